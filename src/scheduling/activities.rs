//! The tasks of one rule, resolved against the model.

use std::sync::Arc;

use cp_core::{Body, Value, VarId};
use cp_globals::scheduling::{Activity, Quantity, SchedulingError};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::var::{Length, Timing};
use crate::AnyVar;
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::distinct;
use crate::text::abridged;

impl From<SchedulingError> for Fault {
    fn from(error: SchedulingError) -> Self {
        Self::Invalid(error.to_string())
    }
}

/// Activities over the positions of one scope.
#[derive(Clone, Debug, Default)]
pub(super) struct Activities {
    scope: IndexSet<VarId, FxBuildHasher>,
    pub(super) list: Vec<Activity>,
    pub(super) timings: Vec<Arc<Timing>>,
}

/// Some of a rule's tasks, which cannot meet any of its others in time.
#[derive(Debug)]
pub(super) struct Period {
    /// Their indices among all the rule's tasks.
    pub(super) members: Vec<usize>,
    pub(super) activities: Activities,
}

/// An activity that always takes place from the first time up to the second.
pub(super) fn fixed((from, to): (i64, i64)) -> Result<Activity, SchedulingError> {
    Activity::new(Quantity::constant(from), Quantity::constant(to.saturating_sub(from)))
}

/// The variable from `lowest` to `highest` at a position.
fn range(position: usize, (lowest, highest): (i64, i64)) -> Quantity {
    Quantity::range(position, lowest, (highest - lowest + 1) as usize)
}

impl Activities {
    /// Divides the tasks at the moments that none of them can span, such as the nights of a plan.
    /// A rule is then stated for each period apart, which is faster to propagate, and lets the solver
    /// see that the periods are independent. It is empty if there is no such moment.
    pub(super) fn periods(&self) -> Result<Vec<Period>, Fault> {
        let mut order: Vec<(i64, usize)> =
            self.timings.iter().map(|it| it.starts.0).zip(0..).collect();
        tiny_sort::stable::sort(&mut order);
        let (mut groups, mut latest_end) = (Vec::<Vec<usize>>::new(), i128::MIN);
        for (earliest_start, index) in order {
            match groups.last_mut().filter(|_| i128::from(earliest_start) < latest_end) {
                Some(group) => group.push(index),
                None => groups.push(vec![index]),
            }
            latest_end = latest_end.max(self.timings[index].latest_end());
        }
        if groups.len() < 2 {
            return Ok(Vec::new());
        }
        let period = |mut members: Vec<usize>| {
            members.sort_unstable();
            Ok(Period { activities: self.subset(&members)?, members })
        };
        groups.into_iter().map(period).collect()
    }

    /// The tasks with these indices, over a scope of their own.
    pub(super) fn subset(&self, members: &[usize]) -> Result<Self, Fault> {
        let mut subset = Self::default();
        members.iter().try_for_each(|&index| subset.push_checked(&self.timings[index]))?;
        Ok(subset)
    }

    pub(super) fn push(&mut self, timing: &Arc<Timing>, catalog: &Catalog) -> Result<(), Fault> {
        // A task's variables are declared together, so they are all of one model.
        catalog.id(timing.start)?;
        self.push_checked(timing)
    }

    fn push_checked(&mut self, timing: &Arc<Timing>) -> Result<(), Fault> {
        let activity = self.activity(timing, &timing.length)?;
        self.list.push(activity);
        self.timings.push(timing.clone());
        Ok(())
    }

    /// The position of a variable, which joins the scope if it is new.
    pub(super) fn position(&mut self, id: VarId) -> usize {
        self.scope.insert_full(id).0
    }

    fn position_of(&mut self, var: impl Into<AnyVar>) -> usize {
        self.position(var.into().index as VarId)
    }

    pub(super) fn length(&mut self, length: &Length) -> Quantity {
        match length {
            Length::Fixed(duration) => Quantity::constant(*duration),
            Length::Chosen(duration, limits) => range(self.position_of(*duration), *limits),
            Length::ByMachine(machine, table) => {
                Quantity::table(self.position_of(*machine), table.clone())
            }
        }
    }

    fn activity(&mut self, timing: &Timing, length: &Length) -> Result<Activity, SchedulingError> {
        let start = range(self.position_of(timing.start), timing.starts);
        let mut activity = Activity::new(start, self.length(length))?;
        if let Some(present) = timing.present {
            activity = activity.only_if(self.position_of(present), [false, true]);
        }
        if let Some((machine, marked)) = &timing.only_on {
            activity = activity.only_if(self.position_of(*machine), marked.iter().copied());
        }
        Ok(activity)
    }

    /// The task with this index, where it counts only if a variable of this size has `value`.
    pub(super) fn in_mode(
        &mut self,
        index: usize,
        id: VarId,
        value: Value,
        size: usize,
    ) -> Result<Activity, SchedulingError> {
        let timing = self.timings[index].clone();
        let length = match &timing.length {
            Length::ByMachine(mode, table) if mode.index as VarId == id => {
                &Length::Fixed(table[value])
            }
            length => length,
        };
        let activity = self.activity(&timing, length)?;
        Ok(activity.only_if(self.position(id), (0..size).map(|other| other == value)))
    }

    /// The earliest start and the latest end of all the tasks.
    pub(super) fn horizon(&self) -> (i64, i64) {
        let first = self.timings.iter().map(|timing| timing.starts.0).min();
        let last = self.timings.iter().map(|timing| timing.latest_end() as i64).max();
        first.zip(last).unwrap_or_default()
    }

    pub(super) fn scope(&self) -> Vec<VarId> {
        self.scope.iter().copied().collect()
    }

    /// The scope's part of a whole assignment.
    pub(super) fn tuple(&self, values: &[Value]) -> Vec<Value> {
        self.scope.iter().map(|&id| values[id]).collect()
    }

    /// The variables of the tasks with these indices.
    pub(super) fn variables(&self, indices: impl IntoIterator<Item = usize>) -> Vec<VarId> {
        let mut vars = Vec::new();
        indices.into_iter().for_each(|index| self.timings[index].collect(&mut vars));
        distinct(vars.iter().map(|var| var.index as VarId).collect())
    }

    /// The names of the tasks, each with what `note` gives for its index.
    pub(super) fn describe(&self, note: impl Fn(usize) -> String) -> String {
        let timings = self.timings.iter().enumerate();
        abridged(timings.map(|(index, timing)| format!("{}{}", timing.name, note(index))))
    }

    /// Adds the function that `build` makes. Where the rule does not apply, no task counts.
    pub(super) fn lower(
        &self,
        out: &mut Lowering,
        build: impl FnOnce(Vec<Activity>) -> Result<Body, SchedulingError>,
    ) -> Result<(), Fault> {
        self.lower_these(self.list.clone(), out, build)
    }

    /// The same for other activities over this scope.
    pub(super) fn lower_these(
        &self,
        mut list: Vec<Activity>,
        out: &mut Lowering,
        build: impl FnOnce(Vec<Activity>) -> Result<Body, SchedulingError>,
    ) -> Result<(), Fault> {
        out.unswitched(|out, switch| {
            let mut scope = self.scope.clone();
            if let Some((id, on)) = switch {
                let position = scope.insert_full(*id).0;
                let switched = |it: Activity| it.only_if(position, on.iter().map(|&on| on != 0));
                list = list.into_iter().map(switched).collect();
            }
            out.add(&scope.into_iter().collect::<Vec<_>>(), build(list)?)
        })
    }
}
