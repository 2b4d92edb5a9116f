//! The moves that may shorten a critical path, each with an estimate of the length after it.
//!
//! A *block* is a run of critical tasks on one machine. Only a move that changes its first or its
//! last task can shorten the path: a task goes to an end of its block, or from an end into it
//! (Zhang, Li, Guan and Rao, 2007). The estimate is the longest path through the tasks that change
//! places (Balas and Vazacopoulos, 1998). A critical task may also go to the best place on another
//! machine (Mastrolilli and Gambardella, 2000). Each estimate takes constant time.

use std::ops::Range;

use fastrand::Rng;

use super::graph::{Arc, BACKWARD, FORWARD, Graph, Move};
use crate::methods::orders::builder::NEVER;
use crate::methods::orders::problem::{Machine, Seat};

/// Some neighbours on one machine.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) machine: usize,
    pub(super) places: Range<usize>,
}

/// A move, with an estimate of the length of the graph after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub(super) step: Move,
    pub(super) length: i64,
}

/// The longest paths within a run of tasks on one machine. A path enters either at the first task
/// by the machine, or anywhere by a job, and it leaves likewise.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    /// The first and the last task, as users of the machine.
    first: u32,
    last: u32,
    machine_to_machine: i64,
    job_to_machine: i64,
    machine_to_job: i64,
    job_to_job: i64,
}

impl Run {
    /// One task, with the longest paths to it and from it by its job.
    #[inline(always)]
    fn single(user: u32, head: i64, duration: i64, tail: i64) -> Self {
        Self {
            first: user,
            last: user,
            machine_to_machine: duration,
            job_to_machine: head + duration,
            machine_to_job: duration + tail,
            job_to_job: head + duration + tail,
        }
    }

    #[inline(always)]
    fn then(self, next: Self, machine: &Machine) -> Self {
        let setup = machine.setup(self.last, next.first);
        let (by_machine, by_job) = (self.machine_to_machine + setup, self.job_to_machine + setup);
        Self {
            first: self.first,
            last: next.last,
            machine_to_machine: by_machine + next.machine_to_machine,
            job_to_machine: next.job_to_machine.max(by_job + next.machine_to_machine),
            machine_to_job: self.machine_to_job.max(by_machine + next.machine_to_job),
            job_to_job: self.job_to_job.max(next.job_to_job).max(by_job + next.machine_to_job),
        }
    }

    /// The longest path through the run, given those that reach it and leave it by the machine.
    #[inline(always)]
    fn length(self, head: i64, tail: i64) -> i64 {
        let to_machine = self.job_to_machine.max(head + self.machine_to_machine);
        self.job_to_job.max(head + self.machine_to_job).max(to_machine + tail)
    }
}

impl Graph<'_> {
    /// The blocks of a random critical path, from its end backwards.
    pub(super) fn critical_blocks(&self, blocks: &mut Vec<Block>, rng: &mut Rng) {
        let (forward, mut task, mut is_in_block) = (&self.directions[FORWARD], self.goal, false);
        blocks.clear();
        while task != self.none {
            let (place, node) = (self.places[task as usize], &forward.nodes[task as usize]);
            match (self.seat(task), blocks.last_mut()) {
                (_, Some(block)) if is_in_block => block.places.start = place,
                (Some(seat), _) => {
                    blocks.push(Block { machine: seat.machine as usize, places: place..place + 1 });
                }
                (None, _) => {}
            }
            let (start, mut tight) = (forward.reach[task as usize] - node.duration, 0);
            let by_job = forward.precedences(task).map(|arc| (arc, false));
            task = self.none;
            for (arc, by_machine) in by_job.chain([(&node.machine, true)]) {
                if forward.through(arc) == start {
                    tight += 1;
                    if tight == 1 || rng.u32(..tight) == 0 {
                        (task, is_in_block) = (arc.task, by_machine);
                    }
                }
            }
        }
    }

    /// The longest path through a run that takes the place of these places of a machine.
    #[inline(always)]
    fn length_with(&self, run: Run, machine: usize, places: Range<usize>) -> i64 {
        let (line, setups) = (&self.lines[machine], &self.problem.machines[machine]);
        let (mut head, mut tail) = (NEVER, NEVER);
        if let Some(&before) = line.get(places.start.wrapping_sub(1)) {
            head = self.directions[FORWARD].reach[before as usize];
            head +=
                setups.setups.as_ref().map_or(0, |_| setups.setup(self.user(before), run.first));
        }
        if let Some(&after) = line.get(places.end) {
            tail = self.directions[BACKWARD].reach[after as usize];
            tail += setups.setups.as_ref().map_or(0, |_| setups.setup(run.last, self.user(after)));
        }
        run.length(head, tail)
    }

    #[inline]
    fn user(&self, task: u32) -> u32 {
        self.seats[task as usize].map_or(0, |seat| seat.user)
    }

    /// Adds the moves within a block. `runs` is scratch space.
    pub(super) fn shifts(&self, block: &Block, runs: &mut Vec<Run>, found: &mut Vec<Candidate>) {
        let (tasks, offset) =
            (&self.lines[block.machine][block.places.clone()], block.places.start);
        let (machine, last) = (&self.problem.machines[block.machine], tasks.len() - 1);
        if last == 0 {
            return;
        }
        runs.clear();
        let [forward, backward] = &self.directions;
        for &task in tasks {
            let (head, tail) = (forward.by_job(task), backward.by_job(task));
            runs.push(Run::single(self.user(task), head, self.duration(task), tail));
        }
        // The task at `from` jumps a run, and lands at `to`.
        let mut jump = |from: usize, jumped: Run, to: usize| {
            let own = runs[from];
            let run = if from < to { jumped.then(own, machine) } else { own.then(jumped, machine) };
            let places = offset + from.min(to)..offset + from.max(to) + 1;
            let seat = Seat { machine: block.machine as u32, user: own.first };
            let step = Move {
                task: tasks[from],
                seat,
                place: offset + to,
                duration: own.machine_to_machine,
            };
            found.push(Candidate { step, length: self.length_with(run, block.machine, places) });
        };
        jump(0, runs[1], 1);
        if last == 1 {
            return;
        }
        jump(last, runs[last - 1], last - 1);
        // These grow from the ends of the block, with and without the task at that end.
        let (mut front, mut inner_front) = (runs[0], runs[1]);
        let (mut back, mut inner_back) = (runs[last], runs[last - 1]);
        for near in 2..=last {
            let far = last - near;
            (front, back) =
                (front.then(runs[near - 1], machine), runs[far + 1].then(back, machine));
            inner_front = inner_front.then(runs[near], machine);
            inner_back = runs[far].then(inner_back, machine);
            jump(0, inner_front, near);
            jump(last, inner_back, far);
            if near < last {
                jump(near, front, 0);
                jump(far, back, last);
            }
        }
    }

    /// Whether the paths show that a move on one machine closes no cycle: nothing that follows the
    /// task in its job leads to the farthest task that it jumps.
    pub(super) fn is_safe(&self, Move { task, seat, place, .. }: Move) -> bool {
        if self.seat(task) != Some(seat) {
            return true;
        }
        let direction = if place > self.places[task as usize] { FORWARD } else { BACKWARD };
        let (behind, ahead) = (&self.directions[direction], &self.directions[1 - direction]);
        let other = self.lines[seat.machine as usize][place];
        let start = behind.reach[other as usize] - self.duration(other);
        ahead.precedences(task).filter(|arc| arc.task != self.none).all(
            |&Arc { task: next, .. }| {
                let tail = ahead.reach[next as usize] - self.duration(next);
                next != other
                    && (behind.reach[next as usize] > start || tail < ahead.reach[other as usize])
            },
        )
    }

    /// The move of a critical task to its best place on another machine.
    pub(super) fn transfer(&self, task: u32, seat: Seat, duration: i64) -> Candidate {
        let ([forward, backward], machine) = (&self.directions, seat.machine as usize);
        let (line, head, tail) =
            (&self.lines[machine], forward.by_job(task), backward.by_job(task));
        // The tasks that end by its head may precede it, and those within its tail may follow it.
        let ended = line.partition_point(|&other| forward.reach[other as usize] <= head);
        let longer = line.partition_point(|&other| backward.reach[other as usize] > tail);
        let run = Run::single(seat.user, head, duration, tail);
        let mut best = (i64::MAX, 0);
        for place in ended.min(longer)..ended.max(longer) + 1 {
            let length = self.length_with(run, machine, place..place);
            best = if length < best.0 { (length, place) } else { best };
        }
        // The path that it leaves gets shorter by no more than its duration, setups aside.
        let length = best.0.max(self.length() - self.duration(task));
        Candidate { step: Move { task, seat, place: best.1, duration }, length }
    }
}
