//! The values that annealing may give to each variable.

use fastrand::Rng;

use crate::{Body, Bulk, Meter, Network, Stopped, TOP, Value, VarId};

/// Each domain without the values that a unary table forbids. A fine would keep a variable off
/// them too, but only after a fight with every other rule on it.
pub(super) struct Choices<'a> {
    sizes: &'a [usize],
    /// In increasing order. It is empty if all values are allowed, or none.
    allowed: Bulk<Vec<Vec<Value>>>,
}

impl<'a> Choices<'a> {
    pub(super) fn new(network: &'a Network, meter: &mut Meter) -> Result<Self, Stopped> {
        let mut allowed = Bulk(vec![Vec::new(); network.variable_count()]);
        for function in network.functions() {
            if let (&[variable], Body::Dense(table)) = (function.scope(), function.body())
                && table.forbids_some()
            {
                meter.spend(20 + table.cell_count() as u64)?;
                let values = &mut allowed[variable];
                if values.is_empty() {
                    values.extend(0..table.cell_count());
                }
                values.retain(|&value| table.cost_at(value) < TOP);
            }
        }
        Ok(Self { sizes: network.sizes(), allowed })
    }

    pub(super) fn variable_count(&self) -> usize {
        self.sizes.len()
    }

    #[inline]
    pub(super) fn count(&self, variable: VarId) -> usize {
        match self.allowed[variable].len() {
            0 => self.sizes[variable],
            count => count,
        }
    }

    #[inline]
    pub(super) fn get(&self, variable: VarId, rank: usize) -> Value {
        self.allowed[variable].get(rank).copied().unwrap_or(rank)
    }

    pub(super) fn contains(&self, variable: VarId, value: Value) -> bool {
        let allowed = &self.allowed[variable];
        allowed.is_empty() || allowed.binary_search(&value).is_ok()
    }

    pub(super) fn draw(&self, variable: VarId, rng: &mut Rng) -> Value {
        self.get(variable, rng.usize(..self.count(variable)))
    }
}
