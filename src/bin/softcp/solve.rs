//! `softcp solve`.

use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use cp_core::{Control, Cost, Options, Report, Status, StopReason, Strategy, Value};
use softcp::formats::{Instance, ReadErrorKind};

use crate::Failure;
use crate::arguments::{Input, Limits, not_negative, one_of, seconds};
use crate::output::Answer;
use crate::status::LiveLine;
use crate::tuning::Tuning;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object on one line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    limits: Limits,
    /// Stop when the cost is within this much of the bound, in the file's units
    #[arg(long, value_name = "COST", default_value_t = 0.0, value_parser = not_negative)]
    absolute_gap: f64,
    /// Stop when the cost is within this share of itself from the bound, such as 0.01
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = not_negative)]
    relative_gap: f64,
    /// Stop when no better solution has come for this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    stall_limit: Option<Duration>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct Search {
    /// The search method
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = one_of(Strategy::ALL, Strategy::name))]
    strategy: Strategy,
    /// The number of workers; 0 is one for each core
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = RangedU64ValueParser::<usize>::new().range(..=1024))]
    threads: usize,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Make several threads give the same answer in every run
    #[arg(long)]
    repeatable: bool,
    /// Values to start from: a position for each variable, or _ for none, such as 2,0,_,1
    #[arg(long, value_name = "VALUES")]
    start: Option<String>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let control = arguments.limits.start();
    let mut answer = Answer::new(arguments.json);
    match arguments.input.read(&arguments.limits) {
        Err(error) if error.kind() == ReadErrorKind::Stopped => {
            describe_unread(&mut answer, &control)
        }
        read => {
            let instance = read?;
            let options = arguments.options(&instance)?;
            let report = cp_core::solve(
                instance.network(),
                &options,
                &control,
                &mut LiveLine::new(&instance),
            )?;
            describe(&mut answer, &instance, &report, arguments.json)?;
            // The process is about to end, which frees a large network much faster.
            std::mem::forget(instance);
        }
    }
    Ok(answer.seconds(&control).print()?)
}

impl Arguments {
    fn options(&self, instance: &Instance) -> Result<Options, Failure> {
        let (search, unit) = (&self.search, instance.unit().to_f64());
        let mut options = self.tuning.options();
        options.strategy = search.strategy;
        options.threads = match search.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        options.seed = search.seed;
        options.repeatable = search.repeatable;
        options.stall_limit = self.stall_limit;
        // The margin keeps 0.3 / 0.1 from falling just short of 3.
        options.absolute_gap = ((self.absolute_gap / unit + 1e-9) as Cost).min(cp_core::TOP);
        options.relative_gap = self.relative_gap;
        options.gap_origin =
            instance.bound(0).to_f64() / if instance.maximizes() { -unit } else { unit };
        if let Some(text) = &search.start {
            options.start = start(text, instance.network().sizes())?;
        }
        Ok(options)
    }
}

fn start(text: &str, sizes: &[usize]) -> Result<Vec<Option<Value>>, String> {
    let words: Vec<&str> =
        text.split([',', ' ', '[', ']', '\n']).filter(|word| !word.is_empty()).collect();
    if words.len() != sizes.len() {
        return Err(format!("--start has {} values for {} variables", words.len(), sizes.len()));
    }
    let value = |(variable, word): (usize, &str)| match word.parse() {
        _ if word == "_" => Ok(None),
        Ok(value) if value < sizes[variable] => Ok(Some(value)),
        _ => Err(format!(
            "--start: expected a value of variable {variable} below {}, found `{word}`",
            sizes[variable]
        )),
    };
    words.into_iter().enumerate().map(value).collect()
}

fn describe(
    answer: &mut Answer,
    instance: &Instance,
    report: &Report,
    json: bool,
) -> Result<(), Failure> {
    let best = report.best.as_deref();
    let cost =
        best.map(|best| instance.cost(best).ok_or("internal fault: the solution is forbidden"));
    let bound =
        (report.status != Status::Infeasible).then(|| instance.bound(report.progress.bound));
    answer
        .text("status", report.status)
        .optional("cost", cost.transpose()?)
        .optional("bound", bound);
    match best {
        Some(best) if !json => answer.text("values", named_values(instance, best)),
        _ => answer.optional("values", best.map(serde_json::Value::from)),
    };
    answer.text("stop", report.stop.name());
    answer.number("nodes", report.progress.nodes).number("work", report.progress.work);
    Ok(())
}

fn describe_unread(answer: &mut Answer, control: &Control) {
    answer.text("status", Status::Unknown);
    for name in ["cost", "bound", "values"] {
        answer.optional(name, None::<Cost>);
    }
    answer
        .text("stop", control.reached().unwrap_or(StopReason::Cancelled).name())
        .number("nodes", 0)
        .number("work", 0);
}

fn named_values(instance: &Instance, values: &[Value]) -> String {
    let words = values.iter().enumerate().map(|(variable, &value)| {
        let value = instance.value_name(variable, value).map_or(value.to_string(), String::from);
        instance.variable_name(variable).map_or(value.clone(), |name| format!("{name}={value}"))
    });
    words.collect::<Vec<_>>().join(" ")
}
