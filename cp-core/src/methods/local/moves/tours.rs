//! Moves that keep a tour whole, where each variable's value names the next stop: the 2-opt move of
//! Croes (1958), and the move of a short stretch of Or (1976).

use super::Mover;
use crate::methods::Follower;
use crate::variable::Value;

/// The longest stretch that is put in elsewhere.
const MAX_MOVED: usize = 3;

/// A new link is the cheapest of up to this many that are drawn, since most are far too dear.
const MAX_DRAWN: usize = 32;

impl Mover<'_> {
    pub(super) fn turn_tour(&mut self) -> Option<()> {
        let (term, drawn) = (*self.rng.choice(&self.tours)?, self.draw_length(MAX_DRAWN));
        self.plan.clear();
        let Self { landscape, plan, rng, .. } = self;
        let (Follower { scope, evaluator, .. }, structure) =
            (&landscape.followers.all[term], landscape.structure);
        let next = |stop: usize| evaluator.successor(stop, landscape.value(scope[stop]));
        let mut link = |from: usize, to: usize| {
            let size = structure.layout.size(scope[from]);
            // The value is mostly the stop's own number.
            let mut values = (to..size).chain(0..to.min(size));
            let value = values.find(|&value| evaluator.successor(from, value) == Some(to))?;
            plan.push((scope[from], value));
            Some(())
        };

        let from = rng.usize(..scope.len());
        let cost = |value: Value| structure.unary[structure.slot(scope[from], value)];
        let values = (0..drawn).map(|_| structure.draw_value(scope[from], rng));
        let to = evaluator.successor(from, values.min_by(|&a, &b| cost(a).total_cmp(&cost(b)))?)?;
        let first = next(from).filter(|&first| first != to && to != from)?;
        let relink = || {
            if rng.bool() {
                // The stops from `first` to `to` are visited backwards.
                link(from, to)?;
                link(first, next(to)?)?;
                let mut stop = first;
                for _ in 0..scope.len() {
                    let after = next(stop).filter(|&after| after != from && after != first)?;
                    link(after, stop)?;
                    if after == to {
                        return Some(());
                    }
                    stop = after;
                }
                return None;
            }
            // The stops from `first` to `last` go in after `to`.
            let mut last = first;
            for _ in 1..rng.usize(1..=MAX_MOVED) {
                last = next(last).filter(|&after| after != to && after != from)?;
            }
            (last != from).then_some(())?;
            link(from, next(last)?)?;
            link(last, next(to)?)?;
            link(to, first)
        };
        let is_linked = { relink }().is_some();
        landscape.effect.steps += 4 * drawn as u64 + 8 * plan.len() as u64;
        is_linked.then(|| self.carry_out())?
    }
}
