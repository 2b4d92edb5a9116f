//! Why a model has no solution.

use std::fmt;

use cp_core::{Network, NetworkError, Options, Status, StopReason, Value, VarId};
use rustc_hash::FxHashSet;

use super::job::Job;
use super::rotation::HardRules;
use super::suspects::suspects;
use crate::error::Fault;
use crate::limits::Limits;
use crate::lower::{Purpose, Weighing};
use crate::rules::distinct;
use crate::{Error, Model, RuleInfo, Solver};

/// The steps that a test gets at first. One that needs more waits until others have had
/// some, so that a hard but harmless set of rules does not hide an easy conflict.
const FIRST_BUDGET: u64 = 1 << 20;
const GROWTH: u64 = 4;

/// What a solve spends on each value in a scope before it searches.
const STEPS_PER_VALUE: u64 = 48;

/// A wider domain is likely kept as two bounds, at a cost that does not grow with it.
const MAX_COUNTED_VALUES: usize = 256;

/// The steps for showing, from one assignment, that further rules are needed.
const ROTATION_BUDGET: u64 = 1 << 26;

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
        let (model, job) = (&self.model, Job::new(self.limits));
        let entries: Vec<_> = model.entries().iter().filter(|entry| entry.is_hard()).collect();
        let scopes = entries.iter().map(|entry| distinct(entry.definition.scope())).collect();
        let hard = HardRules { catalog: model.catalog(), entries, scopes };
        let mut search = Search { model, hard, options, job };
        let Some(Clash { rules: mut members, budget }) = search.find()? else { return Ok(None) };
        let is_minimal = match search.shrink(&mut members, budget) {
            Err(Error::Stopped(_)) => false,
            other => other.map(|()| true)?,
        };
        let rules = members.iter().map(|&rule| RuleInfo::new(model, search.hard.entries[rule]));
        Ok(Some(Conflict { rules: rules.collect(), is_minimal }))
    }
}

struct Search<'m> {
    model: &'m Model,
    hard: HardRules<'m>,
    options: Options,
    job: Job,
}

/// Rules that cannot all hold, with the steps that their test was given.
struct Clash {
    rules: Vec<usize>,
    budget: u64,
}

/// What a test of some rules showed.
enum Verdict {
    /// They all hold under this assignment of the model.
    Holds(Vec<Value>),
    /// They cannot all hold. The proof may point to some variables.
    Clashes(Vec<VarId>),
    Undecided,
}

impl Search<'_> {
    /// Some infeasible set of rules. The likeliest is tried first, and then all rules together, as
    /// their proof may point to a few.
    fn find(&mut self) -> Result<Option<Clash>, Error> {
        let mut open = suspects(&self.hard.scopes, self.model.variable_count());
        if open.len() > 1 {
            let budget = self.budget_for(&open[0]);
            match self.test(&open[0], budget)? {
                Verdict::Clashes(_) => {
                    return Ok(Some(Clash { rules: open.swap_remove(0), budget }));
                }
                Verdict::Holds(_) => drop(open.remove(0)),
                Verdict::Undecided => {}
            }
        }
        let all: Vec<usize> = (0..self.hard.entries.len()).collect();
        let whole = Clash { budget: self.budget_for(&all), rules: all };
        let blamed = match self.test(&whole.rules, whole.budget) {
            Ok(Verdict::Holds(_)) => return Ok(None),
            Ok(Verdict::Clashes(blamed)) => blamed,
            // A part may fit in the memory, or suit the strategy, where the whole does not.
            Ok(Verdict::Undecided) | Err(_) => return self.find_among(open),
        };
        let blamed: FxHashSet<VarId> = blamed.into_iter().collect();
        let mut rules = whole.rules.clone();
        rules.retain(|&rule| self.hard.scopes[rule].iter().all(|id| blamed.contains(id)));
        let budget = self.budget_for(&rules);
        let part = self.test(&rules, budget).and_then(|verdict| match verdict {
            Verdict::Clashes(_) => Ok(Some(Clash { rules, budget })),
            _ => self.find_among(open),
        });
        match part {
            Err(Error::Stopped(_)) => Ok(Some(whole)),
            other => other,
        }
    }

    /// The steps that it takes to read these rules, and to find out what is plain about them.
    fn budget_for(&self, rules: &[usize]) -> u64 {
        let variables = rules.iter().flat_map(|&rule| &self.hard.scopes[rule]);
        let values = variables.map(|&id| self.hard.catalog.size(id).min(MAX_COUNTED_VALUES) as u64);
        FIRST_BUDGET + STEPS_PER_VALUE * values.sum::<u64>()
    }

    /// Tries the sets that can be tested apart, in rounds of growing budgets.
    fn find_among(&mut self, mut open: Vec<Vec<usize>>) -> Result<Option<Clash>, Error> {
        let mut most = FIRST_BUDGET;
        while !open.is_empty() {
            for (rank, set) in (1..).zip(std::mem::take(&mut open)) {
                // The likeliest sets run ahead, so that they do not wait for all the others.
                let budget = most / rank;
                let is_due = budget >= FIRST_BUDGET;
                let verdict = if is_due { self.test(&set, budget)? } else { Verdict::Undecided };
                match verdict {
                    Verdict::Holds(_) => {}
                    Verdict::Clashes(_) => return Ok(Some(Clash { rules: set, budget })),
                    Verdict::Undecided => open.push(set),
                }
            }
            most = most.saturating_mul(GROWTH);
        }
        Ok(None)
    }

    /// Drops rules for as long as the rest stay infeasible.
    fn shrink(&mut self, members: &mut Vec<usize>, mut budget: u64) -> Result<(), Error> {
        let mut is_needed = vec![false; self.hard.entries.len()];
        while members.iter().any(|&rule| !is_needed[rule]) {
            // A smaller set is nearer to being feasible, and so harder to decide.
            budget = budget.saturating_mul(GROWTH);
            self.try_each(members, &mut is_needed, budget)?;
        }
        Ok(())
    }

    /// Tries to drop each member, in blocks that double after a success and halve after a failure.
    fn try_each(
        &mut self,
        members: &mut Vec<usize>,
        is_needed: &mut [bool],
        budget: u64,
    ) -> Result<(), Error> {
        // The widest rules go first: each one dropped makes all later tests quicker.
        let mut open: Vec<usize> = members.iter().copied().filter(|&at| !is_needed[at]).collect();
        tiny_sort::stable::sort_by_key(&mut open, |&rule| self.hard.scopes[rule].len());
        let mut size = 1;
        while !open.is_empty() {
            let start = open.len().saturating_sub(size);
            let block: FxHashSet<usize> = open[start..].iter().copied().collect();
            let rest: Vec<usize> =
                members.iter().copied().filter(|at| !block.contains(at)).collect();
            let verdict = self.test(&rest, budget)?;
            let clashes = matches!(verdict, Verdict::Clashes(_));
            if clashes || block.len() == 1 {
                open.truncate(start);
            }
            size = if clashes { 2 * block.len() } else { block.len().div_ceil(2) };
            match verdict {
                Verdict::Clashes(_) => *members = rest,
                Verdict::Holds(values) => {
                    block.iter().filter(|_| block.len() == 1).for_each(|&at| is_needed[at] = true);
                    self.rotate(members, values, is_needed);
                    open.retain(|&rule| !is_needed[rule]);
                }
                Verdict::Undecided => {}
            }
        }
        Ok(())
    }

    /// It is only a short cut, so it does no harm if its steps run out.
    fn rotate(&mut self, members: &[usize], values: Vec<Value>, is_needed: &mut [bool]) {
        let _ = self.job.run(self.limits(ROTATION_BUDGET), |_, control| {
            self.hard.mark_needed(members, values, is_needed, &mut control.meter())
        });
    }

    /// What is left of the job's limits, but no more than `steps`.
    fn limits(&self, steps: u64) -> Limits {
        let limits = self.job.share(1);
        Limits { work: Some(limits.work.map_or(steps, |left| left.min(steps))), ..limits }
    }

    fn test(&mut self, rules: &[usize], budget: u64) -> Result<Verdict, Error> {
        let entries = rules.iter().map(|&rule| self.hard.entries[rule].clone());
        let part = self.model.with_entries(entries.collect());
        let lowered = self.job.run(self.job.share(1), |_, control| {
            part.lower_with(&Weighing::default(), Purpose::Solve, control)
        })?;
        let (network, used) = without_free_variables(lowered.network())?;
        let report = self.job.run(self.limits(budget), |_, control| {
            cp_core::solve(&network, &self.options, control, &mut ())
        })?;
        log::debug!(
            "{} rules are {} after {} steps",
            rules.len(),
            report.status,
            report.progress.work
        );
        match (report.best, self.job.reached()) {
            (Some(best), _) => {
                let mut values = vec![0; lowered.network().variable_count()];
                used.into_iter().zip(best).for_each(|(id, value)| values[id] = value);
                Ok(Verdict::Holds(values))
            }
            _ if report.status == Status::Infeasible => {
                Ok(Verdict::Clashes(report.suspects.iter().map(|&at| used[at]).collect()))
            }
            (_, Some(reason)) => Err(Error::Stopped(reason)),
            _ if report.stop == StopReason::MemoryLimit => Err(Error::Stopped(report.stop)),
            _ => Ok(Verdict::Undecided),
        }
    }
}

/// The same functions over only the variables that they use, and which those are.
fn without_free_variables(network: &Network) -> Result<(Network, Vec<usize>), Error> {
    let mut used: Vec<usize> =
        network.functions().iter().flat_map(|at| at.scope()).copied().collect();
    used.sort_unstable();
    used.dedup();
    let (mut builder, mut renamed) = (Network::builder(), vec![0; network.variable_count()]);
    for &id in &used {
        let size = network.sizes()[id];
        renamed[id] =
            if network.is_interval(id) { builder.interval(size) } else { builder.variable(size) };
    }
    for function in network.functions() {
        let scope: Vec<usize> = function.scope().iter().map(|&id| renamed[id]).collect();
        builder.add(&scope, function.body().clone());
    }
    builder.add_constant(network.constant());
    let refused =
        |error: NetworkError| Fault::Invalid(error.to_string()).blame("the conflict search");
    Ok((builder.build().map_err(refused)?, used))
}
