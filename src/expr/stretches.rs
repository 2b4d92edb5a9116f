//! Lists in which neighbours are mostly equal.

use std::iter::repeat_n;
use std::sync::Arc;

use cp_globals::Rows;

use crate::error::Fault;
use crate::model::Catalog;
use crate::variables::Store;
use crate::{Value, Var};

/// One item for each position of a scope, stored once for each stretch of equal ones.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stretches<T>(Vec<(usize, T)>);

impl<T: PartialEq> Stretches<T> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    /// Calls `read` once for each stretch of variables that share a domain.
    pub(crate) fn by_domain<V: Value>(
        catalog: &Catalog,
        vars: &[Var<V>],
        mut read: impl FnMut(Var<V>, &Store<V>) -> Result<T, Fault>,
    ) -> Result<(Vec<usize>, Self), Fault> {
        let (scope, mut items, mut start) = (catalog.ids(vars)?, Self::new(), 0);
        for stretch in scope.chunk_by(|&left, &right| catalog.share_domain(left, right)) {
            items.push(stretch.len(), read(vars[start], catalog.values(vars[start])?)?);
            start += stretch.len();
        }
        Ok((scope, items))
    }

    pub(crate) fn push(&mut self, count: usize, item: T) {
        match self.0.last_mut() {
            Some((length, last)) if *last == item => *length += count,
            _ => self.0.push((count, item)),
        }
    }

    /// Each stretch's length and item.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = (usize, &T)> + Clone {
        self.0.iter().map(|(count, item)| (*count, item))
    }

    /// The item of each position.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.stretches().flat_map(|(count, item)| repeat_n(item, count))
    }
}

impl<T: Copy + PartialEq> Stretches<Arc<[T]>> {
    /// What each variable's row holds for its value in a whole assignment.
    pub(crate) fn read(&self, scope: &[usize], values: &[usize]) -> Vec<T> {
        self.iter().zip(scope).map(|(row, &id)| row[values[id]]).collect()
    }

    pub(crate) fn to_rows(&self) -> Rows<T> {
        self.iter().cloned().collect()
    }
}
