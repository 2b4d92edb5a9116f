//! Gives shifts with their own start and end times to people, with sites, skills, availability and
//! fair hours. The rules are in `model.rs`.
//!
//! ```sh
//! cargo run --release --example shift_assignment
//! cargo run --release --example shift_assignment -- --people 100 --shifts 2000 --json
//! ```

mod agency;
#[path = "../common/mod.rs"]
mod common;
mod model;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::{Parser, value_parser};
use serde_json::{Value, json};

use crate::agency::{Agency, DAY, HOUR, Shift};
use crate::common::{Failure, Run, SearchFlags};

/// Staffs the shifts of a care agency that is drawn from a seed.
#[derive(Parser)]
#[command(name = "shift_assignment", mut_args(SearchFlags::ten_seconds))]
struct Arguments {
    /// The number of people
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = value_parser!(u16).range(1..=1000))]
    people: u16,
    /// The number of shifts; without it, five for each person and week
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=100_000))]
    shifts: Option<u32>,
    /// The length of the plan
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u8).range(1..=26))]
    weeks: u8,
    /// Print one JSON object on one line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    search: SearchFlags,
}

fn main() -> ExitCode {
    common::finish(plan(&Arguments::parse()))
}

fn plan(arguments: &Arguments) -> Result<String, Failure> {
    let run = Run::start_with(&arguments.search);
    let (people, weeks) = (usize::from(arguments.people), usize::from(arguments.weeks));
    let shifts = arguments.shifts.map_or(5 * people * weeks, |shifts| shifts as usize);
    let agency = Agency::draw(people, shifts, 7 * weeks, arguments.search.seed);
    let (model, duty) = model::build(&agency);
    let (outcome, history) = run.solve(run.solver(&model))?;

    let staff = outcome.best().map(|best| best.get(&duty));
    if arguments.json {
        let mut json = common::outcome_json(&outcome);
        let first = history.iter().find(|progress| progress.cost.is_some());
        json["first_seconds"] = json!(first.map(|first| first.statistics.elapsed.as_secs_f64()));
        let listed = |staff: Vec<_>| agency.shifts.iter().zip(staff).map(shift_json).collect();
        json["shifts"] = staff.map_or(Value::Null, listed);
        return Ok(json.to_string());
    }
    Ok(match outcome.best().zip(staff) {
        Some((best, staff)) => {
            format!("{}\n{}\n{outcome}", picture(&agency, &staff), best.breakdown())
        }
        None => outcome.to_string(),
    })
}

fn shift_json((shift, staff): (&Shift, Vec<usize>)) -> Value {
    json!({
        "start": shift.times.start,
        "end": shift.times.end,
        "site": shift.site,
        "skill": format!("{:?}", shift.skill),
        "person": staff.first(),
    })
}

/// One line for each person: a letter for each day, and their hours beside their fair share.
fn picture(agency: &Agency, staff: &[Vec<usize>]) -> String {
    let mut rows = vec![(vec!['.'; agency.days], 0); agency.people.len()];
    for (Shift { times, .. }, staff) in agency.shifts.iter().zip(staff) {
        for &person in staff {
            let (letters, minutes) = &mut rows[person];
            let letter = &mut letters[(times.start / DAY) as usize];
            *letter = match times.start % DAY / HOUR {
                _ if *letter != '.' => '+',
                ..12 => 'E',
                12..20 => 'L',
                _ => 'N',
            };
            *minutes += times.end - times.start;
        }
    }
    let lines = rows.iter().zip(&agency.people).enumerate().map(|(index, (row, person))| {
        let weeks: Vec<String> = row.0.chunks(7).map(String::from_iter).collect();
        let [hours, share] = [row.1, agency.fair_share(person)].map(|it| it as f64 / HOUR as f64);
        format!("{index:>4}  {}  {hours:5.1} h of {share:.1}\n", weeks.join(" "))
    });
    lines.collect::<String>() + "      E early, L late, N night, + several shifts\n"
}
