//! The order in which spans start.
//!
//! Spans are in the order of their starts, then of their ends, and then of their places in a list.
//! That order is strict and total, so it is defined even where spans overlap.
//!
//! Direct successors are a statement for each pair, with one successor and one predecessor for each
//! span, as in the assignment model of a tour. No further rule against short cycles is needed,
//! since each step goes forwards in the order.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Encoder, Span};
use crate::control::Meter;
use crate::interval::engine::Halt;
use crate::interval::literal::{Int, Lit};

/// What the functions have said about order so far.
#[derive(Default)]
pub(super) struct Sequences {
    firsts: FxHashMap<[Span; 2], Lit>,
    successors: FxHashMap<Vec<Span>, Arc<[Lit]>>,
    /// Pairs of spans that are in this order if the statement holds.
    ordered: Vec<(Lit, [Span; 2])>,
    /// Sets of spans that never overlap.
    machines: Vec<Vec<Span>>,
}

impl Encoder<'_> {
    /// An integer that is 1 if `lit` holds, and 0 if not.
    pub fn flag(&mut self, lit: Lit) -> Int {
        let (domains, view) = (self.domains(), lit.subject() + (1 - lit.bound));
        if !domains.is_open(lit) {
            Int::constant(domains.holds(lit).into())
        } else if domains.width(view) == 1 {
            view
        } else {
            self.select(vec![(0, !lit), (1, lit)])
        }
    }

    /// Reports that of any two of these spans that take place, one ends by the time the other
    /// starts. The function's own encoding must ensure that.
    pub fn machine(&mut self, spans: &[Span]) {
        self.known.sequences.machines.push(spans.to_vec());
    }

    /// The statement that `first` starts before `second`, or starts with it and ends no later.
    pub fn comes_first(&mut self, first: Span, second: Span) -> Lit {
        if let Some(&known) = self.known.sequences.firsts.get(&[first, second]) {
            return known;
        }
        let is_first = self.choice();
        self.keep_in_order(is_first, [first, second], true);
        self.keep_in_order(!is_first, [second, first], false);
        self.known.sequences.firsts.insert([first, second], is_first);
        is_first
    }

    /// For each ordered pair of the `n` spans, the statement that the second is the next to take
    /// place after the first, at `first * (n + 1) + second`.
    ///
    /// Index `n` stands for both the outset and the end. A span that is left out follows itself.
    ///
    /// # Errors
    /// If [`account`](Self::account) fails.
    pub fn successors(&mut self, spans: &[Span], meter: &mut Meter) -> Result<Arc<[Lit]>, Halt> {
        if let Some(known) = self.known.sequences.successors.get(spans) {
            return Ok(known.clone());
        }
        let (count, mut steps) = (spans.len() + 1, Vec::new());
        for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
            self.account(meter)?;
            steps.push(match (spans.get(from), spans.get(to)) {
                (Some(span), _) if from == to => !span.present,
                (Some(&first), Some(&second)) => {
                    let is_next = self.choice();
                    self.keep_in_order(is_next, [first, second], from < to);
                    is_next
                }
                _ => self.choice(),
            });
        }
        for own in 0..count {
            self.exactly_one(&steps[own * count..][..count]);
            self.exactly_one(&steps[own..].iter().copied().step_by(count).collect::<Vec<_>>());
            self.account(meter)?;
        }
        let steps: Arc<[Lit]> = steps.into();
        self.known.sequences.successors.insert(spans.to_vec(), steps.clone());
        Ok(steps)
    }

    fn exactly_one(&mut self, literals: &[Lit]) {
        let flags: Vec<(i64, Int)> = literals.iter().map(|&lit| (1, self.flag(lit))).collect();
        self.at_most(Lit::TRUE, &flags, 1);
        self.clause(literals.iter().copied());
    }

    fn keep_in_order(&mut self, guard: Lit, [first, second]: [Span; 2], may_tie: bool) {
        let domains = self.domains();
        let excess =
            |one: Span, other: Span| domains.upper(one.duration) - domains.lower(other.duration);
        // One unit of the starts outweighs any difference between the durations.
        let unit = excess(first, second).max(excess(second, first)) + 2;
        if domains.width(first.duration) + domains.width(second.duration) > 0 {
            self.precedence(guard, first.start, second.start);
        }
        let starts = [(unit, first.start), (-unit, second.start)];
        let durations = [(1, first.duration), (-1, second.duration)];
        self.at_most(guard, &[starts, durations].concat(), i64::from(may_tie) - 1);
        self.known.sequences.ordered.push((guard, [first, second]));
    }

    /// On a machine, a span that comes before another also ends before it starts.
    pub(super) fn separate_ordered_pairs(&mut self) {
        let Sequences { ordered, machines, .. } = std::mem::take(&mut self.known.sequences);
        let mut hosts: FxHashMap<Span, Vec<usize>> = FxHashMap::default();
        for (machine, spans) in machines.iter().enumerate().filter(|_| !ordered.is_empty()) {
            spans.iter().for_each(|&span| hosts.entry(span).or_default().push(machine));
        }
        for (guard, [first, second]) in ordered {
            if let (Some(own), Some(others)) = (hosts.get(&first), hosts.get(&second))
                && own.iter().any(|machine| others.contains(machine))
                && first != second
            {
                let guard = self.all(&[guard, first.present, second.present]);
                self.precedence(guard, first.end, second.start);
            }
        }
    }
}
