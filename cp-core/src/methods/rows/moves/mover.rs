//! Gives one piece its best path, given the rest of the roster and the prices.
//!
//! Invariant: a move never makes its row's own hard totals worse, and never raises the roster's value
//! under the link costs that it was given. A path that only looked better is taken back.

use fastrand::Rng;

use super::link_costs::LinkCosts;
use super::private_price::PrivatePrice;
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::methods::Follower;
use crate::methods::rows::path::{Axis, Beam, Held, Piece, Query, Trellis, refill};
use crate::methods::rows::problem::{Problem, Slot};
use crate::methods::rows::roster::Roster;
use crate::methods::rows::row::MARKS;
use crate::network::Function;
use crate::variable::Value;

/// The labels that the beam keeps in the narrowest corridor.
const BEAM_WIDTH: usize = 3;

/// The most runs of a rejected path's changes that are tried alone.
const MAX_PARTS: usize = 8;

/// One worker's buffers for moves, and the private prices that it has learnt.
pub(in crate::methods::rows) struct Mover<'a> {
    pub(in crate::methods::rows) trellis: Trellis,
    beam: Beam,
    private_prices: Vec<PrivatePrice>,
    /// The price of each link that the piece holds, and NaN for the others.
    held_prices: Vec<f64>,
    /// For each held link, what all but the piece add to it.
    others: Vec<i64>,
    totals: Vec<i64>,
    /// What each of the piece's slots costs on the links that it does not hold.
    crossing: Vec<f64>,
    costs: Vec<i64>,
    old: Vec<Slot>,
    new: Vec<Slot>,
    /// The opaque functions, each with its evaluator once a move has needed that.
    opaque: Vec<(&'a Function, Option<Follower<'a>>)>,
    /// The opaque functions that read the cell being priced, with its position in each.
    readers: Vec<(usize, usize)>,
}

impl<'a> Mover<'a> {
    pub(in crate::methods::rows) fn new(problem: &Problem<'a>) -> Self {
        Self {
            trellis: Trellis::default(),
            beam: Beam::default(),
            private_prices: problem
                .links
                .iter()
                .map(|link| PrivatePrice::new(problem, link))
                .collect(),
            held_prices: vec![f64::NAN; problem.links.len()],
            others: Vec::new(),
            totals: Vec::new(),
            crossing: Vec::new(),
            costs: Vec::new(),
            old: Vec::new(),
            new: Vec::new(),
            opaque: problem.opaque.iter().map(|&function| (function, None)).collect(),
            readers: Vec::new(),
        }
    }

    /// Moves a piece to a path that is no worse under `link_costs`. Returns how far that path lies
    /// beyond the hard sides of its private totals.
    pub(super) fn shift(
        &mut self,
        problem: &Problem,
        piece: &Piece,
        roster: &mut Roster,
        link_costs: &LinkCosts,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<i64, Stopped> {
        self.old.clear();
        self.old.extend(roster.path(&piece.cells));
        self.others.clear();
        self.others.resize(piece.held.len(), 0);
        tally(problem, piece, &self.old, &self.others, &mut self.totals);
        let held = piece.held.iter().zip(&self.totals);
        self.others.clear();
        self.others.extend(held.map(|(held, own)| roster.totals[held.link] - own));

        // A price is mostly enough for a shared total. It is tracked when that overshoots.
        let has_shared = piece.held.iter().any(|held| !problem.links[held.link].is_private);
        let mut tracks_shared = false;
        loop {
            let axes =
                piece.corridor_axes(problem, link_costs.budget, link_costs.room, tracks_shared);
            let (mark_prices, steps) = self.price(problem, piece, &axes, roster, link_costs, rng);
            meter.spend(steps)?;
            let before = self.judge(problem, piece, roster, link_costs);
            let is_found = self.search(
                problem,
                piece,
                (&axes, mark_prices),
                link_costs,
                before.0 == 0,
                meter,
            )?;
            if !is_found || self.new == self.old {
                return Ok(before.0);
            }
            roster.replace(problem, piece, &self.new);
            let after = self.judge(problem, piece, roster, link_costs);
            if after <= before {
                return Ok(after.0);
            }
            roster.replace(problem, piece, &self.old);
            if !has_shared || std::mem::replace(&mut tracks_shared, true) {
                return self.take_in_parts(problem, piece, roster, link_costs, before, meter);
            }
        }
    }

    /// Opaque functions and totals that are not tracked are priced one cell at a time, so a path
    /// with many changes may be worse than it looked. This tries each run of its changes alone.
    fn take_in_parts(
        &mut self,
        problem: &Problem,
        piece: &Piece,
        roster: &mut Roster,
        link_costs: &LinkCosts,
        mut standing: (i64, f64),
        meter: &mut Meter,
    ) -> Result<i64, Stopped> {
        let mut end = 0;
        for _ in 0..MAX_PARTS {
            let differs = |at: &usize| self.old[*at] != self.new[*at];
            let Some(start) = (end..self.old.len()).find(differs) else { break };
            end = (start..self.old.len()).find(|at| !differs(at)).unwrap_or(self.old.len());
            meter.spend(40 * self.old.len() as u64)?;
            self.old[start..end].swap_with_slice(&mut self.new[start..end]);
            let is_allowed = roster.replace(problem, piece, &self.old);
            let verdict = is_allowed.then(|| self.judge(problem, piece, roster, link_costs));
            if let Some(verdict) = verdict.filter(|&verdict| verdict <= standing) {
                standing = verdict;
            } else {
                self.old[start..end].swap_with_slice(&mut self.new[start..end]);
                roster.replace(problem, piece, &self.old);
            }
        }
        Ok(standing.0)
    }

    /// Fills in the slots' costs. Returns the marks' prices and the steps taken.
    fn price(
        &mut self,
        problem: &Problem,
        piece: &Piece,
        axes: &[Axis],
        roster: &mut Roster,
        link_costs: &LinkCosts,
        rng: &mut Rng,
    ) -> ([i64; MARKS], u64) {
        let mut mark_prices = [0; MARKS];
        for &Held { link: index, mark, .. } in &piece.held {
            let link = &problem.links[index];
            let total = roster.totals[index] as f64;
            self.held_prices[index] = match piece.tracks(axes, index) {
                true => 0.0,
                false if link.is_private => self.private_prices[index].price,
                false if link_costs.ignores_shared => 0.0,
                false => {
                    link.curve.price(total, link_costs.dual(index), link_costs.rho * link.firmness)
                }
            };
            if let Some(mark) = mark {
                mark_prices[mark] += problem.fixed_price(index, self.held_prices[index]);
            }
        }
        self.crossing.clear();
        self.costs.clear();
        let mut steps = 60 * piece.cells.len() + 500;
        for cell in piece.cells.clone() {
            let current = problem.terms(roster.slots[cell] as usize);
            current.iter().for_each(|t| roster.totals[t.link as usize] -= i64::from(t.weight));
            steps += self.find_readers(problem, cell, &roster.values);
            let hint = link_costs.hints.get(cell).copied().flatten();
            for slot in problem.slots(cell) {
                let (mut crossing, mut held) = (link_costs.noise * rng.f64(), 0.0);
                for term in problem.terms(slot) {
                    let (link, price) = (term.link as usize, self.held_prices[term.link as usize]);
                    if price.is_nan() {
                        crossing +=
                            link_costs.rise(problem, link, roster.totals[link], term.weight);
                    } else {
                        held += price * f64::from(term.weight);
                    }
                    steps += if term.weight.abs() > 1 && price.is_nan() { 20 } else { 5 };
                }
                if hint.is_some_and(|hint| hint as usize != slot) {
                    crossing += 4.0 * (link_costs.rho + problem.cost_scale.1);
                }
                for &(function, position) in &self.readers {
                    let Some(follower) = &mut self.opaque[function].1 else { continue };
                    let score = follower.probe(position, problem.value(slot as Slot));
                    held += score.cost as f64 + score.violation as f64 * link_costs.rho;
                    steps += follower.evaluator.steps() as usize;
                }
                self.crossing.push(crossing);
                self.costs
                    .push(fixed(problem, problem.choices[slot].cost as f64 + crossing + held));
            }
            current.iter().for_each(|t| roster.totals[t.link as usize] += i64::from(t.weight));
        }
        piece.held.iter().for_each(|held| self.held_prices[held.link] = f64::NAN);
        (mark_prices, steps as u64)
    }

    /// Lists the opaque functions that read a cell, and brings their evaluators to `values`. Returns
    /// the steps taken.
    fn find_readers(&mut self, problem: &Problem, cell: usize, values: &[Value]) -> usize {
        self.readers.clear();
        let mut steps = 0;
        for &index in &problem.readers[cell] {
            let (function, follower) = &mut self.opaque[index];
            let scope = function.scope();
            let start = || Follower::new(function, &problem.network.layout(scope), values);
            follower.get_or_insert_with(start).follow(values);
            let position = scope.iter().position(|&variable| variable == problem.variables[cell]);
            self.readers.extend(position.map(|position| (index, position)));
            steps += 2 * scope.len();
        }
        steps
    }

    /// Finds the new path, and says whether there is one.
    fn search(
        &mut self,
        problem: &Problem,
        piece: &Piece,
        (axes, mark_prices): (&[Axis], [i64; MARKS]),
        link_costs: &LinkCosts,
        follows_old: bool,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let ending = |held: &Held, own: i64| {
            let total = own + piece.rank_of(held.link as u32).map_or(0, |rank| self.others[rank]);
            let link = &problem.links[held.link];
            let is_banned = link.is_private && link.breach(total) > 0;
            if is_banned {
                TOP
            } else {
                fixed(problem, link_costs.ending(problem, held.link, total))
            }
        };
        let (around, costs) = (follows_old.then_some(&self.old[..]), &self.costs[..]);
        let query =
            Query { piece, axes, around, costs, mark_prices, ending: &ending, is_bound: false };
        if self.trellis.solve(problem, &query, meter)?.is_none() {
            return Ok(false);
        }
        self.trellis.trace(&mut self.new);
        tally(problem, piece, &self.new, &self.others, &mut self.totals);
        let mut passes_cap = false;
        for ((held, total), &others) in piece.held.iter().zip(&mut self.totals).zip(&self.others) {
            let link = &problem.links[held.link];
            let is_priced = link.is_private && !piece.tracks(axes, held.link);
            if is_priced {
                self.private_prices[held.link].follow(problem, held.link, *total);
            }
            let is_capped = is_priced && link.only_rises;
            passes_cap |= is_capped && *total > link.allowed.1;
            *total = if is_capped { link.allowed.1 - others } else { i64::MAX / 2 };
        }
        if passes_cap {
            let width = BEAM_WIDTH * link_costs.room;
            let within = (problem, piece, &self.trellis);
            self.beam.search(within, &self.totals, width, &mut self.new, meter)?;
        }
        Ok(true)
    }

    /// The private breach and the value under `link_costs` of the piece's path in `roster`.
    fn judge(
        &self,
        problem: &Problem,
        piece: &Piece,
        roster: &Roster,
        link_costs: &LinkCosts,
    ) -> (i64, f64) {
        let (path, first) = (roster.path(&piece.cells), problem.slots(piece.cells.start).start);
        let mut value = piece.walk(problem, path).map_or(0.0, |walk| walk.cost as f64);
        value += path.iter().map(|&slot| self.crossing[slot as usize - first]).sum::<f64>();
        value +=
            roster.opaque_costs.iter().map(|&cost| opaque_value(cost, link_costs)).sum::<f64>();
        let mut breach = 0;
        for held in &piece.held {
            let (link, total) = (&problem.links[held.link], roster.totals[held.link]);
            value += link_costs.ending(problem, held.link, total);
            breach += if link.is_private { link.breach(total) } else { 0 };
        }
        (breach, value)
    }
}

/// Sets `totals` to `others` plus what `path` adds to each held link.
fn tally(problem: &Problem, piece: &Piece, path: &[Slot], others: &[i64], totals: &mut Vec<i64>) {
    refill(totals, others.len(), 0);
    totals.copy_from_slice(others);
    piece.add_totals(problem, path, &piece.walk(problem, path).unwrap_or_default(), totals);
}

/// A roster keeps no measure of an opaque function's violation, so any counts as one unit.
fn opaque_value(cost: Cost, link_costs: &LinkCosts) -> f64 {
    if cost < TOP { cost as f64 } else { link_costs.rho }
}

#[inline]
fn fixed(problem: &Problem, cost: f64) -> i64 {
    const LIMIT: f64 = (TOP / 64) as f64;
    (cost * problem.one()).clamp(-LIMIT, LIMIT) as i64
}
