//! Linear inequalities, each in the cheapest form that holds it.

use num_integer::Integer;

use super::Encoder;
use crate::interval::engine::{Edge, Sum};
use crate::interval::literal::{Int, Lit, Side};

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
        let (mut terms, mut limit) = self.merge(terms, limit);
        let highest = |side: Side| -self.domains().bound(side.opposite());
        let most: i128 = terms.iter().map(|&(factor, side)| factor * highest(side) as i128).sum();
        let excess = most - limit;
        if excess <= 0 {
            return;
        }
        // A term that satisfies the inequality by leaving its highest value is a condition on it.
        let mut conditions = vec![guard];
        for (factor, side) in terms.extract_if(.., |term| term.0 >= excess) {
            conditions.push(side.at_least(highest(side)));
            limit -= factor * i128::from(highest(side));
        }
        let divisor = terms.iter().fold(0, |divisor, term| term.0.gcd(&divisor)).max(1);
        terms.iter_mut().for_each(|term| term.0 /= divisor);
        self.post(&conditions, terms, limit.div_euclid(divisor));
    }

    fn post(&mut self, conditions: &[Lit], terms: Vec<(i128, Side)>, limit: i128) {
        let least = terms.iter().map(|&(factor, side)| factor * self.domains().bound(side) as i128);
        let unless = conditions.iter().map(|&condition| !condition);
        match terms[..] {
            _ if least.sum::<i128>() > limit => self.clause(unless),
            [(_, side)] => self.clause(unless.chain([!side.at_least(limit as i64 + 1)])),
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

    /// The terms with positive coefficients on distinct variables, and the limit less the rest.
    fn merge(&self, terms: &[(i64, Int)], limit: i64) -> (Vec<(i128, Side)>, i128) {
        let domains = self.domains();
        let (mut limit, mut signed) = (i128::from(limit), Vec::with_capacity(terms.len()));
        for &(factor, int) in terms {
            let (factor, lower) = (i128::from(factor), domains.lower(int));
            if lower == domains.upper(int) {
                limit -= factor * i128::from(lower);
            } else {
                limit -= factor * i128::from(int.offset);
                let factor = if int.side.is_negated() { -factor } else { factor };
                signed.push((factor, Side::of(int.side.variable())));
            }
        }
        tiny_sort::stable::sort_by_key(&mut signed, |term| term.1);
        let merged = signed.chunk_by(|left, right| left.1 == right.1).filter_map(|run| {
            let factor: i128 = run.iter().map(|term| term.0).sum();
            let side = if factor < 0 { run[0].1.opposite() } else { run[0].1 };
            (factor != 0).then_some((factor.abs(), side))
        });
        (merged.collect(), limit)
    }
}
