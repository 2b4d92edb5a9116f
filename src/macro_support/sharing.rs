//! Telling the model which tables of a `#[cost_function]` are equal, so that it fills them once.

use std::any::TypeId;

use crate::rules::Source;
use crate::{Integer, Table};

/// A `#[data]` argument. Only an integer has a key: other data may change behind a reference, or
/// compare equal without being the same.
pub struct Datum<'a, T>(pub &'a T);

impl<T: Integer> Datum<'_, T> {
    pub fn softcp_key(self) -> Option<i128> {
        Some(self.0.widen())
    }
}

pub trait NoKey: Sized {
    fn softcp_key(self) -> Option<i128> {
        None
    }
}

impl<T> NoKey for Datum<'_, T> {}

/// Marks a table as that of the function `F`, if all its data have keys.
pub fn table_of<'a, F: 'static>(keys: &[Option<i128>], table: Table<'a>) -> Table<'a> {
    let data: Option<Vec<i128>> = keys.iter().copied().collect();
    table.with_source(data.map(|data| Source { function: TypeId::of::<F>(), data }))
}
