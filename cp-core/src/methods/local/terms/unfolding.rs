//! A machine written out as tables, with an edge for every value in every state.
//!
//! A value that is forbidden, or that leads to a dead end, follows the edge of an allowed value and
//! counts as one violation. So a sequence has no violation exactly if it is allowed, and otherwise
//! about as many as it has positions to change.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::control::{Meter, Stopped};
use crate::cost::{self, TOP};
use crate::function::{Layout, Machine, MachineState, Penalty, Step};

/// One step. Its numbers are narrow so that a sequence's steps lie close together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    /// Where the edges of the next state start within the next layer.
    pub(super) next: u32,
    pub(super) cost: i32,
    pub(super) tally: i32,
    pub(super) violation: i32,
}

#[derive(Debug)]
pub(crate) struct Unfolding {
    /// The distinct layers end to end. Most positions of a long sequence share one.
    pub(super) edges: Vec<Edge>,
    /// Where each position's layer starts.
    pub(super) layers: Vec<u32>,
    pub(super) penalty: Option<Penalty>,
}

impl Unfolding {
    /// It is `None` if that takes more than `room` edges, a number is too large, or nothing is allowed.
    /// What it takes is deducted from `room`.
    pub(crate) fn new(
        machine: &dyn Machine,
        layout: &Layout,
        room: &mut usize,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stopped> {
        let mut states: Vec<Vec<MachineState>> = vec![vec![0]];
        let mut steps: Vec<Vec<Option<Step>>> = Vec::new();
        for (position, size) in layout.sizes().enumerate() {
            let count = states[position].len() * size;
            let Some(left) = room.checked_sub(count) else { return Ok(None) };
            *room = left;
            meter.spend(40 * count as u64)?;
            let from = |&state| (0..size).map(move |value| machine.step(position, state, value));
            steps.push(states[position].iter().flat_map(from).collect());
            let mut reached: Vec<_> = steps[position].iter().flatten().map(|it| it.next).collect();
            reached.sort_unstable();
            reached.dedup();
            states.push(reached);
        }
        Ok(Self::link(machine, layout, &states, &steps))
    }

    /// Builds the layers from the last to the first, which is how dead ends come to light.
    fn link(
        machine: &dyn Machine,
        layout: &Layout,
        states: &[Vec<MachineState>],
        steps: &[Vec<Option<Step>>],
    ) -> Option<Self> {
        // For each state after the current position, what entering it costs and where its edges are.
        let finish =
            |&state| Some(machine.finish(state)).filter(|&due| due < TOP).map(|due| (due, 0));
        let mut entries: Vec<_> = states[layout.arity()].iter().map(finish).collect();
        let mut distinct = IndexSet::<Vec<Edge>, FxBuildHasher>::default();
        let mut layers = vec![0; layout.arity()];
        for position in (0..layout.arity()).rev() {
            let (mut layer, mut earlier) = (Vec::new(), Vec::new());
            for row in steps[position].chunks(layout.size(position)) {
                let first = layer.len();
                for step in row {
                    let entry = |step: Step| {
                        entries[states[position + 1].binary_search(&step.next).ok()?]
                    };
                    layer.push(match step.and_then(|step| Some((step, entry(step)?))) {
                        Some((step, (due, next))) => Edge {
                            next,
                            cost: cost::add(step.cost, due).try_into().ok()?,
                            tally: step.tally.try_into().ok()?,
                            violation: 0,
                        },
                        None => Edge { violation: 1, ..Edge::default() },
                    });
                }
                let allowed = layer[first..].iter().filter(|edge| edge.violation == 0);
                let stand_in = allowed.min_by_key(|edge| edge.cost).copied();
                earlier.push(stand_in.map(|_| (0, first as u32)));
                let Some(stand_in) = stand_in else {
                    layer.truncate(first);
                    continue;
                };
                let forbidden = layer[first..].iter_mut().filter(|edge| edge.violation > 0);
                forbidden.for_each(|edge| *edge = Edge { violation: 1, ..stand_in });
            }
            (entries, layers[position]) = (earlier, distinct.insert_full(layer).0);
        }
        entries[0]?;
        let starts = Layout::new(distinct.iter().map(Vec::len));
        Some(Self {
            layers: layers.into_iter().map(|layer| starts.start(layer) as u32).collect(),
            edges: distinct.into_iter().flatten().collect(),
            penalty: machine.penalty(),
        })
    }
}
