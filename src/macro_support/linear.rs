//! The arithmetic of a `rule!` that is too large to tabulate.

use crate::Expr;

/// The product, if one side is a constant.
pub fn product<'a>(left: Expr<'a>, right: Expr<'a>) -> Option<Expr<'a>> {
    match (left.as_constant(), right.as_constant()) {
        (Some(factor), _) => Some(right.times(factor)),
        (_, factor) => Some(left.times(factor?)),
    }
}
