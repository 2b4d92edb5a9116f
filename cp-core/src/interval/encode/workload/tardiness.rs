//! A bound for costs that grow with the times of tasks, such as weighted tardiness.
//!
//! Each resource gets a price for each period of time, in place of its capacity. Every task then
//! picks by itself the start and the mode at which its own cost plus its rent is least. Those minima,
//! less the rent of all capacity, are a lower bound. This is the Lagrangian relaxation of the
//! time-indexed model (Fisher, "Optimal solution of scheduling problems using Lagrange multipliers",
//! 1973). Periods take the place of single moments, so the unit of time makes no difference.
//!
//! The prices climb by the volume algorithm (Barahona and Anbil, 2000). They begin with a few long
//! periods, which are halved again and again. It runs once, at the root, after the first solution.
//!
//! Invariant: any prices of zero or more are sound, and each charge is paid by one task at most.
//! Floating point only proposes prices, and the bound is in integers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::links::{Link, Links};
use super::prices::Prices;
use super::tasks::{Mode, Task, Use, Workload};
use crate::control::Meter;
use crate::cost::{Cost, TOP};
use crate::interval::encode::{Encoder, Objective};
use crate::interval::engine::{Domains, Halt, Propagator};
use crate::interval::literal::{Int, Lit, Side};

/// Prices and totals are in units of one part in 2²⁰ of a cost.
const FRACTION_BITS: u32 = 20;

/// No price passes this, and no resource's area [`MAX_AREA`], so all rents fit into 128 bits.
const MAX_PRICE: f64 = (1_u64 << 56) as f64;
const MAX_AREA: f64 = (1_u64 << 56) as f64;

/// Shorter periods than this part of a task gain next to nothing.
const PERIODS_PER_TASK: usize = 6;

/// The periods times the uses stay below this, which keeps the whole ascent to a tenth of a second.
const MAX_CELLS: usize = 1 << 15;

/// The steps of the ascent for each length of period.
const ROUNDS: usize = 120;

/// The weight of the latest schedule in the mean that gives the direction.
const FRESHNESS: f64 = 0.1;

/// The most integers that are searched for the tasks that push one charge.
const MAX_SEARCHED: usize = 128;

/// A task, and the charge that it pays for.
struct Job {
    weight: Cost,
    charge: Int,
    start: Side,
    /// Each mode, and by how much the charge exceeds the start there at least.
    modes: Vec<(Mode, i64)>,
}

struct Tardiness {
    jobs: Vec<Job>,
    capacities: Vec<i64>,
    charges: Vec<(Cost, Int)>,
    objective: Objective,
    /// The objective's upper bound before any solution.
    highest: i64,
    is_done: bool,
}

pub(super) fn add(encoder: &mut Encoder, workload: &Workload, links: &Links) {
    let (domains, encoding) = (encoder.domains(), &encoder.encoding);
    let mut free = sole_starts(workload);
    let mut jobs = Vec::new();
    for &(weight, charge) in &encoding.charges {
        let paths = paths_to(charge, workload, links, domains);
        // The task on the busiest resource is the one that must wait longest.
        let congestion = |path: &&(Link, i64)| free.get(&path.0.from).map(|it| it.1.to_bits());
        let Some(&(link, rest)) = paths.iter().rev().max_by_key(congestion) else { continue };
        let Some((task, _)) = free.remove(&link.from) else { continue };
        let lag = |mode: &Mode| rest + workload.lookups.lag(link, mode.choice, domains);
        let modes = task.modes.iter().map(|mode| (mode.clone(), lag(mode))).collect();
        jobs.push(Job { weight, charge, start: link.from, modes });
    }
    let (objective, charges) = (encoding.objective, encoding.charges.clone());
    let (capacities, highest) = (workload.capacities.clone(), domains.upper(objective.total));
    if jobs.len() > 1 {
        let bound = Tardiness { jobs, capacities, charges, objective, highest, is_done: false };
        encoder.propagator(bound, [objective.total]);
    }
}

/// For each resource, the time that it needs if each task spreads evenly over its modes.
fn busy_times<'a>(tasks: impl Iterator<Item = (&'a Mode, usize)>, capacities: &[i64]) -> Vec<f64> {
    let mut times = vec![0.0; capacities.len()];
    for (mode, alternatives) in tasks {
        for &Use { resource, length, demand, .. } in &mode.uses {
            let share = alternatives as f64 * capacities[resource].max(1) as f64;
            times[resource] += (length * demand) as f64 / share;
        }
    }
    times
}

/// The tasks that always take place and have one start in all modes, by that start. With each
/// comes the busy time of its busiest resource.
fn sole_starts(workload: &Workload) -> FxHashMap<Side, (&Task, f64)> {
    let spread =
        workload.tasks.iter().flat_map(|it| it.modes.iter().map(|mode| (mode, it.modes.len())));
    let (times, mut starts) = (busy_times(spread, &workload.capacities), FxHashMap::default());
    for task in workload.tasks.iter().filter(|task| task.guard == Lit::TRUE) {
        let uses = || task.modes.iter().flat_map(|mode| &mode.uses);
        let Some(start) = uses().next().map(|it| it.start.side) else { continue };
        if uses().all(|it| it.start.side == start) {
            starts.insert(start, (task, uses().map(|it| times[it.resource]).fold(0.0, f64::max)));
        }
    }
    starts
}

/// Paths of links that end at a charge, the shortest first. Each is its first link, and by how
/// much the charge exceeds that link's target at least.
fn paths_to(
    charge: Int,
    workload: &Workload,
    links: &Links,
    domains: &Domains,
) -> Vec<(Link, i64)> {
    let (mut paths, mut seen) = (Vec::new(), FxHashSet::default());
    let (mut side, mut rest, mut next) = (charge.side, charge.offset, 0);
    loop {
        let entering = links.entering(side).iter().filter(|link| link.guard == Lit::TRUE);
        let entering = entering.take(MAX_SEARCHED - paths.len());
        paths.extend(entering.filter(|link| seen.insert(link.from)).map(|&link| (link, rest)));
        let Some(&(link, later)) = paths.get(next) else { return paths };
        (side, rest) = (link.from, later + workload.lookups.lag(link, None, domains));
        next += 1;
    }
}

impl Job {
    /// The least that the job adds to its charge's lower bound in cost and rent, with the mode and
    /// the start that give it. That sum is linear between the starts which are tried.
    fn cheapest(&self, prices: &Prices, domains: &mut Domains) -> Option<(i128, &Mode, i64)> {
        let (earliest, latest) = (domains.bound(self.start), -domains.bound(self.start.opposite()));
        let (mut best, mut tried) = (None::<(i128, &Mode, i64)>, 0);
        for (mode, lag) in self.modes.iter().filter(|it| !domains.holds(!it.0.chosen)) {
            let due = domains.lower(self.charge) - lag;
            let mut is_promising = |start: i64| {
                let lateness = i128::from((start - due).max(0)) * i128::from(self.weight);
                let cost = lateness.min(TOP.into()) << FRACTION_BITS;
                let is_promising = best.is_none_or(|best| cost < best.0);
                let total = cost + mode.uses.iter().map(|it| prices.rent(it, start)).sum::<i128>();
                if best.is_none_or(|best| total < best.0) {
                    best = Some((total, mode, start));
                }
                tried += mode.uses.len();
                is_promising
            };
            for start in [earliest, due.clamp(earliest, latest), latest] {
                is_promising(start);
            }
            let mut previous = None;
            for usage in &mode.uses {
                let edges = [usage.start.offset, usage.start.offset + usage.length];
                if previous.replace(edges) == Some(edges) {
                    continue;
                }
                for edge in edges {
                    let periods = prices.period(earliest + edge)..=prices.periods;
                    let starts = periods.map(|period| prices.boundary(period) - edge);
                    let mut starts = starts.filter(|start| (earliest..=latest).contains(start));
                    // The cost alone only grows with the start.
                    starts.all(&mut is_promising);
                }
            }
        }
        domains.spend(20 + 10 * tried);
        best
    }
}

impl Tardiness {
    /// The bound at these prices, beyond what the charges pay already. `excess` receives the share
    /// by which the jobs overfill each resource in each period.
    fn evaluate(&self, prices: &Prices, excess: &mut [f64], domains: &mut Domains) -> i128 {
        let end = prices.boundary(prices.periods);
        let rents = self.capacities.iter().enumerate();
        let mut bound: i128 =
            rents.map(|(at, &capacity)| -i128::from(capacity) * prices.rent_until(at, end)).sum();
        excess.fill(-1.0);
        domains.spend(12 * excess.len());
        for job in &self.jobs {
            let Some((cost, mode, start)) = job.cheapest(prices, domains) else { continue };
            bound += cost;
            for usage in &mode.uses {
                let from = start + usage.start.offset;
                let area =
                    self.capacities[usage.resource].max(1) as f64 * (1_i64 << prices.shift) as f64;
                for period in prices.period(from)..=prices.period(from + usage.length) {
                    let until = (from + usage.length).min(prices.boundary(period + 1));
                    let inside = (until - from.max(prices.boundary(period))).max(0);
                    excess[usage.resource * prices.periods + period] +=
                        (inside * usage.demand) as f64 / area;
                }
            }
        }
        bound
    }

    /// Improves `best`, the price of each resource in each period, and returns its bound.
    fn ascend(
        &self,
        prices: &mut Prices,
        best: &mut [f64],
        mut step: f64,
        domains: &mut Domains,
        meter: &mut Meter,
    ) -> Result<i128, Halt> {
        let (mut trial, mut excess) = (best.to_vec(), vec![0.0; best.len()]);
        prices.set(best);
        let mut bound = self.evaluate(prices, &mut excess, domains);
        let mut direction = excess.clone();
        for _ in 0..ROUNDS {
            domains.account(meter)?;
            for ((trial, best), slope) in trial.iter_mut().zip(&*best).zip(&direction) {
                *trial = (best + step * slope).clamp(0.0, MAX_PRICE);
            }
            prices.set(&trial);
            let value = self.evaluate(prices, &mut excess, domains);
            direction
                .iter_mut()
                .zip(&excess)
                .for_each(|(mean, new)| *mean += FRESHNESS * (new - *mean));
            if value > bound {
                bound = value;
                best.copy_from_slice(&trial);
                step *= 1.3;
            } else {
                step *= 0.93;
            }
        }
        Ok(bound)
    }

    /// The highest bound found, beyond what the charges pay already.
    fn bound(&self, domains: &mut Domains, meter: &mut Meter) -> Result<i128, Halt> {
        let modes =
            || self.jobs.iter().flat_map(|job| job.modes.iter().map(|it| (&it.0, job.modes.len())));
        let uses = || modes().flat_map(|it| &it.0.uses);
        let releases = || uses().map(|it| domains.lower(it.start));
        let origin = releases().min().unwrap_or(0);
        let busiest = busy_times(modes(), &self.capacities).into_iter().fold(0.0, f64::max);
        let horizon = (releases().max().unwrap_or(0) - origin) as f64 + 1.1 * busiest + 2.0;
        let units = uses().map(|it| it.demand).chain(self.capacities.iter().copied());
        if 2.0 * horizon * units.map(|units| units as f64).sum::<f64>() > MAX_AREA {
            return Ok(0);
        }
        let (horizon, cells) = (horizon as u64, uses().count() + self.capacities.len());
        let most_periods = (PERIODS_PER_TASK * self.jobs.len()).min(MAX_CELLS / cells);
        let weight: f64 = self.jobs.iter().map(|job| job.weight as f64).sum();
        let widest = self.capacities.iter().copied().fold(1, i64::max) as f64;
        // A unit of time on the only machine delays all jobs at most, and is worth no more.
        let highest_price = weight * f64::from(1 << FRACTION_BITS) / widest;
        let mut prices = Prices::new(origin);
        let (mut best, mut bound) = (vec![0.0; self.capacities.len()], 0);
        for shift in (0..=horizon.ilog2()).rev() {
            let periods = horizon.div_ceil(1 << shift) as usize;
            if periods > most_periods {
                break;
            }
            let halves =
                |old: &[f64]| (0..periods).map(|period| old[period / 2]).collect::<Vec<_>>();
            best = best.chunks(prices.periods).flat_map(halves).collect();
            (prices.shift, prices.periods) = (shift, periods);
            let step = 0.1 * highest_price / periods as f64;
            bound = bound.max(self.ascend(&mut prices, &mut best, step, domains, meter)?);
        }
        Ok(bound)
    }
}

impl Propagator for Tardiness {
    fn propagate(&mut self, domains: &mut Domains, meter: &mut Meter) -> Result<(), Halt> {
        let Objective { total, scale } = self.objective;
        if self.is_done || domains.level() > 0 || domains.upper(total) >= self.highest {
            return Ok(());
        }
        self.is_done = true;
        let paid = self.charges.iter().map(|it| i128::from(it.0) * i128::from(domains.lower(it.1)));
        let paid = paid.sum::<i128>().min(TOP.into()) << FRACTION_BITS;
        let bound = paid + self.bound(domains, meter)?;
        let units = num_integer::div_ceil(bound, i128::from(scale) << FRACTION_BITS);
        let beyond = i128::from(domains.upper(total)) + 1;
        Ok(domains.infer(total.at_least(units.min(beyond) as i64), &[])?)
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
