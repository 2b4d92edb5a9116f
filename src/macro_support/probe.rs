//! Evaluating the expression of a `rule!`.
//!
//! The macro cannot tell variables from other data, so the variables are found by running the
//! expression: each time that it reads a new one, the tabulation starts again with that one too.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cp_core::{Tuples, VarId};

use crate::error::Fault;
use crate::expr::Logic;
use crate::model::{Catalog, MAX_CELLS};
use crate::{Condition, Expr, Value, Var};

/// A whole expression with more combinations of values than this is taken apart.
const MAX_WHOLE: usize = 1 << 16;

/// Gives a value to each variable that an expression reads.
pub struct Probe<'m> {
    catalog: &'m Catalog,
    /// The variables read so far, and the position of each one's value.
    read: RefCell<(Vec<VarId>, Vec<usize>)>,
}

impl<'m> Probe<'m> {
    /// Runs `task` with a probe that has read nothing yet.
    pub(super) fn run<T>(catalog: &'m Catalog, task: impl FnOnce(&Self) -> T) -> Result<T, Fault> {
        let probe = Self { catalog, read: RefCell::default() };
        catch_unwind(AssertUnwindSafe(|| task(&probe))).map_err(|payload| {
            payload.downcast::<Fault>().map_or_else(|panic| resume_unwind(panic), |fault| *fault)
        })
    }

    /// A foreign variable has no value to give to the user's code, so the only way out is to unwind.
    fn checked<T>(answer: Result<T, Fault>) -> T {
        answer.unwrap_or_else(|fault| resume_unwind(Box::new(fault)))
    }

    fn position(&self, id: VarId) -> usize {
        let (scope, tuple) = &mut *self.read.borrow_mut();
        scope.iter().position(|&known| known == id).map(|at| tuple[at]).unwrap_or_else(|| {
            scope.push(id);
            tuple.push(0);
            0
        })
    }

    pub(super) fn value<T: Value>(&self, var: Var<T>) -> T {
        Self::checked(self.catalog.values(var)).get(self.position(var.any.index as usize))
    }

    pub(super) fn amount(&self, expr: &Expr) -> i64 {
        let sum = Self::checked(expr.resolve(self.catalog));
        let scope = sum.scope();
        let mut values = vec![0; scope.iter().max().map_or(0, |last| last + 1)];
        scope.into_iter().for_each(|id| values[id] = self.position(id));
        sum.value(&values) as i64
    }

    pub(super) fn has_read(&self) -> bool {
        !self.read.borrow().0.is_empty()
    }

    /// The truth table of `test`, unless `accepts` refuses its scope.
    fn tabulate(
        &self,
        test: &impl Fn(&Probe) -> bool,
        accepts: impl Fn(&[VarId], usize) -> bool,
    ) -> Result<Logic, Fault> {
        let (mut cells, mut sizes) = (Vec::new(), Vec::new());
        loop {
            cells.push(test(self));
            let (scope, tuple) = &mut *self.read.borrow_mut();
            if scope.len() > sizes.len() {
                sizes = self.catalog.sizes(scope);
                if !Tuples::count(&sizes).is_some_and(|count| accepts(scope, count)) {
                    return Err(Fault::TooLarge {
                        variables: self.catalog.names(scope),
                        limit: MAX_CELLS,
                    });
                }
                cells.clear();
                tuple.fill(0);
            } else if !Tuples::advance(tuple, &sizes) {
                return Ok(Logic::table(scope.clone(), sizes, cells.into()));
            }
        }
    }
}

/// A part of an expression that can only be run, with its linear form if it may have one.
pub fn evaluated<'a>(
    test: impl Fn(&Probe) -> bool + 'a,
    linear: impl Fn(&Probe) -> Option<Condition<'a>> + 'a,
) -> Condition<'a> {
    Condition::leaf(move |catalog| {
        // A side that had to read a variable's value is not linear after all.
        match Probe::run(catalog, |probe| linear(probe).filter(|_| !probe.has_read()))? {
            Some(condition) => condition.resolve(catalog),
            None => {
                Probe::run(catalog, |probe| probe.tabulate(&test, |_, cells| cells <= MAX_CELLS))?
            }
        }
    })
}

/// A whole `rule!`: one table if that is small, and otherwise its `parts`.
pub fn written<'a>(
    text: &'static str,
    test: impl Fn(&Probe) -> bool + 'a,
    parts: impl Fn() -> Condition<'a> + 'a,
) -> Condition<'a> {
    Condition::leaf(move |catalog| {
        let is_small = |scope: &[VarId], cells| {
            cells <= MAX_WHOLE && !scope.iter().any(|&id| catalog.is_interval(id))
        };
        let whole = Probe::run(catalog, |probe| probe.tabulate(&test, is_small))?;
        Ok(whole.or_else(|_| parts().resolve(catalog))?.worded(text.into()))
    })
}
