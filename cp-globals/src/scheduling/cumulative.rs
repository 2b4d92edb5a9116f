//! A resource that several activities can use at once.
//!
//! The rule is from Aggoun and Beldiceanu ("Extending CHIP in order to solve complex scheduling and
//! placement problems", 1993). Its soft form makes the capacity a variable, and charges for raising
//! it. Time-tabling alone defines the rule, and the rest only makes failures come sooner.

use cp_core::interval::{Encoder, Halt, Int, IntervalFunction, Lit, Span};
use cp_core::outline::{Amount, Outline};
use cp_core::{Cost, CostFunction, Layout, Meter, Slope, Sums, Value};

use super::propagators::{EdgeFinder, MAX_SWEPT, Timetable};
use super::sums::violation;
use super::{Activity, SchedulingError, check_amount, only_tuple};

/// Up to this many activities, those that cannot run together get a choice of order.
const MAX_COMPARED: usize = 150;

/// Charges for the amount by which the peak of the activities' demands exceeds a capacity.
///
/// An activity with no duration or no demand uses nothing. Propagation is by time-tabling and
/// time-table edge finding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cumulative {
    users: Vec<(Activity, i64)>,
    capacity: i64,
    slope: Slope,
}

impl Cumulative {
    /// Activities with their demands, whose peak above `capacity` is paid for along `slope`.
    ///
    /// # Errors
    /// If a demand or the capacity is negative, or the capacity or total demand is too large.
    pub fn new(
        mut users: Vec<(Activity, i64)>,
        capacity: i64,
        slope: Slope,
    ) -> Result<Self, SchedulingError> {
        check_amount("capacity", capacity)?;
        users.iter().try_fold(0, |total, (_, demand)| {
            check_amount("total demand", total + check_amount("demand", *demand)?)
        })?;
        users.retain(|(_, demand)| *demand > 0);
        Ok(Self { users, capacity, slope })
    }

    /// The amount by which the peak exceeds the capacity, and the first time of that peak.
    pub fn overload(&self, tuple: &[Value]) -> Option<(i64, i64)> {
        let placed = self.users.iter().filter_map(|(it, demand)| Some((it.at(tuple)?, *demand)));
        highest_peak(placed, self.capacity)
    }

    fn highest(&self) -> i64 {
        self.users.iter().map(|(_, demand)| demand).sum::<i64>() - self.capacity
    }
}

/// The most by which demands, each from a start to an end, exceed `capacity`, and when they first do.
pub(super) fn highest_peak(
    placed: impl Iterator<Item = ((i64, i64), i64)>,
    capacity: i64,
) -> Option<(i64, i64)> {
    let changes = placed.flat_map(|((start, end), demand)| [(start, demand), (end, -demand)]);
    let mut changes: Vec<(i64, i64)> = changes.collect();
    tiny_sort::stable::sort(&mut changes);
    let (mut excess, mut worst) = (-capacity, None);
    for (time, change) in changes {
        excess += change;
        if excess > worst.map_or(0, |(peak, _)| peak) {
            worst = Some((excess, time));
        }
    }
    worst
}

/// Gives a choice of order to each pair that is too much for `capacity`.
fn order_exclusive_pairs(users: &[(Span, i64)], capacity: i64, encoder: &mut Encoder) {
    let lasts = |user: &&(Span, i64)| encoder.domains().lower(user.0.duration) > 0;
    let lasting: Vec<(Span, i64)> = users.iter().filter(lasts).copied().collect();
    for (index, &(second, demand)) in lasting.iter().enumerate() {
        for &(first, _) in lasting[..index].iter().filter(|other| other.1 + demand > capacity) {
            if encoder.has_room_for_orders(1) {
                encoder.order(Lit::TRUE, first, second);
            }
        }
    }
}

fn as_integers(users: &[(Span, i64)]) -> Vec<(Span, Int)> {
    users.iter().map(|&(span, demand)| (span, Int::constant(demand))).collect()
}

fn watched(users: &[(Span, Int)], capacity: Int) -> impl Iterator<Item = Int> {
    users.iter().flat_map(|user| user.0.integers().into_iter().chain([user.1])).chain([capacity])
}

/// Keeps the users within `capacity` at all times.
pub(super) fn limit_usage(users: &[(Span, i64)], capacity: Int, encoder: &mut Encoder) {
    limit_varying_usage(&as_integers(users), capacity, encoder);
}

/// The same for demands that need not be fixed.
pub(super) fn limit_varying_usage(users: &[(Span, Int)], capacity: Int, encoder: &mut Encoder) {
    let mut most = Vec::new();
    for &(span, demand) in users {
        let (least, highest) = (encoder.domains().lower(demand), encoder.domains().upper(demand));
        if least == highest {
            encoder.clause([!span.present, span.duration.at_most(0), capacity.at_least(least)]);
        } else {
            let runs = encoder.all(&[span.present, span.duration.at_least(1)]);
            encoder.precedence(runs, demand, capacity);
        }
        most.push((span, highest));
    }
    let timetable = Timetable::new(users, capacity, encoder.domains());
    encoder.propagator(timetable, watched(users, capacity));
    encoder.resource(most, false);
}

/// Adds the rules on areas, and reports the resource to the encoder.
pub(super) fn tighten(users: &[(Span, Int)], capacity: Int, encoder: &mut Encoder) {
    let turns: [fn(Span) -> Span; 2] = [|span| span, Span::mirrored];
    for turn in turns.into_iter().filter(|_| users.len() <= MAX_SWEPT) {
        let turned = users.iter().map(|&(span, demand)| (turn(span), demand));
        if let Some(finder) = EdgeFinder::new(turned, capacity, encoder.domains()) {
            encoder.propagator(finder, watched(users, capacity));
        }
    }
    let domains = encoder.domains();
    let least: Vec<_> = users.iter().map(|&(span, it)| (span, domains.lower(it))).collect();
    if domains.lower(capacity) == domains.upper(capacity) {
        encoder.capacity(least, domains.upper(capacity));
    }
}

impl CostFunction for Cumulative {
    fn cost(&self, tuple: &[Value]) -> Cost {
        self.overload(tuple).map_or(0, |(excess, _)| self.slope.cost(excess))
    }

    fn max_cost(&self) -> Cost {
        if self.slope == Slope::Hard { 0 } else { self.slope.cost(self.highest()) }
    }

    fn sums(&self, layout: &Layout) -> Option<Sums> {
        super::listed::cumulative(&self.users, self.capacity, self.slope, layout)
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }

    fn outline(&self) -> Option<Outline> {
        let users =
            self.users.iter().map(|(it, demand)| it.usage().demanding(Amount::constant(*demand)));
        (self.slope == Slope::Hard).then(|| Outline::resource(users.collect(), self.capacity))
    }
}

impl IntervalFunction for Cumulative {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        only_tuple(ranges).map_or(0, |tuple| self.cost(&tuple))
    }

    fn encode(&self, encoder: &mut Encoder<'_>, _: &mut Meter) -> Result<bool, Halt> {
        if self.highest() > 0 {
            let users: Vec<(Span, i64)> =
                self.users.iter().map(|(it, demand)| (it.encode(encoder), *demand)).collect();
            let capacity = violation(self.slope, self.highest(), encoder) + self.capacity;
            if users.len() <= MAX_COMPARED {
                order_exclusive_pairs(&users, encoder.domains().upper(capacity), encoder);
            }
            limit_usage(&users, capacity, encoder);
            tighten(&as_integers(&users), capacity, encoder);
        }
        Ok(true)
    }
}
