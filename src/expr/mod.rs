//! Arithmetic and logic over variables.
//!
//! [`Expr`] and [`Condition`] are what users write. Stating a rule resolves them against the
//! model into [`Sum`] and [`Logic`], which hold no closure and no type.

mod compare;
mod condition;
mod day;
mod distinct;
mod element;
mod logic;
mod number;
mod operation;
mod operators;
mod stretches;
mod sum;
mod terms;
mod totals;
mod word;

pub use condition::{Condition, all, any, predicate};
pub use day::{gaps, isolated};
pub use distinct::{count_distinct, count_distinct_by};
pub use element::{element, matrix_element};
pub(crate) use logic::{Bounds, Logic};
pub use number::Expr;
pub(crate) use operation::{Operation, Rounding, Yield};
pub(crate) use stretches::Stretches;
pub(crate) use sum::{Nested, Sum};
pub(crate) use terms::{Map, Terms, narrow};
pub use totals::{count, count_if, count_true, max_of, min_of, spread, sum, total};
pub(crate) use word::{Distinct, Scatter, Word};

use crate::error::Fault;

/// The deepest nesting of conditions and arithmetic. Long chains of `+`, `min`, `max`, `and` or `or` are flat.
const MAX_DEPTH: usize = 100;

fn deeper(depth: usize) -> Result<usize, Fault> {
    if depth < MAX_DEPTH {
        return Ok(depth + 1);
    }
    Err(Fault::Invalid(format!("it is nested more than {MAX_DEPTH} levels deep")))
}
