//! The entry of a list or a matrix that variables pick.

use std::sync::Arc;

use cp_core::VarId;

use super::{Map, Sum, Terms, Word, narrow};
use crate::error::Fault;
use crate::model::Catalog;
use crate::rules::Combination;
use crate::variables::{Listed, indices};
use crate::{Expr, Integer, Var};

/// The entry of `list` at `index`, counted from 0.
///
/// The entries are integers, integer variables, expressions or conditions. It is a mistake if
/// `index` can take a value beyond the list.
///
/// ```
/// use softcp::element;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let stock = model.vars("stock", 3, 0..=9);
/// let depot = model.var("depot", 0..3);
/// model.require("can deliver", element(&stock, depot).at_least(4));
/// model.minimize("storage", stock[0] + 5 * stock[1] + 2 * stock[2]);
/// model.minimize("carriage", element([9, 1, 3], depot));
/// assert_eq!(model.solve()?.best().unwrap().get(depot), 2);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn element<'a, I: Integer>(
    list: impl IntoIterator<Item: Listed<'a>>,
    index: Var<I>,
) -> Expr<'a> {
    let list: Vec<Expr> = list.into_iter().map(Listed::into_expr).collect();
    Expr::nesting(move |catalog, depth| {
        let (id, places) = places(catalog, index, list.len(), "indices of the list")?;
        pick(catalog, vec![id], places.iter().map(|&place| &list[place]).collect(), depth)
    })
}

/// The entry of a matrix, given as its rows, at `(row, column)`. See [`element`].
///
/// ```
/// use softcp::matrix_element;
/// use softcp::prelude::*;
///
/// let minutes = [[0, 20, 45], [20, 0, 30], [45, 30, 0]];
/// let mut model = Model::new();
/// let site = model.vars("site", 3, 0..3);
/// let legs = site.windows(2).map(|leg| matrix_element(&minutes, (leg[0], leg[1])));
/// model.require("every site", all_different(&site));
/// model.require("an hour on the road", total(legs).at_most(60));
/// assert_eq!(model.solve()?.best().unwrap().get(site[1]), 1);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn matrix_element<'a, R: Integer, C: Integer>(
    rows: impl IntoIterator<Item: IntoIterator<Item: Listed<'a>>>,
    (row, column): (Var<R>, Var<C>),
) -> Expr<'a> {
    let rows = rows.into_iter().map(|row| row.into_iter().map(Listed::into_expr).collect());
    let matrix: Vec<Vec<Expr>> = rows.collect();
    Expr::nesting(move |catalog, depth| {
        let width = matrix.first().map_or(0, Vec::len);
        if let Some(ragged) = matrix.iter().position(|row| row.len() != width) {
            let found = matrix[ragged].len();
            let reason =
                format!("row {ragged} of the matrix has {found} entries, and row 0 {width}");
            return Err(Fault::Invalid(reason));
        }
        let (row_id, rows) = places(catalog, row, matrix.len(), "rows of the matrix")?;
        let (column_id, columns) = places(catalog, column, width, "columns of the matrix")?;
        let matrix = &matrix;
        let entries = rows.iter().flat_map(|&row| columns.iter().map(move |&at| &matrix[row][at]));
        pick(catalog, vec![row_id, column_id], entries.collect(), depth)
    })
}

/// An index variable, and the place in a list of `len` that each of its values stands for.
fn places<I: Integer>(
    catalog: &Catalog,
    index: Var<I>,
    len: usize,
    things: &str,
) -> Result<(VarId, Vec<usize>), Fault> {
    let (ids, rows) = indices(catalog, &[index], len, things)?;
    Ok((ids[0], rows.iter().flat_map(|row| row.iter().flatten().copied()).collect()))
}

/// `entries` has one for each tuple of `scope`, in table order.
fn pick(
    catalog: &Catalog,
    scope: Vec<VarId>,
    entries: Vec<&Expr>,
    depth: usize,
) -> Result<Sum, Fault> {
    let index = Combination { sizes: catalog.table_sizes(&scope)?, scope };
    let Some(numbers) = entries.iter().map(|it| it.as_constant()).collect::<Option<Vec<_>>>()
    else {
        let sums = entries.iter().map(|entry| entry.resolve_at(catalog, depth));
        return Ok(Word::Element(index, sums.collect::<Result<_, _>>()?).into());
    };
    let numbers: Arc<[i64]> = numbers.into_iter().map(narrow).collect::<Result<_, _>>()?;
    Ok(match index.scope[..] {
        [id] => Terms::single(id, Map::Weights(numbers)).into(),
        _ => Word::Lookup(index, numbers).into(),
    })
}
