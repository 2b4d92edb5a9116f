//! What the examples share: flags, limits, progress, text and JSON.

#![allow(dead_code, unused_imports, reason = "each example uses a part of this module")]

mod run;
mod text;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

pub(crate) use run::{Flags, Run, SearchFlags};
use serde_json::{Value, json};
use softcp::{Cost, Outcome};
pub(crate) use text::{read_text, write_text};

/// Any failure, with a message for the user.
pub(crate) type Failure = Box<dyn std::error::Error>;

/// Prints the text that an example gives. A failure goes to standard error, with exit status 2.
pub(crate) fn finish(output: Result<String, Failure>) -> ExitCode {
    let printed =
        output.and_then(|text| match writeln!(std::io::stdout(), "{}", text.trim_end()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        });
    printed.map_or_else(
        |failure| {
            eprintln!("error: {failure}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

/// The JSON fields that every example prints. Add others with `json["name"] = ..`.
pub(crate) fn outcome_json(outcome: &Outcome) -> Value {
    let statistics = outcome.statistics();
    json!({
        "status": outcome.status().to_string(),
        "cost": outcome.cost().map(cost_json),
        "bound": outcome.bound().map(cost_json),
        "stop": outcome.stop_reason().name(),
        "seconds": statistics.elapsed.as_secs_f64(),
        "work": statistics.work,
        "nodes": statistics.nodes,
    })
}

pub(crate) fn cost_json(cost: Cost) -> Value {
    cost.to_i64().map_or_else(|| cost.to_f64().into(), Value::from)
}
