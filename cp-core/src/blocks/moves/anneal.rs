//! Sweeps of block moves, while prices adapt and the links grow stiffer.

use fastrand::Rng;

use super::Mover;
use super::mover::Pull;
use crate::blocks::problem::Problem;
use crate::blocks::region::Region;
use crate::blocks::roster::Roster;
use crate::blocks::tuned;
use crate::{Meter, Stopped};

/// The most sweeps of a descent.
const MAX_DESCENT: usize = 8;

/// How the stiffness of the links grows.
#[derive(Clone, Copy, Debug)]
pub(in crate::blocks) struct Schedule {
    /// The first stiffness, in small costs.
    pub(in crate::blocks) from: f64,
    pub(in crate::blocks) sweeps: usize,
}

/// Told of the roster after each sweep.
pub(in crate::blocks) type Report<'a> =
    &'a mut dyn FnMut(&Roster, &mut Meter) -> Result<(), Stopped>;

impl Mover {
    /// Moves the region's pieces under `duals`, which follow the links' violations, and ends with
    /// a descent.
    pub(in crate::blocks) fn anneal(
        &mut self,
        (problem, region): (&Problem, &Region),
        (roster, duals): (&mut Roster, &mut [f64]),
        schedule: Schedule,
        (rng, report): (&mut Rng, Report),
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let (small, large) = problem.cost_scale;
        let mut rho = schedule.from * small;
        let mut kept = None;
        let last = (tuned!("TO", 1.0) * large).max(16.0 * small);
        let growth = libm::pow(last / rho, 1.0 / schedule.sweeps.max(1) as f64);
        for sweep in 0..schedule.sweeps {
            let noise = (tuned!("NOISE", 0.1) * rho).min(tuned!("NMAX", 1.0) * small);
            let pull = Pull { duals, rho, noise, budget: region.budget, room: 1, hints: &[] };
            self.sweep((problem, region), roster, &pull, rng, meter)?;
            report(roster, meter)?;
            if tuned!("SWEEPS", 0.0) > 0.0 && sweep % tuned!("SWEEPS", 0.0) as usize == 0 {
                log::debug!(
                    "{} sweep {sweep} rho {rho:.2} {:?}",
                    meter.spent() / 1_000_000,
                    roster.score
                );
            }
            for &index in &region.links {
                let (link, dual) = (&problem.links[index], &mut duals[index]);
                if !link.is_private {
                    let total = roster.totals[index] as f64;
                    *dual += tuned!("STEP", 0.3)
                        * (link.curve.price(total, *dual, rho * link.stiffness) - *dual);
                }
            }
            rho *= growth;
            if kept.is_none() && rho > tuned!("KEEP", 6.0) * small {
                kept = Some(duals.to_vec());
            }
        }
        kept.inspect(|kept| duals.copy_from_slice(kept));
        self.descend((problem, region), roster, rng, meter)?;
        report(roster, meter)
    }

    /// Moves pieces at the true costs until a sweep gains nothing.
    pub(in crate::blocks) fn descend(
        &mut self,
        (problem, region): (&Problem, &Region),
        roster: &mut Roster,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let pull = Pull::plain(problem, region);
        for _ in 0..MAX_DESCENT {
            let before = roster.score;
            self.sweep((problem, region), roster, &pull, rng, meter)?;
            if roster.score >= before {
                break;
            }
        }
        Ok(())
    }

    fn sweep(
        &mut self,
        (problem, region): (&Problem, &Region),
        roster: &mut Roster,
        pull: &Pull,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut order: Vec<_> = region.pieces.iter().collect();
        rng.shuffle(&mut order);
        for piece in order {
            if self.shift((problem, piece), roster, pull, rng, meter)? > 0 {
                self.shift((problem, piece), roster, &Pull { room: 4, ..*pull }, rng, meter)?;
            }
        }
        Ok(())
    }
}
