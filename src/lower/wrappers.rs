//! Cost functions made from other cost functions.

use std::sync::Arc;

use cp_core::{Body, Cost, CostFunction, Layout, Oracle, Slope, TOP, Value, cost};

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

/// The inner cost if one more variable, the last, takes a value that is `on`; else nothing.
#[derive(Debug)]
pub(super) struct Switched {
    pub(super) inner: Body,
    pub(super) on: Arc<[i64]>,
}

impl CostFunction for Switched {
    fn cost(&self, tuple: &[Value]) -> Cost {
        match tuple.split_last() {
            Some((&switch, inner)) if self.on[switch] != 0 => self.inner.cost(inner),
            _ => 0,
        }
    }

    fn max_cost(&self) -> Cost {
        self.inner.as_function().max_cost()
    }

    fn oracle(&self, layout: &Layout) -> Box<dyn Oracle + '_> {
        let layout = Layout::new(layout.sizes().take(layout.arity() - 1));
        let inner = self.inner.oracle(&layout);
        Box::new(EitherWay { inner, on: &self.on, cheapest: vec![0; layout.arity()], layout })
    }
}

/// The better of the inner oracle with the switch on, and a free choice with it off.
struct EitherWay<'a> {
    inner: Box<dyn Oracle + 'a>,
    on: &'a [i64],
    /// The inner function's layout.
    layout: Layout,
    /// Each position's value with the least offset.
    cheapest: Vec<Value>,
}

impl Oracle for EitherWay<'_> {
    fn minimize(&mut self, offsets: &[Cost], marginals: &mut [Cost], tuple: &mut [Value]) -> Cost {
        let (layout, arity) = (&self.layout, self.layout.arity());
        let (offsets, switch_offsets) = offsets.split_at(layout.slots());
        let (marginals, switch_marginals) = marginals.split_at_mut(layout.slots());
        let best_switch = |is_on: bool| {
            let values = (0..self.on.len()).filter(|&value| (self.on[value] != 0) == is_on);
            values.map(|value| (switch_offsets[value], value)).min().unwrap_or((TOP, 0))
        };
        let ((on, on_value), (off, off_value)) = (best_switch(true), best_switch(false));
        let ruled = self.inner.minimize(offsets, marginals, &mut tuple[..arity]);
        let mut free = 0;
        for (position, cheapest) in self.cheapest.iter_mut().enumerate() {
            let row = &offsets[layout.range(position)];
            *cheapest = (0..row.len()).min_by_key(|&value| row[value]).unwrap_or(0);
            free = cost::add(free, row[*cheapest]);
        }
        let (when_on, when_off) = (cost::add(ruled, on), cost::add(free, off));
        for (position, &cheapest) in self.cheapest.iter().enumerate() {
            let least = offsets[layout.start(position) + cheapest];
            for slot in layout.range(position) {
                let ruled = if ruled < TOP { cost::add(marginals[slot], on) } else { TOP };
                let extra = if offsets[slot] < TOP { offsets[slot] - least } else { TOP };
                marginals[slot] = ruled.min(cost::add(when_off, extra));
            }
        }
        for (value, marginal) in switch_marginals.iter_mut().enumerate() {
            *marginal =
                cost::add(switch_offsets[value], if self.on[value] != 0 { ruled } else { free });
        }
        tuple[arity] = on_value;
        if when_off <= when_on {
            tuple[..arity].copy_from_slice(&self.cheapest);
            tuple[arity] = off_value;
        }
        when_on.min(when_off)
    }

    fn is_exact(&self) -> bool {
        self.inner.is_exact()
    }

    fn work(&self) -> u64 {
        self.inner.work() + 3 * self.layout.slots() as u64
    }
}

#[cfg(test)]
mod tests {
    use cp_core::testing::{Rng, check_function};
    use cp_core::{DenseTable, TOP};

    use super::*;

    #[test]
    fn the_switched_oracle_agrees_with_the_definition() {
        let mut rng = Rng::with_seed(1);
        for _ in 0..200 {
            let inner = DenseTable::from_fn(&[2, 3], |_| [0, 2, 7, TOP][rng.usize(..4)]).into();
            let on = (0..3).map(|_| rng.i64(0..=1)).collect();
            check_function(&Switched { inner, on }, &[2, 3, 3], &mut rng);
        }
    }
}
