//! The end of the last activity.

use cp_core::interval::{Encoder, IntervalFunction};
use cp_core::{Cost, CostFunction, Slope, Value};

use super::sums::violation;
use super::{Activity, MAX_TIME};

/// Charges for the time by which the last activity that takes place ends after a limit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Makespan {
    activities: Vec<Activity>,
    limit: i64,
    slope: Slope,
}

impl Makespan {
    /// The time after `limit`, paid for along `slope`. The limit is kept within ±4 [`MAX_TIME`].
    pub fn new(activities: Vec<Activity>, limit: i64, slope: Slope) -> Self {
        Self { activities, limit: limit.clamp(-4 * MAX_TIME, 4 * MAX_TIME), slope }
    }

    fn excess(&self, end: impl Fn(&Activity) -> Option<i64>) -> i64 {
        self.activities.iter().filter_map(end).max().map_or(0, |last| last - self.limit)
    }

    fn highest(&self) -> i64 {
        self.excess(|activity| Some(activity.latest_end()))
    }
}

impl CostFunction for Makespan {
    fn cost(&self, tuple: &[Value]) -> Cost {
        self.slope.cost(self.excess(|activity| activity.at(tuple).map(|(_, end)| end)))
    }

    fn max_cost(&self) -> Cost {
        if self.slope == Slope::Hard { 0 } else { self.slope.cost(self.highest()) }
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }
}

impl IntervalFunction for Makespan {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        self.slope.cost(self.excess(|activity| activity.earliest_end(ranges)))
    }

    fn encode(&self, encoder: &mut Encoder<'_>) -> bool {
        let last = violation(self.slope, self.highest(), encoder) + self.limit;
        for activity in &self.activities {
            let span = activity.encode(encoder);
            encoder.precedence(span.present, span.end, last);
        }
        true
    }
}
