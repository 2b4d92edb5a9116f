//! The temperature of the annealing.
//!
//! It is steered so that a falling share of the moves are worse and still taken. So it needs no idea
//! of the size of the costs, and it never freezes. It cools in cycles, each longer than the last.

/// The shares of worse moves that cycles begin with, in turn. Some problems need much heat to change
/// their shape, and others only lose time by it.
const HOT: [f64; 2] = [0.02, 0.005];

/// The share that every cycle ends with.
const COLD: f64 = 0.0003;

/// By how much the logarithm of the temperature moves for each worse move too many or too few.
const RESPONSE: f64 = 0.01;

/// The moves of the first cycle for each task, and the factor by which cycles grow.
const FIRST_MOVES: f64 = 1500.0;
const GROWTH: f64 = 1.2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cooling {
    pub(super) temperature: f64,
    cycles: usize,
    /// The moves of this cycle: all, and those that are left.
    length: f64,
    left: f64,
}

impl Cooling {
    pub(super) fn new(tasks: usize) -> Self {
        let length = FIRST_MOVES * tasks as f64;
        // The first cycle is half over, which spares the dispatched schedule the greatest heat.
        Self { temperature: 1.0, cycles: 0, length, left: length / 2.0 }
    }

    /// Notes that of some moves, this many were worse and taken.
    pub(super) fn note(&mut self, moves: usize, worse: usize) {
        let hot = HOT[self.cycles % HOT.len()];
        let wanted = moves as f64 * COLD * libm::pow(hot / COLD, self.left / self.length);
        let factor = libm::exp(RESPONSE * (wanted - worse as f64));
        self.temperature = (self.temperature * factor).clamp(0.05, 1e17);
        self.left -= moves as f64;
        if self.left < 0.0 {
            (self.cycles, self.length) = (self.cycles + 1, self.length * GROWTH);
            self.left = self.length;
        }
    }
}
