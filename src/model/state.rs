//! Stating rules and objectives.

use std::sync::Arc;

use super::{Entry, Role};
use crate::cost::exact;
use crate::rules::{Post, Poster};
use crate::{Cost, Model, Objective, Rule, Weight};

impl Model {
    /// States a hard rule: no solution breaks it.
    ///
    /// Rules may share a name, and explanations add up those that do. An iterator of rules states
    /// each of them.
    pub fn require(&mut self, name: impl AsRef<str>, rule: impl Rule) -> Stated<'_> {
        self.state(name.as_ref(), Role::Require, rule)
    }

    /// States a soft rule: breaking it costs `weight` times the size of the violation.
    ///
    /// Each kind of rule says how it measures a violation.
    pub fn penalize(
        &mut self,
        name: impl AsRef<str>,
        weight: impl Weight,
        rule: impl Rule,
    ) -> Stated<'_> {
        self.state(name.as_ref(), Role::Penalize, rule).weight(weight)
    }

    /// Adds an amount to the cost.
    pub fn minimize(&mut self, name: impl AsRef<str>, amount: impl Objective) -> Stated<'_> {
        self.state(name.as_ref(), Role::Minimize, amount)
    }

    /// Takes an amount off the cost, which adds it to the [score](crate::Solution::score).
    pub fn maximize(&mut self, name: impl AsRef<str>, amount: impl Objective) -> Stated<'_> {
        self.state(name.as_ref(), Role::Maximize, amount)
    }

    /// States a hard rule that even a relaxed solve keeps.
    pub(crate) fn insist(&mut self, name: &str, rule: impl Rule) {
        self.state(name, Role::Pin, rule);
    }

    fn state(&mut self, name: &str, role: Role, rule: impl Post) -> Stated<'_> {
        let first = self.entries.len();
        // After a mistake a domain may be empty, and no rule is ready for that.
        if self.mistake.is_none() {
            let last_name = self.entries.last().map(|entry| &entry.name);
            let shared = last_name.filter(|last| ***last == *name).cloned();
            let shared = shared.unwrap_or_else(|| name.into());
            let entries = Arc::make_mut(&mut self.entries);
            let mut add = |definition, always_hard: bool| {
                entries.push(Entry {
                    name: shared.clone(),
                    definition,
                    role: if always_hard { Role::Require } else { role },
                    weight: Cost::whole(1),
                    is_squared: false,
                    priority: 0,
                    stated_as: always_hard.then_some(role),
                });
            };
            if let Err(fault) =
                rule.post(&mut Poster::new(&self.catalog, &mut self.tables, &mut add))
            {
                self.reject(fault.in_rule(name));
            }
        }
        Stated { model: self, first }
    }
}

/// The rule that was just stated, to refine what it costs.
///
/// On a required rule these choices matter only to a [relaxed](crate::Solver::relaxed) solve.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let staff = model.var("staff", 0..=5);
/// model.penalize("cover", 1, staff.at_least(3)).priority(1);
/// model.minimize("wages", staff).weight(950.5);
/// model.penalize("crowding", 2, staff.at_most(1)).squared();
///
/// let best = model.solve()?.into_best().unwrap();
/// assert_eq!(best.get(staff), 3); // no saving in wages outweighs cover
/// assert_eq!(best.cost_at(1), 0);
/// assert_eq!(best.cost_at(0).to_string(), "2859.5");
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Debug)]
pub struct Stated<'m> {
    model: &'m mut Model,
    first: usize,
}

impl Stated<'_> {
    /// Sets the cost of one unit of violation, or of one unit of the objective.
    pub fn weight(self, weight: impl Weight) -> Self {
        match exact(&weight) {
            Ok(weight) => self.change(|entry| entry.weight = weight),
            Err(fault) => {
                if let Some(entry) = self.model.entries.get(self.first) {
                    self.model.reject(fault.in_rule(&entry.name.clone()));
                }
                self
            }
        }
    }

    /// Charges the square of each violation, so that two small ones beat one large one.
    pub fn squared(self) -> Self {
        self.change(|entry| entry.is_squared = true)
    }

    /// Puts the rule on a level. Any cost on a higher level outweighs all costs on lower ones.
    /// The default is 0.
    pub fn priority(self, priority: i32) -> Self {
        self.change(|entry| entry.priority = priority)
    }

    fn change(self, change: impl Fn(&mut Entry)) -> Self {
        let entries = Arc::make_mut(&mut self.model.entries)[self.first..].iter_mut();
        entries.filter(|entry| entry.takes_weight()).for_each(change);
        self
    }
}
