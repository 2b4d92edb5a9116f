use std::sync::Arc;

use cp_core::Value;

/// One item for each position of a scope. If all are equal, one is stored.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PerPosition<T> {
    items: Arc<[T]>,
    arity: usize,
}

impl<T: PartialEq> PerPosition<T> {
    pub(crate) fn new(mut items: Vec<T>) -> Self {
        let arity = items.len();
        if items.windows(2).all(|pair| pair[0] == pair[1]) {
            items.truncate(1);
        }
        Self { items: items.into(), arity }
    }
}

impl<T> PerPosition<T> {
    #[inline]
    pub(crate) fn arity(&self) -> usize {
        self.arity
    }

    #[inline]
    pub(crate) fn get(&self, position: usize) -> &T {
        &self.items[position.min(self.items.len() - 1)]
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        (0..self.arity).map(|position| self.get(position))
    }

    pub(crate) fn map<U>(&self, convert: impl FnMut(&T) -> U) -> PerPosition<U> {
        PerPosition { items: self.items.iter().map(convert).collect(), arity: self.arity }
    }
}

/// What each value means at each position of a scope. Rows are shared, so clones are cheap.
///
/// `Rows<bool>` marks the *members* that a rule counts. `Rows<usize>` gives each value a *symbol*,
/// so that variables with different domains can be compared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rows<T>(pub(crate) PerPosition<Arc<[T]>>);

impl<T: Copy> Rows<T> {
    /// The same row at each of `arity` positions.
    pub fn uniform(arity: usize, row: impl Into<Arc<[T]>>) -> Self {
        Self(PerPosition { items: Arc::new([row.into()]), arity })
    }

    /// The number of positions.
    #[inline]
    pub(crate) fn arity(&self) -> usize {
        self.0.arity()
    }

    /// A position's row, indexed by value.
    #[inline]
    pub fn row(&self, position: usize) -> &[T] {
        self.0.get(position)
    }

    /// The entry of one value.
    #[inline]
    pub fn at(&self, position: usize, value: Value) -> T {
        self.row(position)[value]
    }

    /// The entries of all rows, a shared row's only once.
    pub(crate) fn entries(&self) -> impl Iterator<Item = T> {
        self.0.items.iter().flat_map(|row| row.iter().copied())
    }

    pub(crate) fn map<U>(&self, mut convert: impl FnMut(T) -> U) -> Rows<U> {
        Rows(self.0.map(|row| row.iter().map(|&entry| convert(entry)).collect()))
    }
}

impl Rows<usize> {
    /// Makes each value its own symbol, for domains of these sizes.
    pub fn identity(sizes: &[usize]) -> Self {
        Self(PerPosition::new(sizes.to_vec()).map(|&size| (0..size).collect()))
    }

    /// The symbols that occur, in rising order.
    pub(crate) fn distinct(&self) -> Vec<usize> {
        let mut symbols: Vec<usize> = self.entries().collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }
}

impl<T: PartialEq> FromIterator<Arc<[T]>> for Rows<T> {
    fn from_iter<I: IntoIterator<Item = Arc<[T]>>>(rows: I) -> Self {
        Self(PerPosition::new(rows.into_iter().collect()))
    }
}
