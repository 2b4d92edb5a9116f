//! Cost functions made from other cost functions.

use cp_core::{Body, Cost, CostFunction, Slope, TOP, Value};

/// `most` minus the inner cost, which turns a penalty into a reward.
#[derive(Debug)]
pub(crate) struct Complement {
    pub(crate) inner: Body,
    pub(crate) most: Cost,
}

impl CostFunction for Complement {
    fn cost(&self, tuple: &[Value]) -> Cost {
        match self.inner.cost(tuple) {
            TOP => TOP,
            cost => self.most - cost,
        }
    }

    fn max_cost(&self) -> Cost {
        self.most
    }
}

/// `weight` times the square of the inner cost.
#[derive(Debug)]
pub(crate) struct Squared {
    pub(crate) inner: Body,
    pub(crate) weight: Cost,
}

impl CostFunction for Squared {
    fn cost(&self, tuple: &[Value]) -> Cost {
        Slope::Quadratic(self.weight).cost(self.inner.cost(tuple))
    }

    fn max_cost(&self) -> Cost {
        Slope::Quadratic(self.weight).cost(self.inner.as_function().max_cost())
    }
}
