//! Tables with a cell for every combination of values.

use std::sync::Arc;

use cp_core::{Value, VarId};

use super::cells::Amounts;
use super::table_pool::{Contents, Filled, Recipe};
use super::{Cell, Definition, Post, Poster, Report, Source, opaque_debug, tabulate};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Objective, Rule, Scope};

/// An amount for each combination of some variables' values.
///
/// Minimize or maximize it as an [`Objective`], or state it as a [`Rule`] whose amounts are its
/// violations. See [`Cell`] for what a cell can hold.
#[must_use = "a table does nothing until it is given to a model"]
pub struct Table<'a> {
    fill: Box<Fill<'a>>,
    source: Option<Source>,
}
opaque_debug!(Table<'a>);

type Fill<'a> = dyn FnOnce(&mut Poster, Option<Source>) -> Result<(), Fault> + 'a;

impl<'a> Table<'a> {
    pub(super) fn new(
        fill: impl FnOnce(&mut Poster, Option<Source>) -> Result<(), Fault> + 'a,
    ) -> Self {
        Self { fill: Box::new(fill), source: None }
    }

    /// Promises that `source` and the variables' domains decide every cell.
    pub(crate) fn with_source(self, source: Option<Source>) -> Self {
        Self { source, ..self }
    }
}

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
    Table::new(move |poster, source| {
        let (catalog, mut ids) = (poster.catalog(), Vec::new());
        scope.ids(catalog, &mut ids)?;
        post_dense(poster, ids, source, &mut |amounts| {
            tabulate(catalog, &scope, |values| amounts.push(&cost(values))).map(drop)
        })
    })
}

/// A table from a list of all its cells, in which the last variable changes fastest.
pub fn dense_table<'a, C: Cell>(
    scope: impl Scope + 'a,
    cells: impl IntoIterator<Item = C> + 'a,
) -> Table<'a> {
    Table::new(move |poster, _| {
        let (catalog, mut ids) = (poster.catalog(), Vec::new());
        scope.ids(catalog, &mut ids)?;
        // The limit makes an endless iterator an error.
        let mut cells = cells.into_iter().take(crate::model::MAX_CELLS + 1);
        post_dense(poster, ids, None, &mut |amounts| cells.try_for_each(|cell| amounts.push(&cell)))
    })
}

impl Rule for Table<'_> {}

impl Objective for Table<'_> {}

impl Post for Table<'_> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        (self.fill)(poster, self.source)
    }
}

/// Posts the table that `fill` gives. It is not called if the same source was filled before.
fn post_dense(
    poster: &mut Poster,
    scope: Vec<VarId>,
    source: Option<Source>,
    fill: &mut dyn FnMut(&mut Amounts) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let catalog = poster.catalog();
    let recipe = source.map(|source| Recipe::new(source, catalog, &scope));
    let known = recipe.as_ref().and_then(|recipe| poster.tables().recall(recipe));
    let Filled { amounts, forbidden } = match known {
        Some(filled) => filled,
        None => {
            let sizes = catalog.table_sizes(&scope)?;
            let expected = sizes.iter().product();
            let mut amounts = Amounts::with_capacity(expected);
            fill(&mut amounts)?;
            if amounts.len() != expected {
                let variables = catalog.names(&scope);
                return Err(Fault::WrongSize { variables, expected, found: amounts.len() });
            }
            let filled = poster.tables().share(Contents { sizes, amounts });
            if let Some(recipe) = recipe {
                poster.tables().remember(recipe, filled.clone());
            }
            filled
        }
    };
    let twin = forbidden.map(|contents| Dense { scope: scope.clone(), contents, twin: None });
    let twin = twin.map(|twin| Arc::new(twin) as Arc<dyn Definition>);
    if let Some(twin) = &twin {
        poster.guard_and_add(twin.clone(), true);
    }
    poster.add(Dense { scope, contents: amounts, twin });
    Ok(())
}

/// Forbidden cells count as zero here: a hard twin of the table reports them.
#[derive(Debug)]
struct Dense {
    scope: Vec<VarId>,
    contents: Arc<Contents>,
    twin: Option<Arc<dyn Definition>>,
}

impl Definition for Dense {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let places = self.scope.iter().zip(&self.contents.sizes);
        let index = places.fold(0, |index, (&id, size)| index * size + values[id]);
        report(self.contents.amounts.get(index).unwrap_or(0), &self.scope);
    }

    fn denominator(&self) -> i128 {
        self.contents.amounts.denominator
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("table({})", catalog.names(&self.scope))
    }

    fn hard_twin(&self) -> Option<&Arc<dyn Definition>> {
        self.twin.as_ref()
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let amounts = &self.contents.amounts;
        out.add_stored_table(Arc::as_ptr(&self.contents).addr(), &self.scope, |out| {
            (0..amounts.len()).map(|index| out.price_cell(amounts.get(index))).collect()
        })
    }
}
