//! `all_different` over ranges that cannot be listed, which are compared two by two.

use cp_core::{Slope, VarId};

use super::{Definition, Report};
use crate::error::Fault;
use crate::expr::Logic;
use crate::lower::Lowering;
use crate::model::Catalog;

#[derive(Debug)]
pub(super) struct WideDifferent {
    pub(super) scope: Vec<VarId>,
    /// For each position and each earlier one, the condition that they do not clash.
    pub(super) apart: Vec<Vec<Logic>>,
    pub(super) by_pairs: bool,
    pub(super) note: String,
}

impl WideDifferent {
    fn charge_pairs(&self, out: &mut Lowering) -> Result<(), Fault> {
        self.apart.iter().flatten().try_for_each(|apart| out.enforce(apart))
    }

    fn charge_repeats(&self, out: &mut Lowering) -> Result<(), Fault> {
        self.apart.iter().try_for_each(|earlier| out.enforce(&Logic::All(earlier.clone())))
    }
}

impl Definition for WideDifferent {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let mut holders: Vec<Vec<VarId>> = self.scope.iter().map(|&id| vec![id]).collect();
        for (earlier, &id) in self.apart.iter().zip(&self.scope) {
            let mut clashes = (0..earlier.len()).filter(|&at| !earlier[at].holds(values));
            if self.by_pairs {
                clashes.for_each(|at| report(1, &[self.scope[at], id]));
            } else if let Some(first) = clashes.next() {
                holders[first].push(id);
            }
        }
        holders.iter().for_each(|ids| report(ids.len() as i128 - 1, ids));
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("all_different({}){}", catalog.names(&self.scope), self.note)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        match out.slope() {
            Slope::Linear(_) if !self.by_pairs => self.charge_repeats(out),
            // The square of a value's repeats is twice its pairs, less its repeats.
            Slope::Quadratic(_) if !self.by_pairs => {
                out.times(2, |out| self.charge_pairs(out))?;
                out.times(-1, |out| self.charge_repeats(out))
            }
            _ => self.charge_pairs(out),
        }
    }
}
