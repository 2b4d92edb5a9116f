//! How well each method of a portfolio is doing, and the weight that this earns it.
//!
//! A method that looks for solutions is judged by how long ago it found one, beside all that it has
//! spent. A prover is judged by how near its own bound is to the highest. A high prior multiplies
//! the weight only for as long as the method lives up to it. A run of annealing gains only at its end, so
//! it is judged by its promise, for as long as no proof is in sight.

use crate::cost::Cost;
use crate::methods::{Aim, Gain};
use crate::thresholds::{
    FULL_WEIGHT, GRACE, LEADER_TRUST, LEAST_WEIGHT, OPEN_GAP_WEIGHT, PROMISING_WEIGHT,
    PROVER_WEIGHT,
};

/// One method's record, over all workers.
#[derive(Clone, Copy, Debug, Default)]
struct Standing {
    spent: u64,
    /// What it had spent when it last found a better solution, or got nearer to one.
    gained_at: u64,
    /// Its own lower bound.
    bound: Cost,
    is_promising: bool,
}

impl Standing {
    /// It is 1 while the method gains, and falls towards 0 while it does not.
    fn fruitfulness(&self) -> f64 {
        ((self.gained_at + GRACE) as f64 / (self.spent + 1) as f64).min(1.0)
    }
}

#[derive(Debug)]
pub(super) struct Standings {
    methods: Vec<Standing>,
    /// The highest bound that inference alone has given.
    root_bound: Cost,
    /// The highest bound at the last two times that the steps of all methods doubled.
    earlier_bounds: [Cost; 2],
    spent: u64,
}

impl Standings {
    pub(super) fn new(methods: usize, root_bound: Cost) -> Self {
        Self {
            methods: vec![Standing::default(); methods],
            root_bound,
            earlier_bounds: [root_bound; 2],
            spent: 0,
        }
    }

    fn leading_bound(&self) -> Cost {
        self.methods.iter().map(|method| method.bound).fold(self.root_bound, Cost::max)
    }

    pub(super) fn record(&mut self, method: usize, steps: u64, gain: Gain) {
        let standing = &mut self.methods[method];
        standing.spent += steps;
        standing.is_promising = gain.is_promising;
        standing.bound = standing.bound.max(gain.bound);
        if gain.has_advanced {
            standing.gained_at = standing.spent;
        }
        if gain.is_root {
            self.root_bound = self.root_bound.max(gain.bound);
        }
        if (self.spent + steps).leading_zeros() < self.spent.leading_zeros() {
            self.earlier_bounds = [self.earlier_bounds[1], self.leading_bound()];
        }
        self.spent += steps;
    }

    /// A method's weight, where the best solution costs `best`, if there is one.
    pub(super) fn weight(&self, method: usize, aim: Aim, prior: f64, best: Option<Cost>) -> f64 {
        let own = &self.methods[method];
        let leading = self.leading_bound();
        let gap_above = |bound: Cost| best.map_or(1.0, |best| (best - bound).max(1) as f64);
        // This is near 1 only while the searches have closed next to nothing of the root's gap.
        let openness = eighth_power(gap_above(leading) / gap_above(self.root_bound));
        let (fruitful, is_leader) =
            (own.fruitfulness(), aim != Aim::Solutions && own.bound == leading);

        let for_solutions =
            (FULL_WEIGHT * fruitful * fruitful).max(LEAST_WEIGHT + OPEN_GAP_WEIGHT * openness);
        let for_proof = if own.spent == own.gained_at {
            FULL_WEIGHT
        } else if is_leader && best.is_none() {
            OPEN_GAP_WEIGHT
        } else if is_leader {
            if leading > self.root_bound {
                FULL_WEIGHT - 0.5 * (FULL_WEIGHT - PROVER_WEIGHT) * openness
            } else {
                PROVER_WEIGHT
            }
        } else {
            (PROVER_WEIGHT * gap_above(leading) / gap_above(own.bound)).max(LEAST_WEIGHT)
        };
        let earned = match aim {
            Aim::Solutions => for_solutions,
            Aim::Proof => for_proof,
            Aim::Both => for_solutions.max(for_proof),
        };
        let trust = fruitful.max(if is_leader { LEADER_TRUST * (1.0 - openness) } else { 0.0 });
        // This is near 1 only while the bound has lately closed next to nothing of the gap.
        let stagnation = eighth_power(gap_above(leading) / gap_above(self.earlier_bounds[0]));
        let for_promise = if own.is_promising { PROMISING_WEIGHT * stagnation } else { 0.0 };
        for_promise.max(earned * prior.min(1.0 + (prior - 1.0).max(0.0) * trust))
    }
}

fn eighth_power(share: f64) -> f64 {
    (0..3).fold(share, |power, _| power * power)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_specialist_that_makes_no_progress_loses_its_lead() {
        let mut standings = Standings::new(2, 0);
        let ratio = |standings: &Standings| {
            standings.weight(0, Aim::Both, 8.0, Some(100))
                / standings.weight(1, Aim::Solutions, 1.0, Some(100))
        };
        standings.record(0, 100 * GRACE, Gain::ADVANCE);
        standings.record(1, 100 * GRACE, Gain::default());
        assert!(ratio(&standings) > 10.0);
        standings.record(0, 10_000 * GRACE, Gain::default());
        assert!(ratio(&standings) < 1.2);
        standings.record(0, GRACE, Gain::bound(99));
        assert!(ratio(&standings) > 10.0, "it now leads a proof that is nearly done");
    }
}
