//! How scattered a day is: its gaps, and its isolated events.

use super::{Scatter, Word};
use crate::{Condition, Expr};

/// How many idle periods lie between a day's first busy period and its last.
///
/// `periods` has one condition for each period in order, which holds where it is busy.
///
/// ```
/// use softcp::gaps;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let teaches = model.vars("teaches", 6, bool::values());
/// model.require("fixed lessons", [teaches[0].is(true), teaches[4].is(true)]);
/// model.require("lessons", count(&teaches, true).exactly(3));
/// model.minimize("idle periods", gaps(&teaches));
/// assert_eq!(model.solve()?.cost().unwrap(), 2);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn gaps<'a>(periods: impl IntoIterator<Item: Into<Condition<'a>>>) -> Expr<'a> {
    measure(Scatter::Gaps, periods.into_iter().map(Into::into).collect())
}

/// How many busy periods of a day have no busy period just before or just after them.
///
/// `periods` has one condition for each period in order, which holds where it is busy.
///
/// ```
/// use softcp::isolated;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let period = model.vars("period", 3, 0..6);
/// let busy = (0..6).map(|at| count(&period, at).at_least(1));
/// model.require("fixed lectures", [period[0].is(0), period[1].is(5)]);
/// model.penalize("lone lectures", 2, isolated(busy).at_most(0));
/// assert_eq!(model.solve()?.cost().unwrap(), 2);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn isolated<'a>(periods: impl IntoIterator<Item: Into<Condition<'a>>>) -> Expr<'a> {
    measure(Scatter::Isolated, periods.into_iter().map(Into::into).collect())
}

fn measure(scatter: Scatter, periods: Vec<Condition<'_>>) -> Expr<'_> {
    Expr::nesting(move |catalog, depth| {
        let periods = periods.iter().map(|period| period.resolve_at(catalog, depth));
        Ok(Word::Day(scatter, periods.collect::<Result<_, _>>()?).into())
    })
}
