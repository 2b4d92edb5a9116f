//! The choices of method. They change how long a solve takes, and never what is optimal.

use crate::{Branching, Consistency, Decomposition, Growth, Solver, Strategy};

impl Solver<'_> {
    /// Picks the search method. The default picks by itself, and is usually best.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.settings.options.strategy = strategy;
        self
    }

    /// Picks how much inference runs at each search node.
    pub fn consistency(mut self, consistency: Consistency) -> Self {
        self.settings.options.consistency = Some(consistency);
        self
    }

    /// Removes the values that fail when tried alone, before the search.
    pub fn singleton_consistency(mut self, enabled: bool) -> Self {
        self.settings.options.singleton_consistency = enabled;
        self
    }

    /// Whether to simplify the network before the search. The default is to do so.
    pub fn reformulate(mut self, enabled: bool) -> Self {
        self.settings.options.reformulate = enabled;
        self
    }

    /// With [`Consistency::Vac`], keeps it down to this search depth. The default, 0, is the root.
    pub fn vac_depth(mut self, depth: usize) -> Self {
        self.settings.options.vac_depth = depth;
        self
    }

    /// Picks how the tree search splits a domain.
    pub fn branching(mut self, branching: Branching) -> Self {
        self.settings.options.branching = branching;
        self
    }

    /// Makes [`Strategy::Dfbb`] restart, after ever more backtracks.
    pub fn restarts(mut self, enabled: bool) -> Self {
        self.settings.options.restarts = enabled;
        self
    }

    /// Picks how tree decompositions are built. The default is [`Decomposition::MinFill`].
    pub fn decomposition(mut self, heuristic: Decomposition) -> Self {
        self.settings.options.decomposition = heuristic;
        self
    }

    /// Merges the clusters of a tree decomposition that share more than this many variables.
    pub fn max_separator(mut self, variables: usize) -> Self {
        self.settings.options.max_separator = Some(variables);
        self
    }

    /// Whether [`Strategy::Btd`] searches a cluster best first, as by default, or depth first.
    pub fn best_first_clusters(mut self, enabled: bool) -> Self {
        self.settings.options.best_first_clusters = enabled;
        self
    }

    /// Picks how the neighbourhoods of [`Strategy::Vns`] grow. The default is [`Growth::Jump`].
    pub fn neighbourhood_growth(mut self, growth: Growth) -> Self {
        self.settings.options.neighbourhood_growth = growth;
        self
    }

    /// Picks how the discrepancy limit of [`Strategy::Vns`] and [`Strategy::Lds`] grows. The
    /// default is [`Growth::Doubling`].
    pub fn discrepancy_growth(mut self, growth: Growth) -> Self {
        self.settings.options.discrepancy_growth = growth;
        self
    }
}
