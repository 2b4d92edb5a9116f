//! One worker's searches, their turns, and their dealings with the incumbent.

use std::sync::Mutex;

use fastrand::Rng;

use super::annealing::Annealing;
use super::builder::{Builder, Schedule};
use super::dispatch::first_schedule;
use super::evolution::Evolution;
use super::population::Population;
use super::problem::{Problem, Task};
use super::score::Score;
use super::setting::Mode;
use super::tabu::Tabu;
use crate::control::{Meter, Request, Scheduler, Stopped};
use crate::cost::{Cost, TOP};
use crate::methods::{Incumbent, MethodKind};
use crate::thresholds::SHORTEST_TURN;
use crate::variable::Value;

/// The weight of a search that gains nothing, beside 1 more for the one that gains most.
const IDLE_WEIGHT: f64 = 0.25;

/// One kind of search on lists. The meter may stop a step, and the next one goes on regardless.
pub(super) trait Search {
    /// Does a short piece of work, and shows the record what it finds.
    fn step(&mut self, record: &mut Record, meter: &mut Meter) -> Result<(), Stopped>;

    /// Takes note of a better schedule that was found elsewhere.
    fn adopt(&mut self, schedule: &Schedule);
}

/// The best schedule that one worker has.
pub(super) struct Record {
    pub(super) best: Schedule,
    /// Whether the incumbent has yet to see it.
    is_news: bool,
}

impl Record {
    pub(super) fn new(best: Schedule) -> Self {
        Self { best, is_news: true }
    }

    pub(super) fn note(&mut self, schedule: &Schedule) {
        if schedule.score < self.best.score {
            (self.best, self.is_news) = (schedule.clone(), true);
        }
    }
}

struct Arm<'p> {
    search: Box<dyn Search + 'p>,
    /// The best score that it knows of.
    seen: Score,
}

pub(super) struct Searches<'p> {
    builder: Builder<'p>,
    incumbent: &'p Incumbent<'p>,
    population: &'p Mutex<Population>,
    rng: Rng,
    record: Record,
    /// They are made once the first schedule is out.
    arms: Vec<Arm<'p>>,
    scheduler: Scheduler,
    /// The cost of the latest solution that was read from the incumbent.
    known_cost: Cost,
}

impl<'p> Searches<'p> {
    /// Gives the incumbent a first schedule.
    pub(super) fn new(
        problem: &'p Problem<'p>,
        incumbent: &'p Incumbent<'p>,
        population: &'p Mutex<Population>,
        rng: Rng,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut builder = Builder::new(problem);
        let record = Record::new(first_schedule(&mut builder, None, meter)?);
        let (arms, scheduler) = Default::default();
        let mut searches =
            Self { builder, incumbent, population, rng, record, arms, scheduler, known_cost: TOP };
        searches.hand_over();
        Ok(searches)
    }

    /// Searches until the meter reads `until`, and says whether it found a better schedule.
    pub(super) fn run(&mut self, until: u64, meter: &mut Meter) -> Result<bool, Stopped> {
        let before = self.record.best.score;
        if self.arms.is_empty() {
            self.add_arms();
        }
        while meter.spent() < until && !self.incumbent.is_closed() {
            self.catch_up(meter)?;
            let ending = self.take_turn(until.min(meter.spent() + SHORTEST_TURN), meter);
            self.hand_over();
            ending.and_then(|()| self.builder.account(meter))?;
        }
        Ok(self.record.best.score < before)
    }

    fn add_arms(&mut self) {
        let (problem, best, rng) = (self.builder.problem, &self.record.best, &mut self.rng);
        let mut add = |search| self.arms.push(Arm { search, seen: best.score });
        if problem.is_cumulative {
            return add(Box::new(Evolution::new(Builder::new(problem), rng.fork())));
        }
        let is_shop = self.builder.setting.modes.iter().all(|mode| mode.seats.len() <= 1);
        let mut sees_all = false;
        match problem.goal() {
            Some(goal) if is_shop => {
                let mut tabu = Tabu::new(Builder::new(problem), goal, self.population, rng.fork());
                tabu.adopt(best);
                sees_all = tabu.makes_all_choices()
                    && best.score.violation == 0
                    && (problem.checks.is_empty() && problem.calendars.is_empty())
                    && !problem.has_setups();
                add(Box::new(tabu));
            }
            // Where a task needs several machines, as in an open shop, filling gaps matters most.
            Some(_) => add(Box::new(Evolution::new(Builder::new(problem), rng.fork()))),
            None => {}
        }
        if !sees_all {
            add(Box::new(Annealing::new(Builder::new(problem), best, rng.fork())));
        }
    }

    fn take_turn(&mut self, until: u64, meter: &mut Meter) -> Result<(), Stopped> {
        let weight = |arm| IDLE_WEIGHT + self.scheduler.success(arm);
        let request = |arm| Some(Request { weight: weight(arm), steps: 0 });
        let requests: Vec<_> = (0..self.arms.len()).map(request).collect();
        let index = self.scheduler.next(&requests).unwrap_or(0);
        let (arm, before) = (&mut self.arms[index], self.record.best.score);
        if before < arm.seen {
            arm.search.adopt(&self.record.best);
        }
        let (started, mut ending) = (meter.spent(), Ok(()));
        while ending.is_ok() && meter.spent() < until {
            ending = arm.search.step(&mut self.record, meter).and_then(|()| meter.spend(10));
        }
        arm.seen = self.record.best.score;
        let gain = f64::from(u8::from(arm.seen < before));
        self.scheduler.record(index, meter.spent() - started, gain);
        ending
    }

    /// Takes the orders and choices of a better solution that another method has found. Those of this
    /// method's other workers are left alone while this one has its own, so that they stay apart.
    fn catch_up(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let (problem, incumbent) = (self.builder.problem, self.incumbent);
        let is_wanted = incumbent.best_cost() < self.known_cost
            && (incumbent.solution_by() != Some(MethodKind::Orders)
                || self.record.best.score.violation > 0);
        let Some((values, cost)) = is_wanted.then(|| incumbent.best()).flatten() else {
            return Ok(());
        };
        for (index, choice) in problem.choices.iter().enumerate() {
            self.builder.setting.set(index, values[choice.variable]);
        }
        // Of two tasks that start together, one with no duration must come first.
        let key = |(task, mode): (&Task, &Mode)| {
            let start = task.earliest + task.variable.map_or(0, |variable| values[variable] as i64);
            2 * start + i64::from(mode.duration > 0)
        };
        let keys = problem.tasks.iter().zip(&self.builder.setting.modes).map(key).collect();
        let schedule = self.builder.build(problem.list_by(keys), meter)?;
        self.record.note(&schedule);
        self.known_cost = cost;
        Ok(())
    }

    /// Gives a new best schedule to the incumbent: as a solution if it is one, or else for repair.
    fn hand_over(&mut self) {
        let (problem, best) = (self.builder.problem, &self.record.best);
        let promise = best.score.cost.saturating_add(problem.network.constant());
        if !std::mem::take(&mut self.record.is_news) || promise >= self.incumbent.upper() {
            return;
        }
        let values = problem.assignment(best);
        self.builder.setting.work += 100 * (problem.tasks.len() + problem.precedences.len());
        if self.incumbent.offer(&values) && problem.is_whole {
            return;
        }
        let mut proposal: Vec<Option<Value>> = vec![None; values.len()];
        let listed = problem.tasks[..problem.listed].iter().filter_map(|task| task.variable);
        for variable in listed.chain(problem.choices.iter().map(|choice| choice.variable)) {
            proposal[variable] = Some(values[variable]);
        }
        self.incumbent.propose(proposal, promise);
    }
}
