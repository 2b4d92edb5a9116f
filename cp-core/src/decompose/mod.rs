//! Elimination orders and tree decompositions of a network's graph.

mod graph;
mod order;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use graph::Graph;
pub(crate) use order::Elimination;
pub use order::OrderHeuristic;
pub(crate) use tree::{Cluster, TreeDecomposition};
