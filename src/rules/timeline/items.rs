//! The items of a timeline, once they have been looked up in a model.

use std::ops::Range;

use cp_core::{Value, VarId};

use crate::expr::Logic;
use crate::model::Catalog;

/// An item's value is a position in a variable's domain, or 0 or 1 for a condition.
#[derive(Clone, Debug)]
pub(crate) enum Items {
    Variables(Vec<VarId>),
    Conditions {
        conditions: Vec<Logic>,
        /// Whether the conditions are known to be about one person.
        is_personal: bool,
    },
}

impl Items {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Variables(scope) => scope.len(),
            Self::Conditions { conditions, .. } => conditions.len(),
        }
    }

    /// The value of one item under a whole assignment.
    pub(crate) fn value(&self, item: usize, values: &[Value]) -> Value {
        match self {
            Self::Variables(scope) => values[scope[item]],
            Self::Conditions { conditions, .. } => conditions[item].holds(values).into(),
        }
    }

    /// The variables, perhaps with repeats.
    pub(crate) fn scope(&self) -> Vec<VarId> {
        self.involved(0..self.len())
    }

    /// The variables of a stretch of items. One that passes the last item goes on with the first.
    pub(crate) fn involved(&self, stretch: Range<usize>) -> Vec<VarId> {
        let items = stretch.take(self.len()).map(|item| item % self.len());
        match self {
            Self::Variables(scope) => items.map(|item| scope[item]).collect(),
            Self::Conditions { conditions, .. } => {
                items.flat_map(|item| conditions[item].scope()).collect()
            }
        }
    }

    /// A short text that names the items.
    pub(crate) fn names(&self, catalog: &Catalog) -> String {
        match self {
            Self::Variables(scope) => catalog.names(scope),
            Self::Conditions { conditions, .. } => match conditions.as_slice() {
                [] => "no condition".into(),
                [only] => format!("[{}]", only.describe(catalog)),
                [first, rest @ ..] => {
                    format!("[{}] and {} more", first.describe(catalog), rest.len())
                }
            },
        }
    }

    /// Says that the items take one of the `members` of the first one's values.
    pub(crate) fn membership(&self, catalog: &Catalog, members: &[bool]) -> String {
        let truth = match (self, members) {
            (Self::Variables(scope), _) => return catalog.membership(scope, members),
            (_, [false, true]) => "true",
            (_, [true, false]) => "false",
            (_, [true, true]) => "true or false",
            _ => "neither true nor false",
        };
        format!("{} is {truth}", self.names(catalog))
    }
}
