//! Constraint programming with typed variables and named rules.

pub mod compile;
#[cfg(feature = "formats")]
pub mod formats;
pub mod inference;
pub mod scheduling;
