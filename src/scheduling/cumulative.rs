//! A resource that several tasks can use at once.

use std::ops::Range;

use super::activities::Activities;
use super::profile::Profile;
use super::resource::{Demand, Resource};
use super::{Calendar, TaskVar};
use crate::error::Fault;
use crate::model::Catalog;
use crate::rules::{Post, Poster};
use crate::{Expr, Integer, Rule};

/// The total demand of some tasks over time. See [`cumulative`] and [`cumulative_of`].
#[derive(Clone, Debug)]
#[must_use = "give the usage a capacity with `at_most` to get a rule"]
pub struct Usage<D = i64> {
    users: Vec<(TaskVar, D)>,
}

/// The rule of [`Usage::at_most`].
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Cumulative<D = i64> {
    usage: Usage<D>,
    capacity: i64,
    /// The other capacities, each with its times.
    changes: Vec<(Range<i64>, i64)>,
    closed: Calendar,
}

/// What the tasks use of a resource at each moment, given each one's demand while it runs.
///
/// A task that is left out, or has no duration or no demand, uses nothing.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let jobs = model.declare_as("jobs", vec![Task::starting(0..=30).lasting(4); 4]);
/// model.require("crew", cumulative(jobs.iter().zip([3, 2, 2, 1])).at_most(4));
/// model.minimize("finish", makespan(&jobs));
/// assert_eq!(model.solve()?.cost().unwrap(), 8);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn cumulative(users: impl IntoIterator<Item = (impl Into<TaskVar>, impl Integer)>) -> Usage {
    Usage { users: users.into_iter().map(|(task, demand)| (task.into(), amount(demand))).collect() }
}

/// The same as [`cumulative`], with demands that are variables or expressions, such as
/// [`by_mode`](TaskVar::by_mode).
///
/// A sum that can be negative is refused. A product, minimum or other expression whose range is
/// not plain counts as zero where it is negative.
///
/// ```
/// use softcp::prelude::*;
/// use softcp::scheduling::cumulative_of;
///
/// let mut model = Model::new();
/// let cars = model.declare_as("cars", vec![Task::anytime().lasting_between(1, 60); 2]);
/// let power = model.vars("power", 2, 10..=50);
/// for (car, &power) in cars.iter().zip(&power) {
///     model.require("full", (car.duration() * power).at_least(600));
/// }
/// model.require("grid", cumulative_of(cars.iter().zip(&power)).at_most(60));
/// model.minimize("finish", makespan(&cars));
/// assert_eq!(model.solve()?.cost().unwrap(), 20);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn cumulative_of<'a>(
    users: impl IntoIterator<Item = (impl Into<TaskVar>, impl Into<Expr<'a>>)>,
) -> Usage<Expr<'a>> {
    Usage { users: users.into_iter().map(|(task, demand)| (task.into(), demand.into())).collect() }
}

/// An amount beyond `i64` stays large enough to be refused.
pub(super) fn amount(number: impl Integer) -> i64 {
    number.widen().try_into().unwrap_or(i64::MAX)
}

impl<D> Usage<D> {
    /// The usage never exceeds `capacity`. The violation is the excess at its peak.
    pub fn at_most(self, capacity: impl Integer) -> Cumulative<D> {
        let (changes, closed) = Default::default();
        Cumulative { usage: self, capacity: amount(capacity), changes, closed }
    }
}

impl<D> Cumulative<D> {
    /// During these times the capacity is another, higher or lower. Where two such ranges overlap,
    /// the one given later counts. The violation is the most by which the usage ever exceeds the
    /// capacity of its moment.
    pub fn during(mut self, times: Range<i64>, capacity: impl Integer) -> Self {
        self.changes.push((times, amount(capacity)));
        self
    }

    /// The capacity is zero during the calendar's breaks. A task keeps its demand while it pauses,
    /// so do not close a resource over breaks that its tasks should pause across.
    pub fn closed(self, calendar: &Calendar) -> Self {
        Self { closed: self.closed.and(calendar), ..self }
    }

    fn post_with(
        self,
        poster: &mut Poster,
        resolve: fn(&D, &Catalog) -> Result<Demand, Fault>,
    ) -> Result<(), Fault> {
        let mut profile = Profile::new(self.capacity)?;
        let closed = self.closed.checked()?.stretches().iter().map(|&times| (times, 0));
        let changes = self.changes.iter().map(|(times, level)| ((times.start, times.end), *level));
        changes.chain(closed).try_for_each(|(times, level)| profile.set(times, level))?;
        let (mut activities, mut demands) = (Activities::default(), Vec::new());
        for (task, demand) in self.usage.users.iter().filter(|user| user.0.timing.is_possible()) {
            let demand = resolve(demand, poster.catalog())?;
            if !matches!(demand, Demand::Fixed(0)) {
                activities.push(&task.timing, poster.catalog())?;
                demands.push(demand);
            }
        }
        poster.add(Resource::new(activities, demands, profile)?);
        Ok(())
    }
}

impl Rule for Cumulative {}

impl Post for Cumulative {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        self.post_with(poster, |&demand, _| Ok(Demand::Fixed(demand)))
    }
}

impl Rule for Cumulative<Expr<'_>> {}

impl Post for Cumulative<Expr<'_>> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        self.post_with(poster, |demand, catalog| Demand::of(demand.resolve(catalog)?))
    }
}
