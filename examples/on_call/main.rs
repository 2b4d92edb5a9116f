//! Plans a department's duties, with skills, exact cover, pairs and fairness. The rules are in
//! `model.rs`.
//!
//! ```sh
//! cargo run --release --example on_call
//! cargo run --release --example on_call -- --people 60 --weeks 8 --time-limit 10
//! ```

#[path = "../common/mod.rs"]
mod common;
mod department;
mod model;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::{Parser, value_parser};
use softcp::Grid;

use crate::common::{Failure, Run, SearchFlags};
use crate::department::{Department, Duty};

/// Plans the duties of a department that is drawn from a seed.
#[derive(Parser)]
#[command(name = "on_call", mut_args(SearchFlags::ten_seconds))]
struct Arguments {
    /// The number of doctors
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = value_parser!(u16).range(3..=1000))]
    people: u16,
    /// The length of the plan
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u8).range(1..=104))]
    weeks: u8,
    #[command(flatten)]
    search: SearchFlags,
}

fn main() -> ExitCode {
    common::finish(plan(&Arguments::parse()))
}

fn plan(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start_with(&arguments.search);
    let days = 7 * usize::from(arguments.weeks);
    let department = Department::draw(arguments.people.into(), days, arguments.search.seed);
    let (model, duties) = model::build(&department);
    let (outcome, _) = run.solve(run.solver(&model))?;

    let (status, seconds) = (outcome.status(), outcome.statistics().elapsed.as_secs_f64());
    let Some((best, bound)) = outcome.best().zip(outcome.bound()) else {
        return Ok(format!("{status} after {seconds:.2} s"));
    };
    Ok(format!(
        "{}\n{}\n{status} after {seconds:.2} s: cost {}, bound {bound}",
        picture(&best.get(&duties)),
        best.breakdown(),
        best.cost(),
    ))
}

/// One line for each doctor, and one letter for each day.
fn picture(plan: &Grid<Duty>) -> String {
    let letter = |duty: &Duty| match duty {
        Duty::Off => '.',
        Duty::Ward => 'W',
        Duty::Theatre => 'T',
        Duty::Night => 'N',
    };
    let lines = plan.rows().enumerate().map(|(doctor, row)| {
        let weeks: Vec<String> =
            row.chunks(7).map(|week| week.iter().map(letter).collect()).collect();
        format!("{doctor:>4}  {}\n", weeks.join(" "))
    });
    lines.collect::<String>() + "      W ward, T theatre, N night\n"
}
