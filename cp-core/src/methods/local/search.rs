//! One worker's local search: a repair, a descent on which it calibrates itself, and then runs of
//! annealing that grow until one fills the rest of the limit.
//!
//! Between two batches of moves the landscape matches the assignment, so the work can pause there.

use fastrand::Rng;

use super::construction::construct;
use super::cooling::{Calibration, Cooling, Length};
use super::fines::{Fines, Moment};
use super::landscape::Landscape;
use super::moves::{Mover, WEIGHED};
use super::structure::Structure;
use super::walk::{Climate, Walk};
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::methods::{Context, MethodKind};

/// The steps of a batch of moves, after which the temperature and the fines are revised.
const BATCH: u64 = 20_000;

/// The same in a repair, whose fines rise after each batch that brings nothing.
const REPAIR_BATCH: u64 = 3000;

/// A repair may be after the one value that is free, so it weighs this many.
const REPAIR_BREADTH: usize = 1024;

/// The steps of the descent and of the first run, for each variable that can move.
const FIRST_STEPS: u64 = 2000;

/// Each run is this many times longer than the one before.
const GROWTH: u64 = 3;

/// A unit of fines outweighs any cost at this rate.
const PROHIBITIVE: f64 = 1e18;

enum Phase {
    /// Mending what is broken, whatever that costs.
    Repair {
        steps_left: u64,
    },
    Descent {
        steps_left: u64,
    },
    Annealing(Box<Cooling>),
}

pub(super) struct Search<'s> {
    context: &'s Context<'s>,
    walk: Walk<'s>,
    phase: Phase,
    fines: Fines,
    calibration: Calibration,
    is_calibrated: bool,
    /// The steps of the next run.
    run_steps: u64,
    /// The steps so far, and the share of the limit that was gone before them.
    spent: u64,
    limit_used_before: f64,
    /// What it had spent when it last told the incumbent of its record.
    published_at: u64,
    /// The cost of the best solution that it has found or started from.
    known_cost: Cost,
    pub(super) fewest_broken: usize,
    pub(super) runs: u32,
    /// The cost of the record after each of the latest runs, the last one last.
    records: [f64; 3],
}

impl<'s> Search<'s> {
    pub(super) fn new(
        context: &'s Context<'s>,
        structure: &'s Structure<'s>,
        seed: u64,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let (mut rng, known_cost) = (Rng::with_seed(seed), context.incumbent.best_cost());
        let values = construct(structure, &context.incumbent.guide(), &mut rng, meter)?;
        let mut walk = Walk::new(Mover::new(Landscape::new(structure, values, meter)?, rng));
        walk.record.consider(&walk.mover.landscape);
        let run_steps = FIRST_STEPS * structure.slowness * (100 + structure.movable.len() as u64);
        Ok(Self {
            context,
            fines: Fines::new(&walk.mover.landscape),
            walk,
            phase: Phase::Repair { steps_left: 10 * run_steps },
            calibration: Calibration::of(&[]),
            is_calibrated: false,
            run_steps,
            spent: 0,
            limit_used_before: limit_used(context, meter).unwrap_or(0.0),
            published_at: 0,
            known_cost,
            fewest_broken: usize::MAX,
            runs: 0,
            records: [f64::INFINITY; 3],
        })
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    /// Whether a longer run is likely to beat the incumbent: the latest runs have still gained, and by
    /// more than the record lags behind.
    pub(super) fn is_promising(&self) -> bool {
        let (incumbent, record) = (&self.context.incumbent, self.walk.record.cost);
        let lag = record - (incumbent.upper() - incumbent.network().constant()) as f64;
        self.records[0] - record > lag.max(0.0)
    }

    /// Works until the meter reads `until`.
    pub(super) fn run(&mut self, until: u64, meter: &mut Meter) -> Result<(), Stopped> {
        let mut ending = Ok(());
        while ending.is_ok() && meter.spent() < until && !self.context.incumbent.is_closed() {
            let started = meter.spent();
            ending = self.step(meter);
            self.spent += meter.spent() - started;
        }
        self.publish();
        ending
    }

    /// One batch of moves, and what follows from it.
    fn step(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let Self { walk, fines, context, calibration, .. } = self;
        let is_over = match &mut self.phase {
            Phase::Repair { steps_left } => {
                let climate = Climate { temperature: 0.0, rate: PROHIBITIVE, is_repair: true };
                walk.mover.breadth = REPAIR_BREADTH;
                let batch = walk.batch(climate, REPAIR_BATCH, meter)?;
                if !batch.has_descended {
                    fines.press(walk.landscape());
                }
                *steps_left = steps_left.saturating_sub(batch.steps);
                *steps_left == 0 || walk.landscape().broken.is_empty()
            }
            Phase::Descent { steps_left } => {
                let climate = Climate { temperature: 0.0, rate: PROHIBITIVE, is_repair: false };
                // The rises of the second half are those around a local minimum.
                if 2 * *steps_left < self.run_steps {
                    walk.rises.get_or_insert_default();
                }
                *steps_left =
                    steps_left.saturating_sub(walk.batch(climate, BATCH / 4, meter)?.steps);
                *steps_left == 0
            }
            Phase::Annealing(cooling) => {
                let temperature = cooling.temperature(calibration);
                let climate = Climate { temperature, rate: fines.rate, is_repair: false };
                let batch = walk.batch(climate, BATCH, meter)?;
                cooling.advance(calibration, batch.steps, walk.landscape().cost, || {
                    limit_used(context, meter).unwrap_or(1.0)
                });
                let (elapsed, cooler) = (cooling.elapsed, cooling.temperature(calibration));
                let moment = Moment { elapsed, temperature: cooler, fall: cooler / temperature };
                fines.balance(walk.landscape(), moment);
                cooling.is_over()
            }
        };
        self.fewest_broken = self.fewest_broken.min(self.walk.landscape().broken.len());
        if self.is_news_due() || is_over {
            self.publish();
            self.squeeze(meter)?;
        }
        if is_over { self.next_phase(meter) } else { Ok(()) }
    }

    fn next_phase(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let is_broken = !self.walk.landscape().broken.is_empty();
        self.walk.mover.breadth = WEIGHED;
        match &mut self.phase {
            // The squeeze has broken the solution that the repair found, so it goes on.
            Phase::Repair { steps_left: 1.. } if is_broken => return Ok(()),
            // Those fines are so high and uneven that they would freeze the next run.
            Phase::Repair { .. } => self.fines.reset(self.walk.landscape()),
            Phase::Descent { .. } => {
                self.calibration = Calibration::of(&self.walk.rises.take().unwrap_or_default());
                self.is_calibrated = true;
            }
            Phase::Annealing(cooling) => {
                if !matches!(cooling.length, Length::Warm(_)) {
                    self.calibration.learn(cooling);
                    self.records = [self.records[1], self.records[2], self.walk.record.cost];
                    self.runs += 1;
                }
                let record = self.walk.record.cost + self.context.network().constant() as f64;
                log::debug!("local search has a record of {record} after {} steps", self.spent);
                log::debug!("local search has judged {}", self.walk.tally());
                if is_broken {
                    let is_urgent = !self.context.incumbent.has_solution();
                    let steps_left = self.run_steps / if is_urgent { 1 } else { 4 * GROWTH };
                    self.phase = Phase::Repair { steps_left };
                    return Ok(());
                }
            }
        }
        self.start_run(meter)
    }

    fn start_run(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        if !self.is_calibrated {
            self.phase = Phase::Descent { steps_left: self.run_steps };
            return Ok(());
        };
        // A short run that is not too hot keeps what another method has achieved, and builds on it.
        let is_warm = self.adopt(meter)?;
        let used = limit_used(self.context, meter).filter(|&used| used < 0.9);
        let steps_left = used.map_or(f64::INFINITY, |used| {
            self.spent as f64 * (1.0 - used) / (used - self.limit_used_before).max(1e-9)
        });
        let cooling = Cooling::new(match used {
            _ if is_warm => Length::Warm(self.run_steps / GROWTH),
            Some(used) if steps_left < ((1 + GROWTH) * self.run_steps) as f64 => {
                Length::ToTheLimit(used)
            }
            _ => Length::Steps(self.run_steps),
        });
        self.run_steps =
            self.run_steps.saturating_mul(if is_warm { 1 } else { GROWTH }).min(1 << 50);
        self.fines.start_run(cooling.temperature(&self.calibration));
        self.phase = Phase::Annealing(Box::new(cooling));
        Ok(())
    }

    /// Moves to the incumbent's solution, and says so, if another method has found a better one.
    fn adopt(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        let incumbent = &self.context.incumbent;
        let is_foreign = incumbent.solution_by() != Some(MethodKind::Local);
        if !is_foreign || incumbent.best_cost() >= self.known_cost {
            return Ok(false);
        }
        let (cost, Walk { mover, record, .. }) = (incumbent.best_cost(), &mut self.walk);
        let structure = mover.landscape.structure;
        let values = construct(structure, &incumbent.guide(), &mut mover.rng, meter)?;
        mover.landscape = Landscape::new(structure, values, meter)?;
        record.mark(0..structure.layout.arity());
        (self.known_cost, self.fines) = (cost, Fines::new(&mover.landscape));
        Ok(true)
    }

    /// The incumbent evaluates each solution whole, so it hears of few. It hears at once of the first,
    /// and of one that meets its bound.
    fn is_news_due(&self) -> bool {
        let Context { incumbent, measures, .. } = self.context;
        let cost = self.walk.record.cost + incumbent.network().constant() as f64;
        self.walk.record.is_unpublished
            && (!incumbent.has_solution()
                || cost <= incumbent.lower() as f64
                || self.spent - self.published_at > (self.spent / 8).min(50 * measures.values))
    }

    fn publish(&mut self) {
        let (incumbent, record) = (&self.context.incumbent, &mut self.walk.record);
        let network = incumbent.network();
        let solution = &record.values[..network.variable_count()];
        if std::mem::take(&mut record.is_unpublished) {
            let cost = record.cost + network.constant() as f64;
            debug_assert!(
                network.cost(solution).min(network.top()) as f64 <= cost + 0.5
                    || network.top() > 1 << 50
                    || self.walk.mover.landscape.structure.has_empty_domain,
                "a record costs what its moves added up to, or less with the best helpers"
            );
            if cost <= incumbent.upper() as f64 && incumbent.offer(solution) {
                self.known_cost = incumbent.best_cost();
            }
            self.published_at = self.spent;
        }
    }

    /// Rules out the values that cost as much as the best solution by themselves.
    fn squeeze(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let (incumbent, Walk { mover, record, .. }) = (&self.context.incumbent, &mut self.walk);
        let (ceiling, structure) = (
            (incumbent.upper() - incumbent.network().constant()) as f64,
            mover.landscape.structure,
        );
        if ceiling > structure.dearest_value {
            return Ok(());
        }
        record.mark(0..structure.layout.arity());
        mover.landscape.stay_below(ceiling, meter)?;
        record.consider(&mover.landscape);
        Ok(())
    }
}

/// The share of the solve's limit that is gone. A repeatable solve may not look at the clock.
fn limit_used(context: &Context, meter: &Meter) -> Option<f64> {
    let control = meter.control();
    control.work_used().or_else(|| control.time_used().filter(|_| !context.options.repeatable))
}
