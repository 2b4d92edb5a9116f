//! One numbering for the values of several domains.

use std::sync::Arc;

use cp_core::VarId;
use cp_globals::Rows;

use crate::error::Fault;
use crate::expr::Stretches;
use crate::model::Catalog;
use crate::variables::Store;
use crate::{Value, Var};

/// For each position of a scope, the symbol of each of its values.
pub(crate) type Symbols = Stretches<Arc<[usize]>>;

/// The values of some variables, each with one symbol whichever domains it is in.
pub(crate) struct Alphabet<T> {
    pub(crate) scope: Vec<VarId>,
    pub(crate) symbols: Symbols,
    /// The value of each symbol.
    pub(crate) values: Vec<T>,
}

impl<T: Value> Alphabet<T> {
    pub(crate) fn of(catalog: &Catalog, vars: &[Var<T>]) -> Result<Self, Fault> {
        // The first domain gives the first symbols, and in a range a value is found at once.
        let first: Option<&Store<T>> = vars.first().map(|&var| catalog.listed(var)).transpose()?;
        let mut values: Vec<T> = first.into_iter().flat_map(Store::iter).collect();
        let shared = values.len();
        let (scope, symbols) = Stretches::by_domain(catalog, vars, |var, domain| {
            if first.is_some_and(|first| std::ptr::eq(first, domain)) {
                return Ok((0..shared).collect());
            }
            let symbol = |value: T| {
                let later = || Some(shared + values[shared..].iter().position(|at| *at == value)?);
                first.and_then(|first| first.position(&value)).or_else(later).unwrap_or_else(|| {
                    values.push(value);
                    values.len() - 1
                })
            };
            Ok(catalog.listed(var)?.iter().map(symbol).collect())
        })?;
        Ok(Self { scope, symbols, values })
    }

    pub(crate) fn symbol(&self, value: &T) -> Option<usize> {
        self.values.iter().position(|known| known == value)
    }
}

/// The variables of `scope` that read each symbol under a whole assignment, by rising symbol.
pub(super) fn holders(
    scope: &[VarId],
    symbols: &Symbols,
    values: &[usize],
) -> Vec<(usize, Vec<VarId>)> {
    let mut pairs: Vec<_> = symbols.read(scope, values).into_iter().zip(scope).collect();
    tiny_sort::stable::sort_by_key(&mut pairs, |&(symbol, _)| symbol);
    let alike = pairs.chunk_by(|left, right| left.0 == right.0);
    alike.map(|pairs| (pairs[0].0, pairs.iter().map(|&(_, &id)| id).collect())).collect()
}

impl<L: Copy + PartialEq> Stretches<Arc<[L]>> {
    /// The rows with a symbol for each label. Neighbours that share a row still do.
    pub(super) fn relabelled(&self, symbol: impl Fn(L) -> usize) -> Rows<usize> {
        let stretches = self.stretches().flat_map(|(count, row)| {
            std::iter::repeat_n(row.iter().copied().map(&symbol).collect::<Arc<[usize]>>(), count)
        });
        stretches.collect()
    }
}
