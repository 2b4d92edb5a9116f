//! The method for rotating rosters: one long cycle of weeks, with the same rules in every week.
//!
//! Only the number of weeks that take each step of the rules' machine matters to the cover. So the
//! roster is a circulation in a graph with one layer for each weekday, whose size does not depend on
//! the number of weeks. An Euler tour of a connected circulation puts the weeks in order.
//!
//! 1. [`Cycle`] finds the line and its period.
//! 2. [`week`] reads the graph off a few weeks of the line, and the sums that treat all weeks alike.
//! 3. [`search`] finds a whole circulation by branch and bound, with [`simplex`].
//!
//! Invariant: the method only proposes. It takes for granted that the rules repeat, and computes in
//! floating point, so it raises no bound. The incumbent checks each tour on the whole network.

mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod week;

use fastrand::Rng;

use crate::control::{Lazy, Meter, Stopped};
use crate::methods::{Aim, Claim, Context, Entry, Gain, Interruption, Method, MethodKind, Offer};
use crate::presolve::Cycle;
use crate::thresholds::ROTATION_PRIOR;
use crate::variable::Value;
use search::{Progress, Search};
use week::Week;

pub(crate) fn offer<'a>(context: &Context<'a>) -> Vec<Entry<'a>> {
    let entry = |cycle| {
        let context = context.of(MethodKind::Rotation);
        let offer = RotationOffer { context, cycle, week: Lazy::default() };
        Entry::new(MethodKind::Rotation, Aim::Solutions, offer)
    };
    Cycle::of(context.network()).map(entry).into_iter().collect()
}

struct RotationOffer<'a> {
    context: Context<'a>,
    cycle: Cycle,
    /// `None` if the graph is too large.
    week: Lazy<Option<Week>>,
}

impl RotationOffer<'_> {
    /// Offers a tour. A rule on one particular week may decide with which week it has to begin.
    fn propose(&self, tour: &[Value], meter: &mut Meter) -> Result<(), Stopped> {
        let Context { incumbent, measures, .. } = &self.context;
        let mut assignment = vec![0; tour.len()];
        for first in (0..tour.len()).step_by(self.cycle.period) {
            if incumbent.is_closed() {
                break;
            }
            let values = tour.iter().cycle().skip(first);
            self.cycle.line.iter().zip(values).for_each(|(&at, &value)| assignment[at] = value);
            incumbent.offer(&assignment);
            meter.spend(2 * measures.values)?;
        }
        if !incumbent.has_solution() {
            incumbent.suggest(assignment.into_iter().map(Some).collect());
        }
        Ok(())
    }
}

impl Offer for RotationOffer<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        let rng = Rng::with_seed(self.context.options.seed.wrapping_add(worker as u64));
        Box::new(Rotation { offer: self, rng, search: None, is_done: false })
    }
}

struct Rotation<'s> {
    offer: &'s RotationOffer<'s>,
    rng: Rng,
    search: Option<Search<'s>>,
    is_done: bool,
}

impl Method for Rotation<'_> {
    fn claim(&self) -> Option<Claim> {
        (!self.is_done).then_some(Claim { prior: ROTATION_PRIOR, steps: 0 })
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let RotationOffer { context, cycle, week } = self.offer;
        let Some(week) = week.get_or_build(|| Week::of(context.network(), cycle, meter))? else {
            self.is_done = true;
            return Ok(Gain::default());
        };
        let search = self.search.get_or_insert_with(|| Search::new(week, self.rng.fork()));
        let mut has_advanced = false;
        while meter.spent() < until && !self.is_done && !context.incumbent.is_closed() {
            has_advanced |= search.is_in_first_attempt();
            match search.advance(until, meter)? {
                Progress::Tour(tour) => self.offer.propose(&tour, meter)?,
                Progress::Exhausted => self.is_done = true,
                Progress::Going => {}
            }
        }
        Ok(Gain { has_advanced, ..Gain::default() })
    }
}
