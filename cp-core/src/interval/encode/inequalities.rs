//! Linear inequalities, each in the cheapest form that holds it.

use num_integer::Integer;

use super::Encoder;
use crate::interval::engine::{Edge, Sum};
use crate::interval::literal::{Int, Lit, NARROW, Side};

/// A longer inequality is not searched for the ends of spans.
const MAX_REPHRASED: usize = 8;

impl Encoder<'_> {
    /// If `guard` holds, requires `earlier` to be at most `later`.
    pub fn precedence(&mut self, guard: Lit, earlier: Int, later: Int) {
        self.at_most(guard, &[(1, earlier), (-1, later)], 0);
    }

    /// If `guard` holds, requires the sum of each coefficient times its integer to be at most
    /// `limit`.
    pub fn at_most(&mut self, guard: Lit, terms: &[(i64, Int)], limit: i64) {
        if self.domains().holds(!guard) {
            return;
        }
        let (mut terms, mut limit) = merge(terms, limit.into());
        self.use_ends(&mut terms, &mut limit);
        let highest = |side: Side| -self.domains().bound(side.opposite());
        let is_fixed = |term: &mut (i128, Side)| highest(term.1) == self.domains().bound(term.1);
        for (factor, side) in terms.extract_if(.., is_fixed) {
            limit -= factor * i128::from(highest(side));
        }
        let most: i128 = terms.iter().map(|&(factor, side)| factor * highest(side) as i128).sum();
        let excess = most - limit;
        if excess <= 0 {
            return;
        }
        // A term that satisfies the inequality by leaving its highest value is a condition on it.
        // A wide variable stays a term, because the relaxation reads inequalities and no clauses.
        let is_condition = |term: &mut (i128, Side)| {
            term.0 >= excess && highest(term.1) - self.domains().bound(term.1) < NARROW
        };
        let mut conditions = vec![guard];
        for (factor, side) in terms.extract_if(.., is_condition) {
            conditions.push(side.at_least(highest(side)));
            limit -= factor * i128::from(highest(side));
        }
        let divisor = terms.iter().fold(0, |divisor, term| term.0.gcd(&divisor)).max(1);
        terms.iter_mut().for_each(|term| term.0 /= divisor);
        self.post(&conditions, terms, limit.div_euclid(divisor));
    }

    /// Puts the end of a span in place of its start plus its duration. The inequality then moves
    /// the bounds that the span's resources read, and a precedence has just two terms.
    fn use_ends(&self, terms: &mut Vec<(i128, Side)>, limit: &mut i128) {
        if self.known.lengths.is_empty() || terms.len() > MAX_REPHRASED {
            return;
        }
        for (factor, side) in terms.clone() {
            let Some(span) = self.known.lengths.get(&side.variable()) else { continue };
            let turn = |int: Int| if side == span.duration.side { int } else { -int };
            let [start, duration, end] = [span.start, span.duration, span.end].map(turn);
            let is_replaced =
                |term: &(i128, Side)| [(factor, start.side), (factor, side)].contains(term);
            if terms.iter().filter(|term| is_replaced(term)).count() == 2
                && terms.iter().all(|term| term.1.variable() != end.side.variable())
            {
                terms.retain(|term| !is_replaced(term));
                terms.push((factor, end.side));
                *limit -= factor * i128::from(end.offset - start.offset - duration.offset);
            }
        }
    }

    fn post(&mut self, conditions: &[Lit], terms: Vec<(i128, Side)>, limit: i128) {
        let least = terms.iter().map(|&(factor, side)| factor * self.domains().bound(side) as i128);
        let unless = conditions.iter().map(|&condition| !condition);
        match terms[..] {
            _ if least.sum::<i128>() > limit => self.clause(unless),
            [(_, side)] => {
                let bound = !side.at_least(limit as i64 + 1);
                self.note_limit(conditions, bound);
                self.clause(unless.chain([bound]));
            }
            [(1, from), (1, to)] => {
                let (guard, weight) = (self.all(conditions), -limit as i64);
                self.encoding.engine.add_edge(Edge { from, to: to.opposite(), weight, guard });
            }
            _ => {
                let guard = self.all(conditions);
                self.encoding.engine.add_sum(Sum { guard, terms: terms.into(), limit });
            }
        }
    }
}

/// The terms with positive coefficients on distinct variables, and the limit less their offsets.
pub(crate) fn merge(terms: &[(i64, Int)], mut limit: i128) -> (Vec<(i128, Side)>, i128) {
    let mut signed = Vec::with_capacity(terms.len());
    for &(factor, int) in terms {
        let factor = i128::from(factor);
        limit -= factor * i128::from(int.offset);
        let factor = if int.side.is_negated() { -factor } else { factor };
        signed.push((factor, Side::of(int.side.variable())));
    }
    tiny_sort::stable::sort_by_key(&mut signed, |term| term.1);
    let merged = signed.chunk_by(|left, right| left.1 == right.1).filter_map(|run| {
        let factor: i128 = run.iter().map(|term| term.0).sum();
        let side = if factor < 0 { run[0].1.opposite() } else { run[0].1 };
        (factor != 0).then_some((factor.abs(), side))
    });
    (merged.collect(), limit)
}
