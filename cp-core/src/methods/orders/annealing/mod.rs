//! Simulated annealing on the orders of machines, for any costs: tardiness, setups, choices.
//!
//! A move inserts a task or a block elsewhere on its machine, swaps two, or changes a choice. The
//! score that it must stay below is drawn first, so that building the new schedule can stop early.
//! Only the tasks from the first changed one on are built again. Most moves are dropped unbuilt,
//! because they add more setup time than any recent success did (Subramanian and Farias, 2017).
//!
//! Invariant: between moves, the builder holds the schedule of the list, and `paid` its costs.

mod cooling;
mod lines;

use fastrand::Rng;

use super::builder::{Builder, Last, Schedule};
use super::score::Score;
use super::searches::{Record, Search};
use crate::control::{Meter, Stopped};
use crate::variable::Value;
use cooling::Cooling;
use lines::Lines;

/// The moves between two changes of the temperature.
const BATCH: usize = 64;

/// One in this many moves is built whatever setup time it adds.
const UNFILTERED: u8 = 32;

/// Lines are divided into this many zones. Setup time does more harm in an early one.
const ZONES: usize = 8;

/// What is left of the tolerated setup time after each success that adds less.
const TOLERANCE_DECAY: f64 = 0.98;

#[derive(Clone, Copy, Debug)]
struct AddedSetup {
    zone: usize,
    time: f64,
}

pub(super) struct Annealing<'p> {
    builder: Builder<'p>,
    lines: Lines<'p>,
    rng: Rng,
    score: Score,
    /// The starts of the schedule, to undo a move with.
    starts: Vec<i64>,
    /// For each rank and one more, what the tasks before it pay; and the same after the move.
    paid: Vec<Score>,
    trial: Vec<Score>,
    /// The rank up to which the move was built.
    built: usize,
    /// The choices that the move has changed, with their old values.
    changed: Vec<(usize, Value)>,
    /// For each zone, the most setup time that recent successes which end there have added.
    tolerated: [f64; ZONES],
    cooling: Cooling,
}

impl<'p> Annealing<'p> {
    pub(super) fn new(builder: Builder<'p>, first: &Schedule, rng: Rng) -> Self {
        let problem = builder.problem;
        let paid = vec![Score::ZERO; problem.listed + 1];
        let mut annealing = Self {
            builder,
            lines: Lines::new(problem),
            rng,
            score: Score::WORST,
            starts: first.starts.clone(),
            trial: paid.clone(),
            paid,
            built: 0,
            changed: Vec::new(),
            tolerated: [0.0; ZONES],
            cooling: Cooling::new(problem.listed),
        };
        annealing.adopt(first);
        annealing
    }

    /// A first guess, which the cooling soon corrects.
    fn reset_temperature(&mut self) {
        let Score { violation, cost } = self.score;
        let total = if violation > 0 { violation } else { cost };
        self.cooling.temperature = 0.01 * total as f64 / self.lines.list.len() as f64;
    }

    /// The worst score that a move may have. While hard rules are broken, only they count.
    fn limit(&mut self) -> Score {
        let noise =
            (-self.cooling.temperature * f64::from(libm::logf(1.0 - self.rng.f32()))) as i64;
        match self.score.violation {
            0 => self.score + Score { violation: 0, cost: noise },
            violation => Score { violation: violation.saturating_add(noise), ..Score::WORST },
        }
    }

    /// Writes a random move into the window, unless it is dropped.
    fn propose(&mut self) -> Option<AddedSetup> {
        let choices = self.builder.problem.free_choices;
        self.builder.setting.work += 40;
        if choices > 0 && self.rng.bool() {
            let choice = self.rng.usize(..choices);
            self.propose_change(choice);
            return Some(AddedSetup { zone: 0, time: 0.0 });
        }
        let exchange = self.lines.random_exchange(&mut self.rng)?;
        let time = self.lines.added_setup(&exchange) as f64;
        let added = AddedSetup { zone: self.lines.zone(&exchange, ZONES), time };
        (time <= self.tolerated[added.zone] || self.rng.u8(..UNFILTERED) == 0).then(|| {
            self.lines.exchange(&exchange, &mut self.rng);
            added
        })
    }

    /// Changes a choice and moves its task a little, or has it trade places with a task nearby,
    /// whose choice changes too.
    fn propose_change(&mut self, choice: usize) {
        let (problem, rng, lines) = (self.builder.problem, &mut self.rng, &mut self.lines);
        let setting = &mut self.builder.setting;
        let listed = |task: &usize| *task < problem.listed;
        let task = problem.choices[choice].tasks.first().copied().filter(listed);
        let task = task.unwrap_or_else(|| lines.list[rng.usize(..problem.listed)] as usize);
        let (rank, old_seat) =
            (lines.rank_near(task, rng), setting.modes[task].seats.first().copied());
        self.changed.push((choice, setting.value(choice)));
        setting.set(choice, setting.other_value(choice, rng));
        let other = lines.list[rank] as usize;
        match rng.choice(&problem.tasks[other].choices).filter(|_| other != task && rng.bool()) {
            Some(&second) => {
                self.changed.push((second, setting.value(second)));
                // The machine that the first task has left is the likeliest to have room.
                for _ in 0..problem.choices[second].size.min(8) {
                    setting.set(second, setting.other_value(second, rng));
                    let seat = setting.modes[other].seats.first();
                    if seat.map(|it| it.machine) == old_seat.map(|it| it.machine) {
                        break;
                    }
                }
                lines.swap(task, other, rng);
            }
            None => lines.shift(task, rank),
        }
        for choice in self.changed.iter().map(|&(choice, _)| &problem.choices[choice]) {
            let later = choice.precedences.iter().map(|&at| problem.precedences[at].to);
            for task in choice.tasks.iter().copied().chain(later).filter(listed) {
                lines.widen_to(lines.ranks[task]);
            }
        }
    }

    /// Builds the list with its window in place, and gives its score unless that is above `limit`.
    fn evaluate(&mut self, limit: Score) -> Option<Score> {
        let (builder, lines) = (&mut self.builder, &self.lines);
        for (last, stop) in builder.lasts.iter_mut().zip(lines.stops_before()) {
            *last = stop.map_or(Last::NONE, |stop| {
                let start = self.starts[stop.task as usize];
                let end = start + builder.setting.modes[stop.task as usize].duration;
                Last { start, end, user: stop.user }
            });
        }
        let (count, machines) = (lines.list.len(), builder.lasts.len());
        let (chosen, settled) = (builder.setting.score, lines.from + lines.window.len());
        let (mut rank, mut paid, mut unimproved) = (lines.from, self.paid[lines.from], 0);
        let mut is_hopeless = false;
        for task in lines.window.iter().chain(&lines.list[settled..]).map(|&task| task as usize) {
            paid += builder.append(task);
            rank += 1;
            self.trial[rank] = paid;
            // Once a stretch of tasks starts no sooner than it did, the rest is unlikely to.
            let is_no_sooner = rank > settled && builder.starts[task] >= self.starts[task];
            unimproved = if is_no_sooner { unimproved + 1 } else { 0 };
            let is_settled = unimproved > 4 * machines.saturating_sub(1);
            let rest = if is_settled { self.paid[count] - self.paid[rank] } else { Score::ZERO };
            is_hopeless = chosen + paid + rest > limit;
            if is_hopeless {
                break;
            }
        }
        builder.setting.work += 60 + 10 * (machines + rank - lines.from) + 6 * lines.window.len();
        let score = (!is_hopeless).then(|| builder.finish(paid, limit));
        self.built = rank;
        score.filter(|&score| score <= limit)
    }

    fn accept(&mut self, score: Score) {
        let from = self.lines.from;
        self.score = score;
        self.paid[from + 1..].copy_from_slice(&self.trial[from + 1..]);
        self.starts.copy_from_slice(&self.builder.starts);
        self.lines.commit(&self.builder);
        self.changed.clear();
        self.builder.setting.work += 5 * self.starts.len();
    }

    fn reject(&mut self) {
        let (lines, builder) = (&self.lines, &mut self.builder);
        while let Some((choice, value)) = self.changed.pop() {
            builder.setting.set(choice, value);
        }
        let touched = &lines.list[lines.from..self.built.max(lines.from + lines.window.len())];
        touched.iter().for_each(|&task| builder.starts[task as usize] = self.starts[task as usize]);
        if builder.problem.free_choices < builder.problem.choices.len() {
            for task in touched.iter().map(|&task| task as usize) {
                builder.setting.pause(task, Some(self.starts[task]));
            }
        }
    }

    /// Says whether the move was taken although it is worse.
    fn try_move(&mut self, record: &mut Record) -> bool {
        let Some(added) = self.propose() else { return false };
        let (limit, old) = (self.limit(), self.score);
        let Some(score) = self.evaluate(limit) else {
            self.reject();
            return false;
        };
        self.accept(score);
        let tolerated = &mut self.tolerated[added.zone];
        *tolerated = (*tolerated * TOLERANCE_DECAY).max(added.time);
        if score < record.best.score {
            record.note(&self.builder.schedule(self.lines.list.clone(), score));
        }
        if old.violation > 0 && score.violation == 0 {
            self.reset_temperature();
        }
        if old.violation > 0 { score.violation > old.violation } else { score > old }
    }
}

impl Search for Annealing<'_> {
    fn step(&mut self, record: &mut Record, meter: &mut Meter) -> Result<(), Stopped> {
        let mut worse = 0;
        for _ in 0..BATCH {
            worse += usize::from(self.try_move(record));
            self.builder.account(meter)?;
        }
        self.cooling.note(BATCH, worse);
        Ok(())
    }

    fn adopt(&mut self, schedule: &Schedule) {
        self.builder.setting.adopt(&schedule.chosen);
        self.lines.list.clone_from(&schedule.list);
        self.lines.from = 0;
        self.lines.window.clone_from(&schedule.list);
        let score = self.evaluate(Score::WORST);
        self.accept(score.unwrap_or(Score::WORST));
        self.reset_temperature();
    }
}
