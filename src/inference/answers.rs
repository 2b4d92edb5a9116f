//! What probabilistic queries return.

use std::borrow::Borrow;
use std::fmt;

use cp_core::Value as Position;
use cp_core::compile::Energy;

use crate::compile::by_value;
use crate::{Error, Model, Solution, Value, Var, Vars};

/// A probability, or a sum of potentials, that is kept as a logarithm and so cannot underflow.
///
/// `Display` gives six digits, such as `1.23457e-4000`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probability(pub(super) Energy);

impl Probability {
    /// The decimal logarithm, which is minus infinity for what is impossible.
    pub fn log10(self) -> f64 {
        self.0.log10_probability()
    }

    /// The number itself, which may round to zero or to infinity.
    pub fn to_f64(self) -> f64 {
        self.0.probability()
    }
}

impl PartialOrd for Probability {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        other.0.partial_cmp(&self.0)
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.log10() == f64::NEG_INFINITY {
            return formatter.pad("0");
        }
        // A mantissa that would round up to ten belongs to the next power.
        let exponent = (self.log10() + 2.2e-7).floor();
        let mantissa = 10_f64.powf(self.log10() - exponent);
        formatter.pad(&format!("{mantissa:.5}e{}", exponent as i64))
    }
}

/// The distribution of each variable, given some evidence.
#[derive(Clone, Debug)]
pub struct Posterior {
    pub(super) model: Model,
    pub(super) total: Energy,
    pub(super) marginals: Vec<Vec<f64>>,
}

impl Posterior {
    /// The probability of the evidence; in a Markov network, its partition function.
    pub fn evidence(&self) -> Probability {
        Probability(self.total)
    }

    /// Each value of `var`, with its probability.
    ///
    /// # Panics
    /// If the variable is of another network.
    #[track_caller]
    pub fn distribution<T: Value>(&self, var: Var<T>) -> Vec<(T, f64)> {
        by_value(&self.model, var, |id| self.marginals[id].iter().copied())
    }

    /// The probability that `var` has `value`, which is zero outside its domain.
    ///
    /// # Panics
    /// If the variable is of another network.
    #[track_caller]
    pub fn probability<T: Value>(&self, var: Var<T>, value: impl Borrow<T>) -> f64 {
        self.distribution(var)
            .iter()
            .find(|known| known.0 == *value.borrow())
            .map_or(0.0, |known| known.1)
    }
}

/// The likeliest value of all variables together, given some evidence.
#[derive(Clone, Debug)]
pub struct Explanation {
    solution: Solution,
    weight: Energy,
}

impl Explanation {
    pub(super) fn new(
        model: &Model,
        (positions, weight): (Vec<Position>, Energy),
    ) -> Result<Self, Error> {
        Ok(Self { solution: model.solution(&positions)?, weight })
    }

    /// The value of a variable, or the values of a vector, grid, tuple or derived struct of them.
    ///
    /// # Panics
    /// If a variable is of another network.
    #[track_caller]
    pub fn get<V: Vars>(&self, vars: V) -> V::Value {
        self.solution.get(vars)
    }

    /// The joint probability of these values; in a Markov network, the product of their factors.
    pub fn probability(&self) -> Probability {
        Probability(self.weight)
    }
}
