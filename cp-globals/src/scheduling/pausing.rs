//! An activity that pauses during breaks.
//!
//! On a clock that stands still during the breaks, the activity is an ordinary span as long as its
//! work. The encoding ties the first and the last moment of the two spans to each other.

use cp_core::interval::{Encoder, Halt, IntervalFunction};
use cp_core::outline::Outline;
use cp_core::{Cost, CostFunction, Meter, TOP, Value};

use super::propagators::Clock;
use super::{Activity, Breaks, Quantity, SchedulingError, check_amount, only_tuple};

/// Charges unless an activity starts outside all breaks, and ends as soon as it has done its work
/// outside them. With no work it has no duration, and may lie anywhere.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pausing {
    activity: Activity,
    work: Quantity,
    breaks: Breaks,
    weight: Cost,
}

impl Pausing {
    /// Any other timing costs `weight`, which is [`TOP`] to forbid it.
    ///
    /// # Errors
    /// If the work can be negative or too large.
    pub fn new(
        activity: Activity,
        work: Quantity,
        breaks: Breaks,
        weight: Cost,
    ) -> Result<Self, SchedulingError> {
        work.extremes().into_iter().try_for_each(|it| check_amount("duration", it).map(drop))?;
        Ok(Self { activity, work, breaks, weight: weight.clamp(0, TOP) })
    }
}

impl CostFunction for Pausing {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let Some((start, end)) = self.activity.at(tuple) else { return 0 };
        let (breaks, reading) = (&self.breaks, self.breaks.reading(start));
        let due = match self.work.at(tuple) {
            0 => (start, start),
            work => (breaks.moment(reading), breaks.moment(reading + work - 1) + 1),
        };
        if (start, end) == due { 0 } else { self.weight }
    }

    fn max_cost(&self) -> Cost {
        if self.weight == TOP { 0 } else { self.weight }
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }

    fn outline(&self) -> Option<Outline> {
        let breaks = self.breaks.stretches.iter().map(|&(from, to)| from..to);
        let outline =
            || Outline::pausing(self.activity.usage(), self.work.amount(), breaks.collect());
        (self.weight == TOP).then(outline)
    }
}

impl IntervalFunction for Pausing {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        only_tuple(ranges).map_or(0, |tuple| self.cost(&tuple))
    }

    fn encode(&self, encoder: &mut Encoder<'_>, _: &mut Meter) -> Result<bool, Halt> {
        let (span, work) = (self.activity.encode(encoder), self.work.encode(encoder));
        let is_unexcused = encoder.charge(self.weight, 1).at_most(0);
        let applies = encoder.all(&[span.present, is_unexcused]);
        encoder.clause([!applies, work.at_least(1), span.duration.at_most(0)]);
        encoder.precedence(applies, work, span.duration);
        let guard = encoder.all(&[applies, work.at_least(1)]);
        let [first, last] = self.activity.start.extremes().map(|time| self.breaks.reading(time));
        let reading = encoder.integer(first, last);
        let working = encoder.span(reading, work, guard);
        for (moment, reading) in [(span.start, working.start), (span.end - 1, working.end - 1)] {
            let clock = Clock { breaks: self.breaks.clone(), guard, moment, reading };
            encoder.propagator(clock, [guard.subject(), moment, reading]);
        }
        encoder.working_span(span, &self.breaks.stretches, working);
        Ok(true)
    }
}
