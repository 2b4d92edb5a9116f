//! Counts, sums and extremes over many variables.

use super::number::{Part, identity};
use super::{Map, Nested, Stretches, Sum, Terms};
use crate::variables::AnyValues as _;
use crate::{Condition, Expr, Integer, Value, VarList};

/// How many of `vars` take `value`. A variable whose domain lacks it is never counted.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let week = model.vars("week", 7, ["off", "day", "night"]);
/// let hours = |shift| if shift == "night" { 10 } else if shift == "day" { 8 } else { 0 };
/// model.require("nights", count(&week, "night").at_most(2));
/// model.require("days worked", count_if(&week, |shift| shift != "off").at_most(4));
/// model.maximize("hours", sum(&week, hours));
/// assert_eq!(model.solve()?.best().unwrap().score(), 36);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn count<T: Value>(vars: impl VarList<Value = T>, value: T) -> Expr<'static> {
    let vars = vars.into_vars();
    Expr::leaf(move |catalog| {
        if vars.iter().any(|&var| catalog.id(var).is_ok_and(|id| catalog.is_interval(id))) {
            let tests = vars.iter().map(|var| var.resolve_is(catalog, &value));
            let nested = tests.map(|test| Ok((1, Nested::Indicator(test?))));
            return nested
                .collect::<Result<_, _>>()
                .map(|nested| Sum { terms: Terms::constant(0), nested });
        }
        let (scope, maps) = Stretches::by_domain(catalog, &vars, |_, values| {
            let position = values.position(&value);
            Ok(Map::Weights((0..values.size()).map(|at| (Some(at) == position).into()).collect()))
        })?;
        Ok(Terms { scope, maps, constant: 0 }.into())
    })
}

/// How many of `vars` take a value that passes `test`.
pub fn count_if<'a, T: Value>(
    vars: impl VarList<Value = T>,
    test: impl Fn(T) -> bool + 'a,
) -> Expr<'a> {
    sum(vars, move |value| u8::from(test(value)))
}

/// How many of the conditions hold.
pub fn count_true<'a>(conditions: impl IntoIterator<Item: Into<Condition<'a>>>) -> Expr<'a> {
    conditions.into_iter().map(Into::into).sum()
}

/// The sum over `vars` of what `amount` gives for each one's value.
pub fn sum<'a, T: Value, I: Integer>(
    vars: impl VarList<Value = T>,
    amount: impl Fn(T) -> I + 'a,
) -> Expr<'a> {
    Expr::over(vars.into_vars(), move |catalog, var, _| {
        Map::weights(catalog.listed(var)?.iter().map(|value| amount(value).widen()))
    })
}

/// The sum of integer variables, or of expressions. A condition counts as 1 if it holds.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let hours = model.vars("hours", 3, 0..=10);
/// model.require("work", total(&hours).exactly(26));
/// model.minimize("overtime", total(hours.iter().map(|&day| (day - 8).max(0))));
/// model.minimize("call-outs", total(hours.iter().map(|day| 5 * day.at_least(9))));
/// assert_eq!(model.solve()?.cost().unwrap(), 7);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn total<'a, T>(summands: impl Summands<'a, T>) -> Expr<'a> {
    summands.add_up()
}

/// What [`total`] takes. `T` is the type of the variables' values, or else [`Expressions`]; it
/// keeps the two implementations apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of integer variables, expressions or conditions",
    note = "to add up a number for each value of other variables, use `sum`"
)]
pub trait Summands<'a, T> {
    fn add_up(self) -> Expr<'a>;
}

impl<'a, T: Integer, L: VarList<Value = T>> Summands<'a, T> for L {
    fn add_up(self) -> Expr<'a> {
        Expr::over(self.into_vars(), |_, _, values| identity(values))
    }
}

/// Stands for summands that are not variables.
#[derive(Debug)]
pub enum Expressions {}

impl<'a, L: IntoIterator<Item: Summand<'a>>> Summands<'a, Expressions> for L {
    fn add_up(self) -> Expr<'a> {
        self.into_iter().sum()
    }
}

/// An expression or a condition.
pub trait Summand<'a>: Into<Expr<'a>> {}

impl<'a> Summand<'a> for Expr<'a> {}

impl<'a> Summand<'a> for &Expr<'a> {}

impl<'a> Summand<'a> for Condition<'a> {}

/// The largest of one or more expressions or integer variables.
pub fn max_of<'a>(exprs: impl IntoIterator<Item: Into<Expr<'a>>>) -> Expr<'a> {
    Expr::of(Part::Max(exprs.into_iter().map(Into::into).collect()))
}

/// The smallest of one or more expressions or integer variables.
pub fn min_of<'a>(exprs: impl IntoIterator<Item: Into<Expr<'a>>>) -> Expr<'a> {
    Expr::of(Part::Min(exprs.into_iter().map(Into::into).collect()))
}

/// The largest of the expressions minus the smallest, or 0 if there is none.
///
/// To allow for different contracts, see [`balance`](crate::balance).
pub fn spread<'a>(exprs: impl IntoIterator<Item: Into<Expr<'a>>>) -> Expr<'a> {
    let exprs: Vec<Expr> = exprs.into_iter().map(Into::into).collect();
    if exprs.len() < 2 { Expr::default() } else { max_of(exprs.clone()) - min_of(exprs) }
}
