//! The sum of many short diagrams along one line, in a single pass.
//!
//! A state lists the node that each diagram under way has reached. Diagrams that do not overlap
//! share an entry of that list, because one's sink and the next one's root are both node 0. So a
//! step takes time in the number of diagrams that overlap, and not in the number of them all.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Abandoned, Budget, Diagram, Layer, NodeId, Successors};
use crate::cost::{self, Cost};

/// A diagram whose layers lie at some places of a line.
#[derive(Clone, Debug)]
pub(crate) struct Strand {
    /// In increasing order, one for each layer. There is at least one.
    pub(crate) places: Vec<usize>,
    pub(crate) diagram: Rc<Diagram>,
}

impl Diagram {
    /// The sum of the strands, along a line of variables with these sizes.
    pub(crate) fn of_strands(
        sizes: &[usize],
        strands: &[Strand],
        budget: &mut Budget,
    ) -> Result<Self, Abandoned> {
        let mut offsets = strands.iter().map(|strand| strand.diagram.offset());
        let Some(offset) = offsets.try_fold(0, |all, own| Some(cost::add(all, own?))) else {
            return Ok(Self::empty(sizes.len()));
        };
        let mut by_start: Vec<&Strand> = strands.iter().collect();
        tiny_sort::stable::sort_by_key(&mut by_start, |strand| strand.places[0]);
        let mut readers: Vec<Vec<(usize, &Layer)>> = vec![Vec::new(); sizes.len()];
        let mut busy_until: Vec<usize> = Vec::new();
        for strand in by_start {
            let free = busy_until.iter().position(|&last| last < strand.places[0]);
            let entry = free.unwrap_or(busy_until.len());
            busy_until.resize(busy_until.len().max(entry + 1), 0);
            for (&place, layer) in strand.places.iter().zip(strand.diagram.layers()) {
                readers[place].push((entry, layer));
                busy_until[entry] = place;
            }
        }
        let mut nodes: Vec<NodeId> = vec![0; busy_until.len()];
        let mut states: IndexSet<Vec<NodeId>, FxBuildHasher> = IndexSet::default();
        states.insert(nodes.clone());
        let expand = |depth: usize, state: usize, next: &mut Successors<usize, Cost>| {
            for value in 0..sizes[depth] {
                nodes.copy_from_slice(&states[state]);
                let paid = readers[depth].iter().try_fold(0, |paid, &(entry, layer)| {
                    let arc = layer.follow(nodes[entry], value)?;
                    nodes[entry] = arc.target;
                    Some(cost::add(paid, arc.weight))
                });
                if let Some(paid) = paid {
                    let known = states.get_index_of(&nodes);
                    next.push(
                        value,
                        known.unwrap_or_else(|| states.insert_full(nodes.clone()).0),
                        paid,
                    );
                }
            }
        };
        Self::unfold(sizes.len(), 0, expand, |_| Some(offset), budget)
    }
}
