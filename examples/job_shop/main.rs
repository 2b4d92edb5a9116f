//! Schedules a job shop: each job visits machines in its own order, and the last should end early.
//! In a flexible shop, a step has a choice of machines.
//!
//! ```sh
//! cargo run --release --example job_shop
//! cargo run --release --example job_shop -- ft10 --time-limit 20 --svg schedule.svg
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
use softcp::scheduling::TaskShape;

use crate::common::{Failure, Run};
use crate::reader::{Shop, Step};
use crate::schedule::{Arguments, Bar, Gantt, Mark};

const BUILT_IN_SHOP: &str = include_str!("shop.txt");

/// Schedules a job shop in the OR-Library format, or a flexible one in Brandimarte's.
/// Ctrl-C prints the best schedule so far.
#[derive(Parser)]
#[command(name = "job_shop")]
struct Command {
    #[command(flatten)]
    arguments: Arguments,
}

fn main() -> ExitCode {
    common::finish(solve(&Command::parse().arguments))
}

/// A step as each of its machines sees it.
type Views = Vec<(usize, TaskVar)>;

fn declare(model: &mut Model, name: &str, shape: TaskShape, step: &Step) -> (TaskVar, Views) {
    if let [(machine, duration)] = step[..] {
        let task = model.declare_as(name, shape.lasting(duration));
        return (task.clone(), vec![(machine, task)]);
    }
    let task = model.declare_as(name, shape.on_one_of(step.iter().copied()));
    ((&task).into(), step.iter().map(|&(machine, _)| (machine, task.on(machine))).collect())
}

fn build(shop: &Shop) -> (Model, Vec<Vec<Views>>) {
    let slowest = |step: &Step| step.iter().map(|&(_, duration)| duration).max();
    let shape = Task::starting(0..=shop.jobs.iter().flatten().filter_map(slowest).sum());

    let (mut model, mut jobs, mut last_steps) = (Model::new(), Vec::new(), Vec::new());
    for (job, steps) in shop.jobs.iter().enumerate() {
        let declare = |(index, step): (usize, &Step)| {
            declare(&mut model, &format!("job {job}, step {index}"), shape.clone(), step)
        };
        let (mut tasks, views): (Vec<_>, Vec<_>) = steps.iter().enumerate().map(declare).unzip();
        model.require("order of steps", tasks.windows(2).map(|pair| pair[0].before(&pair[1])));
        last_steps.extend(tasks.pop());
        jobs.push(views);
    }
    let mut queues = vec![Vec::new(); shop.machines.end];
    jobs.iter().flatten().flatten().for_each(|(machine, view)| queues[*machine].push(view));
    model.require("one step at a time", queues.drain(shop.machines.clone()).map(no_overlap));
    model.minimize("makespan", makespan(last_steps));
    (model, jobs)
}

/// Each step with the machine that does it.
fn placed(jobs: &[Vec<Views>], best: &Solution) -> Vec<Vec<Task<usize>>> {
    let step = |views: &Views| {
        views.iter().map(|(machine, view)| best.get(view).on(*machine)).find(Task::is_present)
    };
    jobs.iter().map(|steps| steps.iter().filter_map(step).collect()).collect()
}

fn solve(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start(&arguments.flags);
    let shop = arguments.instance(BUILT_IN_SHOP, reader::read)?;
    let (model, jobs) = build(&shop);
    let (outcome, _) = run.solve(run.solver(&model))?;
    let best = outcome.best().map(|best| {
        let jobs = placed(&jobs, best);
        let starts: Vec<Vec<_>> =
            jobs.iter().map(|it| it.iter().map(Task::start).collect()).collect();
        let machines: Vec<Vec<_>> =
            jobs.iter().map(|it| it.iter().map(Task::machine).collect()).collect();
        (json!({ "starts": starts, "machines": machines }), chart(&shop, &jobs))
    });
    arguments.answer(&outcome, best)
}

/// A row for each machine, and a letter for each job.
fn chart(shop: &Shop, jobs: &[Vec<Task<usize>>]) -> Gantt {
    let mut rows: Vec<_> =
        shop.machines.clone().map(|at| (format!("machine {at}"), vec![])).collect();
    for (job, tasks) in jobs.iter().enumerate() {
        for (index, task) in tasks.iter().enumerate() {
            let bar =
                Bar::new(task.start..task.end, Mark::Task(job), format!("job {job}, step {index}"));
            rows[task.machine - shop.machines.start].1.push(bar);
        }
    }
    Gantt(rows)
}
