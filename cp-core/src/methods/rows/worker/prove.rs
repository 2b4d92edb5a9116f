//! The arms that raise the bound: the root's prices, by smoothing and then by column generation, and
//! then complete branch and price.
//!
//! Invariant: each attempt's tree covers every roster that costs less than its aim. So the least
//! bound among its open nodes, or else the aim itself, is a bound on the whole problem.

use super::cooling::Cooling;
use super::play::keep_best;
use super::{Shared, Worker};
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::methods::rows::price::{Effort, Relaxation, Style, Tree};
use crate::methods::rows::roster::Roster;

/// The rounds of pricing between two reports of the root's bound.
const ROUNDS_PER_TURN: usize = 4;

/// After this many rounds, the root's prices are taken as they are.
const MAX_ROOT_ROUNDS: usize = 600;

/// The root's prices are good enough to dive from at this relative error of their bound.
const COARSE_ERROR: f64 = 5e-4;

/// They have settled at an error of this share of a small cost.
const FINE_ERROR: f64 = 0.05;

/// The root gets this many steps ahead of everything else.
const HEAD_START: u64 = 2_500_000_000;

/// The steps of one turn of the proof.
const PROOF_TURN: u64 = 2_000_000;

/// The leaves before an attempt first goes back to its root.
const FIRST_RESTART: usize = 30;

/// A gap of at most this many small costs is likely to be closed by branching.
const NARROW_GAP: f64 = 8.0;

/// A tree that looks for rosters below a cost.
#[derive(Debug)]
struct Attempt {
    tree: Tree,
    aim: Cost,
    /// The gap when it began.
    gap: Cost,
    /// The leaves after which it goes back to its root.
    next_restart: usize,
}

/// The state of the bound and of the proof, which one worker keeps.
#[derive(Debug, Default)]
pub(super) struct Prover {
    cooling: Cooling,
    is_cold: bool,
    root: Option<Relaxation>,
    rounds: usize,
    root_steps: u64,
    has_settled: bool,
    attempt: Option<Attempt>,
    /// How far above the bound the latest attempt aimed.
    reach: Cost,
}

impl Prover {
    /// Whether the root has used up its head start.
    pub(super) fn has_waited(&self) -> bool {
        self.root_steps > HEAD_START
    }

    /// Whether the smoothed prices are final, or cannot be had.
    pub(super) fn is_cold(&self) -> bool {
        self.is_cold
    }

    /// Whether the root's prices are final.
    pub(super) fn has_settled(&self) -> bool {
        self.has_settled
    }
}

impl Worker<'_> {
    pub(super) fn bound(&mut self, origin: &Roster, meter: &mut Meter) -> Result<(), Stopped> {
        let Shared { problem, whole, pool, .. } = self.shared;
        let root = self.prover.root.get_or_insert_with(|| {
            let mut root = Relaxation::new(problem, whole, &self.duals);
            root.learn(problem, whole, origin);
            root
        });
        let (start, trellis) = (meter.spent(), &mut self.mover.trellis);
        if !self.prover.is_cold {
            self.prover.is_cold = self.prover.cooling.advance(self.shared, root, trellis, meter)?;
            self.prover.root_steps += meter.spent() - start;
            return Ok(());
        }
        let fine = FINE_ERROR * problem.cost_scale.0;
        let tolerance = if self.knows_root { fine } else { fine.max(COARSE_ERROR * root.estimate) };
        let effort = Effort { tolerance, share: 0.0, rounds: ROUNDS_PER_TURN };
        let bound = root.tighten(problem, whole, pool.upper(), effort, trellis, meter)?;
        debug_assert!(bound <= origin.score.total(), "a bound is below the cost of any roster");
        pool.raise(bound);
        self.prover.rounds += ROUNDS_PER_TURN;
        self.prover.root_steps += meter.spent() - start;
        if root.is_settled || self.prover.rounds >= MAX_ROOT_ROUNDS {
            log::debug!("prices give a bound of {bound} after {} steps", meter.spent());
            self.shared.root.get_or_init(|| root.clone());
            self.prover.has_settled = self.knows_root;
        }
        Ok(())
    }

    /// The proof's share of this worker's steps. It is larger when others improve the roster.
    pub(super) fn proof_weight(&self) -> f64 {
        let Shared { problem, pool, workers, .. } = self.shared;
        let gap = (pool.upper() - pool.incumbent().lower()) as f64 / problem.cost_scale.0;
        (if gap <= NARROW_GAP { 12.0 } else { 2.0 }) * (workers * workers) as f64
    }

    pub(super) fn prove(
        &mut self,
        origin: &Roster,
        meter: &mut Meter,
    ) -> Result<Option<Roster>, Stopped> {
        let Shared { problem, whole, pool, .. } = self.shared;
        // An aim that was set by a far worse roster is too high.
        let gap = pool.upper() - pool.incumbent().lower();
        if self
            .prover
            .attempt
            .take_if(|attempt| attempt.gap / 8 > gap && gap < 2 * self.prover.reach)
            .is_some()
        {
            self.prover.reach = 0;
        }
        if self.prover.attempt.is_none() {
            self.prover.attempt = self.next_attempt(origin);
        }
        let Some(attempt) = &mut self.prover.attempt else { return Ok(None) };
        let (tree, end, mut best) = (&mut attempt.tree, meter.spent() + PROOF_TURN, None);
        while meter.spent() < end {
            let cutoff = attempt.aim.min(pool.upper());
            let step =
                tree.step(problem, whole, cutoff, &mut self.mover.trellis, &mut self.rng, meter);
            // A node that is stopped is visited again, but one that was closed by its own roster
            // is not. So that roster is kept first.
            if tree.rounded.score < origin.score {
                keep_best(&mut best, &tree.rounded);
                pool.submit(&tree.rounded, meter)?;
            }
            step?;
            pool.raise(tree.bound().unwrap_or(cutoff).min(cutoff).min(pool.upper()));
            if tree.bound().is_none() {
                log::debug!(
                    "{} leaves raise the bound to {}",
                    tree.leaves,
                    pool.incumbent().lower()
                );
                self.prover.attempt = None;
                break;
            }
            if tree.leaves > attempt.next_restart {
                attempt.next_restart = FIRST_RESTART + 2 * tree.leaves;
                tree.restart();
            }
        }
        Ok(best)
    }

    /// Each attempt aims twice as far above the bound as the one before. A near aim removes most
    /// values, so it soon finds a roster there or raises the bound.
    fn next_attempt(&mut self, origin: &Roster) -> Option<Attempt> {
        let Shared { problem, pool, .. } = self.shared;
        let (lower, upper) = (pool.incumbent().lower(), pool.upper());
        let first = (problem.cost_scale.0 as Cost).max((upper - lower).min(lower) / 16).max(1);
        self.prover.reach = first.max(self.prover.reach.saturating_mul(2));
        let aim = lower.saturating_add(self.prover.reach);
        let is_last = upper - aim < self.prover.reach / 2 || !pool.has_solution();
        Some(Attempt {
            tree: Tree::new(self.prover.root.clone()?, Style::Prove, origin.clone()),
            aim: if is_last { upper } else { aim },
            gap: upper - lower,
            next_restart: FIRST_RESTART,
        })
    }
}
