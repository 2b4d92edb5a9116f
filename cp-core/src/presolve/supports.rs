//! Removing the values that some table forbids outright.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::editable::EditableNetwork;
use crate::control::{Meter, Stopped};
use crate::cost::TOP;
use crate::network::DenseScan;

impl EditableNetwork<'_> {
    /// Classical arc consistency on the forbidden tuples, and then the smaller domains.
    pub(super) fn remove_unsupported(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let (mut scan, mut offsets, mut marginals, mut tuple) =
            (DenseScan::default(), Vec::new(), Vec::new(), Vec::new());
        // Holding a body keeps its address from being used for another.
        let mut supported = FxHashMap::default();
        let mut queued = vec![true; self.slots.len()];
        let mut pending: VecDeque<usize> = (0..self.slots.len()).collect();
        while let Some(index) = pending.pop_front() {
            queued[index] = false;
            meter.spend(10)?;
            let Some(table) = self.table(index).filter(|table| table.costs.forbids_some()).cloned()
            else {
                continue;
            };
            offsets.clear();
            offsets.extend(
                table
                    .scope
                    .iter()
                    .flat_map(|&variable| &self.unary[variable])
                    .map(|&cost| if cost < TOP { 0 } else { TOP }),
            );
            // Many tables share one body, and on whole domains one look at it serves them all.
            let whole = (!offsets.contains(&TOP)).then(|| Arc::as_ptr(&table.costs).addr());
            if whole.is_some_and(|address| supported.contains_key(&address)) {
                meter.spend(offsets.len() as u64)?;
                continue;
            }
            marginals.resize(offsets.len(), TOP);
            tuple.resize(table.scope.len(), 0);
            if scan.minimize(&table.costs, 0, &offsets, &mut marginals, &mut tuple) >= TOP {
                self.constant = TOP;
                return Ok(());
            }
            meter.spend(scan.work)?;
            if let Some(address) =
                whole.filter(|_| marginals.iter().all(|&marginal| marginal < TOP))
            {
                supported.insert(address, table.costs.clone());
            }
            let mut marginals = marginals.iter();
            for &variable in &table.scope {
                let mut removed = false;
                for (unary, &marginal) in self.unary[variable].iter_mut().zip(&mut marginals) {
                    removed |= marginal >= TOP && std::mem::replace(unary, TOP) < TOP;
                }
                if removed {
                    let others = self.tables_of(variable).map(|(other, _)| other);
                    pending.extend(others.filter(|&other| {
                        other != index && !std::mem::replace(&mut queued[other], true)
                    }));
                }
            }
        }
        self.drop_removed_values(meter)
    }
}
