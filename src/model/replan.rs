//! Changing a model between solves.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Role;
use crate::cost::exact;
use crate::expr::Logic;
use crate::rules::flatten;
use crate::{Assignment, Condition, Model, Rule, Value, Var, Vars, Weight};

const PIN: &str = "pin";

impl Model {
    /// Fixes a variable's value, in place of any earlier pin on it.
    ///
    /// A pin is a hard rule named `pin` that even a relaxed solve keeps.
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let room = model.vars("room", 2, 1..=3);
    /// model.require("apart", all_different(&room));
    /// model.minimize("stairs", total(&room));
    /// model.pin(room[0], 3);
    /// assert_eq!(model.solve()?.best().unwrap().get(&room), [3, 1]);
    ///
    /// model.unpin(room[0]);
    /// assert_eq!(model.solve()?.cost().unwrap(), 3);
    /// # Ok::<(), softcp::Error>(())
    /// ```
    pub fn pin<T: Value>(&mut self, var: Var<T>, value: T) {
        let pinned = Condition::leaf(move |catalog| {
            Ok(Logic::Is(catalog.id(var)?, catalog.position(var, &value)?))
        });
        self.unpin(var);
        self.add_pins(pinned);
    }

    /// Pins each of `vars` to its value in a [`Solution`](crate::Solution) or an [`Assignment`].
    /// Those with no value there are left free.
    pub fn pin_to(&mut self, vars: impl Vars, plan: impl Into<Assignment>) {
        self.unpin(&vars);
        self.add_pins(unchanged(vars, plan));
    }

    fn add_pins(&mut self, pins: impl Rule) {
        let first = self.entries.len();
        self.insist(PIN, pins);
        let ids = self.entries[first..].iter().flat_map(|entry| entry.definition.scope());
        Arc::make_mut(&mut self.pinned).extend(ids);
    }

    /// Removes the pins on these variables.
    pub fn unpin(&mut self, vars: impl Vars) {
        let ids = flatten(&vars).into_iter().map(|var| self.catalog.any_id(var));
        match ids.collect::<Result<FxHashSet<_>, _>>() {
            Ok(ids) if ids.iter().any(|id| self.pinned.contains(id)) => {
                Arc::make_mut(&mut self.pinned).retain(|id| !ids.contains(id));
                Arc::make_mut(&mut self.entries).retain(|entry| {
                    entry.role != Role::Pin
                        || !entry.definition.scope().iter().any(|id| ids.contains(id))
                });
            }
            Ok(_) => {}
            Err(fault) => self.reject(fault.in_rule(PIN)),
        }
    }

    /// Removes the rules with this name, and returns how many there were.
    pub fn remove(&mut self, name: impl AsRef<str>) -> usize {
        let name = name.as_ref();
        let count = self.count_named(name);
        Arc::make_mut(&mut self.entries).retain(|entry| *entry.name != *name);
        count
    }

    fn count_named(&self, name: &str) -> usize {
        self.entries
            .iter()
            .filter(|entry| *entry.name == *name && entry.stated_as.is_none())
            .count()
    }

    /// Gives a new weight to the rules with this name, and returns how many there are.
    pub fn set_weight(&mut self, name: impl AsRef<str>, weight: impl Weight) -> usize {
        let name = name.as_ref();
        match exact(&weight) {
            Ok(weight) => {
                let entries = Arc::make_mut(&mut self.entries).iter_mut();
                let named = entries.filter(|entry| *entry.name == *name && entry.takes_weight());
                named.for_each(|entry| entry.weight = weight);
                self.count_named(name)
            }
            Err(fault) => {
                self.reject(fault.in_rule(name));
                0
            }
        }
    }
}

/// For each of `vars` that has a value in `plan`, the condition that it keeps that value.
///
/// Penalize them to replan with few changes, or limit their [`count_true`](crate::count_true).
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let duty = model.vars("duty", 3, ["A", "B", "C", "D"]);
/// model.require("one duty each", all_different(&duty));
/// let published = model.assignment().with(&duty, vec!["C", "A", "B"]);
///
/// model.require("A is ill", count(&duty, "A").exactly(0));
/// model.penalize("changes", 1, unchanged(&duty, &published));
/// let outcome = model.solver().start_from(&published).solve()?;
/// assert_eq!(outcome.best().unwrap().get(&duty), ["C", "D", "B"]);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn unchanged(vars: impl Vars, plan: impl Into<Assignment>) -> Vec<Condition<'static>> {
    let plan: Assignment = plan.into();
    let keep = |var| {
        let position = plan.position(var).transpose()?;
        Some(Condition::leaf(move |catalog| Ok(Logic::Is(catalog.any_id(var)?, position.clone()?))))
    };
    flatten(&vars).into_iter().filter_map(keep).collect()
}
