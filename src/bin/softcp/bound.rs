//! `softcp bound`.

use cp_core::{BoundLevel, Consistency, Cost, Status, StopReason};
use softcp::formats::ReadErrorKind;

use crate::Failure;
use crate::arguments::{Input, Limits, one_of};
use crate::output::Answer;

const LEVELS: &[BoundLevel] = &[
    BoundLevel::Consistency(Consistency::Nc),
    BoundLevel::Consistency(Consistency::Ac),
    BoundLevel::Consistency(Consistency::Dac),
    BoundLevel::Consistency(Consistency::Fdac),
    BoundLevel::Consistency(Consistency::Edac),
    BoundLevel::Consistency(Consistency::Vac),
    BoundLevel::Diffusion,
    BoundLevel::Osac,
];

fn name(level: BoundLevel) -> &'static str {
    match level {
        BoundLevel::Consistency(consistency) => consistency.name(),
        BoundLevel::Diffusion => "diffusion",
        _ => "osac",
    }
}

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object on one line
    #[arg(long)]
    json: bool,
    /// The inference that gives the bound
    #[arg(long, value_name = "LEVEL", default_value = "edac", ignore_case = true, value_parser = one_of(LEVELS, name))]
    consistency: BoundLevel,
    #[command(flatten)]
    limits: Limits,
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let control = arguments.limits.start();
    let mut answer = Answer::new(arguments.json);
    match arguments.input.read(&arguments.limits) {
        Err(error) if error.kind() == ReadErrorKind::Stopped => {
            answer.text("status", Status::Unknown).optional("bound", None::<Cost>)
        }
        read => {
            let instance = read?;
            let bound = cp_core::root_bound(instance.network(), arguments.consistency, &control)?;
            let bound = (bound < instance.network().top()).then(|| instance.bound(bound));
            let status = if bound.is_some() { Status::Unknown } else { Status::Infeasible };
            answer.text("status", status).optional("bound", bound)
        }
    };
    answer.text("consistency", name(arguments.consistency));
    answer.text("stop", control.reached().unwrap_or(StopReason::Finished).name());
    Ok(answer.number("work", control.work()).seconds(&control).print()?)
}
