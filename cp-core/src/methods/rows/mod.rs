//! The row path: the method for networks made of rows, such as rosters.
//!
//! It is Dantzig-Wolfe decomposition (Dantzig and Wolfe, 1960) with branch and price (Barnhart,
//! Johnson, Nemhauser, Savelsbergh and Vance, 1998), beside local search on whole rows.
//!
//! 1. [`shape`] finds the rows, and [`row`] fuses each one's rules into a graph.
//! 2. [`problem`] restates all other functions as *links*: penalties on sums.
//! 3. [`path`] finds a row's best path under any prices on the links, and [`price`] finds the prices
//!    that give the best bound, and then branches.
//! 4. [`smooth`] finds nearly those prices much sooner, and from them a *roster*, which is one path
//!    for each row.
//! 5. [`moves`] changes whole paths of a roster.
//! 6. [`worker`] shares the method's steps between all of these.
//!
//! Invariant: a roster's score is the network's cost of its assignment, and prices only ever give
//! lower bounds on that. A function that fits nowhere is evaluated in each score and left out of
//! each bound, so it costs speed but never correctness.

mod moves;
mod offer;
mod path;
mod pool;
mod price;
mod problem;
mod region;
mod roster;
mod row;
mod shape;
mod smooth;
#[cfg(test)]
pub(crate) mod tests;
mod tightest;
mod worker;

use crate::control::Stopped;
use crate::variable::VarId;
pub(crate) use offer::{measure, offer};
pub(crate) use shape::is_sequence;

/// Why there is no problem, or no first roster.
#[derive(Debug)]
enum NoRoster {
    /// No roster is allowed. If one row is to blame, these are its variables.
    Infeasible(Vec<VarId>),
    Stopped,
}

impl From<Stopped> for NoRoster {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}
