//! The variables of a task, and how their values are read and written.

use std::fmt;
use std::sync::Arc;

use super::Task;
use crate::error::Fault;
use crate::{AnyVar, Assignment, Name, Solution, Value, Values, Var, Vars};

/// A task in a model: a start, and perhaps a duration, a machine and whether it takes place.
///
/// A clone is cheap and stands for the same task. The rules of this module let a task off if it
/// is left out. They take `&TaskVar<M>` for any type of machine `M`.
#[derive(Clone)]
pub struct TaskVar<M = ()> {
    pub(super) timing: Arc<Timing>,
    pub(super) machines: Machines<M>,
}

#[derive(Clone)]
pub(super) enum Machines<M> {
    Only(M),
    Chosen(Var<M>, Values<M>),
}

/// All of a task that does not depend on the type of its machine.
#[derive(Clone, Debug)]
pub(super) struct Timing {
    pub(super) name: Name,
    pub(super) start: Var<i64>,
    pub(super) length: Length,
    pub(super) present: Option<Var<bool>>,
    pub(super) only_on: Option<OnlyOn>,
    /// The earliest and the latest start.
    pub(super) starts: (i64, i64),
    /// The shortest and the longest duration.
    pub(super) durations: (i64, i64),
}

#[derive(Clone, Debug)]
pub(super) enum Length {
    Fixed(i64),
    Chosen(Var<i64>),
    /// The machine's variable, and the duration for each of its values.
    ByMachine(AnyVar, Arc<[i64]>),
}

/// The machine's variable, and for each of its values whether the task counts there.
pub(super) type OnlyOn = (AnyVar, Arc<[bool]>);

impl Timing {
    /// Whether the task can count at all.
    pub(super) fn is_possible(&self) -> bool {
        self.only_on.as_ref().is_none_or(|(_, marked)| marked.contains(&true))
    }
}

impl<M: Value> TaskVar<M> {
    /// The variable of the machine, if the task has a choice of them.
    pub fn machine(&self) -> Option<Var<M>> {
        match self.machines {
            Machines::Only(_) => None,
            Machines::Chosen(var, _) => Some(var),
        }
    }

    /// The task as `machine` sees it: it is present only if it runs there.
    ///
    /// A task that cannot run there is never present, so a machine's rule can list all tasks.
    pub fn on(&self, machine: M) -> TaskVar {
        let (Machines::Chosen(var, values), Length::ByMachine(_, table)) =
            (&self.machines, &self.timing.length)
        else {
            return self.into();
        };
        let marked: Arc<[bool]> = values.iter().map(|value| value == machine).collect();
        let duration = marked.iter().position(|&is| is).map_or(0, |position| table[position]);
        let timing = Timing {
            length: Length::Fixed(duration),
            durations: (duration, duration),
            only_on: Some(((*var).into(), marked)),
            ..Timing::clone(&self.timing)
        };
        TaskVar { timing: Arc::new(timing), machines: Machines::Only(()) }
    }

    /// The duration that `task` must have, unless it is chosen freely.
    fn duration_for(&self, task: &Task<M>) -> Option<i64> {
        match (&self.timing.length, &self.machines) {
            (Length::Fixed(duration), _) => Some(*duration),
            (Length::ByMachine(_, table), Machines::Chosen(_, values)) => {
                values.iter().position(|value| value == task.machine).map(|at| table[at])
            }
            _ => None,
        }
    }
}

impl<M> From<&TaskVar<M>> for TaskVar {
    fn from(task: &TaskVar<M>) -> Self {
        Self { timing: task.timing.clone(), machines: Machines::Only(()) }
    }
}

impl<M: Value> Vars for TaskVar<M> {
    type Value = Task<M>;

    #[track_caller]
    fn read(&self, solution: &Solution) -> Task<M> {
        let Timing { start, length, present, only_on, .. } = &*self.timing;
        let (start, position) =
            (solution.get(start), |var: &AnyVar| solution.positions()[var.index as usize]);
        let duration = match length {
            Length::Fixed(duration) => *duration,
            Length::Chosen(duration) => solution.get(duration),
            Length::ByMachine(machine, table) => table[position(machine)],
        };
        let machine = match &self.machines {
            Machines::Only(machine) => machine.clone(),
            Machines::Chosen(machine, _) => solution.get(machine),
        };
        let is_present = present.is_none_or(|present| solution.get(present))
            && only_on.as_ref().is_none_or(|(machine, marked)| marked[position(machine)]);
        Task { start, end: start + duration, machine, is_present }
    }

    fn write(&self, task: &Task<M>, assignment: &mut Assignment) {
        let Timing { name, start, length, present, only_on, starts, durations } = &*self.timing;
        let mut refuse =
            |reason: String| assignment.reject(Fault::Invalid(format!("task `{name}` {reason}")));
        if only_on.is_some()
            || matches!((length, &self.machines), (Length::ByMachine(..), Machines::Only(_)))
        {
            return refuse("must be set with its machine".into());
        } else if !task.is_present && present.is_none() {
            return refuse("is not optional".into());
        } else if let Some(own) =
            self.duration_for(task).filter(|&own| task.is_present && own != task.duration())
        {
            return refuse(format!("lasts {own}, not {}", task.duration()));
        }
        // The times of a task that is left out mean nothing, so any will do.
        let fitted =
            |time: i64, (low, high)| if task.is_present { time } else { time.max(low).min(high) };
        assignment.set(start, &fitted(task.start, *starts));
        if let Length::Chosen(duration) = length {
            assignment.set(duration, &fitted(task.duration(), *durations));
        }
        self.machine().iter().for_each(|machine| assignment.set(machine, &task.machine));
        present.iter().for_each(|present| assignment.set(present, &task.is_present));
    }

    fn collect(&self, list: &mut Vec<AnyVar>) {
        self.timing.collect(list);
    }
}

impl Timing {
    pub(super) fn collect(&self, list: &mut Vec<AnyVar>) {
        list.push(self.start.into());
        match self.length {
            Length::Fixed(_) => {}
            Length::Chosen(duration) => list.push(duration.into()),
            Length::ByMachine(machine, _) => list.push(machine),
        }
        list.extend(self.only_on.as_ref().map(|(machine, _)| *machine));
        list.extend(self.present.map(AnyVar::from));
    }
}

impl<M> fmt::Debug for TaskVar<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("TaskVar").field(&self.timing.name).finish()
    }
}
