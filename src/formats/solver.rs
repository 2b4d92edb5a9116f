//! Solving the network of a file.

use cp_core::Options;

use super::{Decimal, Instance};
use crate::limits::{Limits, limit_setters, thread_count};
use crate::{Error, Status, StopReason, Strategy};

/// A solve of an [`Instance`] that is being set up. A limit ends it with the best assignment so far.
#[derive(Clone, Debug)]
#[must_use = "a solver does nothing until `solve` is called"]
pub struct InstanceSolver<'a> {
    instance: &'a Instance,
    options: Options,
    limits: Limits,
}

impl Instance {
    /// Prepares a solve, to set limits on.
    pub fn solver(&self) -> InstanceSolver<'_> {
        InstanceSolver { instance: self, options: Options::default(), limits: Limits::default() }
    }
}

impl InstanceSolver<'_> {
    limit_setters!();

    /// Picks the search method. The default picks by itself, and is usually best.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.options.strategy = strategy;
        self
    }

    /// Searches on this many threads. The default is 1, and 0 means one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = thread_count(threads);
        self
    }

    /// Sets the seed of all random choices. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// Makes several threads give the same answer in every run, at some cost in speed.
    pub fn repeatable(mut self, repeatable: bool) -> Self {
        self.options.repeatable = repeatable;
        self
    }

    /// Searches for the best assignment until it is proved or a limit is reached.
    ///
    /// # Errors
    /// If the chosen strategy cannot handle the network. Limits are not errors.
    pub fn solve(self) -> Result<InstanceOutcome, Error> {
        let Self { instance, options, limits } = self;
        let report = cp_core::solve(instance.network(), &options, &limits.start(), &mut ())?;
        let has_bound = report.status != Status::Infeasible;
        Ok(InstanceOutcome {
            status: report.status,
            stop: report.stop,
            cost: report.best.as_ref().and_then(|best| instance.cost(best)),
            bound: has_bound.then(|| instance.bound(report.progress.bound)),
            values: report.best,
        })
    }
}

/// The result of solving an [`Instance`], in the file's units.
#[derive(Clone, Debug)]
pub struct InstanceOutcome {
    status: Status,
    stop: StopReason,
    values: Option<Vec<usize>>,
    cost: Option<Decimal>,
    bound: Option<Decimal>,
}

impl InstanceOutcome {
    /// What is known about the network. `Optimal` and `Infeasible` are proved.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why the search ended.
    pub fn stop_reason(&self) -> StopReason {
        self.stop
    }

    /// The best assignment found: the position of each variable's value, from 0.
    pub fn values(&self) -> Option<&[usize]> {
        self.values.as_deref()
    }

    /// The cost of that assignment.
    pub fn cost(&self) -> Option<Decimal> {
        self.cost
    }

    /// A cost that it is proved no assignment beats, or `None` if there is no solution.
    pub fn bound(&self) -> Option<Decimal> {
        self.bound
    }
}
