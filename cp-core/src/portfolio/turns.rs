//! Running the methods of one connected network in turns.
//!
//! Each worker has its own scheduler, and all share the standings. A method ends its turn at the
//! first safe point after the planned length. If it runs far beyond that, it is interrupted, and its
//! next claim is for twice what it took. So it loses at most as much as it then spends in earnest,
//! and no turn starves the others.

use std::sync::Mutex;

use super::standings::Standings;
use crate::control::{Meter, Request, Scheduler, Stopped, lock};
use crate::methods::{Claim, Context, Entry, Gain, Interruption, Method, Offer};
use crate::thresholds::{
    CREDIT, CREDIT_PER_VALUE, LONGEST_TURN, OVERRUN_FACTOR, OVERRUN_STEPS, SHORTEST_TURN,
    TURN_FRACTION,
};

pub(super) struct Portfolio<'a> {
    context: Context<'a>,
    entries: Vec<Entry<'a>>,
    standings: Mutex<Standings>,
}

impl<'a> Portfolio<'a> {
    pub(super) fn new(context: Context<'a>, entries: Vec<Entry<'a>>) -> Self {
        let standings = Mutex::new(Standings::new(entries.len(), context.incumbent.lower()));
        Self { context, entries, standings }
    }
}

impl Offer for Portfolio<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        let seats = self.entries.iter().map(|entry| Seat {
            method: entry.offer.start(worker),
            overrun: 0,
            was_cut: false,
        });
        Box::new(Turns {
            portfolio: self,
            seats: seats.collect(),
            scheduler: Scheduler::default(),
            spent: 0,
        })
    }

    fn flush(&self) {
        self.entries.iter().for_each(|entry| entry.offer.flush());
    }
}

/// One worker's instance of a method.
struct Seat<'s> {
    method: Box<dyn Method + 's>,
    /// Twice the steps of the longest turn that had to be interrupted.
    overrun: u64,
    /// Whether its latest turn was.
    was_cut: bool,
}

struct Turns<'s> {
    portfolio: &'s Portfolio<'s>,
    seats: Vec<Seat<'s>>,
    scheduler: Scheduler,
    spent: u64,
}

impl Method for Turns<'_> {
    fn claim(&self) -> Option<Claim> {
        let has_work = || self.seats.iter().any(|seat| seat.method.claim().is_some());
        (!self.portfolio.context.incumbent.is_closed() && has_work()).then_some(Claim::PLAIN)
    }

    /// Gives one method one turn.
    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let Portfolio { context: Context { incumbent, ledger, .. }, entries, standings } =
            self.portfolio;
        let requests = self.requests();
        let Some(index) = self.scheduler.next(&requests).filter(|_| !incumbent.is_closed()) else {
            return Ok(Gain::default());
        };
        let (started, best_cost) = (meter.spent(), incumbent.best_cost());
        let (planned, limit) = match until {
            u64::MAX if entries.len() == 1 => (u64::MAX, u64::MAX),
            _ => {
                let steps = requests[index].map_or(0, |request| request.steps);
                (until.min(started.saturating_add(steps)), self.limit(index, &requests))
            }
        };
        let ending = self.take_turn(index, planned, limit, meter);

        let (steps, kind) = (meter.spent() - started, entries[index].kind);
        let has_improved = incumbent.best_cost() < best_cost;
        let mut gain = ending.as_ref().copied().unwrap_or_default();
        gain.has_advanced |= has_improved && incumbent.solution_by() == kind;
        kind.inspect(|&kind| ledger.add_steps(kind, steps));
        lock(standings).record(index, steps, gain);
        self.scheduler.record(index, steps, 0.0);
        self.spent += steps;
        log::trace!(
            "{kind:?} took {steps} steps at {:?}: {gain:?}, cost {}",
            requests[index],
            incumbent.upper()
        );
        ending.map(|_| Gain {
            bound: incumbent.lower(),
            has_advanced: gain.has_advanced,
            ..Gain::default()
        })
    }
}

impl Turns<'_> {
    fn planned(&self, index: usize) -> u64 {
        (self.scheduler.spent(index) / TURN_FRACTION).clamp(SHORTEST_TURN, LONGEST_TURN)
    }

    fn requests(&self) -> Vec<Option<Request>> {
        let Portfolio { context, entries, standings } = self.portfolio;
        let best = context.incumbent.has_solution().then(|| context.incumbent.upper());
        let request = |(index, seat): (usize, &Seat)| {
            let Claim { prior, steps } = seat.method.claim()?;
            // The caller has chosen the methods of a named strategy, so their shares are fixed.
            let weight = if context.is_named() {
                prior
            } else {
                lock(standings).weight(index, entries[index].aim, prior, best)
            };
            let steps =
                steps.max(self.planned(index)).max(if seat.was_cut { seat.overrun } else { 0 });
            Some(Request { weight, steps })
        };
        self.seats.iter().enumerate().map(request).collect()
    }

    /// The steps after which a turn is interrupted.
    fn limit(&self, index: usize, requests: &[Option<Request>]) -> u64 {
        let Some(Request { weight, steps }) = requests[index] else { return 0 };
        let share = weight / requests.iter().flatten().map(|other| other.weight).sum::<f64>();
        let values = self.portfolio.context.measures.values;
        let credit = values.saturating_mul(CREDIT_PER_VALUE).saturating_add(CREDIT + self.spent);
        let granted = steps.saturating_mul(OVERRUN_FACTOR).saturating_add(OVERRUN_STEPS);
        granted.max(self.seats[index].overrun).saturating_add((share * credit as f64) as u64)
    }

    /// A turn ends without a fault if it reaches its limit, or if any worker closes the incumbent.
    fn take_turn(
        &mut self,
        index: usize,
        until: u64,
        limit: u64,
        meter: &mut Meter,
    ) -> Result<Gain, Interruption> {
        let (seat, incumbent) = (&mut self.seats[index], &self.portfolio.context.incumbent);
        let (started, mut ending) = (meter.spent(), Ok(Gain::default()));
        let is_whole = meter.within(limit, |meter| {
            meter.until(&|| incumbent.is_closed(), &mut |meter| match seat.method.run(until, meter)
            {
                Err(Interruption::Stopped) => Err(Stopped),
                other => {
                    ending = other;
                    Ok(())
                }
            })
        })?;
        seat.was_cut = is_whole.is_none();
        if seat.was_cut {
            seat.overrun = seat.overrun.max((meter.spent() - started).saturating_mul(2));
            log::debug!(
                "{:?} is interrupted after {limit} steps",
                self.portfolio.entries[index].kind
            );
        }
        ending
    }
}
