//! Rules along a sequence, such as windows, runs and patterns, read from their unfolded machines.
//!
//! Invariant: each position has the edge that the kept assignment takes there. A move reads on from
//! each changed position until it is back in the kept state, which takes about a window's width.

use std::sync::Arc;

use fastrand::Rng;

use super::unfolding::{Edge, Unfolding};
use super::{BASE_FINE, Broken, Charge, Effect, Term, Use};
use crate::control::{Meter, Stopped};
use crate::function::Score;
use crate::variable::{Value, VarId};

#[derive(Debug)]
pub(crate) struct Automaton<'a> {
    pub(crate) scope: &'a [VarId],
    pub(crate) unfolding: Arc<Unfolding>,
}

/// The sums over a path's edges.
#[derive(Clone, Copy, Debug, Default)]
struct Reading {
    cost: i64,
    tally: i64,
    violation: i64,
}

/// The kept path through one automaton.
struct Path<'s> {
    scope: &'s [VarId],
    unfolding: &'s Unfolding,
    taken: Vec<Edge>,
    reading: Reading,
    /// The positions that the move under way has changed.
    changed: Vec<usize>,
}

impl Path<'_> {
    #[inline]
    fn score(&self, reading: Reading) -> Score {
        let counted = self.unfolding.penalty.as_ref().map(|it| Score::of_total(it, reading.tally));
        Score::new(reading.cost, reading.violation) + counted.unwrap_or_default()
    }

    /// The reading under `values`, whose path replaces the kept one if `KEEPS`.
    #[inline]
    fn read<const KEEPS: bool>(&mut self, values: &[Value], steps: &mut u64) -> Reading {
        let (Unfolding { edges, layers, .. }, mut reading) = (self.unfolding, self.reading);
        let mut unread = 0;
        for &first in &self.changed {
            if first < unread {
                continue;
            }
            let mut state = first.checked_sub(1).map_or(0, |before| self.taken[before].next);
            let rest =
                self.taken[first..].iter_mut().zip(&layers[first..]).zip(&self.scope[first..]);
            unread = first;
            for ((old, &layer), &variable) in rest {
                let new = edges[(layer + state) as usize + values[variable]];
                reading.cost += i64::from(new.cost) - i64::from(old.cost);
                reading.tally += i64::from(new.tally) - i64::from(old.tally);
                reading.violation += i64::from(new.violation - old.violation);
                let is_back = new.next == old.next;
                if KEEPS {
                    *old = new;
                }
                (state, unread) = (new.next, unread + 1);
                if is_back {
                    break;
                }
            }
            *steps += 3 + 2 * (unread - first) as u64;
        }
        reading
    }
}

/// One worker's state of the automata.
pub(crate) struct Paths<'s> {
    paths: Vec<Path<'s>>,
    /// Those that the move under way has touched.
    touched: Vec<u32>,
    pub(crate) fines: Vec<f64>,
}

impl<'s> Paths<'s> {
    pub(crate) fn new(
        automata: &'s [Automaton<'s>],
        values: &[Value],
        charge: &mut Charge,
        broken: &mut Broken,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut paths = Vec::new();
        for (term, Automaton { scope, unfolding }) in (0..).zip(automata) {
            meter.spend(50 + 10 * scope.len() as u64)?;
            // No edge leads to this state, so the first reading goes on to the end.
            let taken = vec![Edge { next: u32::MAX, ..Edge::default() }; scope.len()];
            let mut path =
                Path { scope, unfolding, taken, reading: Reading::default(), changed: vec![0] };
            path.reading = path.read::<true>(values, &mut 0);
            path.changed.clear();
            let score = path.score(path.reading);
            charge.add(score, BASE_FINE);
            broken.note(Term::Automaton(term), false, score.violation > 0);
            paths.push(path);
        }
        Ok(Self { paths, touched: Vec::new(), fines: vec![BASE_FINE; automata.len()] })
    }

    #[inline]
    pub(crate) fn touch(&mut self, at: Use) {
        let changed = &mut self.paths[at.term as usize].changed;
        if changed.is_empty() {
            self.touched.push(at.term);
        }
        // Moves mostly go along the sequence, so this is one comparison.
        let mut place = changed.len();
        changed.push(at.place as usize);
        while place > 0 && changed[place - 1] > changed[place] {
            changed.swap(place - 1, place);
            place -= 1;
        }
    }

    /// Charges for the positions that were touched.
    #[inline]
    pub(crate) fn evaluate(&mut self, values: &[Value], effect: &mut Effect) {
        for &term in &self.touched {
            let path = &mut self.paths[term as usize];
            let reading = path.read::<false>(values, &mut effect.steps);
            let change = path.score(reading) - path.score(path.reading);
            effect.charge.add(change, self.fines[term as usize]);
            effect.steps += 10;
        }
    }

    pub(crate) fn keep(&mut self, values: &[Value], broken: &mut Broken, steps: &mut u64) {
        for &term in &self.touched {
            let path = &mut self.paths[term as usize];
            let was_broken = path.score(path.reading).violation > 0;
            path.reading = path.read::<true>(values, steps);
            broken.note(Term::Automaton(term), was_broken, path.score(path.reading).violation > 0);
        }
        self.forget();
    }

    #[inline]
    pub(crate) fn forget(&mut self) {
        self.touched.drain(..).for_each(|term| self.paths[term as usize].changed.clear());
    }

    #[cfg(test)]
    pub(crate) fn violation(&self, term: u32) -> i64 {
        let path = &self.paths[term as usize];
        path.score(path.reading).violation
    }

    /// A variable at or shortly before a violation. If only the tally is amiss, it is any.
    pub(crate) fn culprit(&self, term: u32, rng: &mut Rng) -> VarId {
        let Path { scope, taken, reading, .. } = &self.paths[term as usize];
        let mut violated = (0..taken.len()).filter(|&at| taken[at].violation > 0);
        match violated.nth(rng.usize(..reading.violation.max(1) as usize)) {
            Some(at) => scope[at.saturating_sub(rng.u8(..).trailing_zeros() as usize)],
            None => scope[rng.usize(..scope.len())],
        }
    }
}
