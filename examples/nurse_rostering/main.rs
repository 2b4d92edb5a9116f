//! Rosters a hospital ward. The rules are in `model.rs`; the other files read and print.
//!
//! ```sh
//! cargo run --release --example nurse_rostering
//! cargo run --release --example nurse_rostering -- ward.txt --time-limit 30 --html roster.html
//! ```

mod chart;
#[path = "../common/mod.rs"]
mod common;
mod model;
mod page;
mod reader;
mod report;
mod sheet;
#[cfg(test)]
mod tests;
mod ward;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use softcp::{Assignment, Error, Model, Status};

use crate::common::{Failure, Flags, Run, read_text, write_text};
use crate::model::Shifts;
use crate::report::Report;
use crate::ward::Ward;

const BUILT_IN_WARD: &str = include_str!("ward.txt");

/// Rosters a ward given in the format of Curtois and Qu. Ctrl-C prints the best roster so far.
#[derive(Parser)]
#[command(name = "nurse_rostering")]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// Write the roster as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write a web page with the roster, its cover, its violations and the search's progress
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Replan from a roster saved as CSV, with few changes; a cell with ? is free to change
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// What each change from the start costs
    #[arg(long, value_name = "COST", default_value_t = 10, requires = "start")]
    change_weight: u32,
}

fn main() -> ExitCode {
    common::finish(roster(&Arguments::parse()))
}

fn roster(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start(&arguments.flags);
    let ward = match &arguments.flags.file {
        Some(path) => reader::read(&read_text(path)?).map_err(|error| in_file(path, &error))?,
        None => reader::read(BUILT_IN_WARD)?,
    };
    let (mut model, shifts) = model::build(&ward);
    let start = arguments
        .start
        .as_ref()
        .map(|path| read_start(path, &ward, &model, &shifts))
        .transpose()?;
    if let Some(start) = &start {
        model::stay_close(&mut model, &shifts, start, arguments.change_weight);
    }

    let solver = start.iter().fold(run.solver(&model), |solver, start| solver.start_from(start));
    let (outcome, history) = run.solve(solver)?;
    let conflict =
        match (outcome.status() == Status::Infeasible).then(|| run.solver(&model).conflict()) {
            None | Some(Err(Error::Stopped(_))) => None,
            Some(found) => found?,
        };

    let report = Report { ward: &ward, shifts: &shifts, outcome, history, conflict };
    let answer = if arguments.flags.json { report.json().to_string() } else { report.text() };
    // The search may have been long, so its answer is shown even if a file cannot be written.
    write_files(arguments, &report).inspect_err(|_| _ = common::finish(Ok(answer.clone())))?;
    Ok(answer)
}

fn read_start(
    path: &Path,
    ward: &Ward,
    model: &Model,
    shifts: &Shifts,
) -> Result<Assignment, Failure> {
    let published = sheet::read(ward, &read_text(path)?).map_err(|error| in_file(path, &error))?;
    let mut start = model.assignment();
    for (var, duty) in shifts.iter().zip(&published) {
        duty.iter().for_each(|duty| start.set(var, duty));
    }
    match published.iter().filter(|duty| duty.is_none()).count() {
        0 => {}
        open => eprintln!("note: {} leaves {open} cells open", path.display()),
    }
    Ok(start)
}

fn write_files(arguments: &Arguments, report: &Report) -> Result<(), Failure> {
    match (&arguments.csv, report.roster()) {
        (Some(path), Some((_, roster))) => write_text(path, &sheet::write(report.ward, &roster)?)?,
        (Some(path), None) => eprintln!("note: there is no roster to write to {}", path.display()),
        (None, _) => {}
    }
    arguments.html.iter().try_for_each(|path| write_text(path, &page::render(report)))
}

fn in_file(path: &Path, error: &str) -> String {
    format!("{}, {error}", path.display())
}
