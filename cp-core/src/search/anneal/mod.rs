//! Simulated annealing, evaluated incrementally.
//!
//! It proves nothing, but a sweep costs one look at each function, so on a large network it has
//! good solutions long before a tree search has its first. Beside changes of one variable, it
//! tries chains in which each change mends a hard rule that the one before broke, such as swaps.

mod choices;
mod landscape;
mod terms;

use fastrand::Rng;

use crate::control::Incumbent;
use crate::{Meter, Network, Options, Stopped, Value, VarId};
use choices::Choices;
use landscape::Landscape;
use terms::Charge;

/// The sweeps of the first run. Each further run has twice as many.
const FIRST_SWEEPS: u64 = 8;

/// The temperature falls between these multiples of a typical uphill step.
const HOTTEST: f64 = 0.6;
const COLDEST: f64 = 0.05;

/// A move weighs all values of a variable up to this many, and beyond that a sample.
const MAX_WEIGHED: usize = 64;
const SAMPLE: usize = 32;

/// A repair may be after the one value that is free, so it weighs them all if that takes no more
/// than this.
const MAX_REPAIR_STEPS: u64 = 1 << 18;

const MAX_CHAIN: usize = 6;

/// What a change is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    Sweep,
    Repair,
}

pub(crate) struct Annealing<'a> {
    choices: Choices<'a>,
    landscape: Landscape<'a>,
    /// The sum and the number of the gentlest uphill steps in this sweep.
    uphill: (f64, f64),
    sweep: u64,
    sweeps: u64,
    /// Whether any term was ever broken, without which chains are of no use.
    has_hard_terms: bool,
    /// The terms that were broken at the latest look.
    broken: Vec<usize>,
    /// The steps of the current run.
    run_steps: u64,
    rng: Rng,
    candidates: Vec<(Value, Charge)>,
    /// The variables of the current chain, with their values before it.
    chain: Vec<(VarId, Value)>,
}

impl<'a> Annealing<'a> {
    pub(crate) fn new(
        network: &'a Network,
        options: &Options,
        worker: usize,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut rng = Rng::with_seed(options.seed.wrapping_add(worker as u64));
        let choices = Choices::new(network, meter)?;
        let start = |variable: VarId| {
            let given = options.start.get(variable).copied().flatten();
            given.unwrap_or_else(|| choices.draw(variable, &mut rng))
        };
        let start = (0..network.variable_count()).map(start).collect();
        Ok(Self {
            choices,
            landscape: Landscape::new(network, start, meter)?,
            uphill: (0.0, 0.0),
            sweep: 0,
            sweeps: FIRST_SWEEPS,
            has_hard_terms: false,
            broken: Vec::new(),
            run_steps: 0,
            rng,
            candidates: Vec::new(),
            chain: Vec::new(),
        })
    }

    /// Sweeps until the meter reads `until`, and offers the solutions of the cold part of each run.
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

    /// About the steps that a sweep spends on functions that it must evaluate whole.
    pub(crate) fn opaque_steps(&self) -> f64 {
        let weighed = |variable| self.choices.count(variable).min(MAX_WEIGHED) as f64;
        let variables = 0..self.choices.variable_count();
        variables.map(|at| weighed(at) * self.landscape.opaque_steps(at) as f64).sum()
    }

    /// The first run alone: the quickest way to a solution.
    pub(crate) fn run_once(
        &mut self,
        incumbent: &Incumbent,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        while self.sweeps == FIRST_SWEEPS && !incumbent.is_closed() {
            self.step(incumbent, meter)?;
        }
        Ok(())
    }

    fn step(&mut self, incumbent: &Incumbent, meter: &mut Meter) -> Result<(), Stopped> {
        // The last quarter of a run is a descent, in which the fines mend what is broken.
        let cooled = self.sweep as f64 / (0.75 * self.sweeps as f64);
        let heat = if cooled < 1.0 { HOTTEST * libm::pow(COLDEST / HOTTEST, cooled) } else { 0.0 };
        let (temperature, started) = (heat * self.landscape.unit, meter.spent());
        self.uphill = (0.0, 0.0);
        for variable in 0..self.choices.variable_count() {
            self.change(variable, temperature, Aim::Sweep);
            meter.spend(std::mem::take(&mut self.landscape.work))?;
        }
        if self.sweep == 0 && self.uphill.1 > 0.0 {
            self.landscape.unit = self.uphill.0 / self.uphill.1;
        }
        self.sweep += 1;
        self.landscape.revise_fines(&mut self.broken, meter)?;
        self.run_steps += meter.spent() - started;
        if self.sweep == self.sweeps {
            self.repair(self.run_steps, meter)?;
        }
        if self.broken.is_empty() && (cooled >= 0.9 || self.sweep.is_multiple_of(FIRST_SWEEPS)) {
            incumbent.offer(&self.landscape.assignment);
            meter.check()?;
        }
        if self.sweep == self.sweeps {
            self.squeeze(incumbent, meter)?;
            (self.sweep, self.sweeps, self.run_steps) = (0, 2 * self.sweeps, 0);
        }
        meter.spend(100)
    }

    /// Where one variable is the whole cost, such as a maximum, no single change can lower it. So
    /// it is forced below the best cost and the rest is repaired, for as long as that succeeds.
    fn squeeze(&mut self, incumbent: &Incumbent, meter: &mut Meter) -> Result<(), Stopped> {
        while self.broken.is_empty() && !incumbent.is_closed() {
            let mut narrowed = self.choices.keep_below(incumbent.upper(), meter)?;
            narrowed.retain(|&at| !self.choices.may_move(at, Some(self.landscape.assignment[at])));
            let Some(&variable) = narrowed.first() else { break };
            let nearest = self.choices.nearest(variable, self.landscape.assignment[variable]);
            self.landscape.set(variable, nearest);
            self.landscape.worsened.clear();
            self.landscape.revise_fines(&mut self.broken, meter)?;
            self.repair(self.run_steps, meter)?;
            if self.broken.is_empty() {
                incumbent.offer(&self.landscape.assignment);
                meter.check()?;
            }
        }
        Ok(())
    }

    /// Works on the broken terms alone, under ever higher fines, for about `steps` at most.
    fn repair(&mut self, steps: u64, meter: &mut Meter) -> Result<(), Stopped> {
        let (until, fines) = (meter.spent().saturating_add(steps), self.landscape.save_fines());
        while !self.broken.is_empty() && meter.spent() < until {
            for place in 0..self.broken.len() {
                let is_barred = |variable, value| !self.choices.may_move(variable, value);
                if let Some((variable, _)) =
                    self.landscape.mender(self.broken[place], is_barred, &mut self.rng)
                {
                    self.change(variable, 0.0, Aim::Repair);
                }
                meter.spend(std::mem::take(&mut self.landscape.work))?;
            }
            self.landscape.revise_fines(&mut self.broken, meter)?;
        }
        // Fines this high and uneven would freeze the next run.
        self.landscape.restore_fines(fines);
        Ok(())
    }

    /// Draws a variable's value, and then tries a chain from it.
    fn change(&mut self, variable: VarId, temperature: f64, aim: Aim) {
        let value = self.draw_value(variable, None, temperature, aim);
        self.landscape.set(variable, value);
        self.landscape.worsened.clear();
        if self.has_hard_terms {
            self.try_chain(variable, temperature, aim);
        }
    }

    /// A value other than `barred`, drawn from the Boltzmann distribution.
    fn draw_value(
        &mut self,
        variable: VarId,
        barred: Option<Value>,
        temperature: f64,
        aim: Aim,
    ) -> Value {
        let (count, current) = (self.choices.count(variable), self.landscape.assignment[variable]);
        let is_affordable =
            || count as u64 * self.landscape.weighing_steps(variable) <= MAX_REPAIR_STEPS;
        let is_sampled = count > MAX_WEIGHED && !(aim == Aim::Repair && is_affordable());
        let values = (0..if is_sampled { SAMPLE } else { count }).map(|rank| match rank {
            0 if is_sampled && self.choices.may_move(variable, Some(current)) => current,
            _ if is_sampled => self.choices.draw(variable, &mut self.rng),
            _ => self.choices.get(variable, (current + rank) % count),
        });
        self.candidates.clear();
        self.candidates.extend(
            values.filter(|&value| Some(value) != barred).map(|value| (value, Charge::default())),
        );
        self.landscape.weigh(variable, &mut self.candidates);
        let charges = self.candidates.iter().map(|&(_, charge)| charge);
        let floor = charges
            .clone()
            .map(|charge| self.landscape.energy(charge))
            .fold(f64::INFINITY, f64::min);
        let cheapest = charges.clone().map(|charge| charge.cost).fold(f64::INFINITY, f64::min);
        self.has_hard_terms |= charges.clone().any(|charge| charge.broken != 0.0);
        if let Some(gentlest) =
            charges.map(|charge| charge.cost - cheapest).filter(|&step| step > 0.0).reduce(f64::min)
        {
            self.uphill = (self.uphill.0 + gentlest, self.uphill.1 + 1.0);
        }
        // Taking the least after adding Gumbel noise is such a draw.
        let mut best = (current, f64::INFINITY);
        for &(value, charge) in &self.candidates {
            let excess = self.landscape.energy(charge) - floor;
            if excess <= 12.0 * temperature {
                self.landscape.work += 15;
                let noise = libm::logf(-libm::logf(self.rng.f32().max(1e-9)));
                let noisy = excess + (temperature + 1e-9) * f64::from(noise);
                best = if noisy < best.1 { (value, noisy) } else { best };
            }
        }
        best.0
    }

    /// Forces a change of `variable`, mends what that breaks, and keeps all or nothing.
    fn try_chain(&mut self, variable: VarId, temperature: f64, aim: Aim) {
        let allowance = -temperature * f64::from(libm::logf(self.rng.f32().max(1e-9)));
        let first = self.choices.draw(variable, &mut self.rng);
        let (mut next, mut change) = (Some((variable, Some(first))), 0.0);
        self.chain.clear();
        while let Some((variable, value)) = next.take() {
            let old = self.landscape.assignment[variable];
            let value = value.unwrap_or_else(|| self.draw_value(variable, Some(old), 0.0, aim));
            self.chain.push((variable, old));
            change += self.landscape.set(variable, value);
            if change <= allowance {
                return self.landscape.worsened.clear();
            }
            while next.is_none()
                && self.chain.len() < MAX_CHAIN
                && !self.landscape.worsened.is_empty()
            {
                let term = self.landscape.worsened.remove(0);
                let is_barred = |other, value: Option<Value>| {
                    self.chain.iter().any(|&(moved, _)| moved == other)
                        || !self.choices.may_move(other, value)
                };
                next = self.landscape.mender(term, is_barred, &mut self.rng);
            }
        }
        for &(variable, old) in self.chain.iter().rev() {
            self.landscape.set(variable, old);
        }
        self.landscape.worsened.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_network;
    use crate::{Control, TOP};

    #[test]
    fn incremental_changes_match_full_evaluation() {
        let control = Control::new();
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let network = random_network(rng);
            let total = |assignment: &[Value]| -> f64 {
                let costs = network
                    .functions()
                    .iter()
                    .map(|function| function.cost_in(assignment, &mut Vec::new()));
                costs.map(|cost| if cost < TOP { cost as f64 } else { 1.0 }).sum()
            };
            let mut landscape =
                Landscape::new(&network, vec![0; network.variable_count()], &mut control.meter())
                    .unwrap();
            for _ in 0..20 {
                let variable = rng.usize(..network.variable_count());
                let (value, before) =
                    (rng.usize(..network.sizes()[variable]), total(&landscape.assignment));
                let mut candidates =
                    [landscape.assignment[variable], value].map(|value| (value, Charge::default()));
                landscape.weigh(variable, &mut candidates);
                let foreseen =
                    landscape.energy(candidates[1].1) - landscape.energy(candidates[0].1);
                let change = landscape.set(variable, value);
                assert_eq!(
                    [change, foreseen],
                    [total(&landscape.assignment) - before; 2],
                    "seed {seed}"
                );
            }
        }
    }
}
