//! What a caller can choose about a solve.

use std::time::Duration;

use crate::{Cost, Value};

/// The search method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Picks the methods from the network's shape and from their progress.
    #[default]
    Auto,
    /// Depth-first branch and bound.
    Dfbb,
    /// Hybrid best-first search, whose bound rises as it goes.
    Hbfs,
    /// Limited discrepancy search, with a growing limit.
    Lds,
    /// Variable neighbourhood search guided by a tree decomposition.
    Vns,
    /// Variable elimination.
    Ve,
    /// Cluster tree elimination.
    Cte,
    /// Branch and bound along a tree decomposition, with cached bounds.
    Btd,
    /// Russian doll search along a tree decomposition.
    RdsBtd,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Dfbb,
        Self::Hbfs,
        Self::Lds,
        Self::Vns,
        Self::Ve,
        Self::Cte,
        Self::Btd,
        Self::RdsBtd,
    ];

    /// The short name, as the command takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Dfbb => "dfbb",
            Self::Hbfs => "hbfs",
            Self::Lds => "lds",
            Self::Vns => "vns",
            Self::Ve => "ve",
            Self::Cte => "cte",
            Self::Btd => "btd",
            Self::RdsBtd => "rds-btd",
        }
    }
}

/// How much inference runs at each search node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Consistency {
    /// Node consistency, NC*.
    Nc,
    /// Arc consistency, AC*.
    Ac,
    /// Directional arc consistency.
    Dac,
    /// Full directional arc consistency, FDAC*.
    Fdac,
    /// Existential directional arc consistency, EDAC*.
    Edac,
    /// Virtual arc consistency on top of EDAC*.
    Vac,
}

impl Consistency {
    /// Every level.
    pub const ALL: &[Self] = &[Self::Nc, Self::Ac, Self::Dac, Self::Fdac, Self::Edac, Self::Vac];

    /// The short name, as the command takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nc => "nc",
            Self::Ac => "ac",
            Self::Dac => "dac",
            Self::Fdac => "fdac",
            Self::Edac => "edac",
            Self::Vac => "vac",
        }
    }
}

/// The choices of one solve. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The search method.
    pub strategy: Strategy,
    /// The inference at each node, or `None` to let the solver choose.
    pub consistency: Option<Consistency>,
    /// The number of workers, at least 1.
    pub threads: usize,
    /// The seed of all random choices.
    pub seed: u64,
    /// Makes several threads give the same answer in every run, at some cost in speed.
    pub repeatable: bool,
    /// Values to start from: empty, or one entry for each variable.
    pub start: Vec<Option<Value>>,
    /// Stops when the best cost is within this much of the bound.
    pub absolute_gap: Cost,
    /// Stops when `cost - bound` is at most this share of `|cost + gap_origin|`.
    pub relative_gap: f64,
    /// What to add to a network cost to get the cost that the user sees, in the network's unit.
    pub gap_origin: f64,
    /// Stops when a solution is known and no better one has come for this long.
    pub stall_limit: Option<Duration>,
    /// Removes the values that fail when tried alone, before the search.
    pub singleton_consistency: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strategy: Strategy::Auto,
            consistency: None,
            threads: 1,
            seed: 0,
            repeatable: false,
            start: Vec::new(),
            absolute_gap: 0,
            relative_gap: 0.0,
            gap_origin: 0.0,
            stall_limit: None,
            singleton_consistency: false,
        }
    }
}
