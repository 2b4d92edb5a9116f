//! Good schedules that differ from each other, for a search to combine.
//!
//! A population lives for an *era* of a set number of births. Its members must keep a distance,
//! which shrinks to nothing as the era passes, so it explores at first and converges at the end
//! (Constantino and Segura, 2022). Nobody knows how long the search may run, so each era is longer
//! than the one before.

use fastrand::Rng;

use super::builder::Schedule;

/// The distance that members must keep at first, as a share of that between the seeds.
const SPACING: f64 = 0.3;

/// How many members a population has, and how many births it lasts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Era {
    pub(super) members: usize,
    pub(super) births: usize,
    /// How many of the best members of the era before it begins with.
    pub(super) heirs: usize,
}

#[derive(Debug)]
pub(super) struct Population {
    /// The best one first.
    members: Vec<Schedule>,
    /// The era with each number, from 0.
    plan: fn(u32) -> Era,
    pub(super) eras: u32,
    era: Era,
    births: usize,
    /// The distance that members must keep at the start of the era.
    first_spacing: f64,
}

/// The sum of the differences between the starts.
fn distance(one: &Schedule, other: &Schedule) -> i64 {
    let pairs = one.starts.iter().zip(&other.starts);
    pairs.fold(0, |sum, (one, other)| sum.wrapping_add((one - other).abs()))
}

impl Population {
    pub(super) fn new(plan: fn(u32) -> Era) -> Self {
        Self { members: Vec::new(), plan, eras: 0, era: plan(0), births: 0, first_spacing: 0.0 }
    }

    /// Whether it still takes schedules that owe nothing to its members.
    pub(super) fn is_seeding(&self) -> bool {
        self.births < self.era.members
    }

    fn begin_era(&mut self) {
        self.eras += 1;
        self.era = (self.plan)(self.eras);
        self.members.truncate(self.era.heirs);
        (self.births, self.first_spacing) = (self.members.len(), 0.0);
    }

    /// Two members, which differ if there are two. The first is the better of two random ones.
    pub(super) fn parents(&self, rng: &mut Rng) -> [&Schedule; 2] {
        let count = self.members.len();
        let first = rng.usize(..count).min(rng.usize(..count));
        [first, (first + rng.usize(1..count.max(2))) % count].map(|at| &self.members[at])
    }

    /// Takes a schedule in place of the members that are too near it, unless one of them is better,
    /// or else in place of the worst. It gives the steps that this took.
    pub(super) fn add(&mut self, child: Schedule) -> usize {
        let (was_seeding, steps) = (self.is_seeding(), self.members.len() * child.starts.len() / 2);
        self.births += 1;
        let rank = self.members.partition_point(|member| member.score < child.score);
        let lived = self.births.saturating_sub(self.era.members) as f64 / self.era.births as f64;
        let spacing = (self.first_spacing * (1.0 - lived)).max(0.0) as i64;
        let is_near = |member: &Schedule| distance(member, &child) <= spacing;
        let is_outdone = rank >= self.era.members || self.members[..rank].iter().any(is_near);
        if !is_outdone {
            self.members.extract_if(rank.., |member| is_near(member)).for_each(drop);
            self.members.insert(rank, child);
            self.members.truncate(self.era.members);
        }
        if was_seeding && !self.is_seeding() {
            let distances = self.members.windows(2).map(|pair| distance(&pair[0], &pair[1]) as f64);
            let mean = distances.sum::<f64>() / (self.members.len() - 1).max(1) as f64;
            self.first_spacing = SPACING * mean;
        }
        if self.births >= self.era.members + self.era.births {
            self.begin_era();
        }
        if rank < self.era.members { steps } else { 0 }
    }
}
