//! Simulated annealing on single variables, evaluated incrementally.
//!
//! It proves nothing, but a sweep costs one look at each function, so on a large network it has
//! good solutions long before a tree search has its first.

use fastrand::Rng;

use crate::control::Incumbent;
use crate::{Body, Cost, Meter, Network, Options, Stopped, TOP, Value, VarId};

/// The sweeps of the first run. Each further run has twice as many.
const FIRST_SWEEPS: u64 = 8;

/// The temperature falls between these multiples of a typical uphill step.
const HOTTEST: f64 = 0.5;
const COLDEST: f64 = 0.02;

/// At most this many values of a variable are weighed in one move.
const MAX_CANDIDATES: usize = 16;

/// A function of a variable, with how far apart the variable's values lie in a dense table.
#[derive(Clone, Copy, Debug)]
struct Use {
    function: u32,
    stride: u32,
}

/// A value, with the costs that it would pay and the penalties of the functions it would break.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    value: Value,
    cost: f64,
    broken: f32,
}

impl Candidate {
    fn new(value: Value) -> Self {
        Self { value, cost: 0.0, broken: 0.0 }
    }
}

pub(crate) struct Annealing<'a> {
    network: &'a Network,
    uses: Vec<Vec<Use>>,
    assignment: Vec<Value>,
    /// For each dense table, the index of the current tuple.
    indices: Vec<usize>,
    /// What breaking each function costs, in typical steps. It grows while the function is broken.
    penalties: Vec<f32>,
    /// The sum and the number of the uphill steps seen lately, to scale the temperature.
    uphill: (f64, f64),
    typical: f64,
    sweep: u64,
    sweeps: u64,
    rng: Rng,
    candidates: Vec<Candidate>,
    tuple: Vec<Value>,
}

impl<'a> Annealing<'a> {
    pub(crate) fn new(
        network: &'a Network,
        options: &Options,
        worker: usize,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut rng = Rng::with_seed(options.seed.wrapping_add(worker as u64));
        let sizes = network.sizes();
        let start = |variable: VarId| {
            options
                .start
                .get(variable)
                .copied()
                .flatten()
                .unwrap_or_else(|| rng.usize(..sizes[variable]))
        };
        let assignment: Vec<Value> = (0..sizes.len()).map(start).collect();
        let (mut uses, mut indices) = (vec![Vec::new(); sizes.len()], Vec::new());
        for (index, function) in network.functions().iter().enumerate() {
            meter.spend(30 * function.scope().len() as u64)?;
            let (mut stride, mut current) =
                (usize::from(matches!(function.body(), Body::Dense(_))), 0);
            for &variable in function.scope().iter().rev() {
                uses[variable].push(Use { function: index as u32, stride: stride as u32 });
                current += stride * assignment[variable];
                stride *= sizes[variable];
            }
            indices.push(current);
        }
        Ok(Self {
            network,
            uses,
            assignment,
            penalties: vec![1.0; indices.len()],
            indices,
            uphill: (0.0, 0.0),
            typical: 1.0,
            sweep: 0,
            sweeps: FIRST_SWEEPS,
            rng,
            candidates: Vec::new(),
            tuple: Vec::new(),
        })
    }

    /// Sweeps until the meter reads `until`, and offers the end of each run.
    pub(crate) fn run(
        &mut self,
        incumbent: &Incumbent,
        until: u64,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        while meter.spent() < until && !incumbent.is_closed() {
            self.step(incumbent, meter)?;
        }
        Ok(())
    }

    /// The first run alone: the quickest way to a solution.
    pub(crate) fn run_once(
        &mut self,
        incumbent: &Incumbent,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        while self.sweeps == FIRST_SWEEPS {
            self.step(incumbent, meter)?;
        }
        Ok(())
    }

    fn step(&mut self, incumbent: &Incumbent, meter: &mut Meter) -> Result<(), Stopped> {
        // The last quarter of a run is a descent, in which the penalties mend what is broken.
        let cooled = self.sweep as f64 / (0.75 * self.sweeps as f64);
        let heat = if cooled < 1.0 { HOTTEST * libm::pow(COLDEST / HOTTEST, cooled) } else { 0.0 };
        self.uphill = (0.0, 0.0);
        for variable in 0..self.assignment.len() {
            let steps = self.reconsider(variable, heat * self.typical);
            meter.spend(steps)?;
        }
        if self.sweep == 0 && self.uphill.1 > 0.0 {
            self.typical = self.uphill.0 / self.uphill.1;
        }
        self.sweep += 1;
        meter.spend(8 * self.indices.len() as u64)?;
        if !self.raise_penalties()
            && cooled >= 0.9
            && (self.sweep == self.sweeps || self.sweep.is_multiple_of(self.sweeps / 8))
        {
            meter.spend(15 * self.indices.len() as u64)?;
            incumbent.offer(&self.assignment);
        }
        if self.sweep == self.sweeps {
            (self.sweep, self.sweeps) = (0, 2 * self.sweeps);
            self.penalties.iter_mut().for_each(|penalty| *penalty = penalty.sqrt());
        }
        Ok(())
    }

    /// Makes the broken functions dearer, and says whether there are any.
    fn raise_penalties(&mut self) -> bool {
        let mut any = false;
        for (index, function) in self.network.functions().iter().enumerate() {
            let cost = match function.body() {
                Body::Dense(table) => table.cost_at(self.indices[index]),
                _ => function.cost_in(&self.assignment, &mut self.tuple),
            };
            if cost >= TOP {
                self.penalties[index] = (self.penalties[index] * 1.2 + 0.5).min(1e12);
                any = true;
            }
        }
        any
    }

    /// Draws a new value for a variable, and returns the steps that this took.
    fn reconsider(&mut self, variable: VarId, temperature: f64) -> u64 {
        let (size, current) = (self.network.sizes()[variable], self.assignment[variable]);
        self.candidates.clear();
        if size <= MAX_CANDIDATES {
            self.candidates.extend((0..size).map(|value| Candidate::new((current + value) % size)));
        } else {
            let others = (1..MAX_CANDIDATES).map(|_| self.rng.usize(..size));
            self.candidates.extend([current].into_iter().chain(others).map(Candidate::new));
        }
        let steps = self.weigh_candidates(variable);
        // Adding Gumbel noise and taking the least draws from the Boltzmann distribution.
        let (mut best, mut least, mut gentlest) = (current, f64::INFINITY, f64::INFINITY);
        let energy =
            |candidate: &Candidate| candidate.cost + f64::from(candidate.broken) * self.typical;
        let floor = self.candidates.iter().map(energy).fold(f64::INFINITY, f64::min);
        let cheapest =
            self.candidates.iter().map(|candidate| candidate.cost).fold(f64::INFINITY, f64::min);
        for candidate in &self.candidates {
            gentlest = if candidate.cost > cheapest {
                gentlest.min(candidate.cost - cheapest)
            } else {
                gentlest
            };
            let excess = energy(candidate) - floor;
            if excess <= 12.0 * temperature {
                let noisy = excess
                    + (temperature + 1e-9)
                        * f64::from(libm::logf(-libm::logf(self.rng.f32().max(1e-9))));
                (best, least) =
                    if noisy < least { (candidate.value, noisy) } else { (best, least) };
            }
        }
        if gentlest.is_finite() {
            self.uphill = (self.uphill.0 + gentlest, self.uphill.1 + 1.0);
        }
        self.assignment[variable] = best;
        for used in self.uses[variable].iter().filter(|_| best != current) {
            let index = &mut self.indices[used.function as usize];
            *index = *index + best * used.stride as usize - current * used.stride as usize;
        }
        steps + 12 * self.candidates.len() as u64
    }

    /// Sums the costs and the penalties of each candidate. The first is the current value.
    fn weigh_candidates(&mut self, variable: VarId) -> u64 {
        let (current, mut steps) = (self.assignment[variable], 20);
        for &Use { function: index, stride } in &self.uses[variable] {
            let (function, penalty) =
                (&self.network.functions()[index as usize], self.penalties[index as usize]);
            let base = self.indices[index as usize] - current * stride as usize;
            for Candidate { value, cost: total, broken } in &mut self.candidates {
                let cost: Cost = if let Body::Dense(table) = function.body() {
                    steps += 3;
                    table.cost_at(base + *value * stride as usize)
                } else {
                    steps += 10 + 4 * function.scope().len() as u64;
                    self.assignment[variable] = *value;
                    function.cost_in(&self.assignment, &mut self.tuple)
                };
                if cost < TOP { *total += cost as f64 } else { *broken += penalty }
            }
        }
        steps
    }
}
