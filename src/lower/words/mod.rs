//! Lowering the [`Word`]s.
//!
//! Inside any arithmetic, a word is a linear sum of hidden variables that the user's determine. A
//! word that is a whole rule or a whole part of the objective can often do without them, and is then
//! a machine or some tables.

mod counting;
mod day;
mod element;

use super::Lowering;
use super::state::{Price, fit};
use super::sums::Push;
use crate::error::Fault;
use crate::expr::{Bounds, Logic, Nested, Sum, Terms, Word};

pub(super) use counting::Combined;

impl Lowering<'_> {
    /// A tidy sum that equals the word.
    pub(super) fn flatten_word(&mut self, word: &Word, push: Push) -> Result<Terms, Fault> {
        match word {
            Word::Distinct(distinct) => self.count_distinct(distinct, push),
            Word::Lookup(index, numbers) => self.look_up(index, numbers),
            Word::Element(index, sums) => self.pick(index, sums),
            Word::Day(scatter, periods) => self.count_in_day(*scatter, periods),
        }
    }

    /// Lowers a comparison around one word without hidden numbers, and says whether it could.
    pub(crate) fn enforce_word(&mut self, logic: &Logic) -> Result<bool, Fault> {
        let Logic::Within(sum, bounds) = logic else { return Ok(false) };
        let [(factor, Nested::Word(word))] = sum.nested.as_slice() else { return Ok(false) };
        match &**word {
            Word::Day(scatter, periods)
                if *factor == 1 && sum.terms.scope.is_empty() && !self.is_reward() =>
            {
                let shifted = |bound: Option<i128>| bound.map(|bound| bound - sum.terms.constant);
                let bounds = Bounds { min: shifted(bounds.min), max: shifted(bounds.max) };
                self.bound_day(*scatter, periods, bounds).map(|()| true)
            }
            Word::Element(index, sums) => {
                self.enforce_by_cases(index, sums, (*factor, &sum.terms), *bounds)
            }
            _ => Ok(false),
        }
    }

    /// Charges for the words of an objective that need no hidden numbers, and returns the rest.
    pub(crate) fn charge_words(&mut self, sum: &Sum) -> Result<Sum, Fault> {
        let Price::Soft { is_squared: false, .. } = self.price else {
            return Ok(sum.clone());
        };
        let mut rest = Sum::from(sum.terms.clone());
        for (factor, part) in &sum.nested {
            let is_charged = match part {
                Nested::Word(word) if *factor != 0 => {
                    let mut is_charged = false;
                    self.times(fit(*factor)?, |out| {
                        is_charged = out.charge_word(word)?;
                        Ok(())
                    })?;
                    is_charged
                }
                _ => false,
            };
            rest.nested.extend((!is_charged).then(|| (*factor, part.clone())));
        }
        Ok(rest)
    }

    fn charge_word(&mut self, word: &Word) -> Result<bool, Fault> {
        match word {
            Word::Day(scatter, periods) if !self.is_reward() => {
                self.bound_day(*scatter, periods, Bounds::at_most(0)).map(|()| true)
            }
            Word::Lookup(index, numbers) => {
                let costs = numbers.iter().map(|&number| self.price_cell(Some(number.into())));
                let costs = costs.collect::<Result<_, _>>()?;
                self.add_table(&index.scope, costs).map(|()| true)
            }
            Word::Element(index, sums) => self.charge_by_cases(index, sums),
            _ => Ok(false),
        }
    }
}
