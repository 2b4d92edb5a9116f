//! How a solve went: which methods ran, and what got in their way.

use std::fmt;

use crate::MethodKind;

/// Which methods a solve ran, what they achieved, and what slowed it down. It prints as a few lines.
///
/// ```
/// use softcp::prelude::*;
/// use softcp::{Consistency, MethodKind};
///
/// let mut model = Model::new();
/// let jobs = model.declare_as("jobs", vec![Task::starting(0..=90_000).lasting(600); 3]);
/// model.require("one oven", no_overlap(&jobs));
/// model.minimize("finish", makespan(&jobs));
///
/// let outcome = model.solver().consistency(Consistency::Vac).solve()?;
/// let diagnostics = outcome.diagnostics();
/// assert_eq!(diagnostics.bound_by(), Some(MethodKind::Learning));
/// assert_eq!(diagnostics.unused_options(), ["consistency"]);
/// println!("{diagnostics}");
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics {
    /// The busiest first.
    steps: Vec<(MethodKind, u64)>,
    solution_by: Option<MethodKind>,
    bound_by: Option<MethodKind>,
    unused_options: Vec<&'static str>,
    checked_rules: Vec<CheckedRule>,
}

/// A rule that the solver could only check, and not reason about.
///
/// It is always kept and priced rightly. But it guides no search and adds nothing to the bound, so
/// the same rule in other words may solve much faster.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CheckedRule {
    name: String,
    description: String,
    advice: &'static str,
}

impl CheckedRule {
    pub(crate) fn new(name: String, description: String, advice: &'static str) -> Self {
        Self { name, description, advice }
    }

    /// The name that it was stated under. Rules that share a name are listed once.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the first such rule says, in the names of the variables and values.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// What to write in its place.
    pub fn advice(&self) -> &str {
        self.advice
    }
}

impl Diagnostics {
    /// Adds one search of the engine. A model with several priorities takes one for each.
    pub(crate) fn absorb(&mut self, search: &cp_core::Diagnostics) {
        if self.steps.is_empty() {
            self.unused_options = search.unused_options().to_vec();
        }
        self.unused_options.retain(|option| search.unused_options().contains(option));
        for &(method, steps) in search.steps() {
            match self.steps.iter_mut().find(|known| known.0 == method) {
                Some(known) => known.1 += steps,
                None => self.steps.push((method, steps)),
            }
        }
        tiny_sort::stable::sort_by_key(&mut self.steps, |&(_, steps)| std::cmp::Reverse(steps));
        self.solution_by = search.solution_by().or(self.solution_by);
        self.bound_by = search.bound_by().or(self.bound_by);
    }

    /// Lists a rule as checked, unless one of its name is listed already.
    pub(crate) fn note_checked(&mut self, name: &str, rule: impl FnOnce() -> CheckedRule) {
        if self.checked_rules.iter().all(|known| known.name != name) {
            self.checked_rules.push(rule());
        }
    }

    /// The methods that ran, the busiest first, each with its share of their steps from 0 to 1.
    pub fn methods(&self) -> impl ExactSizeIterator<Item = (MethodKind, f64)> + '_ {
        let total: u64 = self.steps.iter().map(|&(_, steps)| steps).sum();
        self.steps.iter().map(move |&(method, steps)| (method, steps as f64 / total as f64))
    }

    /// The method that found the best solution. It is `None` if there is none, or it is the start.
    pub fn solution_by(&self) -> Option<MethodKind> {
        self.solution_by
    }

    /// The method that last raised the bound, if any did.
    pub fn bound_by(&self) -> Option<MethodKind> {
        self.bound_by
    }

    /// The options that were set but had no effect, because no method that ran reads them. Each is
    /// named like the method of the [`Solver`](crate::Solver) that sets it.
    pub fn unused_options(&self) -> &[&'static str] {
        &self.unused_options
    }

    /// The rules that could only be checked.
    pub fn checked_rules(&self) -> &[CheckedRule] {
        &self.checked_rules
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:<12}  steps", "method")?;
        for (method, share) in self.methods() {
            write!(formatter, "\n{method:<12}{:>6.1}%", 100.0 * share)?;
            let found = match (self.solution_by == Some(method), self.bound_by == Some(method)) {
                (true, true) => "  found the best solution and the bound",
                (true, false) => "  found the best solution",
                (false, true) => "  found the bound",
                (false, false) => "",
            };
            formatter.write_str(found)?;
        }
        for option in &self.unused_options {
            write!(
                formatter,
                "\nThe option `{option}` had no effect: no method that ran reads it."
            )?;
        }
        self.checked_rules.iter().try_for_each(|rule| write!(formatter, "\n{rule}"))
    }
}

impl fmt::Display for CheckedRule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, description, advice } = self;
        write!(formatter, "The rule `{name}` could only be checked: {description}\n  {advice}")
    }
}
