//! The durations, lags, demands and due dates that follow from a value for each choice.
//!
//! Invariant: everything here agrees with `values`. Changing one choice works out again only what
//! reads it.

use fastrand::Rng;
use smallvec::SmallVec;

use super::problem::{Due, Problem, Seat};
use super::score::Score;
use super::stock::Withdrawal;
use crate::network::Function;
use crate::variable::Value;

/// The most values of a choice that are all tried. A wider one, such as a duration, moves in steps.
pub(super) const MAX_TRIED: usize = 64;

/// The random changes for each choice that a repair may try.
const REPAIR_TRIES: usize = 20;

/// What a task takes from the resources of one profile.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub(super) profile: usize,
    pub(super) amounts: u64,
}

/// How one task runs.
#[derive(Clone, Debug, Default)]
pub(super) struct Mode {
    pub(super) release: i64,
    pub(super) duration: i64,
    pub(super) seats: SmallVec<[Seat; 2]>,
    pub(super) demands: SmallVec<[Demand; 1]>,
    pub(super) dues: SmallVec<[Due<i64>; 1]>,
    pub(super) withdrawals: Vec<Withdrawal>,
    /// The calendars whose breaks it must not overlap.
    pub(super) avoided: Vec<usize>,
    /// Its duration times the shares that it takes of its machines and resources.
    pub(super) energy: f64,
    /// How far its demands are above the capacities. Such demands are left out of `demands`.
    misfit: i64,
}

/// A precedence as its later task sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lag {
    pub(super) from: usize,
    pub(super) time: i64,
}

#[derive(Debug)]
pub(super) struct Setting<'p> {
    pub(super) problem: &'p Problem<'p>,
    /// One for each variable of the network. Those of the tasks are written only when needed.
    pub(super) values: Vec<Value>,
    pub(super) modes: Vec<Mode>,
    pub(super) lags: Vec<Lag>,
    /// The score of the rules that read only choices.
    pub(super) score: Score,
    totals: Vec<i64>,
    pub(super) tuple: Vec<Value>,
    /// The steps that the meter has not been told of.
    pub(super) work: usize,
}

impl<'p> Setting<'p> {
    /// Each choice at its first value.
    pub(super) fn new(problem: &'p Problem<'p>) -> Self {
        let values = vec![0; problem.network.variable_count()];
        let lags = problem.precedences.iter();
        let mut setting = Self {
            problem,
            modes: vec![Mode::default(); problem.tasks.len()],
            lags: lags.map(|it| Lag { from: it.from, time: it.lag.at(&values) }).collect(),
            score: Score::ZERO,
            totals: problem.budgets.iter().map(|budget| budget.total.at(&values)).collect(),
            values,
            tuple: Vec::new(),
            work: 0,
        };
        setting.score = setting.score_of(&problem.tables);
        for (budget, &total) in problem.budgets.iter().zip(&setting.totals) {
            setting.score += Score::of_total(&budget.penalty, total);
        }
        (0..problem.tasks.len()).for_each(|task| setting.resolve(task));
        setting
    }

    pub(super) fn value(&self, choice: usize) -> Value {
        self.values[self.problem.choices[choice].variable]
    }

    /// The value of each choice.
    pub(super) fn chosen(&self) -> Vec<Value> {
        (0..self.problem.choices.len()).map(|choice| self.value(choice)).collect()
    }

    pub(super) fn adopt(&mut self, chosen: &[Value]) {
        chosen.iter().enumerate().for_each(|(choice, &value)| self.set(choice, value));
    }

    pub(super) fn set(&mut self, choice: usize, value: Value) {
        if self.value(choice) == value {
            return;
        }
        self.set_in_rules(choice, value);
        let choice = &self.problem.choices[choice];
        for &index in &choice.precedences {
            self.lags[index].time = self.problem.precedences[index].lag.at(&self.values);
        }
        self.work += 4 * choice.precedences.len();
        choice.tasks.iter().for_each(|&task| self.resolve(task));
    }

    /// What the score would be with another value of one choice.
    pub(super) fn score_with(&mut self, choice: usize, value: Value) -> Score {
        let old = self.value(choice);
        self.set_in_rules(choice, value);
        let score = self.score;
        self.set_in_rules(choice, old);
        score
    }

    fn set_in_rules(&mut self, choice: usize, value: Value) {
        let choice = &self.problem.choices[choice];
        let (old, before) = (self.values[choice.variable], self.score_of(&choice.tables));
        self.values[choice.variable] = value;
        self.score = self.score - before + self.score_of(&choice.tables);
        for (budget, weights) in &choice.shares {
            let (penalty, total) =
                (&self.problem.budgets[*budget].penalty, &mut self.totals[*budget]);
            self.score = self.score - Score::of_total(penalty, *total);
            *total += weights.at(value) - weights.at(old);
            self.score += Score::of_total(penalty, *total);
        }
        self.work += 6 + 8 * choice.shares.len();
    }

    fn score_of(&mut self, tables: &[&Function]) -> Score {
        tables.iter().fold(Score::ZERO, |score, table| {
            self.work += 6 * table.scope().len();
            score + Score::of_cost(table.cost_in(&self.values, &mut self.tuple))
        })
    }

    fn resolve(&mut self, task: usize) {
        let (mode, task, values) = (&mut self.modes[task], &self.problem.tasks[task], &self.values);
        self.score.violation -= mode.misfit;
        mode.release = task.releases.iter().map(|it| it.at(values)).fold(task.earliest, i64::max);
        mode.dues.clear();
        mode.dues
            .extend(task.dues.iter().map(|it| Due { time: it.time.at(values), slope: it.slope }));
        mode.seats.clear();
        mode.demands.clear();
        mode.withdrawals.clear();
        mode.avoided.clear();
        (mode.duration, mode.energy, mode.misfit) = (0, 0.0, 0);
        for taken in task.uses.iter().filter(|it| it.usage.takes_place(values)) {
            let duration = taken.usage.duration.at(values);
            mode.duration = mode.duration.max(duration);
            let is_new = |seat: &Seat| mode.seats.iter().all(|it| it.machine != seat.machine);
            let seat = taken.seat.filter(is_new);
            mode.seats.extend(seat);
            mode.avoided.extend(taken.avoided);
            let withdrawal = |stock| Withdrawal {
                stock,
                delay: duration,
                amount: taken.usage.demand.at(values),
            };
            mode.withdrawals.extend(taken.stock.map(withdrawal));
            let Some(field) = taken.field.filter(|_| duration > 0) else {
                mode.energy += seat.map_or(0.0, |_| duration as f64);
                continue;
            };
            let (demand, profile) = (taken.usage.demand.at(values).max(0), field.profile);
            mode.energy += duration as f64 * demand as f64 / field.capacity.max(1) as f64;
            let at =
                mode.demands.iter().position(|it| it.profile == profile).unwrap_or_else(|| {
                    mode.demands.push(Demand { profile, amounts: 0 });
                    mode.demands.len() - 1
                });
            // One task may be listed twice for a resource.
            let total = field.amount_in(mode.demands[at].amounts).saturating_add(demand);
            if total > field.capacity {
                mode.misfit = mode.misfit.saturating_add((total - field.capacity).min(1 << 32));
            } else {
                mode.demands[at].amounts += (demand as u64) << field.shift;
            }
        }
        self.score.violation = self.score.violation.saturating_add(mode.misfit);
        self.work += 20 + 5 * task.uses.len();
    }

    /// Gives a task that pauses the duration that it has from `start`, or with no start its bare work.
    /// It gives the first start from there on that is outside the breaks.
    pub(super) fn pause(&mut self, task: usize, start: Option<i64>) -> Option<i64> {
        let (problem, task) = (self.problem, &self.problem.tasks[task]);
        let Some(pause) = task.pauses.iter().find(|it| it.usage.takes_place(&self.values)) else {
            return start;
        };
        let (calendar, work) = (&problem.calendars[pause.calendar], pause.work.at(&self.values));
        let start =
            start.map(|start| if work > 0 { calendar.first_opening(start, 1) } else { start });
        let length = start.map_or(work, |start| calendar.length(start, work));
        if let Some(choice) = task.length {
            let value = (length - pause.usage.duration.constant).max(0) as Value;
            self.set(choice, value.min(problem.choices[choice].size - 1));
        }
        start
    }

    /// A random other value of a choice, if it has one.
    pub(super) fn other_value(&self, choice: usize, rng: &mut Rng) -> Value {
        let (value, size) = (self.value(choice), self.problem.choices[choice].size);
        if size <= MAX_TRIED {
            return (value + rng.usize(1..size.max(2))) % size;
        }
        let step = 1 << rng.u32(..=size.ilog2());
        if rng.bool() { value.saturating_sub(step) } else { (value + step).min(size - 1) }
    }

    /// Gives a choice the value with the best score, and among those the least `merit`.
    pub(super) fn set_best(&mut self, choice: usize, mut merit: impl FnMut(&mut Self) -> f64) {
        let mut best = ((Score::WORST, f64::INFINITY), 0);
        for value in 0..self.problem.choices[choice].size.min(MAX_TRIED) {
            self.set(choice, value);
            let rank = (self.score, merit(self));
            best = if rank < best.0 { (rank, value) } else { best };
        }
        self.set(choice, best.1);
    }

    /// Changes random choices, as long as that breaks no more, until their hard rules hold.
    pub(super) fn repair(&mut self, rng: &mut Rng) {
        let count = self.problem.free_choices;
        for _ in 0..REPAIR_TRIES * count {
            if self.score.violation == 0 {
                return;
            }
            let choice = rng.usize(..count);
            let (old, violation) = (self.value(choice), self.score.violation);
            let value = self.other_value(choice, rng);
            let is_misfit = |&task: &usize| self.modes[task].misfit > 0;
            if self.problem.choices[choice].tasks.iter().any(is_misfit)
                || self.score_with(choice, value).violation
                    < violation + i64::from(rng.u8(..8) == 0)
            {
                self.set(choice, value);
                self.set(choice, if self.score.violation > violation { old } else { value });
            }
        }
    }
}
