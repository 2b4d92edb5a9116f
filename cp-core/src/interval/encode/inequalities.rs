//! Linear inequalities, each in the cheapest form that holds it.

use num_integer::Integer;

use super::Encoder;
use crate::interval::engine::{Edge, Sum};
use crate::interval::literal::{Int, Lit, Side};

/// What an inequality comes to, once its terms are merged and its constants moved.
enum Reduced {
    Statement(Lit),
    Terms(Vec<(i128, Side)>, i128),
}

impl Encoder<'_> {
    /// If `guard` holds, requires `earlier` to be at most `later`.
    pub fn precedence(&mut self, guard: Lit, earlier: Int, later: Int) {
        self.at_most(guard, &[(1, earlier), (-1, later)], 0);
    }

    /// If `guard` holds, requires the sum of each coefficient times its integer to be at most
    /// `limit`.
    pub fn at_most(&mut self, guard: Lit, terms: &[(i64, Int)], limit: i64) {
        if !self.domains().holds(!guard) {
            let reduced = self.reduce(terms, limit);
            self.post(guard, reduced);
        }
    }

    /// A statement that holds exactly when the sum of the terms is at most `limit`.
    pub fn is_at_most(&mut self, terms: &[(i64, Int)], limit: i64) -> Lit {
        match self.reduce(terms, limit) {
            Reduced::Statement(lit) => lit,
            Reduced::Terms(terms, limit) => {
                let holds = self.choice();
                let negated = terms.iter().map(|&(factor, side)| (factor, side.opposite()));
                self.post(!holds, Reduced::Terms(negated.collect(), -limit - 1));
                self.post(holds, Reduced::Terms(terms, limit));
                holds
            }
        }
    }

    fn post(&mut self, guard: Lit, reduced: Reduced) {
        let guard = if self.domains().holds(guard) { Lit::TRUE } else { guard };
        match reduced {
            Reduced::Statement(lit) => self.clause([!guard, lit]),
            Reduced::Terms(terms, limit) => match terms[..] {
                [(1, from), (1, to)] => {
                    let edge = Edge { from, to: to.opposite(), weight: -limit as i64, guard };
                    self.encoding.engine.add_edge(edge);
                }
                _ => self.encoding.engine.add_sum(Sum { guard, terms: terms.into(), limit }),
            },
        }
    }

    fn reduce(&self, terms: &[(i64, Int)], limit: i64) -> Reduced {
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
        signed.sort_unstable_by_key(|term| term.1);
        let merged = signed.chunk_by(|left, right| left.1 == right.1).filter_map(|run| {
            let factor: i128 = run.iter().map(|term| term.0).sum();
            let side = if factor < 0 { run[0].1.opposite() } else { run[0].1 };
            (factor != 0).then_some((factor.abs(), side))
        });
        let mut terms: Vec<(i128, Side)> = merged.collect();
        let divisor = terms.iter().fold(0, |divisor, term| term.0.gcd(&divisor)).max(1);
        terms.iter_mut().for_each(|term| term.0 /= divisor);
        limit = limit.div_euclid(divisor);
        let total = |bound: &dyn Fn(Side) -> i64| -> i128 {
            terms.iter().map(|&(factor, side)| factor * i128::from(bound(side))).sum()
        };
        match terms[..] {
            _ if total(&|side| domains.bound(side)) > limit => Reduced::Statement(Lit::FALSE),
            _ if total(&|side| -domains.bound(side.opposite())) <= limit => {
                Reduced::Statement(Lit::TRUE)
            }
            [(_, side)] => Reduced::Statement(!side.at_least(limit as i64 + 1)),
            _ => Reduced::Terms(terms, limit),
        }
    }
}
