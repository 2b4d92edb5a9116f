//! Tabu search on the critical blocks of a shop, with path relinking between good schedules.
//!
//! A [`walk`] goes on until it has found nothing better for a while. Its best schedule joins a
//! population, which is seeded by random dispatch rules. The next walk starts on the path between two
//! members (Peng, Lü and Cheng, 2015): its list is sorted by a blend of their starts, which keeps every
//! order that they agree on.
//!
//! The graph knows precedences, releases, machines and setups. Its lists are built again with all
//! other rules before they count.

mod graph;
mod moves;
mod walk;

use std::sync::Mutex;

use fastrand::Rng;

use super::builder::{Builder, Schedule};
use super::dispatch::first_schedule;
use super::population::{Era, Population};
use super::searches::{Record, Search};
use crate::control::{Meter, Stopped, lock};
use walk::{Alternative, Walk, alternatives};

/// At first, a walk ends after this many moves for each task without a gain.
const PATIENCE: f64 = 4.0;

/// The moves between two looks at the incumbent.
const BATCH: usize = 64;

pub(super) struct Tabu<'p> {
    builder: Builder<'p>,
    goal: usize,
    alternatives: Vec<Vec<Alternative>>,
    rng: Rng,
    walk: Option<Walk<'p>>,
    /// A schedule from elsewhere, which the next walk starts from.
    adopted: Option<Schedule>,
    /// All workers share it, since each walk is long.
    population: &'p Mutex<Population>,
    /// The moves without a gain after which a walk ends.
    patience: usize,
}

/// The members, the generations and the patience all grow by this, so each era takes twice as long.
fn growth(eras: u32) -> f64 {
    libm::exp2(f64::from(eras.min(24)) / 3.0)
}

pub(super) fn era(number: u32) -> Era {
    let growth = growth(number);
    let members = (3.0 * growth).min(30.0);
    Era { members: members as usize, births: (members * 6.0 * growth) as usize, heirs: 1 }
}

impl<'p> Tabu<'p> {
    pub(super) fn new(
        mut builder: Builder<'p>,
        goal: usize,
        population: &'p Mutex<Population>,
        rng: Rng,
    ) -> Self {
        let tasks = 0..builder.problem.tasks.len();
        let of_task = |task| alternatives(&mut builder.setting, task).unwrap_or_default();
        Self {
            alternatives: tasks.map(of_task).collect(),
            builder,
            goal,
            rng,
            walk: None,
            adopted: None,
            population,
            patience: 0,
        }
    }

    /// Whether its walks can change every choice.
    pub(super) fn makes_all_choices(&self) -> bool {
        let made = self.alternatives.iter().filter(|it| !it.is_empty()).count();
        made >= self.builder.problem.choices.iter().filter(|choice| choice.size > 1).count()
    }

    /// The list that the next walk starts from. It sets the choices too.
    fn next_start(&mut self, meter: &mut Meter) -> Result<Vec<u32>, Stopped> {
        if let Some(schedule) = self.adopted.take() {
            self.builder.setting.adopt(&schedule.chosen);
            return Ok(schedule.list);
        }
        let (problem, rng) = (self.builder.problem, &mut self.rng);
        let parents = {
            let population = lock(self.population);
            (!population.is_seeding()).then(|| population.parents(rng).map(Schedule::clone))
        };
        let Some([one, other]) = parents else {
            return Ok(first_schedule(&mut self.builder, Some(rng), meter)?.list);
        };
        let (mut chosen, mut keys) = (one.chosen, one.starts);
        let share = 0.25 + 0.35 * rng.f64();
        for (key, start) in keys.iter_mut().zip(other.starts) {
            *key += (share * (start - *key) as f64) as i64;
        }
        for (own, value) in chosen.iter_mut().zip(other.chosen) {
            *own = if rng.f64() < share { value } else { *own };
        }
        self.builder.setting.adopt(&chosen);
        Ok(problem.list_by(keys))
    }

    fn begin_walk(&mut self, list: &[u32]) -> Walk<'p> {
        let problem = self.builder.problem;
        let (tasks, eras) = (problem.listed, lock(self.population).eras);
        self.patience = (PATIENCE * tasks as f64 * growth(eras)) as usize;
        // The graph knows no calendars. Where all tasks pause alike, it is exact without them.
        (0..tasks).for_each(|task| _ = self.builder.setting.pause(task, None));
        Walk::new(&self.builder.setting, list, self.goal, self.rng.fork())
    }

    fn build_best(&mut self, walk: &Walk, meter: &mut Meter) -> Result<Schedule, Stopped> {
        let listed = self.builder.problem.listed as u32;
        self.builder.setting.adopt(&walk.best_chosen);
        self.builder
            .build(walk.best_order.iter().copied().filter(|&it| it < listed).collect(), meter)
    }
}

impl Search for Tabu<'_> {
    fn step(&mut self, record: &mut Record, meter: &mut Meter) -> Result<(), Stopped> {
        let mut walk = match self.walk.take() {
            Some(walk) => walk,
            None => {
                let list = self.next_start(meter)?;
                self.begin_walk(&list)
            }
        };
        let mut has_moves = true;
        for _ in 0..BATCH {
            has_moves = has_moves && walk.advance(&self.alternatives);
            if let Err(stopped) = meter.spend(std::mem::take(&mut walk.graph.work) as u64) {
                self.walk = Some(walk);
                return Err(stopped);
            }
        }
        let is_over = !has_moves || walk.stalled > self.patience;
        if std::mem::take(&mut walk.is_news) || is_over {
            let schedule = self.build_best(&walk, meter)?;
            record.note(&schedule);
            if is_over {
                self.builder.setting.work += lock(self.population).add(schedule);
                return Ok(());
            }
        }
        self.walk = Some(walk);
        Ok(())
    }

    fn adopt(&mut self, schedule: &Schedule) {
        self.adopted = Some(schedule.clone());
    }
}
