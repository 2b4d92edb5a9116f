//! Tables that list some combinations of values and give the rest a default.

use std::sync::Arc;

use cp_core::{SparseTable, Value, VarId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::cells::Amounts;
use super::{Cell, Definition, Report, Table};
use crate::Scope;
use crate::error::Fault;
use crate::lower::{Lowering, shift_to_zero};
use crate::model::Catalog;

/// A table with a cell for each listed combination, and `default` for all others.
///
/// Its size follows the list, so it may have any number of variables. Of a combination listed
/// twice, the last cell holds. A value outside its variable's domain is a mistake.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let (from, to) = (model.var("from", 1..=100), model.var("to", 1..=100));
/// let fares = [((1, 2), Some(30)), ((7, 9), Some(12))];
/// model.minimize("fare", sparse_table((from, to), None, fares));
/// assert_eq!(model.solve()?.best().unwrap().get((from, to)), (7, 9));
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn sparse_table<'a, S: Scope + 'a, C: Cell + 'a>(
    scope: S,
    default: C,
    cells: impl IntoIterator<Item = (S::Values, C)> + 'a,
) -> Table<'a> {
    Table::new(move |poster, _| {
        let (catalog, mut ids) = (poster.catalog(), Vec::new());
        let mut amounts = Amounts::with_capacity(1);
        scope.ids(catalog, &mut ids)?;
        amounts.push(&default)?;
        let mut listed = Listed::default();
        for (values, cell) in cells {
            let mut tuple = Vec::with_capacity(ids.len());
            scope.encode(catalog, &values, &mut tuple)?;
            listed.insert(tuple, amounts.len());
            amounts.push(&cell)?;
        }
        let listed = Arc::new(listed);
        if let Some(amounts) = amounts.forbidden() {
            poster.add_hard(Sparse { scope: ids.clone(), listed: listed.clone(), amounts });
        }
        poster.add(Sparse { scope: ids, listed, amounts });
        Ok(())
    })
}

/// Where each listed tuple has its amount. The default is at 0.
type Listed = IndexMap<Vec<Value>, usize, FxBuildHasher>;

#[derive(Debug)]
struct Sparse {
    scope: Vec<VarId>,
    listed: Arc<Listed>,
    amounts: Amounts,
}

impl Definition for Sparse {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let tuple: Vec<Value> = self.scope.iter().map(|&id| values[id]).collect();
        let index = self.listed.get(&tuple).copied().unwrap_or(0);
        report(self.amounts.get(index).unwrap_or(0), &self.scope);
    }

    fn denominator(&self) -> i128 {
        self.amounts.denominator
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("table({}) with {} listed", catalog.names(&self.scope), self.listed.len())
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let indices = std::iter::once(0).chain(self.listed.values().copied());
        let costs = indices.map(|index| out.price_cell(self.amounts.get(index)));
        let mut costs = costs.collect::<Result<Vec<_>, _>>()?;
        out.add_constant(shift_to_zero(&mut costs).into())?;
        let tuples: Vec<Value> = self.listed.keys().flatten().copied().collect();
        let table = SparseTable::new(&out.sizes(&self.scope), costs[0], &tuples, &costs[1..]);
        out.add_priced(&self.scope, table.into())
    }
}
