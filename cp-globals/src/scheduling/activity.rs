//! Tasks as the scheduling functions see them.

use std::sync::Arc;

use cp_core::Value;
use cp_core::interval::{Encoder, Int, Lit, Span};

use super::{MAX_TIME, SchedulingError, check_amount};
use crate::Term;

/// A number that depends on at most one position of a scope.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quantity {
    pub(super) term: Option<(usize, Term)>,
    pub(super) offset: i64,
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

    pub(super) fn at(&self, tuple: &[Value]) -> i64 {
        self.offset + self.term.as_ref().map_or(0, |(position, term)| term.at(tuple[*position]))
    }

    pub(super) fn extremes(&self) -> [i64; 2] {
        let extremes = self.term.as_ref().map_or([0; 2], |(_, it)| [it.lowest(), it.highest()]);
        extremes.map(|extreme| extreme.saturating_add(self.offset))
    }

    pub(super) fn encode(&self, encoder: &mut Encoder) -> Int {
        let int = match &self.term {
            None => Int::constant(0),
            Some((position, term)) if term.coefficient().is_some() => encoder.variable(*position),
            Some((position, term)) => {
                let table: Vec<i64> = (0..term.size()).map(|value| term.at(value)).collect();
                encoder.lookup(*position, &table)
            }
        };
        int + self.offset
    }
}

/// A stretch of time from a start up to the start plus a duration, which may not take place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Activity {
    pub(super) start: Quantity,
    pub(super) duration: Quantity,
    /// Each is 0 or 1. The activity takes place if all are 1.
    pub(super) conditions: Vec<Quantity>,
}

impl Activity {
    /// An activity that always takes place.
    ///
    /// # Errors
    /// If the duration can be negative, or either number can pass 2⁵².
    pub fn new(start: Quantity, duration: Quantity) -> Result<Self, SchedulingError> {
        let is_too_large = |time: &i64| !(-MAX_TIME..=MAX_TIME).contains(time);
        if let Some(time) = start.extremes().into_iter().find(is_too_large) {
            return Err(SchedulingError::TooLarge("start", time));
        }
        for extreme in duration.extremes() {
            check_amount("duration", extreme)?;
        }
        Ok(Self { start, duration, conditions: Vec::new() })
    }

    /// Adds a condition: the activity takes place only for the marked values at `position`.
    #[must_use]
    pub fn only_if(mut self, position: usize, marked: impl IntoIterator<Item = bool>) -> Self {
        let table: Arc<[i64]> = marked.into_iter().map(i64::from).collect();
        self.conditions.push(Quantity::table(position, table));
        self
    }

    /// The start and the end under a tuple, if the activity takes place.
    pub fn at(&self, tuple: &[Value]) -> Option<(i64, i64)> {
        let start = self.start.at(tuple);
        let is_present = self.conditions.iter().all(|condition| condition.at(tuple) > 0);
        is_present.then(|| (start, start + self.duration.at(tuple)))
    }

    pub(super) fn latest_end(&self) -> i64 {
        self.start.extremes()[1] + self.duration.extremes()[1]
    }

    pub(super) fn shortest(&self) -> i64 {
        self.duration.extremes()[0]
    }

    pub(super) fn encode(&self, encoder: &mut Encoder) -> Span {
        let (start, duration) = (self.start.encode(encoder), self.duration.encode(encoder));
        let conditions: Vec<Lit> =
            self.conditions.iter().map(|it| it.encode(encoder).at_least(1)).collect();
        let present = encoder.all(&conditions);
        encoder.span(start, duration, present)
    }
}
