//! The best solution that one worker has passed through, until the incumbent is told of it.

use super::landscape::Landscape;
use crate::variable::{Value, VarId};

#[derive(Debug)]
pub(super) struct Record {
    pub(super) cost: f64,
    pub(super) values: Vec<Value>,
    pub(super) is_unpublished: bool,
    /// The variables that have changed since, so that a new record copies no others.
    stale: Vec<VarId>,
    is_stale: Vec<bool>,
}

impl Record {
    /// No record yet.
    pub(super) fn new(landscape: &Landscape) -> Self {
        let values = landscape.assignment.kept.clone();
        let is_stale = vec![false; values.len()];
        Self { cost: f64::INFINITY, values, is_unpublished: false, stale: Vec::new(), is_stale }
    }

    /// Notes that these variables are about to change.
    #[inline]
    pub(super) fn mark(&mut self, variables: impl IntoIterator<Item = VarId>) {
        for variable in variables {
            if !std::mem::replace(&mut self.is_stale[variable], true) {
                self.stale.push(variable);
            }
        }
    }

    /// Takes the kept assignment if it is a better solution.
    #[inline]
    pub(super) fn consider(&mut self, landscape: &Landscape) {
        if landscape.cost < self.cost && landscape.broken.is_empty() {
            for variable in self.stale.drain(..) {
                self.values[variable] = landscape.assignment.kept[variable];
                self.is_stale[variable] = false;
            }
            (self.cost, self.is_unpublished) = (landscape.cost, true);
        }
    }
}
