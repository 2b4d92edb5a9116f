//! The first stage of the bound: prices from smoothed shortest paths.
//!
//! The workers get those prices as soon as they are *cool*, which is good enough to guide rosters.
//! The smoothing then narrows further, and column generation takes over once it is *cold*.

use super::Shared;
use crate::control::{Meter, Stopped};
use crate::methods::rows::path::Trellis;
use crate::methods::rows::price::Relaxation;
use crate::methods::rows::smooth::{Ascent, Layout, Sweeper};

/// The sweeps of one turn.
const SWEEPS_PER_TURN: usize = 8;

/// The sweeps get this many times the steps of computing their bound.
const BOUND_PERIOD: u64 = 4;

#[derive(Debug, Default)]
pub(super) struct Cooling {
    ascent: Option<Ascent>,
    sweeper: Sweeper,
    /// The steps of the sweeps since the bound was last computed.
    unchecked_steps: u64,
}

impl Cooling {
    /// Improves the prices for a turn, and now and then gives `root` a round of pricing at them.
    /// Says whether they are cold, or the rows are too large for them.
    pub(super) fn advance(
        &mut self,
        shared: &Shared,
        root: &mut Relaxation,
        trellis: &mut Trellis,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let Shared { problem, whole, pool, layout, cool, .. } = shared;
        let Some(layout) = layout.get_or_build(|| Layout::new(problem, whole, meter))? else {
            return Ok(true);
        };
        let ascent = self.ascent.get_or_insert_with(|| Ascent::new(problem, layout));
        let start = meter.spent();
        for _ in 0..SWEEPS_PER_TURN {
            ascent.cool(problem, layout, &mut self.sweeper, meter)?;
        }
        self.unchecked_steps += meter.spent() - start;
        if ascent.is_cool(problem) {
            cool.get_or_init(|| ascent.clone());
        }
        let is_cold = ascent.is_cold(problem);
        if is_cold || self.unchecked_steps > BOUND_PERIOD * root.pricing_steps {
            let duals = ascent.duals(layout);
            pool.raise(root.bound_at(problem, whole, &duals, trellis, meter)?);
            self.unchecked_steps = 0;
        }
        if is_cold {
            log::debug!("smoothed prices give {} after {} steps", pool.bound(), meter.spent());
        }
        Ok(is_cold)
    }
}
