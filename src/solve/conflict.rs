//! Why a model has no solution.

use std::fmt;

use cp_core::{Control, Network, Options, Status, StopReason};

use super::job::{Job, Limits};
use super::suspects::suspects;
use crate::error::Fault;
use crate::lower::{Purpose, Weighing};
use crate::model::Entry;
use crate::rules::distinct;
use crate::{Error, Model, RuleInfo, Solver};

/// The steps that a test gets at first. One that needs more waits until all others have had as
/// many, so that a hard but harmless set of rules does not hide an easy conflict.
const FIRST_BUDGET: u64 = 1 << 20;
const GROWTH: u64 = 4;

/// Hard rules and pins that cannot all hold. It prints as one line for each.
#[derive(Clone, Debug)]
pub struct Conflict {
    rules: Vec<RuleInfo>,
    is_minimal: bool,
}

impl Conflict {
    /// The rules and pins, in the order in which they were stated.
    pub fn rules(&self) -> &[RuleInfo] {
        &self.rules
    }

    /// Whether it is proved that the others can hold without any one of them. That is so unless
    /// a limit was reached.
    pub fn is_minimal(&self) -> bool {
        self.is_minimal
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rules.iter().try_for_each(|rule| writeln!(formatter, "{rule}"))?;
        if self.is_minimal { Ok(()) } else { writeln!(formatter, "(fewer of these may clash)") }
    }
}

impl Solver<'_> {
    /// Finds a minimal set of hard rules and pins that clash, or `None` if there is a solution.
    ///
    /// If a limit is reached, the answer is the smallest such set so far.
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let works = model.grid("works", ["A", "B"], 5, bool::values());
    /// for row in works.rows() {
    ///     model.require("contract", count(row, true).at_least(4));
    /// }
    /// model.require("leave", count(works.row(1).slice(..2), true).exactly(0));
    ///
    /// let conflict = model.solver().conflict()?.unwrap();
    /// assert_eq!(
    ///     conflict.to_string(),
    ///     "contract: count(works[B, *] is true) >= 4\nleave: count(works[B, 0..=1] is true) == 0\n"
    /// );
    /// # Ok::<(), softcp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and [`Error::Stopped`] if a limit is reached before any set is
    /// proved to clash.
    pub fn conflict(self) -> Result<Option<Conflict>, Error> {
        self.model.check()?;
        let mut options = self.settings.options;
        (options.relative_gap, options.stall_limit) = (0.0, None);
        let hard = self.model.entries().iter().filter(|entry| entry.is_hard()).collect();
        let mut search = Search { model: &self.model, hard, options, job: Job::new(self.limits) };
        let Some(mut members) = search.find()? else { return Ok(None) };
        let is_minimal = match search.shrink(&mut members) {
            Err(Error::Stopped(_)) => false,
            other => other.map(|()| true)?,
        };
        let rules = members.iter().map(|&rule| RuleInfo::new(&self.model, search.hard[rule]));
        Ok(Some(Conflict { rules: rules.collect(), is_minimal }))
    }
}

struct Search<'m> {
    model: &'m Model,
    hard: Vec<&'m Entry>,
    options: Options,
    job: Job,
}

impl Search<'_> {
    /// Some infeasible set of rules.
    fn find(&mut self) -> Result<Option<Vec<usize>>, Error> {
        let scopes: Vec<_> =
            self.hard.iter().map(|rule| distinct(rule.definition.scope())).collect();
        let (mut open, mut budget) = (suspects(&scopes, self.model.variable_count()), FIRST_BUDGET);
        while !open.is_empty() {
            for set in std::mem::take(&mut open) {
                match self.is_feasible(&set, budget)? {
                    Some(true) => {}
                    Some(false) => return Ok(Some(set)),
                    None => open.push(set),
                }
            }
            budget = budget.saturating_mul(GROWTH);
        }
        Ok(None)
    }

    /// Drops ever smaller blocks of rules for as long as the rest stay infeasible.
    fn shrink(&mut self, members: &mut Vec<usize>) -> Result<(), Error> {
        let mut is_needed = vec![false; self.hard.len()];
        let mut budget = FIRST_BUDGET;
        while members.iter().any(|&rule| !is_needed[rule]) {
            for size in (0..=members.len().ilog2()).rev().map(|power| 1 << power) {
                let open: Vec<usize> =
                    members.iter().copied().filter(|&at| !is_needed[at]).collect();
                for block in open.rchunks(size) {
                    let mut rest = members.clone();
                    rest.retain(|rule| block.binary_search(rule).is_err());
                    match self.is_feasible(&rest, budget)? {
                        Some(false) => *members = rest,
                        Some(true) if block.len() == 1 => is_needed[block[0]] = true,
                        _ => {}
                    }
                }
            }
            budget = budget.saturating_mul(GROWTH);
        }
        Ok(())
    }

    /// Whether these rules can all hold, or `None` if the budget was too small to tell.
    fn is_feasible(&mut self, rules: &[usize], budget: u64) -> Result<Option<bool>, Error> {
        let part =
            self.model.with_entries(rules.iter().map(|&rule| self.hard[rule].clone()).collect());
        let lower = |_: &Job, control: &Control| {
            part.lower_with(&Weighing::default(), Purpose::Solve, control)
        };
        let network = without_free_variables(self.job.run(self.job.share(1), lower)?.network())?;
        let limits = self.job.share(1);
        let limits =
            Limits { work: Some(limits.work.map_or(budget, |left| left.min(budget))), ..limits };
        let solve =
            |_: &Job, control: &Control| cp_core::solve(&network, &self.options, control, &mut ());
        let report = self.job.run(limits, solve)?;
        match (report.status, self.job.reached()) {
            (Status::Infeasible, _) => Ok(Some(false)),
            (Status::Optimal | Status::Feasible, _) => Ok(Some(true)),
            (Status::Unknown, Some(reason)) => Err(Error::Stopped(reason)),
            _ if report.stop == StopReason::MemoryLimit => Err(Error::Stopped(report.stop)),
            _ => Ok(None),
        }
    }
}

/// The same functions, over only the variables that they use and in the same order.
fn without_free_variables(network: &Network) -> Result<Network, Error> {
    let mut used: Vec<usize> =
        network.functions().iter().flat_map(|at| at.scope()).copied().collect();
    used.sort_unstable();
    used.dedup();
    let (mut builder, mut renamed) = (Network::builder(), vec![0; network.variable_count()]);
    for id in used {
        let size = network.sizes()[id];
        renamed[id] =
            if network.is_interval(id) { builder.interval(size) } else { builder.variable(size) };
    }
    for function in network.functions() {
        let scope: Vec<usize> = function.scope().iter().map(|&id| renamed[id]).collect();
        builder.add(&scope, function.body().clone());
    }
    builder.add_constant(network.constant());
    builder.build().map_err(|error| Fault::Invalid(error.to_string()).blame("the conflict search"))
}
