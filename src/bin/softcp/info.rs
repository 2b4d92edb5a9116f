//! `softcp info`.

use cp_core::Body;

use crate::Failure;
use crate::arguments::{Input, Limits};
use crate::output::Answer;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object on one line
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let instance = arguments.input.read(&Limits::default())?;
    let network = instance.network();
    let (sizes, functions) = (network.sizes(), network.functions());
    let arities = || functions.iter().map(|function| function.scope().len());
    let bodies = |kind: fn(&Body) -> bool| functions.iter().filter(|f| kind(f.body())).count();
    let mut answer = Answer::new(arguments.json);
    if arguments.json || !instance.name().is_empty() {
        answer.text("name", instance.name());
    }
    if let Some(format) = instance.format() {
        answer.text("format", format);
    }
    answer
        .text("sense", if instance.maximizes() { "max" } else { "min" })
        .number("variables", sizes.len())
        .number("interval_variables", (0..sizes.len()).filter(|&v| network.is_interval(v)).count())
        .number("largest_domain", sizes.iter().max().unwrap_or(&0))
        .number("functions", functions.len())
        .number("unary", arities().filter(|&arity| arity == 1).count())
        .number("binary", arities().filter(|&arity| arity == 2).count())
        .number("ternary", arities().filter(|&arity| arity == 3).count())
        .number("largest_arity", arities().max().unwrap_or(0))
        .number("dense_tables", bodies(|body| matches!(body, Body::Dense(_))))
        .number("sparse_tables", bodies(|body| matches!(body, Body::Sparse(_))))
        .number("globals", bodies(|body| matches!(body, Body::Global(_))))
        .number("cost_unit", instance.unit())
        .number("forbidden_from", instance.bound(network.top()));
    Ok(answer.print()?)
}
