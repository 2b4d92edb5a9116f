//! One stated rule, as the model keeps it and as users inspect it.

use std::fmt;
use std::sync::Arc;

use super::Catalog;
use crate::rules::Definition;
use crate::{AnyVar, Cost, Model};

/// How a rule was stated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Pin,
    Require,
    Penalize,
    Minimize,
    Maximize,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) name: Arc<str>,
    pub(crate) definition: Arc<dyn Definition>,
    pub(crate) role: Role,
    pub(crate) weight: Cost,
    pub(crate) is_squared: bool,
    pub(crate) priority: i32,
    /// If this is the forbidden part of the next entry, the role that they were stated in.
    pub(crate) stated_as: Option<Role>,
}

impl Entry {
    pub(crate) fn is_hard(&self) -> bool {
        matches!(self.role, Role::Pin | Role::Require)
    }

    /// Whether the weight that users give to the rule is this entry's too.
    pub(crate) fn takes_weight(&self) -> bool {
        self.stated_as.is_none_or(|role| role == self.role)
    }

    pub(crate) fn is_pin(&self) -> bool {
        self.role == Role::Pin
    }

    /// Reports the amounts that matter: those above zero if hard, and all but zero if soft.
    pub(crate) fn measure(&self, values: &[usize], mut report: impl FnMut(i128, &[usize])) {
        self.definition.measure(values, &mut |amount, involved| {
            if amount > 0 || (amount < 0 && !self.is_hard()) {
                report(amount, involved);
            }
        });
    }

    /// The cost of one unit of the definition's amount, or of its square. `None` on overflow.
    pub(crate) fn rate(&self) -> Option<Cost> {
        let weight = if self.role == Role::Maximize { -self.weight } else { self.weight };
        match self.definition.denominator() {
            1 => Some(weight),
            denominator => weight.checked_div(Cost::whole(self.raise(denominator)?)),
        }
    }

    /// The cost of one violation. `None` on overflow.
    pub(crate) fn cost(&self, amount: i128) -> Option<Cost> {
        self.rate()?.checked_mul(Cost::whole(self.raise(amount)?))
    }

    fn raise(&self, amount: i128) -> Option<i128> {
        if self.is_squared { amount.checked_mul(amount) } else { Some(amount) }
    }
}

/// One rule or pin of a model, as found in a listing, a violation or a conflict.
///
/// It prints as its name and its description.
#[derive(Clone)]
pub struct RuleInfo {
    catalog: Arc<Catalog>,
    pub(crate) entry: Entry,
}

impl RuleInfo {
    pub(crate) fn new(model: &Model, entry: &Entry) -> Self {
        Self { catalog: model.catalog.clone(), entry: entry.clone() }
    }

    /// The name that it was stated under. Pins are named `pin`.
    pub fn name(&self) -> &str {
        &self.entry.name
    }

    /// What it says, in the names of the variables and values.
    pub fn description(&self) -> String {
        self.entry.definition.describe(&self.catalog)
    }

    /// Whether it is required or a pin.
    pub fn is_hard(&self) -> bool {
        self.entry.is_hard()
    }

    /// Whether it is a [pin](Model::pin).
    pub fn is_pin(&self) -> bool {
        self.entry.is_pin()
    }

    /// Its [priority](crate::Stated::priority).
    pub fn priority(&self) -> i32 {
        self.entry.priority
    }

    /// The variables that it involves, each once.
    pub fn variables(&self) -> Vec<AnyVar> {
        let scope = crate::rules::distinct(self.entry.definition.scope());
        scope.into_iter().map(|id| self.catalog.handle(id)).collect()
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.catalog
    }
}

impl fmt::Display for RuleInfo {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.name(), self.description())
    }
}

impl fmt::Debug for RuleInfo {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
