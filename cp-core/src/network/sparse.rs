//! Tables that list some tuples and give the rest a default cost.

use super::sparse_evaluator::NearestTuple;
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::diagram::machine_oracle;
use crate::function::{CostFunction, Evaluator, Layout, Machine, MachineState, Oracle, Step};
use crate::variable::Value;

/// Costs for the listed tuples and a default for the rest. Its size follows the list's.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SparseTable {
    sizes: Box<[usize]>,
    /// The listed tuples end to end, in lexicographic order.
    tuples: Box<[Value]>,
    costs: Box<[Cost]>,
    default: Cost,
}

impl SparseTable {
    /// A table from tuples laid end to end and a cost for each. Of a repeated tuple, the last
    /// cost holds.
    ///
    /// # Panics
    /// If a cost is negative, a value is outside its domain, or the lengths disagree.
    pub fn new(sizes: &[usize], default: Cost, tuples: &[Value], costs: &[Cost]) -> Self {
        let arity = sizes.len();
        assert_eq!(tuples.len(), arity * costs.len(), "one cost for each tuple");
        assert!(default >= 0 && costs.iter().all(|&cost| cost >= 0), "costs are not negative");
        let mut bounded = tuples.iter().zip(sizes.iter().cycle());
        assert!(bounded.all(|(value, size)| value < size), "values lie in their domains");
        let default = default.min(TOP);
        let row = |index: usize| &tuples[index * arity..][..arity];
        let mut order: Vec<usize> = (0..costs.len()).rev().collect();
        order.sort_by_key(|&index| row(index));
        order.dedup_by_key(|index| row(*index));
        order.retain(|&index| costs[index].min(TOP) != default);
        Self {
            sizes: sizes.into(),
            tuples: order.iter().flat_map(|&index| row(index)).copied().collect(),
            costs: order.iter().map(|&index| costs[index].min(TOP)).collect(),
            default,
        }
    }

    /// The size of each position's domain.
    pub(crate) fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The cost of the tuples that are not listed.
    pub fn default_cost(&self) -> Cost {
        self.default
    }

    /// The tuples whose cost is not the default, in lexicographic order.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (&[Value], Cost)> + Clone {
        (0..self.costs.len()).map(|index| (self.row(index), self.costs[index]))
    }

    #[inline]
    fn row(&self, index: usize) -> &[Value] {
        &self.tuples[index * self.sizes.len()..][..self.sizes.len()]
    }

    /// The first row from `start` on that `is_before` rejects. Those it accepts come first.
    fn first_row(&self, start: usize, is_before: impl Fn(&[Value]) -> bool) -> usize {
        let (mut low, mut high) = (start, self.costs.len());
        while low < high {
            let middle = low.midpoint(high);
            if is_before(self.row(middle)) { low = middle + 1 } else { high = middle }
        }
        low
    }
}

impl CostFunction for SparseTable {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let row = self.first_row(0, |row| row < tuple);
        if row < self.costs.len() && self.row(row) == tuple {
            self.costs[row]
        } else {
            self.default
        }
    }

    fn max_cost(&self) -> Cost {
        let costs = self.costs.iter().copied().chain([self.default]);
        costs.filter(|&cost| cost < TOP).max().unwrap_or(0)
    }

    fn oracle(&self, layout: &Layout, meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        machine_oracle(self, layout, meter)
    }

    /// Where unlisted tuples are allowed, a binary search is quicker than any bookkeeping.
    fn evaluator(&self, layout: &Layout) -> Option<Box<dyn Evaluator + '_>> {
        (self.default >= TOP).then(|| Box::new(NearestTuple::new(self, layout)) as _)
    }
}

/// The table as a trie. A state is the first row that starts with the values read, or the number
/// of rows if none does. It is not offered as [`CostFunction::machine`]: a table is no sequence.
impl Machine for SparseTable {
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        let (first, unlisted) = (state as usize, self.costs.len());
        if first < unlisted {
            let wanted = (&self.row(first)[..position], value);
            let next = self.first_row(first, |row| (&row[..position], row[position]) < wanted);
            if next < unlisted && (&self.row(next)[..position], self.row(next)[position]) == wanted
            {
                return Some(Step::to(next as MachineState));
            }
        }
        (self.default < TOP).then(|| Step::to(unlisted as MachineState))
    }

    fn finish(&self, state: MachineState) -> Cost {
        self.costs.get(state as usize).copied().unwrap_or(self.default)
    }
}
