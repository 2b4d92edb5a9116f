//! Sums and activities in the terms of an [`Outline`].

use cp_core::outline::{Amount, Outline, Usage};

use super::{Activity, Quantity};
use crate::{Linear, Term};

fn plus(amount: Amount, position: usize, term: &Term) -> Amount {
    match term.coefficient() {
        Some(coefficient) => amount.plus_scaled(position, coefficient),
        None => amount.plus_table(position, (0..term.size()).map(|it| term.at(it)).collect()),
    }
}

impl Quantity {
    pub(super) fn amount(&self) -> Amount {
        let constant = Amount::constant(self.offset);
        self.term.iter().fold(constant, |amount, (position, term)| plus(amount, *position, term))
    }
}

impl Activity {
    pub(super) fn usage(&self) -> Usage {
        let conditions = self.conditions.iter().map(Quantity::amount).collect();
        Usage::new(self.start.amount(), self.duration.amount(), conditions)
    }
}

impl Linear {
    pub(crate) fn as_outline(&self) -> Outline {
        let add = |total, position| plus(total, position, self.term(position));
        Outline::sum((0..self.arity()).fold(Amount::constant(0), add), self.penalty())
    }
}
