//! `softcp count`.

use softcp::Cost;
use softcp::compile::Diagram;
use softcp::inference::CountMethod;

use crate::Failure;
use crate::arguments::{Input, Limits, limited, one_of};
use crate::output::Answer;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Count only the solutions that cost less than this, in the file's units
    #[arg(long, value_name = "COST", allow_hyphen_values = true)]
    below: Option<Cost>,
    /// Print one JSON object on one line
    #[arg(long)]
    json: bool,
    /// How to count exactly
    #[arg(long, ignore_case = true, default_value = "auto")]
    #[arg(value_parser = one_of(CountMethod::ALL, CountMethod::name))]
    method: CountMethod,
    /// Give an estimate and an upper bound from chordal parts, in place of the count
    #[arg(long, conflicts_with = "method")]
    approximate: bool,
    #[command(flatten)]
    limits: Limits,
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (control, mut answer) = (arguments.limits.start(), Answer::new(arguments.json));
    if let Some(diagram) = saved_diagram(&arguments.input)? {
        if arguments.approximate {
            return Err("a saved diagram is counted exactly; leave out --approximate".into());
        }
        let diagram = limited!(diagram, arguments.limits, control);
        let rest = arguments.below.map(|limit| diagram.costing_at_least(limit)).transpose()?;
        let count =
            diagram.count().saturating_sub(&rest.map(|rest| rest.count()).unwrap_or_default());
        return Ok(answer.text("count", count).print()?);
    }
    let instance = arguments.input.read(&arguments.limits)?;
    let all = || limited!(instance.counter(), arguments.limits, control).method(arguments.method);
    let counter = || arguments.below.map_or(all(), |limit| all().costing_less_than(limit));
    match arguments.below.filter(|_| instance.maximizes()) {
        Some(_) if arguments.approximate => {
            return Err("in a file that maximizes, --below needs the exact count".into());
        }
        // The counter's costs are the opposites of this file's.
        Some(limit) => answer
            .text("count", all().count()?.saturating_sub(&all().costing_at_most(-limit).count()?)),
        None if arguments.approximate => {
            let rough = counter().estimate()?;
            answer
                .text("estimate", rough.estimate)
                .text("upper_bound", rough.upper_bound)
                .number("parts", rough.parts)
        }
        None => answer.text("count", counter().count()?),
    };
    Ok(answer.print()?)
}

/// The diagram in the input, if that is what it holds. A pipe cannot be read twice, so it is not.
fn saved_diagram(input: &Input) -> Result<Option<Diagram>, Failure> {
    match input.file.is_file().then(|| Diagram::open(&input.file)) {
        Some(Err(error)) if !error.is_other_format() => Err(error.into()),
        opened => Ok(opened.and_then(Result::ok)),
    }
}
