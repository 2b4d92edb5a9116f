//! Between the assignments of a recast network and those of the original.

use std::sync::Arc;

use super::line_machine::FusedLine;
use super::slacks::Slacks;
use crate::control::DropLater;
use crate::network::{Network, ValueMap};
use crate::presolve::Presolved;
use crate::variable::{Value, VarId};

/// `replaced` takes the value `map[v]` when `source` takes `v`.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub(super) replaced: VarId,
    pub(super) source: VarId,
    pub(super) map: ValueMap,
}

/// What a step did, in the draft's numbers for variables.
#[derive(Debug)]
pub(super) enum Undo {
    /// A variable became a view of one that was there already.
    Viewed(View),
    /// Some variables became views of one new variable.
    Merged(Vec<View>),
    /// A variable became a view of a new one, with one value for each class of its own values.
    Narrowed { view: View, classes: ValueMap },
    /// Interchangeable variables gave way to a count for each of their values.
    Counted { places: Vec<VarId>, counts: Vec<VarId>, limits: Vec<usize> },
    /// Variables that only one sum read were left out of it.
    Slacks(Slacks),
    /// Some variables of a line were left out of its machine.
    Hidden { line: Vec<VarId>, fused: Arc<FusedLine> },
}

impl Undo {
    /// Gives values to the variables that the step took away.
    fn back(&self, values: &mut [Value]) {
        let mut follow = |view: &View| values[view.replaced] = view.map[values[view.source]];
        match self {
            Self::Viewed(view) | Self::Narrowed { view, .. } => follow(view),
            Self::Merged(views) => views.iter().for_each(follow),
            Self::Counted { places, counts, .. } => {
                let mut places = places.iter();
                for (value, &count) in counts.iter().enumerate() {
                    places.by_ref().take(values[count]).for_each(|&place| values[place] = value);
                }
            }
            Self::Slacks(slacks) => slacks.choose(values),
            Self::Hidden { line, fused } => fused.complete(line, values),
        }
    }

    /// Gives values to the variables that the step added, as far as the known values settle them.
    fn forward(&self, values: &mut [Option<Value>]) {
        match self {
            Self::Merged(views) => {
                let agrees = |&value: &Value| {
                    views.iter().all(|it| values[it.replaced].is_none_or(|v| it.map[value] == v))
                };
                let mut agreeing = (0..views[0].map.len()).filter(agrees);
                values[views[0].source] = agreeing.next().filter(|_| agreeing.next().is_none());
            }
            Self::Narrowed { view, classes } => {
                values[view.source] = values[view.replaced].map(|value| classes[value]);
            }
            Self::Counted { places, counts, limits } => {
                let is_whole = places.iter().all(|&place| values[place].is_some());
                for (value, (&count, &limit)) in counts.iter().zip(limits).enumerate() {
                    let taken = places.iter().filter(|&&at| values[at] == Some(value)).count();
                    values[count] = (is_whole || taken >= limit).then_some(taken.min(limit));
                }
            }
            Self::Viewed(_) | Self::Slacks(_) | Self::Hidden { .. } => {}
        }
    }

    /// Marks the variables that the step took away, if a marked variable stands for them.
    fn blame(&self, is_marked: &mut [bool]) {
        let mut follow = |view: &View| is_marked[view.replaced] |= is_marked[view.source];
        let (causes, removed): (Vec<VarId>, &[VarId]) = match self {
            Self::Viewed(view) | Self::Narrowed { view, .. } => return follow(view),
            Self::Merged(views) => return views.iter().for_each(follow),
            Self::Counted { places, counts, .. } => (counts.clone(), places),
            Self::Slacks(slacks) => {
                (slacks.rest.iter().map(|it| it.0).collect(), &slacks.variables)
            }
            Self::Hidden { line, .. } => (line.clone(), line),
        };
        if causes.iter().any(|&variable| is_marked[variable]) {
            removed.iter().for_each(|&variable| is_marked[variable] = true);
        }
    }
}

#[derive(Debug)]
pub(crate) struct Recast {
    pub(super) network: Network,
    /// For each variable of `network`, its number in the draft.
    pub(super) kept: Vec<VarId>,
    pub(super) undo: DropLater<Vec<Undo>>,
    pub(super) original_count: usize,
    pub(super) draft_count: usize,
}

impl Presolved for Recast {
    fn network(&self) -> &Network {
        &self.network
    }

    fn reconstruct(&self, solution: &[Value]) -> Vec<Value> {
        let mut values = vec![0; self.draft_count];
        solution.iter().zip(&self.kept).for_each(|(&value, &variable)| values[variable] = value);
        self.undo.iter().rev().for_each(|step| step.back(&mut values));
        values.truncate(self.original_count);
        values
    }

    fn originals(&self, variables: &[VarId]) -> Vec<VarId> {
        let mut is_marked = vec![false; self.draft_count];
        variables.iter().for_each(|&variable| is_marked[self.kept[variable]] = true);
        self.undo.iter().rev().for_each(|step| step.blame(&mut is_marked));
        (0..self.original_count).filter(|&variable| is_marked[variable]).collect()
    }

    fn carry_over(&self, values: &[Option<Value>]) -> Vec<Option<Value>> {
        let mut values = values.to_vec();
        values.resize(self.draft_count, None);
        self.undo.iter().for_each(|step| step.forward(&mut values));
        self.kept.iter().map(|&variable| values[variable]).collect()
    }
}
