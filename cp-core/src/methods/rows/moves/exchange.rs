//! Swaps stretches of values between rows.

use std::ops::Range;

use fastrand::Rng;

use crate::control::{Meter, Stopped};
use crate::methods::local::Judge;
use crate::methods::rows::path::Piece;
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::roster::{Roster, Score};

/// Most stretches are at most this long.
const SHORT: usize = 8;

/// A run first accepts losses of up to this many small costs.
const MAX_ALLOWANCE: f64 = 3.0;

/// The swaps between two points at which a run can pause.
const BATCH: usize = 256;

/// A run of random swaps, accepting losses that shrink to nothing. A swap leaves the counts across
/// rows as they are, so it gets through hard cover, which no move of one row does. It is judged by
/// the evaluation of local search, which looks only at the cells that change. The roster follows the
/// few swaps that pass.
#[derive(Debug)]
pub(in crate::methods::rows) struct Exchanges {
    pub(in crate::methods::rows) roster: Roster,
    rows: Vec<Piece>,
    swap: Swap,
    /// The greatest loss that is accepted, for each attempt that is left.
    allowance: f64,
    attempts_left: usize,
}

impl Exchanges {
    /// It is `None` if there are no two rows.
    pub(in crate::methods::rows) fn new(
        problem: &Problem,
        origin: &Roster,
        attempts: usize,
        rng: &mut Rng,
    ) -> Option<Self> {
        let pieces = (0..problem.rows.len()).map(|row| Piece::whole(problem, row));
        let is_own = |cell: usize| problem.variables[cell] < problem.network.variable_count();
        let rows: Vec<_> = pieces
            .filter(|piece| piece.cells.len() > 1 && piece.cells.clone().all(is_own))
            .collect();
        // A run that is too short to settle again accepts no loss.
        let is_long = attempts > 8 * origin.slots.len();
        let first = if is_long { MAX_ALLOWANCE * rng.f64() * problem.cost_scale.0 } else { 0.0 };
        (rows.len() > 1).then(|| Self {
            roster: origin.clone(),
            rows,
            swap: Swap::default(),
            allowance: first / attempts.max(1) as f64,
            attempts_left: attempts,
        })
    }

    /// Tries a batch of swaps, and says whether the run is over. The judge is at the run's roster.
    pub(in crate::methods::rows) fn try_some(
        &mut self,
        problem: &Problem,
        judge: &mut Judge,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let Self { roster, rows, swap, .. } = self;
        for _ in 0..BATCH.min(self.attempts_left) {
            self.attempts_left -= 1;
            let pair = [&rows[rng.usize(..rows.len())], &rows[rng.usize(..rows.len())]];
            let shorter = pair[0].cells.len().min(pair[1].cells.len());
            let longest = if rng.u8(..4) == 0 { shorter } else { shorter.min(SHORT) };
            let length = rng.usize(1..=longest);
            let start = rng.usize(..=shorter - length);
            let allowance = self.allowance * rng.f64() * self.attempts_left as f64;
            let variables = |depth| pair.map(|row| problem.variables[row.cells.start + depth]);
            let mut steps = 40 + 4 * length;
            let mut confirm = || {
                let limit = Score { cost: roster.score.cost + allowance as i128, ..roster.score };
                steps += shorter * (40 + 16 * problem.readers[pair[0].cells.start].len());
                swap.plan(problem, roster, pair, start..start + length)
                    && swap.make(problem, roster, pair, limit)
            };
            let pairs = &mut (start..start + length).map(variables);
            judge.try_swaps(pairs, allowance, &mut confirm, meter)?;
            meter.spend(steps as u64)?;
        }
        Ok(self.attempts_left == 0)
    }
}

/// The paths of two rows before and after a swap.
#[derive(Debug, Default)]
struct Swap {
    old: [Vec<Slot>; 2],
    new: [Vec<Slot>; 2],
}

impl Swap {
    /// Works out the paths, and says whether the rows may take each other's values on the stretch.
    fn plan(
        &mut self,
        problem: &Problem,
        roster: &Roster,
        pair: [&Piece; 2],
        stretch: Range<usize>,
    ) -> bool {
        (0..2).all(|side| {
            let (own, other) = (&pair[side].cells, &pair[1 - side].cells);
            roster.path(own).clone_into(&mut self.old[side]);
            self.new[side].clone_from(&self.old[side]);
            stretch.clone().all(|depth| {
                let slot = problem
                    .slot_of(own.start + depth, problem.value(roster.slots[other.start + depth]));
                slot.inspect(|&slot| self.new[side][depth] = slot).is_some()
            })
        })
    }

    /// Makes the swap if the graphs allow it and the score stays within `limit`, and says
    /// whether it did.
    fn make(
        &self,
        problem: &Problem,
        roster: &mut Roster,
        pair: [&Piece; 2],
        limit: Score,
    ) -> bool {
        if (0..2).any(|side| pair[side].walk(problem, &self.new[side]).is_none()) {
            return false;
        }
        (0..2).for_each(|side| _ = roster.replace(problem, pair[side], &self.new[side]));
        if roster.score <= limit {
            return true;
        }
        (0..2).for_each(|side| _ = roster.replace(problem, pair[side], &self.old[side]));
        false
    }
}
