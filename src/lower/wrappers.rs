//! Cost functions made from other cost functions.

use cp_core::{Body, Cost, CostFunction, Slope, TOP, Value};

/// `most` minus the inner cost, which turns a penalty into a reward.
#[derive(Debug)]
pub(super) struct Complement {
    pub(super) inner: Body,
    pub(super) most: Cost,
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
pub(super) struct Squared {
    pub(super) inner: Body,
    pub(super) weight: Cost,
}

impl CostFunction for Squared {
    fn cost(&self, tuple: &[Value]) -> Cost {
        Slope::Quadratic(self.weight).cost(self.inner.cost(tuple))
    }

    fn max_cost(&self) -> Cost {
        Slope::Quadratic(self.weight).cost(self.inner.as_function().max_cost())
    }
}
