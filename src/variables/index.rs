//! Values that point into a list, and numbers that come from one.

use std::sync::Arc;

use cp_core::VarId;

use crate::error::Fault;
use crate::expr::Stretches;
use crate::model::Catalog;
use crate::{Expr, Integer, Value, Var};

/// An index into a list, counted from 0: an integer, or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an index",
    note = "an index is an integer, or an `Option` of one"
)]
pub trait Index: Value {
    #[doc(hidden)]
    fn to_index(&self) -> Option<i128>;
}

impl<I: Integer> Index for I {
    fn to_index(&self) -> Option<i128> {
        Some(self.widen())
    }
}

impl<I: Integer> Index for Option<I> {
    fn to_index(&self) -> Option<i128> {
        self.as_ref().map(I::widen)
    }
}

/// For each position of a scope, the index that each of its values stands for.
type Indices = Stretches<Arc<[Option<usize>]>>;

/// Reads variables as indices into a list of `len` things, which a mistake calls `things`.
pub(crate) fn indices<T: Index>(
    catalog: &Catalog,
    vars: &[Var<T>],
    len: usize,
    things: &str,
) -> Result<(Vec<VarId>, Indices), Fault> {
    Stretches::by_domain(catalog, vars, |var, values| {
        let name = catalog.name(catalog.id(var)?);
        let checked = |index: i128| {
            usize::try_from(index).ok().filter(|&index| index < len).ok_or_else(|| {
                Fault::Invalid(format!("`{name}` can be {index}, but the {things} are 0..{len}"))
            })
        };
        // A range of billions fails at its first value beyond the list, and is never held whole.
        let mut row = Vec::new();
        for value in values.iter() {
            row.push(value.to_index().map(checked).transpose()?);
        }
        Ok(row.into())
    })
}

/// An integer, or a reference to one as a slice gives it.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an integer")]
pub trait Number {
    #[doc(hidden)]
    fn to_number(&self) -> i128;
}

impl<I: Integer> Number for I {
    fn to_number(&self) -> i128 {
        self.widen()
    }
}

/// What a list holds that is read by a variable index: anything that is an [`Expr`], or a
/// reference to an integer.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an integer, an integer variable, an expression or a condition"
)]
pub trait Listed<'a> {
    #[doc(hidden)]
    fn into_expr(self) -> Expr<'a>;
}

impl<'a, E: Into<Expr<'a>>> Listed<'a> for E {
    fn into_expr(self) -> Expr<'a> {
        self.into()
    }
}

macro_rules! references {
    ($($integer:ty),*) => {$(
        impl Number for &$integer {
            fn to_number(&self) -> i128 {
                **self as i128
            }
        }

        impl<'a> Listed<'a> for &$integer {
            fn into_expr(self) -> Expr<'a> {
                (*self).into()
            }
        }
    )*};
}
references!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
