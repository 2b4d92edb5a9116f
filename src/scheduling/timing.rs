//! The times of tasks, as expressions and conditions.

use std::sync::Arc;

use super::TaskVar;
use super::var::{Length, Timing};
use crate::expr::{Map, Terms};
use crate::text::abridged;
use crate::{AnyVar, Condition, Expr, Value, Var, all, any, max_of};

/// The entry of `table` for the variable's value.
fn entry(var: AnyVar, table: Arc<[i64]>) -> Expr<'static> {
    Expr::leaf(move |catalog| {
        Ok(Terms::single(catalog.any_id(var)?, Map::Weights(table.clone())).into())
    })
}

impl Length {
    fn as_expr(&self) -> Expr<'static> {
        match self {
            Self::Fixed(duration) => (*duration).into(),
            Self::Chosen(duration, _) => duration.into(),
            Self::ByMachine(machine, table) => entry(*machine, table.clone()),
        }
    }
}

impl Timing {
    /// For each reason that the task may have to be left out, 1 if it applies and else 0.
    fn absences(&self) -> impl Iterator<Item = Expr<'static>> {
        let left_out = self.present.map(|present| entry(present.into(), [1, 0].into()));
        let elsewhere = self.only_on.as_ref().map(|(machine, marked)| {
            entry(*machine, marked.iter().map(|&is| i64::from(!is)).collect())
        });
        left_out.into_iter().chain(elsewhere)
    }

    /// Zero if the task takes place, and otherwise `reach` or more.
    fn allowance(&self, reach: i128) -> Expr<'static> {
        self.absences().map(|absence| absence.times(reach.max(0))).sum()
    }

    fn earliest_end(&self) -> i128 {
        i128::from(self.starts.0) + i128::from(self.length.limits().0)
    }

    pub(super) fn latest_end(&self) -> i128 {
        i128::from(self.starts.1) + i128::from(self.length.limits().1)
    }
}

impl<M: Value> TaskVar<M> {
    /// The task takes place on `machine`.
    pub fn runs_on(&self, machine: M) -> Condition<'static> {
        self.on(machine).is_present()
    }

    /// The first moment of the task. It has a value even if the task is left out.
    pub fn start(&self) -> Var<i64> {
        self.timing.start
    }

    /// How long the task takes, or would take, with any pauses.
    pub fn duration(&self) -> Expr<'static> {
        self.timing.length.as_expr()
    }

    /// The duration without the pauses.
    pub fn work(&self) -> Expr<'static> {
        self.timing.work.as_expr()
    }

    /// The start plus the duration.
    pub fn end(&self) -> Expr<'static> {
        self.duration() + self.start()
    }

    /// The task takes place. Penalize it to put a price on leaving the task out.
    pub fn is_present(&self) -> Condition<'static> {
        match (self.timing.present, &self.timing.only_on) {
            (Some(present), None) => present.into(),
            _ => all(self.timing.absences().map(|absence| absence.at_most(0))),
        }
    }

    /// The task ends by the time that `next` starts. The violation is the time by which it misses.
    pub fn before(&self, next: impl Into<TaskVar>) -> Condition<'static> {
        self.before_with_lag(next, 0)
    }

    /// At least `lag` passes from the end of the task to the start of `next`. A negative lag
    /// allows that much overlap. The violation is the time that is lacking.
    pub fn before_with_lag(&self, next: impl Into<TaskVar>, lag: i64) -> Condition<'static> {
        let (own, next) = (&self.timing, next.into().timing);
        let reach = own.latest_end() + i128::from(lag) - i128::from(next.starts.0);
        (self.end() + lag).at_most(next.start + own.allowance(reach) + next.allowance(reach))
    }

    /// The task starts with the first of `parts` that takes place, and ends with the last. It is
    /// left out exactly if they all are. The violation is 1.
    ///
    /// Declare the task with [`lasting_at_least`](super::TaskShape::lasting_at_least), so that it
    /// can stretch.
    pub fn spans(&self, parts: impl IntoIterator<Item: Into<TaskVar>>) -> Condition<'static> {
        let (whole, mut rules) = (TaskVar::from(self), Vec::new());
        let parts: Vec<TaskVar> = parts.into_iter().map(Into::into).collect();
        let (mut opens, mut closes) = (vec![!whole.is_present()], vec![!whole.is_present()]);
        for part in &parts {
            let (own, other) = (&whole.timing, &part.timing);
            let first = own.starts.0.min(other.starts.0);
            let reach = own.latest_end().max(other.latest_end()) - i128::from(first) + 1;
            let allowance = || other.allowance(reach);
            rules.extend([
                part.is_present().implies(whole.is_present()),
                whole.start().at_most(part.start() + allowance()),
                part.end().at_most(whole.end() + allowance()),
                // This follows from the two above, but bounds alone would not see it.
                part.duration().at_most(whole.duration() + allowance()),
            ]);
            opens.push((part.start() + allowance()).at_most(whole.start()));
            closes.push((whole.end() + allowance()).at_most(part.end()));
        }
        rules.extend([any(opens), any(closes)]);
        let names = abridged(parts.iter().map(|part| part.timing.name.to_string()));
        let (rule, text) = (all(rules), format!("{} spans {names}", whole.timing.name));
        Condition::leaf(move |catalog| Ok(rule.resolve(catalog)?.worded(text.clone())))
    }

    /// The task starts at `release` or later. The violation is the time by which it is early.
    pub fn starts_from(&self, release: i64) -> Condition<'static> {
        let reach = i128::from(release) - i128::from(self.timing.starts.0);
        (self.start() + self.timing.allowance(reach)).at_least(release)
    }

    /// The task ends at `deadline` or earlier. The violation is its tardiness.
    pub fn ends_by(&self, deadline: i64) -> Condition<'static> {
        self.end_or(deadline).at_most(deadline)
    }

    /// The time by which the task ends after `due`, or zero.
    pub fn tardiness(&self, due: i64) -> Expr<'static> {
        (self.end_or(due) - due).max(0)
    }

    /// The time by which the task ends before `due`, or zero.
    pub fn earliness(&self, due: i64) -> Expr<'static> {
        let allowance = self.timing.allowance(i128::from(due) - self.timing.earliest_end());
        (Expr::from(due) - self.end() - allowance).max(0)
    }

    /// The end if the task takes place, and otherwise `time` or less.
    fn end_or(&self, time: i64) -> Expr<'static> {
        self.end() - self.timing.allowance(self.timing.latest_end() - i128::from(time))
    }
}

/// The end of the last of the tasks that take place.
///
/// If none does it is zero, or the earliest possible start if that is negative.
pub fn makespan(tasks: impl IntoIterator<Item: Into<TaskVar>>) -> Expr<'static> {
    let tasks: Vec<TaskVar> = tasks.into_iter().map(Into::into).collect();
    let floor = tasks.iter().map(|task| task.timing.starts.0).fold(0, i64::min);
    max_of(tasks.iter().map(|task| task.end_or(floor)).chain([floor.into()]))
}
