//! Runs time forwards, and has each machine that falls idle take its most pressing task.
//!
//! A machine compares only a shortlist of its tasks, so the time is near-linear. Invariant: a task is
//! placed only after all that precede it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Urgency;
use crate::control::{Meter, Stopped};
use crate::methods::orders::builder::{Builder, Last};
use crate::methods::orders::problem::{Choice, Seat};
use crate::methods::orders::setting::MAX_TRIED;
use crate::variable::Value;

/// The length of a shortlist. A machine with setups compares all its tasks, which takes no longer
/// than reading its setup times.
const SHORTLIST: usize = 64;

/// The slack, and the setup in mean setups, that each divide a priority by e.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scales {
    pub(super) slack: f64,
    pub(super) setup: f64,
}

/// At one moment, tasks become ready before any machine picks among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Ready(usize),
    Idle(usize),
}

/// A task in the queue of one machine. Tickets compare by their latest starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Ticket {
    latest: i64,
    task: usize,
    user: u32,
    /// The value of the task's choice that puts it on this machine, if it waits at several.
    value: Option<Value>,
}

#[derive(Clone, Copy, Debug)]
struct Candidate {
    ticket: Ticket,
    /// The logarithm of its weight for each unit of duration.
    rate: f64,
}

/// The tasks that wait for one machine.
#[derive(Debug, Default)]
struct Queue {
    shortlist: Vec<Candidate>,
    backlog: BinaryHeap<Reverse<Ticket>>,
    has_event: bool,
    /// When it would be done with all the tasks that have chosen it.
    booked: Option<i64>,
    mean_setup: f64,
}

pub(super) struct Dispatcher<'b, 'p> {
    builder: &'b mut Builder<'p>,
    urgencies: Vec<Urgency>,
    scales: Scales,
    is_makespan: bool,
    events: BinaryHeap<Reverse<(i64, Event)>>,
    queues: Vec<Queue>,
    /// For each task, how many of its predecessors are not placed.
    waiting: Vec<usize>,
    is_placed: Vec<bool>,
    list: Vec<u32>,
}

impl<'b, 'p> Dispatcher<'b, 'p> {
    pub(super) fn new(
        builder: &'b mut Builder<'p>,
        urgencies: Vec<Urgency>,
        scales: Scales,
    ) -> Self {
        let problem = builder.problem;
        builder.lasts.fill(Last::NONE);
        let queues = problem
            .machines
            .iter()
            .map(|machine| Queue { mean_setup: machine.mean_setup, ..Queue::default() });
        let waiting: Vec<usize> = problem.tasks.iter().map(|task| task.incoming.len()).collect();
        let first = (0..problem.listed).filter(|&task| waiting[task] == 0);
        let events =
            first.map(|task| Reverse((builder.earliest(task), Event::Ready(task)))).collect();
        let (is_makespan, queues) = (problem.goal().is_some(), queues.collect());
        let (is_placed, list) = (vec![false; problem.listed], Vec::new());
        Self { builder, urgencies, scales, is_makespan, events, queues, waiting, is_placed, list }
    }

    /// Gives the list of the tasks in the order in which they were placed.
    pub(super) fn run(mut self, meter: &mut Meter) -> Result<Vec<u32>, Stopped> {
        while let Some(Reverse((now, event))) = self.events.pop() {
            match event {
                Event::Ready(task) => {
                    self.choose_machine(task, now);
                    self.enqueue_widely(task, now);
                }
                Event::Idle(machine) => self.serve(machine, now),
            }
            self.builder.setting.work += 80;
            self.builder.account(meter)?;
        }
        Ok(self.list)
    }

    /// Takes the machine that would finish the task first. The duration counts twice, since it
    /// holds up the later tasks too.
    fn choose_machine(&mut self, task: usize, now: i64) {
        let Builder { problem, setting, .. } = &mut *self.builder;
        let booked = |queues: &[Queue], seat: &Seat| queues[seat.machine as usize].booked;
        for &choice in &problem.tasks[task].choices {
            setting.set_best(choice, |setting| {
                setting.pause(task, None);
                let mode = &setting.modes[task];
                let busy = mode.seats.iter().filter_map(|seat| booked(&self.queues, seat));
                (busy.fold(now, i64::max) + 2 * mode.duration) as f64
            });
        }
        for seat in &setting.modes[task].seats {
            let from = booked(&self.queues, seat).map_or(now, |booked| booked.max(now));
            self.queues[seat.machine as usize].booked = Some(from + setting.modes[task].duration);
        }
    }

    /// The task's seat on the machine that is busy longest.
    fn busiest(&self, task: usize) -> Option<Seat> {
        let seats = self.builder.setting.modes[task].seats.iter().copied();
        seats.max_by_key(|seat| self.builder.lasts[seat.machine as usize].end)
    }

    /// A task waits at every machine that is as quick as the one it chose, and goes to the first that
    /// takes it. So no machine stands idle beside a queue that it could serve.
    fn enqueue_widely(&mut self, task: usize, now: i64) {
        let (problem, setting) = (self.builder.problem, &self.builder.setting);
        let is_free = |choice: &Choice| choice.shares.is_empty() && choice.tables.is_empty();
        let choice = match problem.tasks[task].choices[..] {
            [only] if is_free(&problem.choices[only]) && setting.modes[task].seats.len() == 1 => {
                only
            }
            _ => return self.enqueue(task, None, now),
        };
        let (chosen, longest) = (setting.value(choice), setting.modes[task].duration);
        for value in (0..problem.choices[choice].size.min(MAX_TRIED))
            .filter(|&it| it != chosen)
            .chain([chosen])
        {
            self.builder.setting.set(choice, value);
            self.builder.setting.pause(task, None);
            let mode = &self.builder.setting.modes[task];
            if value == chosen || (mode.seats.len() == 1 && mode.duration <= longest) {
                self.enqueue(task, Some(value), now);
            }
        }
    }

    fn enqueue(&mut self, task: usize, value: Option<Value>, now: i64) {
        let Some(Seat { machine, user }) = self.busiest(task) else { return self.place(task) };
        let Urgency { deadline, due, .. } = self.urgencies[task];
        let ticket = Ticket { latest: due.min(deadline), task, user, value };
        self.queues[machine as usize].backlog.push(Reverse(ticket));
        self.wake(machine as usize, now);
    }

    fn wake(&mut self, machine: usize, now: i64) {
        if !std::mem::replace(&mut self.queues[machine].has_event, true) {
            let idle = now.max(self.builder.lasts[machine].end);
            self.events.push(Reverse((idle, Event::Idle(machine))));
        }
    }

    fn serve(&mut self, machine: usize, now: i64) {
        self.fill_shortlist(machine);
        let shortlist = &self.queues[machine].shortlist;
        self.builder.setting.work += 5 * shortlist.len();
        let ranked = shortlist.iter().map(|it| self.priority(it, machine, now)).enumerate();
        let best = ranked.reduce(|best, next| if next.1 > best.1 { next } else { best });
        self.queues[machine].has_event = false;
        let Some((at, _)) = best else { return };
        let Ticket { task, value, .. } = self.queues[machine].shortlist.swap_remove(at).ticket;
        if let Some(value) = value {
            self.builder.setting.set(self.builder.problem.tasks[task].choices[0], value);
        }
        let is_busy = |seat: Seat| self.builder.lasts[seat.machine as usize].end > now;
        if self.busiest(task).is_some_and(is_busy) {
            self.enqueue(task, None, now);
        } else {
            self.place(task);
        }
        self.wake(machine, now);
    }

    fn fill_shortlist(&mut self, machine: usize) {
        let queue = &mut self.queues[machine];
        queue.shortlist.retain(|candidate| !self.is_placed[candidate.ticket.task]);
        while (queue.shortlist.len() < SHORTLIST || queue.mean_setup > 0.0)
            && let Some(Reverse(ticket)) = queue.backlog.pop()
        {
            if !self.is_placed[ticket.task] {
                let duration = self.builder.setting.modes[ticket.task].duration.max(1) as f64;
                let rate = libm::log(self.urgencies[ticket.task].weight.max(1e-3) / duration);
                queue.shortlist.push(Candidate { ticket, rate });
            }
        }
    }

    /// A task that is about to miss a deadline goes before all others.
    fn priority(&self, candidate: &Candidate, machine: usize, now: i64) -> (i64, f64) {
        let Urgency { deadline, due, .. } = self.urgencies[candidate.ticket.task];
        let (last, mean_setup) = (self.builder.lasts[machine], self.queues[machine].mean_setup);
        let is_pressed = ((deadline - now) as f64) < self.scales.slack + mean_setup;
        let slack = (if self.is_makespan { due } else { due.min(deadline) } - now) as f64
            / self.scales.slack;
        let mut priority = if self.is_makespan { -slack } else { candidate.rate - slack.max(0.0) };
        if mean_setup > 0.0 && last.end > Last::NONE.end {
            let setup =
                self.builder.problem.machines[machine].setup(last.user, candidate.ticket.user);
            priority -= setup as f64 / (self.scales.setup * mean_setup);
        }
        (if is_pressed { -deadline } else { i64::MIN }, priority)
    }

    fn place(&mut self, task: usize) {
        self.builder.append(task);
        self.list.push(task as u32);
        self.is_placed[task] = true;
        let problem = self.builder.problem;
        for next in problem.successors(task).filter(|&next| next < problem.listed) {
            self.waiting[next] -= 1;
            if self.waiting[next] == 0 {
                self.events.push(Reverse((self.builder.earliest(next), Event::Ready(next))));
            }
        }
    }
}
