//! A machine and its setup times.

use std::sync::Arc;

/// How many of the shortest setups after each user are listed.
const NEAREST: usize = 12;

#[derive(Debug, Default)]
pub(crate) struct Machine {
    pub(crate) users: usize,
    /// A time for each ordered pair of users.
    pub(crate) setups: Option<Arc<[i64]>>,
    pub(crate) mean_setup: f64,
    /// For each user, as many others with the shortest setups after it, the shortest first.
    nearest: Vec<u32>,
    /// Whether it is a resource too, so that a task can be put in a gap between others.
    pub(crate) has_profile: bool,
}

impl Machine {
    pub(super) fn new(users: usize, setups: Option<Arc<[i64]>>, has_profile: bool) -> Self {
        let mut machine = Self { users, has_profile, ..Self::default() };
        for (from, times) in setups.iter().flat_map(|it| it.chunks(users.max(1))).enumerate() {
            let total: f64 = times.iter().map(|&time| time as f64).sum();
            machine.mean_setup += total / (users * users) as f64;
            // Ties go to the users that follow in the list, so that not all name the same ones.
            let mut nearest: Vec<u32> = Vec::new();
            for to in (from + 1..users).chain(0..from) {
                if nearest.get(NEAREST - 1).is_none_or(|&last| times[to] < times[last as usize]) {
                    let place = nearest.partition_point(|&it| times[it as usize] <= times[to]);
                    nearest.insert(place, to as u32);
                    nearest.truncate(NEAREST);
                }
            }
            machine.nearest.extend(nearest);
        }
        Self { setups, ..machine }
    }

    /// On a machine with setups, the users that are quickest to reach from one.
    pub(crate) fn nearest(&self, user: u32) -> &[u32] {
        let count = NEAREST.min(self.users - 1);
        &self.nearest[user as usize * count..][..count]
    }

    #[inline]
    pub(crate) fn setup(&self, from: u32, to: u32) -> i64 {
        self.setups.as_ref().map_or(0, |times| times[from as usize * self.users + to as usize])
    }
}
