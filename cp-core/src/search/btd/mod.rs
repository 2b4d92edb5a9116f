//! Branch and bound along a tree decomposition (de Givry, Schiex and Verfaillie, 2006).
//!
//! Once a cluster's variables are assigned, its children are independent. Each is solved apart,
//! and what is learnt is cached under its separator's values, in the network's own costs: the
//! state's accounts undo the cost moves across the separator. Inside a cluster the search is
//! depth first, or best first with the open nodes kept in the cache.

mod cache;
mod dolls;
mod frames;
mod tree;

pub(crate) use dolls::RussianDolls;
pub(crate) use frames::Btd;
pub(crate) use tree::ClusterTree;
