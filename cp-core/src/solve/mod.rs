//! The entry point: runs a strategy on a network.

mod options;
mod report;

use std::sync::Mutex;

pub use options::{Branching, Consistency, Options, Schedule, Strategy};
pub use report::{Observer, Progress, Report, SolveError, Status};

use crate::control::Incumbent;
use crate::{Control, Meter, Network, StopReason, Stopped, Value, blocks, interval, search};

/// Finds the cheapest assignment of `network`, within the limits of `control`.
///
/// # Errors
/// If the chosen strategy cannot handle the network.
pub fn solve(
    network: &Network,
    options: &Options,
    control: &Control,
    observer: &mut dyn Observer,
) -> Result<Report, SolveError> {
    let observer = Mutex::new(observer);
    let progress = |cost, bound| Progress {
        cost,
        bound,
        solutions: 0,
        nodes: control.nodes(),
        work: control.work(),
        elapsed: control.elapsed(),
    };
    let listener = |assignment: &[Value], cost| {
        if let Ok(mut observer) = observer.lock() {
            observer.solution(assignment, &progress(Some(cost), 0));
        }
    };
    let incumbent = Incumbent::new(network).with_listener(&listener);
    let watch = |_| if incumbent.is_closed() { Err(Stopped) } else { Ok(()) };
    let run = |meter: &mut Meter| {
        if network.has_intervals() {
            return interval::solve(&incumbent, options, meter);
        }
        blocks::solve(&incumbent, options, meter)?;
        search::solve(&incumbent, meter)
    };
    let _ = run(&mut Meter::watched(control, &watch));
    let (best, cost) = incumbent.best().unzip();
    let status = match (incumbent.is_closed(), best.is_some()) {
        (true, true) => Status::Optimal,
        (true, false) => Status::Infeasible,
        (false, true) => Status::Feasible,
        (false, false) => Status::Unknown,
    };
    let stop = control.reached().filter(|_| !incumbent.is_closed()).unwrap_or(StopReason::Finished);
    Ok(Report { status, stop, best, progress: progress(cost, incumbent.lower()) })
}
