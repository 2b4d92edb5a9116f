//! The graphs of all rows as one, in which nodes with the same future are stored once.
//!
//! Rows that differ only in their first days then share nearly all their nodes. A short marked
//! total, such as weekends worked, is *folded* into the nodes. A price cannot hold such a total once
//! the row keeps to one path, since changing it by one takes a change of many cells.
//!
//! Invariant: the paths from a row's root are those of its graph that keep the hard sides of its
//! folded totals. Up to a constant for the row, each costs its arcs plus those totals' penalties.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost, TOP};
use crate::methods::rows::path::Axis;
use crate::methods::rows::problem::{Problem, Row};
use crate::methods::rows::row::{MARKS, Marked};

/// The most combinations of folded totals at a node.
const MAX_FOLDED: usize = 12;

/// The class of an arc to a parent in the same layer, which reads no cell.
pub(super) const NO_CLASS: u32 = u32::MAX;

/// The node at which all paths end.
pub(super) const SINK: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct MergedArc {
    pub(super) target: u32,
    pub(super) class: u32,
    /// Its cost, and what it adds to the totals that are not folded.
    pub(super) weight: Marked,
}

/// A marked total that is kept in the nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fold {
    pub(super) mark: usize,
    /// The penalty of each total that a node tells apart, or [`TOP`].
    penalties: Vec<Cost>,
    /// What each unit above those costs, or [`TOP`].
    slope: Cost,
}

impl Fold {
    /// The row's marked totals that are short enough. Only those on `axes` qualify, because the
    /// bound needs a price for every other.
    pub(super) fn all_of(problem: &Problem, row: &Row, axes: &[Axis]) -> Vec<Self> {
        let (mut folds, mut combinations) = (Vec::new(), 1);
        for mark in 0..MARKS {
            let links = || row.marked().filter(|&(own, _)| own == mark).map(|(_, link)| link);
            let is_tracked = |link| axes.iter().any(|axis| axis.link == link);
            if links().next().is_none() || !links().all(is_tracked) {
                continue;
            }
            let penalty = |total: i64| {
                let charged = links().map(|link| &problem.links[link]);
                let charged =
                    charged.map(|link| if link.breach(total) > 0 { TOP } else { link.cost(total) });
                charged.fold(0, cost::add)
            };
            // Below a hard minimum there is no slope, since each total there must be told apart.
            let slope = |total: i64| match penalty(total + 1) {
                _ if links().any(|link| total < problem.links[link].allowed.0) => None,
                TOP => Some(TOP),
                next => Some(next - penalty(total)),
            };
            let steps = row.cells.clone().map(|cell| row.stage(cell).highest.marks[mark]);
            let most: i64 = steps.map(i64::from).sum();
            let last = (1..most).rev().find(|&at| slope(at - 1) != slope(at)).unwrap_or(0);
            if let Some(slope) = slope(last)
                && combinations * (last as usize + 1) <= MAX_FOLDED
            {
                combinations *= last as usize + 1;
                let penalties = (0..=last).map(penalty).collect();
                folds.push(Self { mark, penalties, slope });
            }
        }
        folds
    }
}

/// A node, and what was taken off all paths from it so that it could be shared.
#[derive(Clone, Copy, Debug)]
struct Entry {
    node: u32,
    offset: Cost,
}

#[derive(Debug)]
pub(super) struct Merged {
    /// Each node's arcs. Their targets come before it.
    nodes: IndexSet<Box<[MergedArc]>, FxBuildHasher>,
    /// The cells between each node and the sink.
    pub(super) heights: Vec<u32>,
    pub(super) arc_count: usize,
    /// The roots so far, by the address of the graph and its folds.
    roots: FxHashMap<(usize, Vec<Fold>), Option<u32>>,
}

impl Merged {
    pub(super) fn new() -> Self {
        let nodes = std::iter::once(Box::default()).collect();
        Self { nodes, heights: vec![0], arc_count: 0, roots: FxHashMap::default() }
    }

    pub(super) fn arcs(&self, node: u32) -> &[MergedArc] {
        &self.nodes[node as usize]
    }

    /// Adds a row, and returns its root. There is none if it has no path, or if the graph grows
    /// past `max_arcs`.
    pub(super) fn add(
        &mut self,
        row: &Row,
        folds: &[Fold],
        max_arcs: usize,
        meter: &mut Meter,
    ) -> Result<Option<u32>, Stopped> {
        let key = (Arc::as_ptr(&row.graph).addr(), folds.to_vec());
        if let Some(&root) = self.roots.get(&key) {
            return Ok(root);
        }
        // A layer has an entry for each node and each combination of the folded totals.
        let count: usize = folds.iter().map(|fold| fold.penalties.len()).product();
        let mut below: Vec<_> = (0..count).map(|totals| ending(folds, totals)).collect();
        let mut arcs = Vec::new();
        for (height, cell) in (1..).zip(row.cells.clone().rev()) {
            let stage = row.stage(cell);
            let mut here: Vec<Option<Entry>> = vec![None; stage.forks.len() * count];
            for fork in stage.forks.iter().rev() {
                meter.spend((count * (30 + 12 * stage.own_arcs(fork).len())) as u64)?;
                for totals in 0..count {
                    let at = |node: u32| (node as usize).saturating_mul(count);
                    let parent = here.get(at(fork.parent).saturating_add(totals)).copied();
                    arcs.clear();
                    arcs.extend(parent.flatten().map(|Entry { node, offset }| MergedArc {
                        target: node,
                        class: NO_CLASS,
                        weight: Marked { cost: offset, marks: [0; MARKS] },
                    }));
                    arcs.extend(stage.own_arcs(fork).iter().filter_map(|arc| {
                        let (totals, mut weight) = advance(folds, totals, arc.weight)?;
                        let Entry { node, offset } = below[at(arc.target) + totals]?;
                        weight.cost = weight.cost.saturating_add(offset);
                        Some(MergedArc { target: node, class: arc.value, weight })
                    }));
                    here[at(fork.node) + totals] = self.intern(&mut arcs, height);
                }
            }
            if self.arc_count > max_arcs {
                return Ok(None);
            }
            below = here;
        }
        let root = below[0].map(|entry| entry.node);
        self.roots.insert(key, root);
        Ok(root)
    }

    /// The node with these arcs, unless there are none.
    fn intern(&mut self, arcs: &mut [MergedArc], height: u32) -> Option<Entry> {
        let offset = arcs.iter().map(|arc| arc.weight.cost).min()?;
        arcs.iter_mut().for_each(|arc| arc.weight.cost = arc.weight.cost.saturating_sub(offset));
        let node = self.nodes.get_index_of(&*arcs).unwrap_or_else(|| {
            self.heights.push(height);
            self.arc_count += arcs.len();
            self.nodes.insert_full((&*arcs).into()).0
        });
        Some(Entry { node: node as u32, offset })
    }
}

/// The end of a path with these totals, which are the digits of one number.
fn ending(folds: &[Fold], mut totals: usize) -> Option<Entry> {
    let mut offset = 0;
    for Fold { penalties, .. } in folds {
        offset = cost::add(offset, penalties[totals % penalties.len()]);
        totals /= penalties.len();
    }
    (offset < TOP).then_some(Entry { node: SINK, offset })
}

/// The totals after an arc, and its weight without the folded marks, unless it is forbidden.
fn advance(folds: &[Fold], mut totals: usize, mut weight: Marked) -> Option<(usize, Marked)> {
    let mut place = 1;
    for Fold { mark, penalties, slope } in folds {
        let added = std::mem::take(&mut weight.marks[*mark]) as usize;
        if added > 0 {
            let kept = added.min(penalties.len() - 1 - totals / place % penalties.len());
            let excess = slope.saturating_mul((added - kept) as i64);
            weight.cost = Some(weight.cost.saturating_add(excess)).filter(|&cost| cost < TOP)?;
            totals += kept * place;
        }
        place *= penalties.len();
    }
    Some((totals, weight))
}
