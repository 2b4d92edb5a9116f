//! The searches against the definitions of their rules, and against brute force.

use std::sync::Mutex;

use super::annealing::Annealing;
use super::builder::Builder;
use super::dispatch::first_schedule;
use super::evolution::Evolution;
use super::population::Population;
use super::problem::Problem;
use super::searches::{Record, Search, Searches};
use super::tabu::{self, Tabu};
use crate::control::Control;
use crate::cost::{Cost, TOP};
use crate::function::outline::{Amount, Form, Outline, Usage};
use crate::function::{CostFunction, Penalty, Slope};
use crate::methods::Incumbent;
use crate::network::{Body, Network, NetworkBuilder};
use crate::testing::outline::outline_cost;
use crate::testing::{Rng, optimum, rounds};
use crate::variable::{Value, VarId};

/// A function that is what its outline says.
#[derive(Debug)]
struct Outlined(Outline);

impl CostFunction for Outlined {
    fn cost(&self, tuple: &[Value]) -> Cost {
        outline_cost(&self.0, tuple)
    }

    fn max_cost(&self) -> Cost {
        if matches!(self.0.0, Form::Sum { .. }) { 1 << 30 } else { 0 }
    }

    fn outline(&self) -> Option<Outline> {
        Some(self.0.clone())
    }
}

/// The kinds of problem that are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Shop,
    Tardiness,
    Project,
    /// Any of the rules, and calendars, stocks, deadlines and longest waits.
    Mixed,
}

const KINDS: [Kind; 4] = [Kind::Shop, Kind::Tardiness, Kind::Project, Kind::Mixed];

/// A network in the making. Positions are variables: each function takes all that there are so far.
struct Draft<'r> {
    builder: NetworkBuilder,
    rng: &'r mut Rng,
    kind: Kind,
    tasks: Vec<Usage>,
    /// The variable that picks each task's machine or mode, if it has a choice of two.
    modes: Vec<Option<VarId>>,
}

fn end(task: &Usage) -> Amount {
    let terms = [&task.start.terms[..], &task.duration.terms].concat();
    Amount { constant: task.start.constant + task.duration.constant, terms }
}

impl Draft<'_> {
    fn add(&mut self, outline: Outline) {
        let scope: Vec<VarId> = (0..self.builder.sizes().len()).collect();
        self.builder.add(&scope, Body::global(Outlined(outline)));
    }

    fn at_most(&mut self, total: Amount, max: i64, over: Slope) {
        self.add(Outline::sum(total, Penalty { max, over, ..Penalty::NONE }));
    }

    fn is_odd(&mut self) -> bool {
        self.kind == Kind::Mixed && self.rng.u8(..5) == 0
    }

    fn add_task(&mut self, horizon: usize) {
        let start =
            Amount::constant(self.rng.i64(-1..2)).plus_scaled(self.builder.interval(horizon), 1);
        let mode = (self.rng.u8(..3) == 0).then(|| self.builder.variable(2));
        let shortest = i64::from(!self.is_odd());
        let durations = [(); 2].map(|()| self.rng.i64(shortest..4));
        let mut duration = Amount::constant(durations[0]);
        if let Some(mode) = mode {
            duration = Amount::constant(0).plus_table(mode, durations.into());
        }
        if self.is_odd() {
            let length = Amount::constant(0).plus_scaled(self.builder.interval(8), 1);
            let work = std::mem::replace(&mut duration, length);
            let usage = Usage::new(start.clone(), duration.clone(), Vec::new());
            self.add(Outline::pausing(usage, work, [2..4, 5..6].into()));
        }
        self.tasks.push(Usage::new(start, duration, Vec::new()));
        self.modes.push(mode);
    }

    fn add_precedences(&mut self) {
        for later in 1..self.tasks.len() {
            let (earlier, start) = (self.rng.usize(..later), self.tasks[later].start.clone());
            if self.rng.bool() {
                let gap = end(&self.tasks[earlier]).plus_scaled(start.terms[0].0, -1);
                let max = start.constant - if self.is_odd() { self.rng.i64(-4..3) } else { 0 };
                let min = if self.is_odd() { max - 5 } else { i64::MIN };
                self.add(Outline::sum(gap, Penalty::new(min, max, Slope::Hard, Slope::Hard)));
            }
        }
    }

    fn add_machines(&mut self) {
        let homes: Vec<usize> = self.tasks.iter().map(|_| self.rng.usize(..2)).collect();
        for machine in 0..2 {
            let mut users = Vec::new();
            for ((mut usage, mode), &home) in
                self.tasks.clone().into_iter().zip(self.modes.clone()).zip(&homes)
            {
                let marks = [0, 1].map(|value| i64::from(value == machine));
                usage
                    .conditions
                    .extend(mode.map(|it| Amount::constant(0).plus_table(it, marks.into())));
                users.extend((mode.is_some() || home == machine || self.is_odd()).then_some(usage));
            }
            if self.is_odd() {
                users.push(Usage::new(
                    Amount::constant(3),
                    Amount::constant(self.rng.i64(0..3)),
                    Vec::new(),
                ));
            }
            let setups = (0..users.len().pow(2)).map(|_| self.rng.i64(0..3)).collect();
            let has_setups = self.rng.bool();
            self.add(Outline(Form::Machine { users, setups: has_setups.then_some(setups) }));
        }
    }

    /// The tasks with demands from this range, which depend on their modes.
    fn demands(&mut self, range: std::ops::Range<i64>) -> Vec<Usage> {
        let demanding = |(task, mode): (&Usage, &Option<VarId>)| {
            let demands = [(); 2].map(|()| self.rng.i64(range.clone()));
            let by_mode = |mode| Amount::constant(0).plus_table(mode, demands.into());
            task.clone().demanding(mode.map_or(Amount::constant(demands[0]), by_mode))
        };
        self.tasks.iter().zip(&self.modes).map(demanding).collect()
    }

    fn add_resources(&mut self) {
        for _ in 0..2 {
            let mut users = self.demands(0..4);
            users.push(Usage::new(Amount::constant(1), Amount::constant(2), Vec::new()));
            let capacity = self.rng.i64(3..6) << self.rng.choice([0, 0, 0, 40]).unwrap();
            self.add(Outline::resource(users, capacity));
        }
        let modes = self.modes.iter().flatten();
        let spent = modes.fold(Amount::constant(0), |sum, &mode| sum.plus_scaled(mode, 1));
        self.at_most(spent, self.tasks.len() as i64 / 5, Slope::Hard);
    }

    fn add_costs(&mut self, horizon: usize) {
        if self.kind == Kind::Tardiness || self.is_odd() {
            for task in self.tasks.clone() {
                let slope =
                    if self.is_odd() { Slope::Hard } else { Slope::Linear(self.rng.i64(1..4)) };
                let due = self.rng.i64(1..=horizon as i64 / 2);
                self.at_most(end(&task), due, slope);
            }
        } else {
            let makespan = self.builder.interval(horizon + 4);
            for task in self.tasks.clone() {
                self.at_most(end(&task).plus_scaled(makespan, -1), 0, Slope::Hard);
            }
            self.at_most(Amount::constant(0).plus_scaled(makespan, 1), 0, Slope::Linear(2));
        }
    }
}

fn random_network(kind: Kind, tasks: usize, horizon: usize, rng: &mut Rng) -> Network {
    let mut draft =
        Draft { builder: Network::builder(), rng, kind, tasks: Vec::new(), modes: Vec::new() };
    (0..tasks).for_each(|_| draft.add_task(horizon));
    draft.add_precedences();
    if kind != Kind::Project {
        draft.add_machines();
    }
    if kind == Kind::Project || draft.is_odd() {
        draft.add_resources();
    }
    if draft.is_odd() {
        let changes = draft.demands(-3..3);
        draft.add(Outline::stock(changes, 2));
    }
    if draft.is_odd() {
        let (first, total) = (draft.tasks[0].start.terms[0].0, draft.builder.interval(3));
        draft.add(Outline::definition(total, move |tuple| tuple[first] % 3));
        draft.at_most(Amount::constant(0).plus_scaled(total, 1), 0, Slope::Linear(1));
    }
    draft.add_costs(horizon);
    draft.builder.build().unwrap()
}

#[test]
fn every_search_scores_its_schedules_as_the_network_does() {
    let (control, mut solved) = (Control::new(), 0);
    let meter = &mut control.meter();
    for seed in 0..rounds(160) {
        let rng = &mut Rng::with_seed(seed);
        let kind = KINDS[seed as usize % KINDS.len()];
        let network = random_network(kind, rng.usize(2..14), 80, rng);
        let problem = Problem::read(&network, meter).unwrap().unwrap();
        let (builder, population) =
            (|| Builder::new(&problem), Mutex::new(Population::new(tabu::era)));
        let first = first_schedule(&mut builder(), None, meter).unwrap();
        let mut searches: Vec<Box<dyn Search>> =
            vec![Box::new(Evolution::new(builder(), rng.fork()))];
        if !problem.is_cumulative {
            searches.push(Box::new(Annealing::new(builder(), &first, rng.fork())));
            let tabu = |goal| Box::new(Tabu::new(builder(), goal, &population, rng.fork())) as _;
            searches.extend(problem.goal().map(tabu));
        }
        for search in &mut searches {
            for _ in 0..20 {
                // A record that anything beats shows every schedule that a step has to offer.
                let mut record = Record::new(first.clone());
                record.best.score = super::score::Score::WORST;
                meter.within(rng.u64(..100_000), |meter| search.step(&mut record, meter)).unwrap();
                if record.best.score.violation == 0 {
                    let cost = network.cost(&problem.assignment(&record.best));
                    assert_eq!(cost, record.best.score.cost, "seed {seed}: {:?}", record.best);
                    solved += 1;
                }
            }
        }
    }
    assert!(solved > 3000, "only {solved} schedules were solutions");
}

#[test]
fn the_searches_reach_the_optimum_of_brute_force() {
    let control = Control::new();
    let meter = &mut control.meter();
    for seed in 0..rounds(36) {
        let rng = &mut Rng::with_seed(seed);
        let network = random_network(KINDS[seed as usize % 3], 3, 7, rng);
        let problem = Problem::read(&network, meter).unwrap().unwrap();
        let (incumbent, population) =
            (Incumbent::new(&network), Mutex::new(Population::new(tabu::era)));
        let mut searches =
            Searches::new(&problem, &incumbent, &population, rng.fork(), meter).unwrap();
        let optimum = optimum(&network).unwrap_or(TOP);
        for _ in 0..20 {
            if incumbent.best_cost() > optimum {
                searches.run(meter.spent() + 100_000, meter).unwrap();
            }
        }
        assert_eq!(incumbent.best_cost(), optimum, "seed {seed}");
    }
}

#[test]
fn a_schedule_with_a_variable_that_has_no_value_is_proposed() {
    let (control, rng) = (Control::new(), &mut Rng::with_seed(1));
    let meter = &mut control.meter();
    let mut builder = random_network(Kind::Shop, 4, 30, rng).to_builder();
    let foreign = builder.variable(2);
    builder.add(&[foreign], crate::network::SparseTable::new(&[2], 0, &[0], &[TOP]));
    let network = builder.build().unwrap();
    let problem = Problem::read(&network, meter).unwrap().unwrap();
    let (incumbent, population) =
        (Incumbent::new(&network), Mutex::new(Population::new(tabu::era)));
    Searches::new(&problem, &incumbent, &population, rng.fork(), meter).unwrap();
    let proposal = incumbent.proposal().unwrap();
    assert!(!incumbent.has_solution() && proposal[0].is_some() && proposal[foreign].is_none());
}
