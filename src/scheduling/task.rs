//! A task's place in a schedule.

use super::{TaskShape, TaskVar};
use crate::{Value, Variables};

/// When a task runs, and on which machine if it has a choice of them.
///
/// Begin with [`Task::starting`] to declare one. In a struct that derives
/// [`Variables`](derive@crate::Variables), mark a field of tasks `#[variables(nested)]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Task<M = ()> {
    /// The first moment of the task.
    pub start: i64,
    /// The moment after its last, at which another task can start.
    pub end: i64,
    /// The machine that it runs on.
    pub machine: M,
    /// Whether it takes place. If not, the other fields mean nothing.
    pub is_present: bool,
}

impl Task {
    /// A task that takes place from `start` up to `end`, to put in an
    /// [`Assignment`](crate::Assignment).
    pub fn new(start: i64, end: i64) -> Self {
        Self { start, end, machine: (), is_present: true }
    }

    /// The same task on a machine.
    pub fn on<M>(self, machine: M) -> Task<M> {
        Task { start: self.start, end: self.end, machine, is_present: self.is_present }
    }
}

impl<M> Task<M> {
    /// The same task, left out.
    #[must_use]
    pub fn absent(self) -> Self {
        Self { is_present: false, ..self }
    }

    /// The end minus the start.
    pub fn duration(&self) -> i64 {
        self.end.saturating_sub(self.start)
    }
}

/// The accessors of a [`TaskVar`], as plain values. The tests let off a task that is left out, as
/// the rules of the same names do.
impl<M> Task<M> {
    /// The first moment of the task.
    pub fn start(&self) -> i64 {
        self.start
    }

    /// The moment after its last.
    pub fn end(&self) -> i64 {
        self.end
    }

    /// Whether it takes place.
    pub fn is_present(&self) -> bool {
        self.is_present
    }

    /// The time by which it ends after `due`, or zero.
    pub fn tardiness(&self, due: i64) -> i64 {
        if self.is_present { self.end.saturating_sub(due).max(0) } else { 0 }
    }

    /// The time by which it ends before `due`, or zero.
    pub fn earliness(&self, due: i64) -> i64 {
        if self.is_present { due.saturating_sub(self.end).max(0) } else { 0 }
    }

    /// Whether it starts at `release` or later.
    pub fn starts_from(&self, release: i64) -> bool {
        !self.is_present || self.start >= release
    }

    /// Whether it ends at `deadline` or earlier.
    pub fn ends_by(&self, deadline: i64) -> bool {
        self.tardiness(deadline) == 0
    }

    /// Whether it ends by the time that `next` starts.
    pub fn before<N>(&self, next: &Task<N>) -> bool {
        self.before_with_lag(next, 0)
    }

    /// Whether at least `lag` passes from its end to the start of `next`.
    pub fn before_with_lag<N>(&self, next: &Task<N>, lag: i64) -> bool {
        !self.is_present || next.starts_from(self.end.saturating_add(lag))
    }

    /// Whether it starts with the first of `parts` and ends with the last, or is left out with all.
    pub fn spans<'p, N: 'p>(&self, parts: impl IntoIterator<Item = &'p Task<N>>) -> bool {
        let present = parts.into_iter().filter(|part| part.is_present);
        let times = present.map(|part| (part.start, part.end));
        let hull = times.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
        hull == self.is_present.then_some((self.start, self.end))
    }
}

impl<M: Value> Task<M> {
    /// The machine that it runs on.
    pub fn machine(&self) -> M {
        self.machine.clone()
    }

    /// The mode that it runs in, which the field `machine` holds.
    pub fn mode(&self) -> M {
        self.machine()
    }

    /// Whether it takes place on `machine`.
    pub fn runs_on(&self, machine: M) -> bool {
        self.is_present && self.machine == machine
    }

    /// Whether it takes place in `mode`.
    pub fn runs_in(&self, mode: M) -> bool {
        self.runs_on(mode)
    }

    /// The `amount` for its mode.
    pub fn by_mode<T>(&self, amount: impl Fn(M) -> T) -> T {
        amount(self.mode())
    }
}

impl<M: Value> Variables for Task<M> {
    type Shape = TaskShape<M>;
    type Vars = TaskVar<M>;
}
