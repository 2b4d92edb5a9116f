//! The first roster.

use std::cmp::Reverse;

use fastrand::Rng;

use super::Mover;
use super::link_costs::LinkCosts;
use crate::control::{Meter, Stopped};
use crate::cost::TOP;
use crate::methods::rows::NoRoster;
use crate::methods::rows::path::{Piece, Query, Trellis};
use crate::methods::rows::price::{Effort, Relaxation};
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::region::Region;
use crate::methods::rows::roster::Roster;
use crate::methods::rows::row::MARKS;
use crate::variable::Value;

/// The widths of the corridor in the attempts to make a path keep its private totals.
const ROOMS: [usize; 10] = [1, 1, 2, 2, 2, 4, 4, 4, 8, 8];

/// The slots of the values in `start`, which is empty or has an entry for each variable.
fn hints(problem: &Problem, start: &[Option<Value>]) -> Vec<Option<Slot>> {
    let hint = |(cell, &variable): (usize, &usize)| problem.slot_of(cell, (*start.get(variable)?)?);
    problem.variables.iter().enumerate().map(hint).collect()
}

fn blame(problem: &Problem, row: usize) -> NoRoster {
    NoRoster::Infeasible(problem.variables[problem.rows[row].cells.clone()].to_vec())
}

/// A roster as near to `start` as the graphs allow. It fails if one of them has no path.
pub(in crate::methods::rows) fn first_roster(
    problem: &Problem,
    start: &[Option<Value>],
    meter: &mut Meter,
) -> Result<Roster, NoRoster> {
    let hints = hints(problem, start);
    let (mut trellis, mut slots, mut path) = (Trellis::default(), Vec::new(), Vec::new());
    let astray = (problem.fixed(problem.network.top()) / 4).max(1);
    for row in 0..problem.rows.len() {
        let piece = &Piece::whole(problem, row);
        let hints = &hints;
        let costs = piece.cells.clone().flat_map(|cell| {
            let is_astray = move |slot| hints[cell].is_some_and(|hint| hint as usize != slot);
            problem.slots(cell).map(move |slot| if is_astray(slot) { 4 * astray } else { 0 })
        });
        let (costs, mark_prices) = (&costs.collect::<Vec<_>>()[..], [0; MARKS]);
        let ending = &|_: &_, _| TOP;
        let query =
            Query { piece, axes: &[], around: None, costs, mark_prices, ending, is_bound: false };
        if trellis.solve(problem, &query, meter)?.is_none() {
            return Err(blame(problem, row));
        }
        trellis.trace(&mut path);
        slots.extend(&path);
    }
    Roster::new(problem, slots).ok_or(NoRoster::Infeasible(Vec::new()))
}

/// Whether prices prove that no path of a row keeps its private totals.
fn is_hopeless(
    problem: &Problem,
    row: usize,
    trellis: &mut Trellis,
    meter: &mut Meter,
) -> Result<bool, Stopped> {
    let (region, top) = (&Region::alone(problem, row, meter)?, problem.network.top());
    let effort = Effort { tolerance: 0.01 * problem.cost_scale.0, share: 0.0, rounds: 100 };
    let mut relaxation = Relaxation::new(problem, region, &vec![0.0; problem.links.len()]);
    Ok(relaxation.tighten(problem, region, top, effort, trellis, meter)? >= top)
}

impl Mover<'_> {
    /// Gives each piece in turn its best path near `start`, trying ever harder to keep its private
    /// totals. It fails if it proves that one of them cannot.
    pub(in crate::methods::rows) fn construct(
        &mut self,
        problem: &Problem,
        region: &Region,
        roster: &mut Roster,
        start: &[Option<Value>],
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), NoRoster> {
        let hints = &hints(problem, start)[..];
        let (small, large) = problem.cost_scale;
        let (rho, noise) = (2.0 * large, 0.1 * small);
        let link_costs = LinkCosts {
            rho,
            noise,
            ignores_shared: true,
            hints,
            ..LinkCosts::plain(problem, region)
        };
        // If a piece is hopeless, it is likely one with many fixed cells.
        let fixed_cells = |piece: &Piece| {
            piece.cells.clone().filter(|&cell| problem.slots(cell).len() == 1).count()
        };
        let mut pieces: Vec<_> =
            region.pieces.iter().map(|piece| (fixed_cells(piece), piece)).collect();
        tiny_sort::stable::sort_by_key(&mut pieces, |&(fixed, _)| Reverse(fixed));
        for (_, piece) in pieces {
            for (attempt, room) in ROOMS.into_iter().enumerate() {
                if self.shift(
                    problem,
                    piece,
                    roster,
                    &LinkCosts { room, ..link_costs },
                    rng,
                    meter,
                )? == 0
                {
                    break;
                }
                if attempt == 1 && is_hopeless(problem, piece.row, &mut self.trellis, meter)? {
                    return Err(blame(problem, piece.row));
                }
            }
        }
        Ok(self.settle_helpers(problem, region, roster, rng, meter)?)
    }

    /// Gives the helper variables their best values for the others.
    pub(in crate::methods::rows) fn settle_helpers(
        &mut self,
        problem: &Problem,
        region: &Region,
        roster: &mut Roster,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let link_costs = LinkCosts::plain(problem, region);
        for piece in region.pieces.iter().filter(|piece| problem.is_helper(piece.cells.start)) {
            self.shift(problem, piece, roster, &link_costs, rng, meter)?;
        }
        Ok(())
    }
}
