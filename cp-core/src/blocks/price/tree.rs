//! Depth-first branch and price, one node at a time.

use fastrand::Rng;

use super::{Effort, Relaxation};
use crate::blocks::path::{Trellis, refill};
use crate::blocks::problem::Problem;
use crate::blocks::region::Region;
use crate::blocks::roster::Roster;
use crate::blocks::tuned;
use crate::{Cost, Meter, Stopped};

/// A share of the mixture from which a slot counts as chosen.
const CHOSEN: f64 = 0.97;

/// How a tree branches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::blocks) enum Style {
    /// On one doubtful slot at a time, so that an exhausted tree is a proof.
    Prove,
    /// On this share of the likeliest doubtful slots at once, to reach good rosters soon.
    Dive(f64),
}

/// A slot of a cell of the region's piece with this index.
#[derive(Clone, Copy, Debug)]
struct Pick {
    piece: usize,
    cell: usize,
    slot: usize,
}

/// A branch that is still to be taken: the one without `pick`.
#[derive(Clone, Copy, Debug)]
struct Alternative {
    pick: Pick,
    mark: usize,
    bound: Cost,
}

/// A search of a region that can be paused between nodes.
#[derive(Debug)]
pub(in crate::blocks) struct Tree {
    relaxation: Relaxation,
    style: Style,
    open: Vec<Alternative>,
    /// The duals at each open alternative, end to end.
    saved_duals: Vec<f64>,
    /// The bound of the next node, or `None` if the tree is exhausted.
    next_bound: Option<Cost>,
    /// The roster that the latest node's mixture rounds to.
    pub(in crate::blocks) rounded: Roster,
    /// The nodes that had no child.
    pub(in crate::blocks) leaves: usize,
    shares: Vec<f64>,
    picks: Vec<(f64, Pick)>,
}

impl Tree {
    /// A tree below the relaxation's domains. `roster` has the region's fixed part.
    pub(in crate::blocks) fn new(relaxation: Relaxation, style: Style, roster: Roster) -> Self {
        Self {
            relaxation,
            style,
            open: Vec::new(),
            saved_duals: Vec::new(),
            next_bound: Some(0),
            rounded: roster,
            leaves: 0,
            shares: Vec::new(),
            picks: Vec::new(),
        }
    }

    /// The least bound of the nodes that are left, or `None` if there are none.
    pub(in crate::blocks) fn bound(&self) -> Option<Cost> {
        self.open.iter().map(|alternative| alternative.bound).chain(self.next_bound).min()
    }

    /// Fixes the cells whose slot in the roster the mixture agrees with, but for a share `spared`
    /// of them, which lie in runs.
    pub(in crate::blocks) fn fix_agreed(
        &mut self,
        (problem, region): (&Problem, &Region),
        spared: f64,
        rng: &mut Rng,
    ) {
        for (index, piece) in region.pieces.iter().enumerate() {
            let first = self.measure_shares(problem, region, index);
            let mut is_spared = rng.f64() < spared;
            for cell in piece.cells.clone() {
                let slot = self.rounded.slots[cell] as usize;
                is_spared = if rng.u8(..8) == 0 { rng.f64() < spared } else { is_spared };
                if self.shares[slot - first] >= tuned!("AGREE", 0.9) && !is_spared {
                    self.relaxation.domains.fix(problem, index, cell, slot);
                }
            }
        }
    }

    /// Visits the next node, looking for rosters below `cutoff`. The caller must look at
    /// [`rounded`](Self::rounded) afterwards.
    pub(in crate::blocks) fn step(
        &mut self,
        (problem, region): (&Problem, &Region),
        cutoff: Cost,
        (trellis, rng): (&mut Trellis, &mut Rng),
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let Some(mut bound) = self.next_bound else { return Ok(()) };
        meter.count_node();
        if bound < cutoff {
            let goal = (cutoff, self.effort(problem));
            bound = bound.max(self.relaxation.tighten((problem, region), goal, trellis, meter)?);
        }
        if bound < cutoff {
            self.round(problem, region, meter)?;
        }
        let cutoff = cutoff.min(self.rounded.score.total());
        let depth = self.open.len();
        if tuned!("NODES", 0.0) > 0.0 {
            log::debug!(
                "{} depth {depth} bound {bound} est {:.2} cutoff {cutoff} rounded {:?} picks {} settled {}",
                meter.spent() / 1_000_000,
                self.relaxation.estimate,
                self.rounded.score,
                self.picks.len(),
                self.relaxation.is_settled
            );
        }
        if bound >= cutoff {
            self.backtrack();
            return Ok(());
        }
        let is_near = (cutoff - bound) as f64 <= tuned!("NEAR", 8.0) * problem.cost_scale.0;
        if depth % tuned!("RMV", 4.0) as usize == 0 && (is_near || depth == 0) {
            self.relaxation.remove_dear_slots((problem, region), cutoff, trellis, meter)?;
        }
        self.next_bound = Some(bound);
        self.branch(problem, region, bound, rng);
        meter.spend(40 * region.cell_count() as u64)
    }

    fn effort(&self, problem: &Problem) -> Effort {
        let small = problem.cost_scale.0;
        match self.style {
            Style::Prove => Effort {
                tolerance: tuned!("PTOL", 0.05),
                share: tuned!("PSH", 0.5),
                rounds: tuned!("PR", 20.0) as usize,
            },
            Style::Dive(_) => Effort {
                tolerance: tuned!("DTOL", 1.0) * small,
                share: tuned!("DSH", 0.001),
                rounds: tuned!("DR", 10.0) as usize,
            },
        }
    }

    /// Gives each piece the heaviest path of its mixture.
    fn round(
        &mut self,
        problem: &Problem,
        region: &Region,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        for (piece, bundle) in region.pieces.iter().zip(&self.relaxation.master.bundles) {
            if let Some(column) = bundle.heaviest() {
                self.rounded.replace(problem, piece, &column.path);
            }
        }
        meter.spend(30 * region.cell_count() as u64)
    }

    /// Sets each slot's share of a piece's mixture, and returns the piece's first slot.
    fn measure_shares(&mut self, problem: &Problem, region: &Region, piece: usize) -> usize {
        let slots = problem.slots_of(&region.pieces[piece].cells);
        refill(&mut self.shares, slots.len(), 0.0);
        let columns = self.relaxation.master.bundles[piece].columns.iter();
        for column in columns.filter(|column| column.weight > 0.0) {
            column
                .path
                .iter()
                .for_each(|&slot| self.shares[slot as usize - slots.start] += column.weight);
        }
        slots.start
    }

    fn branch(&mut self, problem: &Problem, region: &Region, bound: Cost, rng: &mut Rng) {
        self.rank_picks(problem, region, rng);
        let Some(&(_, pick)) = self.picks.first() else {
            return self.backtrack();
        };
        self.open.push(Alternative { pick, mark: self.relaxation.domains.mark(), bound });
        self.saved_duals.extend(self.relaxation.master.gauges.iter().map(|gauge| gauge.dual));
        let doubtful = self.picks.partition_point(|&(merit, _)| merit > 0.0);
        let count = match self.style {
            Style::Prove => 1,
            Style::Dive(share) => 1 + (share * doubtful as f64) as usize,
        };
        for &(_, Pick { piece, cell, slot }) in self.picks.iter().take(count) {
            self.relaxation.domains.fix(problem, piece, cell, slot);
        }
    }

    /// Lists the rounded roster's slots in the cells that are not fixed, the best to branch on
    /// first. Those that are not doubtful have a merit below zero.
    fn rank_picks(&mut self, problem: &Problem, region: &Region, rng: &mut Rng) {
        self.picks.clear();
        for (index, piece) in region.pieces.iter().enumerate() {
            let first = self.measure_shares(problem, region, index);
            for cell in piece.cells.clone() {
                let slot = self.rounded.slots[cell] as usize;
                if self.relaxation.domains.is_fixed(problem, cell) {
                    continue;
                }
                let share = self.shares[slot - first];
                let merit = match self.style {
                    _ if share >= CHOSEN => -share,
                    Style::Prove => 1.0 - (share - tuned!("PC", 0.55)).abs(),
                    Style::Dive(_) => share + tuned!("DN", 0.1) * rng.f64(),
                };
                if merit > 0.0 || self.picks.first().is_none_or(|first| first.0 < merit) {
                    self.picks.push((merit, Pick { piece: index, cell, slot }));
                }
            }
        }
        self.picks.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cell.cmp(&b.1.cell)));
    }

    fn backtrack(&mut self) {
        self.leaves += 1;
        self.next_bound = self.open.pop().map(|Alternative { pick, mark, bound }| {
            self.relaxation.domains.undo(mark);
            self.relaxation.domains.remove(pick.piece, pick.slot);
            let gauges = &mut self.relaxation.master.gauges;
            let saved = self.saved_duals.drain(self.saved_duals.len() - gauges.len()..);
            gauges.iter_mut().zip(saved).for_each(|(gauge, dual)| gauge.dual = dual);
            bound
        });
    }
}
