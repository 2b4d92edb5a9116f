//! Schedules a project whose tasks share resources, so that it ends as early as it can.
//! A task may have several modes, which differ in duration, demands and cost.
//!
//! ```sh
//! cargo run --release --example project_scheduling
//! cargo run --release --example project_scheduling -- j301_1.sm --svg schedule.svg
//! ```

#[path = "../common/mod.rs"]
mod common;
mod reader;
#[path = "../common/schedule.rs"]
mod schedule;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::Parser;
use serde_json::json;
use softcp::prelude::*;
use softcp::scheduling::{TaskShape, budget};

use crate::common::{Failure, Run};
use crate::reader::{Job, Project};
use crate::schedule::{Arguments, Bar, Gantt, Mark};

const BUILT_IN_PROJECT: &str = include_str!("project.sm");

/// Schedules a project given as a PSPLIB or MMLIB file, .sm or .mm.
/// Ctrl-C prints the best schedule so far.
#[derive(Parser)]
#[command(name = "project_scheduling")]
struct Command {
    #[command(flatten)]
    arguments: Arguments,
}

fn main() -> ExitCode {
    common::finish(solve(&Command::parse().arguments))
}

/// Declares a job's task. With it comes the task as it is in each mode.
fn declare(model: &mut Model, name: &str, shape: TaskShape, job: &Job) -> (TaskVar, Vec<TaskVar>) {
    if let [only] = &job.modes[..] {
        let task = model.declare_as(name, shape.lasting(only.duration));
        return (task.clone(), vec![task]);
    }
    let task =
        model.declare_as(name, shape.with_modes((1..).zip(job.modes.iter().map(|it| it.duration))));
    ((&task).into(), (1..=job.modes.len()).map(|mode| task.in_mode(mode)).collect())
}

fn build(project: &Project) -> (Model, Vec<Vec<TaskVar>>) {
    let slowest = |job: &Job| job.modes.iter().map(|mode| mode.duration).max();
    let shape = Task::starting(0..=project.jobs.iter().filter_map(slowest).sum());

    let mut model = Model::new();
    let declare =
        |(job, number)| declare(&mut model, &format!("task {number}"), shape.clone(), job);
    let (tasks, modes): (Vec<_>, Vec<_>) = project.jobs.iter().zip(1..).map(declare).unzip();
    for (task, job) in tasks.iter().zip(&project.jobs) {
        model.require("precedence", job.successors.iter().map(|&next| task.before(&tasks[next])));
    }
    let uses = |column: usize| {
        let demands =
            project.jobs.iter().flat_map(|job| &job.modes).map(move |it| it.demands[column]);
        modes.iter().flatten().zip(demands)
    };
    for (at, &capacity) in project.capacities.iter().enumerate() {
        model.require(format!("resource {}", at + 1), cumulative(uses(at)).at_most(capacity));
    }
    for (at, &limit) in project.budgets.iter().enumerate() {
        let spent = budget(uses(project.capacities.len() + at));
        model.require(format!("budget {}", at + 1), spent.at_most(limit));
    }
    model.minimize("makespan", makespan(&tasks));
    (model, modes)
}

/// Each task with its mode, counted from 1 as in the file.
fn placed(modes: &[Vec<TaskVar>], best: &Solution) -> Vec<Task<usize>> {
    let task = |modes: &Vec<TaskVar>| {
        modes.iter().zip(1..).map(|(task, mode)| best.get(task).on(mode)).find(Task::is_present)
    };
    modes.iter().filter_map(task).collect()
}

fn solve(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start(&arguments.flags);
    let project = arguments.instance(BUILT_IN_PROJECT, reader::read)?;
    let (model, modes) = build(&project);
    let (outcome, _) = run.solve(run.solver(&model))?;
    let best = outcome.best().map(|best| {
        let tasks = placed(&modes, best);
        let (starts, modes): (Vec<_>, Vec<_>) =
            tasks.iter().map(|it| (it.start(), it.mode())).unzip();
        (json!({ "starts": starts, "modes": modes }), chart(&project, &tasks))
    });
    arguments.answer(&outcome, best)
}

/// A row for each task that takes time, numbered as in the file.
fn chart(project: &Project, tasks: &[Task<usize>]) -> Gantt {
    let lasting = tasks.iter().enumerate().filter(|(_, task)| task.duration() > 0);
    let row = |(group, (index, task)): (usize, (usize, &Task<usize>))| {
        let title = match project.jobs[index].modes.len() {
            1 => format!("task {}", index + 1),
            _ => format!("task {}, mode {}", index + 1, task.mode()),
        };
        (title.clone(), vec![Bar::new(task.start..task.end, Mark::Task(group), title)])
    };
    Gantt(lasting.enumerate().map(row).collect())
}
