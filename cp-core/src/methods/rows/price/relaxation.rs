//! The bound that prices give on a region under some domains, and the values that it removes.
//!
//! This is Lagrangean relaxation (Held and Karp, 1970; Geoffrion, 1974). With a price on each link,
//! the rows no longer depend on each other. The bound is the sum of each row's shortest priced path and
//! of each link's least penalty net of its price.
//!
//! Invariant: that sum is a lower bound for any prices at all, so floating point may choose them
//! freely. A slot is removed only if the best path through it takes the bound to the cutoff.

use super::domains::Domains;
use super::master::Master;
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::methods::rows::path::{Held, Query, Trellis};
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::region::Region;
use crate::methods::rows::roster::Roster;
use crate::methods::rows::row::MARKS;

/// How much the mixture's distance from keeping the links counts against a settled bound.
const DOUBT_WEIGHT: f64 = 0.3;

/// The most batches of sweeps between two rounds of pricing.
const MAX_MIXES: usize = 8;

/// A bound that no cost reaches.
const UNBOUNDED: i128 = i128::MAX / 4;

/// When to stop improving a bound.
#[derive(Clone, Copy, Debug)]
pub(in crate::methods::rows) struct Effort {
    /// Stop once the bound is within this cost of the linear programme's optimum.
    pub(in crate::methods::rows) tolerance: f64,
    /// Or within this share of what separates that optimum from the cutoff.
    pub(in crate::methods::rows) share: f64,
    /// The most rounds of pricing.
    pub(in crate::methods::rows) rounds: usize,
}

/// A region with domains, paths and prices. Prices are found in floating point, but each bound is
/// computed from their rounded values in integers, so it holds whatever they are.
#[derive(Clone, Debug)]
pub(in crate::methods::rows) struct Relaxation {
    pub(super) master: Master,
    pub(super) domains: Domains,
    /// The fixed-point price of each of the problem's links in the latest round.
    prices: Vec<i64>,
    /// The bound of the latest round, in fixed point.
    latest: i128,
    /// The master's estimate of its optimum.
    pub(in crate::methods::rows) estimate: f64,
    /// Whether the latest bound came as near to that as was asked.
    pub(in crate::methods::rows) is_settled: bool,
    /// The steps of the latest round of pricing.
    pub(in crate::methods::rows) pricing_steps: u64,
    costs: Vec<i64>,
    path: Vec<Slot>,
}

impl Relaxation {
    /// Starts from these duals of the problem's links.
    pub(in crate::methods::rows) fn new(problem: &Problem, region: &Region, duals: &[f64]) -> Self {
        Self {
            master: Master::new(problem, region, duals),
            domains: Domains::new(problem, region),
            prices: vec![0; problem.links.len()],
            latest: 0,
            estimate: 0.0,
            is_settled: false,
            pricing_steps: 0,
            costs: Vec::new(),
            path: Vec::new(),
        }
    }

    /// Adds the paths of a roster.
    pub(in crate::methods::rows) fn learn(
        &mut self,
        problem: &Problem,
        region: &Region,
        roster: &Roster,
    ) {
        for (index, piece) in region.pieces.iter().enumerate() {
            self.master.admit(problem, region, index, roster.path(&piece.cells));
            self.domains.changed[index] = true;
        }
    }

    /// Writes the duals of the region's links among the problem's.
    pub(in crate::methods::rows) fn write_duals(&self, region: &Region, duals: &mut [f64]) {
        for (&link, gauge) in region.links.iter().zip(&self.master.gauges) {
            duals[link] = gauge.dual;
        }
    }

    /// Takes over these duals of the problem's links, and returns their bound.
    pub(in crate::methods::rows) fn bound_at(
        &mut self,
        problem: &Problem,
        region: &Region,
        duals: &[f64],
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        self.master.anchor(problem, region, duals);
        Ok(whole(problem, self.price(problem, region, trellis, meter)?))
    }

    /// A cost that nothing in the domains is below. It stops rising at `cutoff`.
    pub(in crate::methods::rows) fn tighten(
        &mut self,
        problem: &Problem,
        region: &Region,
        cutoff: Cost,
        effort: Effort,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        for index in 0..region.pieces.len() {
            if self.domains.changed[index] {
                meter.spend(16 * self.master.bundles[index].columns.len() as u64)?;
                if !self.master.restrict(index, &self.domains.allowed) {
                    self.round_prices(problem, region);
                    if self.price_piece(problem, region, index, trellis, meter)?.is_none() {
                        return Ok(TOP);
                    }
                }
                self.domains.changed[index] = false;
            }
        }
        for (gauge, range) in self.master.gauges.iter_mut().zip(&self.domains.ranges) {
            gauge.range = (range.0 as f64, range.1 as f64);
        }
        let mut best = -UNBOUNDED;
        self.is_settled = false;
        for _ in 0..effort.rounds {
            self.mix(meter)?;
            let previous = self.latest;
            best = best.max(self.price(problem, region, trellis, meter)?);
            let (value, doubt) = self.master.estimate(problem.cost_scale.0);
            self.estimate = region.constant as f64 + value;
            let gap = self.estimate - best as f64 / problem.one();
            let lag = self.estimate - self.latest as f64 / problem.one();
            self.master.adapt(problem, (self.latest - previous) as f64 / problem.one(), lag, doubt);
            let room = cutoff as f64 - 1.0 - self.estimate;
            let wanted = effort.tolerance.max(effort.share * room.min(self.estimate));
            self.is_settled = gap.abs() + DOUBT_WEIGHT * doubt <= wanted;
            if whole(problem, best) >= cutoff || self.is_settled {
                break;
            }
        }
        Ok(whole(problem, best))
    }

    /// Improves the mixture for about as long as pricing takes.
    fn mix(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let end = meter.spent() + self.pricing_steps;
        for _ in 0..MAX_MIXES {
            self.master.iterate(meter)?;
            if meter.spent() >= end {
                break;
            }
        }
        Ok(())
    }

    fn round_prices(&mut self, problem: &Problem, region: &Region) {
        for (&link, gauge) in region.links.iter().zip(&self.master.gauges) {
            self.prices[link] = problem.fixed_price(link, gauge.dual);
        }
    }

    /// Gives each piece its shortest path at the current duals, and returns their bound.
    fn price(
        &mut self,
        problem: &Problem,
        region: &Region,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<i128, Stopped> {
        let start = meter.spent();
        self.round_prices(problem, region);
        meter.spend(50 * region.links.len() as u64)?;
        let mut bound = region.constant << problem.bits;
        for (&link, &range) in region.links.iter().zip(&self.domains.ranges) {
            let price = self.prices[link];
            bound += problem.links[link].least_net_cost(range, price, problem.bits).min(1 << 100);
            bound += i128::from(price) * i128::from(region.fixed[link]);
        }
        for index in 0..region.pieces.len() {
            match self.price_piece(problem, region, index, trellis, meter)? {
                Some(distance) => bound += distance,
                None => return Ok(UNBOUNDED),
            }
        }
        (self.latest, self.pricing_steps) = (bound, meter.spent() - start);
        Ok(bound)
    }

    fn price_piece(
        &mut self,
        problem: &Problem,
        region: &Region,
        index: usize,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<Option<i128>, Stopped> {
        let distance = self.measure(problem, region, index, trellis, meter)?;
        if distance.is_some() {
            trellis.trace(&mut self.path);
            meter.spend(self.master.admit(problem, region, index, &self.path))?;
        }
        Ok(distance)
    }

    /// Solves a piece's shortest path at the rounded prices.
    fn measure(
        &mut self,
        problem: &Problem,
        region: &Region,
        index: usize,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<Option<i128>, Stopped> {
        let piece = &region.pieces[index];
        self.costs.clear();
        self.costs.extend(problem.slots_of(&piece.cells).map(|slot| {
            if !self.domains.allowed[slot] {
                return TOP;
            }
            let terms = problem.terms(slot).iter();
            let paid = terms.map(|term| self.prices[term.link as usize] * i64::from(term.weight));
            problem.fixed(problem.choices[slot].cost) + paid.sum::<i64>()
        }));
        meter.spend((2 * self.costs.len() + problem.term_count(&piece.cells)) as u64)?;
        let mut mark_prices = [0; MARKS];
        for (mark, link) in problem.rows[piece.row].marked() {
            mark_prices[mark] += self.prices[link];
        }
        let ending = |held: &Held, own: i64| {
            let (link, total) = (&problem.links[held.link], held.outside + own);
            match link.is_private {
                true if link.breach(total) > 0 => TOP,
                true => problem.fixed(link.cost(total)),
                false => 0,
            }
        };
        let (axes, costs) = (&region.axes[index][..], &self.costs[..]);
        let query = Query {
            piece,
            axes,
            around: None,
            costs,
            mark_prices,
            ending: &ending,
            is_bound: true,
        };
        trellis.solve(problem, &query, meter)
    }

    /// Removes the slots whose best path takes the latest round's bound to `cutoff`. The domains
    /// are still those of that round.
    pub(in crate::methods::rows) fn remove_dear_slots(
        &mut self,
        problem: &Problem,
        region: &Region,
        cutoff: Cost,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        for (index, piece) in region.pieces.iter().enumerate() {
            if piece.cells.clone().all(|cell| self.domains.is_fixed(problem, cell)) {
                continue;
            }
            let Some(distance) = self.measure(problem, region, index, trellis, meter)? else {
                continue;
            };
            for (slot, through) in problem.slots_of(&piece.cells).zip(trellis.marginals(meter)?) {
                if through
                    .is_none_or(|cost| whole(problem, self.latest - distance + cost) >= cutoff)
                {
                    self.domains.remove(index, slot);
                }
            }
        }
        Ok(())
    }
}

/// The least whole cost that a fixed-point bound leaves.
fn whole(problem: &Problem, bound: i128) -> Cost {
    (-(-bound >> problem.bits)).clamp(0, TOP.into()) as Cost
}
