//! Brute force and seeded random networks, for testing cost functions and searches.

mod check;
mod evaluator;
mod interval_view;
mod listed;
mod methods;
pub(crate) mod outline;
mod random;
mod solvers;

pub use crate::control::stretch::longest_stretch;
pub use check::{check_function, check_machine};
pub use evaluator::check_evaluator;
pub use fastrand::Rng;
pub use interval_view::check_interval_view;
pub use listed::check_listed_encoding;
pub use methods::check_methods;
pub use outline::check_outline;
pub use random::{random_network, random_table};
pub use solvers::check_solvers;

use crate::cost::{Cost, TOP};
use crate::function::Tuples;
use crate::network::Network;
use crate::variable::Value;

/// Every allowed assignment with its cost, in table order.
pub(crate) fn all_solutions(network: &Network) -> Vec<(Vec<Value>, Cost)> {
    let mut solutions = Vec::new();
    Tuples::for_each(network.sizes(), |assignment| {
        let cost = network.cost(assignment);
        if cost < TOP {
            solutions.push((assignment.to_vec(), cost));
        }
    });
    solutions
}

/// The optimum by brute force, or `None` if the network is infeasible.
pub fn optimum(network: &Network) -> Option<Cost> {
    let mut best = TOP;
    Tuples::for_each(network.sizes(), |assignment| best = best.min(network.cost(assignment)));
    (best < TOP).then_some(best)
}

/// How many seeds a property test tries: `quick`, times `SOFTCP_TEST_SCALE` if that is set.
pub fn rounds(quick: u64) -> u64 {
    quick
        * std::env::var("SOFTCP_TEST_SCALE").ok().and_then(|scale| scale.parse().ok()).unwrap_or(1)
}
