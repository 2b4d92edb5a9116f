//! Tables with a cell for every combination of values.

use std::sync::Arc;

use cp_core::{Value, VarId};

use super::cells::Amounts;
use super::{Cell, Definition, Post, Poster, Report, opaque_debug, tabulate};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Objective, Rule, Scope};

/// An amount for each combination of some variables' values.
///
/// Minimize or maximize it as an [`Objective`], or state it as a [`Rule`] whose amounts are its
/// violations. See [`Cell`] for what a cell can hold.
#[must_use = "a table does nothing until it is given to a model"]
pub struct Table<'a>(pub(super) Box<Fill<'a>>);
opaque_debug!(Table<'a>);

type Fill<'a> = dyn FnOnce(&mut Poster) -> Result<(), Fault> + 'a;

/// A table filled by calling `cost` once for each combination of values, up to 2^24 of them.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let size = model.var("size", ["small", "large"]);
/// let crew = model.var("crew", 1..=3);
/// model.minimize("price", table((size, crew), |(size, crew)| match size {
///     "small" if crew < 3 => Some(2.5 * f64::from(crew)),
///     "large" if crew > 1 => Some(4.0),
///     _ => None,
/// }));
/// assert_eq!(model.solve()?.cost().unwrap().to_f64(), 2.5);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn table<'a, S: Scope + 'a, C: Cell>(
    scope: S,
    mut cost: impl FnMut(S::Values) -> C + 'a,
) -> Table<'a> {
    Table(Box::new(move |poster| {
        let mut amounts = Amounts::new();
        let (ids, sizes) =
            tabulate(poster.catalog(), &scope, |values| amounts.push(&cost(values)))?;
        post_dense(poster, ids, sizes, amounts);
        Ok(())
    }))
}

/// A table from a list of all its cells, in which the last variable changes fastest.
pub fn dense_table<'a, C: Cell>(
    scope: impl Scope + 'a,
    cells: impl IntoIterator<Item = C> + 'a,
) -> Table<'a> {
    Table(Box::new(move |poster| {
        let (catalog, mut ids, mut amounts) = (poster.catalog(), Vec::new(), Amounts::new());
        scope.ids(catalog, &mut ids)?;
        let sizes = catalog.table_sizes(&ids)?;
        // The limit makes an endless iterator an error.
        let mut cells = cells.into_iter().take(crate::model::MAX_CELLS + 1);
        cells.try_for_each(|cell| amounts.push(&cell))?;
        let (expected, found) = (sizes.iter().product(), amounts.len());
        if expected != found {
            return Err(Fault::WrongSize { variables: catalog.names(&ids), expected, found });
        }
        post_dense(poster, ids, sizes, amounts);
        Ok(())
    }))
}

impl Rule for Table<'_> {}

impl Objective for Table<'_> {}

impl Post for Table<'_> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        self.0(poster)
    }
}

fn post_dense(poster: &mut Poster, scope: Vec<VarId>, sizes: Vec<usize>, amounts: Amounts) {
    if let Some(forbidden) = amounts.forbidden() {
        let amounts = poster.tables().share(forbidden);
        poster.add_hard(Dense { scope: scope.clone(), sizes: sizes.clone(), amounts });
    }
    let amounts = poster.tables().share(amounts);
    poster.add(Dense { scope, sizes, amounts });
}

/// Forbidden cells count as zero here: a hard twin of the table reports them.
#[derive(Debug)]
struct Dense {
    scope: Vec<VarId>,
    sizes: Vec<usize>,
    amounts: Arc<Amounts>,
}

impl Definition for Dense {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let places = self.scope.iter().zip(&self.sizes);
        let index = places.fold(0, |index, (&id, size)| index * size + values[id]);
        report(self.amounts.get(index).unwrap_or(0), &self.scope);
    }

    fn denominator(&self) -> i128 {
        self.amounts.denominator
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("table({})", catalog.names(&self.scope))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let costs = (0..self.amounts.len()).map(|index| out.price_cell(self.amounts.get(index)));
        let costs = costs.collect::<Result<_, _>>()?;
        out.add_table(&self.scope, costs)
    }
}
