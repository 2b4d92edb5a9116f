//! First schedules, from dispatch rules.
//!
//! Due dates are passed back along the precedences, which gives each task a latest start. On
//! machines, time then runs forwards, and a machine that falls idle takes the waiting task with the
//! highest apparent tardiness cost with setups (Vepsalainen and Morton, 1987; Lee, Bhaskaran and
//! Pinedo, 1997). For a makespan that is the task with the most work after it. On resources, the
//! tasks are simply listed by their latest starts.

mod machines;

use fastrand::Rng;

use super::builder::{Builder, Schedule};
use super::problem::{Problem, Task};
use super::setting::{Mode, Setting};
use crate::control::{Meter, Stopped};
use crate::function::Slope;
use machines::{Dispatcher, Scales};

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

/// Moves the due dates of single tasks a little. On machines it mostly also moves those of whole jobs, up to
/// all the work of a machine, since local search is slow to carry a job from one end to the other.
fn shuffle(urgencies: &mut [Urgency], problem: &Problem, mean_duration: f64, rng: &mut Rng) {
    let load = mean_duration * problem.listed as f64 / problem.machines.len().max(1) as f64;
    let for_jobs =
        if problem.is_cumulative { 0.0 } else { load * (3.0 * rng.f64() - 1.0).max(0.0) };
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
