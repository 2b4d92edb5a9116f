//! One thread's share of the row path. The scheduler divides it between *arms* that bound, prove
//! and improve, by their recent success.

mod arms;
mod cooling;
mod exact;
mod improve;
mod parts;
mod play;
mod prove;

use std::sync::OnceLock;

use fastrand::Rng;

use super::moves::Mover;
use super::path::Piece;
use super::pool::Pool;
use super::price::Relaxation;
use super::problem::Problem;
use super::region::Region;
use super::roster::{Roster, Score};
use super::smooth::{Ascent, Layout, Sweeper};
use crate::control::{Lazy, Meter, Scheduler, Stopped};
use crate::cost::{Cost, TOP};
use crate::methods::Gain;
use crate::methods::local::{Judge, SharedStructure};
use crate::variable::Value;
use arms::{ARMS, Arm};
use play::{Play, Search};
use prove::Prover;

/// What all workers see.
pub(super) struct Shared<'a> {
    problem: Problem<'a>,
    whole: Region,
    pub(super) pool: Pool<'a>,
    workers: usize,
    seed: u64,
    /// The whole problem's relaxation, once its prices are good enough to dive from.
    root: OnceLock<Relaxation>,
    /// The rows laid out for smoothed shortest paths, unless they are too large.
    layout: Lazy<Option<Layout>>,
    /// The smoothed prices, once they are good enough to guide rosters.
    cool: OnceLock<Ascent>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(
        problem: Problem<'a>,
        whole: Region,
        pool: Pool<'a>,
        workers: usize,
        seed: u64,
    ) -> Self {
        let (root, layout, cool) = (OnceLock::new(), Lazy::default(), OnceLock::new());
        Self { problem, whole, pool, workers, seed, root, layout, cool }
    }

    /// The layout and its smoothed prices, once those are cool.
    fn smoothed(&self) -> Option<(&Layout, &Ascent)> {
        self.layout.get()?.as_ref().zip(self.cool.get())
    }
}

pub(super) struct Worker<'a> {
    shared: &'a Shared<'a>,
    index: usize,
    rng: Rng,
    mover: Mover<'a>,
    /// What evaluates swaps between rows, and what it is made from on its first use.
    judge: Option<Judge<'a>>,
    structure: Option<&'a dyn SharedStructure>,
    sweeper: Sweeper,
    /// The best prices known, for each link.
    duals: Vec<f64>,
    /// Whether it has taken over the smoothed prices, and the root's.
    knows_cool: bool,
    knows_root: bool,
    /// Whether hardening is likely to give a roster near the best one.
    hardens_well: bool,
    /// Whether it has made a whole roster since it stopped waiting for prices.
    pub(super) has_priced_roster: bool,
    prover: Prover,
    /// How much each arm takes on; 1 at first.
    sizes: [f64; ARMS.len()],
    scheduler: Scheduler,
    /// The play that the end of the latest turn overtook, with the index of its arm.
    paused: Option<(usize, Play)>,
    /// The cost of the latest solution that it took over from another method.
    adopted: Cost,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        shared: &'a Shared<'a>,
        structure: Option<&'a dyn SharedStructure>,
        index: usize,
    ) -> Self {
        Self {
            shared,
            index,
            rng: Rng::with_seed(shared.seed.wrapping_add(index as u64)),
            mover: Mover::new(&shared.problem),
            judge: None,
            structure,
            duals: vec![0.0; shared.problem.links.len()],
            sweeper: Sweeper::default(),
            knows_cool: false,
            knows_root: false,
            hardens_well: false,
            has_priced_roster: false,
            prover: Prover::default(),
            sizes: [1.0; ARMS.len()],
            scheduler: Scheduler::default(),
            paused: None,
            adopted: TOP,
        }
    }

    /// Works until the incumbent is closed or the meter reads `until`. A stop loses the play that
    /// was under way.
    pub(super) fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Stopped> {
        let (pool, incumbent) = (&self.shared.pool, self.shared.pool.incumbent());
        self.adopt(meter)?;
        let score = pool.score();
        while !incumbent.is_closed() && meter.spent() < until {
            let started = meter.spent();
            self.learn_prices();
            let (arm, mut play) = self.paused.take().map_or_else(|| self.begin(meter), Ok)?;
            while !matches!(play.search, Search::Over) && meter.spent() < until {
                // A lost play is paid for too, or an arm whose plays outlast the turns would get them all.
                self.advance(&mut play, meter).inspect_err(|_| {
                    self.scheduler.record(arm, play.steps + meter.spent() - started, 0.0);
                })?;
                if self.is_waiting_for_prices() && pool.has_solution() {
                    play.search = Search::Over;
                }
            }
            play.steps += meter.spent() - started;
            if matches!(play.search, Search::Over) {
                self.end(arm, &play, meter)?;
            } else {
                self.paused = Some((arm, play));
            }
            pool.offer_if_due(meter)?;
        }
        let has_advanced = pool.score() < score;
        if has_advanced && !incumbent.has_solution() {
            // Another method may be able to mend the few rules that it still breaks.
            let roster = pool.best();
            incumbent.suggest(
                roster.assignment(&self.shared.problem).iter().copied().map(Some).collect(),
            );
        }
        Ok(Gain { bound: pool.bound(), has_advanced, ..Gain::default() })
    }

    /// Takes over the prices that the first worker has found since it last looked.
    fn learn_prices(&mut self) {
        let Shared { problem, whole, root, .. } = self.shared;
        if let Some((layout, cool)) = self.shared.smoothed().filter(|_| !self.knows_cool) {
            self.duals = cool.duals(layout);
            self.hardens_well = !layout.prices_hard_totals(problem);
            // A search that began without prices is not worth finishing.
            (self.knows_cool, self.paused) = (true, None);
        }
        if let Some(root) = root.get().filter(|_| !self.knows_root) {
            root.write_duals(whole, &mut self.duals);
            self.knows_root = true;
        }
    }

    /// Makes a better solution of another method the best roster.
    fn adopt(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let pool = &self.shared.pool;
        if pool.incumbent().best_cost() < self.adopted.min(pool.score().total())
            && let Some((assignment, cost)) = pool.incumbent().best()
        {
            let roster = self.roster_of(pool.best(), &assignment, meter)?;
            pool.submit(&roster, meter)?;
            self.adopted = cost;
        }
        Ok(())
    }

    /// Changes `roster` into that of a solution of the network.
    fn roster_of(
        &mut self,
        mut roster: Roster,
        assignment: &[Value],
        meter: &mut Meter,
    ) -> Result<Roster, Stopped> {
        let Shared { problem, whole, .. } = self.shared;
        for piece @ Piece { cells, .. } in &whole.pieces {
            meter.spend(40 * cells.len() as u64)?;
            let slot =
                |cell: usize| problem.slot_of(cell, *assignment.get(problem.variables[cell])?);
            if let Some(path) = cells.clone().map(slot).collect::<Option<Vec<_>>>() {
                roster.replace(problem, piece, &path);
            }
        }
        self.mover.settle_helpers(problem, whole, &mut roster, &mut self.rng, meter)?;
        Ok(roster)
    }

    /// Chooses an arm, and starts a play of it. The short arms do all their work here.
    fn begin(&mut self, meter: &mut Meter) -> Result<(usize, Play), Stopped> {
        let requests: [_; ARMS.len()] = std::array::from_fn(|index| self.request(index));
        let index = self.scheduler.next(&requests).unwrap_or(0);
        let mut play = Play {
            arm: ARMS[index],
            size: self.sizes[index],
            origin: self.shared.pool.best(),
            found: None,
            part: None,
            search: Search::Over,
            is_exhausted: false,
            steps: 0,
        };
        meter.spend((100 + play.origin.slots.len() + play.origin.totals.len()) as u64)?;
        match play.arm {
            Arm::Anneal => self.anneal(&mut play, 1.0),
            Arm::Harden => self.harden(&mut play),
            Arm::Bound => self.bound(&play.origin, meter)?,
            Arm::Dive | Arm::Reconcile => self.dive(&mut play),
            Arm::Branch(outline) => self.branch(&mut play, outline, meter)?,
            Arm::Reheat(outline) => self.reheat(&mut play, outline, meter)?,
            Arm::Exchange => self.exchange(&mut play, meter)?,
            Arm::Exact => self.search_part(&mut play, meter)?,
            Arm::Prove => play.found = self.prove(&play.origin, meter)?,
        }
        Ok((index, play))
    }

    /// Keeps what a play found, and rewards its arm if that beats the roster that it started from.
    fn end(&mut self, arm: usize, play: &Play, meter: &mut Meter) -> Result<(), Stopped> {
        let (Shared { problem, pool, .. }, origin) = (self.shared, &play.origin);
        let found = play.found.as_ref().filter(|found| found.score <= origin.score);
        let worth = |score: Score| score.cost as f64 + score.breach as f64 * problem.cost_scale.1;
        let reward = found.filter(|found| found.score < origin.score).map_or(0.0, |found| {
            let gain = (worth(origin.score) - worth(found.score)).max(0.0) / problem.cost_scale.0;
            // The logarithm keeps the leaps of the first rosters from hiding later, steady gains.
            1.0 + libm::log1p(gain) * 2.0
        });
        self.has_priced_roster |=
            matches!(play.arm, Arm::Harden | Arm::Anneal) && !self.is_waiting_for_prices();
        if play.arm == Arm::Harden {
            let (lower, upper) = (pool.incumbent().lower(), pool.upper());
            let cost = play.found.as_ref().map_or(TOP, |found| found.score.total());
            self.hardens_well = cost < TOP && cost - upper <= upper - lower;
            log::trace!("hardening gives a cost of {cost}");
        }
        self.sizes[arm] = play.next_size();
        self.scheduler.record(arm, play.steps, reward);
        log::trace!("{:?} took {} steps, leaving a cost of {}", play.arm, play.steps, pool.upper());
        found.map_or(Ok(()), |found| pool.merge(problem, &origin.slots, found, meter))
    }
}
