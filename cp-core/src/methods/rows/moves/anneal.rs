//! Annealing on whole rows: each row in turn takes its best path, while prices adapt.
//!
//! It is the method of multipliers (Hestenes, 1969; Powell, 1969) on a single roster. A link charges
//! its price plus a stiffness times its violation. Soft links let rows move freely, as heat does in
//! ordinary annealing, and the stiffness grows until the links charge their true costs.

use fastrand::Rng;

use super::Mover;
use super::link_costs::LinkCosts;
use crate::control::{Meter, Stopped};
use crate::methods::rows::problem::Problem;
use crate::methods::rows::region::Region;
use crate::methods::rows::roster::Roster;

/// The largest random cost on a slot, as a share of the stiffness.
const NOISE: f64 = 0.1;

/// How far a sweep moves the duals towards the prices.
const DUAL_STEP: f64 = 0.4;

/// From a stiffness of this many small costs on, the duals say more of the roster than of the
/// problem.
const FROZEN: f64 = 6.0;

/// The most sweeps of a descent.
const MAX_DESCENT: usize = 8;

/// How the stiffness of the links grows.
#[derive(Clone, Copy, Debug)]
pub(in crate::methods::rows) struct Stiffening {
    /// The first stiffness, as a multiple of the problem's gentle one.
    pub(in crate::methods::rows) from: f64,
    pub(in crate::methods::rows) sweeps: usize,
}

/// A run of annealing that is under way.
#[derive(Debug)]
pub(in crate::methods::rows) struct Annealing {
    pub(in crate::methods::rows) roster: Roster,
    /// The price of each link. They follow the links' violations.
    duals: Vec<f64>,
    /// The duals as they were before the roster froze.
    kept_duals: Option<Vec<f64>>,
    /// The stiffness, its factor from one sweep to the next, and its greatest value.
    rho: f64,
    growth: f64,
    max_rho: f64,
    planned_sweeps: usize,
    sweeps: usize,
    /// The sweeps at the true costs, with which the run ends.
    descents: usize,
}

impl Annealing {
    pub(in crate::methods::rows) fn new(
        problem: &Problem,
        roster: Roster,
        duals: Vec<f64>,
        schedule: Stiffening,
    ) -> Self {
        let (small, large) = problem.cost_scale;
        let (rho, last) = (schedule.from * problem.gentle_rho(), large.max(16.0 * small));
        Self {
            roster,
            duals,
            kept_duals: None,
            rho,
            growth: libm::pow(last / rho, 1.0 / schedule.sweeps.max(1) as f64),
            max_rho: 4.0 * last,
            planned_sweeps: schedule.sweeps,
            sweeps: 0,
            descents: 0,
        }
    }

    /// Moves each of the region's pieces once, and says whether the run is over.
    pub(in crate::methods::rows) fn sweep(
        &mut self,
        problem: &Problem,
        region: &Region,
        mover: &mut Mover,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let (plain, before) = (LinkCosts::plain(problem, region), self.roster.score);
        // Hard links get further sweeps, in which their prices keep rising.
        let most = if before.breach == 0 { self.planned_sweeps } else { 2 * self.planned_sweeps };
        if self.descents > 0 || self.sweeps >= most {
            mover.sweep(problem, region, &mut self.roster, &plain, rng, meter)?;
            self.descents += 1;
            return Ok(self.roster.score >= before || self.descents == MAX_DESCENT);
        }
        let (rho, small) = (self.rho, problem.cost_scale.0);
        let link_costs =
            LinkCosts { duals: &self.duals, rho, noise: (NOISE * rho).min(small), ..plain };
        mover.sweep(problem, region, &mut self.roster, &link_costs, rng, meter)?;
        for &index in &region.links {
            let (link, dual) = (&problem.links[index], &mut self.duals[index]);
            if !link.is_private {
                let total = self.roster.totals[index] as f64;
                *dual += DUAL_STEP * (link.curve.price(total, *dual, rho * link.firmness) - *dual);
            }
        }
        (self.sweeps, self.rho) = (self.sweeps + 1, (rho * self.growth).min(self.max_rho));
        if self.kept_duals.is_none() && self.rho > FROZEN * small {
            self.kept_duals = Some(self.duals.clone());
        }
        Ok(false)
    }

    /// The prices that the run has learnt.
    pub(in crate::methods::rows) fn take_duals(&mut self) -> Vec<f64> {
        self.kept_duals.take().unwrap_or_else(|| std::mem::take(&mut self.duals))
    }
}

impl Mover<'_> {
    fn sweep(
        &mut self,
        problem: &Problem,
        region: &Region,
        roster: &mut Roster,
        link_costs: &LinkCosts,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut order: Vec<_> = region.pieces.iter().collect();
        rng.shuffle(&mut order);
        for piece in order {
            if self.shift(problem, piece, roster, link_costs, rng, meter)? > 0 {
                self.shift(
                    problem,
                    piece,
                    roster,
                    &LinkCosts { room: 4, ..*link_costs },
                    rng,
                    meter,
                )?;
            }
        }
        Ok(())
    }
}
