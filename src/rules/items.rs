//! What the counting rules count: variables or tuples of them, each read as one symbol.

use std::sync::Arc;

use cp_core::{Value as Position, VarId};
use rustc_hash::FxHashMap;

use super::alphabet::{Symbols, holders};
use super::{Alphabet, distinct, tabulate};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::{Catalog, MAX_CELLS};
use crate::variables::DomainKey;
use crate::{Scope, Value};

/// Up to this many keys, a new one is compared with all the others.
const FEW_KEYS: usize = 256;

/// Some variables whose values are numbered together, in table order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Combination {
    pub(crate) scope: Vec<VarId>,
    pub(crate) sizes: Vec<usize>,
}

impl Combination {
    /// The number of its tuple in a whole assignment.
    pub(crate) fn number(&self, values: &[Position]) -> usize {
        self.scope.iter().zip(&self.sizes).fold(0, |number, (&id, size)| number * size + values[id])
    }

    /// The tuple with this number.
    pub(crate) fn tuple(&self, mut number: usize) -> Vec<Position> {
        let mut tuple = vec![0; self.sizes.len()];
        for (value, size) in tuple.iter_mut().zip(&self.sizes).rev() {
            (number, *value) = (number / size, number % size);
        }
        tuple
    }

    pub(crate) fn renamed(&self, rename: &impl Fn(VarId) -> VarId) -> Self {
        Self { scope: self.scope.iter().copied().map(rename).collect(), sizes: self.sizes.clone() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Members {
    /// Variables that are read as their own values.
    Variables(Vec<VarId>),
    /// Variables or tuples that are read through a function.
    Keyed(Vec<Combination>),
}

/// A list of items, with a symbol for each value of each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CountedItems {
    members: Members,
    pub(crate) symbols: Symbols,
}

impl CountedItems {
    pub(crate) fn len(&self) -> usize {
        match &self.members {
            Members::Variables(ids) => ids.len(),
            Members::Keyed(items) => items.len(),
        }
    }

    /// The variables of all items, perhaps with repeats.
    pub(crate) fn scope(&self) -> Vec<VarId> {
        match &self.members {
            Members::Variables(ids) => ids.clone(),
            Members::Keyed(items) => items.iter().flat_map(|item| &item.scope).copied().collect(),
        }
    }

    /// The variables of the items with these indices.
    pub(crate) fn variables_of(&self, indices: &[usize]) -> Vec<VarId> {
        match &self.members {
            Members::Variables(ids) => indices.iter().map(|&index| ids[index]).collect(),
            Members::Keyed(items) => {
                distinct(indices.iter().flat_map(|&index| &items[index].scope).copied().collect())
            }
        }
    }

    /// The indices of the items that read each symbol under a whole assignment, by rising symbol.
    pub(crate) fn holders(&self, values: &[Position]) -> Vec<(usize, Vec<usize>)> {
        let taken: Vec<Position> = match &self.members {
            Members::Variables(ids) => ids.iter().map(|&id| values[id]).collect(),
            Members::Keyed(items) => items.iter().map(|item| item.number(values)).collect(),
        };
        holders(&(0..taken.len()).collect::<Vec<_>>(), &self.symbols, &taken)
    }

    /// One variable of the network for each item. That of a tuple is hidden.
    pub(crate) fn lower(&self, out: &mut Lowering) -> Result<Vec<VarId>, Fault> {
        match &self.members {
            Members::Variables(ids) => Ok(ids.clone()),
            Members::Keyed(items) => items.iter().map(|item| out.combined(item)).collect(),
        }
    }

    pub(crate) fn renamed(&self, rename: &impl Fn(VarId) -> VarId) -> Self {
        let members = match &self.members {
            Members::Variables(ids) => {
                Members::Variables(ids.iter().copied().map(rename).collect())
            }
            Members::Keyed(items) => {
                Members::Keyed(items.iter().map(|item| item.renamed(rename)).collect())
            }
        };
        Self { members, symbols: self.symbols.clone() }
    }

    pub(crate) fn describe(&self, catalog: &Catalog) -> String {
        match &self.members {
            Members::Variables(ids) => catalog.names(ids),
            Members::Keyed(_) => {
                // In the order of their declaration, lists of variables have short names.
                let mut ids = self.scope();
                ids.sort_unstable();
                ids.dedup();
                format!("keys of {}", catalog.names(&ids))
            }
        }
    }
}

/// Items, and the key that each symbol stands for.
pub(crate) struct Keyed<K> {
    pub(crate) items: CountedItems,
    pub(crate) keys: Vec<K>,
}

/// Items and their keys that have not been looked up in a model yet.
pub(crate) type Unresolved<'a, K> = Box<dyn Fn(&Catalog) -> Result<Keyed<K>, Fault> + 'a>;

impl<T> From<Alphabet<T>> for Keyed<T> {
    fn from(Alphabet { scope, symbols, values }: Alphabet<T>) -> Self {
        Self { items: CountedItems { members: Members::Variables(scope), symbols }, keys: values }
    }
}

impl<K: Value> Keyed<K> {
    pub(crate) fn unresolved<'a, S: Scope + 'a>(
        items: impl IntoIterator<Item = S>,
        key: impl Fn(S::Values) -> K + 'a,
    ) -> Unresolved<'a, K> {
        let scopes: Vec<S> = items.into_iter().collect();
        Box::new(move |catalog| Self::of(catalog, &scopes, &key))
    }

    /// Calls `key` on each tuple, once for all the items that have the same domains.
    fn of<S: Scope>(
        catalog: &Catalog,
        scopes: &[S],
        key: &dyn Fn(S::Values) -> K,
    ) -> Result<Self, Fault> {
        let (mut items, mut symbols, mut keys) = (Vec::new(), Symbols::new(), Numbering::new());
        let mut rows = FxHashMap::<Vec<DomainKey>, Arc<[usize]>>::default();
        for scope in scopes {
            let mut ids = Vec::new();
            scope.ids(catalog, &mut ids)?;
            let item = combination(catalog, ids)?;
            let domains: Vec<_> = item.scope.iter().map(|&id| catalog.domain(id).key()).collect();
            if !rows.contains_key(&domains) {
                let mut row = Vec::new();
                tabulate(catalog, scope, |values| {
                    row.push(keys.symbol(key(values)));
                    Ok(())
                })?;
                rows.insert(domains.clone(), row.into());
            }
            symbols.push(1, rows[&domains].clone());
            items.push(item);
        }
        Ok(Self {
            items: CountedItems { members: Members::Keyed(items), symbols },
            keys: keys.keys,
        })
    }

    pub(crate) fn symbol(&self, key: &K) -> Option<usize> {
        self.keys.iter().position(|known| known == key)
    }
}

/// Checks that the tables which tie a tuple's hidden variable to each of its own are not too large.
fn combination(catalog: &Catalog, scope: Vec<VarId>) -> Result<Combination, Fault> {
    let sizes = catalog.table_sizes(&scope)?;
    let (tuples, largest) = (sizes.iter().product::<usize>(), sizes.iter().max().unwrap_or(&1));
    if scope.len() > 1 && tuples > MAX_CELLS / largest {
        return Err(Fault::TooLarge {
            variables: catalog.names(&scope),
            limit: MAX_CELLS / largest,
        });
    }
    Ok(Combination { scope, sizes })
}

/// Numbers keys as they come. They need not be hashable, so they are looked up by how they print.
struct Numbering<K> {
    keys: Vec<K>,
    by_text: FxHashMap<String, Vec<usize>>,
}

impl<K: Value> Numbering<K> {
    fn new() -> Self {
        Self { keys: Vec::new(), by_text: FxHashMap::default() }
    }

    fn symbol(&mut self, key: K) -> usize {
        let early = self.keys.iter().take(FEW_KEYS).position(|known| *known == key);
        early.unwrap_or_else(|| {
            let alike = self.by_text.entry(format!("{key:?}")).or_default();
            alike.iter().copied().find(|&symbol| self.keys[symbol] == key).unwrap_or_else(|| {
                alike.push(self.keys.len());
                self.keys.push(key);
                self.keys.len() - 1
            })
        })
    }
}
