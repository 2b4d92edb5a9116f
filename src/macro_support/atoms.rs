//! The single values of a `pattern!`.

use std::marker::PhantomData;

use crate::{Pattern, Value};

/// Makes patterns of one value type, so that a closure knows the type from an earlier value.
pub struct Atoms<T>(PhantomData<T>);

impl<T> Default for Atoms<T> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<T: Value> Atoms<T> {
    pub fn any(&self) -> Pattern<'static, T> {
        Pattern::any()
    }

    pub fn value(&self, value: &T) -> Pattern<'static, T> {
        Pattern::value(value.clone())
    }

    pub fn fitting<'a>(&self, text: &str, test: impl Fn(T) -> bool + 'a) -> Pattern<'a, T> {
        Pattern::labelled(text, test)
    }

    pub fn except<'a, const N: usize>(&self, excluded: [Pattern<'a, T>; N]) -> Pattern<'a, T> {
        Pattern::except(excluded.into())
    }
}
