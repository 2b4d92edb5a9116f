//! Functions that read each of their variables through a map of its values.

use std::any::Any;
use std::sync::Arc;

use super::indirect::IndirectEvaluator;
use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost, TOP};
use crate::function::{
    CostFunction, Evaluator, Layout, Machine, MachineState, Oracle, Penalty, Step, Sums,
};
use crate::network::{Body, DenseTable};
use crate::variable::Value;

/// For each value of one variable, the value of another that it determines.
pub(crate) type ValueMap = Arc<[Value]>;

/// A function of variables that others determine, as a function of those others. It has the same
/// structure as the inner function, and its oracle is exact if the inner one is.
#[derive(Debug)]
pub(crate) struct Viewed {
    pub(crate) inner: Body,
    pub(crate) inner_layout: Layout,
    /// One for each position.
    pub(crate) maps: Vec<ValueMap>,
    /// The [`Body::origin`] of the function that it stands for.
    pub(crate) origin: usize,
}

impl Body {
    /// The function behind the body, if it has this type.
    pub(crate) fn downcast<T: Any>(&self) -> Option<&T> {
        (self.as_function() as &dyn Any).downcast_ref()
    }

    /// The table over classes of values and each position's classes, if the body is such a view.
    pub(crate) fn as_class_table(&self) -> Option<(&DenseTable, &[ValueMap])> {
        match self.downcast()? {
            Viewed { inner: Self::Dense(table), maps, .. } => Some((table, maps)),
            _ => None,
        }
    }
}

impl Viewed {
    /// The inner function's sums, restated for the outer values.
    pub(crate) fn restate(&self, inner: &Sums, layout: &Layout) -> Sums {
        let mut readers = vec![Vec::new(); self.inner_layout.slots()];
        for (position, map) in self.maps.iter().enumerate() {
            for (value, &seen) in map.iter().enumerate() {
                readers[self.inner_layout.start(position) + seen].push(value);
            }
        }
        let mut sums = Sums::new(layout);
        inner.helper_sizes().iter().for_each(|&size| _ = sums.helper(size));
        for (addends, penalty) in inner.sums() {
            let mut outer = Vec::new();
            for &(position, value, weight) in addends {
                if position < self.maps.len() {
                    let values = &readers[self.inner_layout.start(position) + value];
                    outer.extend(values.iter().map(|&value| (position, value, weight)));
                } else {
                    outer.push((position, value, weight));
                }
            }
            sums.add(outer, *penalty);
        }
        sums
    }

    fn inner_machine(&self) -> Option<&dyn Machine> {
        self.inner.as_function().machine()
    }
}

impl CostFunction for Viewed {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let seen = self.maps.iter().zip(tuple).map(|(map, &value)| map[value]);
        match &self.inner {
            Body::Dense(table) => table.cost_at(table.index_of(seen)),
            inner => inner.cost(&seen.collect::<smallvec::SmallVec<[Value; 64]>>()),
        }
    }

    fn max_cost(&self) -> Cost {
        self.inner.as_function().max_cost()
    }

    fn oracle(&self, layout: &Layout, meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        let slots = self.inner_layout.slots();
        Ok(Box::new(ViewedOracle {
            viewed: self,
            inner: self.inner.as_function().oracle(&self.inner_layout, meter)?,
            layout: layout.clone(),
            offsets: vec![0; slots],
            marginals: vec![0; slots],
            cheapest: vec![0; slots],
        }))
    }

    fn machine(&self) -> Option<&dyn Machine> {
        self.inner_machine().map(|_| self as _)
    }

    fn sums(&self, layout: &Layout) -> Option<Sums> {
        Some(self.restate(&self.inner.as_function().sums(&self.inner_layout)?, layout))
    }

    fn evaluator(&self, _: &Layout) -> Option<Box<dyn Evaluator + '_>> {
        let inner = self.inner.as_function().evaluator(&self.inner_layout)?;
        let positions: Vec<usize> = (0..self.maps.len()).collect();
        Some(Box::new(IndirectEvaluator::new(inner, positions, &self.maps)))
    }
}

impl Machine for Viewed {
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        self.inner_machine()?.step(position, state, self.maps[position][value])
    }

    fn finish(&self, state: MachineState) -> Cost {
        self.inner_machine().map_or(0, |inner| inner.finish(state))
    }

    fn penalty(&self) -> Option<Penalty> {
        self.inner_machine()?.penalty()
    }

    fn is_stateless(&self) -> bool {
        self.inner_machine().is_some_and(Machine::is_stateless)
    }
}

/// Each inner value is offered at the least offset of the outer values that lead to it.
struct ViewedOracle<'a> {
    viewed: &'a Viewed,
    inner: Box<dyn Oracle + 'a>,
    layout: Layout,
    offsets: Vec<Cost>,
    marginals: Vec<Cost>,
    /// For each inner value, the outer one whose offset it has.
    cheapest: Vec<Value>,
}

impl Oracle for ViewedOracle<'_> {
    fn minimize(
        &mut self,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        meter.spend(3 * offsets.len() as u64)?;
        let Viewed { inner_layout, maps, .. } = self.viewed;
        self.offsets.fill(TOP);
        for (position, map) in maps.iter().enumerate() {
            for (value, &offset) in offsets[self.layout.range(position)].iter().enumerate() {
                let slot = inner_layout.start(position) + map[value];
                if offset < self.offsets[slot] {
                    (self.offsets[slot], self.cheapest[slot]) = (offset, value);
                }
            }
        }
        tuple.fill(0);
        let minimum = self.inner.minimize(&self.offsets, &mut self.marginals, tuple, meter)?;
        for (position, map) in maps.iter().enumerate() {
            let first = inner_layout.start(position);
            tuple[position] = self.cheapest[first + tuple[position]];
            for (slot, &seen) in self.layout.range(position).zip(map.iter()) {
                let rest = cost::add(self.marginals[first + seen], -self.offsets[first + seen]);
                marginals[slot] = cost::add(rest, offsets[slot]);
            }
        }
        Ok(minimum)
    }

    fn only_checks(&self) -> bool {
        self.inner.only_checks()
    }

    fn is_exact(&self) -> bool {
        self.inner.is_exact()
    }
}
