//! Schedules a job shop: each job visits machines in its own order, and the last should end early.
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
use softcp::prelude::*;

use crate::common::{Failure, Run};
use crate::reader::{Shop, Step};
use crate::schedule::{Arguments, Bar, Gantt};

const BUILT_IN_SHOP: &str = include_str!("shop.txt");

/// Schedules a job shop given in the OR-Library format. Ctrl-C prints the best schedule so far.
#[derive(Parser)]
#[command(name = "job_shop")]
struct Command {
    #[command(flatten)]
    arguments: Arguments,
}

fn main() -> ExitCode {
    common::finish(solve(&Command::parse().arguments))
}

fn build(shop: &Shop) -> (Model, Vec<Vec<TaskVar>>) {
    let horizon = shop.jobs.iter().flatten().map(|step| step.duration).sum();
    let shape = |step: &Step| Task::starting(0..=horizon).lasting(step.duration);
    let shapes: Vec<Vec<_>> = shop.jobs.iter().map(|job| job.iter().map(shape).collect()).collect();

    let mut model = Model::new();
    let jobs = model.declare_as("jobs", shapes);
    let mut machines = vec![Vec::new(); shop.machines];
    for (tasks, steps) in jobs.iter().zip(&shop.jobs) {
        model.require("order of steps", tasks.windows(2).map(|pair| pair[0].before(&pair[1])));
        tasks.iter().zip(steps).for_each(|(task, step)| machines[step.machine].push(task));
    }
    model.require("one step at a time", machines.into_iter().map(no_overlap));
    model.minimize("makespan", makespan(jobs.iter().filter_map(|tasks| tasks.last())));
    (model, jobs)
}

fn solve(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start(&arguments.flags);
    let shop = arguments.instance(BUILT_IN_SHOP, reader::read)?;
    let (model, jobs) = build(&shop);
    let (outcome, _) = run.solve(run.solver(&model))?;
    let best = outcome.best().map(|best| {
        let jobs = best.get(&jobs);
        let starts = |tasks: &Vec<Task>| tasks.iter().map(|task| task.start).collect::<Vec<_>>();
        (jobs.iter().map(starts).collect(), chart(&shop, &jobs))
    });
    arguments.answer(&outcome, best)
}

/// A row for each machine, and a letter for each job.
fn chart(shop: &Shop, jobs: &[Vec<Task>]) -> Gantt {
    let mut rows: Vec<_> = (0..shop.machines).map(|at| (format!("machine {at}"), vec![])).collect();
    for (job, (tasks, steps)) in jobs.iter().zip(&shop.jobs).enumerate() {
        for (index, (&Task { start, end, .. }, step)) in tasks.iter().zip(steps).enumerate() {
            let title = format!("job {job}, step {index}");
            rows[step.machine].1.push(Bar { start, end, group: job, title });
        }
    }
    Gantt(rows)
}
