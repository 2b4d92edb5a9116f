//! Counting and probabilistic inference along a tree decomposition.

mod buckets;
mod chordal;
mod count;
mod error;
mod factors;
mod order;
mod queries;
mod simplify;
#[cfg(test)]
pub(crate) mod tests;
mod tree_count;

pub use chordal::{CountEstimate, estimate_count};
pub use count::{CountMethod, count};
pub use error::InferenceError;
pub use factors::{FactorError, Factors};
pub use queries::Posterior;
