//! Prices that climb the smoothed bound.
//!
//! It is a proximal gradient method with momentum (Beck and Teboulle, 2009). A link's gradient is its
//! total under the flows. Each link has a step length of its own, which grows while its price keeps
//! moving one way and shrinks when it turns, as in Rprop (Riedmiller and Braun, 1993).
//!
//! Wide smoothing allows long steps, and narrow smoothing gives a tight bound. So the smoothing
//! starts near the largest cost and shrinks with each sweep.

use super::batch::Layout;
use super::lanes::SmoothMin;
use super::sweep::Sweeper;
use crate::control::{Meter, Stopped};
use crate::methods::rows::problem::Problem;

/// The first width of the smoothing, as a share of the largest cost.
const HOT: f64 = 0.5;

/// The width from which prices can guide rosters, as a share of a small cost.
const COOL: f64 = 0.058;

/// The width below which the bound hardly rises, as a share of a small cost.
const COLD: f64 = 0.003;

/// The share of the width that a sweep takes off until it is cool, and afterwards.
const NARROWING: (f64, f64) = (0.015, 0.01);

/// A layout above this size narrows up to twice as fast, so that its bound comes within seconds.
const LARGE_SIZE: f64 = 250_000.0;

/// A price's step for each unit of violation, as a share of the width.
const PACE: f64 = 0.017;

/// The same for a link within one row, where no other row softens the answer to a step.
const PRIVATE_PACE: f64 = 0.0095;

/// The share of its latest move that a price carries on.
const MOMENTUM: f64 = 0.98;

/// The factors on a link's gain when its price keeps its direction, and when it turns.
const GAIN_FACTORS: (f64, f64) = (1.04, 0.93);

/// The least and the greatest gain.
const GAINS: (f64, f64) = (0.01, 30.0);

/// The state of one link.
#[derive(Clone, Copy, Debug)]
struct Climber {
    dual: f64,
    /// The dual carried on by its momentum, which is what the next sweep charges.
    ahead: f64,
    /// The factor on its step length.
    gain: f64,
    last_step: f64,
}

#[derive(Clone, Debug)]
pub(in crate::methods::rows) struct Ascent {
    /// One for each of the layout's links.
    climbers: Vec<Climber>,
    /// The price and the total of each of the problem's links.
    pub(super) prices: Vec<f32>,
    pub(super) totals: Vec<f32>,
    /// The width of the smoothing, as a cost.
    pub(super) width: f64,
}

impl Ascent {
    pub(in crate::methods::rows) fn new(problem: &Problem, layout: &Layout) -> Self {
        let climber = Climber { dual: 0.0, ahead: 0.0, gain: 1.0, last_step: 0.0 };
        Self {
            climbers: vec![climber; layout.links.len()],
            prices: vec![0.0; problem.links.len()],
            totals: vec![0.0; problem.links.len()],
            width: HOT * problem.cost_scale.1,
        }
    }

    /// Whether the smoothing is narrow enough for the prices to guide rosters.
    pub(in crate::methods::rows) fn is_cool(&self, problem: &Problem) -> bool {
        self.width <= COOL * problem.cost_scale.0
    }

    /// Whether narrower smoothing would hardly raise the bound.
    pub(in crate::methods::rows) fn is_cold(&self, problem: &Problem) -> bool {
        self.width <= COLD * problem.cost_scale.0
    }

    /// Makes one sweep, moves the prices, and narrows the smoothing.
    pub(in crate::methods::rows) fn cool(
        &mut self,
        problem: &Problem,
        layout: &Layout,
        sweeper: &mut Sweeper,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        self.totals.fill(0.0);
        for batch in &layout.batches {
            sweeper.costs.clone_from(&batch.costs);
            sweeper.solve(
                batch,
                SmoothMin::new(self.width),
                &self.prices,
                &mut self.totals,
                meter,
            )?;
        }
        self.climb(problem, layout, meter)?;
        let narrowing = if self.is_cool(problem) { NARROWING.1 } else { NARROWING.0 };
        self.width *= 1.0 - narrowing * (layout.size as f64 / LARGE_SIZE).clamp(1.0, 2.0);
        Ok(())
    }

    /// Moves each price, given the totals of a whole sweep.
    pub(super) fn climb(
        &mut self,
        problem: &Problem,
        layout: &Layout,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        meter.spend(12 * layout.links.len() as u64)?;
        for (&index, climber) in layout.links.iter().zip(&mut self.climbers) {
            let link = &problem.links[index];
            let pace = if link.is_private { PRIVATE_PACE } else { PACE };
            let length = climber.gain * pace * self.width * link.firmness;
            let dual = link.curve.price(self.totals[index].into(), climber.ahead, length);
            let step = dual - climber.ahead;
            let step = if step.abs() > 1e-6 * length { step } else { 0.0 };
            if step != 0.0 {
                let has_turned = step * climber.last_step < 0.0;
                let factor = if has_turned { GAIN_FACTORS.1 } else { GAIN_FACTORS.0 };
                climber.gain = (climber.gain * factor).clamp(GAINS.0, GAINS.1);
            }
            // A step of length zero only keeps the price within the penalty's slopes.
            let ahead = link.curve.price(0.0, dual + MOMENTUM * (dual - climber.dual), 0.0);
            (climber.dual, climber.ahead, climber.last_step) = (dual, ahead, step);
            self.prices[index] = ahead as f32;
        }
        Ok(())
    }

    /// The dual of each of the problem's links. It is zero on a folded total.
    pub(in crate::methods::rows) fn duals(&self, layout: &Layout) -> Vec<f64> {
        let mut duals = vec![0.0; self.prices.len()];
        for (&link, climber) in layout.links.iter().zip(&self.climbers) {
            duals[link] = climber.dual;
        }
        duals
    }
}
