//! What it costs to break each term.
//!
//! The fines of the terms that stay broken rise, so that the search mends them at the expense of
//! others. That is the breakout method (Morris, 1993), as in Feasibility Jump (Luteberget and Sartor,
//! 2023). In annealing, one fine falls for each that rises, so they only say which terms are broken
//! most often. A common *rate* says what they are worth in cost. It is steered so that a few terms
//! are broken at a time, which opens ways between solutions, and none by the end of the run.

use std::collections::VecDeque;

use super::landscape::Landscape;
use super::terms::{BASE_FINE, Term};

/// Fines stop here, which keeps their sums exact.
const MAX_FINE: f64 = BASE_FINE * (1 << 20) as f64;

/// What one rise adds to a fine in a repair.
const INCREMENT: f64 = 0.5 * BASE_FINE;

/// The factors by which a fine and the rate move after a batch of annealing.
const FINE_STEP: f64 = 1.02;
const RATE_STEP: f64 = 1.01;

/// At the start of a run, this many terms may be broken, or this share of them if that is less.
const TOLERATED: f64 = 12.0;
const TOLERATED_SHARE: f64 = 0.7;

/// The tolerance is gone when this share of the run is over.
const STRICT_FROM: f64 = 0.85;

/// The base fine in temperatures: at the start of a run, at least, and at most.
const FIRST_PRICE: f64 = 5.0;
const LEAST_PRICE: f64 = 1.0;
const HIGHEST_PRICE: f64 = 1e6;

#[derive(Debug)]
pub(super) struct Fines {
    /// What a unit of fines is worth in cost.
    pub(super) rate: f64,
    tolerated: f64,
    /// The terms whose fines are above the base. The first is the next to fall.
    raised: VecDeque<Term>,
}

/// Where a batch of annealing has taken its run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) elapsed: f64,
    pub(super) temperature: f64,
    /// The temperature as a share of the one before.
    pub(super) fall: f64,
}

impl Fines {
    pub(super) fn new(landscape: &Landscape) -> Self {
        let tolerated = TOLERATED.min(TOLERATED_SHARE * landscape.structure.hard_count() as f64);
        Self { rate: 1.0, tolerated, raised: VecDeque::new() }
    }

    pub(super) fn start_run(&mut self, temperature: f64) {
        self.rate = FIRST_PRICE * temperature / BASE_FINE;
    }

    fn raise_broken(&mut self, landscape: &mut Landscape, raise: fn(f64) -> f64) {
        for place in 0..landscape.broken.len() {
            let term = landscape.broken.get(place);
            let fine = landscape.fine(term);
            self.raised.extend((fine == BASE_FINE).then_some(term));
            landscape.set_fine(term, raise(fine).round().min(MAX_FINE));
        }
    }

    /// Raises the fines of the broken terms in a repair.
    pub(super) fn press(&mut self, landscape: &mut Landscape) {
        self.raise_broken(landscape, |fine| fine + INCREMENT);
    }

    /// Revises the rate and the fines after a batch of annealing.
    pub(super) fn balance(&mut self, landscape: &mut Landscape, moment: Moment) {
        let (broken, unit) = (landscape.broken.len(), moment.temperature / BASE_FINE);
        let tolerated = self.tolerated * (1.0 - moment.elapsed / STRICT_FROM).max(0.0);
        let step = if broken as f64 > tolerated { RATE_STEP } else { moment.fall / RATE_STEP };
        self.rate = (self.rate * step).clamp(LEAST_PRICE * unit, HIGHEST_PRICE * unit);

        let falling = broken.min(self.raised.len() / 2);
        self.raise_broken(landscape, |fine| fine * FINE_STEP);
        for _ in 0..falling {
            let Some(term) = self.raised.pop_front() else { break };
            let fine = (landscape.fine(term) / FINE_STEP).round().max(BASE_FINE);
            landscape.set_fine(term, fine);
            self.raised.extend((fine > BASE_FINE).then_some(term));
        }
    }

    /// Brings all fines back to the base.
    pub(super) fn reset(&mut self, landscape: &mut Landscape) {
        self.raised.drain(..).for_each(|term| landscape.set_fine(term, BASE_FINE));
    }
}
