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

impl<M: Value> Variables for Task<M> {
    type Shape = TaskShape<M>;
    type Vars = TaskVar<M>;
}
