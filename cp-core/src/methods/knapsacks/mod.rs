//! Prices for networks that are mostly weighted sums: assignments, packings and selections.
//!
//! Consistencies learn next to nothing from many knapsacks, and the general price ascent is slow on
//! them, since it prices every value in every function. A knapsack tells few of a variable's values
//! apart, so this method prices only those. It is Lagrangian relaxation with one knapsack for each sum
//! (Fisher, Jaikumar and Van Wassenhove, "A multiplier adjustment method for the generalized
//! assignment problem", 1986).
//!
//! | File | Job |
//! |---|---|
//! | `problem`, `residual` | the network as sums, and what is left of it at a node |
//! | `knapsack`, `packer` | one sum, and its cheapest filling at given prices |
//! | `relaxation`, `ascent` | the bound that prices give, and raising it |
//! | `search` | branch and bound, in which the prices choose values and remove them |
//! | `root`, `neighbourhood`, `worker` | which searches are run |
//!
//! Functions that are not sums count only once all their variables but one are assigned. So the bound
//! stays valid and the search complete, whatever else the network holds.

mod ascent;
mod knapsack;
mod neighbourhood;
mod offer;
mod packer;
mod problem;
mod relaxation;
mod residual;
mod root;
mod search;
#[cfg(test)]
mod tests;
mod worker;

pub(crate) use offer::offer;
