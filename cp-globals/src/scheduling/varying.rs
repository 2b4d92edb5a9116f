//! A resource whose users have demands that are variables.

use cp_core::interval::{Encoder, Halt, Int, IntervalFunction, Span};
use cp_core::outline::Outline;
use cp_core::{Cost, CostFunction, Meter, Slope, Value};

use super::cumulative::{highest_peak, limit_varying_usage, tighten};
use super::sums::violation;
use super::{Activity, Quantity, SchedulingError, check_amount, only_tuple};

/// The same as [`Cumulative`](super::Cumulative), with demands that depend on the scope.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VaryingCumulative {
    users: Vec<(Activity, Quantity)>,
    capacity: i64,
    /// The most by which the demands can exceed the capacity.
    highest: i64,
    slope: Slope,
}

impl VaryingCumulative {
    /// Activities with their demands, whose peak above `capacity` is paid for along `slope`.
    ///
    /// # Errors
    /// If a demand can be negative or the capacity is, or the capacity or total demand is too large.
    pub fn new(
        users: Vec<(Activity, Quantity)>,
        capacity: i64,
        slope: Slope,
    ) -> Result<Self, SchedulingError> {
        let total = users.iter().try_fold(0, |total, (_, demand)| {
            let [least, most] = demand.extremes();
            check_amount("demand", least)?;
            check_amount("total demand", total + check_amount("demand", most)?)
        })?;
        Ok(Self { users, capacity, highest: total - check_amount("capacity", capacity)?, slope })
    }
}

impl CostFunction for VaryingCumulative {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let placed = self.users.iter().filter_map(|it| Some((it.0.at(tuple)?, it.1.at(tuple))));
        highest_peak(placed, self.capacity).map_or(0, |(excess, _)| self.slope.cost(excess))
    }

    fn max_cost(&self) -> Cost {
        if self.slope == Slope::Hard { 0 } else { self.slope.cost(self.highest) }
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }

    fn outline(&self) -> Option<Outline> {
        let users = self.users.iter().map(|(it, demand)| it.usage().demanding(demand.amount()));
        (self.slope == Slope::Hard).then(|| Outline::resource(users.collect(), self.capacity))
    }
}

impl IntervalFunction for VaryingCumulative {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        only_tuple(ranges).map_or(0, |tuple| self.cost(&tuple))
    }

    fn encode(&self, encoder: &mut Encoder<'_>, _: &mut Meter) -> Result<bool, Halt> {
        if self.highest > 0 {
            let users: Vec<(Span, Int)> =
                self.users.iter().map(|it| (it.0.encode(encoder), it.1.encode(encoder))).collect();
            let capacity = violation(self.slope, self.highest, encoder) + self.capacity;
            limit_varying_usage(&users, capacity, encoder);
            tighten(&users, capacity, encoder);
        }
        Ok(true)
    }
}
