//! Turns a list of tasks into a schedule, by starting each task in turn as early as it can.
//!
//! [`append`](Builder::append) puts a task after the earlier ones on its machines, so the list is
//! the order on every machine. [`serial`](Builder::serial) also puts it in any gap that has room:
//! that is the serial schedule generation scheme (Kolisch, 1996), and it alone heeds resources
//! and stocks.
//!
//! Invariant: a list has every listed task once, and none before one that precedes it. Its schedule
//! keeps all precedences, releases, machines, setups and calendars. Deadlines, shortages and checks
//! only add to its score.

use super::problem::{Check, Problem};
use super::profile::Profile;
use super::score::Score;
use super::setting::{Mode, Setting};
use super::stock::{Levels, defer_shortages};
use crate::control::{Meter, Stopped};
use crate::variable::Value;

/// A time before all others. A few of these can be added up without overflow.
pub(super) const NEVER: i64 = -(1 << 60);

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    pub(super) score: Score,
    pub(super) list: Vec<u32>,
    /// One for each task.
    pub(super) starts: Vec<i64>,
    /// One for each choice.
    pub(super) chosen: Vec<Value>,
}

impl Problem<'_> {
    /// A value for each variable of the network. Those that are not known here get their first.
    pub(super) fn assignment(&self, schedule: &Schedule) -> Vec<Value> {
        let mut values = vec![0; self.network.variable_count()];
        self.write_starts(&schedule.starts, &mut values);
        self.choices
            .iter()
            .zip(&schedule.chosen)
            .for_each(|(it, &value)| values[it.variable] = value);
        for definition in self.checks.iter().filter(|it| matches!(it, Check::Definition { .. })) {
            definition.score(&mut values, &mut Vec::new());
        }
        values
    }
}

/// The last task on a machine so far.
#[derive(Clone, Copy, Debug)]
pub(super) struct Last {
    pub(super) start: i64,
    pub(super) end: i64,
    pub(super) user: u32,
}

impl Last {
    pub(super) const NONE: Self = Self { start: NEVER, end: NEVER, user: 0 };
}

#[derive(Debug)]
pub(super) struct Builder<'p> {
    pub(super) problem: &'p Problem<'p>,
    pub(super) setting: Setting<'p>,
    pub(super) starts: Vec<i64>,
    pub(super) lasts: Vec<Last>,
    pub(super) profiles: Vec<Profile>,
    /// The problem's profiles with time running backwards.
    pub(super) mirrored: Vec<Profile>,
    levels: Vec<Levels>,
    /// Scratch space, for each task.
    pub(super) keys: Vec<i64>,
}

impl<'p> Builder<'p> {
    pub(super) fn new(problem: &'p Problem<'p>) -> Self {
        Self {
            problem,
            setting: Setting::new(problem),
            starts: vec![0; problem.tasks.len()],
            lasts: vec![Last::NONE; problem.machines.len()],
            profiles: problem.profiles.clone(),
            mirrored: problem.profiles.iter().map(Profile::mirrored).collect(),
            levels: vec![Levels::default(); problem.stocks.len()],
            keys: vec![0; problem.tasks.len()],
        }
    }

    /// Tells the meter of the work so far.
    #[inline]
    pub(super) fn account(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        meter.spend(std::mem::take(&mut self.setting.work) as u64)
    }

    /// The schedule that was built last, from this list and with this score.
    pub(super) fn schedule(&self, list: Vec<u32>, score: Score) -> Schedule {
        Schedule { score, list, starts: self.starts.clone(), chosen: self.setting.chosen() }
    }

    /// Builds a list in the way that suits the problem.
    pub(super) fn build(
        &mut self,
        mut list: Vec<u32>,
        meter: &mut Meter,
    ) -> Result<Schedule, Stopped> {
        let mut score = Score::ZERO;
        if self.problem.is_cumulative {
            score = self.serial(&mut list, &mut |_, _| {}, meter)?;
        } else {
            self.lasts.fill(Last::NONE);
            list.iter().for_each(|&task| score += self.append(task as usize));
            self.setting.work += 15 * list.len();
        }
        let score = self.finish(score, Score::WORST);
        self.account(meter)?;
        Ok(self.schedule(list, score))
    }

    /// The first start that a task's release and predecessors allow.
    #[inline]
    pub(super) fn earliest(&self, task: usize) -> i64 {
        let lags = &self.setting.lags[self.problem.tasks[task].incoming.clone()];
        let ready = lags.iter().map(|lag| self.starts[lag.from] + lag.time);
        ready.fold(self.setting.modes[task].release, i64::max)
    }

    /// What a task pays for its start.
    #[inline]
    fn lateness(&self, task: usize) -> Score {
        let (start, dues) = (self.starts[task], &self.setting.modes[task].dues);
        let beyond = Score { violation: (start - self.problem.tasks[task].latest).max(0), cost: 0 };
        dues.iter().fold(beyond, |score, due| score + Score::of_excess(due.slope, start - due.time))
    }

    /// The first start from `start` on after the last task of each machine. With `fills_gaps`, the
    /// machines that have profiles are left to those.
    #[inline]
    fn after_lasts(&self, mode: &Mode, mut start: i64, fills_gaps: bool) -> i64 {
        for seat in &mode.seats {
            let machine = &self.problem.machines[seat.machine as usize];
            if !(fills_gaps && machine.has_profile) {
                let last = &self.lasts[seat.machine as usize];
                start = start.max(last.end + machine.setup(last.user, seat.user));
                // Tasks with no duration that share a moment count in the order of the users.
                if mode.duration == 0 && machine.setups.is_some() && seat.user < last.user {
                    start = start.max(last.start + 1);
                }
            }
        }
        start
    }

    /// The first start from `start` on that the task's calendars allow. A task that pauses gets
    /// the duration that it has there.
    fn first_opening(&mut self, task: usize, mut start: i64) -> i64 {
        loop {
            let open = self.setting.pause(task, Some(start)).unwrap_or(start);
            let mode = &self.setting.modes[task];
            let calendars = mode.avoided.iter().map(|&calendar| &self.problem.calendars[calendar]);
            start = calendars.fold(open, |start, it| it.first_opening(start, mode.duration));
            self.setting.work += 20;
            if start == open {
                return start;
            }
        }
    }

    #[inline]
    fn occupy(&mut self, task: usize, start: i64) {
        let mode = &self.setting.modes[task];
        for seat in &mode.seats {
            self.lasts[seat.machine as usize] =
                Last { start, end: start + mode.duration, user: seat.user };
        }
    }

    /// Places a task after those that are on its machines, and gives what it pays.
    #[inline]
    pub(super) fn append(&mut self, task: usize) -> Score {
        let mut start = self.after_lasts(&self.setting.modes[task], self.earliest(task), false);
        if !self.problem.calendars.is_empty() {
            start = self.first_opening(task, start);
        }
        self.starts[task] = start;
        self.occupy(task, start);
        self.lateness(task)
    }

    /// The first start from `start` on that all of the task's profiles have room for.
    #[inline]
    pub(super) fn first_room(&mut self, task: usize, mut start: i64) -> i64 {
        let mode = &self.setting.modes[task];
        let (mut agreeing, mut demands) = (0, mode.demands.iter().cycle());
        while let Some(demand) = demands.next().filter(|_| agreeing < mode.demands.len()) {
            let fit = self.profiles[demand.profile].fit(start, mode.duration, demand.amounts);
            agreeing = if fit == start { agreeing + 1 } else { 1 };
            start = fit;
        }
        start
    }

    /// Where the serial scheme would start a task now.
    #[inline]
    pub(super) fn first_fit(&mut self, task: usize) -> i64 {
        let mut start = self.after_lasts(&self.setting.modes[task], self.earliest(task), true);
        for withdrawal in &self.setting.modes[task].withdrawals {
            let levels = &self.levels[withdrawal.stock];
            start = levels
                .spares_from(withdrawal.amount)
                .map_or(start, |it| start.max(it - withdrawal.delay));
            self.setting.work += 10 + levels.len();
        }
        if self.problem.calendars.is_empty() {
            return self.first_room(task, start);
        }
        loop {
            let open = self.first_opening(task, start);
            start = self.first_room(task, open);
            if start == open {
                return start;
            }
        }
    }

    #[inline]
    pub(super) fn reserve(&mut self, task: usize, start: i64) {
        self.occupy(task, start);
        let Setting { modes, work, .. } = &mut self.setting;
        for demand in &modes[task].demands {
            let profile = &mut self.profiles[demand.profile];
            profile.reserve(start, start + modes[task].duration, demand.amounts);
            *work += 25 + std::mem::take(&mut profile.work);
        }
        *work += 20;
    }

    /// Places each task in the first gap with room for it, and gives what the tasks pay. `prepare`
    /// may change a task's own choices just before. The list changes if stocks need that.
    pub(super) fn serial(
        &mut self,
        list: &mut Vec<u32>,
        prepare: &mut dyn FnMut(&mut Self, usize),
        meter: &mut Meter,
    ) -> Result<Score, Stopped> {
        self.lasts.fill(Last::NONE);
        self.profiles.iter_mut().zip(&self.problem.profiles).for_each(|(it, to)| it.reset_to(to));
        self.levels.iter_mut().zip(&self.problem.stocks).for_each(|(it, &to)| it.reset_to(to));
        defer_shortages(list, &mut self.setting);
        let mut score = Score::ZERO;
        for task in list.iter().map(|&task| task as usize) {
            prepare(self, task);
            self.starts[task] = self.first_fit(task);
            self.reserve(task, self.starts[task]);
            for it in &self.setting.modes[task].withdrawals {
                self.levels[it.stock].withdraw(self.starts[task] + it.delay, it.amount);
            }
            score += self.lateness(task);
            self.account(meter)?;
        }
        Ok(score + Score { violation: self.levels.iter().map(Levels::shortage).sum(), cost: 0 })
    }

    /// Places the unlisted tasks, and gives the whole score, given what the listed tasks pay. It
    /// skips the checks if the score is above `limit` without them.
    pub(super) fn finish(&mut self, mut score: Score, limit: Score) -> Score {
        let problem = self.problem;
        for task in problem.listed..problem.tasks.len() {
            self.starts[task] = self.earliest(task);
            score += self.lateness(task);
            self.setting.work += 5 + problem.tasks[task].incoming.len();
        }
        score += self.setting.score;
        if score <= limit && !problem.checks.is_empty() {
            problem.write_starts(&self.starts, &mut self.setting.values);
            self.setting.work += 2 * problem.tasks.len();
            for check in &problem.checks {
                score += check.score(&mut self.setting.values, &mut self.setting.tuple);
                self.setting.work += check.steps();
                if score > limit {
                    break;
                }
            }
        }
        score
    }
}
