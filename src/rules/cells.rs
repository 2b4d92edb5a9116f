//! The contents of tables.

use cp_core::{Tuples, VarId};

use crate::cost::{checked_lcm, exact};
use crate::error::Fault;
use crate::expr::narrow;
use crate::model::Catalog;
use crate::{Cost, Scope, Weight};

/// What a table gives to one combination of values.
///
/// | Type | Meaning |
/// |---|---|
/// | any [`Weight`] | that amount; a required table allows only amounts of zero or less |
/// | `Option` of one | `None` forbids the combination, even in a soft table |
/// | `bool` | `true` is fine, and `false` is a violation of 1 |
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a cost",
    note = "a cost is an integer, a float, a `Ratio`, an `Option` of one, or a `bool`"
)]
pub trait Cell: ToAmount {}

/// Seals [`Cell`].
pub trait ToAmount {
    /// `None` if the combination is forbidden.
    #[doc(hidden)]
    fn to_amount(&self) -> Result<Option<Cost>, Fault>;
}

#[diagnostic::do_not_recommend]
impl<W: Weight> Cell for W {}

impl<W: Weight> ToAmount for W {
    fn to_amount(&self) -> Result<Option<Cost>, Fault> {
        exact(self).map(Some)
    }
}

impl<W: Weight> Cell for Option<W> {}

impl<W: Weight> ToAmount for Option<W> {
    fn to_amount(&self) -> Result<Option<Cost>, Fault> {
        self.as_ref().map(exact).transpose()
    }
}

impl Cell for bool {}

impl ToAmount for bool {
    fn to_amount(&self) -> Result<Option<Cost>, Fault> {
        Ok(Some(Cost::whole((!self).into())))
    }
}

const FORBIDDEN: i64 = i64::MAX;

/// Amounts as whole multiples of one fraction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Amounts {
    numerators: Vec<i64>,
    pub(super) denominator: i128,
}

impl Amounts {
    pub(super) fn with_capacity(cells: usize) -> Self {
        Self { numerators: Vec::with_capacity(cells), denominator: 1 }
    }

    #[inline]
    pub(super) fn push(&mut self, cell: &impl Cell) -> Result<(), Fault> {
        let Some(amount) = cell.to_amount()? else {
            self.numerators.push(FORBIDDEN);
            return Ok(());
        };
        let mut numerator = amount.numerator();
        if amount.denominator() != self.denominator {
            self.refine(amount.denominator())?;
            numerator = numerator.saturating_mul(self.denominator / amount.denominator());
        }
        self.numerators.push(narrow(numerator)?);
        Ok(())
    }

    fn refine(&mut self, denominator: i128) -> Result<(), Fault> {
        let finer = checked_lcm(self.denominator, denominator).ok_or(Fault::Overflow)?;
        let factor = finer / std::mem::replace(&mut self.denominator, finer);
        if factor > 1 {
            for numerator in self.numerators.iter_mut().filter(|at| **at != FORBIDDEN) {
                *numerator = narrow(factor.saturating_mul((*numerator).into()))?;
            }
        }
        Ok(())
    }

    pub(super) fn len(&self) -> usize {
        self.numerators.len()
    }

    /// The numerator of a cell, or `None` if it is forbidden.
    pub(super) fn get(&self, index: usize) -> Option<i128> {
        Some(self.numerators[index]).filter(|&at| at != FORBIDDEN).map(i128::from)
    }

    /// 1 for each forbidden cell and 0 for the others, if any is forbidden.
    pub(super) fn forbidden(&self) -> Option<Self> {
        self.numerators.contains(&FORBIDDEN).then(|| Self {
            numerators: self.numerators.iter().map(|&at| (at == FORBIDDEN).into()).collect(),
            denominator: 1,
        })
    }
}

/// Visits every combination of the scope's values in table order. Returns its ids and sizes.
pub(crate) fn tabulate<S: Scope>(
    catalog: &Catalog,
    scope: &S,
    mut visit: impl FnMut(S::Values) -> Result<(), Fault>,
) -> Result<(Vec<VarId>, Vec<usize>), Fault> {
    let mut ids = Vec::new();
    scope.ids(catalog, &mut ids)?;
    let sizes = catalog.table_sizes(&ids)?;
    let (decode, mut tuple) = (scope.decoder(catalog), vec![0; ids.len()]);
    loop {
        visit(decode(&mut tuple.iter()))?;
        if !Tuples::advance(&mut tuple, &sizes) {
            return Ok((ids, sizes));
        }
    }
}
