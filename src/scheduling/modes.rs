//! The modes of a task, and what each of them spends.

use std::sync::Arc;

use super::TaskVar;
use super::var::Machines;
use crate::expr::{Map, Terms};
use crate::{Condition, Expr, Integer, Value, Var};

/// A mode is a machine by another name, so these also work on a task that has a choice of machines.
impl<M: Value> TaskVar<M> {
    /// The variable of the mode, if the task has [a choice of them](super::TaskShape::with_modes).
    pub fn mode(&self) -> Option<Var<M>> {
        self.machine()
    }

    /// The task as it is in one mode: it is present only if it runs in that mode.
    pub fn in_mode(&self, mode: M) -> TaskVar {
        self.on(mode)
    }

    /// The task takes place in this mode.
    pub fn runs_in(&self, mode: M) -> Condition<'static> {
        self.runs_on(mode)
    }

    /// The `amount` for the task's mode. It has a value even if the task is left out.
    ///
    /// Give it to [`cumulative_of`](super::cumulative_of) as a demand, or to [`budget`].
    pub fn by_mode<I: Integer>(&self, amount: impl Fn(M) -> I) -> Expr<'static> {
        let (var, modes) = match &self.machines {
            Machines::Only(mode) => return amount(mode.clone()).into(),
            Machines::Chosen(var, modes) => (*var, modes),
        };
        let amounts: Arc<[i128]> = modes.iter().map(|mode| amount(mode).widen()).collect();
        Expr::leaf(move |catalog| {
            Ok(Terms::single(catalog.id(var)?, Map::weights(amounts.iter().copied())?).into())
        })
    }
}

/// What the tasks that take place spend in all. Compare it with `at_most` to get a rule.
///
/// ```
/// use softcp::prelude::*;
/// use softcp::scheduling::{budget, cumulative_of};
///
/// let mut model = Model::new();
/// let shape = Task::anytime().with_modes([("by hand", 9), ("digger", 2)]);
/// let digs = model.declare_as("digs", vec![shape; 3]);
/// let crew = |mode| if mode == "digger" { 1 } else { 3 };
/// let rent = |mode| if mode == "digger" { 500 } else { 0 };
/// model.require("crew", cumulative_of(digs.iter().map(|dig| (dig, dig.by_mode(crew)))).at_most(3));
/// model.require("cash", budget(digs.iter().map(|dig| (dig, dig.by_mode(rent)))).at_most(1000));
/// model.minimize("finish", makespan(&digs));
/// assert_eq!(model.solve()?.cost().unwrap(), 11);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn budget<'a>(
    spenders: impl IntoIterator<Item = (impl Into<TaskVar>, impl Into<Expr<'a>>)>,
) -> Expr<'a> {
    spenders.into_iter().map(|(task, amount)| spent(&task.into(), amount.into())).sum()
}

fn spent<'a>(task: &TaskVar, amount: Expr<'a>) -> Expr<'a> {
    let is_sure = task.timing.present.is_none() && task.timing.only_on.is_none();
    if is_sure { amount } else { amount * Expr::from(task.is_present()) }
}
