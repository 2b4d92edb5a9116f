//! Declaring tasks.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cp_globals::scheduling::{Activity, Breaks, Quantity};

use super::pauses::{PAUSES, Pauses};
use super::var::{Length, Machines, Timing};
use super::{Calendar, Task, TaskVar};
use crate::error::Fault;
use crate::{Model, Name, Shape, Value, Values};

/// How far an open horizon reaches: two years in milliseconds. It leaves room for weights that add
/// up to a million, since no cost may pass 2⁵⁶.
const OPEN_HORIZON: i64 = 1 << 36;

/// A task with an open horizon must be short enough for this many like it to fit in a row.
const LEAST_FITTING: i64 = 1 << 10;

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
    has_open_horizon: bool,
    /// What the variable of its choice is called.
    choice: &'static str,
    calendar: Calendar,
    /// Further breaks on some machines.
    machine_calendars: Vec<(M, Calendar)>,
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
        TaskShape {
            starts: times,
            durations: Durations::Within(0..=0, ()),
            is_optional: false,
            has_open_horizon: false,
            choice: "machine",
            calendar: Calendar::default(),
            machine_calendars: Vec::new(),
        }
    }

    /// The same for a task that starts at `release` or later, with no horizon to work out.
    ///
    /// Its latest start is 2³⁶ after `release`, and it may need up to 2²⁶ of time. The weights on
    /// such times may add up to a million, and their squares cannot be costs.
    pub fn starting_from(release: i64) -> TaskShape {
        let starts = release..=release.saturating_add(OPEN_HORIZON);
        TaskShape { has_open_horizon: true, ..Self::starting(starts) }
    }

    /// The same as [`starting_from`](Self::starting_from) zero.
    pub fn anytime() -> TaskShape {
        Self::starting_from(0)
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

    /// The solver chooses the duration, from `shortest` to 2³⁶ more. It suits a task that
    /// [spans](TaskVar::spans) others.
    pub fn lasting_at_least(self, shortest: i64) -> Self {
        self.lasting_between(shortest, shortest.saturating_add(OPEN_HORIZON))
    }

    /// The solver chooses one of these machines, each with the task's duration there.
    pub fn on_one_of<M: Value>(self, machines: impl IntoIterator<Item = (M, i64)>) -> TaskShape<M> {
        let Self { starts, is_optional, has_open_horizon, choice, calendar, .. } = self;
        let (durations, machine_calendars) =
            (Durations::ByMachine(machines.into_iter().collect()), Vec::new());
        TaskShape {
            starts,
            durations,
            is_optional,
            has_open_horizon,
            choice,
            calendar,
            machine_calendars,
        }
    }

    /// The solver chooses one of these modes, each with the task's duration in it. See
    /// [`budget`](super::budget) for what a mode demands and spends.
    pub fn with_modes<M: Value>(self, modes: impl IntoIterator<Item = (M, i64)>) -> TaskShape<M> {
        Self { choice: "mode", ..self }.on_one_of(modes)
    }
}

impl<M> TaskShape<M> {
    /// The task may be left out. To put a price on that, penalize [`TaskVar::is_present`].
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// The task starts at an open time, pauses during the calendar's breaks, and ends as soon as it
    /// has worked for as long as it was declared to last. It keeps its machine and its resources
    /// while it pauses.
    ///
    /// The model states this as a required rule named `pauses`.
    pub fn pausing(self, calendar: &Calendar) -> Self {
        Self { calendar: self.calendar.and(calendar), ..self }
    }

    /// The same as [`pausing`](Self::pausing), but only where the task runs on `machine`.
    pub fn pausing_on(mut self, machine: M, calendar: &Calendar) -> Self {
        self.machine_calendars.push((machine, calendar.clone()));
        self
    }
}

impl<M: Value> TaskShape<M> {
    /// The breaks on each machine, or nothing if the task never pauses.
    fn calendars(&self) -> Result<Arc<[Breaks]>, Fault> {
        let breaks = |machine: &M| {
            let own = self.machine_calendars.iter().filter(|it| it.0 == *machine);
            own.fold(self.calendar.clone(), |all, it| all.and(&it.1)).checked().cloned()
        };
        let calendars: Vec<Breaks> = match &self.durations {
            Durations::Within(_, only) => vec![breaks(only)?],
            Durations::ByMachine(all) => {
                all.iter().map(|it| breaks(&it.0)).collect::<Result<_, _>>()?
            }
        };
        let has_breaks = calendars.iter().any(|breaks| !breaks.stretches().is_empty());
        Ok(if has_breaks { calendars.into() } else { Arc::default() })
    }

    /// Checks the numbers. It returns the calendars, and the shortest and the longest duration with
    /// all their pauses.
    fn check(&self) -> Result<(Arc<[Breaks]>, RangeInclusive<i64>), Fault> {
        let (shortest, longest) = match &self.durations {
            Durations::Within(range, _) => (*range.start(), *range.end()),
            Durations::ByMachine(machines) => {
                let durations = machines.iter().map(|machine| machine.1);
                durations.clone().min().zip(durations.max()).unwrap_or_default()
            }
        };
        let calendars = self.calendars()?;
        let closed = |breaks: &Breaks| breaks.stretches().iter().map(|it| it.1 - it.0).sum();
        let longest = longest.saturating_add(calendars.iter().map(closed).max().unwrap_or(0));
        for (start, duration) in [(*self.starts.start(), shortest), (*self.starts.end(), longest)] {
            Activity::new(Quantity::constant(start), Quantity::constant(duration))?;
        }
        if self.has_open_horizon && shortest > OPEN_HORIZON / LEAST_FITTING {
            let advice = "use a coarser unit of time, or give its starts to `Task::starting`";
            return Err(Fault::Invalid(format!(
                "{shortest} is too long for an open horizon; {advice}"
            )));
        }
        Ok((calendars, shortest..=longest))
    }
}

fn declare_length(range: RangeInclusive<i64>, model: &mut Model, name: Name) -> Length {
    match (*range.start(), *range.end()) {
        (shortest, longest) if shortest == longest => Length::Fixed(shortest),
        limits => Length::Chosen(model.declare_interval(name, range), limits),
    }
}

impl<M: Value> Shape for TaskShape<M> {
    type Vars = TaskVar<M>;

    fn declare(self, model: &mut Model, name: Name) -> TaskVar<M> {
        let refuse =
            |model: &mut Model, fault: Fault| model.reject(fault.blame(format!("task `{name}`")));
        let (calendars, durations) = self.check().unwrap_or_else(|fault| {
            refuse(model, fault);
            (Arc::default(), 0..=0)
        });
        let (starts, pauses) = ((*self.starts.start(), *self.starts.end()), !calendars.is_empty());
        let start = model.declare_interval(name.field("start"), self.starts);
        let (work, machines) = match self.durations {
            Durations::Within(range, only) => {
                let name = name.field(if pauses { "work" } else { "duration" });
                (declare_length(range, model, name), Machines::Only(only))
            }
            Durations::ByMachine(machines) => {
                let values: Values<M> = machines.iter().map(|machine| machine.0.clone()).collect();
                if values.len() < machines.len() {
                    refuse(model, Fault::Invalid(format!("it lists a {} twice", self.choice)));
                }
                let var = values.clone().declare(model, name.field(self.choice));
                let table = machines.iter().map(|machine| machine.1).collect();
                (Length::ByMachine(var.into(), table), Machines::Chosen(var, values))
            }
        };
        let length = if pauses {
            declare_length(durations, model, name.field("duration"))
        } else {
            work.clone()
        };
        let declare_presence = || Values::from([false, true]).declare(model, name.field("present"));
        let present = self.is_optional.then(declare_presence);
        let timing = Arc::new(Timing {
            name,
            start,
            length,
            work,
            calendars,
            present,
            only_on: None,
            starts,
        });
        if pauses {
            model.require(PAUSES, Pauses(timing.clone()));
        }
        TaskVar { timing, machines }
    }
}
