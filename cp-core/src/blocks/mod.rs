//! The fast path for networks made of blocks, such as rosters.
//!
//! 1. [`shape`] finds the rows, and [`row`] fuses each one's rules into a graph.
//! 2. [`problem`] restates all other functions as links: penalties on sums.
//! 3. [`path`] finds a row's best path under any prices, and [`price`] finds the prices that give
//!    the best bound, then branches.
//! 4. [`moves`] changes whole paths of a roster, and [`worker`] shares time between all of these.

mod moves;
mod path;
mod pool;
mod price;
mod problem;
mod region;
mod roster;
mod row;
mod shape;
#[cfg(test)]
mod tests;
mod worker;

use fastrand::Rng;

use crate::control::{Incumbent, run_workers};
use crate::{Meter, Options, Stopped};
use moves::Mover;
use pool::Pool;
use problem::Problem;
use region::Region;
use worker::{Shared, Worker};

/// Solves the incumbent's network if it is made of blocks. Returns at once, with the incumbent
/// open, when it is not.
pub(crate) fn solve(
    incumbent: &Incumbent,
    options: &Options,
    meter: &mut Meter,
) -> Result<(), Stopped> {
    let network = incumbent.network();
    let Some(rows) = shape::rows(network, meter)? else { return Ok(()) };
    if let Some(problem) = problem::assemble(network, rows, meter)? {
        log::debug!(
            "{} blocks, {} links and {} opaque functions",
            problem.blocks.len(),
            problem.links.len(),
            problem.opaque.len()
        );
        search(&problem, incumbent, options, meter)?;
    }
    incumbent.close();
    Ok(())
}

/// Returns once nothing better than the incumbent is left.
fn search(
    problem: &Problem,
    incumbent: &Incumbent,
    options: &Options,
    meter: &mut Meter,
) -> Result<(), Stopped> {
    let Some(mut roster) = moves::first_roster(problem, &options.start, meter)? else {
        return Ok(());
    };
    let region = Region::whole(problem, meter)?;
    let pool = Pool::new(problem, incumbent, roster.clone());
    pool.submit(&roster, meter)?;
    let rng = &mut Rng::with_seed(options.seed);
    if !Mover::new(problem).construct(
        (problem, &region),
        &mut roster,
        &options.start,
        rng,
        meter,
    )? {
        return Ok(());
    }
    pool.submit(&roster, meter)?;

    // Workers take up each other's rosters at moments that only the clock decides.
    let workers = if options.repeatable { 1 } else { options.threads.max(1) };
    let shared = Shared::new(problem, &region, &pool, workers);
    let seed = rng.u64(..);
    let ending =
        run_workers(workers, meter, |index, meter| Worker::new(&shared, index, seed).run(meter));
    pool.offer();
    ending.map(drop)
}
