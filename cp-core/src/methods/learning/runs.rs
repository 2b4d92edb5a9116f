//! Which runs a worker makes, and for how long. A run is the search between two restarts.
//!
//! The first runs dive for a solution. Then the scheduler shares the steps between the complete
//! search with Luby restarts, large neighbourhood search (Shaw, 1998), and runs that aim at the
//! lower bound. A run that the end of a turn overtakes is suspended, and goes on in the next.

use fastrand::Rng;

use super::branching::Rule;
use super::neighbourhood::Neighbourhoods;
use super::targets::Targets;
use super::worker::{Ending, Run, Worker};
use crate::control::{Meter, Request, Scheduler};
use crate::cost::Cost;
use crate::interval::engine::{Halt, Mark};
use crate::interval::literal::Lit;
use crate::methods::tree::luby;

/// The failures of the shortest run.
const RESTART_UNIT: u64 = 100;

/// The failures allowed in one neighbourhood.
const NEIGHBOURHOOD_FAILURES: u64 = 100;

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
    steps: u64,
}

pub(super) struct Runs<'a> {
    worker: Worker<'a>,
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
    pub(super) fn new(worker: Worker<'a>, neighbourhoods: Neighbourhoods, seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed ^ ((worker.index as u64) << 32)),
            worker,
            neighbourhoods,
            targets: Targets::default(),
            restarts: 0,
            opening: Opening::GuidedDive,
            scheduler: Scheduler::default(),
            suspended: None,
            diving_steps: 0,
        }
    }

    pub(super) fn own_bound(&self) -> Cost {
        self.worker.own_bound
    }

    /// Searches until the incumbent is closed or the meter reads `until`.
    pub(super) fn run(&mut self, until: u64, meter: &mut Meter) -> Result<(), Halt> {
        while !self.worker.incumbent.is_closed() && meter.spent() < until {
            let started = meter.spent();
            let mut current = self.suspended.take().map_or_else(|| self.begin(meter), Ok)?;
            let ending = self.worker.search(&mut current.run, until, meter)?;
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
        Ok(self.begin_scheduled())
    }

    fn begin_scheduled(&mut self) -> Current {
        let requests =
            ARMS.map(|purpose| Some(Request { weight: self.weight(purpose)?, steps: 0 }));
        let purpose = ARMS[self.scheduler.next(&requests).unwrap_or(0)];
        let (rules, worker) = (self.rules(), &mut self.worker);
        let (totals, mut mark, mut switch) = (worker.totals(), None, Lit::TRUE);
        let (target, failures) = match (purpose, worker.brancher.guide()) {
            (Purpose::Local, Some(solution)) => {
                (mark, switch) = (Some(worker.encoding.engine.mark()), self.neighbourhoods.switch);
                let network = worker.incumbent.network();
                self.neighbourhoods.restrict(
                    &mut worker.encoding,
                    network,
                    solution,
                    &mut self.rng,
                );
                (self.targets.nearby(totals), NEIGHBOURHOOD_FAILURES)
            }
            (Purpose::Bound, _) => {
                (self.targets.near_bound(totals), RESTART_UNIT + self.restarts as u64)
            }
            _ => {
                self.restarts += 1;
                (self.targets.below_best(totals), RESTART_UNIT * luby(self.restarts - 1) as u64)
            }
        };
        let run = Run::new(rules, [switch, worker.within(target)], failures);
        let highest = worker.brancher.guide().map(|_| totals.1);
        Current { purpose, run, mark, highest, steps: 0 }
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
            &[Rule::Active, Rule::Charges, Rule::Earliest]
        } else {
            &[Rule::Active, Rule::Earliest]
        }
    }

    /// Learns from how a run ended, and catches up with the other workers and methods.
    fn end(&mut self, current: &Current, ending: Ending, meter: &mut Meter) -> Result<(), Halt> {
        if let Some(mark) = current.mark {
            self.worker.encoding.engine.lift(mark, self.neighbourhoods.switch);
        }
        let has_improved = ending == Ending::Improved;
        match current.purpose {
            Purpose::Complete => self.targets.best_tried(has_improved),
            Purpose::Bound => self.targets.bound_tried(ending != Ending::Paused),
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
