//! One thread's work: it takes turns between bounding, proving and improving.

mod bandit;
mod exact;
mod improve;
mod parts;
mod prove;

use std::sync::OnceLock;

use fastrand::Rng;

use super::moves::Mover;
use super::pool::Pool;
use super::price::Relaxation;
use super::problem::Problem;
use super::region::Region;
use super::roster::Score;
use super::tuned;
use crate::{Meter, Stopped};
use bandit::Bandit;
use parts::Outline;
use prove::Prover;

/// What all workers see.
pub(super) struct Shared<'a> {
    problem: &'a Problem<'a>,
    whole: &'a Region,
    pool: &'a Pool<'a>,
    workers: usize,
    /// The whole problem's relaxation, once its prices have settled.
    root: OnceLock<Relaxation>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        whole: &'a Region,
        pool: &'a Pool,
        workers: usize,
    ) -> Self {
        Self { problem, whole, pool, workers, root: OnceLock::new() }
    }
}

/// A method that a worker can run for a while.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Arm {
    /// Block moves over everything, under stiffening links.
    Anneal,
    /// Improves the root's prices.
    Bound,
    /// Branch and price, until a leaf.
    Dive,
    /// Branch and price where the best roster and the root's mixture differ.
    Reconcile,
    /// Branch and price on a part of the best roster.
    Branch(Outline),
    /// Block moves on a part of the best roster.
    Reheat(Outline),
    /// Swaps stretches between blocks.
    Exchange,
    /// The general tree search on a part of the best roster.
    Exact,
    /// The general tree search on the whole network.
    Restart,
    /// Complete branch and price.
    Prove,
}

const ARMS: [Arm; 13] = [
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
    Arm::Restart,
];

pub(super) struct Worker<'a> {
    shared: &'a Shared<'a>,
    index: usize,
    rng: Rng,
    mover: Mover,
    /// The best prices known, for each link.
    duals: Vec<f64>,
    knows_root: bool,
    prover: Prover,
    /// How much each arm takes on; 1 at first.
    sizes: [f64; ARMS.len()],
}

impl<'a> Worker<'a> {
    pub(super) fn new(shared: &'a Shared<'a>, index: usize, seed: u64) -> Self {
        Self {
            shared,
            index,
            rng: Rng::with_seed(seed.wrapping_add(index as u64)),
            mover: Mover::new(shared.problem),
            duals: vec![0.0; shared.problem.links.len()],
            knows_root: false,
            prover: Prover::default(),
            sizes: [1.0; ARMS.len()],
        }
    }

    /// Works until the incumbent is closed.
    pub(super) fn run(mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let (pool, mut bandit) = (self.shared.pool, Bandit::new(ARMS.len()));
        let mut stats = Stats(vec![(0, 0, 0.0, 0, 0.0); ARMS.len()]);
        while !pool.incumbent().is_closed() {
            if let Some(root) = self.shared.root.get().filter(|_| !self.knows_root) {
                root.write_duals(self.shared.whole, &mut self.duals);
                self.knows_root = true;
            }
            let available = (0..ARMS.len()).filter(|&arm| {
                self.weight(ARMS[arm]) > 0.0 && (tuned!("OFF", 0.0) as usize >> arm) & 1 == 0
            });
            let Some(arm) = bandit.choose(available) else { continue };
            let (weight, start, mut size) =
                (self.weight(ARMS[arm]), meter.spent(), self.sizes[arm]);
            let gain = self.play(ARMS[arm], &mut size, meter)?;
            self.sizes[arm] = size;
            bandit.record(arm, weight.max(0.01), gain, meter.spent() - start);
            let s = &mut stats.0[arm];
            *s = (
                s.0 + 1,
                s.1 + usize::from(gain > 0.0),
                s.2 + gain,
                s.3 + (meter.spent() - start) / 1000,
                size,
            );
            if gain > 0.0 || tuned!("ALL", 0.0) > 0.0 {
                log::trace!(
                    "{} {:?} size {size:.2} took {} -> {} / {}",
                    meter.spent() / 1_000_000,
                    ARMS[arm],
                    (meter.spent() - start) / 1_000_000,
                    pool.upper(),
                    pool.incumbent().lower()
                );
            }
            meter.spend(100)?;
            pool.raise(pool.incumbent().lower());
        }
        Ok(())
    }

    /// An arm's share of the steps, success aside.
    fn weight(&self, arm: Arm) -> f64 {
        let Shared { problem, pool, workers, .. } = *self.shared;
        let (is_prover, has_solution) = (self.index == 0, pool.has_solution());
        let is_young = self.sizes[0] == 1.0;
        let is_doubtful = !has_solution || !problem.opaque.is_empty();
        let (is_available, weight) = match arm {
            Arm::Anneal => (
                !is_prover || workers == 1 || self.prover.has_waited() || self.knows_root,
                tuned!("WA", 1.0),
            ),
            Arm::Bound => (
                is_prover && !self.knows_root,
                if self.prover.has_waited() { tuned!("WB", 3.0) } else { 1000.0 },
            ),
            Arm::Dive => (self.knows_root, tuned!("WD", 1.0)),
            Arm::Reconcile => (self.knows_root, 1.0),
            Arm::Branch(_) => (has_solution && !is_young, 1.0),
            Arm::Reheat(_) => (!is_young, 0.5),
            Arm::Exchange => (!is_young, 0.05),
            Arm::Prove => (is_prover && self.knows_root, self.proof_weight()),
            Arm::Exact => (
                has_solution && !is_young && exact::is_affordable(problem),
                if is_doubtful { 1.0 } else { 0.05 },
            ),
            Arm::Restart => (
                is_doubtful
                    && self.knows_root
                    && self.index + 1 == workers
                    && exact::is_affordable(problem),
                2.0,
            ),
        };
        if is_available { weight } else { 0.0 }
    }

    /// Runs an arm once. Returns by how much it improved the best roster.
    fn play(&mut self, arm: Arm, size: &mut f64, meter: &mut Meter) -> Result<f64, Stopped> {
        let Shared { problem, pool, .. } = *self.shared;
        let origin = pool.best();
        meter.spend((origin.slots.len() + origin.totals.len()) as u64)?;
        let found = match arm {
            Arm::Anneal => self.anneal(&origin, size, meter)?,
            Arm::Bound => self.bound(&origin, meter).map(|()| None)?,
            Arm::Dive => self.dive(&origin, meter)?,
            Arm::Reconcile => self.reconcile(&origin, size, meter)?,
            Arm::Branch(outline) => self.branch(&origin, outline, size, meter)?,
            Arm::Reheat(outline) => self.reheat(&origin, outline, size, meter)?,
            Arm::Exchange => super::moves::exchange(problem, &origin, &mut self.rng, meter)?,
            Arm::Exact => self.search_part(&origin, size, meter)?,
            Arm::Restart => self.search_whole(&origin, size, meter)?,
            Arm::Prove => self.prove(&origin, meter)?,
        };
        let Some(found) = found.filter(|found| found.score <= origin.score) else { return Ok(0.0) };
        pool.merge(&origin.slots, &found, meter)?;
        let worth = |score: Score| score.cost as f64 + score.breach as f64 * problem.cost_scale.1;
        let gain = (worth(origin.score) - worth(found.score)).max(0.0) / problem.cost_scale.0;
        Ok(if found.score < origin.score { gain.max(1.0) } else { 0.0 })
    }
}

struct Stats(Vec<(usize, usize, f64, u64, f64)>);
impl Drop for Stats {
    fn drop(&mut self) {
        for (arm, s) in ARMS.iter().zip(&self.0).filter(|s| s.1.0 > 0) {
            log::debug!(
                "{arm:?}: {} runs {} wins gain {} {}M size {:.2}",
                s.0,
                s.1,
                s.2,
                s.3 / 1000,
                s.4
            );
        }
    }
}
