//! The arms that raise the bound.

use super::improve::{Found, keep_best};
use super::{Shared, Worker};
use crate::blocks::price::{Effort, Relaxation, Style, Tree};
use crate::blocks::roster::Roster;
use crate::blocks::tuned;
use crate::{Cost, Meter, Stopped};

/// The rounds of pricing between two reports of the root's bound.
const ROUNDS_PER_TURN: usize = 4;

/// After this many rounds, the root's prices are taken as they are.
const MAX_ROOT_ROUNDS: usize = 600;

/// The root gets this many steps ahead of everything else.
const HEAD_START: u64 = 3_000_000_000;

/// The steps of one turn of the proof.
const PROOF_TURN: u64 = 2_000_000;

/// The state of the bound and of the proof, which one worker keeps.
#[derive(Debug, Default)]
pub(super) struct Prover {
    /// The root's relaxation, until its prices settle.
    root: Option<Relaxation>,
    rounds: usize,
    root_steps: u64,
    /// A tree that looks for rosters below a cost, and that cost.
    attempt: Option<(Tree, Cost)>,
    /// How far above the bound the latest attempt aimed.
    reach: Cost,
}

impl Prover {
    /// Whether the root has used up its head start.
    pub(super) fn has_waited(&self) -> bool {
        self.root_steps > tuned!("HEAD", HEAD_START as f64) as u64
    }
}

impl Worker<'_> {
    pub(super) fn bound(&mut self, origin: &Roster, meter: &mut Meter) -> Result<(), Stopped> {
        let Shared { problem, whole, pool, .. } = *self.shared;
        let mut root = self.prover.root.take().unwrap_or_else(|| {
            let mut root = Relaxation::new(problem, whole, &self.duals);
            root.learn(problem, whole, origin);
            root
        });
        let tolerance = (tuned!("TOL", 0.05) * problem.cost_scale.0).max(1e-5 * root.estimate);
        let effort = Effort { tolerance, share: 0.0, rounds: ROUNDS_PER_TURN };
        let start = meter.spent();
        let bound =
            root.tighten((problem, whole), (pool.upper(), effort), &mut self.mover.trellis, meter)?;
        pool.raise(bound);
        self.prover.rounds += ROUNDS_PER_TURN;
        self.prover.root_steps += meter.spent() - start;
        if root.is_settled || self.prover.rounds >= MAX_ROOT_ROUNDS {
            log::debug!("the prices settled on a bound of {bound} after {} steps", meter.spent());
            self.shared.root.get_or_init(|| root);
        } else {
            self.prover.root = Some(root);
        }
        Ok(())
    }

    /// The proof gets more steps when the gap is a few small costs.
    pub(super) fn proof_weight(&self) -> f64 {
        let Shared { problem, pool, workers, .. } = *self.shared;
        let gap = (pool.upper() - pool.incumbent().lower()) as f64 / problem.cost_scale.0;
        (if gap <= 8.0 { tuned!("WP", 12.0) } else { 4.0 }) * (workers * workers) as f64
    }

    /// Each attempt aims twice as far above the bound as the one before. A near aim removes most
    /// values, so it soon finds a roster there or raises the bound.
    pub(super) fn prove(&mut self, origin: &Roster, meter: &mut Meter) -> Found {
        let Shared { problem, whole, pool, .. } = *self.shared;
        let Some(root) = self.shared.root.get() else { return Ok(None) };
        let (mut tree, aim) = self.prover.attempt.take().unwrap_or_else(|| {
            let (lower, upper) = (pool.incumbent().lower(), pool.upper());
            let first = (problem.cost_scale.0 as Cost).max((upper - lower).min(lower) / 16).max(1);
            self.prover.reach = first.max(self.prover.reach.saturating_mul(2));
            let aim = lower.saturating_add(self.prover.reach);
            let aim = if upper - aim < self.prover.reach / 2 || !pool.has_solution() {
                upper
            } else {
                aim
            };
            (Tree::new(root.clone(), Style::Prove, origin.clone()), aim)
        });
        let (end, mut best) = (meter.spent() + PROOF_TURN, None);
        while meter.spent() < end {
            let cutoff = aim.min(pool.upper());
            tree.step((problem, whole), cutoff, (&mut self.mover.trellis, &mut self.rng), meter)?;
            if tree.rounded.score < origin.score {
                keep_best(&mut best, &tree.rounded);
                pool.submit(&tree.rounded, meter)?;
            }
            pool.raise(tree.bound().unwrap_or(cutoff).min(cutoff).min(pool.upper()));
            if tree.bound().is_none() {
                log::debug!(
                    "{} proved {cutoff} with {} leaves",
                    meter.spent() / 1_000_000,
                    tree.leaves
                );
                return Ok(best);
            }
        }
        self.prover.attempt = Some((tree, aim));
        Ok(best)
    }
}
