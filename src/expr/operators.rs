//! `+`, `-` and `*` on expressions and integer variables.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use crate::{Expr, Integer, Var};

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

macro_rules! additive {
    ($operator:ident, $method:ident, $assign:ident) => {
        impl<'a, R: Into<Expr<'a>>> $operator<R> for Expr<'a> {
            type Output = Self;

            fn $method(mut self, other: R) -> Self {
                self.$assign(other);
                self
            }
        }

        additive!($operator, $method, [T: Integer, I: Integer] Var<T>, I => 'static);
        additive!($operator, $method, [T: Integer, U: Integer] Var<T>, Var<U> => 'static);
        additive!($operator, $method, ['a, T: Integer] Var<T>, Expr<'a> => 'a);
        additive!($operator, $method, [T: Integer] i64, Var<T> => 'static);
        additive!($operator, $method, ['a] i64, Expr<'a> => 'a);
    };
    ($operator:ident, $method:ident, [$($generics:tt)*] $left:ty, $right:ty => $life:lifetime) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = Expr<$life>;

            fn $method(self, other: $right) -> Expr<$life> {
                Expr::from(self).$method(other)
            }
        }
    };
}
additive!(Add, add, add_assign);
additive!(Sub, sub, sub_assign);

impl<I: Integer> Mul<I> for Expr<'_> {
    type Output = Self;

    fn mul(self, factor: I) -> Self {
        self.times(factor.widen())
    }
}

impl<T: Integer, I: Integer> Mul<I> for Var<T> {
    type Output = Expr<'static>;

    fn mul(self, factor: I) -> Expr<'static> {
        Expr::from(self) * factor
    }
}

// Only `i64` may stand on the left, so that the type of a literal there is never in doubt.
impl<'a> Mul<Expr<'a>> for i64 {
    type Output = Expr<'a>;

    fn mul(self, expr: Expr<'a>) -> Expr<'a> {
        expr * self
    }
}

impl<T: Integer> Mul<Var<T>> for i64 {
    type Output = Expr<'static>;

    fn mul(self, var: Var<T>) -> Expr<'static> {
        var * self
    }
}

impl<'a, E: Into<Expr<'a>>> Sum<E> for Expr<'a> {
    fn sum<I: Iterator<Item = E>>(exprs: I) -> Self {
        exprs.fold(Self::default(), Add::add)
    }
}
