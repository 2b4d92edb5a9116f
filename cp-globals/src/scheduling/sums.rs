//! Sums and their penalties, on intervals.

use cp_core::interval::{Encoder, Int, IntervalFunction, Lit};
use cp_core::{Cost, Penalty, Slope, Value, cost};

use super::propagators::Square;
use crate::{Linear, Term};

/// The least and the most that a term adds over a range of values.
pub(super) fn term_range(term: &Term, (low, high): (Value, Value)) -> (i64, i64) {
    let ends = (term.at(low).min(term.at(high)), term.at(low).max(term.at(high)));
    let inner = if term.coefficient().is_some() { 0..0 } else { low..high };
    inner.map(|value| term.at(value)).fold(ends, |(least, most), it| (least.min(it), most.max(it)))
}

/// A term as a coefficient and an integer.
pub(super) fn encode_term(position: usize, term: &Term, encoder: &mut Encoder) -> (i64, Int) {
    if let Some(coefficient) = term.coefficient() {
        return (coefficient, encoder.variable(position));
    }
    let table: Vec<i64> = (0..term.size()).map(|value| term.at(value)).collect();
    (1, encoder.lookup(position, &table))
}

/// An amount of violation from zero to `highest`, which is paid for along `slope`.
pub(super) fn violation(slope: Slope, highest: i64, encoder: &mut Encoder) -> Int {
    match slope {
        Slope::Hard => Int::constant(0),
        Slope::Linear(weight) | Slope::Quadratic(weight @ 0) => encoder.charge(weight, highest),
        Slope::Quadratic(weight) => {
            let square = encoder.charge(weight, highest.max(0).saturating_pow(2));
            let root = encoder.integer(0, encoder.domains().upper(square).isqrt());
            encoder.propagator(Square { root, square }, [root, square]);
            root
        }
    }
}

pub(super) fn negated(terms: &[(i64, Int)]) -> Vec<(i64, Int)> {
    terms.iter().map(|&(coefficient, int)| (coefficient, -int)).collect()
}

/// Terms, each on a position of a scope.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms<I>(pub(super) I);

/// Terms from a list of positions and terms.
pub(super) fn listed(
    terms: &[(usize, Term)],
) -> Terms<impl Iterator<Item = (usize, &Term)> + Clone> {
    Terms(terms.iter().map(|(position, term)| (*position, term)))
}

impl<'a, I: Iterator<Item = (usize, &'a Term)> + Clone> Terms<I> {
    pub(super) fn at(self, tuple: &[Value]) -> i64 {
        self.0.map(|(position, term)| term.at(tuple[position])).sum()
    }

    pub(super) fn range(self, ranges: &[(Value, Value)]) -> (i64, i64) {
        let ranges = self.0.map(|(position, term)| term_range(term, ranges[position]));
        ranges.fold((0, 0), |total, range| (total.0 + range.0, total.1 + range.1))
    }

    pub(super) fn extremes(self) -> (i64, i64) {
        self.0.fold((0, 0), |total, (_, term)| (total.0 + term.lowest(), total.1 + term.highest()))
    }

    pub(super) fn encode(self, encoder: &mut Encoder) -> Vec<(i64, Int)> {
        self.0.map(|(position, term)| encode_term(position, term, encoder)).collect()
    }

    /// A cost that the sum's penalty is not below within a box.
    pub(super) fn least_penalty(self, penalty: Penalty, ranges: &[(Value, Value)]) -> Cost {
        let (lowest, highest) = self.range(ranges);
        let shortage = penalty.under.cost(penalty.min.saturating_sub(highest));
        cost::add(shortage, penalty.over.cost(lowest.saturating_sub(penalty.max)))
    }

    /// Charges the sum's penalty if `guard` holds.
    pub(super) fn penalize(self, guard: Lit, penalty: Penalty, encoder: &mut Encoder) {
        let (lowest, highest) = self.clone().extremes();
        let terms = self.encode(encoder);
        let under = (negated(&terms), -lowest, penalty.min.saturating_neg(), penalty.under);
        for (mut terms, highest, limit, slope) in
            [under, (terms, highest, penalty.max, penalty.over)]
        {
            if highest > limit && slope.cost(1) > 0 {
                terms.push((-1, violation(slope, highest.saturating_sub(limit), encoder)));
                encoder.at_most(guard, &terms, limit);
            }
        }
    }
}

fn terms_of(linear: &Linear) -> Terms<impl Iterator<Item = (usize, &Term)> + Clone> {
    Terms((0..linear.arity()).map(|position| (position, linear.term(position))))
}

impl IntervalFunction for Linear {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        terms_of(self).least_penalty(self.penalty(), ranges)
    }

    fn encode(&self, encoder: &mut Encoder<'_>) -> bool {
        terms_of(self).penalize(Lit::TRUE, self.penalty(), encoder);
        true
    }
}
