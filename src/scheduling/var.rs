//! The variables of a task, and how their values are read and written.

use std::fmt;
use std::sync::Arc;

use cp_globals::scheduling::Breaks;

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
    /// The time from the start to the end.
    pub(super) length: Length,
    /// The same without any pauses.
    pub(super) work: Length,
    /// The breaks that the task pauses across, on each of its machines. It is empty if there are none.
    pub(super) calendars: Arc<[Breaks]>,
    pub(super) present: Option<Var<bool>>,
    pub(super) only_on: Option<OnlyOn>,
    /// The earliest and the latest start.
    pub(super) starts: (i64, i64),
}

#[derive(Clone, Debug)]
pub(super) enum Length {
    Fixed(i64),
    /// The variable, with its least and its greatest value.
    Chosen(Var<i64>, (i64, i64)),
    /// The machine's variable, and the duration for each of its values.
    ByMachine(AnyVar, Arc<[i64]>),
}

impl Length {
    /// The shortest and the longest.
    pub(super) fn limits(&self) -> (i64, i64) {
        match self {
            Self::Fixed(duration) => (*duration, *duration),
            Self::Chosen(_, limits) => *limits,
            Self::ByMachine(_, table) => {
                let durations = table.iter().copied();
                durations.clone().min().zip(durations.max()).unwrap_or_default()
            }
        }
    }

    fn variable(&self) -> Option<AnyVar> {
        match self {
            Self::Fixed(_) => None,
            Self::Chosen(duration, _) => Some((*duration).into()),
            Self::ByMachine(machine, _) => Some(*machine),
        }
    }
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
            (&self.machines, &self.timing.work)
        else {
            return self.into();
        };
        let marked: Arc<[bool]> = values.iter().map(|value| value == machine).collect();
        let position = marked.iter().position(|&is| is);
        let work = Length::Fixed(position.map_or(0, |position| table[position]));
        let calendar = position.and_then(|position| self.timing.calendars.get(position));
        let calendar = calendar.filter(|breaks| !breaks.stretches().is_empty());
        let timing = Timing {
            length: calendar.map_or(&work, |_| &self.timing.length).clone(),
            work,
            calendars: calendar.into_iter().cloned().collect(),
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
            Length::Chosen(duration, _) => solution.get(duration),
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
        let Timing { name, start, length, work, calendars, present, only_on, starts } =
            &*self.timing;
        let mut refuse =
            |reason: String| assignment.reject(Fault::Invalid(format!("task `{name}` {reason}")));
        if only_on.is_some()
            || matches!((work, &self.machines), (Length::ByMachine(..), Machines::Only(_)))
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
        if let Length::Chosen(duration, limits) = length {
            assignment.set(duration, &fitted(task.duration(), *limits));
        }
        if let (Length::Chosen(work, limits), [breaks]) = (work, &calendars[..]) {
            let done = breaks.reading(task.end).saturating_sub(breaks.reading(task.start));
            assignment.set(work, &fitted(done, *limits));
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
        list.extend(self.length.variable());
        list.extend(self.work.variable().filter(|_| !self.calendars.is_empty()));
        list.extend(self.only_on.as_ref().map(|(machine, _)| *machine));
        list.extend(self.present.map(AnyVar::from));
    }
}

impl<M> fmt::Debug for TaskVar<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("TaskVar").field(&self.timing.name).finish()
    }
}
