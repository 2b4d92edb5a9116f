//! Moves that rearrange a stretch of a line. Inside the stretch each value keeps its neighbours, so
//! rules along the line see a difference at its ends alone.

use super::Mover;
use crate::variable::VarId;

/// The longest stretch. A move's time grows with its length, and its chance does not.
const MAX_STRETCH: usize = 256;

/// The longest block that two lines trade, or that is put in elsewhere.
const MAX_BLOCK: usize = 14;

impl Mover<'_> {
    /// Reverses a stretch that starts or ends at the variable, or moves a block from that end to the
    /// other.
    pub(super) fn turn_stretch(&mut self, variable: VarId, reverses: bool) -> Option<()> {
        let lines = &self.landscape.structure.lines;
        let seat = lines.draw_seat(variable, true, &mut self.rng)?;
        let (scope, position) = (lines.scope(seat.line), seat.position as usize);
        let (reach, is_ahead) =
            (1 + self.draw_length(scope.len().min(MAX_STRETCH)), self.rng.bool());
        let first = if is_ahead { position } else { position.checked_sub(reach)? };
        let stretch = scope.get(first..=first + reach)?;
        let block = if self.rng.bool() { 1 } else { self.rng.usize(1..=reach.min(MAX_BLOCK)) };
        let (front, back) = stretch.split_at(if is_ahead { block } else { stretch.len() - block });
        let Self { landscape, plan, .. } = self;
        let take = |(&variable, &source): (&VarId, &VarId)| (variable, landscape.value(source));
        plan.clear();
        if reverses {
            plan.extend(stretch.iter().zip(stretch.iter().rev()).map(take));
        } else {
            plan.extend(stretch.iter().zip(back.iter().chain(front)).map(take));
        }
        self.carry_out()
    }

    /// Swaps the variable with a partner, and likewise the next few of their twin lines. In a roster,
    /// two people trade some days in a row.
    pub(super) fn trade_blocks(&mut self, variable: VarId) -> Option<()> {
        let lines = &self.landscape.structure.lines;
        let partner = self.draw_partner(variable, false)?;
        self.swap(variable, partner)?;
        self.landscape.effect.steps += 20;
        let [own, theirs] = lines.twins(variable, partner)?;
        let after = own.position as usize + 1;
        let pairs = lines.scope(own.line)[after..].iter().zip(&lines.scope(theirs.line)[after..]);
        for (&first, &second) in pairs.take(self.draw_length(MAX_BLOCK)) {
            self.swap(first, second);
        }
        Some(())
    }
}
