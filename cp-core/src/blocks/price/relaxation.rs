//! The bound that prices give on a region under some domains, and the values that it removes.

use super::master::Master;
use crate::blocks::path::{Held, Query, Trellis};
use crate::blocks::problem::{Problem, Slot};
use crate::blocks::region::Region;
use crate::blocks::roster::Roster;
use crate::blocks::row::MARKS;
use crate::blocks::tuned;
use crate::{Cost, Meter, Stopped, TOP};

/// A bound that no cost reaches.
const UNBOUNDED: i128 = i128::MAX / 4;

/// The slots that are left, with a trail to bring the others back.
#[derive(Clone, Debug)]
pub(super) struct Domains {
    pub(super) allowed: Vec<bool>,
    /// The removed slots, each with its piece.
    trail: Vec<(Slot, u32)>,
    /// Whether each piece's slots have changed since the master last looked.
    changed: Vec<bool>,
}

impl Domains {
    pub(super) fn remove(&mut self, piece: usize, slot: usize) {
        if std::mem::take(&mut self.allowed[slot]) {
            self.trail.push((slot as Slot, piece as u32));
            self.changed[piece] = true;
        }
    }

    pub(super) fn fix(&mut self, problem: &Problem, piece: usize, cell: usize, slot: usize) {
        problem
            .slots(cell)
            .filter(|&other| other != slot)
            .for_each(|other| self.remove(piece, other));
    }

    pub(super) fn is_fixed(&self, problem: &Problem, cell: usize) -> bool {
        self.allowed[problem.slots(cell)].iter().filter(|&&allowed| allowed).count() <= 1
    }

    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn undo(&mut self, mark: usize) {
        for (slot, piece) in self.trail.drain(mark..) {
            self.allowed[slot as usize] = true;
            self.changed[piece as usize] = true;
        }
    }
}

/// When to stop improving a bound.
#[derive(Clone, Copy, Debug)]
pub(in crate::blocks) struct Effort {
    /// Stop once the bound is within this cost of the linear programme's optimum.
    pub(in crate::blocks) tolerance: f64,
    /// Or within this share of what separates that optimum from the cutoff.
    pub(in crate::blocks) share: f64,
    /// The most rounds of pricing.
    pub(in crate::blocks) rounds: usize,
}

/// A region with domains, paths and prices. Prices are found in floating point, but each bound is
/// computed from their rounded values in integers, so it holds whatever they are.
#[derive(Clone, Debug)]
pub(in crate::blocks) struct Relaxation {
    pub(super) master: Master,
    pub(super) domains: Domains,
    /// The fixed-point price of each of the problem's links in the latest round.
    prices: Vec<i64>,
    /// The bound of the latest round, in fixed point.
    latest: i128,
    /// The master's estimate of its optimum.
    pub(in crate::blocks) estimate: f64,
    /// Whether the latest bound came as near to that as was asked.
    pub(in crate::blocks) is_settled: bool,
    /// The steps of the latest round of pricing.
    pricing_steps: u64,
    costs: Vec<i64>,
    path: Vec<Slot>,
}

impl Relaxation {
    /// Starts from these duals of the problem's links.
    pub(in crate::blocks) fn new(problem: &Problem, region: &Region, duals: &[f64]) -> Self {
        let (allowed, changed) =
            (vec![true; problem.choices.len()], vec![true; region.pieces.len()]);
        Self {
            master: Master::new(problem, region, duals),
            domains: Domains { allowed, trail: Vec::new(), changed },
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
    pub(in crate::blocks) fn learn(&mut self, problem: &Problem, region: &Region, roster: &Roster) {
        for (index, piece) in region.pieces.iter().enumerate() {
            self.master.admit(problem, region, index, roster.path(&piece.cells));
            self.domains.changed[index] = true;
        }
    }

    /// Writes the duals of the region's links among the problem's.
    pub(in crate::blocks) fn write_duals(&self, region: &Region, duals: &mut [f64]) {
        for (&link, gauge) in region.links.iter().zip(&self.master.gauges) {
            duals[link] = gauge.dual;
        }
    }

    /// A cost that nothing in the domains is below. It stops rising at `cutoff`.
    pub(in crate::blocks) fn tighten(
        &mut self,
        (problem, region): (&Problem, &Region),
        (cutoff, effort): (Cost, Effort),
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        for index in 0..region.pieces.len() {
            if self.domains.changed[index] {
                meter.spend(16 * self.master.bundles[index].columns.len() as u64)?;
                if !self.master.restrict(index, &self.domains.allowed) {
                    self.round_prices(problem, region);
                    if self.price_piece((problem, region), index, trellis, meter)?.is_none() {
                        return Ok(TOP);
                    }
                }
                self.domains.changed[index] = false;
            }
        }
        let mut best = -UNBOUNDED;
        self.is_settled = false;
        for round in 0..effort.rounds {
            self.mix(meter)?;
            best = best.max(self.price((problem, region), trellis, meter)?);
            let (value, doubt) = self.master.estimate(problem.cost_scale.0);
            self.estimate = region.constant as f64 + value;
            let gap = self.estimate - best as f64 / problem.one();
            if tuned!("TRACE", 0.0) > 0.0 && round % tuned!("TRACE", 0.0) as usize == 0 {
                let active: usize = self
                    .master
                    .bundles
                    .iter()
                    .map(|b| b.columns.iter().filter(|c| c.weight > 0.0).count())
                    .sum();
                log::debug!(
                    "{} round {round} L {:.3} est {:.3} doubt {:.3} rho {:.2} active {active} pricing {}",
                    meter.spent() / 1_000_000,
                    self.latest as f64 / problem.one(),
                    self.estimate,
                    doubt,
                    self.master.rho,
                    self.pricing_steps
                );
            }
            let room = cutoff as f64 - 1.0 - self.estimate;
            let wanted = effort.tolerance.max(effort.share * room.min(self.estimate));
            self.is_settled = gap.abs() + tuned!("DOUBT", 0.3) * doubt <= wanted;
            if whole(problem, best) >= cutoff || self.is_settled {
                break;
            }
        }
        Ok(whole(problem, best))
    }

    /// Improves the mixture for about as long as pricing takes.
    fn mix(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let end = meter.spent() + (tuned!("MIX", 1.0) * self.pricing_steps as f64) as u64;
        for _ in 0..tuned!("MAXMIX", 8.0) as usize {
            self.master.iterate(tuned!("THOR", 8.0) as usize, meter)?;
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
        (problem, region): (&Problem, &Region),
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<i128, Stopped> {
        let start = meter.spent();
        self.round_prices(problem, region);
        meter.spend(50 * region.links.len() as u64)?;
        let mut bound = region.constant << problem.bits;
        for &link in &region.links {
            let price = self.prices[link];
            bound += problem.links[link].least_net_cost(price, problem.bits).min(1 << 100);
            bound += i128::from(price) * i128::from(region.fixed[link]);
        }
        for index in 0..region.pieces.len() {
            match self.price_piece((problem, region), index, trellis, meter)? {
                Some(distance) => bound += distance,
                None => return Ok(UNBOUNDED),
            }
        }
        (self.latest, self.pricing_steps) = (bound, meter.spent() - start);
        Ok(bound)
    }

    fn price_piece(
        &mut self,
        (problem, region): (&Problem, &Region),
        index: usize,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<Option<i128>, Stopped> {
        let distance = self.measure((problem, region), index, trellis, meter)?;
        if distance.is_some() {
            trellis.trace(&mut self.path);
            meter.spend(self.master.admit(problem, region, index, &self.path))?;
        }
        Ok(distance)
    }

    /// Solves a piece's shortest path at the rounded prices.
    fn measure(
        &mut self,
        (problem, region): (&Problem, &Region),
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
        meter.spend(3 * self.costs.len() as u64)?;
        let mut mark_prices = [0; MARKS];
        for (mark, link) in problem.blocks[piece.block].marked() {
            mark_prices[mark] += self.prices[link];
        }
        let ending = |held: &Held, own: i64| {
            let (link, total) = (&problem.links[held.link], held.outside + own);
            if link.breach(total) > 0 { TOP } else { problem.fixed(link.cost(total)) }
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
    pub(in crate::blocks) fn remove_dear_slots(
        &mut self,
        (problem, region): (&Problem, &Region),
        cutoff: Cost,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        for (index, piece) in region.pieces.iter().enumerate() {
            if piece.cells.clone().all(|cell| self.domains.is_fixed(problem, cell)) {
                continue;
            }
            let Some(distance) = self.measure((problem, region), index, trellis, meter)? else {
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
