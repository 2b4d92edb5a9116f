//! Integer expressions.

use std::fmt;
use std::rc::Rc;

use super::terms::narrow;
use super::{Map, Nested, Operation, Rounding, Stretches, Sum, Terms, Yield, deeper};
use crate::error::Fault;
use crate::model::Catalog;
use crate::variables::Store;
use crate::{Condition, Integer, Value, Var};

/// An integer that depends on variables.
///
/// Build one from integer variables with `+`, `-`, `*`, `/` and `%`, from [`count`](crate::count)
/// and [`sum`](crate::sum), or from a [`Condition`], which is 1 if it holds and 0 if not. The
/// arithmetic is exact, whatever the variables' types. Minimize it, or compare it to get a rule.
///
/// `/` and `%` round towards zero, as in Rust. Dividing by the constant zero is an error. Where a
/// divisor that depends on variables is zero, the quotient is zero and the remainder the dividend.
///
/// The lifetime is that of the data borrowed by its closures.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let start = model.var("start", 0..=4_000_000_000_i64);
/// model.require("release", start.at_least(3_000_000_000_i64));
/// model.minimize("lateness", (start + 50 - 3_000_000_020_i64).max(0));
/// assert_eq!(model.solve()?.cost().unwrap(), 30);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use = "an expression does nothing until a model requires, penalizes or minimizes it"]
pub struct Expr<'a> {
    pub(super) parts: Vec<(i128, Part<'a>)>,
    pub(super) constant: i128,
}

/// It takes the depth of nesting so far.
type Resolve<'a> = Rc<dyn Fn(&Catalog, usize) -> Result<Sum, Fault> + 'a>;

#[derive(Clone)]
pub(super) enum Part<'a> {
    Leaf(Resolve<'a>),
    Indicator(Condition<'a>),
    Max(Vec<Expr<'a>>),
    Min(Vec<Expr<'a>>),
    Binary(Operation, Rc<[Expr<'a>; 2]>),
}

impl<'a> Expr<'a> {
    pub(super) fn of(part: Part<'a>) -> Self {
        Self { parts: vec![(1, part)], constant: 0 }
    }

    pub(crate) fn leaf(resolve: impl Fn(&Catalog) -> Result<Sum, Fault> + 'a) -> Self {
        Self::nesting(move |catalog, _| resolve(catalog))
    }

    /// A leaf that resolves expressions or conditions of its own, at the depth that it is given.
    pub(super) fn nesting(resolve: impl Fn(&Catalog, usize) -> Result<Sum, Fault> + 'a) -> Self {
        Self::of(Part::Leaf(Rc::new(resolve)))
    }

    /// The sum over `vars` of the map that `read` gives for each one's domain.
    pub(super) fn over<T: Value>(
        vars: Vec<Var<T>>,
        read: impl Fn(&Catalog, Var<T>, &Store<T>) -> Result<Map, Fault> + 'a,
    ) -> Self {
        Self::leaf(move |catalog| {
            let (scope, maps) =
                Stretches::by_domain(catalog, &vars, |var, values| read(catalog, var, values))?;
            Ok(Terms { scope, maps, constant: 0 }.into())
        })
    }

    /// The larger of the two.
    pub fn max(self, other: impl Into<Self>) -> Self {
        match self.into_only_part() {
            Ok(Part::Max(mut parts)) => {
                parts.push(other.into());
                Self::of(Part::Max(parts))
            }
            own => Self::of(Part::Max(vec![own.map_or_else(|own| own, Self::of), other.into()])),
        }
    }

    /// The smaller of the two.
    pub fn min(self, other: impl Into<Self>) -> Self {
        match self.into_only_part() {
            Ok(Part::Min(mut parts)) => {
                parts.push(other.into());
                Self::of(Part::Min(parts))
            }
            own => Self::of(Part::Min(vec![own.map_or_else(|own| own, Self::of), other.into()])),
        }
    }

    /// The distance from zero.
    pub fn abs(self) -> Self {
        Self::of(Part::Max(vec![self.clone(), -self]))
    }

    /// The expression multiplied by itself, `exponent` times in all.
    pub fn pow(self, exponent: u32) -> Self {
        match exponent {
            0 => 1.into(),
            1 => self,
            // Anything but -1, 0 and 1 overflows long before, and their powers only alternate.
            64.. => self.pow(62 + exponent % 2),
            _ if exponent % 2 == 1 => self.clone().pow(exponent - 1) * self,
            _ => {
                let root = self.pow(exponent / 2);
                root.clone() * root
            }
        }
    }

    /// The quotient that leaves a remainder of zero or more. For a positive divisor it rounds down.
    pub fn div_euclid(self, divisor: impl Into<Self>) -> Self {
        self.combine(Operation::Division(Rounding::Euclidean, Yield::Quotient), divisor.into())
    }

    /// The remainder that is zero or more, such as the time of day of a moment before the origin.
    pub fn rem_euclid(self, divisor: impl Into<Self>) -> Self {
        self.combine(Operation::Division(Rounding::Euclidean, Yield::Remainder), divisor.into())
    }

    /// Constants are worked out at once, so that a multiple stays linear.
    pub(super) fn combine(self, operation: Operation, other: Self) -> Self {
        match (operation, self.as_constant(), other.as_constant()) {
            (Operation::Product, _, Some(factor)) => self.times(factor),
            (Operation::Product, Some(factor), _) => other.times(factor),
            (_, _, Some(0)) => Self::leaf(|_| Err(Fault::Invalid("it divides by zero".into()))),
            // A larger constant may have saturated, and must stay for resolving to refuse it.
            (_, Some(left), Some(right))
                if left.unsigned_abs().max(right.unsigned_abs()) < 1 << 100 =>
            {
                Self { parts: Vec::new(), constant: operation.apply(left, right) }
            }
            _ => Self::of(Part::Binary(operation, Rc::new([self, other]))),
        }
    }

    fn into_only_part(mut self) -> Result<Part<'a>, Self> {
        match self.parts.as_slice() {
            [(1, _)] if self.constant == 0 => Ok(self.parts.remove(0).1),
            _ => Err(self),
        }
    }

    pub(crate) fn as_constant(&self) -> Option<i128> {
        self.parts.is_empty().then_some(self.constant)
    }

    pub(crate) fn times(mut self, factor: i128) -> Self {
        self.parts.iter_mut().for_each(|(own, _)| *own = own.saturating_mul(factor));
        self.constant = self.constant.saturating_mul(factor);
        self
    }

    pub(crate) fn resolve(&self, catalog: &Catalog) -> Result<Sum, Fault> {
        self.resolve_at(catalog, 0)
    }

    pub(super) fn resolve_at(&self, catalog: &Catalog, depth: usize) -> Result<Sum, Fault> {
        let depth = deeper(depth)?;
        let each = |exprs: &[Self]| match exprs {
            [] => Err(Fault::Invalid("it takes the minimum or maximum of nothing".into())),
            _ => exprs.iter().map(|expr| expr.resolve_at(catalog, depth)).collect(),
        };
        let mut total = Sum::from(Terms::constant(narrow(self.constant)?.into()));
        for (factor, part) in &self.parts {
            let factor = i128::from(narrow(*factor)?);
            let nested = match part {
                Part::Leaf(resolve) => {
                    let leaf = resolve(catalog, depth)?;
                    total.terms.add(factor, &leaf.terms)?;
                    total
                        .nested
                        .extend(leaf.nested.into_iter().map(|(own, part)| (own * factor, part)));
                    continue;
                }
                Part::Indicator(condition) => {
                    Nested::Indicator(condition.resolve_at(catalog, depth)?)
                }
                Part::Max(exprs) => Nested::Max(each(exprs)?),
                Part::Min(exprs) => Nested::Min(each(exprs)?),
                Part::Binary(operation, exprs) => {
                    let [left, right] = exprs.each_ref().map(|it| it.resolve_at(catalog, depth));
                    Nested::Binary(*operation, Box::new([left?, right?]))
                }
            };
            total.nested.push((factor, nested));
        }
        total.terms = total.terms.tidy()?;
        narrow(total.magnitude())?;
        Ok(total)
    }
}

/// The map from each value of an integer domain to itself.
pub(super) fn identity<T: Integer>(values: &Store<T>) -> Result<Map, Fault> {
    numbered(values, T::widen)
}

pub(super) fn numbered<T: Value>(values: &Store<T>, widen: fn(&T) -> i128) -> Result<Map, Fault> {
    match *values {
        Store::Range { first, len, .. } => {
            Ok(Map::Scaled { coefficient: 1, first: narrow(first)?, size: len })
        }
        _ => Map::weights(values.iter().map(|value| widen(&value))),
    }
}

impl<I: Integer> From<I> for Expr<'_> {
    fn from(number: I) -> Self {
        Self { parts: Vec::new(), constant: number.widen() }
    }
}

impl<T: Integer> From<Var<T>> for Expr<'_> {
    fn from(var: Var<T>) -> Self {
        Self::leaf(move |catalog| {
            Ok(Terms::single(catalog.id(var)?, identity(catalog.values(var)?)?).into())
        })
    }
}

impl<T: Integer> From<&Var<T>> for Expr<'_> {
    fn from(var: &Var<T>) -> Self {
        (*var).into()
    }
}

impl<'a> From<&Self> for Expr<'a> {
    fn from(expr: &Self) -> Self {
        expr.clone()
    }
}

impl<'a> From<Condition<'a>> for Expr<'a> {
    fn from(condition: Condition<'a>) -> Self {
        Self::of(Part::Indicator(condition))
    }
}

impl fmt::Debug for Expr<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Expr").field("terms", &self.parts.len()).finish_non_exhaustive()
    }
}
