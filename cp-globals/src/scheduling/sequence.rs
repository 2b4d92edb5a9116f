//! Numbers that depend on the order of some activities.
//!
//! A total over neighbours is stated twice: as the sum of the step into each activity, and of the step
//! out of each. Each step counts less the potential of its other end in the cheapest assignment of
//! successors. The cheapest steps that are left then add up to at least the cost of that assignment.

use std::sync::Arc;

use cp_core::interval::{Encoder, Halt, Int, IntervalFunction, Lit, Span};
use cp_core::outline::Outline;
use cp_core::{Cost, CostFunction, Meter, TOP, Value};

use super::potentials::Potentials;
use super::{Activity, NoOverlap, SchedulingError, check_amount, only_tuple};

/// The assignment sees no amount beyond this, so that its potentials add up within 64 bits.
const MAX_WEIGHED: i64 = 1 << 44;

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

/// Ties `total` to the sum of the amounts of the steps that are taken. `amounts` and `steps` are
/// square tables, with a row and a column for each span and one for the outside.
fn add_up(
    spans: &[Span],
    amounts: &[i64],
    steps: &[Lit],
    total: Int,
    encoder: &mut Encoder,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let (size, domains) = (spans.len() + 1, encoder.domains());
    // Any potentials are sound. They are best if the steps that cannot be taken seem dear.
    let (mut costs, dear) = (amounts.to_vec(), domains.upper(total) - domains.lower(total));
    for own in 0..size {
        let others = if own < spans.len() { &spans[own..=own] } else { spans };
        if others.iter().any(|span| domains.holds(span.present)) {
            costs[own * size + own] = dear;
        }
    }
    costs.iter_mut().for_each(|cost| *cost = (*cost).clamp(-MAX_WEIGHED, MAX_WEIGHED));
    let Potentials { rows, columns } = Potentials::of(&costs, size, meter)?;
    for (potentials, [own_stride, other_stride]) in [(rows, [1, size]), (columns, [size, 1])] {
        let chosen = (0..size).map(|own| {
            let places = (0..size).map(|other| own * own_stride + other * other_stride);
            let entries = places.zip(&potentials).map(|(at, less)| (amounts[at] - less, steps[at]));
            (1, encoder.select(entries.collect()))
        });
        equate(chosen.collect(), total - potentials.iter().sum::<i64>(), encoder);
        encoder.account(meter)?;
    }
    Ok(())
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
                    let mut table = vec![0; steps.len()];
                    amounts
                        .iter()
                        .for_each(|&((from, to), it)| table[from * (count + 1) + to] = it);
                    add_up(&spans, &table, &steps, result, encoder, meter)?;
                }
            }
        }
        Ok(true)
    }
}
