//! The linear programme that mixes each piece's paths: the master problem of column generation
//! (Dantzig and Wolfe, 1960), solved by the method of multipliers (Hestenes, 1969; Powell, 1969).
//!
//! One sweep lets every piece in turn improve its mixture against the augmented Lagrangian, and
//! then moves the duals. It takes time in the number of entries in use, needs no factorization,
//! and carries on from where it was when paths are added or ruled out.
//!
//! Invariant: each piece's weights are zero or more and add up to one. Nothing that is proved rests on
//! it, since the master only proposes prices.

use super::bundle::{Bundle, Column, Live};
use crate::control::{Meter, Stopped};
use crate::methods::rows::problem::{Curve, Problem, Slot};
use crate::methods::rows::region::Region;

/// The sweeps of a batch.
const SWEEPS: usize = 8;

/// How far a sweep moves the duals towards the prices. A full step can cycle.
const DUAL_STEP: f64 = 0.4;

/// The first stiffness under duals that are already good, as a share of the gentle one.
const ANCHORED_RHO: f64 = 0.002;

/// The factor by which that stiffness grows with each round of pricing.
const ANCHORED_GROWTH: f64 = 1.2;

const NO_GAUGE: u32 = u32::MAX;

/// The state of one of the region's links.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gauge {
    pub(super) total: f64,
    pub(super) dual: f64,
    pub(super) stiffness: f64,
    /// The totals that branching has left.
    pub(super) range: (f64, f64),
    curve: Curve,
}

impl Gauge {
    #[inline]
    pub(super) fn price(&self, rho: f64) -> f64 {
        let rho = rho * self.stiffness;
        let price = self.curve.price(self.total, self.dual, rho);
        let at = |total: f64| self.dual + rho * (self.total - total);
        let (least, most) = (at(self.range.1), at(self.range.0));
        let price = if price > least { price } else { least };
        if price < most { price } else { most }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Master {
    /// One for each of the region's links, in their order.
    pub(super) gauges: Vec<Gauge>,
    pub(super) prices: Vec<f64>,
    /// One for each of the region's pieces.
    pub(super) bundles: Vec<Bundle>,
    pub(super) rho: f64,
    /// The doubt when the stiffness was last adapted.
    doubt: f64,
    /// Whether the duals are trusted more than the few paths known, and so move only slowly.
    is_anchored: bool,
    gauge_of: Vec<u32>,
    spare: Column,
    spread: Vec<f64>,
    live: Vec<Live>,
}

impl Master {
    /// A master with no path yet, that starts from these duals of the problem's links.
    pub(super) fn new(problem: &Problem, region: &Region, duals: &[f64]) -> Self {
        let mut gauge_of = vec![NO_GAUGE; problem.links.len()];
        (0..).zip(&region.links).for_each(|(gauge, &link)| gauge_of[link] = gauge);
        let gauge = |&index: &usize| {
            let link = &problem.links[index];
            let (total, dual) = (region.fixed[index] as f64, duals[index]);
            let range = (link.allowed.0 as f64, link.allowed.1 as f64);
            Gauge { total, dual, range, stiffness: link.stiffness, curve: link.curve }
        };
        Self {
            gauges: region.links.iter().map(gauge).collect(),
            prices: region.links.iter().map(|&link| duals[link]).collect(),
            bundles: vec![Bundle::default(); region.pieces.len()],
            rho: problem.gentle_rho(),
            doubt: f64::MAX,
            is_anchored: false,
            gauge_of,
            spare: Column::default(),
            spread: vec![0.0; region.links.len()],
            live: Vec::new(),
        }
    }

    /// Takes over good duals of the problem's links. A mixture of too few paths would soon drive
    /// them away, so the links start slack and stiffen with each round of pricing.
    pub(super) fn anchor(&mut self, problem: &Problem, region: &Region, duals: &[f64]) {
        for (&link, gauge) in region.links.iter().zip(&mut self.gauges) {
            gauge.dual = duals[link];
        }
        (self.rho, self.is_anchored) = (ANCHORED_RHO * problem.gentle_rho(), true);
    }

    /// Adds a path of the region's piece with this index, and returns the steps taken.
    pub(super) fn admit(
        &mut self,
        problem: &Problem,
        region: &Region,
        index: usize,
        path: &[Slot],
    ) -> u64 {
        let piece = &region.pieces[index];
        let Some(walk) = piece.walk(problem, path) else { return 0 };
        let column = &mut self.spare;
        column.path.clear();
        column.path.extend(path);
        column.entries.clear();
        column.cost = walk.cost as f64;
        let mut totals = [0; 8];
        let terms = path.iter().flat_map(|&slot| problem.terms(slot as usize));
        let terms = terms.map(|term| (term.link as usize, i64::from(term.weight)));
        let marked = problem.rows[piece.row].marked().map(|(mark, link)| (link, walk.marks[mark]));
        for (link, weight) in terms.chain(marked) {
            match self.gauge_of[link] {
                NO_GAUGE => {
                    let axis = region.axes[index].iter().position(|axis| axis.link == link);
                    axis.into_iter().for_each(|axis| totals[axis] += weight);
                }
                gauge => {
                    column.entries.push((gauge, 0.0));
                    self.spread[gauge as usize] += weight as f64;
                }
            }
        }
        column.entries.retain_mut(|(gauge, weight)| {
            *weight = std::mem::take(&mut self.spread[*gauge as usize]) as f32;
            *weight != 0.0
        });
        for (axis, total) in region.axes[index].iter().zip(totals) {
            let (link, total) = (&problem.links[axis.link], total + region.fixed[axis.link]);
            if link.breach(total) > 0 {
                return 0;
            }
            column.cost += link.cost(total) as f64;
        }
        let bundle = &mut self.bundles[index];
        let steps = bundle.admit(column, &mut self.gauges, &mut self.spread);
        if bundle.columns.iter().all(|column| column.weight == 0.0) {
            bundle.rebalance(&mut self.gauges);
        }
        (steps + 40 * path.len()) as u64
    }

    /// Takes the paths that a piece's domains rule out from its mixture, and lets back those
    /// that they allow again. Says whether any is left.
    pub(super) fn restrict(&mut self, index: usize, allowed: &[bool]) -> bool {
        let bundle = &mut self.bundles[index];
        for column in &mut bundle.columns {
            column.is_allowed = column.path.iter().all(|&slot| allowed[slot as usize]);
        }
        bundle.rebalance(&mut self.gauges)
    }

    /// Makes a batch of sweeps, the first of which looks at every path.
    pub(super) fn iterate(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        for round in 0..SWEEPS {
            for (gauge, price) in self.gauges.iter().zip(&mut self.prices) {
                *price = gauge.price(self.rho);
            }
            let is_thorough = round == 0;
            for bundle in &mut self.bundles {
                let state = (&mut self.gauges[..], &mut self.prices[..]);
                meter.spend(bundle.visit(state, self.rho, is_thorough, &mut self.live) as u64)?;
            }
            for (gauge, price) in self.gauges.iter_mut().zip(&self.prices) {
                gauge.dual += DUAL_STEP * (price - gauge.dual);
            }
            meter.spend(8 * self.gauges.len() as u64)?;
        }
        debug_assert!(self.bundles.iter().all(|bundle| {
            let total: f64 = bundle.columns.iter().map(|column| column.weight).sum();
            bundle.columns.is_empty() || (total - 1.0).abs() < 1e-3
        }));
        Ok(())
    }

    /// Stiffens the links while the bound climbs and the mixture gets no nearer to keeping them, so
    /// that prices can reach any height. `gain` is the bound's latest rise, and `lag` how far the
    /// mixture is from optimal at its prices.
    pub(super) fn adapt(&mut self, problem: &Problem, gain: f64, lag: f64, doubt: f64) {
        let small_cost = problem.cost_scale.0;
        let is_stuck = doubt > 0.8 * std::mem::replace(&mut self.doubt, doubt);
        if self.is_anchored {
            self.rho *= ANCHORED_GROWTH;
            self.is_anchored = self.rho < problem.gentle_rho();
        } else if is_stuck && gain > lag && doubt > 0.02 * small_cost {
            self.rho = (3.0 * self.rho).min(1e12 * small_cost);
        } else if gain < 0.3 * lag || doubt < 0.002 * small_cost {
            self.rho = (self.rho / 2.0).max(problem.gentle_rho());
        }
    }

    /// What the mixture costs at its prices, and a cost that measures how far it is from keeping
    /// the links.
    pub(super) fn estimate(&self, small_cost: f64) -> (f64, f64) {
        let columns = self.bundles.iter().flat_map(|bundle| &bundle.columns);
        let mut value: f64 = columns.map(|column| column.weight * column.cost).sum();
        let mut doubt = 0.0;
        for gauge in &self.gauges {
            let price = gauge.price(self.rho);
            let miss = (price - gauge.dual) / (self.rho * gauge.stiffness);
            value += gauge.curve.soft_cost(gauge.total - miss) + price * miss;
            doubt += small_cost * miss.abs() * gauge.stiffness.sqrt();
        }
        (value, doubt)
    }
}
