//! Recasting: finding the model that the user meant.
//!
//! The same problem can be stated with Booleans, with slacks, or with one variable for each place on
//! a shift. These steps bring such phrasings to one form, in which the methods see its structure.
//!
//! | Step | Finds | Makes |
//! |---|---|---|
//! | [`totals`] | a variable that equals a sum, and stands in other sums | that sum, in its place |
//! | [`slacks`] | variables that only one sum reads | a penalty on the rest of the sum |
//! | [`places`] | variables whose values are people | a Boolean for each person and shift |
//! | [`views`] | a variable that one other determines | a map of that one's values |
//! | [`one_hot`] | Booleans of which at most one holds | one variable |
//! | [`pairs`] | two variables that tables keep reading together | one variable |
//! | [`cycles`] | a machine that reads a variable twice | a machine that reads each once |
//! | [`lines`] | short rules that slide along a line | that line's machine |
//!
//! Invariant: after each step the [`Draft`] has the network's optimum. Each of its solutions leads
//! back to one of the network at the same cost, and each solution of the network leads forward to one
//! that costs no more. [`way_back`] holds both directions.
//!
//! Some steps only pay if they uncover rows, and would hide structure from the other methods if not.
//! They are *speculative*: when no rows come of them, the work is done again without them.
//! [`Attempt`] lists the tries.

mod cycles;
mod draft;
mod line_machine;
mod lines;
mod one_hot;
mod pairs;
mod place_counts;
mod place_rules;
mod places;
mod slacks;
mod substitute;
mod sum;
mod tables;
#[cfg(test)]
mod tests;
mod totals;
mod views;
mod way_back;

use draft::Draft;
pub(crate) use sum::Sum;
pub(crate) use way_back::Recast;

use super::Cycle;
use crate::control::{Meter, Stopped};
use crate::network::{Body, Network};
use crate::thresholds::{RECAST_PER_VARIABLE, RECAST_STEPS};

/// Each step can open the way for another. Truth values of truth values are seldom deeper than this.
const MAX_ROUNDS: usize = 8;

/// Which steps run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    Everything,
    /// The Booleans may form rows as they are, with one-hot groups across them, as in a roster for
    /// one person on call.
    KeepingBooleans,
    WithoutSpeculation,
}

/// The network in the form that the methods do best on, or `None` if it has that form already.
///
/// A network of tables alone is left to [`reformulate`](super::reformulate()).
pub(crate) fn recast(network: &Network, meter: &mut Meter) -> Result<Option<Recast>, Stopped> {
    let functions = network.functions();
    if !functions.iter().any(|function| matches!(function.body(), Body::Global(_))) {
        return Ok(None);
    }
    let scopes: usize = functions.iter().map(|function| function.scope().len()).sum();
    let steps = RECAST_STEPS + RECAST_PER_VARIABLE * scopes as u64;
    Ok(meter.within(steps, |meter| best_attempt(network, meter))?.flatten())
}

fn best_attempt(network: &Network, meter: &mut Meter) -> Result<Option<Recast>, Stopped> {
    let mut draft = Draft::new(network, Attempt::Everything, meter)?;
    let has_rows = run_steps(&mut draft, meter)?;
    let (has_speculated, has_grouped) = (draft.has_speculated, draft.has_grouped);
    let first = draft.finish(network, meter)?;
    if has_rows || first.as_ref().is_none_or(|first| Cycle::of(&first.network).is_some()) {
        return Ok(first);
    }
    if has_grouped {
        let mut draft = Draft::new(network, Attempt::KeepingBooleans, meter)?;
        if run_steps(&mut draft, meter)? {
            return draft.finish(network, meter);
        }
    }
    if !has_speculated {
        return Ok(first);
    }
    let mut draft = Draft::new(network, Attempt::WithoutSpeculation, meter)?;
    run_steps(&mut draft, meter)?;
    if draft.has_speculated { Ok(None) } else { draft.finish(network, meter) }
}

/// Says whether the draft ends up with rows.
fn run_steps(draft: &mut Draft, meter: &mut Meter) -> Result<bool, Stopped> {
    totals::substitute(draft, meter)?;
    slacks::eliminate(draft, meter)?;
    // The listed part of a mixed network is recast when it is solved by itself.
    if draft.has_intervals() {
        return Ok(false);
    }
    if draft.attempt == Attempt::Everything && places::dualize(draft, meter)? {
        totals::substitute(draft, meter)?;
        slacks::eliminate(draft, meter)?;
    }
    let is_boolean: Vec<bool> = draft.variables.iter().map(|it| it.size == 2).collect();
    draft.merge_tables(&is_boolean, meter)?;
    for _ in 0..MAX_ROUNDS {
        let before = draft.changes;
        views::substitute(draft, meter)?;
        if draft.attempt != Attempt::KeepingBooleans {
            one_hot::merge(draft, meter)?;
        }
        if draft.changes == before && draft.may_speculate() {
            pairs::merge(draft, meter)?;
        }
        if draft.changes == before {
            break;
        }
        totals::substitute(draft, meter)?;
        slacks::eliminate(draft, meter)?;
    }
    if !draft.may_speculate() {
        return Ok(false);
    }
    cycles::unroll(draft, meter)?;
    lines::fuse(draft, meter)
}
