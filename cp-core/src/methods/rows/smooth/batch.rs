//! Rows of one length, laid out side by side so that a sweep solves them all at once.
//!
//! A *place* is one vector of slots: in each lane, the slot of that lane's row that has a certain
//! cell, class and rank within the class. The batch's graph is the part of the merged one that its
//! rows reach, and each lane starts at its own root.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::lanes::{LANES, Lanes};
use super::merged::{Fold, Merged, MergedArc, NO_CLASS, SINK};
use super::terms::Terms;
use crate::control::{Meter, Stopped};
use crate::methods::rows::path::refill;
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::region::Region;
use crate::methods::rows::row::MARKS;

/// The cost of a slot that a row lacks. Thousands of them add up to a finite number.
const FAR: f32 = 1e30;

pub(super) const NO_SLOT: Slot = Slot::MAX;

/// With more edges and places than this, the thousand sweeps of a roster take too long.
const MAX_SIZE: usize = 4 << 20;

/// The bytes that an edge or a place may need, with the workers' buffers.
const BYTES_EACH: usize = 512;

/// What an edge reads: a class of a cell, and the marks that are priced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Label {
    /// Its index among the classes of all cells.
    pub(super) class: u32,
    pub(super) marks: [i16; MARKS],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) target: u32,
    /// The index of its label. An edge to a parent has label 0, which reads nothing.
    pub(super) label: u32,
    pub(super) cost: f32,
}

/// A link on a marked total that is not folded.
#[derive(Clone, Copy, Debug)]
pub(super) struct PricedMark {
    pub(super) lane: usize,
    pub(super) mark: usize,
    pub(super) link: usize,
}

/// A row, and where its paths start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) row: usize,
    pub(super) root: u32,
}

#[derive(Debug, Default)]
pub(super) struct Batch {
    /// One for each lane that is in use.
    pub(super) members: Vec<Member>,
    /// Each place's slots, and their own costs.
    pub(super) slots: Vec<[Slot; LANES]>,
    pub(super) costs: Vec<Lanes>,
    /// The places of each class of each cell. None is empty.
    pub(super) classes: Vec<Range<u32>>,
    pub(super) labels: Vec<Label>,
    /// The edges of each node. The sink comes first, and each node after its targets.
    pub(super) nodes: Vec<Range<u32>>,
    pub(super) edges: Vec<Edge>,
    /// The most edges of a node.
    pub(super) degree: usize,
    /// A power of two above the distance in `nodes` from a node to its targets, and between roots.
    pub(super) span: usize,
    pub(super) terms: Terms,
    pub(super) marks: Vec<PricedMark>,
}

/// All rows in batches. The workers share it.
#[derive(Debug)]
pub(in crate::methods::rows) struct Layout {
    pub(super) batches: Vec<Batch>,
    /// The links that are priced: all but those on folded totals.
    pub(super) links: Vec<usize>,
    /// The number of edges and places.
    pub(super) size: usize,
}

impl Layout {
    /// `None` if the rows are too large, or if one of them has no path.
    pub(in crate::methods::rows) fn new(
        problem: &Problem,
        whole: &Region,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stopped> {
        let room = MAX_SIZE.min(meter.memory_limit() / BYTES_EACH);
        let (mut merged, mut members) = (Merged::new(), Vec::new());
        let mut is_priced = vec![true; problem.links.len()];
        for (index, (row, axes)) in problem.rows.iter().zip(&whole.axes).enumerate() {
            let folds = Fold::all_of(problem, row, axes);
            for (mark, link) in row.marked() {
                is_priced[link] = folds.iter().all(|fold| fold.mark != mark);
            }
            let Some(root) = merged.add(row, &folds, room, meter)? else { return Ok(None) };
            members.push((row.cells.len(), landmark(&merged, root), Member { row: index, root }));
        }
        tiny_sort::stable::sort_by_key(&mut members, |&(length, landmark, _)| (length, landmark));
        let (mut batches, mut numbers) = (Vec::new(), vec![SINK; merged.heights.len()]);
        let mut size = 0;
        for alike in members.chunk_by(|a, b| a.0 == b.0).flat_map(|same| same.chunks(LANES)) {
            let members = alike.iter().map(|&(.., member)| member).collect();
            let mut batch = Batch { members, ..Batch::default() };
            let first_classes = batch.place_slots(problem, meter)?;
            batch.copy_graph(&merged, &first_classes, &mut numbers, meter)?;
            batch.terms = Terms::new(problem, &batch, meter)?;
            for (lane, member) in batch.members.iter().enumerate() {
                let priced = problem.rows[member.row].marked().filter(|&(_, link)| is_priced[link]);
                batch.marks.extend(priced.map(|(mark, link)| PricedMark { lane, mark, link }));
            }
            size += batch.edges.len() + batch.slots.len();
            if size > room {
                return Ok(None);
            }
            batches.push(batch);
        }
        let links = (0..is_priced.len()).filter(|&link| is_priced[link]).collect();
        Ok(Some(Self { batches, links, size }))
    }

    /// Whether some row has a hard total that is only priced. Hardening tends to break those.
    pub(in crate::methods::rows) fn prices_hard_totals(&self, problem: &Problem) -> bool {
        let mut links = self.links.iter().map(|&link| &problem.links[link]);
        links.any(|link| link.is_private && link.curve.is_hard())
    }
}

/// The newest node halfway along a row. Rows that agree on it are likely to share most nodes.
fn landmark(merged: &Merged, root: u32) -> u32 {
    let newest = |&node: &u32| merged.arcs(node).iter().map(|arc| arc.target).max();
    let is_halfway =
        |&node: &u32| 2 * merged.heights[node as usize] < merged.heights[root as usize];
    std::iter::successors(Some(root), newest).find(is_halfway).unwrap_or(SINK)
}

impl Batch {
    /// Gives each slot a place. Returns the index of each cell's first class.
    fn place_slots(&mut self, problem: &Problem, meter: &mut Meter) -> Result<Vec<u32>, Stopped> {
        let rows: Vec<_> = self.members.iter().map(|member| &problem.rows[member.row]).collect();
        let (mut first_classes, mut widths, mut counts) = (Vec::new(), Vec::new(), Vec::new());
        let mut ranks = vec![Vec::new(); rows.len()];
        for depth in 0..rows[0].cells.len() {
            // Forbidden values have ranks too, so that equal values share a place in all lanes.
            widths.clear();
            for (row, ranks) in rows.iter().zip(&mut ranks) {
                let class_count = row.graph.stage(depth).class_count;
                refill(&mut counts, class_count, 0);
                widths.resize(widths.len().max(class_count), 1);
                ranks.clear();
                for &class in row.graph.classes(depth) {
                    let class = class as usize;
                    ranks.push(counts[class]);
                    counts[class] += 1;
                    widths[class] = counts[class].max(widths[class]);
                }
                meter.spend(6 * ranks.len() as u64)?;
            }
            let first = self.classes.len();
            first_classes.push(first as u32);
            for &width in &widths {
                let start = self.slots.len() as u32;
                self.classes.push(start..start + width);
                self.slots.resize((start + width) as usize, [NO_SLOT; LANES]);
            }
            self.costs.resize(self.slots.len(), Lanes::all(FAR));
            for (lane, (row, ranks)) in rows.iter().zip(&ranks).enumerate() {
                for slot in problem.slots(row.cells.start + depth) {
                    let choice = problem.choices[slot];
                    let start = self.classes[first + choice.class as usize].start;
                    let place = (start + ranks[choice.value as usize]) as usize;
                    self.slots[place][lane] = slot as Slot;
                    self.costs[place].0[lane] = choice.cost as f32;
                }
            }
        }
        Ok(first_classes)
    }

    /// Copies what the members reach, layer by layer. `numbers` is [`SINK`] for each merged node,
    /// before and after.
    fn copy_graph(
        &mut self,
        merged: &Merged,
        first_classes: &[u32],
        numbers: &mut [u32],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut open: Vec<_> = self.members.iter().map(|member| member.root).collect();
        let mut reached = Vec::new();
        while let Some(node) = open.pop() {
            if node != SINK && std::mem::replace(&mut numbers[node as usize], 1) == SINK {
                meter.spend(40 + 20 * merged.arcs(node).len() as u64)?;
                reached.push(u64::from(merged.heights[node as usize]) << 32 | u64::from(node));
                open.extend(merged.arcs(node).iter().map(|arc| arc.target));
            }
        }
        reached.sort_unstable();
        let mut labels = IndexSet::with_hasher(FxBuildHasher);
        let unread = Label { class: NO_CLASS, marks: [0; MARKS] };
        labels.insert(unread);
        self.nodes.push(0..0);
        for node in reached.iter().map(|&key| key as u32) {
            let depth = first_classes.len() - merged.heights[node as usize] as usize;
            let start = self.edges.len() as u32;
            self.edges.extend(merged.arcs(node).iter().map(
                |&MergedArc { target, class, weight }| {
                    let label = match class {
                        NO_CLASS => unread,
                        _ => Label { class: first_classes[depth] + class, marks: weight.marks },
                    };
                    let label = labels.insert_full(label).0 as u32;
                    Edge { target: numbers[target as usize], label, cost: weight.cost as f32 }
                },
            ));
            numbers[node as usize] = self.nodes.len() as u32;
            let edges = &self.edges[start as usize..];
            let first_target = edges.iter().map(|edge| edge.target).min().unwrap_or(SINK);
            self.degree = self.degree.max(edges.len());
            self.span = self.span.max(self.nodes.len() - first_target as usize);
            self.nodes.push(start..self.edges.len() as u32);
        }
        self.labels = labels.into_iter().collect();
        self.members.iter_mut().for_each(|member| member.root = numbers[member.root as usize]);
        let first_root = self.members.iter().map(|member| member.root).min().unwrap_or(SINK);
        self.span = (self.span.max(self.nodes.len() - first_root as usize) + 1).next_power_of_two();
        reached.iter().for_each(|&key| numbers[key as u32 as usize] = SINK);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn edges_of(&self, node: usize) -> &[Edge] {
        &self.edges[self.nodes[node].start as usize..self.nodes[node].end as usize]
    }
}
