//! A list with the order that it gives on each machine, and the moves on those orders.
//!
//! A move is chosen on one machine's *line* of tasks, where its effect on the setups is known at
//! once. It then rewrites one stretch of the list, the *window*.
//!
//! Invariant: the list with its window in place keeps every precedence.

use std::ops::Range;

use fastrand::Rng;

use crate::methods::orders::builder::Builder;
use crate::methods::orders::problem::{Machine, Problem};

/// The share of the moves on a machine with setups that are chosen by those.
const GUIDED: f32 = 0.65;

/// Of the other moves, the share whose block is surely one task, and the share that are swaps.
const SINGLES: f32 = 0.3;
const SWAPS: f32 = 0.2;

/// The place of a user that is not on its machine.
const ABSENT: u32 = u32::MAX;

/// A task on a machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub(super) task: u32,
    pub(super) user: u32,
}

/// Two blocks of one line trade places, and the tasks between them stay between them.
#[derive(Clone, Debug)]
pub(super) struct Exchange {
    machine: usize,
    first: Range<usize>,
    second: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Lines<'p> {
    problem: &'p Problem<'p>,
    pub(super) list: Vec<u32>,
    /// For each task, its index in the list.
    pub(super) ranks: Vec<usize>,
    lines: Vec<Vec<Stop>>,
    /// The machine and the place of every stop, to pick one from.
    places: Vec<(u32, u32)>,
    /// For each machine with setups, the place of each user that is on it.
    places_of_users: Vec<Vec<u32>>,
    /// What takes the place of as many tasks of the list, from `from` on.
    pub(super) window: Vec<u32>,
    pub(super) from: usize,
    /// For each task of the window, which of three parts it goes to. It is zero for all others.
    parts: Vec<u8>,
}

/// A number from 1 to `most`. Each order of magnitude is as likely.
fn short_length(most: usize, rng: &mut Rng) -> usize {
    let magnitude = rng.u32(..=most.ilog2());
    1 + rng.usize(..(2 << magnitude).min(most))
}

impl<'p> Lines<'p> {
    pub(super) fn new(problem: &'p Problem<'p>) -> Self {
        let (list, places, window) = Default::default();
        let (ranks, parts) = (vec![usize::MAX; problem.tasks.len()], vec![0; problem.tasks.len()]);
        let lines = vec![Vec::new(); problem.machines.len()];
        let users = |it: &Machine| vec![ABSENT; if it.setups.is_some() { it.users } else { 0 }];
        let places_of_users = problem.machines.iter().map(users).collect();
        Self { problem, list, ranks, lines, places, places_of_users, window, from: 0, parts }
    }

    /// Puts the window into the list, and reads the lines off it.
    pub(super) fn commit(&mut self, builder: &Builder) {
        self.list[self.from..][..self.window.len()].copy_from_slice(&self.window);
        self.lines.iter_mut().for_each(Vec::clear);
        self.places.clear();
        self.places_of_users.iter_mut().for_each(|places| places.fill(ABSENT));
        for (rank, &task) in self.list.iter().enumerate() {
            self.ranks[task as usize] = rank;
            for seat in &builder.setting.modes[task as usize].seats {
                let line = &mut self.lines[seat.machine as usize];
                self.places.push((seat.machine, line.len() as u32));
                if let Some(place) =
                    self.places_of_users[seat.machine as usize].get_mut(seat.user as usize)
                {
                    *place = line.len() as u32;
                }
                line.push(Stop { task, user: seat.user });
            }
        }
    }

    /// The last stop of each machine before the window.
    pub(super) fn stops_before(&self) -> impl Iterator<Item = Option<Stop>> {
        self.lines.iter().map(|line| {
            let before = line.partition_point(|stop| self.ranks[stop.task as usize] < self.from);
            line[..before].last().copied()
        })
    }

    /// Mostly a short block that moves elsewhere, and at times two that are swapped.
    pub(super) fn random_exchange(&self, rng: &mut Rng) -> Option<Exchange> {
        let &(machine, place) = self.places.get(rng.usize(..self.places.len().max(1)))?;
        let (machine, place) = (machine as usize, place as usize);
        let count = self.lines[machine].len();
        if !self.places_of_users[machine].is_empty() && rng.f32() < GUIDED {
            return self.exchange_by_setups(machine, place + 1, rng);
        }
        let end = place + if rng.f32() < SINGLES { 1 } else { short_length(count - place, rng) };
        let is_swap = rng.f32() < SWAPS;
        let (first, second) = if rng.bool() {
            let far = end + short_length(Some(count - end).filter(|&room| room > 0)?, rng);
            (place..end, if is_swap { far - 1 } else { end }..far)
        } else {
            let far = place - short_length(Some(place).filter(|&room| room > 0)?, rng);
            (far..if is_swap { far + 1 } else { place }, place..end)
        };
        Some(Exchange { machine, first, second })
    }

    /// An exchange of neighbouring blocks cuts a line three times, and each task before a cut gets
    /// the task after the next cut as its successor. This picks two of those for their short setups.
    fn exchange_by_setups(&self, machine: usize, cut: usize, rng: &mut Rng) -> Option<Exchange> {
        let line = &self.lines[machine];
        let mut next_cut = |cut: usize| {
            let nearest =
                self.problem.machines[machine].nearest(line.get(cut.wrapping_sub(1))?.user);
            let pick = rng.usize(..=nearest.len()).min(rng.usize(..=nearest.len()));
            let place = nearest.get(pick).map(|&user| self.places_of_users[machine][user as usize]);
            Some(place.map_or(line.len(), |place| line.len().min(place as usize)))
        };
        let second = next_cut(cut)?;
        let mut cuts = [cut, second, next_cut(second)?];
        let lowest = (0..3).min_by_key(|&at| cuts[at])?;
        cuts.rotate_left(lowest);
        let (first, second) = (cuts[0]..cuts[1], cuts[1]..cuts[2]);
        (!first.is_empty() && !second.is_empty()).then_some(Exchange { machine, first, second })
    }

    /// In which of some equal zones of its line an exchange ends.
    pub(super) fn zone(&self, exchange: &Exchange, zones: usize) -> usize {
        zones * (exchange.second.end - 1) / self.lines[exchange.machine].len()
    }

    /// The setup time that an exchange adds, which may be negative.
    pub(super) fn added_setup(&self, Exchange { machine, first, second }: &Exchange) -> i64 {
        let (line, machine) = (&self.lines[*machine], &self.problem.machines[*machine]);
        let setup = |from: usize, to: usize| match (line.get(from), line.get(to)) {
            (Some(from), Some(to)) => machine.setup(from.user, to.user),
            _ => 0,
        };
        let into = |place: usize| setup(place.wrapping_sub(1), place);
        let outer = setup(first.start.wrapping_sub(1), second.start)
            + setup(first.end - 1, second.end)
            - (into(first.start) + into(first.end) + into(second.end));
        outer
            + if first.end == second.start {
                setup(second.end - 1, first.start)
            } else {
                setup(second.end - 1, first.end) + setup(second.start - 1, first.start)
                    - into(second.start)
            }
    }

    /// Writes the window of an exchange.
    pub(super) fn exchange(
        &mut self,
        Exchange { machine, first, second }: &Exchange,
        rng: &mut Rng,
    ) {
        let line = &self.lines[*machine];
        for (part, places) in
            [(3, first.clone()), (2, first.end..second.start), (1, second.clone())]
        {
            line[places].iter().for_each(|stop| self.parts[stop.task as usize] = part);
        }
        let [from, to] = [first.start, second.end - 1].map(|at| self.ranks[line[at].task as usize]);
        self.sort_window(from..to + 1, rng.bool());
    }

    /// Writes a window in which a task moves to about `rank`.
    pub(super) fn shift(&mut self, task: usize, rank: usize) {
        let own = self.ranks[task];
        self.parts[task] = if rank > own { 3 } else { 1 };
        self.sort_window(own.min(rank)..own.max(rank) + 1, rank > own);
    }

    /// Writes a window in which two tasks trade places.
    pub(super) fn swap(&mut self, one: usize, other: usize, rng: &mut Rng) {
        let (from, to) =
            (self.ranks[one].min(self.ranks[other]), self.ranks[one].max(self.ranks[other]));
        self.list[from..to].iter().for_each(|&task| self.parts[task as usize] = 2);
        (self.parts[self.list[from] as usize], self.parts[self.list[to] as usize]) = (3, 1);
        self.sort_window(from..to + 1, rng.bool());
    }

    /// Sorts a stretch of the list by the parts of its tasks. To keep the precedences, either the
    /// tasks that go later take their successors along, or those that go earlier their predecessors.
    fn sort_window(&mut self, ranks: Range<usize>, takes_successors: bool) {
        let (problem, parts, stretch) = (self.problem, &mut self.parts, &self.list[ranks.clone()]);
        if takes_successors || problem.precedences.is_empty() {
            for task in stretch.iter().map(|&task| task as usize) {
                let earlier = problem.predecessors(task).map(|other| parts[other]);
                parts[task] = earlier.fold(parts[task].max(1), u8::max);
            }
        } else {
            for task in stretch.iter().rev().map(|&task| task as usize) {
                let later = problem.successors(task).chain([task]).map(|other| parts[other]);
                parts[task] = later.filter(|&part| part > 0).fold(3, u8::min);
            }
        }
        self.from = ranks.start;
        self.window.clear();
        for part in 1..=3 {
            self.window.extend(stretch.iter().filter(|&&task| parts[task as usize] == part));
        }
        stretch.iter().for_each(|&task| parts[task as usize] = 0);
    }

    /// Has the window begin no later than `rank`, and end after it.
    pub(super) fn widen_to(&mut self, rank: usize) {
        if rank < self.from {
            self.window.splice(..0, self.list[rank..self.from].iter().copied());
            self.from = rank;
        }
        let end = self.from + self.window.len();
        self.window.extend(&self.list[end..end.max((rank + 1).min(self.list.len()))]);
    }

    /// A rank near that of a task.
    pub(super) fn rank_near(&self, task: usize, rng: &mut Rng) -> usize {
        let (rank, distance) = (self.ranks[task], short_length(self.list.len(), rng) - 1);
        if rng.bool() {
            rank.saturating_sub(distance)
        } else {
            (rank + distance).min(self.list.len() - 1)
        }
    }
}
