//! Elimination orders and tree decompositions of a network's graph.

mod disjoint;
mod graph;
mod order;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use disjoint::DisjointSets;
pub(crate) use graph::Graph;
pub use order::Decomposition;
pub(crate) use order::Elimination;
pub(crate) use tree::{Cluster, TreeDecomposition};

/// No table over more variables than this fits in any memory.
pub(crate) const MAX_WIDTH: usize = 63;
