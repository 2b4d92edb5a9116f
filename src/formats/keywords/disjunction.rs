//! The function of `disj` and `sdisj`.

use cp_core::interval::{Encoder, Halt, IntervalFunction};
use cp_core::{Cost, CostFunction, Meter, TOP, Value, cost};

/// Two tasks, given by their starts, that should not overlap.
#[derive(Debug)]
pub(in crate::formats) struct Disjunction {
    pub(in crate::formats) lengths: [i64; 2],
    pub(in crate::formats) overlap: Cost,
    /// For each task, the last start, which means that it is left out, and what that costs.
    pub(in crate::formats) opt_outs: Option<[(i64, Cost); 2]>,
}

impl CostFunction for Disjunction {
    fn cost(&self, tuple: &[Value]) -> Cost {
        self.minimum(&[(tuple[0], tuple[0]), (tuple[1], tuple[1])])
    }

    fn max_cost(&self) -> Cost {
        let opt_outs = self.opt_outs.iter().flatten().map(|&(_, weight)| weight);
        opt_outs.chain([self.overlap]).filter(|&cost| cost < TOP).sum()
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }
}

impl IntervalFunction for Disjunction {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        let [x, y] = [0, 1].map(|task| (ranges[task].0 as i64, ranges[task].1 as i64));
        let mut may_part = x.1 >= y.0 + self.lengths[1] || y.1 >= x.0 + self.lengths[0];
        let mut total = 0;
        for (&(last, weight), (earliest, latest)) in self.opt_outs.iter().flatten().zip([x, y]) {
            may_part |= latest >= last;
            if earliest >= last {
                total = cost::add(total, if earliest == last { weight } else { TOP });
            }
        }
        if may_part { total } else { cost::add(total, self.overlap) }
    }

    fn encode(&self, encoder: &mut Encoder<'_>, _: &mut Meter) -> Result<bool, Halt> {
        let starts = [0, 1].map(|task| encoder.variable(task));
        let mut ways = vec![encoder.charge(self.overlap, 1).at_least(1)];
        for first in [0, 1] {
            let ordered = encoder.integer(0, 1).at_least(1);
            encoder.precedence(ordered, starts[first] + self.lengths[first], starts[1 - first]);
            ways.push(ordered);
        }
        for (&(last, weight), start) in self.opt_outs.iter().flatten().zip(starts) {
            let paid = encoder.charge(weight, 1).at_least(1);
            encoder.clause([start.at_most(last)]);
            encoder.clause([start.at_most(last - 1), paid]);
            ways.push(start.at_least(last));
        }
        encoder.clause(ways);
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use cp_core::testing::{Rng, check_interval_view};

    use super::*;

    #[test]
    fn the_interval_view_agrees_with_the_costs() {
        let rng = &mut Rng::with_seed(0);
        for _ in 0..100 {
            let [x, y, overlap] = [(); 3].map(|()| [0, 3, 7, TOP][rng.usize(..4)]);
            let opt_outs = rng.bool().then(|| [(rng.i64(2..6), x), (rng.i64(2..6), y)]);
            let lengths = [rng.i64(-1..4), rng.i64(0..4)];
            check_interval_view(
                &cp_core::Body::global(Disjunction { lengths, overlap, opt_outs }),
                &[5, 5],
                rng,
            );
        }
    }
}
