//! The kinds of search, and the share of a worker's steps that each asks for.

use super::parts::Outline;
use super::{Shared, Worker, exact};
use crate::control::Request;

/// How many times the share of an arm with no success the only successful one gets.
const REWARD: f64 = 6.0;

/// A guess at the steps of a play, for each slot of the problem.
const PLAY_STEPS_PER_SLOT: u64 = 1000;

/// A kind of search that a worker can run for a while.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arm {
    /// Draws the smoothed flows towards a roster.
    Harden,
    /// Row moves over everything, under stiffening links.
    Anneal,
    /// Improves the root's prices.
    Bound,
    /// Branch and price from the root, for a few leaves.
    Dive,
    /// Branch and price where the best roster and the root's mixture differ.
    Reconcile,
    /// Branch and price on a part of the best roster.
    Branch(Outline),
    /// Row moves on a part of the best roster.
    Reheat(Outline),
    /// Swaps stretches between rows.
    Exchange,
    /// The general tree search on a part of the best roster.
    Exact,
    /// Complete branch and price.
    Prove,
}

/// On a tie the earlier arm plays first. The first two make a whole roster anew.
pub(super) const ARMS: [Arm; 13] = [
    Arm::Harden,
    Arm::Anneal,
    Arm::Bound,
    Arm::Dive,
    Arm::Reconcile,
    Arm::Branch(Outline::Window),
    Arm::Branch(Outline::Rows),
    Arm::Branch(Outline::Patch),
    Arm::Reheat(Outline::Window),
    Arm::Reheat(Outline::Rows),
    Arm::Exchange,
    Arm::Prove,
    Arm::Exact,
];

impl Worker<'_> {
    /// Whether it is finding the root's prices, and puts that before all else. While others look for
    /// rosters, it does so until the prices are final.
    pub(in crate::methods::rows) fn is_pricing_root(&self) -> bool {
        let is_done =
            if self.shared.workers > 1 { self.prover.has_settled() } else { self.knows_root };
        self.is_waiting_for_prices() || self.index == 0 && !is_done && !self.prover.has_waited()
    }

    /// Whether it has still to find the first smoothed prices. It leaves them only to get a first
    /// solution.
    pub(super) fn is_waiting_for_prices(&self) -> bool {
        self.index == 0 && !self.knows_cool && !self.prover.is_cold()
    }

    /// What the arm with this index asks of the scheduler, or `None` while it cannot run.
    pub(super) fn request(&self, index: usize) -> Option<Request> {
        let weight = self.weight(ARMS[index])? * (1.0 + REWARD * self.scheduler.success(index));
        // A play runs to its end. So one that would hold up better work must earn its steps first.
        let is_proving = self.prover.has_settled() && self.shared.workers > 1;
        let waits = match ARMS[index] {
            Arm::Bound | Arm::Prove => false,
            Arm::Harden => is_proving || !self.hardens_well,
            _ => is_proving,
        };
        let slots = self.shared.problem.choices.len() as u64;
        Some(Request { weight, steps: if waits { PLAY_STEPS_PER_SLOT * slots } else { 0 } })
    }

    /// An arm's share of the steps, success aside. The first worker keeps the bound.
    fn weight(&self, arm: Arm) -> Option<f64> {
        let Shared { problem, pool, workers, .. } = self.shared;
        let (is_prover, has_solution) = (self.index == 0, pool.has_solution());
        let is_busy = self.is_pricing_root();
        let has_made_roster = self.sizes[..2].iter().any(|&size| size > 1.0);
        let needs_roster =
            if self.is_waiting_for_prices() { !has_solution } else { !self.has_priced_roster };
        let may_restart = !is_busy || *workers == 1 && needs_roster;
        let may_refine = has_made_roster && !is_busy;
        // Prices know nothing of opaque functions, and are slow to prove that nothing is allowed.
        let is_doubtful = !has_solution || !problem.opaque.is_empty();
        let (is_available, weight) = match arm {
            Arm::Harden => {
                (may_restart && self.knows_cool, if self.hardens_well { 6.0 } else { 0.2 })
            }
            Arm::Anneal => (may_restart, 1.0),
            Arm::Bound => {
                (is_prover && !self.prover.has_settled(), if is_busy { 1000.0 } else { 2.0 })
            }
            Arm::Dive | Arm::Reconcile => (self.knows_root && !is_busy, 1.0),
            Arm::Branch(_) => (may_refine && has_solution, 1.0),
            Arm::Reheat(_) => (may_refine, 0.4),
            Arm::Exchange => (may_refine, if is_doubtful { 3.0 } else { 0.1 }),
            Arm::Prove => (self.prover.has_settled(), self.proof_weight()),
            Arm::Exact => {
                let may_search = may_refine && has_solution && exact::is_affordable(problem);
                (may_search, if is_doubtful { 1.0 } else { 0.05 })
            }
        };
        is_available.then_some(weight)
    }
}
