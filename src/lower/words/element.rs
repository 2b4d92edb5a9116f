//! The entry that some indices pick. Each tuple of the indices is a *case*.

use std::sync::Arc;

use cp_core::{Body, DenseTable, SparseTable, TOP, Tuples, VarId};

use crate::error::Fault;
use crate::expr::{Bounds, Logic, Map, Operation, Sum, Terms};
use crate::lower::Lowering;
use crate::lower::sums::Push;
use crate::rules::{Combination, Definition, Guarded, distinct};

/// A comparison is stated once for each case only if it has this many other variables at most.
const MAX_REPEATED_TERMS: usize = 2;

/// A number is tied to its indices by a full table up to this many cells, since local search keeps
/// only such a number up to date by itself. A larger table lists its allowed tuples.
const MAX_FULL_TIE: usize = 1 << 20;

/// The condition that the indices take the tuple with this number.
fn case(index: &Combination, number: usize) -> Logic {
    let tests = index.scope.iter().zip(index.tuple(number));
    Logic::All(tests.map(|(&id, value)| Logic::Is(id, value)).collect())
}

impl Lowering<'_> {
    /// A hidden variable over the different numbers, which one table ties to the indices.
    pub(super) fn look_up(
        &mut self,
        index: &Combination,
        numbers: &Arc<[i64]>,
    ) -> Result<Terms, Fault> {
        self.meter.spend(30 * numbers.len() as u64)?;
        let mut levels = numbers.to_vec();
        levels.sort_unstable();
        levels.dedup();
        let level_of = |number: &i64| levels.partition_point(|level| level < number);
        let picked: Arc<[usize]> = numbers.iter().map(level_of).collect();
        let (own_index, own_picked) = (index.clone(), picked.clone());
        let hidden = self.hidden(levels.len(), false, move |at| own_picked[own_index.number(at)]);
        let scope = [&index.scope[..], &[hidden]].concat();
        let (sizes, cells) = (self.sizes(&scope), numbers.len().saturating_mul(levels.len()));
        let tie = self.shared((sizes.clone(), picked.clone()), || {
            if cells <= MAX_FULL_TIE {
                let row =
                    |&level| (0..levels.len()).map(move |at| if at == level { 0 } else { TOP });
                let costs: Vec<_> = picked.iter().flat_map(row).collect();
                return Ok(DenseTable::new(&sizes, &costs).into());
            }
            let (mut allowed, mut picked) = (Vec::new(), picked.iter());
            Tuples::for_each(&index.sizes, |tuple| {
                allowed.extend(tuple.iter().chain(picked.next()))
            });
            Ok(Body::from(SparseTable::new(&sizes, TOP, &allowed, &vec![0; numbers.len()])))
        })?;
        self.define(&scope, tie)?;
        Ok(Terms::single(hidden, Map::Weights(levels.into())))
    }

    /// The least entry, plus for each case its truth value times what its entry has beyond that.
    pub(super) fn pick(&mut self, index: &Combination, sums: &[Sum]) -> Result<Terms, Fault> {
        let entries = sums.iter().map(|sum| self.flatten(sum, Push::Both));
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        let least = entries.iter().map(|entry| entry.range().0).min().unwrap_or(0);
        let mut total = Terms::constant(least);
        for (number, entry) in entries.into_iter().enumerate() {
            let truth = self.reify(&case(index, number))?;
            let beyond = Terms { constant: entry.constant - least, ..entry };
            total.add(1, &self.operate(Operation::Product, &[truth.into(), beyond.into()])?)?;
        }
        total.tidy()
    }

    /// States `factor * entry + others` within `bounds` once for each case, to apply only in that
    /// case. Says whether it did.
    pub(super) fn enforce_by_cases(
        &mut self,
        index: &Combination,
        sums: &[Sum],
        (factor, others): (i128, &Terms),
        bounds: Bounds,
    ) -> Result<bool, Fault> {
        // A rule has one switch at most, and an `only_if` may have taken it.
        if self.switch.is_some() || others.scope.len() > MAX_REPEATED_TERMS {
            return Ok(false);
        }
        for (number, entry) in sums.iter().enumerate() {
            let nested = entry.nested.iter().map(|(own, part)| (own * factor, part.clone()));
            let terms = others.clone().plus(factor, &entry.terms)?;
            let rule = Logic::Within(Box::new(Sum { terms, nested: nested.collect() }), bounds);
            Guarded { rule: Arc::new(rule), guard: case(index, number) }.lower(self)?;
        }
        Ok(true)
    }

    /// Charges for the entry by one table for each case, if all are small. Says whether it did.
    pub(super) fn charge_by_cases(
        &mut self,
        index: &Combination,
        sums: &[Sum],
    ) -> Result<bool, Fault> {
        let scope = |sum: &Sum| distinct([index.scope.clone(), sum.scope()].concat());
        let scopes: Vec<Vec<VarId>> = sums.iter().map(scope).collect();
        if !scopes.iter().all(|scope| self.is_small(scope)) {
            return Ok(false);
        }
        // Each table would otherwise be free in the other cases, and hide the cheapest entry's cost.
        let paid = |out: &Self, sum: &Sum, values: &[usize]| out.price(sum.value(values));
        let mut least = TOP;
        for (sum, scope) in sums.iter().zip(&scopes) {
            let costs = self.each_tuple(scope, |out, values| paid(out, sum, values))?;
            least = costs.into_iter().fold(least, i64::min);
        }
        self.add_constant(least.into())?;
        for (number, (sum, scope)) in sums.iter().zip(&scopes).enumerate() {
            let costs = self.each_tuple(scope, |out, values| {
                Ok(if index.number(values) == number { paid(out, sum, values)? - least } else { 0 })
            })?;
            self.add_table(scope, costs)?;
        }
        Ok(true)
    }
}
