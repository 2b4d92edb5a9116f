//! What the macros expand to. It is not part of the stable API.

#![allow(missing_docs, missing_debug_implementations, reason = "only generated code uses it")]

mod arithmetic;
mod atoms;
mod dispatch;
mod probe;
mod sharing;

pub use arithmetic::{as_i64, power};
pub use atoms::Atoms;
pub use dispatch::*;
pub use probe::{Probe, evaluated, written};
pub use sharing::{Datum, NoKey, table_of};

pub use crate::variables::Name;
use crate::{Value, Values};

/// Compiles only for a type that can be nested.
pub const fn expect_variables<T: crate::Variables>() {}

/// The values of a derived domain: those of each variant, end to end.
pub fn variants<T: Value>(variants: Vec<Values<T>>) -> Values<T> {
    use crate::variables::AnyValues as _;
    let too_large = variants.iter().any(|values| values.0.is_too_large());
    Values::distinct(too_large, variants.iter().flat_map(Values::iter))
}

/// The values of one variant, from those of its fields.
pub fn variant<F: Value, T: Value>(fields: &Values<F>, build: impl Fn(F) -> T) -> Values<T> {
    use crate::variables::AnyValues as _;
    Values::distinct(fields.0.is_too_large(), fields.iter().map(build))
}
