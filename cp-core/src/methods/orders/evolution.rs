//! A genetic search on activity lists, for tasks that share resources.
//!
//! A child takes a stretch of its list from one parent and the rest from the other, each task with
//! its modes (Hartmann, 1998 and 2001). A few tasks are shifted or change mode. The list is then
//! built, justified to the right and built again. While it is built, some tasks take a mode in which
//! they end sooner, if the budgets allow (Van Peteghem and Vanhoucke, 2010).

use fastrand::Rng;

use super::builder::{Builder, Schedule};
use super::dispatch::first_schedule;
use super::population::{Era, Population};
use super::problem::Problem;
use super::score::Score;
use super::searches::{Record, Search};
use crate::control::{Meter, Stopped};

/// The most tasks that are shifted in a child's list, and the most choices that are changed.
const MAX_SHIFTS: usize = 6;
const MAX_CHANGES: usize = 2;

/// The greatest share of a child's tasks that try another mode while it is built.
const MAX_HASTENED: f32 = 0.3;

pub(super) struct Evolution<'p> {
    builder: Builder<'p>,
    rng: Rng,
    population: Population,
    /// Scratch space, for each task.
    is_taken: Vec<bool>,
}

/// Each era has twice the births of the one before.
fn era(number: u32) -> Era {
    let growth = libm::exp2(f64::from(number.min(24)) / 2.0);
    let members = (12.0 * growth).min(200.0);
    Era { members: members as usize, births: (1200.0 * growth * growth) as usize, heirs: 0 }
}

impl<'p> Evolution<'p> {
    pub(super) fn new(builder: Builder<'p>, rng: Rng) -> Self {
        let is_taken = vec![false; builder.problem.listed];
        Self { builder, rng, population: Population::new(era), is_taken }
    }

    /// Two-point crossover. It keeps every precedence, since both parents do.
    fn cross(&mut self) -> Vec<u32> {
        let [mother, father] = self.population.parents(&mut self.rng);
        let (count, problem) = (mother.list.len(), self.builder.problem);
        let cuts = [(); 2].map(|()| self.rng.usize(..=count));
        let (mut list, mut chosen) = (Vec::with_capacity(count), mother.chosen.clone());
        self.is_taken.fill(false);
        let stretches =
            [(mother, cuts[0].min(cuts[1])), (father, cuts[0].max(cuts[1])), (mother, count)];
        for (parent, end) in stretches {
            for &task in &parent.list {
                if list.len() == end {
                    break;
                }
                if !std::mem::replace(&mut self.is_taken[task as usize], true) {
                    list.push(task);
                    for &choice in &problem.tasks[task as usize].choices {
                        chosen[choice] = parent.chosen[choice];
                    }
                }
            }
        }
        self.builder.setting.adopt(&chosen);
        self.builder.setting.work += 200 + 10 * count;
        list
    }

    fn mutate(&mut self, list: &mut [u32]) {
        let (problem, rng) = (self.builder.problem, &mut self.rng);
        for _ in 0..rng.usize(..=MAX_SHIFTS) {
            let from = rng.usize(..list.len());
            let task = list[from] as usize;
            let is_free = |&&other: &&u32| {
                let (earlier, later) = (task.min(other as usize), task.max(other as usize));
                problem.predecessors(later).all(|it| it != earlier)
            };
            if rng.bool() {
                let room = list[from + 1..].iter().take_while(is_free).count();
                list[from..=from + rng.usize(..=room)].rotate_left(1);
            } else {
                let room = list[..from].iter().rev().take_while(is_free).count();
                list[from - rng.usize(..=room)..=from].rotate_right(1);
            }
            self.builder.setting.work += list.len();
        }
        let setting = &mut self.builder.setting;
        for _ in 0..rng.usize(..=MAX_CHANGES).min(problem.free_choices) {
            let choice = rng.usize(..problem.free_choices);
            setting.set(choice, setting.other_value(choice, rng));
        }
        setting.repair(rng);
    }

    /// Builds a list, with forward-backward improvement.
    fn improve(&mut self, mut list: Vec<u32>, meter: &mut Meter) -> Result<Schedule, Stopped> {
        let (builder, rng) = (&mut self.builder, &mut self.rng);
        let rate = MAX_HASTENED * rng.f32();
        let mut hasten = |builder: &mut Builder, task: usize| {
            for &choice in &builder.problem.tasks[task].choices {
                if rng.f32() < rate {
                    hasten(builder, task, choice, rng);
                }
            }
        };
        let paid = builder.serial(&mut list, &mut hasten, meter)?;
        let score = builder.finish(paid, Score::WORST);
        builder.sort_by_starts(&mut list);
        // Justifying can only make a schedule worse through the rules that it ignores.
        let Problem { checks, stocks, calendars, .. } = builder.problem;
        let plain = (checks.len() + stocks.len() + calendars.len() > 0)
            .then(|| builder.schedule(list.clone(), score));
        builder.justify_right(&mut list, meter)?;
        let paid = builder.serial(&mut list, &mut |_, _| {}, meter)?;
        let score = builder.finish(paid, score);
        builder.sort_by_starts(&mut list);
        Ok(plain.filter(|it| it.score <= score).unwrap_or_else(|| builder.schedule(list, score)))
    }
}

/// Gives a task another value of one of its choices, if it then ends sooner at no other loss. A
/// choice that changes the lags of tasks that are placed already is left alone.
fn hasten(builder: &mut Builder, task: usize, choice: usize, rng: &mut Rng) {
    let (problem, setting) = (builder.problem, &mut builder.setting);
    let (old, score) = (setting.value(choice), setting.score);
    let value = setting.other_value(choice, rng);
    let is_own =
        |&at: &usize| [problem.precedences[at].from, problem.precedences[at].to].contains(&task);
    if setting.score_with(choice, value) > score
        || !problem.choices[choice].precedences.iter().all(is_own)
    {
        return;
    }
    let end =
        |builder: &mut Builder| builder.first_fit(task) + builder.setting.modes[task].duration;
    let old_end = end(builder);
    builder.setting.set(choice, value);
    if builder.setting.score > score || end(builder) >= old_end {
        builder.setting.set(choice, old);
    }
}

impl Search for Evolution<'_> {
    fn step(&mut self, record: &mut Record, meter: &mut Meter) -> Result<(), Stopped> {
        let list = if self.population.is_seeding() {
            first_schedule(&mut self.builder, Some(&mut self.rng), meter)?.list
        } else {
            let mut list = self.cross();
            self.mutate(&mut list);
            list
        };
        let child = self.improve(list, meter)?;
        record.note(&child);
        self.builder.setting.work += self.population.add(child);
        self.builder.account(meter)
    }

    fn adopt(&mut self, schedule: &Schedule) {
        self.builder.setting.work += self.population.add(schedule.clone());
    }
}
