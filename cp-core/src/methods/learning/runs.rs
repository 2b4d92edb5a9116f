//! Which runs a worker makes, and for how long. A run is the search between two restarts.
//!
//! The first runs dive for a solution. Then the scheduler shares the steps between the complete
//! search with Luby restarts, large neighbourhood search (Shaw, 1998), and runs that aim at the
//! lower bound. A run that the end of a turn overtakes is suspended, and goes on in the next.
//!
//! The proof needs a root that rules out the best cost. So once the neighbourhoods of a schedule have
//! stalled, they move to a second worker whose root allows it, and drift among equal solutions.

use fastrand::Rng;

use super::branching::{Leaning, Rule};
use super::exchange::Exchange;
use super::neighbourhood::Neighbourhoods;
use super::targets::Targets;
use super::worker::{Ending, Run, Worker};
use crate::control::{Meter, Request, Scheduler};
use crate::cost::Cost;
use crate::interval::engine::{Halt, Mark};
use crate::interval::literal::Lit;
use crate::methods::Context;
use crate::methods::tree::luby;

/// The failures of the shortest run.
const RESTART_UNIT: u64 = 100;

/// The failures allowed in one neighbourhood.
const NEIGHBOURHOOD_FAILURES: u64 = 100;

/// The steps of fruitless neighbourhoods after which they begin to drift. A quick proof is over by
/// then, and never pays for a second encoding.
const STALLED_STEPS: u64 = 100_000_000;

/// One in this many of the neighbourhoods that drift looks for an equal solution.
const DRIFTS: u8 = 3;

/// The weight of fruitless neighbourhoods beside the complete search's 1, by worker.
const LOCAL_WEIGHTS: [f64; 2] = [0.125, 0.5];

/// The same for the runs that aim at the lower bound.
const BOUND_WEIGHT: f64 = 0.05;

/// The weight of either for a while after it has found a solution.
const SUCCESS_WEIGHT: f64 = 16.0;

/// That while lasts for this part of the steps that it has been due so far.
const SUCCESS_SPAN: f64 = 0.75;

/// A dive from given values follows them as far as it can, and places spans as early as they go.
const GUIDED_DIVE: &[Rule] = &[Rule::Hints, Rule::Earliest, Rule::Charges, Rule::Active];

/// A second dive first tries to do without the fixed costs, such as those of spans left out.
const THRIFTY_DIVE: &[Rule] = &[Rule::Waivers, Rule::Earliest, Rule::Charges, Rule::Active];

/// What a run is for. The first three are the arms of the scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Purpose {
    /// A better solution anywhere, and in the end the proof.
    Complete,
    /// A better solution near the best one.
    Local,
    /// A higher lower bound.
    Bound,
    /// A first solution, or this encoding's values for one that another method found or suggested.
    Dive,
}

const ARMS: [Purpose; 3] = [Purpose::Complete, Purpose::Local, Purpose::Bound];

/// What the worker does before the scheduler takes over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Opening {
    GuidedDive,
    ThriftyDive,
    Shaving,
    Over,
}

/// A run that has begun.
#[derive(Debug)]
struct Current {
    purpose: Purpose,
    run: Run,
    /// What the engine held before a neighbourhood restricted it.
    mark: Option<Mark>,
    /// The highest total of interest when it began, if a solution had set it.
    highest: Option<i64>,
    /// Whether it only looks for another solution that is as good.
    is_drifting: bool,
    steps: u64,
}

pub(super) struct Runs<'a> {
    context: &'a Context<'a>,
    exchange: &'a Exchange,
    worker: Worker<'a>,
    /// The worker that accepts equal solutions, once there is one. It runs the neighbourhoods.
    drifter: Option<Worker<'a>>,
    /// The fruitless steps of neighbourhoods after which it is made.
    patience: u64,
    neighbourhoods: Neighbourhoods,
    targets: Targets,
    rng: Rng,
    restarts: usize,
    opening: Opening,
    scheduler: Scheduler,
    suspended: Option<Current>,
    /// The steps of all dives so far.
    diving_steps: u64,
}

impl<'a> Runs<'a> {
    pub(super) fn new(
        index: usize,
        context: &'a Context<'a>,
        exchange: &'a Exchange,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let worker = Worker::new(index, context, exchange, meter)?;
        Ok(Self {
            context,
            exchange,
            rng: Rng::with_seed(context.options.seed ^ ((index as u64) << 32)),
            neighbourhoods: Neighbourhoods::new(&worker.encoding, worker.switch),
            patience: if worker.encoding.resources.is_empty() { u64::MAX } else { STALLED_STEPS },
            worker,
            drifter: None,
            targets: Targets::default(),
            restarts: 0,
            opening: Opening::GuidedDive,
            scheduler: Scheduler::default(),
            suspended: None,
            diving_steps: 0,
        })
    }

    fn worker_for(&mut self, purpose: Purpose) -> &mut Worker<'a> {
        self.drifter.as_mut().filter(|_| purpose == Purpose::Local).unwrap_or(&mut self.worker)
    }

    pub(super) fn own_bound(&self) -> Cost {
        self.worker.own_bound
    }

    /// Searches until the incumbent is closed or the meter reads `until`.
    pub(super) fn run(&mut self, until: u64, meter: &mut Meter) -> Result<(), Halt> {
        while !self.worker.incumbent.is_closed() && meter.spent() < until {
            let started = meter.spent();
            let mut current = self.suspended.take().map_or_else(|| self.begin(meter), Ok)?;
            let ending = self.worker_for(current.purpose).search(&mut current.run, until, meter)?;
            if let Some(ending) = ending {
                self.end(&current, ending, meter)?;
            }
            current.steps += meter.spent() - started;
            match ending {
                None => self.suspended = Some(current),
                Some(_) if current.purpose == Purpose::Dive => self.diving_steps += current.steps,
                Some(ending) => {
                    let gain = f64::from(u8::from(ending == Ending::Improved));
                    self.scheduler.record(current.purpose as usize, current.steps, gain);
                    if current.purpose == Purpose::Local {
                        self.neighbourhoods.record(current.steps, ending == Ending::Improved);
                    }
                }
            }
        }
        Ok(())
    }

    fn begin(&mut self, meter: &mut Meter) -> Result<Current, Halt> {
        let dive_failures = RESTART_UNIT + 20 * self.worker.brancher.span_count() as u64;
        let dive = |rules| Current {
            purpose: Purpose::Dive,
            run: Run::new(rules, [Lit::TRUE; 2], dive_failures),
            mark: None,
            highest: None,
            is_drifting: false,
            steps: 0,
        };
        if self.opening == Opening::GuidedDive {
            self.worker.synchronize(true, meter)?;
        }
        if std::mem::take(&mut self.worker.has_new_hints) || self.opening == Opening::GuidedDive {
            if self.opening == Opening::GuidedDive {
                let has_fixed_costs = self.worker.encoding.charges.len() > 1;
                self.opening =
                    if has_fixed_costs { Opening::ThriftyDive } else { Opening::Shaving };
            }
            let started = meter.spent();
            self.worker.brancher.leaning = Leaning::Guided;
            if !self.worker.jump_to_hints(meter)? {
                return Ok(dive(GUIDED_DIVE));
            }
            self.worker.synchronize(false, meter)?;
            self.diving_steps += meter.spent() - started;
        }
        if self.opening == Opening::ThriftyDive {
            self.opening = Opening::Shaving;
            return Ok(dive(THRIFTY_DIVE));
        }
        if self.opening == Opening::Shaving {
            self.opening = Opening::Over;
            self.worker.shave_objective(meter)?;
        }
        self.begin_scheduled(meter)
    }

    fn begin_scheduled(&mut self, meter: &mut Meter) -> Result<Current, Halt> {
        let requests =
            ARMS.map(|purpose| Some(Request { weight: self.weight(purpose)?, steps: 0 }));
        let purpose = ARMS[self.scheduler.next(&requests).unwrap_or(0)];
        let (rules, totals) = (self.rules(), self.worker.totals());
        let highest = self.worker.brancher.guide().map(|_| totals.1);
        let (target, failures) = match purpose {
            Purpose::Local => (self.targets.nearby(totals), NEIGHBOURHOOD_FAILURES),
            Purpose::Bound => {
                (self.targets.near_bound(totals), RESTART_UNIT + self.restarts as u64)
            }
            _ => {
                self.restarts += 1;
                (self.targets.below_best(totals), RESTART_UNIT * luby(self.restarts - 1) as u64)
            }
        };
        // Failing first suits a proof, and the guide suits a better solution. The complete search
        // wants both.
        let fails_first = !self.worker.encoding.resources.is_empty()
            && (purpose == Purpose::Bound || (purpose == Purpose::Complete && self.rng.bool()));
        self.worker.brancher.leaning = if fails_first { Leaning::Failing } else { Leaning::Guided };
        let mut assumptions = [Lit::TRUE, self.worker.within(target)];
        let (mut mark, mut is_drifting) = (None, false);
        if purpose == Purpose::Local {
            is_drifting = self.prepare_drifter(meter)?;
            let worker = self.drifter.as_mut().unwrap_or(&mut self.worker);
            assumptions = [worker.switch, if is_drifting { Lit::TRUE } else { assumptions[1] }];
            mark = Some(worker.encoding.engine.mark());
            worker.brancher.clashes.enter_neighbourhood();
            if let Some(solution) = worker.brancher.guide() {
                let network = self.context.network();
                self.neighbourhoods.restrict(
                    &mut worker.encoding,
                    network,
                    solution,
                    &mut self.rng,
                );
            }
        }
        let run = Run::new(rules, assumptions, failures);
        Ok(Current { purpose, run, mark, highest, is_drifting, steps: 0 })
    }

    /// Makes the drifter if its time has come, and says whether its next run is to drift.
    fn prepare_drifter(&mut self, meter: &mut Meter) -> Result<bool, Halt> {
        let arm = Purpose::Local as usize;
        let fruitless = self.scheduler.since_gain(arm).unwrap_or(self.scheduler.spent(arm));
        let is_due = self.drifter.is_none() && fruitless >= self.patience;
        if is_due && self.worker.encoding.engine.is_small() {
            let worker = Worker::new(self.worker.index, self.context, self.exchange, meter)?;
            self.drifter.insert(worker).accepts_equals = true;
        }
        let Some(drifter) = &mut self.drifter else { return Ok(false) };
        drifter.synchronize(false, meter)?;
        let is_drifting = self.rng.u8(..DRIFTS) == 0;
        drifter.brancher.leaning =
            if is_drifting { Leaning::Straying(self.rng.fork()) } else { Leaning::Guided };
        Ok(is_drifting)
    }

    fn searching_steps(&self) -> u64 {
        (0..ARMS.len()).map(|arm| self.scheduler.spent(arm)).sum()
    }

    fn weight(&self, purpose: Purpose) -> Option<f64> {
        let weight = match purpose {
            Purpose::Complete | Purpose::Dive => return Some(1.0),
            Purpose::Local => LOCAL_WEIGHTS[self.worker.index % LOCAL_WEIGHTS.len()],
            Purpose::Bound => BOUND_WEIGHT,
        };
        let due = weight * self.scheduler.spent(Purpose::Complete as usize) as f64;
        let since_gain = self.scheduler.since_gain(purpose as usize);
        let is_fruitful = since_gain.is_some_and(|steps| (steps as f64) < SUCCESS_SPAN * due);
        self.worker.brancher.guide().map(|_| if is_fruitful { SUCCESS_WEIGHT } else { weight })
    }

    /// With a single charge, deciding it first would search from the lower bound upwards.
    fn rules(&mut self) -> &'static [Rule] {
        let encoding = &self.worker.encoding;
        let is_timed =
            encoding.timing_flow.is_some() && encoding.resources.iter().all(|it| it.is_ordered);
        if is_timed
            || encoding.resources.is_empty()
            || (encoding.charges.len() > 1 && self.rng.bool())
        {
            &[Rule::Active, Rule::Clash, Rule::Charges, Rule::Earliest]
        } else {
            &[Rule::Active, Rule::Clash, Rule::Earliest]
        }
    }

    /// Learns from how a run ended, and catches up with the other workers and methods.
    fn end(&mut self, current: &Current, ending: Ending, meter: &mut Meter) -> Result<(), Halt> {
        if let Some(mark) = current.mark {
            let Worker { encoding, brancher, switch, .. } = self.worker_for(current.purpose);
            encoding.engine.lift(mark, *switch);
            brancher.leave_neighbourhood(&mut encoding.engine);
        }
        let has_improved = ending == Ending::Improved;
        match current.purpose {
            Purpose::Complete => self.targets.best_tried(has_improved),
            Purpose::Bound => self.targets.bound_tried(ending != Ending::Paused),
            Purpose::Local if current.is_drifting => {}
            Purpose::Local => {
                self.targets.nearby_tried(has_improved);
                if !has_improved {
                    self.neighbourhoods.adapt(ending == Ending::Refuted);
                }
            }
            Purpose::Dive => {}
        }
        // Following every step of a faster method would leave no time for a search of its own.
        let may_follow =
            current.purpose != Purpose::Dive && self.diving_steps <= self.searching_steps();
        self.worker.synchronize(may_follow, meter)?;
        if current.purpose != Purpose::Dive {
            self.targets
                .note_gain(current.highest.map_or(0, |highest| highest - self.worker.totals().1));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::methods::{Incumbent, Ledger, Measures};
    use crate::network::Network;
    use crate::options::Options;
    use crate::testing::{optimum, random_table, rounds};

    #[test]
    fn drifting_among_equal_solutions_keeps_the_proof_sound() {
        let (control, options, ledger) = (Control::new(), Options::default(), Ledger::default());
        let (meter, mut drifted) = (&mut control.meter(), 0);
        for seed in 0..rounds(20) {
            let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
            for second in (0..7).map(|_| builder.variable(4)).collect::<Vec<_>>() {
                for first in 0..second {
                    builder.add(&[first, second], random_table(&[4, 4], 2, 0, rng));
                }
            }
            let network = builder.build().unwrap();
            let measures = Measures::without_rows(&network, meter).unwrap();
            let context =
                Context::new(Incumbent::new(&network), &options, &ledger, measures, 1 << 30);
            let exchange = Exchange::new(1);
            let mut runs = Runs::new(0, &context, &exchange, meter).unwrap();
            runs.patience = 0;
            assert!(matches!(runs.run(u64::MAX, meter), Ok(()) | Err(Halt::Conflict)));
            assert_eq!(Some(context.incumbent.best_cost()), optimum(&network), "seed {seed}");
            drifted += usize::from(runs.drifter.is_some());
        }
        assert!(drifted >= 5);
    }
}
