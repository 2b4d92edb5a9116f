//! The full tables of a model. Equal ones are stored once, and those that are known to be equal
//! beforehand are filled once too.

use std::any::TypeId;
use std::sync::Arc;

use cp_core::{DropLater, VarId};
use rustc_hash::FxHashMap;

use super::cells::Amounts;
use crate::model::Catalog;
use crate::pool::Pool;
use crate::variables::DomainKey;

/// A `#[cost_function]` and the integers that it was given as data. Together with the domains of
/// its variables, they decide every cell of its table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Source {
    pub(crate) function: TypeId,
    pub(crate) data: Vec<i128>,
}

/// A source on variables with these domains.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    source: Source,
    domains: Vec<DomainKey>,
}

impl Recipe {
    pub(super) fn new(source: Source, catalog: &Catalog, scope: &[VarId]) -> Self {
        Self { source, domains: scope.iter().map(|&id| catalog.domain(id).key()).collect() }
    }
}

/// An amount for each tuple of domains of these sizes, in table order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Contents {
    pub(super) sizes: Vec<usize>,
    pub(super) amounts: Amounts,
}

/// A table's amounts, and a table with 1 in each forbidden cell if there is any.
#[derive(Clone, Debug)]
pub(super) struct Filled {
    pub(super) amounts: Arc<Contents>,
    pub(super) forbidden: Option<Arc<Contents>>,
}

/// Its maps are never iterated, so the addresses in their keys decide no result.
#[derive(Clone, Debug, Default)]
pub(crate) struct TablePool {
    contents: Pool<Contents>,
    /// The tables with forbidden cells, by the address of their amounts, which they keep alive.
    forbidding: DropLater<FxHashMap<usize, Filled>>,
    by_recipe: DropLater<FxHashMap<Recipe, Filled>>,
}

impl TablePool {
    pub(super) fn share(&mut self, contents: Contents) -> Filled {
        let amounts = self.contents.share(contents);
        let address = Arc::as_ptr(&amounts).addr();
        if let Some(known) = self.forbidding.get(&address) {
            return known.clone();
        }
        let Some(marks) = amounts.amounts.forbidden() else {
            return Filled { amounts, forbidden: None };
        };
        let marks = self.contents.share(Contents { sizes: amounts.sizes.clone(), amounts: marks });
        self.forbidding.entry(address).or_insert(Filled { amounts, forbidden: Some(marks) }).clone()
    }

    pub(super) fn recall(&self, recipe: &Recipe) -> Option<Filled> {
        self.by_recipe.get(recipe).cloned()
    }

    pub(super) fn remember(&mut self, recipe: Recipe, filled: Filled) {
        self.by_recipe.insert(recipe, filled);
    }
}
