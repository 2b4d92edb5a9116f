//! Forward-backward improvement (Li and Willis, 1992; Valls, Ballestín and Quintanilla, 2005).
//!
//! Each task of a schedule moves as late as it can go at no cost, the last one first. Building the
//! list in the order of those starts closes the gaps that have opened. The backward pass ignores
//! calendars and stocks, since it only serves to order the list.

use super::builder::{Builder, Last};
use super::problem::sort_by_keys;
use crate::control::{Meter, Stopped};

impl Builder<'_> {
    /// Sorts a list by the starts of its tasks, as far as the precedences allow.
    pub(super) fn sort_by_starts(&mut self, list: &mut [u32]) {
        self.keys.copy_from_slice(&self.starts);
        self.problem.raise_keys(&mut self.keys);
        sort_by_keys(list, &self.keys);
        self.setting.work += 15 * list.len() + self.setting.lags.len();
    }

    /// Moves the tasks of a finished schedule late, and sorts the list by their new starts.
    pub(super) fn justify_right(
        &mut self,
        list: &mut [u32],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let (problem, modes) = (self.problem, &self.setting.modes);
        for (task, key) in self.keys.iter_mut().enumerate() {
            *key = self.starts[task] + modes[task].duration;
        }
        problem.raise_keys(&mut self.keys);
        sort_by_keys(list, &self.keys);
        self.setting.work += 15 * list.len() + 2 * self.setting.lags.len();
        let horizon = list.last().map_or(0, |&task| self.keys[task as usize]);
        self.lasts.fill(Last::NONE);
        self.profiles.iter_mut().zip(&self.mirrored).for_each(|(it, to)| it.reset_to(to));
        for task in list.iter().rev().map(|&task| task as usize) {
            // With time running backwards, a task starts at its negated end.
            let (mode, mut start) = (&self.setting.modes[task], -self.latest_end(task, horizon));
            for seat in &mode.seats {
                let (machine, next) = (seat.machine as usize, self.lasts[seat.machine as usize]);
                if !problem.machines[machine].has_profile {
                    start =
                        start.max(next.end + problem.machines[machine].setup(seat.user, next.user));
                }
            }
            let (duration, start) = (mode.duration, self.first_room(task, start));
            self.reserve(task, start);
            self.starts[task] = -start - duration;
            self.account(meter)?;
        }
        self.sort_by_starts(list);
        Ok(())
    }

    /// The last end that delays no successor and adds nothing to what the task pays.
    #[inline]
    fn latest_end(&self, task: usize, horizon: i64) -> i64 {
        let (problem, mode) = (self.problem, &self.setting.modes[task]);
        let free = mode.dues.iter().map(|due| due.time.max(self.starts[task]));
        let outgoing = problem.tasks[task].outgoing.iter();
        let needed = outgoing
            .map(|&at| self.starts[problem.precedences[at].to] - self.setting.lags[at].time);
        (free.chain(needed).fold(problem.tasks[task].latest, i64::min) + mode.duration).min(horizon)
    }
}
