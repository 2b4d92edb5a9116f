//! The learning search: lazy clause generation (Ohrimenko, Stuckey and Codish, 2009).
//!
//! [`encoding`] restates a network for the [interval engine](crate::interval), whose propagators
//! give a reason for each bound that they move. A [`worker`] searches it and turns each failure into
//! a nogood, and [`runs`] decides what each stretch between two restarts is for.
//!
//! Invariant: every nogood holds for all solutions that cost less than the incumbent's upper bound.
//! So workers may share them, and a conflict at the root closes the incumbent.

mod activity;
mod branching;
mod clashes;
pub(crate) mod encoding;
mod exchange;
mod neighbourhood;
mod runs;
mod targets;
#[cfg(test)]
mod tests;
mod urgency;
mod worker;

use exchange::Exchange;
use runs::Runs;

use crate::control::Meter;
use crate::interval::engine::Halt;
use crate::methods::{Aim, Claim, Context, Entry, Gain, Interruption, Method, MethodKind, Offer};
use crate::thresholds::{LISTED_LEARNING_PRIOR, setup};

/// It applies to every network, and is the only method that takes wide intervals whole.
pub(crate) fn offer<'a>(context: &Context<'a>) -> Vec<Entry<'a>> {
    let (kind, exchange) = (MethodKind::Learning, Exchange::new(context.options.threads));
    vec![Entry::new(kind, Aim::Both, LearningOffer { context: context.of(kind), exchange })]
}

struct LearningOffer<'a> {
    context: Context<'a>,
    exchange: Exchange,
}

impl Offer for LearningOffer<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        Box::new(Learning { offer: self, worker, runs: None, is_out_of_memory: false })
    }
}

struct Learning<'s> {
    offer: &'s LearningOffer<'s>,
    worker: usize,
    runs: Option<Runs<'s>>,
    is_out_of_memory: bool,
}

impl Method for Learning<'_> {
    fn claim(&self) -> Option<Claim> {
        let Context { measures, incumbent, .. } = &self.offer.context;
        let is_outdone = !measures.has_intervals && incumbent.has_solution();
        let prior = if is_outdone { LISTED_LEARNING_PRIOR } else { 1.0 };
        let setup_steps = measures.values.saturating_mul(setup::LEARNING);
        let steps = if self.runs.is_some() { 0 } else { setup_steps };
        (!self.is_out_of_memory).then_some(Claim { prior, steps })
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        match self.search(until, meter) {
            Ok(gain) => return Ok(gain),
            Err(Halt::Stopped) => return Err(Interruption::Stopped),
            Err(Halt::OutOfMemory) => self.is_out_of_memory = true,
            Err(Halt::Conflict) => self.offer.context.incumbent.close(),
        }
        Ok(Gain::default())
    }
}

impl Learning<'_> {
    /// A halt leaves the engine half propagated, so it is dropped, and built again if need be.
    fn search(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Halt> {
        let LearningOffer { context, exchange } = self.offer;
        let Some(mut runs) = self.runs.take() else {
            self.runs = Some(Runs::new(self.worker, context, exchange, meter)?);
            return Ok(Gain::ADVANCE);
        };
        runs.run(until, meter)?;
        Ok(Gain::bound(self.runs.insert(runs).own_bound()))
    }
}
