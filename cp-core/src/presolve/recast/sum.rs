//! Penalties on weighted sums, in a form that can be rewritten.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::draft::{Draft, Rule};
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::diagram::machine_oracle;
use crate::function::{
    Addend, CostFunction, Layout, Machine, MachineState, Oracle, Penalty, Step, run_machine,
};
use crate::network::Body;
use crate::variable::{Value, VarId};

/// The largest magnitude of a weight. No total of such weights can overflow.
pub(super) const MAX_WEIGHT: i64 = 1 << 32;

/// The most values of a variable whose weights are listed.
const MAX_LISTED_SIZE: usize = 1 << 17;

/// A sum of two variables becomes a table if it has no more cells than this.
const MAX_PAIR_CELLS: usize = 1 << 12;

/// A penalty on the total of the weights of the values that are taken.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    layout: Layout,
    /// Sorted, with positions of the scope. No weight is zero.
    pub(crate) addends: Vec<Addend>,
    pub(crate) penalty: Penalty,
}

impl Sum {
    /// The function as a sum, if it is a machine that does nothing but add up.
    pub(crate) fn of(function: &dyn CostFunction, layout: Layout) -> Option<Self> {
        let machine = function.machine().filter(|it| it.is_stateless() && it.finish(0) == 0)?;
        let mut addends = Vec::new();
        for (position, size) in layout.sizes().enumerate() {
            for value in 0..size {
                let step = machine.step(position, 0, value)?;
                if step.cost != 0 || step.tally.saturating_abs() > MAX_WEIGHT {
                    return None;
                }
                addends.extend((step.tally != 0).then_some((position, value, step.tally)));
            }
        }
        Some(Self { layout, addends, penalty: machine.penalty()? })
    }

    /// The addends of one position.
    pub(super) fn at(&self, position: usize) -> &[Addend] {
        let later = &self.addends[self.addends.partition_point(|it| it.0 < position)..];
        &later[..later.partition_point(|it| it.0 == position)]
    }

    /// The weight of each value of one position.
    pub(super) fn weights_at(&self, position: usize) -> Vec<i64> {
        let mut weights = vec![0; self.layout.size(position)];
        self.at(position).iter().for_each(|&(_, value, weight)| weights[value] = weight);
        weights
    }

    /// The weights of every position. Equal lists are taken from `known`.
    pub(super) fn weights(&self, known: &mut FxHashSet<Arc<[i64]>>) -> Vec<Arc<[i64]>> {
        let share = |position| {
            let weights = self.weights_at(position);
            known.get(weights.as_slice()).cloned().unwrap_or_else(|| {
                let weights: Arc<[i64]> = weights.into();
                known.insert(weights.clone());
                weights
            })
        };
        (0..self.layout.arity()).map(share).collect()
    }

    /// The least and the most that one position adds.
    pub(super) fn range_at(&self, position: usize) -> (i64, i64) {
        let own = self.at(position);
        let unlisted = (own.len() < self.layout.size(position)).then_some(0);
        let weights = || own.iter().map(|addend| addend.2).chain(unlisted);
        (weights().min().unwrap_or(0), weights().max().unwrap_or(0))
    }

    /// The least and the most that these positions add together.
    pub(super) fn range(&self, positions: &mut dyn Iterator<Item = usize>) -> (i64, i64) {
        let ranges = positions.map(|position| self.range_at(position));
        ranges.fold((0, 0), |(low, high), (least, most)| (low + least, high + most))
    }

    /// The addends, with variables in place of positions.
    pub(super) fn on(&self, scope: &[VarId]) -> impl Iterator<Item = Addend> {
        self.addends.iter().map(|&(position, value, weight)| (scope[position], value, weight))
    }
}

impl CostFunction for Sum {
    fn cost(&self, tuple: &[Value]) -> Cost {
        run_machine(self, tuple)
    }

    fn max_cost(&self) -> Cost {
        let (low, high) = self.range(&mut (0..self.layout.arity()));
        self.penalty.max_cost(low, high)
    }

    fn oracle(&self, layout: &Layout, meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        machine_oracle(self, layout, meter)
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }
}

impl Machine for Sum {
    fn step(&self, position: usize, _: MachineState, value: Value) -> Option<Step> {
        let found = self.addends.binary_search_by_key(&(position, value), |it| (it.0, it.1));
        Some(Step::to(0).counting(found.map_or(0, |index| self.addends[index].2)))
    }

    fn penalty(&self) -> Option<Penalty> {
        Some(self.penalty)
    }

    fn is_stateless(&self) -> bool {
        true
    }
}

/// The penalty on a total that gives the same costs when `constant` is left out of the total.
pub(super) fn without_constant(penalty: Penalty, constant: i64) -> Penalty {
    let moved = |bound: i64| match bound {
        i64::MIN | i64::MAX => bound,
        _ => bound.saturating_sub(constant),
    };
    Penalty::new(moved(penalty.min), moved(penalty.max), penalty.under, penalty.over)
}

/// The penalty that gives the same costs to the opposite total.
pub(super) fn mirrored(penalty: Penalty) -> Penalty {
    let opposite = |bound: i64| if bound == i64::MAX { i64::MIN } else { bound.saturating_neg() };
    Penalty::new(opposite(penalty.max), opposite(penalty.min), penalty.over, penalty.under)
}

impl Draft {
    /// The rule as a sum, if it is one. Each body is read once.
    pub(super) fn sum_of(
        &mut self,
        rule: &Rule,
        meter: &mut Meter,
    ) -> Result<Option<Arc<Sum>>, Stopped> {
        meter.spend(10)?;
        if !rule.adds_up() {
            return Ok(None);
        }
        let known = self.shared.readings.get(&rule.body.address());
        let has_sizes = |sum: &Sum| sum.layout.sizes().eq(rule.scope.iter().map(|&v| self.size(v)));
        if let Some((_, Some(sum))) = known.filter(|it| it.1.as_deref().is_some_and(has_sizes)) {
            return Ok(Some(sum.clone()));
        }
        if rule.scope.iter().any(|&variable| self.size(variable) > MAX_LISTED_SIZE) {
            return Ok(None);
        }
        let layout = self.layout(&rule.scope);
        meter.spend(3 * layout.slots() as u64)?;
        let sum = Sum::of(rule.body.as_function(), layout).map(Arc::new);
        self.shared.readings.insert(rule.body.address(), (rule.body.clone(), sum.clone()));
        Ok(sum)
    }

    /// Adds a penalty on addends over variables, which may come in any order and more than once.
    ///
    /// Sums that differ only in sign or by a constant get the same body.
    pub(super) fn add_sum(
        &mut self,
        mut addends: Vec<Addend>,
        mut penalty: Penalty,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        meter.spend(100 + 40 * addends.len() as u64)?;
        addends.sort_by_key(|&(variable, value, _)| (self.rank(variable), value));
        addends.dedup_by(|later, earlier| {
            let is_same = (later.0, later.1) == (earlier.0, earlier.1);
            earlier.2 += if is_same { later.2 } else { 0 };
            is_same
        });
        if addends.iter().all(|addend| addend.2 <= 0) {
            addends.iter_mut().for_each(|addend| addend.2 = -addend.2);
            penalty = mirrored(penalty);
        }
        let (mut scope, mut placed) = (Vec::new(), Vec::new());
        for own in addends.chunk_by(|left, right| left.0 == right.0) {
            let weighs_all = own.len() == self.size(own[0].0);
            let base = own.iter().map(|it| it.2).min().filter(|_| weighs_all).unwrap_or(0);
            penalty = without_constant(penalty, base);
            let (before, rest) = (placed.len(), own.iter().filter(|it| it.2 != base));
            placed.extend(rest.map(|&(_, value, weight)| (scope.len(), value, weight - base)));
            scope.extend((placed.len() > before).then_some(own[0].0));
        }
        let sum = Sum { layout: self.layout(&scope), addends: placed, penalty };
        let (low, high) = sum.range(&mut (0..scope.len()));
        if penalty.cost(low) == 0 && penalty.cost(high) == 0 {
            return Ok(());
        }
        let is_listed = scope.iter().all(|&variable| !self.variables[variable].is_interval);
        let cells = sum.layout.sizes().fold(1, usize::saturating_mul);
        if is_listed && (scope.len() < 2 || (scope.len() == 2 && cells <= MAX_PAIR_CELLS)) {
            meter.spend(20 * cells as u64)?;
            self.add_table(&scope, &mut |tuple| sum.cost(tuple));
            return Ok(());
        }
        let sum = self.shared.sums.get(&sum).cloned().unwrap_or_else(|| Arc::new(sum));
        let body = Body::Global(sum.clone());
        if self.shared.readings.insert(body.address(), (body.clone(), Some(sum.clone()))).is_none()
        {
            self.shared.sums.insert(sum);
        }
        self.add(&scope, body);
        Ok(())
    }
}
