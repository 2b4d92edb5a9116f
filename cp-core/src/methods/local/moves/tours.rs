//! Moves that keep a tour whole, where each variable's value names the next stop: the 2-opt move of
//! Croes (1958), and the move of a short stretch of Or (1976).

use super::Mover;
use crate::variable::Value;

/// The longest stretch that is put in elsewhere.
const MAX_MOVED: usize = 3;

/// A new link is the cheapest of up to this many that are drawn, since most are far too dear.
const MAX_DRAWN: usize = 64;

/// A reversal takes long. If its two new links cost this many times the noise more than the old
/// ones, it is made only once in [`LONG_SHOTS`], for the sake of the costs that they do not show.
const HOPELESS: f64 = 3.0;
const LONG_SHOTS: u32 = 256;

impl Mover<'_> {
    /// Links a random stop to a near one, and closes the tour again.
    pub(super) fn turn_tour(&mut self) -> Option<()> {
        let (tour, drawn) = (*self.rng.choice(&self.tours)?, self.draw_length(MAX_DRAWN));
        let (structure, scope) =
            (self.landscape.structure, self.landscape.followers.all[tour].scope);
        let from = self.rng.usize(..scope.len());
        let costs = &structure.unary[structure.layout.range(scope[from])];
        let values = (0..drawn).map(|_| structure.draw_value(scope[from], &mut self.rng));
        let value = values.min_by(|&a, &b| costs[a].total_cmp(&costs[b]))?;
        self.landscape.effect.steps += 40 + 4 * drawn as u64;
        let to = self.successor(tour, from, value).filter(|&to| to != from)?;
        self.plan.clear();
        if self.rng.bool() {
            self.plan_reversal(tour, from, to)
        } else {
            self.plan_shift(tour, from, to)
        }?;
        self.carry_out()
    }

    /// The stops after `from`, up to `to`, are visited backwards.
    fn plan_reversal(&mut self, tour: usize, from: usize, to: usize) -> Option<()> {
        let first = self.next(tour, from).filter(|&first| first != to)?;
        let rise = self.link(tour, from, to)? + self.link(tour, first, self.next(tour, to)?)?;
        let (mut stop, mut after) = (first, self.next(tour, first)?);
        // With equal costs both ways, the links in between only change hands.
        let rise = rise + self.link_cost(tour, first) - self.link_cost(tour, to);
        (rise <= HOPELESS * self.noise || self.rng.u32(..LONG_SHOTS) == 0).then_some(())?;
        while after != from && self.plan.len() <= self.landscape.followers.all[tour].scope.len() {
            self.link(tour, after, stop)?;
            if after == to {
                return Some(());
            }
            (stop, after) =
                (after, self.next(tour, after).filter(|&next| next != first && next != after)?);
        }
        None
    }

    /// The few stops after `from` go in after `to`.
    fn plan_shift(&mut self, tour: usize, from: usize, to: usize) -> Option<()> {
        let (first, mut last) = (self.next(tour, from)?, from);
        for _ in 0..self.rng.usize(1..=MAX_MOVED) {
            let is_new = |&after: &usize| after != to && after != from && after != last;
            last = self.next(tour, last).filter(is_new)?;
        }
        self.link(tour, from, self.next(tour, last)?)?;
        self.link(tour, last, self.next(tour, to)?)?;
        self.link(tour, to, first).map(|_| ())
    }

    fn successor(&self, tour: usize, stop: usize, value: Value) -> Option<usize> {
        self.landscape.followers.all[tour].evaluator.successor(stop, value)
    }

    fn next(&self, tour: usize, stop: usize) -> Option<usize> {
        self.successor(tour, stop, self.landscape.followers.all[tour].tuple[stop])
    }

    /// What the stop's current link costs by itself.
    fn link_cost(&self, tour: usize, stop: usize) -> f64 {
        let (structure, follower) = (self.landscape.structure, &self.landscape.followers.all[tour]);
        structure.unary[structure.slot(follower.scope[stop], follower.tuple[stop])]
    }

    /// Plans a link, and returns what it costs more than the stop's current one.
    fn link(&mut self, tour: usize, from: usize, to: usize) -> Option<f64> {
        let (structure, variable) =
            (self.landscape.structure, self.landscape.followers.all[tour].scope[from]);
        let size = structure.layout.size(variable);
        // The value is mostly the stop's own number, or the one after it if there is a `None`.
        let mut values = (to..size).chain(0..to.min(size));
        let value = values.find(|&value| self.successor(tour, from, value) == Some(to))?;
        self.plan.push((variable, value));
        self.landscape.effect.steps += 15;
        Some(structure.unary[structure.slot(variable, value)] - self.link_cost(tour, from))
    }
}
