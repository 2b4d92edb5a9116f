//! Stretches of time, and what the search needs to know about them.

use super::Encoder;
use crate::interval::literal::{Int, Lit};

/// The most pairs that get a choice of order, where the encoding can do without.
const MAX_ORDERS: usize = 250_000;

/// A stretch of time from `start` up to `end`, made by [`Encoder::span`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Span {
    /// The first moment.
    pub start: Int,
    /// The moment after the last.
    pub end: Int,
    /// The end minus the start.
    pub duration: Int,
    /// Whether the span takes place.
    pub present: Lit,
}

impl Span {
    /// The span with time running backwards.
    #[must_use]
    pub fn mirrored(self) -> Self {
        Self { start: -self.end, end: -self.start, ..self }
    }

    /// The integers whose bounds describe the span, for [`Encoder::propagator`].
    pub fn integers(self) -> [Int; 4] {
        [self.start, self.end, self.duration, self.present.subject()]
    }
}

/// Spans that share a capacity, each with its demand.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub(crate) users: Vec<(Span, i64)>,
    /// Whether choices of order settle it, with no need to branch on times.
    pub(crate) is_ordered: bool,
}

impl Encoder<'_> {
    /// The span with this start and duration, which takes place if `present` holds.
    pub fn span(&mut self, start: Int, duration: Int, present: Lit) -> Span {
        let domains = self.domains();
        let (shortest, longest) = (domains.lower(duration), domains.upper(duration));
        let (earliest, latest) = (domains.lower(start), domains.upper(start));
        let end = if shortest == longest {
            start + shortest
        } else if let Some(&end) = self.known.ends.get(&(start, duration)) {
            end
        } else {
            let end = self.integer(earliest + shortest, latest + longest);
            self.at_most(Lit::TRUE, &[(1, start), (1, duration), (-1, end)], 0);
            self.at_most(Lit::TRUE, &[(-1, start), (-1, duration), (1, end)], 0);
            self.known.ends.insert((start, duration), end);
            let span = Span { start, end, duration, present: Lit::TRUE };
            self.known.lengths.insert(duration.side.variable(), span);
            end
        };
        Span { start, end, duration, present }
    }

    /// Whether this many more pairs can be [ordered](Self::order) at a reasonable cost.
    pub fn has_room_for_orders(&self, pairs: usize) -> bool {
        self.known.orders.len().saturating_add(pairs) <= MAX_ORDERS
    }

    /// If `guard` holds and both spans are present, requires one to end before the other starts.
    /// Returns the two choices: that `first` comes first, and that `second` does.
    pub fn order(&mut self, guard: Lit, first: Span, second: Span) -> [Lit; 2] {
        let domains = self.domains();
        let is_before =
            |one: Span, other: Span| domains.upper(one.end) < domains.lower(other.start);
        if is_before(first, second) {
            return [Lit::TRUE, Lit::FALSE];
        } else if is_before(second, first) {
            return [Lit::FALSE, Lit::TRUE];
        }
        let conditions = [guard, first.present, second.present];
        let key = ([first.start, first.end, second.start, second.end], conditions);
        if let Some(&choices) = self.known.orders.get(&key) {
            return choices;
        }
        let mut choices = [self.choice(); 2];
        if conditions.iter().all(|&condition| self.domains().holds(condition)) {
            choices[1] = !choices[0];
        } else {
            choices[1] = self.choice();
            self.clause(conditions.map(|condition| !condition).into_iter().chain(choices));
            self.clause(choices.map(|choice| !choice));
            for condition in conditions {
                choices.iter().for_each(|&choice| self.clause([!choice, condition]));
            }
        }
        self.precedence(choices[0], first.end, second.start);
        self.precedence(choices[1], second.end, first.start);
        self.known.orders.insert(key, choices);
        choices
    }

    /// Tells the search that these spans, each with its demand, share a capacity, and whether
    /// every pair of them [has an order](Self::order). It guides the search and requires nothing.
    pub fn resource(&mut self, users: impl IntoIterator<Item = (Span, i64)>, is_ordered: bool) {
        self.encoding.resources.push(Resource { users: users.into_iter().collect(), is_ordered });
    }
}
