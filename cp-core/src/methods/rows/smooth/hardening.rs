//! Turning flows into a roster, while the prices keep following them.
//!
//! Each slot gets a discount in proportion to its recent flow, so a row is drawn to what it already
//! does most. The prices answer each such shift, and the other rows make up for it. The discount
//! grows until every row keeps to one path. This is graduated non-convexity (Blake and Zisserman,
//! 1987): the discount is the gradient of a concave cost that is least on whole paths.
//!
//! All decisions stay open until late, and a slower run gives a better roster.

use fastrand::Rng;

use super::ascent::Ascent;
use super::batch::Layout;
use super::lanes::{Lanes, SmoothMin};
use super::sweep::{Sweeper, sized};
use crate::control::{Meter, Stopped};
use crate::methods::rows::path::Piece;
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::roster::Roster;
use crate::simd::vectorized;

/// The number of random vectors. It is a prime, so that they fall in step with no cell.
const NOISES: usize = 1021;

/// The largest random cost on a slot, as a share of a small cost.
const NOISE: f64 = 0.004;

/// The first discount, as a share of a small cost.
const FIRST_DISCOUNT: f64 = 0.025;

/// The logarithm of the most that the discount can grow in the planned sweeps.
const GROWTH: f64 = 7.0;

/// The least width of the smoothing, as a share of the discount. Below it, flows jump between
/// paths faster than prices can follow.
const WIDTH_PER_DISCOUNT: f64 = 0.04;

/// The weight of a sweep's flow in the recent one.
const RECENCY: f32 = 0.035;

/// A run is ended after this multiple of its planned sweeps.
const OVERTIME: f64 = 1.5;

/// Below this spread, all rows keep to one path each.
const HARD_SPREAD: f64 = 0.5;

/// Below this share of the first spread, the flows are rounded now and then.
const LATE_SPREAD: f64 = 0.02;

/// The sweeps between those roundings.
const ROUNDING_PERIOD: usize = 8;

/// A run that is under way.
#[derive(Debug)]
pub(in crate::methods::rows) struct Hardening {
    ascent: Ascent,
    /// The narrowest smoothing.
    least_width: f64,
    /// The recent flow of each place of each batch.
    recent: Vec<Vec<Lanes>>,
    /// Random costs, which tell equal rows apart and make runs differ.
    noise: Vec<Lanes>,
    /// The discount on a slot that has had all the flow.
    discount: f64,
    /// The sum of `flow * (1 - flow)` over all slots, in the first sweep and in the latest.
    first_spread: f64,
    spread: f64,
    planned_sweeps: usize,
    sweeps: usize,
    /// The paths of the latest sweep that was rounded.
    rounded: Roster,
    /// The best of those rosters.
    pub(in crate::methods::rows) best: Option<Roster>,
    path: Vec<Slot>,
}

impl Hardening {
    /// A run of about this many sweeps, from prices that are cool. `roster` may be any.
    pub(in crate::methods::rows) fn new(
        problem: &Problem,
        layout: &Layout,
        ascent: Ascent,
        roster: Roster,
        sweeps: usize,
        rng: &mut Rng,
    ) -> Self {
        let small = problem.cost_scale.0;
        let amplitude = (NOISE * small) as f32;
        let noise = |_| Lanes(std::array::from_fn(|_| amplitude * rng.f32()));
        let places: usize = layout.batches.iter().map(|batch| batch.slots.len()).sum();
        Self {
            least_width: ascent.width,
            ascent,
            recent: layout.batches.iter().map(|at| vec![Lanes::ZERO; at.slots.len()]).collect(),
            noise: (0..NOISES.min(places)).map(noise).collect(),
            discount: FIRST_DISCOUNT * small,
            first_spread: 0.0,
            spread: f64::MAX,
            planned_sweeps: sweeps,
            sweeps: 0,
            rounded: roster,
            best: None,
            path: Vec::new(),
        }
    }

    /// Makes one sweep, and says whether the run is over.
    pub(in crate::methods::rows) fn sweep(
        &mut self,
        problem: &Problem,
        layout: &Layout,
        sweeper: &mut Sweeper,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let progress = self.sweeps as f64 / self.planned_sweeps as f64;
        let is_last = progress >= OVERTIME;
        let is_hard = self.spread < HARD_SPREAD;
        let is_late = self.spread < LATE_SPREAD * self.first_spread;
        let rounds = is_last || is_hard || is_late && self.sweeps.is_multiple_of(ROUNDING_PERIOD);
        self.spread = 0.0;
        self.ascent.totals.fill(0.0);
        for index in 0..layout.batches.len() {
            self.solve(layout, index, sweeper, meter)?;
            if rounds {
                self.round(problem, layout, index, sweeper, meter)?;
            }
        }
        self.ascent.climb(problem, layout, meter)?;
        if rounds && self.best.as_ref().is_none_or(|best| self.rounded.score < best.score) {
            self.best = Some(self.rounded.clone());
        }
        if self.sweeps == 0 {
            self.first_spread = self.spread;
        }
        // The discount is steered so that the spread falls evenly, whatever the scale of the costs.
        let is_behind = self.spread >= self.first_spread * (1.0 - progress);
        let growth = GROWTH / self.planned_sweeps as f64;
        self.discount *= 1.0 + if is_behind { growth } else { -0.5 * growth };
        self.ascent.width = self.least_width.max(WIDTH_PER_DISCOUNT * self.discount);
        self.sweeps += 1;
        Ok(is_last || is_hard && self.rounded.score.breach == 0)
    }

    /// Finds the flows of one batch, and takes them into the recent ones.
    fn solve(
        &mut self,
        layout: &Layout,
        index: usize,
        sweeper: &mut Sweeper,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let (batch, recent) = (&layout.batches[index], &mut self.recent[index][..]);
        let (noise, discount) = (&self.noise[..], self.discount as f32);
        let costs = sized(&mut sweeper.costs, recent.len());
        vectorized(
            #[inline(always)]
            || {
                let mut at = index % noise.len();
                for ((cost, &own), &recent) in costs.iter_mut().zip(&batch.costs).zip(&*recent) {
                    *cost = own + noise[at] - recent * discount;
                    at = if at + 1 < noise.len() { at + 1 } else { 0 };
                }
            },
        );
        let Ascent { width, prices, totals, .. } = &mut self.ascent;
        sweeper.solve(batch, SmoothMin::new(*width), prices, totals, meter)?;
        let rate = if self.sweeps == 0 { 1.0 } else { RECENCY };
        let spread = vectorized(
            #[inline(always)]
            || {
                let mut spread = Lanes::ZERO;
                for (recent, &flow) in recent.iter_mut().zip(&sweeper.flows) {
                    // The floor keeps a fading flow from becoming subnormal, which is slow.
                    *recent = (*recent + (flow - *recent) * rate).max(Lanes::all(1e-12));
                    spread += flow * (Lanes::all(1.0) - flow);
                }
                spread.sum()
            },
        );
        self.spread += f64::from(spread);
        meter.spend(3 * recent.len() as u64)
    }

    /// Gives the rows of the batch just solved their shortest paths.
    fn round(
        &mut self,
        problem: &Problem,
        layout: &Layout,
        index: usize,
        sweeper: &Sweeper,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let batch = &layout.batches[index];
        for (lane, member) in batch.members.iter().enumerate() {
            if sweeper.trace(batch, lane, &mut self.path) {
                self.rounded.replace(problem, &Piece::whole(problem, member.row), &self.path);
            }
            meter.spend(30 * self.path.len() as u64)?;
        }
        Ok(())
    }
}
