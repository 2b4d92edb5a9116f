//! The times at which machines or people do not work.

use std::ops::Range;

use cp_globals::scheduling::{Breaks, SchedulingError};

use crate::error::Fault;
use crate::text::abridged;

/// The most breaks that repeating a calendar may give.
const MAX_BREAKS: usize = 1_000_000;

/// The times at which work stops. All other times are open. A clone is cheap.
///
/// Tasks avoid the breaks of a machine that is [closed](super::NoOverlap::closed) then, unless they
/// are declared as [pausing](super::TaskShape::pausing) across them. A mistake in a calendar is
/// reported by the model that uses it.
///
/// ```
/// use softcp::prelude::*;
/// use softcp::scheduling::Calendar;
///
/// let nights = Calendar::closed([8..24]).repeated(24, 5);
/// let mut model = Model::new();
/// let paint = model.declare_as("paint", Task::anytime().lasting(6));
/// let sand = model.declare_as("sand", Task::anytime().lasting(7).pausing(&nights));
/// model.require("order", paint.before(&sand));
/// model.require("bench", no_overlap([&paint, &sand]).closed(&nights));
/// model.minimize("finish", makespan([&sand]));
///
/// let best = model.solve()?.into_best().unwrap();
/// assert_eq!(best.get(&sand), Task::new(6, 29));
/// assert_eq!(nights.open_time(6..29), 7);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    breaks: Breaks,
    mistake: Option<String>,
}

impl Calendar {
    /// Work stops during each of these ranges. They may overlap and come in any order.
    pub fn closed(breaks: impl IntoIterator<Item = Range<i64>>) -> Self {
        Self::of(breaks.into_iter().map(|range| (range.start, range.end)).collect())
    }

    fn of(stretches: Vec<(i64, i64)>) -> Self {
        match Breaks::new(stretches) {
            Ok(breaks) => Self { breaks, mistake: None },
            Err(error) => Self::mistaken(error.to_string()),
        }
    }

    fn mistaken(mistake: String) -> Self {
        Self { breaks: Breaks::default(), mistake: Some(mistake) }
    }

    /// The same breaks `times` times in all, each time `period` later.
    #[must_use]
    pub fn repeated(&self, period: i64, times: usize) -> Self {
        let stretches = self.breaks.stretches();
        if self.mistake.is_some() {
            return self.clone();
        } else if period <= 0 {
            return Self::mistaken(format!("a period of {period} is not above zero"));
        } else if stretches.len().saturating_mul(times) > MAX_BREAKS {
            return Self::mistaken(format!("repeating gives more than {MAX_BREAKS} breaks"));
        }
        let copies = stretches.iter().flat_map(|&(from, to)| {
            let shifts = (0..times as i64).map(move |count| period.saturating_mul(count));
            shifts.map(move |shift| (from.saturating_add(shift), to.saturating_add(shift)))
        });
        Self::of(copies.collect())
    }

    /// Work stops whenever it does in either calendar.
    #[must_use]
    pub fn and(&self, other: &Self) -> Self {
        let mistaken = [self, other].into_iter().find(|calendar| calendar.mistake.is_some());
        let both = || Self::of([self.breaks.stretches(), other.breaks.stretches()].concat());
        mistaken.map_or_else(both, Self::clone)
    }

    /// The breaks in order, with those that touch joined.
    pub fn breaks(
        &self,
    ) -> impl ExactSizeIterator<Item = Range<i64>> + DoubleEndedIterator + Clone {
        self.breaks.stretches().iter().map(|&(from, to)| from..to)
    }

    /// How much of a range of time is open.
    pub fn open_time(&self, times: Range<i64>) -> i64 {
        self.breaks.reading(times.end).saturating_sub(self.breaks.reading(times.start)).max(0)
    }

    pub(super) fn checked(&self) -> Result<&Breaks, Fault> {
        let invalid = |mistake| Err(Fault::Invalid(format!("in its calendar, {mistake}")));
        self.mistake.as_ref().map_or(Ok(&self.breaks), invalid)
    }
}

/// The parts of `breaks` in which at least one of `others` is open.
pub(super) fn not_shared(breaks: &Breaks, others: &[Breaks]) -> Result<Breaks, SchedulingError> {
    let mut parts = Vec::new();
    for other in others.iter().map(Breaks::stretches) {
        for &(mut from, to) in breaks.stretches() {
            let ahead = &other[other.partition_point(|closed| closed.1 <= from)..];
            for closed in ahead.iter().take_while(|closed| closed.0 < to) {
                parts.push((from, closed.0.max(from)));
                from = closed.1.min(to);
            }
            parts.push((from, to));
        }
    }
    Breaks::new(parts)
}

pub(super) fn describe(breaks: &Breaks) -> String {
    abridged(breaks.stretches().iter().map(|(from, to)| format!("{from}..{to}")))
}
