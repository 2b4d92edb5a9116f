//! A hidden variable for a tuple, and a hidden truth value for each value that may be in use.

use std::sync::Arc;

use cp_core::{Body, DenseTable, Penalty, Slope, TOP, VarId};
use cp_globals::Cardinality;
use rustc_hash::FxHashMap;

use crate::error::Fault;
use crate::expr::{Bounds, Distinct, Map, Terms};
use crate::lower::sums::Push;
use crate::lower::{Lowering, Purpose};
use crate::rules::Combination;

/// The hidden variable of each tuple of variables so far. It is never iterated.
pub(in crate::lower) type Combined = FxHashMap<Vec<VarId>, VarId>;

impl Lowering<'_> {
    /// A variable whose value is the number of the item's tuple. All rules on the item share it.
    ///
    /// A binary table ties it to each of the item's variables, which it therefore determines.
    pub(crate) fn combined(&mut self, item: &Combination) -> Result<VarId, Fault> {
        if let [id] = item.scope[..] {
            return Ok(id);
        }
        if let Some(&known) = self.combined.get(&item.scope) {
            return Ok(known);
        }
        let (tuples, own) = (item.sizes.iter().product(), item.clone());
        let hidden = self.hidden(tuples, false, move |values| own.number(values));
        let mut stride = tuples;
        for (&id, &size) in item.scope.iter().zip(&item.sizes) {
            stride /= size;
            self.meter.spend(tuples as u64)?;
            let tie = self.shared((tuples, size, stride), || {
                let agree = |pair: &[usize]| pair[0] / stride % size == pair[1];
                Ok(DenseTable::from_fn(&[tuples, size], |pair| if agree(pair) { 0 } else { TOP })
                    .into())
            })?;
            self.define(&[hidden, id], tie)?;
        }
        self.combined.insert(item.scope.clone(), hidden);
        Ok(hidden)
    }

    /// The sum of one truth value for each symbol, which says that some item reads it.
    pub(super) fn count_distinct(&mut self, of: &Distinct, push: Push) -> Result<Terms, Fault> {
        let scope = of.items.lower(self)?;
        let (mut total, mut in_use) = (Terms::constant(0), Vec::new());
        for symbol in (0..of.symbol_count).filter(|&symbol| Some(symbol) != of.uncounted) {
            let (mut uses, mut rest) = (Terms::constant(0), scope.as_slice());
            for (count, row) in of.items.symbols.stretches() {
                self.meter.spend((4 * (count + row.len())) as u64)?;
                let ids;
                (ids, rest) = rest.split_at(count);
                if row.contains(&symbol) {
                    let map = Map::Weights(row.iter().map(|&own| (own == symbol).into()).collect());
                    ids.iter().for_each(|&id| uses.push(id, map.clone()));
                }
            }
            let truth = self.reify_bound(uses.tidy()?, Bounds::at_least(1))?;
            total.add(1, &truth)?;
            in_use.push((symbol, truth));
        }
        if push != Push::Down && self.purpose == Purpose::Solve {
            self.match_symbols_in_use(of, scope, &in_use)?;
        }
        total.tidy()
    }

    /// Adds the implied rule that each symbol in use has an item of its own, as one flow. Without
    /// it, the search would try every way to spread the items over too many symbols.
    fn match_symbols_in_use(
        &mut self,
        of: &Distinct,
        mut scope: Vec<VarId>,
        in_use: &[(usize, Terms)],
    ) -> Result<(), Fault> {
        let mut rows: Vec<Arc<[usize]>> = of.items.symbols.iter().cloned().collect();
        let (mut counts, no_symbol) = (Vec::new(), of.symbol_count);
        for (symbol, truth) in in_use {
            let (&[id], Some(map)) = (truth.scope.as_slice(), truth.maps.iter().next()) else {
                continue;
            };
            // Where a symbol is not in use, its truth value stands in for the item that it lacks.
            let reads =
                |value| if truth.constant + map.at(value) > 0 { no_symbol } else { *symbol };
            rows.push((0..map.size()).map(reads).collect());
            scope.push(id);
            counts.push((*symbol, Penalty::new(1, i64::MAX, Slope::Hard, Slope::Hard)));
        }
        if counts.len() < 2 {
            return Ok(());
        }
        self.define(&scope, Body::global(Cardinality::new(rows.into_iter().collect(), counts)?))
    }
}
