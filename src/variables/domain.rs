//! Types whose values are known at compile time.

use crate::{Value, Values};

/// A type with a fixed list of values. [Derive](derive@crate::Domain) it for your own types.
///
/// Values known only at run time need no trait: collect them into [`Values`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no fixed list of values",
    note = "derive `Domain` for it, or list a field's values with `#[domain(0..=9)]`"
)]
pub trait Domain: Value {
    /// Every value, always in the same order.
    fn values() -> Values<Self>;
}

impl Domain for bool {
    fn values() -> Values<Self> {
        Values::from([false, true])
    }
}

impl<T: Domain> Domain for Option<T> {
    fn values() -> Values<Self> {
        T::values().optional()
    }
}

impl<A: Domain, B: Domain> Domain for (A, B) {
    fn values() -> Values<Self> {
        A::values().pairs(&B::values())
    }
}
