//! `+`, `-`, `*`, `/` and `%` on expressions and integer variables.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Rem, Sub, SubAssign};

use super::{Operation, Rounding, Yield};
use crate::{Condition, Expr, Integer, Var};

impl<'a, R: Into<Expr<'a>>> AddAssign<R> for Expr<'a> {
    fn add_assign(&mut self, other: R) {
        let other = other.into();
        self.parts.extend(other.parts);
        // A constant that has saturated must stay out of range, so that resolving refuses it.
        let is_huge = |constant: i128| constant.unsigned_abs() > 1 << 120;
        self.constant = if is_huge(self.constant) || is_huge(other.constant) {
            i128::MAX
        } else {
            self.constant + other.constant
        };
    }
}

impl<'a, R: Into<Expr<'a>>> SubAssign<R> for Expr<'a> {
    fn sub_assign(&mut self, other: R) {
        self.add_assign(other.into().neg());
    }
}

impl Neg for Expr<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.times(-1)
    }
}

impl<T: Integer> Neg for Var<T> {
    type Output = Expr<'static>;

    fn neg(self) -> Expr<'static> {
        -Expr::from(self)
    }
}

/// Implements an operator for an expression on the left by `$body`, and through that for the rest.
/// Of the integers only `i64` may stand on the left, so that a literal's type is never in doubt.
macro_rules! operator {
    ($operator:ident, $method:ident, $body:expr) => {
        impl<'a, R: Into<Expr<'a>>> $operator<R> for Expr<'a> {
            type Output = Self;

            fn $method(self, other: R) -> Self {
                $body(self, other.into())
            }
        }

        operator!(@via $operator, $method, [T: Integer] i64, Var<T> => 'static);
        operator!(@via $operator, $method, ['a] i64, Expr<'a> => 'a);
    };
    (@variable $operator:ident, $method:ident) => {
        operator!(@via $operator, $method, [T: Integer, I: Integer] Var<T>, I => 'static);
        operator!(@via $operator, $method, [T: Integer, U: Integer] Var<T>, Var<U> => 'static);
        operator!(@via $operator, $method, ['a, T: Integer] Var<T>, Expr<'a> => 'a);
    };
    (@via $operator:ident, $method:ident, [$($generics:tt)*] $left:ty, $right:ty => $life:lifetime) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = Expr<$life>;

            fn $method(self, other: $right) -> Expr<$life> {
                Expr::from(self).$method(other)
            }
        }
    };
}
operator!(Add, add, plus);
operator!(Sub, sub, |left, right: Self| plus(left, -right));
operator!(Mul, mul, |left: Self, right| left.combine(Operation::Product, right));
operator!(Div, div, |left: Self, right| left.combine(QUOTIENT, right));
operator!(Rem, rem, |left: Self, right| left.combine(REMAINDER, right));
operator!(@variable Add, add);
operator!(@variable Sub, sub);
operator!(@variable Div, div);
operator!(@variable Rem, rem);
// With a single implementation, the type of `x * weight` is known even where the weight's is not yet,
// as in a closure. An expression that borrows data goes on the left.
operator!(@via Mul, mul, [T: Integer, R: Into<Expr<'static>>] Var<T>, R => 'static);
// A condition counts as 1 if it holds, so `weight * condition` is what it then costs.
operator!(@via Mul, mul, ['a] i64, Condition<'a> => 'a);
operator!(@via Mul, mul, ['a, R: Into<Expr<'a>>] Condition<'a>, R => 'a);

const QUOTIENT: Operation = Operation::Division(Rounding::TowardsZero, Yield::Quotient);
const REMAINDER: Operation = Operation::Division(Rounding::TowardsZero, Yield::Remainder);

fn plus<'a>(mut left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
    left += right;
    left
}

impl<'a, E: Into<Expr<'a>>> Sum<E> for Expr<'a> {
    fn sum<I: Iterator<Item = E>>(exprs: I) -> Self {
        exprs.fold(Self::default(), Add::add)
    }
}
