//! Tabulating a condition once for all the places where it is stated on other variables.

use cp_core::{Cost, Tuples, VarId};
use rustc_hash::FxHashMap;

use super::Lowering;
use super::functions::Shifted;
use super::state::Price;
use crate::error::Fault;
use crate::expr::Logic;

/// A smaller table is quicker to fill than to look up.
const MIN_CELLS: usize = 128;

/// A condition with its variables numbered from 0, their sizes, its price, and the truth that is
/// wanted of it, if its violation is not a distance.
type Shape = (Logic, Vec<usize>, Price, Option<bool>);

/// For each shape, its table. It is never iterated.
pub(super) type Shapes = FxHashMap<Shape, Shifted>;

impl Lowering<'_> {
    /// Adds the table that `fill` gives for `logic` over `scope`, its distinct variables.
    pub(super) fn add_table_for(
        &mut self,
        (logic, wanted): (&Logic, Option<bool>),
        scope: &[VarId],
        fill: impl FnOnce(&mut Self) -> Result<Vec<Cost>, Fault>,
    ) -> Result<(), Fault> {
        let sizes = self.sizes(scope);
        let cells = Tuples::count(&sizes).unwrap_or(usize::MAX);
        if scope.len() < 2 || cells < MIN_CELLS {
            let costs = fill(self)?;
            return self.add_table(scope, costs);
        }
        if let Logic::Table(_) = logic {
            // The lookup hashes and compares every cell.
            self.meter.spend(cells as u64)?;
        }
        let place = |id| scope.iter().position(|&own| own == id).unwrap_or(0);
        let shape = (logic.renamed(&place), sizes, self.price, wanted);
        let table = match self.shapes.get(&shape) {
            Some(known) => known.clone(),
            None => {
                let costs = fill(self)?;
                let table = self.shifted(scope, costs)?;
                self.shapes.entry(shape).or_insert(table).clone()
            }
        };
        self.add_shifted(scope, table)
    }
}
