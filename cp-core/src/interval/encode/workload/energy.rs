//! The energy of all tasks must fit into all resources and budgets at once, whatever their modes.
//!
//! A *row* is a resource or a budget. The room of a resource is its capacity times the time from the
//! first start to the last end on it. Give each row a weight: the weighted amounts of the cheapest
//! mode of each task cannot exceed the weighted rooms. Equal weights on a set of machines give the
//! load of the tasks that must run there, and weights on budgets rule out that all take their fast
//! modes. A mode that is dearer than the slack allows is excluded.
//!
//! The best weights are the dual of a linear programme. Multiplicative updates approach them: a row
//! that the cheapest modes overfill gains weight (Plotkin, Shmoys and Tardos, "Fast approximation
//! algorithms for fractional packing and covering problems", 1995).
//!
//! Invariant: any weights are sound. Floating point only proposes them, and the test is in integers.

use super::tasks::{Mode, Use, Workload};
use crate::control::Meter;
use crate::interval::encode::Encoder;
use crate::interval::engine::{Conflict, Domains, Halt, Propagator};
use crate::interval::literal::{Int, Lit};

/// The most updates in one call near the root, where the bound is decided.
const MAX_ROUNDS: usize = 300;

/// The updates that the calls near the root may take in all, beyond one more for each call.
const FIRST_CREDIT: usize = 20 * MAX_ROUNDS;

/// The largest share by which the first update changes a weight, and how fast that shrinks.
const FIRST_STEP: f64 = 0.4;
const STEP_DECAY: f64 = 0.98;

/// A share below this part of the mean counts as zero, which keeps its row out of the reasons.
const NEGLIGIBLE: f64 = 1e-3;

/// What the whole weights add up to.
const WEIGHT_TOTAL: f64 = (1_u64 << 60) as f64;

#[derive(Clone, Copy, Debug, Default)]
struct Row {
    /// The first start and the last end, if the row is a resource.
    from: i64,
    to: i64,
    room: i64,
    /// Its part of the weighted rooms, in the best weights so far.
    share: f64,
    weight: i128,
}

struct Energy {
    workload: Workload,
    /// The resources, and then the budgets.
    rows: Vec<Row>,
    /// The rows and amounts of the modes that are still open, one mode after another.
    amounts: Vec<(usize, f64)>,
    /// Where each of those modes ends in `amounts`, and whether it is the last of its task.
    ends: Vec<(usize, bool)>,
    credit: usize,
    /// The steps of one pass over all modes.
    size: usize,
    reason: Vec<Lit>,
}

pub(super) fn add(encoder: &mut Encoder, workload: Workload) {
    let count = workload.capacities.len() + workload.budgets.len();
    let mut watched: Vec<Int> = workload.tasks.iter().map(|task| task.guard.subject()).collect();
    for mode in workload.modes() {
        watched.push(mode.chosen.subject());
        watched.extend(mode.uses.iter().flat_map(|it| it.deadlines.iter().chain([&it.start])));
    }
    let (rows, size) = (vec![Row { share: 1.0, ..Row::default() }; count], watched.len());
    let (amounts, ends, reason) = Default::default();
    let energy = Energy { workload, rows, amounts, ends, credit: FIRST_CREDIT, size, reason };
    encoder.propagator(energy, watched);
}

/// The rows that a mode takes from, each with the amount.
fn amounts(mode: &Mode, resources: usize) -> impl Iterator<Item = (usize, i64)> {
    let energies = mode.uses.iter().map(|it| (it.resource, it.length * it.demand));
    energies.chain(mode.spendings.iter().map(move |&(budget, amount)| (resources + budget, amount)))
}

/// The integer that bounds the end of a use most tightly.
fn deadline(usage: &Use, domains: &Domains) -> Int {
    let tighter =
        |best: Int, &it: &Int| if domains.upper(it) < domains.upper(best) { it } else { best };
    usage.deadlines[1..].iter().fold(usage.deadlines[0], tighter)
}

impl Energy {
    /// Reads the open modes and the rooms.
    fn read(&mut self, domains: &Domains) {
        let Workload { tasks, capacities, budgets, .. } = &self.workload;
        self.amounts.clear();
        self.ends.clear();
        self.rows.iter_mut().for_each(|row| (row.from, row.to) = (i64::MAX, i64::MIN));
        for task in tasks.iter().filter(|task| domains.holds(task.guard)) {
            for mode in task.modes.iter().filter(|mode| !domains.holds(!mode.chosen)) {
                for usage in &mode.uses {
                    let row = &mut self.rows[usage.resource];
                    row.from = row.from.min(domains.lower(usage.start));
                    row.to = row.to.max(domains.upper(deadline(usage, domains)));
                }
                let amounts = amounts(mode, capacities.len());
                self.amounts.extend(amounts.map(|(row, amount)| (row, amount as f64)));
                self.ends.push((self.amounts.len(), false));
            }
            self.ends.last_mut().into_iter().for_each(|end| end.1 = true);
        }
        let (resources, rest) = self.rows.split_at_mut(capacities.len());
        for (row, &capacity) in resources.iter_mut().zip(capacities) {
            // A resource that no open mode uses gets an empty window, which a reason can still name.
            if row.from == i64::MAX {
                (row.from, row.to) = (0, 0);
            }
            // No total comes near the saturated room, so that is as good as the true one.
            row.room = row.to.saturating_sub(row.from).max(0).saturating_mul(capacity);
        }
        rest.iter_mut().zip(budgets).for_each(|(row, &left)| row.room = left);
    }

    /// Puts each task in its cheapest mode at these prices, and adds up the rows.
    fn load(&self, prices: &[f64], loads: &mut [f64]) {
        let (mut first, mut cheapest) = (0, (f64::INFINITY, 0..0));
        loads.fill(0.0);
        for &(end, is_last) in &self.ends {
            let cost: f64 = self.amounts[first..end].iter().map(|it| prices[it.0] * it.1).sum();
            if cost < cheapest.0 {
                cheapest = (cost, first..end);
            }
            if is_last {
                self.amounts[cheapest.1].iter().for_each(|&(row, amount)| loads[row] += amount);
                cheapest = (f64::INFINITY, 0..0);
            }
            first = end;
        }
    }

    /// Improves the shares, until they prove an overload or a mix of the modes tried fits.
    fn tune(&mut self, domains: &mut Domains, meter: &mut Meter) -> Result<(), Halt> {
        let count = self.rows.len();
        let rooms: Vec<f64> = self.rows.iter().map(|row| (row.room as f64).max(0.5)).collect();
        let mut shares: Vec<f64> = self.rows.iter().map(|row| row.share).collect();
        let [mut prices, mut loads, mut mix] = [(); 3].map(|()| vec![0.0; count]);
        let (mut step, mut best) = (FIRST_STEP, 0.0);
        for round in 0..self.credit.min(MAX_ROUNDS) {
            self.credit -= 1;
            domains.spend(3 * (self.amounts.len() + self.ends.len()) + 20 * count);
            domains.account(meter)?;
            let total: f64 = shares.iter().sum();
            for row in 0..count {
                shares[row] = (shares[row] / total).max(NEGLIGIBLE / 2.0 / count as f64);
                prices[row] = shares[row] / rooms[row];
            }
            self.load(&prices, &mut loads);
            let filled: f64 = prices.iter().zip(&loads).map(|(price, load)| price * load).sum();
            if filled > best {
                best = filled;
                self.rows.iter_mut().zip(&shares).for_each(|(row, &share)| row.share = share);
            }
            for row in 0..count {
                let fill = loads[row] / rooms[row];
                mix[row] += (fill - mix[row]) * 2.0 / (round + 2) as f64;
                shares[row] *= 1.0 + step * (fill / filled.max(NEGLIGIBLE) - 1.0).min(2.0);
            }
            if best > 1.0 + NEGLIGIBLE || mix.iter().all(|&fill| fill <= 1.0) {
                break;
            }
            step *= STEP_DECAY;
        }
        Ok(())
    }

    fn round_weights(&mut self) {
        let least = NEGLIGIBLE / self.rows.len() as f64;
        let price = |row: &Row| match row.share {
            share if share < least => 0.0,
            share => share / (row.room as f64).max(0.5),
        };
        let total: f64 = self.rows.iter().map(price).sum();
        self.rows
            .iter_mut()
            .for_each(|row| row.weight = (price(row) / total * WEIGHT_TOTAL) as i128);
    }

    fn cost(&self, mode: &Mode) -> i128 {
        let amounts = amounts(mode, self.workload.capacities.len());
        amounts.map(|(row, amount)| self.rows[row].weight * i128::from(amount)).sum()
    }

    fn least_cost(&self, modes: &[Mode], domains: &Domains) -> i128 {
        let open = modes.iter().filter(|mode| !domains.holds(!mode.chosen));
        open.map(|mode| self.cost(mode)).min().unwrap_or(0)
    }

    /// Says why each task costs its least, and why the modes that count lie inside the rooms.
    fn explain(&mut self, domains: &mut Domains) {
        let mut reason = std::mem::take(&mut self.reason);
        domains.spend(8 * self.size);
        for task in self.workload.tasks.iter().filter(|task| domains.holds(task.guard)) {
            reason.push(task.guard);
            let least = self.least_cost(&task.modes, domains);
            for mode in &task.modes {
                let first = reason.len();
                for usage in mode.uses.iter().filter(|it| self.rows[it.resource].weight > 0) {
                    let Row { from, to, .. } = self.rows[usage.resource];
                    reason
                        .extend([usage.start.at_least(from), deadline(usage, domains).at_most(to)]);
                }
                if self.cost(mode) < least || !reason[first..].iter().all(|&it| domains.holds(it)) {
                    reason.truncate(first);
                    reason.push(!mode.chosen);
                }
            }
        }
        reason.retain(|lit| lit.bound > domains.root_bound(lit.side));
        self.reason = reason;
    }

    fn filter(&mut self, domains: &mut Domains) -> Result<(), Conflict> {
        let tasks = || self.workload.tasks.iter().filter(|task| domains.holds(task.guard));
        let room: i128 = self.rows.iter().map(|row| row.weight * i128::from(row.room)).sum();
        let slack = room - tasks().map(|task| self.least_cost(&task.modes, domains)).sum::<i128>();
        let mut excluded = Vec::from_iter((slack < 0).then_some(Lit::FALSE));
        for task in tasks().filter(|task| slack >= 0 && task.modes.len() > 1) {
            let affordable = self.least_cost(&task.modes, domains) + slack;
            let dear = task.modes.iter().filter(|mode| self.cost(mode) > affordable);
            excluded.extend(dear.map(|mode| !mode.chosen).filter(|&lit| !domains.holds(lit)));
        }
        self.reason.clear();
        if !excluded.is_empty() {
            self.explain(domains);
        }
        excluded.into_iter().try_for_each(|lit| domains.infer(lit, &self.reason))
    }
}

impl Propagator for Energy {
    fn propagate(&mut self, domains: &mut Domains, meter: &mut Meter) -> Result<(), Halt> {
        domains.spend(8 * self.size);
        self.read(domains);
        self.credit += 1;
        if domains.level() <= 1 {
            self.tune(domains, meter)?;
        }
        self.round_weights();
        Ok(self.filter(domains)?)
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
