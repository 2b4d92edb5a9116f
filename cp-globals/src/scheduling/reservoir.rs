//! A stock that activities add to and take from.
//!
//! Time-tabling defines the rule. A small stock also gets a statement for each pair of changes, which
//! says whether the one has come by the time of the other. The level at each loss is then a sum over
//! those statements, as in the balance constraint of Laborie ("Algorithms for propagating resource
//! constraints in AI planning and scheduling", 2003). That sees orders which no bound shows yet.

use cp_core::interval::{Encoder, Halt, Int, IntervalFunction, Lit, Span};
use cp_core::outline::{Amount, Outline};
use cp_core::{Cost, CostFunction, Meter, Slope, Value};

use super::propagators::Level;
use super::sums::violation;
use super::{Activity, Quantity, SchedulingError, check_amount, only_tuple};

/// Up to this many changes, each pair gets a statement about its order.
const MAX_COMPARED: usize = 60;

/// An amount that is added to a stock at one end of an activity, if that takes place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Change {
    activity: Activity,
    is_at_end: bool,
    amount: i64,
}

impl Change {
    /// The stock changes by `amount` when the activity starts.
    pub fn at_start(activity: Activity, amount: i64) -> Self {
        Self { activity, is_at_end: false, amount }
    }

    /// The stock changes by `amount` when the activity ends.
    pub fn at_end(activity: Activity, amount: i64) -> Self {
        Self { activity, is_at_end: true, amount }
    }

    /// When it happens under a tuple, if it does.
    pub fn time(&self, tuple: &[Value]) -> Option<i64> {
        self.activity.at(tuple).map(|(start, end)| if self.is_at_end { end } else { start })
    }

    fn encode(&self, encoder: &mut Encoder) -> (Span, i64) {
        let span = self.activity.encode(encoder);
        // The search places the activities that it knows as users of some resource.
        encoder.resource([(span, 0)], false);
        let time = if self.is_at_end { span.end } else { span.start };
        (encoder.span(time, Int::constant(0), span.present), self.amount)
    }
}

/// Charges for the most by which a stock is ever below zero. All changes at one moment count
/// together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reservoir {
    changes: Vec<Change>,
    initial: i64,
    slope: Slope,
}

impl Reservoir {
    /// A stock that begins at `initial`, and whose deepest shortage is paid for along `slope`.
    ///
    /// # Errors
    /// If the initial stock and the sizes of all changes add up to more than 2⁵².
    pub fn new(
        mut changes: Vec<Change>,
        initial: i64,
        slope: Slope,
    ) -> Result<Self, SchedulingError> {
        let amounts = changes.iter().map(|change| change.amount).chain([initial]);
        check_amount("total stock", amounts.map(i64::saturating_abs).fold(0, i64::saturating_add))?;
        changes.retain(|change| change.amount != 0);
        Ok(Self { changes, initial, slope })
    }

    /// The deepest shortage, and when it first occurs: `i64::MIN` if before any change.
    pub fn shortage(&self, tuple: &[Value]) -> Option<(i64, i64)> {
        let changes = self.changes.iter().filter_map(|it| Some((it.time(tuple)?, it.amount)));
        let mut changes: Vec<(i64, i64)> = changes.collect();
        changes.sort_unstable();
        let (mut level, mut lowest) = (self.initial, (self.initial, i64::MIN));
        for moment in changes.chunk_by(|one, other| one.0 == other.0) {
            level += moment.iter().map(|change| change.1).sum::<i64>();
            lowest = lowest.min((level, moment[0].0));
        }
        (lowest.0 < 0).then_some((-lowest.0, lowest.1))
    }

    fn deepest(&self) -> i64 {
        self.changes.iter().map(|change| (-change.amount).max(0)).sum::<i64>() - self.initial
    }
}

/// At the time of each loss, the changes that have come by then leave a stock of zero or more.
fn balance(changes: &[(Span, i64)], reserve: Int, encoder: &mut Encoder) {
    for (own, &(loss, lost)) in changes.iter().enumerate().filter(|(_, it)| it.1 < 0) {
        let mut terms = vec![(-1, reserve)];
        for (_, &(other, amount)) in changes.iter().enumerate().filter(|it| it.0 != own) {
            let is_earlier = encoder.comes_first(other, loss);
            let has_come = encoder.all(&[is_earlier, other.present]);
            terms.push((-amount, encoder.flag(has_come)));
        }
        encoder.at_most(loss.present, &terms, lost);
    }
}

impl CostFunction for Reservoir {
    fn cost(&self, tuple: &[Value]) -> Cost {
        self.shortage(tuple).map_or(0, |(shortage, _)| self.slope.cost(shortage))
    }

    fn max_cost(&self) -> Cost {
        if self.slope == Slope::Hard { 0 } else { self.slope.cost(self.deepest()) }
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }

    fn outline(&self) -> Option<Outline> {
        let changes = self.changes.iter().map(|Change { activity, is_at_end, amount }| {
            let duration =
                if *is_at_end { activity.duration.clone() } else { Quantity::constant(0) };
            Activity { duration, ..activity.clone() }.usage().demanding(Amount::constant(-amount))
        });
        (self.slope == Slope::Hard).then(|| Outline::stock(changes.collect(), self.initial))
    }
}

impl IntervalFunction for Reservoir {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        only_tuple(ranges).map_or(0, |tuple| self.cost(&tuple))
    }

    fn encode(&self, encoder: &mut Encoder<'_>, _: &mut Meter) -> Result<bool, Halt> {
        if self.deepest() > 0 {
            let changes: Vec<_> = self.changes.iter().map(|it| it.encode(encoder)).collect();
            let reserve = violation(self.slope, self.deepest(), encoder) + self.initial;
            encoder.precedence(Lit::TRUE, Int::constant(0), reserve);
            if changes.len() <= MAX_COMPARED {
                balance(&changes, reserve, encoder);
            }
            let watched: Vec<Int> = changes.iter().flat_map(|it| it.0.integers()).collect();
            encoder.propagator(Level::new(changes, reserve), watched.into_iter().chain([reserve]));
        }
        Ok(true)
    }
}
