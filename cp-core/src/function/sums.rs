use std::sync::Arc;

use crate::cost::{self, Cost, TOP};
use crate::function::{CostFunction, Layout, Penalty, Tuples};
use crate::variable::Value;

/// A cost function restated as penalties on weighted sums, so that each sum can be priced.
///
/// The sums may also read helper variables, which take the positions after the scope's. The cost
/// of a tuple is the least total that any values of the helpers give.
#[derive(Clone, Debug)]
pub struct Sums {
    arity: usize,
    helper_sizes: Vec<usize>,
    sums: Vec<(Vec<Addend>, Penalty)>,
}

/// A position or a variable, a value, and what a sum gains when the one takes the other.
pub(crate) type Addend = (usize, Value, i64);

/// Makes the penalty on a sum, given the weight of each value at each position.
pub type SumBuilder = fn(Vec<Arc<[i64]>>, Penalty) -> Option<Arc<dyn CostFunction>>;

impl Sums {
    /// No sums yet, over a scope with this layout.
    pub fn new(layout: &Layout) -> Self {
        Self { arity: layout.arity(), helper_sizes: Vec::new(), sums: Vec::new() }
    }

    /// Adds a helper variable with the values `0..size`, and returns its position.
    pub fn helper(&mut self, size: usize) -> usize {
        self.helper_sizes.push(size);
        self.arity + self.helper_sizes.len() - 1
    }

    /// Adds a penalty on the sum of the weights of the `(position, value, weight)` that hold.
    pub fn add(&mut self, terms: impl IntoIterator<Item = Addend>, penalty: Penalty) {
        self.sums.push((terms.into_iter().collect(), penalty));
    }

    /// The cost of a tuple of the scope. It tries all values of the helpers, so it is for tests.
    pub fn cost(&self, tuple: &[Value]) -> Cost {
        let mut least = TOP;
        Tuples::for_each(&self.helper_sizes, |helpers| {
            let values = [tuple, helpers].concat();
            let costs = self.sums.iter().map(|(terms, penalty)| {
                let holding = terms.iter().filter(|&&(at, value, _)| values[at] == value);
                penalty.cost(holding.map(|&(_, _, weight)| weight).sum())
            });
            least = least.min(costs.fold(0, cost::add));
        });
        least
    }

    /// The domain size of each helper.
    pub fn helper_sizes(&self) -> &[usize] {
        &self.helper_sizes
    }

    pub(crate) fn into_sums(self) -> Vec<(Vec<Addend>, Penalty)> {
        self.sums
    }

    /// Each sum's `(position, value, weight)` terms, and its penalty.
    pub fn sums(&self) -> &[(Vec<Addend>, Penalty)] {
        &self.sums
    }
}
