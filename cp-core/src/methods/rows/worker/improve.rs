//! The arms that look for better rosters: how each begins, and how it adjusts its size afterwards.
//!
//! Those that work on a part are large neighbourhood search (Shaw, 1998), and `Reconcile` is
//! relaxation induced neighbourhood search (Danna, Rothberg and Le Pape, 2005).

use super::parts::Outline;
use super::play::{Exploration, Play, Search};
use super::{Arm, Shared, Worker};
use crate::control::{Meter, Stopped};
use crate::methods::local::Judge;
use crate::methods::rows::moves::{Annealing, Exchanges, Stiffening};
use crate::methods::rows::price::{Effort, Relaxation, Style, Tree};
use crate::methods::rows::region::Region;
use crate::methods::rows::roster::Roster;
use crate::methods::rows::smooth::Hardening;

/// The sweeps of the first annealing.
const FIRST_SWEEPS: f64 = 30.0;

/// How many times slower than its first run an annealing can get.
const MAX_SLOWING: f64 = 8.0;

/// The sweeps of the first hardening.
const FIRST_HARDENING: f64 = 500.0;

/// How many times slower than its first run a hardening can get.
const MAX_HARDENING: f64 = 8.0;

/// The swaps that the first run of exchanges tries.
const FIRST_SWAPS: f64 = 4000.0;

/// The most swaps that a run tries for each cell.
const MAX_SWAPS_PER_CELL: f64 = 200.0;

/// The most cells of the first part that is searched by branch and price.
const FIRST_CELLS: f64 = 700.0;

/// The leaves that the search of a part gets.
const LEAVES: usize = 6;

/// The steps that the search of a part gets.
const PART_STEPS: u64 = 200_000_000;

/// The largest share of its doubtful slots that a dive takes at once.
const MAX_DIVING_SHARE: f64 = 0.12;

impl Worker<'_> {
    pub(super) fn anneal(&mut self, play: &mut Play, sweeps: f64) {
        let schedule = Stiffening {
            from: 0.7 + 1.5 * self.rng.f64(),
            sweeps: (sweeps * FIRST_SWEEPS * play.size) as usize,
        };
        let (roster, duals) = (play.origin.clone(), self.duals.clone());
        let annealing = Annealing::new(&self.shared.problem, roster, duals, schedule);
        play.search = Search::Annealing(Box::new(annealing));
    }

    pub(super) fn harden(&mut self, play: &mut Play) {
        let Some((layout, cool)) = self.shared.smoothed() else { return };
        let (problem, sweeps) = (&self.shared.problem, (FIRST_HARDENING * play.size) as usize);
        let (ascent, roster) = (cool.clone(), play.origin.clone());
        let hardening = Hardening::new(problem, layout, ascent, roster, sweeps, &mut self.rng);
        play.search = Search::Hardening(Box::new(hardening));
    }

    pub(super) fn reheat(
        &mut self,
        play: &mut Play,
        outline: Outline,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let cells = play.origin.slots.len() as f64 * (0.1 + 0.3 * self.rng.f64());
        play.part = Some(self.region(&play.origin, outline, cells, meter)?);
        self.anneal(play, 2.0);
        Ok(())
    }

    pub(super) fn exchange(&mut self, play: &mut Play, meter: &mut Meter) -> Result<(), Stopped> {
        let (problem, attempts) = (&self.shared.problem, (FIRST_SWAPS * play.size) as usize);
        let exchanges = Exchanges::new(problem, &play.origin, attempts, &mut self.rng);
        let Some((exchanges, structure)) = exchanges.zip(self.structure) else { return Ok(()) };
        let assignment = play.origin.assignment(problem);
        match &mut self.judge {
            Some(judge) => judge.follow(assignment, meter)?,
            none => *none = Some(Judge::new(structure.get(meter)?, assignment, meter)?),
        }
        play.search = Search::Exchanges(Box::new(exchanges));
        Ok(())
    }

    /// To reconcile, it first fixes the cells on which the origin and the root's mixture agree. The
    /// larger the size, the more of those stay free.
    pub(super) fn dive(&mut self, play: &mut Play) {
        let Shared { problem, whole, root, .. } = self.shared;
        let Some(root) = root.get() else { return };
        let mut tree = Tree::new(root.clone(), self.diving_style(), play.origin.clone());
        let reconciles = play.arm == Arm::Reconcile;
        if reconciles {
            tree.fix_agreed(problem, whole, 0.1 * play.size, &mut self.rng);
        }
        self.explore(play, tree, if reconciles { LEAVES } else { LEAVES / 2 }, u64::MAX);
    }

    pub(super) fn branch(
        &mut self,
        play: &mut Play,
        outline: Outline,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let (problem, origin) = (&self.shared.problem, &play.origin);
        let region = self.region(origin, outline, first_cells(origin) * play.size, meter)?;
        let mut relaxation = Relaxation::new(problem, &region, &self.duals);
        relaxation.learn(problem, &region, origin);
        let effort = Effort { tolerance: 0.5 * problem.cost_scale.0, share: 0.1, rounds: 40 };
        let cutoff = origin.score.total();
        let bound =
            relaxation.tighten(problem, &region, cutoff, effort, &mut self.mover.trellis, meter)?;
        if !self.knows_root {
            relaxation.write_duals(&region, &mut self.duals);
        }
        play.is_exhausted = bound >= cutoff;
        if !play.is_exhausted {
            let tree = Tree::new(relaxation, self.diving_style(), origin.clone());
            play.part = Some(region);
            self.explore(play, tree, LEAVES, PART_STEPS);
        }
        Ok(())
    }

    fn diving_style(&mut self) -> Style {
        Style::Dive(MAX_DIVING_SHARE * self.rng.f64())
    }

    fn region(
        &mut self,
        origin: &Roster,
        outline: Outline,
        cells: f64,
        meter: &mut Meter,
    ) -> Result<Region, Stopped> {
        let parts = outline.draw(&self.shared.problem, origin, cells, &mut self.rng);
        Region::around(&self.shared.problem, origin, &parts, meter)
    }

    fn explore(&self, play: &mut Play, tree: Tree, max_leaves: usize, steps_left: u64) {
        let cutoff = play.origin.score.total().min(self.shared.problem.network.top());
        play.search = Search::Tree(Box::new(Exploration { tree, cutoff, max_leaves, steps_left }));
    }
}

fn first_cells(roster: &Roster) -> f64 {
    (0.3 * roster.slots.len() as f64).min(FIRST_CELLS)
}

impl Play {
    /// The size of the arm's next play, now that this one is over.
    pub(super) fn next_size(&self) -> f64 {
        let (size, cells) = (self.size, self.origin.slots.len() as f64);
        match self.arm {
            // Each run is slower than the one before, up to a limit.
            Arm::Anneal => (size * 1.5).min(MAX_SLOWING),
            Arm::Harden => (size * 2.0).min(MAX_HARDENING),
            Arm::Exchange => (size * 2.0).min(MAX_SWAPS_PER_CELL * cells / FIRST_SWAPS),
            // A run that finds nothing makes the next one slower.
            Arm::Reheat(_) => resized(size, self.found.is_none()).clamp(1.0, MAX_SLOWING),
            Arm::Reconcile => resized(size, self.is_exhausted).min(10.0),
            Arm::Branch(_) if self.steps > PART_STEPS => 0.7 * size,
            Arm::Branch(_) if self.found.is_none() || !self.is_exhausted => {
                resized(size, self.is_exhausted).min(cells / first_cells(&self.origin))
            }
            Arm::Exact => resized(size, self.is_exhausted).min(cells),
            Arm::Branch(_) | Arm::Bound | Arm::Dive | Arm::Prove => size,
        }
    }
}

/// A neighbourhood grows while it is searched to the end, and shrinks when it is not.
fn resized(size: f64, is_exhausted: bool) -> f64 {
    (size * if is_exhausted { 1.1 } else { 0.92 }).max(0.05)
}
