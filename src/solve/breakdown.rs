//! Why a solution costs what it does.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::model::Entry;
use crate::text::abridged;
use crate::{AnyVar, Cost, RuleInfo, Solution};

impl Solution {
    /// The cost under each rule name.
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let duty = model.grid("duty", ["A", "B"], ["Sat", "Sun"], ["off", "on"]);
    /// for day in duty.columns() {
    ///     model.penalize("cover", 100, count(day, "on").at_least(2));
    /// }
    /// model.penalize("requests", 3, duty[(1, 0)].is("off"));
    ///
    /// let best = model.solve()?.into_best().unwrap();
    /// assert_eq!(best.breakdown().cost_of("requests").unwrap(), 3);
    /// assert_eq!(
    ///     best.violations()[0].to_string(),
    ///     r#"requests costs 3: duty[B, Sat] is "off"; found duty[B, Sat] = "on""#
    /// );
    /// # Ok::<(), softcp::Error>(())
    /// ```
    pub fn breakdown(&self) -> Breakdown {
        let mut rules = IndexMap::with_hasher(FxBuildHasher);
        for entry in self.model().entries() {
            let is_hard = entry.is_hard();
            let rule = rules.entry((&*entry.name, is_hard)).or_insert_with(|| RuleCost {
                name: entry.name.clone(),
                is_hard,
                cost: Cost::ZERO,
                violations: 0,
            });
            entry.measure(self.positions(), |amount, _| {
                rule.violations += 1;
                rule.cost += soft_cost(entry, amount).unwrap_or_default();
            });
        }
        let shown = rules.into_values().filter(|rule| !rule.is_hard || rule.violations > 0);
        Breakdown { rules: shown.collect() }
    }

    /// Each violation of a hard or soft rule, and each part of an objective that is not zero, in
    /// the order of the rules.
    pub fn violations(&self) -> Vec<Violation> {
        let (model, mut violations) = (self.model(), Vec::new());
        for entry in model.entries() {
            entry.measure(self.positions(), |amount, ids| {
                let scope = crate::rules::distinct(ids.to_vec());
                violations.push(Violation {
                    rule: RuleInfo::new(model, entry),
                    amount,
                    variables: scope.into_iter().map(|id| model.catalog().handle(id)).collect(),
                    solution: self.clone(),
                });
            });
        }
        violations
    }
}

/// `None` for a hard rule. Evaluating the solution has shown that nothing overflows.
fn soft_cost(entry: &Entry, amount: i128) -> Option<Cost> {
    entry.cost(amount).filter(|_| !entry.is_hard())
}

/// The cost of a solution by rule name. It prints as a table.
///
/// It lists every soft rule and objective, and those hard rules that are broken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breakdown {
    rules: Vec<RuleCost>,
}

impl Breakdown {
    /// The rule names, in the order in which they were first stated.
    pub fn rules(&self) -> &[RuleCost] {
        &self.rules
    }

    /// The cost of the soft rules and objectives with this name, if there is one.
    pub fn cost_of(&self, name: &str) -> Option<Cost> {
        self.rules.iter().find(|rule| !rule.is_hard && rule.name() == name).map(RuleCost::cost)
    }
}

impl fmt::Display for Breakdown {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.rules.iter().map(|rule| rule.name.chars().count());
        let width = names.fold("total".len(), usize::max);
        writeln!(formatter, "{:width$}  {:>8}  {:>10}", "rule", "cost", "violations")?;
        for rule in &self.rules {
            let cost = if rule.is_hard { "broken".into() } else { rule.cost.to_string() };
            writeln!(formatter, "{:width$}  {cost:>8}  {:>10}", rule.name, rule.violations)?;
        }
        let total: Cost = self.rules.iter().map(RuleCost::cost).sum();
        writeln!(formatter, "{:width$}  {total:>8}", "total")
    }
}

/// One line of a [`Breakdown`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleCost {
    name: Arc<str>,
    is_hard: bool,
    cost: Cost,
    violations: usize,
}

impl RuleCost {
    /// The name that the rules were stated under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether these are hard rules, which add nothing to the cost.
    pub fn is_hard(&self) -> bool {
        self.is_hard
    }

    /// What they cost together.
    pub fn cost(&self) -> Cost {
        self.cost
    }

    /// How many [violations](Solution::violations) they have.
    pub fn violation_count(&self) -> usize {
        self.violations
    }
}

/// One place where a rule is broken, or where an objective is not zero. It prints as one line.
#[derive(Clone)]
pub struct Violation {
    rule: RuleInfo,
    amount: i128,
    variables: Vec<AnyVar>,
    solution: Solution,
}

impl Violation {
    /// The rule.
    pub fn rule(&self) -> &RuleInfo {
        &self.rule
    }

    /// By how much it is broken, before any weight.
    pub fn amount(&self) -> Cost {
        Cost::fraction(self.amount, self.rule.entry.definition.denominator()).unwrap_or_default()
    }

    /// What that costs, or `None` if the rule is hard.
    pub fn cost(&self) -> Option<Cost> {
        soft_cost(&self.rule.entry, self.amount)
    }

    /// The variables involved, such as the days of one run that is too long.
    pub fn variables(&self) -> &[AnyVar] {
        &self.variables
    }

    /// The name of each variable involved.
    pub fn variable_names(&self) -> Vec<String> {
        self.ids().map(|id| self.rule.catalog().name(id).to_string()).collect()
    }

    fn ids(&self) -> impl ExactSizeIterator<Item = usize> {
        self.variables.iter().map(|var| var.index as usize)
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, catalog) = (self.rule.name(), self.rule.catalog());
        match self.cost() {
            Some(cost) => write!(formatter, "{name} costs {cost}")?,
            None => write!(formatter, "{name} is broken by {}", self.amount())?,
        }
        write!(formatter, ": {}", self.rule.description())?;
        if self.variables.is_empty() {
            return Ok(());
        }
        let values = self.ids().map(|id| catalog.value_text(id, self.solution.positions()[id]));
        let names = catalog.names(&self.ids().collect::<Vec<_>>());
        write!(formatter, "; found {names} = {}", abridged(values))
    }
}

impl fmt::Debug for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
