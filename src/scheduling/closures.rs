//! The breaks that the tasks of a machine must avoid.
//!
//! A break becomes an activity that cannot move, in a function that has no setup times. So it
//! does not count as the neighbour of a task, and a setup runs on through it.

use cp_core::{Body, TOP, Value};
use cp_globals::scheduling::{Activity, Breaks, NoOverlap};

use super::activities::{Activities, fixed};
use super::calendar::not_shared;
use crate::error::Fault;
use crate::lower::Lowering;
use crate::rules::Report;

/// Some of a machine's tasks, and the breaks that they all avoid.
#[derive(Debug)]
pub(super) struct Closure {
    activities: Activities,
    breaks: Breaks,
}

impl Closure {
    /// A task need not avoid the times at which it pauses, so tasks are grouped by their calendars.
    pub(super) fn of_each(activities: &Activities, closed: &Breaks) -> Result<Vec<Self>, Fault> {
        let mut groups: Vec<(&[Breaks], Vec<usize>)> = Vec::new();
        for (index, timing) in activities.timings.iter().enumerate() {
            match groups.iter_mut().find(|group| *group.0 == *timing.calendars) {
                Some(group) => group.1.push(index),
                None => groups.push((&timing.calendars, vec![index])),
            }
        }
        let mut closures = Vec::new();
        for (calendars, members) in groups {
            let breaks = match calendars {
                [] => closed.clone(),
                _ => not_shared(closed, calendars)?,
            };
            if !breaks.stretches().is_empty() {
                closures.push(Self { activities: activities.subset(&members)?, breaks });
            }
        }
        Ok(closures)
    }

    pub(super) fn task_count(&self) -> usize {
        self.activities.list.len()
    }

    /// The breaks that a task from `start` to `end` would clash with.
    fn met(&self, (start, end): (i64, i64)) -> impl Iterator<Item = (i64, i64)> {
        let all = self.breaks.stretches();
        let ahead = &all[all.partition_point(|closed| closed.1 <= start)..];
        ahead.iter().copied().take_while(move |closed| closed.0 < end)
    }

    pub(super) fn measure(&self, values: &[Value], report: &mut Report) {
        let tuple = self.activities.tuple(values);
        for (index, activity) in self.activities.list.iter().enumerate() {
            for _ in activity.at(&tuple).into_iter().flat_map(|times| self.met(times)) {
                report(1, &self.activities.variables([index]));
            }
        }
    }

    /// A hard rule also keeps these tasks from overlapping each other.
    pub(super) fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let weight = out.slope().cost(1);
        let apart = |list: Vec<Activity>, breaks: &[Activity]| {
            Ok(Body::global(NoOverlap::new([&list, breaks].concat(), weight)))
        };
        if weight == TOP {
            let breaks =
                self.met(self.activities.horizon()).map(fixed).collect::<Result<Vec<_>, _>>()?;
            return self.activities.lower(out, |list| apart(list, &breaks));
        }
        for index in 0..self.task_count() {
            let task = self.activities.subset(&[index])?;
            for closed in self.met(task.horizon()) {
                task.lower(out, |list| apart(list, &[fixed(closed)?]))?;
            }
        }
        Ok(())
    }
}
