//! Micro-benchmarks of the engine. Each network makes one of its parts dominate a node's time.
//!
//! Run with `cargo bench --bench engine`.

use cp_core::testing::{Rng, random_table};
use cp_core::{Consistency, Control, Cost, Network, Options, Strategy, solve};

const STEPS: u64 = 200_000_000;

/// The shape of a random network, and the consistency kept on it.
struct Case {
    name: &'static str,
    variables: usize,
    values: usize,
    tables: usize,
    arity: usize,
    highest: Cost,
    consistency: Consistency,
}

const BINARY: Case = Case {
    name: "",
    variables: 30,
    values: 48,
    tables: 200,
    arity: 2,
    highest: 1000,
    consistency: Consistency::Edac,
};

const CASES: [Case; 7] = [
    Case { name: "binary kernel, 16-bit rows", ..BINARY },
    Case { name: "binary kernel, 32-bit rows", highest: 1 << 24, ..BINARY },
    Case { name: "binary kernel, 64-bit rows", highest: 1 << 40, ..BINARY },
    Case { name: "ternary kernel", values: 6, arity: 3, ..BINARY },
    Case {
        name: "queues: many Boolean edges",
        variables: 120,
        values: 2,
        tables: 2000,
        highest: 3,
        ..BINARY
    },
    Case {
        name: "trail: node consistency only",
        values: 16,
        consistency: Consistency::Nc,
        ..BINARY
    },
    Case {
        name: "variable choice: 1,500 variables",
        variables: 1500,
        values: 3,
        tables: 6000,
        consistency: Consistency::Nc,
        ..BINARY
    },
];

fn network(case: &Case) -> Network {
    let (mut builder, rng) = (Network::builder(), &mut Rng::with_seed(1));
    let variables: Vec<usize> =
        (0..case.variables).map(|_| builder.variable(case.values)).collect();
    for _ in 0..case.tables {
        let scope = rng.choose_multiple(variables.iter().copied(), case.arity);
        builder.add(&scope, random_table(&vec![case.values; case.arity], case.highest, 0, rng));
    }
    builder.build().expect("the costs are small")
}

fn main() {
    println!("{:<34} {:>10} {:>10}", "", "µs a node", "ns a step");
    for case in &CASES {
        let mut options = Options::default();
        (options.strategy, options.consistency, options.reformulate) =
            (Strategy::Dfbb, Some(case.consistency), false);
        let network = network(case);
        let report = solve(&network, &options, &Control::new().with_work_limit(STEPS), &mut ());
        let progress = report.expect("depth-first search takes any table").progress;
        let seconds = progress.elapsed.as_secs_f64();
        println!(
            "{:<34} {:>10.2} {:>10.2}",
            case.name,
            1e6 * seconds / progress.nodes as f64,
            1e9 * seconds / progress.work as f64
        );
    }
}
