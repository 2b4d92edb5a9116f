//! Swaps a stretch of values between two rows.

use fastrand::Rng;

use crate::blocks::path::Piece;
use crate::blocks::problem::{Problem, Slot};
use crate::blocks::roster::Roster;
use crate::{Meter, Stopped};

const ATTEMPTS: usize = 2000;

/// Most stretches are at most this long.
const SHORT: usize = 8;

/// Tries random swaps, and keeps those that do no harm. A swap leaves the counts across rows as
/// they are, so it gets through hard cover, which no move of one row does.
pub(in crate::blocks) fn exchange(
    problem: &Problem,
    origin: &Roster,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<Option<Roster>, Stopped> {
    let pieces = (0..problem.blocks.len()).map(|block| Piece::whole(problem, block));
    let rows: Vec<_> = pieces.filter(|piece| piece.cells.len() > 1).collect();
    if rows.len() < 2 {
        return Ok(None);
    }
    let mut roster = origin.clone();
    let (mut old, mut new): ([Vec<Slot>; 2], [Vec<Slot>; 2]) = Default::default();
    for _ in 0..ATTEMPTS {
        let pair = [&rows[rng.usize(..rows.len())], &rows[rng.usize(..rows.len())]];
        let shorter = pair[0].cells.len().min(pair[1].cells.len());
        let longest = if rng.u8(..4) == 0 { shorter } else { shorter.min(SHORT) };
        let length = rng.usize(1..=longest);
        let start = rng.usize(..=shorter - length);
        meter.spend(6 * shorter as u64 + 40)?;
        let is_possible = (0..2).all(|side| {
            let (own, other) = (&pair[side].cells, &pair[1 - side].cells);
            roster.path(own).clone_into(&mut old[side]);
            new[side].clone_from(&old[side]);
            (start..start + length).all(|depth| {
                let value = problem.value(roster.slots[other.start + depth]);
                problem
                    .slot_of(own.start + depth, value)
                    .map(|slot| new[side][depth] = slot)
                    .is_some()
            })
        });
        if !is_possible || old[0] == new[0] {
            continue;
        }
        let before = roster.score;
        let moved =
            (0..2).take_while(|&side| roster.replace(problem, pair[side], &new[side])).count();
        if moved < 2 || roster.score > before {
            (0..moved).for_each(|side| _ = roster.replace(problem, pair[side], &old[side]));
        }
        meter.spend((moved * (24 * shorter + 80 * length)) as u64)?;
    }
    Ok(Some(roster))
}
