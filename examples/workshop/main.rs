//! Plans four orders in a joinery, with breaks, setups, modes, a changing crew and a stock of boards.
//!
//! ```sh
//! cargo run --release --example workshop -- --svg workshop.svg
//! ```

mod chart;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/gantt.rs"]
mod gantt;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use softcp::prelude::*;
use softcp::scheduling::{Calendar, budget, cumulative_of, sequence, stock};

use crate::common::Failure;

/// Plans a built-in joinery, and prints its Gantt chart.
#[derive(Parser)]
#[command(name = "workshop")]
struct Command {
    /// Write the chart as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

struct Order {
    name: &'static str,
    wood: &'static str,
    boards: i64,
    cutting: i64,
    /// The time that one person needs to assemble it.
    assembly: i64,
}

const ORDERS: [Order; 4] = [
    Order { name: "table", wood: "oak", boards: 3, cutting: 4, assembly: 10 },
    Order { name: "chairs", wood: "pine", boards: 2, cutting: 3, assembly: 12 },
    Order { name: "shelf", wood: "oak", boards: 2, cutting: 2, assembly: 6 },
    Order { name: "bed", wood: "pine", boards: 4, cutting: 5, assembly: 8 },
];

/// The shelf is a rush order, and the chairs are cut directly after their table.
const RUSH: usize = 2;
const SET: [usize; 2] = [0, 1];

const WARM_UP: i64 = 2;
const BOARDS: i64 = 5;
/// When more boards arrive, and how many.
const DELIVERY: (i64, i64) = (14, 6);
const CREW: i64 = 3;
/// The times at which only one person is in.
const TRAINING: Range<i64> = 14..20;
/// How many orders may be assembled by two people.
const HELPERS: i64 = 2;

fn breaks() -> Calendar {
    Calendar::closed(Some(10..14)).repeated(14, 10)
}

fn changeover(from: usize, to: usize) -> i64 {
    if ORDERS[from].wood == ORDERS[to].wood { 1 } else { 3 }
}

#[derive(Variables)]
struct Plan {
    #[variables(nested)]
    cuts: Vec<Task>,
    /// The mode is the number of people.
    #[variables(nested)]
    assemblies: Vec<Task<i64>>,
    #[variables(nested)]
    orders: Vec<Task>,
}

fn build() -> (Model, PlanVars) {
    let (mut model, breaks) = (Model::new(), breaks());
    let assembly = |order: &Order| {
        let modes = [1, 2].map(|people| (people, order.assembly / people));
        Task::anytime().with_modes(modes).pausing(&breaks)
    };
    let plan = model.declare(PlanShape {
        cuts: ORDERS.iter().map(|order| Task::anytime().lasting(order.cutting)).collect(),
        assemblies: ORDERS.iter().map(assembly).collect(),
        orders: vec![Task::anytime().lasting_at_least(0); ORDERS.len()],
    });
    let PlanVars { cuts, assemblies, orders } = &plan;
    for ((order, cut), assembly) in orders.iter().zip(cuts).zip(assemblies) {
        model.require("cut first", cut.before(assembly));
        model.require("whole order", order.spans([cut.clone(), assembly.into()]));
    }

    let saw =
        no_overlap(cuts).with_setups(changeover).with_first_setup(|_| WARM_UP).closed(&breaks);
    model.minimize("setups", saw.total_setup_time());
    model.require("saw", saw);
    let queue = sequence(cuts);
    model.require("rush order", queue.position(&cuts[RUSH]).at_most(1));
    model.require("matching grain", queue.directly_after(&cuts[SET[1]], &cuts[SET[0]]));

    let boards = stock(BOARDS).consumed_by(cuts.iter().zip(ORDERS.map(|order| order.boards)));
    model.require("boards", boards.delivered(DELIVERY.0, DELIVERY.1).at_least(0));
    let people = assemblies.iter().map(|task| (task, task.by_mode(|people| people)));
    model.require("crew", cumulative_of(people).at_most(CREW).during(TRAINING, 1));
    let helpers = assemblies.iter().map(|task| (task, task.by_mode(|people| people - 1)));
    model.require("helpers", budget(helpers).at_most(HELPERS));

    model.minimize("finish", makespan(orders)).weight(10);
    model.minimize("time in the shop", orders.iter().map(TaskVar::duration));
    (model, plan)
}

fn solve(command: &Command) -> Result<String, Failure> {
    let (model, plan) = build();
    let best = model.solve()?.into_best().ok_or("the orders cannot be planned")?;
    let chart = chart::chart(&best.get(&plan));
    if let Some(path) = &command.svg {
        common::write_text(path, &chart.svg())?;
    }
    Ok(format!("{}{}\n\n{}", chart.text(), chart::LEGEND, best.breakdown()))
}

fn main() -> ExitCode {
    common::finish(solve(&Command::parse()))
}
