//! First schedules, from dispatch rules.
//!
//! Due dates are passed back along the precedences, which gives each task a latest start. On
//! machines, time then runs forwards, and a machine that falls idle takes the waiting task with the
//! highest apparent tardiness cost with setups (Vepsalainen and Morton, 1987; Lee, Bhaskaran and
//! Pinedo, 1997). For a makespan that is the task with the most work after it. On resources, the
//! tasks are simply listed by their latest starts.
//!
//! A machine compares only a shortlist of its most pressing tasks, so the time is near-linear.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::builder::{Builder, Last, Schedule};
use super::problem::{Problem, Seat, Task};
use super::setting::{Mode, Setting};
use crate::control::{Meter, Stopped};
use crate::function::Slope;

/// The length of a shortlist. A machine with setups compares all its tasks, which takes no longer
/// than reading its setup times.
const SHORTLIST: usize = 64;

/// A slack of this many mean durations divides a task's priority by e.
const LOOKAHEAD: f64 = 3.0;

/// A setup of this many mean setups does the same.
const SETUP_SCALE: f64 = 0.2;

/// How pressing a task is.
#[derive(Clone, Copy, Debug)]
struct Urgency {
    /// The last start that breaks no hard rule.
    deadline: i64,
    /// The last start that costs nothing, and what each unit after it costs.
    due: i64,
    weight: f64,
}

/// Builds a schedule by the rules alone, or with `rng` by a random variant of them.
pub(super) fn first_schedule(
    builder: &mut Builder,
    rng: Option<&mut Rng>,
    meter: &mut Meter,
) -> Result<Schedule, Stopped> {
    let problem = builder.problem;
    let noise = if rng.is_some() { 1.0 } else { 0.0 };
    let mut fixed = Rng::with_seed(0);
    let rng = rng.unwrap_or(&mut fixed);
    for (index, choice) in problem.choices[..problem.free_choices].iter().enumerate() {
        builder.setting.set_best(index, |setting| {
            choice.tasks.iter().for_each(|&task| _ = setting.pause(task, None));
            let modes = choice.tasks.iter().map(|&task| &setting.modes[task]);
            let effort: f64 = modes.map(|mode| mode.energy + 0.1 * mode.duration as f64).sum();
            effort * (1.0 + 0.5 * noise * rng.f64())
        });
        builder.account(meter)?;
    }
    builder.setting.repair(rng);
    (0..problem.listed).for_each(|task| _ = builder.setting.pause(task, None));
    let mut urgencies = urgencies(&builder.setting);
    let modes = &builder.setting.modes[..problem.listed];
    let mean = modes.iter().map(|it| it.duration as f64).sum::<f64>() / modes.len() as f64;
    if noise > 0.0 {
        shuffle(&mut urgencies, builder.problem, mean, rng);
    }
    let list = if problem.is_cumulative {
        problem.list_by(urgencies.iter().map(|it| it.due.min(it.deadline)).collect())
    } else {
        let mut vary = |scale: f64| scale * libm::exp2(noise * (4.0 * rng.f64() - 2.0));
        let scales = Scales { slack: vary(LOOKAHEAD) * mean.max(1.0), setup: vary(SETUP_SCALE) };
        Dispatcher::new(builder, urgencies, scales).run(meter)?
    };
    builder.build(list, meter)
}

/// Moves the due dates of single tasks a little. On machines it also moves those of whole jobs, up to
/// all the work of a machine, since local search is slow to carry a job from one end to the other.
fn shuffle(urgencies: &mut [Urgency], problem: &Problem, mean_duration: f64, rng: &mut Rng) {
    let load = mean_duration * problem.listed as f64 / problem.machines.len().max(1) as f64;
    let for_jobs = if problem.is_cumulative { 0.0 } else { 2.0 * load * rng.f64() };
    let for_tasks = 8.0 * mean_duration * rng.f64();
    let mut delays = Vec::with_capacity(urgencies.len());
    for (task, urgency) in urgencies.iter_mut().enumerate() {
        let inherited = problem.predecessors(task).next().map(|earlier| delays[earlier]);
        delays.push(inherited.unwrap_or_else(|| for_jobs * rng.f64()));
        urgency.due += (delays[task] + for_tasks * rng.f64()).min(1e17) as i64;
    }
}

fn urgencies(setting: &Setting) -> Vec<Urgency> {
    let own = |(task, mode): (&Task, &Mode)| {
        let mut urgency = Urgency { deadline: task.latest, due: task.latest, weight: 0.0 };
        for due in &mode.dues {
            match due.slope {
                Slope::Hard => urgency.deadline = urgency.deadline.min(due.time),
                Slope::Linear(weight) | Slope::Quadratic(weight) => {
                    urgency.due = urgency.due.min(due.time);
                    urgency.weight += weight as f64;
                }
            }
        }
        urgency
    };
    let mut all: Vec<Urgency> = setting.problem.tasks.iter().zip(&setting.modes).map(own).collect();
    for (precedence, lag) in setting.problem.precedences.iter().zip(&setting.lags).rev() {
        let (later, earlier) = (all[precedence.to], &mut all[precedence.from]);
        earlier.deadline = earlier.deadline.min(later.deadline - lag.time);
        earlier.due = earlier.due.min(later.due - lag.time);
        earlier.weight = earlier.weight.max(later.weight);
    }
    all
}

/// The slack, and the setup in mean setups, that each divide a priority by e.
#[derive(Clone, Copy, Debug)]
struct Scales {
    slack: f64,
    setup: f64,
}

/// At one moment, tasks become ready before any machine picks among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Ready(usize),
    Idle(usize),
}

#[derive(Clone, Copy, Debug)]
struct Candidate {
    task: usize,
    user: u32,
    /// The logarithm of its weight for each unit of duration.
    rate: f64,
}

/// The tasks that wait for one machine.
#[derive(Debug, Default)]
struct Queue {
    shortlist: Vec<Candidate>,
    /// The others, by their latest starts.
    backlog: BinaryHeap<Reverse<(i64, Event)>>,
    has_event: bool,
    /// When it would be done with all the tasks that have chosen it.
    booked: Option<i64>,
    mean_setup: f64,
}

struct Dispatcher<'b, 'p> {
    builder: &'b mut Builder<'p>,
    urgencies: Vec<Urgency>,
    scales: Scales,
    is_makespan: bool,
    events: BinaryHeap<Reverse<(i64, Event)>>,
    queues: Vec<Queue>,
    /// For each task, how many of its predecessors are not placed.
    waiting: Vec<usize>,
    list: Vec<u32>,
}

impl<'b, 'p> Dispatcher<'b, 'p> {
    fn new(builder: &'b mut Builder<'p>, urgencies: Vec<Urgency>, scales: Scales) -> Self {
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
        Self { builder, urgencies, scales, is_makespan, events, queues, waiting, list: Vec::new() }
    }

    fn run(mut self, meter: &mut Meter) -> Result<Vec<u32>, Stopped> {
        while let Some(Reverse((now, event))) = self.events.pop() {
            match event {
                Event::Ready(task) => {
                    self.choose_machine(task, now);
                    self.enqueue(task, now);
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

    fn enqueue(&mut self, task: usize, now: i64) {
        let Some(seat) = self.busiest(task) else { return self.place(task) };
        let Urgency { deadline, due, .. } = self.urgencies[task];
        let backlog = &mut self.queues[seat.machine as usize].backlog;
        backlog.push(Reverse((due.min(deadline), Event::Ready(task))));
        self.wake(seat.machine as usize, now);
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
        let task = self.queues[machine].shortlist.swap_remove(at).task;
        let is_busy = |seat: Seat| self.builder.lasts[seat.machine as usize].end > now;
        if self.busiest(task).is_some_and(is_busy) {
            self.enqueue(task, now);
        } else {
            self.place(task);
        }
        self.wake(machine, now);
    }

    fn fill_shortlist(&mut self, machine: usize) {
        let (queue, builder) = (&mut self.queues[machine], &*self.builder);
        while (queue.shortlist.len() < SHORTLIST || queue.mean_setup > 0.0)
            && let Some(Reverse((_, Event::Ready(task)))) = queue.backlog.pop()
        {
            let mode = &builder.setting.modes[task];
            let seat = mode.seats.iter().find(|seat| seat.machine as usize == machine);
            let rate = self.urgencies[task].weight.max(1e-3) / mode.duration.max(1) as f64;
            let (user, rate) = (seat.map_or(0, |seat| seat.user), libm::log(rate));
            queue.shortlist.push(Candidate { task, user, rate });
        }
    }

    /// A task that is about to miss a deadline goes before all others.
    fn priority(&self, candidate: &Candidate, machine: usize, now: i64) -> (i64, f64) {
        let Urgency { deadline, due, .. } = self.urgencies[candidate.task];
        let (last, mean_setup) = (self.builder.lasts[machine], self.queues[machine].mean_setup);
        let is_pressed = ((deadline - now) as f64) < self.scales.slack + mean_setup;
        let slack = (if self.is_makespan { due } else { due.min(deadline) } - now) as f64
            / self.scales.slack;
        let mut priority = if self.is_makespan { -slack } else { candidate.rate - slack.max(0.0) };
        if mean_setup > 0.0 && last.end > Last::NONE.end {
            let setup = self.builder.problem.machines[machine].setup(last.user, candidate.user);
            priority -= setup as f64 / (self.scales.setup * mean_setup);
        }
        (if is_pressed { -deadline } else { i64::MIN }, priority)
    }

    fn place(&mut self, task: usize) {
        self.builder.append(task);
        self.list.push(task as u32);
        let problem = self.builder.problem;
        for next in problem.successors(task).filter(|&next| next < problem.listed) {
            self.waiting[next] -= 1;
            if self.waiting[next] == 0 {
                self.events.push(Reverse((self.builder.earliest(next), Event::Ready(next))));
            }
        }
    }
}
