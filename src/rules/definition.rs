//! What every kind of rule provides.

use std::any::type_name;
use std::fmt::Debug;
use std::sync::Arc;

use cp_core::{Value, VarId};

use super::only_if::Guarded;
use super::{Items, OnlyIf, TablePool, opaque_debug};
use crate::Condition;
use crate::error::Fault;
use crate::expr::Logic;
use crate::lower::Lowering;
use crate::model::Catalog;

/// Something that a model can [require](crate::Model::require) or
/// [penalize](crate::Model::penalize). An iterator of rules is a rule too.
///
/// A rule may hold closures, so it is not `Send` until a model has taken it.
///
/// To add a kind of your own, implement [`CostFunction`](crate::CostFunction).
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a rule",
    note = "compare a number with `.at_most(..)` or the like, or give it to `minimize`",
    note = "`==` on variables compares the handles: write `x.is(..)` or `rule!(x == ..)`"
)]
pub trait Rule: Post + Sized {
    /// The rule applies only where `condition` holds. Elsewhere it is never violated.
    fn only_if<'a>(self, condition: impl Into<Condition<'a>>) -> OnlyIf<'a, Self> {
        OnlyIf { rule: self, condition: condition.into() }
    }
}

/// An amount that a model can [minimize](crate::Model::minimize) or
/// [maximize](crate::Model::maximize). An iterator of amounts stands for their sum.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an amount to minimize or maximize",
    note = "to make a rule soft, give it to `penalize`"
)]
pub trait Objective: Post {}

/// Resolves a builder into definitions. It seals [`Rule`] and [`Objective`].
pub trait Post {
    fn post(self, poster: &mut Poster) -> Result<(), Fault>;
}

impl<I: IntoIterator<Item: Post>> Post for I {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let mut items = self.into_iter().peekable();
        // A `Result` is an iterator too, and its `Err` would silently state nothing.
        if items.peek().is_none() && type_name::<I>().starts_with("core::result::Result<") {
            return Err(Fault::Invalid("it is an `Err`, so a `?` must be missing".into()));
        }
        items.try_for_each(|item| item.post(poster))
    }
}

#[diagnostic::do_not_recommend]
impl<I: IntoIterator<Item: Rule>> Rule for I {}

#[diagnostic::do_not_recommend]
impl<I: IntoIterator<Item: Objective>> Objective for I {}

/// Takes the size of one violation, or one part of an objective, and the variables involved.
pub(crate) type Report<'a> = dyn FnMut(i128, &[VarId]) + 'a;

/// A stated rule or objective, free of types and closures.
pub(crate) trait Definition: Debug + Send + Sync + 'static {
    /// The variables, perhaps with repeats.
    fn scope(&self) -> Vec<VarId>;

    /// Reports the amounts under a whole assignment. This is what the rule means, and what every
    /// solution is checked against. A hard rule is broken by any amount above zero.
    fn measure(&self, values: &[Value], report: &mut Report);

    /// What it reads in order, if it is a sequence rule.
    fn items(&self) -> Option<&Items> {
        None
    }

    /// What the amounts must be divided by.
    fn denominator(&self) -> i128 {
        1
    }

    fn describe(&self, catalog: &Catalog) -> String;

    fn form(&self) -> Form {
        Form::Listed
    }

    /// The rule that reports this one's forbidden tuples, if lowering this one forbids them too.
    fn hard_twin(&self) -> Option<&Arc<dyn Definition>> {
        None
    }

    /// Adds functions that charge the lowering's current price for each amount.
    fn lower(&self, out: &mut Lowering) -> Result<(), Fault>;
}

/// What a rule needs of its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Their values, one by one. The other forms are arithmetic, for which bounds will do.
    Listed,
    /// A linear objective, which is a cost on each variable alone.
    Separable,
    /// A condition, which is a table if it is small.
    Condition,
    /// An objective that needs hidden variables.
    Nested,
}

/// Takes a definition, and whether it is hard however the rule was stated.
type Sink<'m> = dyn FnMut(Arc<dyn Definition>, bool) + 'm;

/// Where a rule puts its definitions.
pub struct Poster<'m> {
    catalog: &'m Catalog,
    tables: &'m mut Arc<TablePool>,
    sink: &'m mut Sink<'m>,
    /// The conditions of the enclosing `only_if` calls.
    pub(super) guards: Vec<Logic>,
}
opaque_debug!(Poster<'m>);

impl<'m> Poster<'m> {
    pub(crate) fn new(
        catalog: &'m Catalog,
        tables: &'m mut Arc<TablePool>,
        sink: &'m mut Sink<'m>,
    ) -> Self {
        Self { catalog, tables, sink, guards: Vec::new() }
    }

    pub(crate) fn catalog(&self) -> &'m Catalog {
        self.catalog
    }

    pub(super) fn tables(&mut self) -> &mut TablePool {
        Arc::make_mut(self.tables)
    }

    pub(crate) fn add(&mut self, definition: impl Definition) {
        self.guard_and_add(Arc::new(definition), false);
    }

    /// Adds a part that stays hard even if the rule is soft.
    pub(crate) fn add_hard(&mut self, definition: impl Definition) {
        self.guard_and_add(Arc::new(definition), true);
    }

    pub(super) fn guard_and_add(&mut self, rule: Arc<dyn Definition>, always_hard: bool) {
        let rule = match self.guards.as_slice() {
            [] => rule,
            [guard] => Arc::new(Guarded { rule, guard: guard.clone() }),
            guards => Arc::new(Guarded { rule, guard: Logic::All(guards.to_vec()) }),
        };
        (self.sink)(rule, always_hard);
    }
}
