//! What the scheduling examples share: their flags, lines of numbers, and their output.

#[path = "gantt.rs"]
mod gantt;

use std::path::PathBuf;

pub(crate) use gantt::{Bar, Gantt, Mark};
use serde_json::Value;
use softcp::Outcome;

use crate::common::{self, Failure, Flags, read_text, write_text};

/// The largest number that an instance may hold.
const MAX_NUMBER: i64 = 1_000_000_000_000;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(crate) flags: Flags,
    /// Write a Gantt chart as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl Arguments {
    /// Reads the file, or else the built-in text.
    pub(crate) fn instance<T>(
        &self,
        built_in: &str,
        read: fn(&str) -> Result<T, String>,
    ) -> Result<T, Failure> {
        Ok(match &self.flags.file {
            Some(path) => {
                read(&read_text(path)?).map_err(|it| format!("{}, {it}", path.display()))?
            }
            None => read(built_in)?,
        })
    }

    /// The text to print, given the JSON fields and the chart of the best schedule.
    pub(crate) fn answer(
        &self,
        outcome: &Outcome,
        best: Option<(Value, Gantt)>,
    ) -> Result<String, Failure> {
        let (fields, chart) = best.unzip();
        let mut json = common::outcome_json(outcome);
        json["starts"] = Value::Null;
        for (name, value) in fields.iter().filter_map(Value::as_object).flatten() {
            json[name] = value.clone();
        }
        let answer = match &chart {
            _ if self.flags.json => json.to_string(),
            None => format!("{}: no schedule", outcome.status()),
            Some(chart) => {
                let (text, status) = (chart.text(), outcome.status());
                format!("{text}\n{status}: makespan {}, bound {}", json["cost"], json["bound"])
            }
        };
        match (&self.svg, chart) {
            // The search may have been long, so its answer is shown even if this fails.
            (Some(path), Some(chart)) => write_text(path, &chart.svg())
                .inspect_err(|_| _ = common::finish(Ok(answer.clone())))?,
            (Some(path), None) => {
                eprintln!("note: there is no chart to write to {}", path.display())
            }
            (None, _) => {}
        }
        Ok(answer)
    }
}

/// A line of a file that is not blank.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    number: usize,
    pub(crate) text: &'a str,
}

pub(crate) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let lines = text.lines().zip(1..).map(|(text, number)| Line { number, text: text.trim() });
    lines.filter(|line| !line.text.is_empty())
}

impl Line<'_> {
    pub(crate) fn error(&self, message: impl std::fmt::Display) -> String {
        format!("line {}: {message}", self.number)
    }

    pub(crate) fn starts_with_number(&self) -> bool {
        let digits = self.text.strip_prefix(['-', '+']).unwrap_or(self.text);
        digits.starts_with(|first: char| first.is_ascii_digit())
    }

    pub(crate) fn numbers(&self) -> Result<Vec<i64>, String> {
        let number = |word: &str| {
            word.parse().ok().filter(|number| (0..=MAX_NUMBER).contains(number)).ok_or_else(|| {
                self.error(format!(
                    "expected a whole number from 0 to {MAX_NUMBER}, found {word:.40?}"
                ))
            })
        };
        self.text.split_whitespace().map(number).collect()
    }
}

/// The text with a few words or lines dropped, repeated or replaced.
#[cfg(test)]
pub(crate) fn mutated(text: &str, seed: u64) -> String {
    const WORDS: [&str; 8] = ["0 ", "1 ", "7 ", "-1 ", "x ", "\n", "999999999999 ", "1e99 "];
    let mut rng = fastrand::Rng::with_seed(seed);
    let separator = if rng.bool() { ' ' } else { '\n' };
    let mut pieces: Vec<&str> = text.split_inclusive(separator).collect();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..pieces.len());
        match rng.u8(..4) {
            0 => pieces[at] = "",
            1 => pieces.insert(at, pieces[at]),
            2 => pieces.truncate(at + 1),
            _ => pieces[at] = WORDS[rng.usize(..WORDS.len())],
        }
    }
    pieces.concat()
}
