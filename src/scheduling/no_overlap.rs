//! A machine that runs one task at a time.

use std::ops::ControlFlow;

use cp_core::{Body, Cost, TOP, Value, VarId};
use cp_globals::scheduling::{self as globals, Activity, Breaks, SchedulingError};

use super::activities::{Activities, Period, fixed};
use super::closures::Closure;
use super::{Calendar, TaskVar, calendar, sequence};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::{Definition, Post, Poster, Report, opaque_debug};
use crate::{Expr, Rule};

/// The rule of [`no_overlap`].
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct NoOverlap<'a> {
    tasks: Vec<TaskVar>,
    setup: Option<Box<dyn Fn(usize, usize) -> i64 + 'a>>,
    first_setup: Option<Box<dyn Fn(usize) -> i64 + 'a>>,
    closed: Calendar,
}
opaque_debug!(NoOverlap<'a>);

/// Of any two of the tasks that take place, one ends by the time that the other starts.
///
/// Each pair that clashes is a violation of 1. A task with no duration may touch another, but
/// not fall inside it; to allow that, use [`cumulative`](super::cumulative) with a capacity of 1.
///
/// ```
/// use softcp::prelude::*;
///
/// let colours = ["white", "black", "white"];
/// let mut model = Model::new();
/// let batches = model.declare_as("batches", vec![Task::starting(0..=100).lasting(10); 3]);
/// let cleaning = |from: usize, to: usize| match (colours[from], colours[to]) {
///     ("black", "white") => 15,
///     ("white", "black") => 2,
///     _ => 0,
/// };
/// model.require("paint booth", no_overlap(&batches).with_setups(cleaning));
/// model.minimize("finish", makespan(&batches));
/// assert_eq!(model.solve()?.cost().unwrap(), 32);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn no_overlap<'a>(tasks: impl IntoIterator<Item: Into<TaskVar>>) -> NoOverlap<'a> {
    let tasks = tasks.into_iter().map(Into::into).collect();
    NoOverlap { tasks, setup: None, first_setup: None, closed: Calendar::default() }
}

impl<'a> NoOverlap<'a> {
    /// Between a task and the one directly after it, the machine needs `time(from, to)`, where
    /// `from` and `to` are their places in the list. It takes at most 1,000 tasks.
    pub fn with_setups(self, time: impl Fn(usize, usize) -> i64 + 'a) -> Self {
        Self { setup: Some(Box::new(time)), ..self }
    }

    /// The machine is free from time zero, and needs `time(place)` before the first of its tasks.
    /// A first task that starts sooner is a violation of 1. It takes at most 999 tasks.
    pub fn with_first_setup(self, time: impl Fn(usize) -> i64 + 'a) -> Self {
        Self { first_setup: Some(Box::new(time)), ..self }
    }

    /// No task runs during the calendar's breaks, except that a task may
    /// [pause](super::TaskShape::pausing) across those of its own calendar. Each break that a task
    /// runs into is a violation of 1.
    ///
    /// The tasks on both sides of a break are still neighbours. Their setup may run during it.
    pub fn closed(self, calendar: &Calendar) -> Self {
        Self { closed: self.closed.and(calendar), ..self }
    }

    /// The time of all the machine's setups, the first included. For a cost that differs from the
    /// time, use [`Sequence::total`](super::Sequence::total).
    pub fn total_setup_time(&self) -> Expr<'static> {
        sequence(&self.tasks).total_of("total setup time", &|from, to| self.setup_time(from, to))
    }

    fn setup_time(&self, from: Option<usize>, to: usize) -> i64 {
        match from {
            Some(from) => self.setup.as_ref().map_or(0, |time| time(from, to)),
            None => self.first_setup.as_ref().map_or(0, |time| time(to)),
        }
    }
}

impl Rule for NoOverlap<'_> {}

impl Post for NoOverlap<'_> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let (mut activities, mut places) = (Activities::default(), Vec::new());
        for (place, task) in self.tasks.iter().enumerate().filter(|it| it.1.timing.is_possible()) {
            activities.push(&task.timing, poster.catalog())?;
            places.push(place);
        }
        // A first setup is the setup after one more activity, which comes before all tasks.
        let origin = activities.horizon().0.min(0) - 1;
        let outset = self.first_setup.as_ref().map(|_| fixed((origin, origin))).transpose()?;
        let list = [&activities.list[..], outset.as_slice()].concat();
        let (count, mut setups) = (list.len(), Vec::new());
        let mut function = globals::NoOverlap::new(list, TOP);
        if self.setup.is_some() || outset.is_some() {
            // The function asks only once it has accepted the number of tasks.
            function = function.with_setups(|from, to| {
                setups.resize(count * count, 0);
                let (previous, next) = (places.get(from).copied(), places.get(to));
                setups[from * count + to] = match next.map(|&next| self.setup_time(previous, next))
                {
                    Some(time @ 0..) if previous.is_none() => time.saturating_sub(origin),
                    time => time.unwrap_or(0),
                };
                setups[from * count + to]
            })?;
        }
        // A setup time can reach from one period into the next.
        let periods = if setups.is_empty() { activities.periods()? } else { Vec::new() };
        let closed = self.closed.checked()?.clone();
        let closures = Closure::of_each(&activities, &closed)?;
        poster.add(Machine { activities, periods, outset, setups, function, closed, closures });
        Ok(())
    }
}

#[derive(Debug)]
struct Machine {
    activities: Activities,
    periods: Vec<Period>,
    /// The activity that stands for the machine's first state. Its index follows those of the tasks.
    outset: Option<Activity>,
    /// Nothing, or a time for each ordered pair.
    setups: Vec<i64>,
    function: globals::NoOverlap,
    closed: Breaks,
    closures: Vec<Closure>,
}

impl Machine {
    fn with_setups(&self, mut list: Vec<Activity>, weight: Cost) -> Result<Body, SchedulingError> {
        list.extend(self.outset.clone());
        let (count, function) = (list.len(), globals::NoOverlap::new(list, weight));
        match self.setups[..] {
            [] => Ok(function),
            _ => function.with_setups(|from, to| self.setups[from * count + to]),
        }
        .map(Body::global)
    }
}

impl Definition for Machine {
    fn scope(&self) -> Vec<VarId> {
        self.activities.scope()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let _ = self.function.clashes(&self.activities.tuple(values), |first, second| {
            let tasks = [first, second].into_iter().filter(|&at| at < self.activities.list.len());
            report(1, &self.activities.variables(tasks));
            ControlFlow::Continue(())
        });
        self.closures.iter().for_each(|closure| closure.measure(values, report));
    }

    fn describe(&self, _: &Catalog) -> String {
        let setups = match (&self.setups[..], &self.outset) {
            ([], _) => "",
            (_, None) => " with setups",
            (_, Some(_)) => " with setups, also before the first",
        };
        let rule = format!("no_overlap({}){setups}", self.activities.describe(|_| String::new()));
        match calendar::describe(&self.closed).as_str() {
            "" => rule,
            breaks => format!("{rule}, closed during {breaks}"),
        }
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let (weight, count) = (out.slope().cost(1), self.activities.list.len());
        self.closures.iter().try_for_each(|closure| closure.lower(out))?;
        let is_covered = self.closures.iter().any(|closure| closure.task_count() == count);
        if is_covered && weight == TOP && self.setups.is_empty() {
            Ok(())
        } else if self.periods.is_empty() {
            self.activities.lower(out, |list| self.with_setups(list, weight))
        } else {
            let build = |activities| Ok(Body::global(globals::NoOverlap::new(activities, weight)));
            let mut crowded = self.periods.iter().filter(|period| period.members.len() > 1);
            crowded.try_for_each(|period| period.activities.lower(out, build))
        }
    }
}
