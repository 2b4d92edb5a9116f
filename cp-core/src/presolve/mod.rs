//! What is done to a network before any method sees it: first looks for plain clashes, and smaller
//! networks that stand for it, each with the way back from its solutions.

mod checked;
mod clique;
mod dead_ends;
mod editable;
mod elimination;
mod guess;
mod pairwise;
mod reach;
mod recast;
mod reformulate;
mod restriction;
mod rotation;
mod split;
mod strands;
mod supports;
#[cfg(test)]
mod tests;
mod undo;

pub(crate) use checked::{checked_by_bounds, checked_by_values};
pub(crate) use clique::crowded_clique;
pub(crate) use guess::Guesser;
pub(crate) use reach::unreachable_function;
pub(crate) use recast::{Sum, recast};
pub(crate) use reformulate::{Steps, reformulate};
pub(crate) use restriction::Restriction;
pub(crate) use rotation::Cycle;
pub(crate) use split::{Component, split};
pub(crate) use strands::Strands;

use crate::network::Network;
use crate::variable::{Value, VarId};

/// A network with the same optimum and the same top as an original, and the ways between the two.
pub(crate) trait Presolved: Send + Sync {
    fn network(&self) -> &Network;

    /// False if it only resembles the original. Its solutions are then mere proposals, and its bounds
    /// say nothing.
    fn is_exact(&self) -> bool {
        true
    }

    /// The original network's solution of the same cost.
    fn reconstruct(&self, solution: &[Value]) -> Vec<Value>;

    /// The original network's variables that these stand for.
    fn originals(&self, variables: &[VarId]) -> Vec<VarId>;

    /// What is left of some values of the original network, with an entry for each of its variables.
    fn carry_over(&self, values: &[Option<Value>]) -> Vec<Option<Value>>;
}
