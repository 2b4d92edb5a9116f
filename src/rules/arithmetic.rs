//! Conditions as rules, and expressions as objectives.

use cp_core::{Value, VarId};

use super::{Definition, Form, Post, Poster, Report, distinct};
use crate::error::Fault;
use crate::expr::{Logic, Sum};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Condition, Expr, Integer, Objective, Rule, Var};

impl Rule for Condition<'_> {}

impl Post for Condition<'_> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        poster.add(self.resolve(poster.catalog())?);
        Ok(())
    }
}

impl Definition for Logic {
    fn scope(&self) -> Vec<VarId> {
        Logic::scope(self)
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let mut violated_by = |amount| report(amount, &distinct(self.scope()));
        match self {
            Self::Within(sum, bounds) => bounds.report(sum.value(values), violated_by),
            _ if self.holds(values) => {}
            _ => violated_by(1),
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        Logic::describe(self, catalog)
    }

    fn form(&self) -> Form {
        if self.lists_values() { Form::Listed } else { Form::Condition }
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if out.enforce_word(self)? { Ok(()) } else { out.enforce(self) }
    }
}

impl Objective for Expr<'_> {}

impl Post for Expr<'_> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        poster.add(Amount { sum: self.resolve(poster.catalog())?, denominator: 1 });
        Ok(())
    }
}

impl<T: Integer> Objective for Var<T> {}

impl<T: Integer> Post for Var<T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        Expr::from(self).post(poster)
    }
}

impl<T: Integer> Objective for &Var<T> {}

impl<T: Integer> Post for &Var<T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        Expr::from(self).post(poster)
    }
}

/// The value of a sum, as an objective.
#[derive(Debug)]
pub(super) struct Amount {
    pub(super) sum: Sum,
    pub(super) denominator: i128,
}

impl Definition for Amount {
    fn scope(&self) -> Vec<VarId> {
        self.sum.scope()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        report(self.sum.value(values), &distinct(self.scope()));
    }

    fn denominator(&self) -> i128 {
        self.denominator
    }

    fn describe(&self, catalog: &Catalog) -> String {
        match self.denominator {
            1 => self.sum.describe(catalog),
            denominator => format!("({}) / {denominator}", self.sum.describe(catalog)),
        }
    }

    fn form(&self) -> Form {
        match self.sum.nested.len() {
            _ if self.sum.lists_values() => Form::Listed,
            0 => Form::Separable,
            _ => Form::Nested,
        }
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let rest = out.charge_words(&self.sum)?;
        out.charge(&rest)
    }
}
