//! Conditions, and the logic that joins them.

use std::fmt;
use std::ops::Not;
use std::rc::Rc;

use super::{Bounds, Logic, deeper};
use crate::error::Fault;
use crate::model::Catalog;
use crate::rules::tabulate;
use crate::{Expr, Scope, Var};

/// Something about variables that is true or false. It is a [`Rule`](crate::Rule).
///
/// A comparison of numbers is violated by the distance to its bound. Any other condition that
/// fails is violated by 1. A `Var<bool>` converts to the condition that it is true.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let open = model.var("open", bool::values());
/// let staff = model.var("staff", 0..=9);
/// model.require("crew", staff.at_least(3).only_if(open));
/// model.require("service", open.is(true).or(staff.exactly(9)));
/// model.minimize("wages", staff);
/// assert_eq!(model.solve()?.best().unwrap().get((open, staff)), (true, 3));
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a condition does nothing until a model requires or penalizes it"]
pub struct Condition<'a>(pub(super) Node<'a>);

type Resolve<'a> = Rc<dyn Fn(&Catalog) -> Result<Logic, Fault> + 'a>;

#[derive(Clone)]
pub(super) enum Node<'a> {
    Leaf(Resolve<'a>),
    Within(Expr<'a>, Bounds),
    Not(Box<Condition<'a>>),
    All(Vec<Condition<'a>>),
    Any(Vec<Condition<'a>>),
}

/// Every one of the conditions holds. With none, that is true.
pub fn all<'a>(conditions: impl IntoIterator<Item: Into<Condition<'a>>>) -> Condition<'a> {
    Condition(Node::All(conditions.into_iter().map(Into::into).collect()))
}

/// At least one of the conditions holds. With none, that is false.
pub fn any<'a>(conditions: impl IntoIterator<Item: Into<Condition<'a>>>) -> Condition<'a> {
    Condition(Node::Any(conditions.into_iter().map(Into::into).collect()))
}

/// The values of `scope` pass `test`, which is called once for each combination of them.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let (word, length) = (model.var("word", ["on", "call"]), model.var("length", 3..=9));
/// model.require("fits", predicate((word, length), |(word, length)| word.len() == length));
/// assert_eq!(model.solve()?.best().unwrap().get(word), "call");
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn predicate<'a, S: Scope + 'a>(
    scope: S,
    test: impl Fn(S::Values) -> bool + 'a,
) -> Condition<'a> {
    Condition::leaf(move |catalog| {
        let mut cells = Vec::new();
        let (ids, sizes) = tabulate(catalog, &scope, |values| {
            cells.push(test(values));
            Ok(())
        })?;
        Ok(Logic::table(ids, sizes, cells.into()))
    })
}

impl<'a> Condition<'a> {
    pub(crate) fn leaf(resolve: impl Fn(&Catalog) -> Result<Logic, Fault> + 'a) -> Self {
        Self(Node::Leaf(Rc::new(resolve)))
    }

    /// Both hold.
    pub fn and(self, other: impl Into<Self>) -> Self {
        let mut parts = if let Node::All(parts) = self.0 { parts } else { vec![self] };
        parts.push(other.into());
        Self(Node::All(parts))
    }

    /// At least one of the two holds.
    pub fn or(self, other: impl Into<Self>) -> Self {
        let mut parts = if let Node::Any(parts) = self.0 { parts } else { vec![self] };
        parts.push(other.into());
        Self(Node::Any(parts))
    }

    /// If this holds, so does `consequence`.
    pub fn implies(self, consequence: impl Into<Self>) -> Self {
        (!self).or(consequence)
    }

    /// Both hold, or neither.
    pub fn iff(self, other: impl Into<Self>) -> Self {
        Expr::from(self).exactly(other.into())
    }

    pub(crate) fn resolve(&self, catalog: &Catalog) -> Result<Logic, Fault> {
        self.resolve_at(catalog, 0)
    }

    pub(super) fn resolve_at(&self, catalog: &Catalog, depth: usize) -> Result<Logic, Fault> {
        let depth = deeper(depth)?;
        let each = |parts: &[Self]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| part.resolve_at(catalog, depth)).collect()
        };
        Ok(match &self.0 {
            Node::Leaf(resolve) => resolve(catalog)?,
            Node::Within(expr, bounds) => {
                Logic::Within(Box::new(expr.resolve_at(catalog, depth)?), *bounds)
            }
            Node::Not(inner) => inner.resolve_at(catalog, depth)?.negated(),
            Node::All(parts) => Logic::All(each(parts)?),
            Node::Any(parts) => Logic::Any(each(parts)?),
        })
    }
}

impl Not for Condition<'_> {
    type Output = Self;

    fn not(self) -> Self {
        Self(Node::Not(Box::new(self)))
    }
}

impl From<bool> for Condition<'_> {
    fn from(holds: bool) -> Self {
        Self::leaf(move |_| Ok(Logic::constant(holds)))
    }
}

impl From<Var<bool>> for Condition<'_> {
    fn from(var: Var<bool>) -> Self {
        var.is(true)
    }
}

impl From<&Var<bool>> for Condition<'_> {
    fn from(var: &Var<bool>) -> Self {
        var.is(true)
    }
}

impl fmt::Debug for Condition<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Condition").finish_non_exhaustive()
    }
}
