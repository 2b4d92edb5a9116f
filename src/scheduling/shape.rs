//! Declaring tasks.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cp_globals::scheduling::{Activity, Quantity};

use super::var::{Length, Machines, Timing};
use super::{Task, TaskVar};
use crate::error::Fault;
use crate::{Model, Name, Shape, Value, Values};

/// What a task may do. Give it to [`Model::declare_as`], alone or in a vector, grid or struct.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let shape = Task::starting(0..=100).on_one_of([("laser", 5), ("saw", 12)]).optional();
/// let cut = model.declare_as("cut", shape);
/// model.penalize("order lost", 50, cut.is_present());
/// model.penalize("laser time", 10, !cut.runs_on("laser"));
/// model.minimize("finish", makespan([&cut]));
/// assert_eq!(model.solve()?.best().unwrap().get(&cut), Task::new(0, 12).on("saw"));
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a task does not exist until a model declares it"]
pub struct TaskShape<M = ()> {
    starts: RangeInclusive<i64>,
    durations: Durations<M>,
    is_optional: bool,
}

#[derive(Clone, Debug)]
enum Durations<M> {
    /// A range, and the only machine.
    Within(RangeInclusive<i64>, M),
    ByMachine(Vec<(M, i64)>),
}

impl Task {
    /// Begins to describe a task that starts at one of these times. So far it has no duration.
    pub fn starting(times: RangeInclusive<i64>) -> TaskShape {
        TaskShape { starts: times, durations: Durations::Within(0..=0, ()), is_optional: false }
    }
}

impl TaskShape {
    /// The task takes this long.
    pub fn lasting(self, duration: i64) -> Self {
        self.lasting_between(duration, duration)
    }

    /// The solver chooses the duration, from `shortest` to `longest`.
    pub fn lasting_between(self, shortest: i64, longest: i64) -> Self {
        Self { durations: Durations::Within(shortest..=longest, ()), ..self }
    }

    /// The solver chooses one of these machines, each with the task's duration there.
    pub fn on_one_of<M: Value>(self, machines: impl IntoIterator<Item = (M, i64)>) -> TaskShape<M> {
        let durations = Durations::ByMachine(machines.into_iter().collect());
        TaskShape { starts: self.starts, durations, is_optional: self.is_optional }
    }
}

impl<M> TaskShape<M> {
    /// The task may be left out. To put a price on that, penalize [`TaskVar::is_present`].
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    fn duration_range(&self) -> (i64, i64) {
        match &self.durations {
            Durations::Within(range, _) => (*range.start(), *range.end()),
            Durations::ByMachine(machines) => {
                let durations = machines.iter().map(|machine| machine.1);
                (durations.clone().min().unwrap_or(0), durations.max().unwrap_or(0))
            }
        }
    }
}

impl<M: Value> Shape for TaskShape<M> {
    type Vars = TaskVar<M>;

    fn declare(self, model: &mut Model, name: Name) -> TaskVar<M> {
        let refuse = |model: &mut Model, reason: String| {
            model.reject(Fault::Invalid(reason).blame(format!("task `{name}`")));
        };
        let (starts, durations) =
            ((*self.starts.start(), *self.starts.end()), self.duration_range());
        for (start, duration) in [(starts.0, durations.0), (starts.1, durations.1)] {
            if let Err(error) =
                Activity::new(Quantity::constant(start), Quantity::constant(duration))
            {
                refuse(model, error.to_string());
            }
        }
        let start = model.declare_interval(name.field("start"), self.starts);
        let (length, machines) = match self.durations {
            Durations::Within(_, only) if durations.0 == durations.1 => {
                (Length::Fixed(durations.0), Machines::Only(only))
            }
            Durations::Within(range, only) => {
                let duration = model.declare_interval(name.field("duration"), range);
                (Length::Chosen(duration), Machines::Only(only))
            }
            Durations::ByMachine(machines) => {
                let values: Values<M> = machines.iter().map(|machine| machine.0.clone()).collect();
                if values.len() < machines.len() {
                    refuse(model, "it lists a machine twice".into());
                }
                let var = values.clone().declare(model, name.field("machine"));
                let table = machines.iter().map(|machine| machine.1).collect();
                (Length::ByMachine(var.into(), table), Machines::Chosen(var, values))
            }
        };
        let declare_presence = || Values::from([false, true]).declare(model, name.field("present"));
        let present = self.is_optional.then(declare_presence);
        let timing = Timing { name, start, length, present, only_on: None, starts, durations };
        TaskVar { timing: Arc::new(timing), machines }
    }
}
