//! Costs that apply under a condition.

use cp_core::interval::{Encoder, IntervalFunction};
use cp_core::{Cost, CostFunction, Penalty, Slope, TOP, Value};

use super::Formula;
use super::sums::listed;
use crate::Term;

/// The [`Penalty`] of a sum where a [`Formula`] holds, and nothing elsewhere.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guarded {
    condition: Formula,
    terms: Vec<(usize, Term)>,
    penalty: Penalty,
}

impl Guarded {
    /// The penalty of the sum of `terms`, each at its position, if `condition` holds.
    ///
    /// The terms' magnitudes add up to at most [`Linear::MAX_TOTAL`](crate::Linear::MAX_TOTAL).
    pub fn new(condition: Formula, terms: Vec<(usize, Term)>, penalty: Penalty) -> Self {
        Self { condition, terms, penalty }
    }

    /// A fixed cost, which may be [`TOP`], if `condition` holds.
    pub fn flat(condition: Formula, cost: Cost) -> Self {
        let slope = if cost >= TOP { Slope::Hard } else { Slope::Linear(cost) };
        Self::new(condition, Vec::new(), Penalty::new(1, i64::MAX, slope, slope))
    }
}

impl CostFunction for Guarded {
    fn cost(&self, tuple: &[Value]) -> Cost {
        if self.condition.holds(tuple) {
            self.penalty.cost(listed(&self.terms).at(tuple))
        } else {
            0
        }
    }

    fn max_cost(&self) -> Cost {
        let (lowest, highest) = listed(&self.terms).extremes();
        self.penalty.max_cost(lowest, highest)
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }
}

impl IntervalFunction for Guarded {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        let applies = self.condition.holds_throughout(ranges);
        if applies { listed(&self.terms).least_penalty(self.penalty, ranges) } else { 0 }
    }

    fn encode(&self, encoder: &mut Encoder<'_>) -> bool {
        let guard = self.condition.encode(encoder);
        listed(&self.terms).penalize(guard, self.penalty, encoder);
        true
    }
}
