//! Rosters a department and schedules its clinics, in one model. Each clinic needs a room, and a
//! doctor who is on shift. The rules are in `model.rs`.
//!
//! ```sh
//! cargo run --release --example clinics -- --diagnostics
//! ```

#[path = "../common/mod.rs"]
mod common;
mod hospital;
mod model;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::{Parser, value_parser};
use softcp::Solution;

use crate::common::{Failure, Run, SearchFlags};
use crate::hospital::{DAY, Hospital, Shift};
use crate::model::Plan;

/// Plans the shifts and the clinics of a department that is drawn from a seed.
#[derive(Parser)]
#[command(name = "clinics", mut_args(SearchFlags::ten_seconds))]
struct Arguments {
    /// The number of doctors
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = value_parser!(u16).range(4..=200))]
    people: u16,
    /// The length of the plan
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u8).range(1..=26))]
    weeks: u8,
    #[command(flatten)]
    search: SearchFlags,
}

fn main() -> ExitCode {
    common::finish(plan(&Arguments::parse()))
}

fn plan(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start_with(&arguments.search);
    let hospital = Hospital::draw(
        arguments.people.into(),
        7 * usize::from(arguments.weeks),
        arguments.search.seed,
    );
    let (model, plan) = model::build(&hospital);
    let (outcome, _) = run.solve(run.solver(&model))?;
    Ok(match outcome.best() {
        Some(best) => format!("{}\n{}\n{outcome}", picture(best, &plan), best.breakdown()),
        None => outcome.to_string(),
    })
}

/// One line for each doctor: a letter for each day's shift, and the clinics of the first day.
fn picture(best: &Solution, plan: &Plan) -> String {
    let (shifts, mut clinics) = (best.get(&plan.shifts), best.get(&plan.clinics));
    clinics.sort_by_key(|clinic| clinic.start);
    let letter = |&shift: &Shift| ['.', 'E', 'L', 'N'][shift as usize];
    let clock = |minutes: i64| format!("{:02}:{:02}", minutes / 60, minutes % 60);
    let lines = shifts.rows().enumerate().map(|(doctor, row)| {
        let weeks: Vec<String> =
            row.chunks(7).map(|week| week.iter().map(letter).collect()).collect();
        let own = clinics.iter().filter(|clinic| clinic.machine == doctor && clinic.start < DAY);
        let times: String =
            own.map(|it| format!("  {}-{}", clock(it.start), clock(it.end))).collect();
        format!("{doctor:>4}  {}{times}\n", weeks.join(" "))
    });
    lines.collect::<String>()
        + &format!("      E early, L late, N night; the first day's of {} clinics\n", clinics.len())
}
