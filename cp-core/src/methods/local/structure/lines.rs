//! The *lines* of a network: the scopes of its rules, along and between which values are exchanged.
//!
//! A swap inside a line keeps every count over that line. Two lines of equal length, such as two
//! rows or two columns of a grid, pair their variables up by position.

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::control::{Meter, Stopped};
use crate::lists::Lists;
use crate::variable::VarId;

/// How surely a change of one variable of a line breaks a count over it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Firmness {
    Loose,
    /// A count has a hard limit on one side.
    Hard,
    /// A count has hard limits on both sides.
    Exact,
}

/// A variable's place in a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seat {
    pub(crate) line: u32,
    pub(crate) position: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Lines<'a> {
    firmness: IndexMap<&'a [VarId], Firmness, FxBuildHasher>,
    scopes: Vec<&'a [VarId]>,
    /// For each variable, its seats from the longest line to the shortest.
    seats: Lists<Seat>,
    /// For each variable, its seats in the firmest of its lines.
    firmest: Lists<Seat>,
}

impl<'a> Lines<'a> {
    pub(super) fn add(&mut self, scope: &'a [VarId], firmness: Firmness) {
        let known = self.firmness.entry(scope).or_insert(firmness);
        *known = firmness.max(*known);
    }

    /// Files the lines under their variables, once all are added.
    pub(super) fn index(
        &mut self,
        variable_count: usize,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut lines: Vec<_> = std::mem::take(&mut self.firmness).into_iter().collect();
        tiny_sort::stable::sort_by_key(&mut lines, |line| std::cmp::Reverse(line.0.len()));
        let (mut seats, mut highest) = (Vec::new(), vec![Firmness::Loose; variable_count]);
        for (line, &(scope, firmness)) in (0..).zip(&lines) {
            meter.spend(50 + 30 * scope.len() as u64)?;
            for (position, &variable) in (0..).zip(scope) {
                seats.push((variable, Seat { line, position }));
                highest[variable] = firmness.max(highest[variable]);
            }
        }
        self.seats = Lists::grouping(variable_count, &seats);
        seats.retain(|&(variable, seat)| lines[seat.line as usize].1 == highest[variable]);
        self.firmest = Lists::grouping(variable_count, &seats);
        self.scopes = lines.into_iter().map(|line| line.0).collect();
        Ok(())
    }

    pub(crate) fn count(&self) -> usize {
        self.scopes.len()
    }

    #[inline]
    pub(crate) fn scope(&self, line: u32) -> &'a [VarId] {
        self.scopes[line as usize]
    }

    /// The number of the variable's firmest lines.
    pub(super) fn firmest_count(&self, variable: VarId) -> usize {
        self.firmest[variable].len()
    }

    /// One of the variable's seats, in one of its firmest lines if `is_firm`.
    #[inline]
    pub(crate) fn draw_seat(&self, variable: VarId, is_firm: bool, rng: &mut Rng) -> Option<Seat> {
        match if is_firm { &self.firmest[variable] } else { &self.seats[variable] } {
            [] => None,
            [only] => Some(*only),
            seats => Some(seats[rng.usize(..seats.len())]),
        }
    }

    #[inline]
    pub(crate) fn position(&self, variable: VarId, line: u32) -> Option<usize> {
        self.seats[variable].iter().find(|seat| seat.line == line).map(|it| it.position as usize)
    }

    /// The seats of two variables at the same position of two lines of equal length. The longest such
    /// lines are taken, since they pair up the most variables.
    pub(crate) fn twins(&self, first: VarId, second: VarId) -> Option<[Seat; 2]> {
        let length = |seat: &Seat| self.scope(seat.line).len();
        self.seats[first].iter().find_map(|own| {
            let mut long_enough =
                self.seats[second].iter().take_while(|it| length(it) >= length(own));
            let twin =
                long_enough.find(|it| it.position == own.position && length(it) == length(own));
            twin.map(|twin| [*own, *twin])
        })
    }
}
