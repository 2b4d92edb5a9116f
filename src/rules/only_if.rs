//! Rules that apply under a condition.

use std::sync::Arc;

use cp_core::{Value, VarId};

use super::{Definition, Form, Post, Poster, Report, distinct};
use crate::error::Fault;
use crate::expr::Logic;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Condition, Rule};

/// A rule that applies only under a condition. See [`Rule::only_if`].
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct OnlyIf<'a, R> {
    pub(super) rule: R,
    pub(super) condition: Condition<'a>,
}

impl<R: Rule> Rule for OnlyIf<'_, R> {}

impl<R: Rule> Post for OnlyIf<'_, R> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        poster.guards.push(self.condition.resolve(poster.catalog())?);
        let posted = self.rule.post(poster);
        poster.guards.pop();
        posted
    }
}

#[derive(Debug)]
pub(crate) struct Guarded {
    pub(crate) rule: Arc<dyn Definition>,
    pub(crate) guard: Logic,
}

impl Definition for Guarded {
    fn scope(&self) -> Vec<VarId> {
        [self.guard.scope(), self.rule.scope()].concat()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        if self.guard.holds(values) {
            self.rule.measure(values, &mut |amount, involved| {
                report(amount, &distinct([involved, &self.guard.scope()].concat()));
            });
        }
    }

    fn denominator(&self) -> i128 {
        self.rule.denominator()
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("{}, only if {}", self.rule.describe(catalog), self.guard.describe(catalog))
    }

    fn form(&self) -> Form {
        if self.guard.lists_values() { Form::Listed } else { self.rule.form() }
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if out.tabulate_if_small(self)? {
            return Ok(());
        }
        out.only_if(&self.guard, |out| self.rule.lower(out))
    }
}
