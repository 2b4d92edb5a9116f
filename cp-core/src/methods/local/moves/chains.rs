//! Moves in which each change mends a hard term that an earlier one broke.
//!
//! Ejection chains are Glover's (1996). Kempe chains come from graph colouring, and were brought to
//! timetables by Thompson and Dowsland (1998). Here both work on any hard sum or table.

use super::Mover;
use crate::methods::local::landscape::Culprit;
use crate::methods::local::terms::Term;
use crate::variable::VarId;

/// The most variables that an ejection chain adds to the start.
const MAX_EJECTED: usize = 4;

/// The most variables of a Kempe chain or of one between twins. Longer ones are seldom accepted.
const MAX_CHAIN: usize = 64;

/// How many culprits of a term are drawn in search of one that can follow a chain.
const DRAWS: usize = 6;

/// How far a chain has got with the terms that it has worsened.
#[derive(Default)]
struct Progress {
    /// The changed variables whose pair tables are listed among those terms.
    listed: usize,
    mended: usize,
}

impl Mover<'_> {
    /// The oldest term that the move has broken and not tried to mend.
    fn next_to_mend(&mut self, progress: &mut Progress) -> Option<Term> {
        let landscape = &mut self.landscape;
        loop {
            while let Some(&term) = landscape.effect.worsened.get(progress.mended) {
                progress.mended += 1;
                if landscape.needs_mending(term) {
                    return Some(term);
                }
            }
            let variable = *landscape.assignment.changed.get(progress.listed)?;
            landscape.fields.list_clashes(
                variable,
                &landscape.assignment.values,
                &mut landscape.effect,
            );
            progress.listed += 1;
        }
    }

    /// Has `follow` change a culprit of each broken term, until none is left, one cannot be mended,
    /// or the move has `most` changes.
    fn chain(&mut self, most: usize, follow: &mut dyn FnMut(&mut Self, Culprit) -> Option<()>) {
        let progress = &mut Progress::default();
        while self.landscape.assignment.changed.len() < most
            && let Some(term) = self.next_to_mend(progress)
        {
            let draws = if matches!(term, Term::Pair(_)) { 1 } else { DRAWS };
            let mut attempt = || {
                let culprit = self.landscape.culprit(term, &mut self.rng)?;
                self.landscape.is_open(culprit.variable).then(|| follow(self, culprit))?
            };
            if (0..draws).all(|_| attempt().is_none()) {
                return;
            }
        }
    }

    /// Each culprit takes its best value, or the one that the move's first variable gave up. That one
    /// closes a cycle, as in a swap.
    pub(super) fn eject(&mut self) {
        let assignment = &self.landscape.assignment;
        let freed = assignment.kept[assignment.changed[0]];
        let most = assignment.changed.len() + self.rng.usize(1..=MAX_EJECTED);
        self.chain(most, &mut |mover, culprit| {
            let closes = mover.would_help(culprit, freed) && mover.rng.u8(..3) == 0;
            let value = if closes { freed } else { mover.best_value(culprit)?.0 };
            mover.landscape.set(culprit.variable, value);
            Some(())
        });
    }

    /// The first variable has gone from one value to another. Each culprit that has one of the two
    /// takes the other.
    pub(super) fn trade_values(&mut self, first: VarId) {
        let pair = [self.landscape.assignment.kept[first], self.landscape.value(first)];
        let most = 1 + self.draw_length(MAX_CHAIN);
        self.chain(most, &mut |mover, culprit| {
            let own = mover.landscape.value(culprit.variable);
            let other = pair[1 - pair.iter().position(|&value| value == own)?];
            mover.would_help(culprit, other).then(|| mover.landscape.set(culprit.variable, other))
        });
    }

    /// Swaps two variables, and then each culprit that lies in one of their twin lines with its own
    /// twin. In a timetable, that moves events between two periods.
    pub(super) fn trade_between_twins(&mut self, first: VarId) -> Option<()> {
        let (lines, second) = (&self.landscape.structure.lines, self.draw_partner(first, true)?);
        self.swap(first, second)?;
        let twins = lines.twins(first, second)?.map(|seat| seat.line);
        let most = 2 + 2 * self.draw_length(MAX_CHAIN / 4);
        self.chain(most, &mut |mover, culprit| {
            mover.landscape.effect.steps += 10;
            let twin_in = |side: usize| {
                lines
                    .position(culprit.variable, twins[side])
                    .map(|at| lines.scope(twins[1 - side])[at])
            };
            let twin = twin_in(0).or_else(|| twin_in(1))?;
            let helps = mover.would_help(culprit, mover.landscape.value(twin));
            helps.then(|| mover.swap(culprit.variable, twin))?
        });
        Some(())
    }
}
