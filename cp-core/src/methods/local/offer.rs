//! Local search as a method of a portfolio.

use super::search::Search;
use crate::control::Meter;
use crate::function::Tuples;
use crate::methods::{Aim, Claim, Context, Entry, Gain, Interruption, Method, MethodKind, Offer};
use crate::thresholds::{
    LOCAL_TRIAL, MAX_DIVED_FIRST, NAMED_PRIOR, ROOT_PRIOR, SPECIALIST_PRIOR, setup,
};

pub(crate) fn offer<'a>(context: &Context<'a>) -> Vec<Entry<'a>> {
    let is_wanted = !context.measures.has_intervals || context.is_named();
    let offer =
        || Entry::new(MethodKind::Local, Aim::Solutions, LocalOffer(context.of(MethodKind::Local)));
    (is_wanted && context.structure.is_some()).then(offer).into_iter().collect()
}

struct LocalOffer<'a>(Context<'a>);

impl Offer for LocalOffer<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        let (measures, network) = (&self.0.measures, self.0.network());
        let is_dive_slow =
            network.variable_count() > MAX_DIVED_FIRST || measures.reading.has_wide_globals();
        let assignments = Tuples::count(network.sizes()).map_or(u64::MAX, |count| count as u64);
        Box::new(LocalWorker {
            context: &self.0,
            worker,
            search: None,
            goes_first: is_dive_slow && measures.rows.is_empty(),
            enough: assignments.saturating_mul(1000),
        })
    }
}

struct LocalWorker<'s> {
    context: &'s Context<'s>,
    worker: usize,
    search: Option<Search<'s>>,
    /// Whether its first run is the quickest way to a solution, and is not over yet.
    goes_first: bool,
    /// After these steps it has seen every assignment of a tiny network many times over.
    enough: u64,
}

impl Method for LocalWorker<'_> {
    fn claim(&self) -> Option<Claim> {
        let context @ Context { measures, incumbent, .. } = self.context;
        // Where a dive finds no solution at once, local search is the likeliest to find the first.
        let is_awaited = !incumbent.has_solution() && measures.rows.is_empty();
        let prior = if is_awaited { SPECIALIST_PRIOR } else { 1.0 };
        Some(match &self.search {
            Some(search) if search.spent() > self.enough => return None,
            _ if context.is_named() => Claim { prior: NAMED_PRIOR, steps: 0 },
            _ if self.goes_first => Claim { prior: 4.0 * ROOT_PRIOR, steps: 0 },
            None => Claim { prior, steps: measures.values.saturating_mul(setup::LOCAL) },
            Some(_) => Claim { prior, steps: 0 },
        })
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let context = self.context;
        let Some(search) = &mut self.search else {
            let Some(structure) = &context.structure else { return Ok(Gain::default()) };
            let seed = context.options.seed.wrapping_add(self.worker as u64);
            self.search = Some(Search::new(context, structure.get(meter)?, seed, meter)?);
            return Ok(Gain::ADVANCE);
        };
        let fewest_broken = search.fewest_broken;
        let steps_left = self.enough.saturating_sub(search.spent()).saturating_add(1);
        search.run(until.min(meter.spent().saturating_add(steps_left)), meter)?;
        self.goes_first &= search.runs == 0;
        let is_nearer = search.fewest_broken < fewest_broken && !context.incumbent.has_solution();
        let is_promising = search.spent() > LOCAL_TRIAL && search.is_promising();
        Ok(Gain { has_advanced: self.goes_first || is_nearer, is_promising, ..Gain::default() })
    }
}
