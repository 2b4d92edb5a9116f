//! Tasks as the scheduling functions see them.

use std::sync::Arc;

use cp_core::Value;
use cp_core::interval::{Encoder, Int, Span};

use super::sums::{encode_term, term_range};
use super::{MAX_TIME, SchedulingError, check_amount};
use crate::Term;

/// A number that depends on at most one position of a scope.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quantity {
    term: Option<(usize, Term)>,
    offset: i64,
}

impl Quantity {
    /// Always `value`.
    pub fn constant(value: i64) -> Self {
        Self { term: None, offset: value }
    }

    /// `lowest` plus the value at `position`, whose domain has this size.
    pub fn range(position: usize, lowest: i64, size: usize) -> Self {
        Self { term: Some((position, Term::scaled(1, size))), offset: lowest }
    }

    /// The entry of `table` for the value at `position`.
    pub fn table(position: usize, table: impl Into<Arc<[i64]>>) -> Self {
        Self { term: Some((position, Term::weights(table))), offset: 0 }
    }

    fn at(&self, tuple: &[Value]) -> i64 {
        self.offset + self.term.as_ref().map_or(0, |(position, term)| term.at(tuple[*position]))
    }

    fn least_in(&self, ranges: &[(Value, Value)]) -> i64 {
        self.offset + self.term.as_ref().map_or(0, |(at, term)| term_range(term, ranges[*at]).0)
    }

    fn extremes(&self) -> [i64; 2] {
        let extremes = self.term.as_ref().map_or([0; 2], |(_, it)| [it.lowest(), it.highest()]);
        extremes.map(|extreme| extreme.saturating_add(self.offset))
    }

    fn encode(&self, encoder: &mut Encoder) -> Int {
        let term = self.term.as_ref().map(|(position, term)| encode_term(*position, term, encoder));
        term.map_or(Int::constant(0), |(_, int)| int) + self.offset
    }
}

/// A stretch of time from a start up to the start plus a duration, which may not take place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Activity {
    start: Quantity,
    duration: Quantity,
    presence: Quantity,
}

impl Activity {
    /// An activity that always takes place.
    ///
    /// # Errors
    /// If the duration can be negative, or either number can pass [`MAX_TIME`].
    pub fn new(start: Quantity, duration: Quantity) -> Result<Self, SchedulingError> {
        if let Some(&time) = start.extremes().iter().find(|it| !(-MAX_TIME..=MAX_TIME).contains(it))
        {
            return Err(SchedulingError::TooLarge("start", time));
        }
        for extreme in duration.extremes() {
            check_amount("duration", extreme)?;
        }
        Ok(Self { start, duration, presence: Quantity::constant(1) })
    }

    /// The same activity, taking place only for the marked values at `position`.
    #[must_use]
    pub fn only_if(self, position: usize, marked: impl IntoIterator<Item = bool>) -> Self {
        let table: Arc<[i64]> = marked.into_iter().map(i64::from).collect();
        Self { presence: Quantity::table(position, table), ..self }
    }

    /// The start and the end, if the activity takes place.
    pub(super) fn at(&self, tuple: &[Value]) -> Option<(i64, i64)> {
        let start = self.start.at(tuple);
        (self.presence.at(tuple) > 0).then(|| (start, start + self.duration.at(tuple)))
    }

    /// The earliest end within a box, if the activity is sure to take place there.
    pub(super) fn earliest_end(&self, ranges: &[(Value, Value)]) -> Option<i64> {
        let is_sure = self.presence.least_in(ranges) > 0;
        is_sure.then(|| self.start.least_in(ranges) + self.duration.least_in(ranges))
    }

    pub(super) fn latest_end(&self) -> i64 {
        self.start.extremes()[1] + self.duration.extremes()[1]
    }

    pub(super) fn shortest(&self) -> i64 {
        self.duration.extremes()[0]
    }

    pub(super) fn encode(&self, encoder: &mut Encoder) -> Span {
        let (start, duration) = (self.start.encode(encoder), self.duration.encode(encoder));
        let present = self.presence.encode(encoder).at_least(1);
        encoder.span(start, duration, present)
    }
}
