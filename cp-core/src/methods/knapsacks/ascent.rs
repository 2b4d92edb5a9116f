//! Raising the relaxation's bound by deflected subgradient steps.
//!
//! Each round moves the multipliers in the direction that the recent fillings give on average, by a
//! step that aims a little above the best bound. That average also tends to a fractional solution,
//! which tells a search what to try. The multipliers move on after a round without a gain too, and the
//! best are kept aside.

use super::relaxation::Relaxation;
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};

/// A direction whose squared length is below this means that the sums agree.
const AGREEMENT: f64 = 1e-4;

/// A gain below this part of the lead counts as none, so that an ascent cannot creep on for ever.
const LEAST_GAIN: f64 = 1e-3;

/// The lead grows by this factor after a gain, but never beyond [`LONGEST_LEAD`] times the gap.
const GROWTH: f64 = 1.05;
const LONGEST_LEAD: f64 = 1.5;

/// The ascent ends when the lead is below this part of one unit of cost. Where costs are fine, the
/// gap or [`PRECISION`] of the bound stands in for the unit, whichever is less.
const SHORTEST_LEAD: f64 = 1.0 / 128.0;
const PRECISION: f64 = 1e-3;

/// A round whose bound is this many leads below the best has strayed, and the next starts from the best.
const STRAYED: f64 = 4.0;

/// How long an ascent takes to settle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// The weight of the latest fillings in the average.
    freshness: f32,
    /// The first lead, as a part of the gap.
    first_lead: f64,
    /// The lead is halved after this many rounds in a row without a gain.
    patience: u32,
}

impl Pace {
    /// From no prices, and perhaps with no solution to say how high the bound can go.
    pub(super) const ROOT: Self = Self { freshness: 0.3, first_lead: 0.1, patience: 15 };
    /// From a parent's prices, in a narrow gap.
    pub(super) const NODE: Self = Self { freshness: 0.3, first_lead: 1.0, patience: 4 };

    /// For another ascent after one at this pace. It gets further along a narrow ridge.
    pub(super) fn slower(self) -> Self {
        Self { freshness: 0.1, patience: self.patience.saturating_mul(2), ..self }
    }
}

/// An ascent that is under way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ascent {
    /// The best fine bound so far, or [`TOP`] if no solution is left.
    pub(super) bound: Cost,
    /// How far above the bound the next round aims, from the first round on.
    lead: Option<f64>,
    failures: u32,
    pace: Pace,
}

impl Ascent {
    /// Starts from the relaxation's best multipliers.
    pub(super) fn start(
        relaxation: &mut Relaxation,
        pace: Pace,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        relaxation.return_to_best();
        let bound = match relaxation.residual.settled {
            TOP => TOP,
            _ => relaxation.try_prices(0.0, pace.freshness, meter)?,
        };
        Ok(Self { bound, lead: None, failures: 0, pace })
    }

    /// Makes one round towards the cost `upper`, and says whether another may gain.
    pub(super) fn round(
        &mut self,
        relaxation: &mut Relaxation,
        upper: Cost,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let problem = relaxation.problem;
        if problem.rounded_up(self.bound) >= upper {
            return Ok(false);
        }
        let gap = ((upper << problem.shift) - self.bound) as f64;
        let mut lead = self.lead.unwrap_or(self.pace.first_lead * gap).min(LONGEST_LEAD * gap);
        let scale = gap.min(PRECISION * self.bound as f64).max(f64::from(1 << problem.shift));
        let norm = relaxation.aim();
        if lead < SHORTEST_LEAD * scale || norm < AGREEMENT {
            return Ok(false);
        }
        let freshness = self.pace.freshness;
        // The average is `freshness` times the deflected direction, for which this is Polyak's step.
        let bound = relaxation.try_prices(f64::from(freshness) * lead / norm, freshness, meter)?;
        let gain = (bound - self.bound) as f64;
        if bound > self.bound {
            relaxation.accept_trial();
            self.bound = bound;
        }
        if gain > LEAST_GAIN * lead {
            (self.failures, lead) = (0, lead * GROWTH);
        } else {
            self.failures += 1;
            if self.failures.is_multiple_of(self.pace.patience) {
                lead /= 2.0;
                if -gain > STRAYED * lead {
                    relaxation.return_to_best();
                }
            }
        }
        self.lead = Some(lead);
        Ok(true)
    }
}
