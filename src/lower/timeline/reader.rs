//! Working out a list of conditions while their variables are read once, in order.
//!
//! A condition is *settled* once its last variable has been read and all earlier conditions are
//! settled, so they come out in their own order. Invariant: a node stands for where each unsettled
//! condition is in its [`Decision`]. Where no two conditions share or interleave variables, the
//! reader is just their diagrams end to end.

use std::ops::Range;
use std::sync::Arc;

use cp_core::{Meter, Stopped, Value};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::decision::{Decision, Decisions, classify};
use crate::expr::Logic;

/// The most nodes in a layer. Each multiplies the states of the rule that follows the reader.
pub(super) const MAX_WIDTH: usize = 64;

/// The conditions that are not at node 0 of their diagrams, in order, each with its node.
type Progress = Vec<(u32, u32)>;

/// What one class of values does at one node.
#[derive(Debug)]
struct Edge {
    target: u32,
    /// Where the reader lists the conditions that are settled here as true.
    holding: Range<u32>,
}

#[derive(Debug)]
struct Layer {
    classes: Arc<[u32]>,
    class_count: usize,
    first_edge: usize,
    settled: Range<usize>,
}

/// A layered graph with a layer for each variable. It starts and ends in node 0.
#[derive(Debug, Default)]
pub(super) struct Reader {
    layers: Vec<Layer>,
    /// For each layer, node and class.
    edges: Vec<Edge>,
    holding: Vec<u32>,
}

/// What comes of reading one variable.
pub(super) struct Read<'r> {
    pub(super) next: usize,
    pub(super) settled: Range<usize>,
    /// Those of the settled conditions that hold, in order.
    pub(super) holding: &'r [u32],
}

/// One condition's layer at one variable.
#[derive(Clone)]
struct Visit {
    condition: u32,
    decision: Decision,
    depth: usize,
}

impl Visit {
    fn advance(&self, progress: &mut Progress, value: Value) {
        let found = progress.binary_search_by_key(&self.condition, |&(condition, _)| condition);
        let (place, node) = found.map_or_else(|place| (place, 0), |at| (at, progress.remove(at).1));
        match self.decision[self.depth].follow(node, value) {
            0 => {}
            next => progress.insert(place, (self.condition, next)),
        }
    }
}

impl Reader {
    /// The reader of conditions on the variables `0..sizes.len()`, each of which some condition
    /// reads. There is at least one. It is `None` if it would be too large.
    pub(super) fn new(
        conditions: &[Logic],
        sizes: &[usize],
        decisions: &mut Decisions,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stopped> {
        let mut visits = vec![Vec::new(); sizes.len()];
        // For each condition, the variable at which it is settled.
        let mut settling: Vec<usize> = Vec::new();
        for (condition, logic) in (0..).zip(conditions) {
            let (mut scope, earliest) = (logic.scope(), settling.last().copied().unwrap_or(0));
            scope.sort_unstable();
            scope.dedup();
            if scope.is_empty() {
                // A constant is treated as a test that ignores the variable being read.
                scope.push(earliest);
            }
            meter.spend(100 * scope.len() as u64)?;
            let own = logic.renamed(&|id| scope.partition_point(|&other| other < id));
            let own_sizes = scope.iter().map(|&variable| sizes[variable]).collect();
            let Some(decision) = decisions.of(own, own_sizes, meter)? else { return Ok(None) };
            for (depth, &variable) in scope.iter().enumerate() {
                visits[variable].push(Visit { condition, decision: decision.clone(), depth });
            }
            settling.push(earliest.max(scope[scope.len() - 1]));
        }
        let (mut reader, mut nodes) = (Self::default(), vec![Progress::new()]);
        for (variable, visits) in visits.iter().enumerate() {
            let settled = settling.partition_point(|&at| at < variable)
                ..settling.partition_point(|&at| at <= variable);
            meter.spend((40 * visits.len() * visits.len() * nodes.len()) as u64)?;
            nodes = reader.add_layer(&nodes, visits, settled);
            if nodes.len() > MAX_WIDTH {
                return Ok(None);
            }
        }
        Ok(Some(reader))
    }

    /// Adds the layer of a variable, and returns the nodes that it leads to.
    fn add_layer(
        &mut self,
        nodes: &[Progress],
        visits: &[Visit],
        settled: Range<usize>,
    ) -> Vec<Progress> {
        let mut layers = visits.iter().map(|visit| &visit.decision[visit.depth]);
        let first = layers.next().expect("each variable is in some condition");
        let (mut classes, mut members) = (first.classes.clone(), first.members.clone());
        for layer in layers {
            (classes, members) = classify(classes.iter().zip(layer.classes.iter()));
        }
        let (mut next, first_edge) = (IndexSet::with_hasher(FxBuildHasher), self.edges.len());
        for node in nodes {
            for &value in &members {
                let mut progress = node.clone();
                visits.iter().for_each(|visit| visit.advance(&mut progress, value));
                let done = progress.partition_point(|at| (at.0 as usize) < settled.end);
                let first = self.holding.len() as u32;
                self.holding.extend(progress.drain(..done).map(|(condition, _)| condition));
                let target = next.insert_full(progress).0 as u32;
                self.edges.push(Edge { target, holding: first..self.holding.len() as u32 });
            }
        }
        self.layers.push(Layer { classes, class_count: members.len(), first_edge, settled });
        next.into_iter().collect()
    }

    #[inline]
    pub(super) fn read(&self, position: usize, node: usize, value: Value) -> Read<'_> {
        let Layer { classes, class_count, first_edge, settled } = &self.layers[position];
        let edge = &self.edges[first_edge + node * class_count + classes[value] as usize];
        let holding = &self.holding[edge.holding.start as usize..edge.holding.end as usize];
        Read { next: edge.target as usize, settled: settled.clone(), holding }
    }
}
