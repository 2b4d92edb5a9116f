//! Gives each exam a period, so that no student has two at once and few have them close together.
//!
//! ```sh
//! cargo run --release --example exam_timetabling
//! cargo run --release --example exam_timetabling -- yor-f-83.stu --periods 21 --time-limit 20
//! ```

#[path = "../common/mod.rs"]
mod common;
mod reader;
mod report;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::Parser;
use softcp::prelude::*;

use crate::common::{Failure, Flags, Run};
use crate::reader::{Session, Source};
use crate::report::Report;

const BUILT_IN_EXAMS: Source = Source { name: "term.crs", text: include_str!("term.crs") };
const BUILT_IN_STUDENTS: Source = Source { name: "term.stu", text: include_str!("term.stu") };
const BUILT_IN_PERIODS: u16 = 8;

/// Timetables the exams in a pair of Carter's files, NAME.crs and NAME.stu. FILE is either of them.
/// Ctrl-C prints the best timetable so far.
#[derive(Parser)]
#[command(name = "exam_timetabling")]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// The number of periods; it is needed with a FILE, since the files do not hold it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=500))]
    periods: Option<u16>,
}

fn main() -> ExitCode {
    common::finish(timetable(&Arguments::parse()))
}

/// What one student pays for exams in these two periods. The same period is impossible.
#[cost_function]
fn proximity(first: usize, second: usize) -> Option<u32> {
    match first.abs_diff(second) {
        0 => None,
        apart @ 1..=5 => Some(32 >> apart),
        _ => Some(0),
    }
}

fn build(session: &Session, periods: usize) -> (Model, Vec<Var<usize>>) {
    let mut model = Model::new();
    let codes: Vec<&str> = session.exams.iter().map(|exam| exam.code.as_str()).collect();
    let period = model.vars("period", codes, 0..periods);
    for (&[first, second], &students) in &session.shared {
        model.minimize("proximity", proximity((period[first], period[second]))).weight(students);
    }
    (model, period)
}

fn timetable(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start(&arguments.flags);
    let (session, periods) = match &arguments.flags.file {
        Some(path) => (reader::open(path)?, arguments.periods),
        None => (
            reader::read(BUILT_IN_EXAMS, BUILT_IN_STUDENTS)?,
            arguments.periods.or(Some(BUILT_IN_PERIODS)),
        ),
    };
    let periods =
        periods.ok_or("the files do not say how many periods there are; add --periods N")?;
    session.notes.iter().for_each(|note| eprintln!("note: {note}"));

    let (model, period) = build(&session, periods.into());
    let (outcome, _) = run.solve(run.solver(&model))?;
    let plan = outcome.best().map(|best| best.get(&period));
    let report = Report { session: &session, periods: periods.into(), outcome, plan };
    Ok(if arguments.flags.json { report.json().to_string() } else { report.text() })
}
