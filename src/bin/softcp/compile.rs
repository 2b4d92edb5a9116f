//! `softcp compile`.

use std::path::{Path, PathBuf};

use softcp::compile::{CompileProgress, ConstraintOrder, VariableOrder};

use crate::Failure;
use crate::arguments::{Input, Limits, limited, one_of};
use crate::output::Answer;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Save the diagram to this file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Draw the diagram in this Graphviz file
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Print one JSON object on one line
    #[arg(long)]
    json: bool,
    /// The order of the variables
    #[arg(long, ignore_case = true, default_value = "auto")]
    #[arg(value_parser = one_of(VariableOrder::ALL, VariableOrder::name))]
    order: VariableOrder,
    /// The order in which the constraints are taken in
    #[arg(long, ignore_case = true, default_value = "top-down")]
    #[arg(value_parser = one_of(ConstraintOrder::ALL, ConstraintOrder::name))]
    constraint_order: ConstraintOrder,
    /// Take the hard constraints in before the others
    #[arg(long)]
    hard_first: bool,
    /// Give up on a diagram that holds more nodes
    #[arg(long, value_name = "N", default_value_t = cp_core::compile::Compiler::DEFAULT_NODE_LIMIT)]
    node_limit: usize,
    #[command(flatten)]
    limits: Limits,
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let files = [Some(&arguments.input.file), arguments.output.as_ref(), arguments.dot.as_ref()];
    refuse_same_file(files.into_iter().flatten())?;
    let control = arguments.limits.start();
    let instance = arguments.input.read(&arguments.limits)?;
    let report = |&CompileProgress { compiled, total, nodes, .. }: &_| {
        if compiled % total.div_ceil(20) == 0 {
            log::info!("{compiled} of {total} functions, {nodes} nodes");
        }
    };
    let diagram = limited!(instance.compiler(), arguments.limits, control)
        .variable_order(arguments.order)
        .constraint_order(arguments.constraint_order)
        .hard_first(arguments.hard_first)
        .node_limit(arguments.node_limit)
        .on_progress(report)
        .compile()?;
    if let Some(path) = &arguments.output {
        diagram.save(path)?;
    }
    if let Some(path) = &arguments.dot {
        std::fs::write(path, diagram.to_dot())
            .map_err(|error| format!("{}: {error}", path.display()))?;
    }
    let mut answer = Answer::new(arguments.json);
    answer
        .number("nodes", diagram.node_count())
        .number("arcs", diagram.arc_count())
        .text("count", diagram.count())
        .number("seconds", format_args!("{:.3}", control.elapsed().as_secs_f64()));
    Ok(answer.print()?)
}

/// An output must not replace the input, or the other output.
fn refuse_same_file<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<(), String> {
    let mut seen = Vec::new();
    for path in paths {
        let real = Path::canonicalize(path).unwrap_or_else(|_| path.clone());
        if seen.contains(&real) {
            return Err(format!("{} is named twice; choose another output", path.display()));
        }
        seen.push(real);
    }
    Ok(())
}
