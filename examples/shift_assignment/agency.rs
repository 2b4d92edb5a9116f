//! The people of a care agency and the shifts that its sites have booked, drawn from a seed.

use std::ops::Range;

use fastrand::Rng;

/// Times are in minutes from the midnight at which the first Monday begins.
pub(crate) const HOUR: i64 = 60;
pub(crate) const DAY: i64 = 24 * HOUR;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Skill {
    Care,
    Medication,
    Nursing,
}

#[derive(Clone, Debug)]
pub(crate) struct Shift {
    pub(crate) times: Range<i64>,
    pub(crate) site: usize,
    pub(crate) skill: Skill,
}

#[derive(Clone, Debug)]
pub(crate) struct Person {
    /// The sites that they can reach. The first is their own.
    pub(crate) sites: Vec<usize>,
    pub(crate) skills: Vec<Skill>,
    /// The times at which they cannot work.
    pub(crate) away: Vec<Range<i64>>,
    pub(crate) weekly_hours: i64,
    /// The shifts that they worked just before the plan begins.
    pub(crate) past: Vec<Range<i64>>,
}

impl Person {
    pub(crate) fn can_take(&self, shift: &Shift) -> bool {
        let clashes =
            |away: &Range<i64>| away.start < shift.times.end && shift.times.start < away.end;
        self.sites.contains(&shift.site)
            && self.skills.contains(&shift.skill)
            && !self.away.iter().any(clashes)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Agency {
    pub(crate) days: usize,
    pub(crate) people: Vec<Person>,
    /// In the order of their starts.
    pub(crate) shifts: Vec<Shift>,
}

impl Agency {
    pub(crate) fn draw(people: usize, shifts: usize, days: usize, seed: u64) -> Self {
        let (rng, sites) = (&mut Rng::with_seed(seed), people.div_ceil(20));
        let people = (0..people).map(|index| draw_person(index, sites, days, rng)).collect();
        let mut shifts: Vec<_> =
            (0..shifts).map(|index| draw_shift(index, sites, days, rng)).collect();
        shifts.sort_by_key(|shift| shift.times.start);
        Self { days, people, shifts }
    }

    /// A person's part of all booked time by their contract, in whole half hours like the shifts.
    pub(crate) fn fair_share(&self, person: &Person) -> i64 {
        let booked: i64 = self.shifts.iter().map(|shift| shift.times.end - shift.times.start).sum();
        let contracted: i64 = self.people.iter().map(|person| person.weekly_hours).sum();
        booked * person.weekly_hours / contracted / (HOUR / 2) * (HOUR / 2)
    }
}

fn draw_person(index: usize, sites: usize, days: usize, rng: &mut Rng) -> Person {
    let (own, rank) = (index % sites, index / sites);
    let all_skills = [Skill::Care, Skill::Medication, Skill::Nursing];
    let mut away = Vec::new();
    if rng.u8(..3) == 0 {
        let first_day = rng.i64(0..days as i64);
        away.push(first_day * DAY..(first_day + rng.i64(2..=5)) * DAY);
    }
    if rng.u8(..4) == 0 {
        let evenings = (rng.i64(0..7)..days as i64).step_by(7);
        away.extend(evenings.map(|day| day * DAY + 17 * HOUR..(day + 1) * DAY));
    }
    let last_start = -DAY + [7, 14, 21][rng.usize(..3)] * HOUR;
    Person {
        sites: vec![own, rng.usize(..sites)],
        skills: all_skills[..=rank % 3].to_vec(),
        away,
        weekly_hours: [40, 40, 40, 30][rank % 4],
        past: (0..rng.i64(0..4))
            .map(|ago| last_start - ago * DAY)
            .map(|at| at..at + 8 * HOUR)
            .collect(),
    }
}

fn draw_shift(index: usize, sites: usize, days: usize, rng: &mut Rng) -> Shift {
    // Shifts start on a quarter of an hour, and last whole half hours.
    let (first_hours, hours) = match rng.u8(..10) {
        0..3 => (6..9, 6..9),
        3..6 => (12..16, 6..9),
        6..8 => (7..19, 2..5),
        _ => (20..23, 8..10),
    };
    let quarter = rng.i64(4 * first_hours.start..4 * first_hours.end);
    let start = (index / sites % days) as i64 * DAY + quarter * HOUR / 4;
    let length = rng.i64(2 * hours.start..=2 * hours.end) * HOUR / 2;
    let skill = match rng.u8(..10) {
        0..5 => Skill::Care,
        5..8 => Skill::Medication,
        _ => Skill::Nursing,
    };
    Shift { times: start..start + length, site: index % sites, skill }
}
