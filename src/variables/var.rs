//! Handles to variables.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

/// A variable that takes one value of type `T`. It is a small handle, free to copy.
///
/// `==` tells whether two handles are the same variable. To state that two variables take the
/// same value, use [`same_as`](Self::same_as) or [`rule!`](crate::rule).
pub struct Var<T> {
    pub(crate) any: AnyVar,
    kind: PhantomData<fn() -> T>,
}

/// A variable of any type. It compares equal to the [`Var`] that it stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct AnyVar {
    pub(crate) index: u32,
    /// Tells the model that declared it from all others.
    pub(crate) tag: u32,
}

impl<T> Var<T> {
    pub(crate) fn new(any: AnyVar) -> Self {
        Self { any, kind: PhantomData }
    }
}

impl<T> From<Var<T>> for AnyVar {
    fn from(var: Var<T>) -> Self {
        var.any
    }
}

impl<T> Clone for Var<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Var<T> {}

impl<T> PartialEq for Var<T> {
    fn eq(&self, other: &Self) -> bool {
        self.any == other.any
    }
}

impl<T> Eq for Var<T> {}

impl<T> PartialEq<Var<T>> for AnyVar {
    fn eq(&self, other: &Var<T>) -> bool {
        *self == other.any
    }
}

impl Hash for AnyVar {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The tag differs between runs, and must not reorder the user's maps.
        self.index.hash(state);
    }
}

impl<T> Hash for Var<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.any.hash(state);
    }
}

impl fmt::Debug for AnyVar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Var({})", self.index)
    }
}

impl<T> fmt::Debug for Var<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.any.fmt(formatter)
    }
}
