//! Schedules a project whose tasks share resources, so that it ends as early as it can.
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
use softcp::prelude::*;

use crate::common::{Failure, Run};
use crate::reader::{Job, Project};
use crate::schedule::{Arguments, Bar, Gantt};

const BUILT_IN_PROJECT: &str = include_str!("project.sm");

/// Schedules a project given as a PSPLIB .sm file. Ctrl-C prints the best schedule so far.
#[derive(Parser)]
#[command(name = "project_scheduling")]
struct Command {
    #[command(flatten)]
    arguments: Arguments,
}

fn main() -> ExitCode {
    common::finish(solve(&Command::parse().arguments))
}

fn build(project: &Project) -> (Model, Vec<TaskVar>) {
    let horizon = project.jobs.iter().map(|job| job.duration).sum();
    let shape = |job: &Job| Task::starting(0..=horizon).lasting(job.duration);

    let mut model = Model::new();
    let tasks = model.declare_as("tasks", project.jobs.iter().map(shape).collect::<Vec<_>>());
    for (task, job) in tasks.iter().zip(&project.jobs) {
        model.require("precedence", job.successors.iter().map(|&next| task.before(&tasks[next])));
    }
    for (resource, &capacity) in project.capacities.iter().enumerate() {
        let demands = project.jobs.iter().map(|job| job.demands[resource]);
        let usage = cumulative(tasks.iter().zip(demands));
        model.require(format!("resource {}", resource + 1), usage.at_most(capacity));
    }
    model.minimize("makespan", makespan(&tasks));
    (model, tasks)
}

fn solve(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start(&arguments.flags);
    let project = arguments.instance(BUILT_IN_PROJECT, reader::read)?;
    let (model, tasks) = build(&project);
    let (outcome, _) = run.solve(run.solver(&model))?;
    let best = outcome.best().map(|best| {
        let tasks = best.get(&tasks);
        (tasks.iter().map(|task| task.start).collect(), chart(&tasks))
    });
    arguments.answer(&outcome, best)
}

/// A row for each task that takes time, numbered as in the file.
fn chart(tasks: &[Task]) -> Gantt {
    let lasting = tasks.iter().enumerate().filter(|(_, task)| task.duration() > 0);
    let row = |(group, (index, &Task { start, end, .. })): (usize, (usize, &Task))| {
        let title = format!("task {}", index + 1);
        (title.clone(), vec![Bar { start, end, group, title }])
    };
    Gantt(lasting.enumerate().map(row).collect())
}
