//! The people of a department and what it needs each day, drawn from a seed.

use softcp::Domain;

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Duty {
    Off,
    Ward,
    Theatre,
    Night,
}

#[derive(Clone, Debug)]
pub(crate) struct Doctor {
    pub(crate) is_senior: bool,
    pub(crate) is_surgeon: bool,
    pub(crate) leave: Vec<usize>,
    /// A day, the duty that the doctor would like on it, and how much that matters.
    pub(crate) wishes: Vec<(usize, Duty, u32)>,
}

/// Day 0 is a Monday.
#[derive(Clone, Debug)]
pub(crate) struct Department {
    pub(crate) days: usize,
    pub(crate) doctors: Vec<Doctor>,
    /// Pairs who never share a duty.
    pub(crate) apart: Vec<(usize, usize)>,
    /// Trainees, each with the mentor who must be there on the trainee's nights.
    pub(crate) mentored: Vec<(usize, usize)>,
}

impl Department {
    pub(crate) fn draw(people: usize, days: usize, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let doctor = |index: usize| {
            let first_day_away = rng.usize(..days);
            let wish = |_| {
                let duty = [Duty::Off, Duty::Off, Duty::Ward, Duty::Night][rng.usize(..4)];
                (rng.usize(..days), duty, rng.u32(1..=3))
            };
            Doctor {
                is_senior: index.is_multiple_of(2),
                is_surgeon: index % 3 != 1,
                leave: (first_day_away..days).take(days / 12).collect(),
                wishes: (0..days.div_ceil(3)).map(wish).collect(),
            }
        };
        let pairs = |first: usize, offset: usize| {
            let firsts = (first..people.saturating_sub(offset)).step_by(10);
            firsts.map(|first| (first, first + offset)).collect()
        };
        Self {
            days,
            doctors: (0..people).map(doctor).collect(),
            apart: pairs(0, 3),
            mentored: pairs(5, 1),
        }
    }

    /// Exactly how many doctors a duty needs on a day.
    pub(crate) fn demand(&self, day: usize, duty: Duty) -> usize {
        let (people, is_weekend) = (self.doctors.len(), day % 7 >= 5);
        match duty {
            Duty::Ward if is_weekend => people.div_ceil(6),
            Duty::Ward => people / 3,
            Duty::Theatre if !is_weekend => people / 5,
            Duty::Night => people.div_ceil(8),
            Duty::Theatre | Duty::Off => 0,
        }
    }
}
