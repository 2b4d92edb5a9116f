//! Numbers that depend on the order of some activities.
//!
//! A total over neighbours is stated twice: as the sum of the step into each activity, and of the step
//! out of each. The cheapest steps that are left then bound it from both sides.

use std::sync::Arc;

use cp_core::interval::{Encoder, Halt, Int, IntervalFunction, Lit, Span};
use cp_core::outline::Outline;
use cp_core::{Cost, CostFunction, Meter, TOP, Value};

use super::{Activity, NoOverlap, SchedulingError, check_amount, only_tuple};

/// Requires the last variable of its scope to be a number that the order of the activities gives,
/// less the least of its [`range`](Self::range).
///
/// The activities that take place are in the order of their starts, then of their ends, and then of
/// their indices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sequence {
    activities: Arc<[Activity]>,
    number: Number,
    /// The position of the variable that holds the number.
    result: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Number {
    /// The amounts that are not zero, sorted by the indices of their two activities.
    Total(Arc<[((usize, usize), i64)]>),
    Position(usize),
}

impl Sequence {
    /// The most activities in a total.
    pub const MAX_TOTALLED: usize = NoOverlap::MAX_PAIRED;

    /// The total of the amounts whose second activity comes directly after the first. The index
    /// after the last stands for the outset as a first, and for the end as a second.
    ///
    /// # Errors
    /// If there are too many activities, or the total can be beyond 2⁵².
    pub fn total(
        activities: Arc<[Activity]>,
        mut amounts: Vec<((usize, usize), i64)>,
        result: usize,
    ) -> Result<Self, SchedulingError> {
        let count = activities.len();
        if count > Self::MAX_TOTALLED {
            return Err(SchedulingError::TooManyNeighbours(count));
        }
        amounts.retain(|&((from, to), amount)| amount != 0 && from != to && from.max(to) <= count);
        tiny_sort::stable::sort_by_key(&mut amounts, |step| step.0);
        amounts.dedup_by_key(|step| step.0);
        let sequence = Self { activities, number: Number::Total(amounts.into()), result };
        let (lowest, highest) = sequence.range();
        check_amount("total over neighbours", highest.saturating_sub(lowest))?;
        Ok(sequence)
    }

    /// The number of activities before the one with this index, or zero if that is left out.
    ///
    /// # Panics
    /// If there is no such activity.
    pub fn position(activities: Arc<[Activity]>, index: usize, result: usize) -> Self {
        assert!(index < activities.len(), "the index is that of an activity");
        Self { activities, number: Number::Position(index), result }
    }

    /// Limits that the number never passes. Zero lies between them.
    pub fn range(&self) -> (i64, i64) {
        let Number::Total(amounts) = &self.number else {
            return (0, self.activities.len() as i64 - 1);
        };
        let leaving = amounts.chunk_by(|one, other| one.0.0 == other.0.0);
        leaving.fold((0, 0), |(lowest, highest), steps| {
            let amounts = steps.iter().map(|step| step.1);
            let (least, most) = (amounts.clone().fold(0, i64::min), amounts.fold(0, i64::max));
            (least.saturating_add(lowest), most.saturating_add(highest))
        })
    }

    /// The number under a tuple, which need not have its last value.
    pub fn value(&self, tuple: &[Value]) -> i64 {
        let placed = self.activities.iter().enumerate();
        let mut placed: Vec<_> = placed.filter_map(|(at, it)| Some((it.at(tuple)?, at))).collect();
        tiny_sort::stable::sort(&mut placed);
        let (mut order, outside) = (placed.iter().map(|it| it.1), [self.activities.len()]);
        match &self.number {
            Number::Position(index) => order.position(|at| at == *index).unwrap_or(0) as i64,
            Number::Total(amounts) => {
                let steps = outside.into_iter().chain(order.clone()).zip(order.chain(outside));
                steps.map(|step| amount(amounts, step)).sum()
            }
        }
    }
}

fn amount(amounts: &[((usize, usize), i64)], step: (usize, usize)) -> i64 {
    amounts.binary_search_by_key(&step, |it| it.0).map_or(0, |at| amounts[at].1)
}

fn equate(mut terms: Vec<(i64, Int)>, result: Int, encoder: &mut Encoder) {
    terms.push((-1, result));
    encoder.at_most(Lit::TRUE, &terms, 0);
    terms.iter_mut().for_each(|term| term.0 = -term.0);
    encoder.at_most(Lit::TRUE, &terms, 0);
}

/// Ties `total` to the sum, over the activities and the outside, of the amount of the one step
/// that each has with some other. `step(own, other)` gives that amount and its statement.
fn add_up(
    count: usize,
    step: &dyn Fn(usize, usize) -> (i64, Lit),
    total: Int,
    encoder: &mut Encoder,
) {
    // The first step is often free, and each activity could hope for it. But only one gets it, so
    // it is made as dear as the others, and the total is corrected by that one surcharge.
    let saving = |own: usize| {
        let others = (0..count).filter(|&other| other != own);
        others.map(|other| step(own, other).0).min().unwrap_or(0) - step(own, count).0
    };
    let surcharge = (0..count).map(saving).fold(0, i64::max);
    let chosen = (0..=count).map(|own| {
        let entries = (0..=count).map(|other| {
            let (amount, is_taken) = step(own, other);
            (amount + if other == count { surcharge } else { 0 }, is_taken)
        });
        (1, encoder.select(entries.collect()))
    });
    equate(chosen.collect(), total + surcharge, encoder);
}

impl CostFunction for Sequence {
    fn cost(&self, tuple: &[Value]) -> Cost {
        if self.range().0 + tuple[self.result] as i64 == self.value(tuple) { 0 } else { TOP }
    }

    fn max_cost(&self) -> Cost {
        0
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }

    fn outline(&self) -> Option<Outline> {
        let (own, lowest) = (self.clone(), self.range().0);
        Some(Outline::definition(self.result, move |tuple| (own.value(tuple) - lowest) as Value))
    }
}

impl IntervalFunction for Sequence {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        only_tuple(ranges).map_or(0, |tuple| self.cost(&tuple))
    }

    fn encode(&self, encoder: &mut Encoder<'_>, meter: &mut Meter) -> Result<bool, Halt> {
        let spans: Vec<Span> = self.activities.iter().map(|it| it.encode(encoder)).collect();
        let (count, result) = (spans.len(), encoder.variable(self.result) + self.range().0);
        match self.number {
            Number::Position(own) => {
                let ahead = (0..count).filter(|&other| other != own).map(|other| {
                    let is_ahead = match other < own {
                        true => encoder.comes_first(spans[other], spans[own]),
                        false => !encoder.comes_first(spans[own], spans[other]),
                    };
                    let counts = encoder.all(&[is_ahead, spans[other].present, spans[own].present]);
                    (1, encoder.flag(counts))
                });
                equate(ahead.collect(), result, encoder);
            }
            Number::Total(ref amounts) => {
                let steps = encoder.successors(&spans, meter)?;
                let is_taken = |(from, to): (usize, usize)| steps[from * (count + 1) + to];
                if amounts.len() <= count {
                    let terms = amounts.iter().map(|it| (it.1, encoder.flag(is_taken(it.0))));
                    equate(terms.collect(), result, encoder);
                } else {
                    let step = |step| (amount(amounts, step), is_taken(step));
                    add_up(count, &|own, other| step((other, own)), result, encoder);
                    encoder.account(meter)?;
                    add_up(count, &|own, other| step((own, other)), result, encoder);
                }
            }
        }
        Ok(true)
    }
}
