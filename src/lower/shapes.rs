//! Tabulating a condition once for all the places where it is stated on other variables.

use cp_core::{Body, Cost, Tuples, VarId};
use rustc_hash::FxHashMap;

use super::state::Price;
use super::{Lowering, shift_to_zero};
use crate::error::Fault;
use crate::expr::Logic;

/// A smaller table is quicker to fill than to look up.
const MIN_CELLS: usize = 128;

/// A condition with its variables numbered from 0, their sizes, its price, and the truth that is
/// wanted of it, if its violation is not a distance.
type Shape = (Logic, Vec<usize>, Price, Option<bool>);

/// For each shape, its least cost and the table of the rest. It is never iterated.
pub(super) type Shapes = FxHashMap<Shape, (Cost, Body)>;

impl Lowering<'_> {
    /// Adds the table that `fill` gives for `logic` over `scope`, its distinct variables.
    pub(super) fn add_table_for(
        &mut self,
        (logic, wanted): (&Logic, Option<bool>),
        scope: &[VarId],
        fill: impl FnOnce(&mut Self) -> Result<Vec<Cost>, Fault>,
    ) -> Result<(), Fault> {
        let sizes = self.sizes(scope);
        if scope.len() < 2 || Tuples::count(&sizes).is_some_and(|cells| cells < MIN_CELLS) {
            let costs = fill(self)?;
            return self.add_table(scope, costs);
        }
        let place = |id| scope.iter().position(|&own| own == id).unwrap_or(0);
        let shape = (logic.renamed(&place), sizes, self.price, wanted);
        let (least, body) = match self.shapes.get(&shape) {
            Some(known) => known.clone(),
            None => {
                let mut costs = fill(self)?;
                let least = shift_to_zero(&mut costs);
                if costs.iter().all(|&cost| cost == 0) {
                    return self.add_constant(least.into());
                }
                let body = self.interned(scope, &costs)?;
                self.shapes.entry(shape).or_insert((least, body)).clone()
            }
        };
        self.add_constant(least.into())?;
        self.add_priced(scope, body)
    }
}
