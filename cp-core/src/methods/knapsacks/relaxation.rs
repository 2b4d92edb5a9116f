//! The Lagrangian relaxation in which every sum picks its values by itself.
//!
//! Each variable earns a *reward* for taking a value. A value's cost, less that reward, is split
//! among its entries as their prices. Then any assignment costs the sum of the rewards, plus what
//! each sum pays for its entries and its penalty, plus what a value without entries costs beyond its
//! reward. So the rewards and the cheapest filling of each sum add up to a bound.
//!
//! The invariants are that the prices of a value and its reward add up to its cost exactly, and that
//! no reward exceeds the cost of a value without entries. Floating point only proposes the split.

use super::knapsack::Side;
use super::packer::Packer;
use super::problem::Problem;
use super::residual::{Candidate, Open, Residual};
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::variable::Value;

/// One number for each variable, and one for each entry.
#[derive(Clone, Debug, Default)]
struct Multipliers {
    rewards: Vec<f64>,
    /// What an entry's price has above an equal share. Those of one value add up to about zero.
    surcharges: Vec<f64>,
}

/// What one node of a search passes on to the next.
#[derive(Clone, Debug, Default)]
pub(super) struct Prices {
    /// Those that gave the best bound.
    multipliers: Multipliers,
    /// For each entry, how often its sum has taken it lately.
    usage: Vec<f32>,
}

impl Prices {
    /// Each variable's reward is its least cost, so that no sum gains by taking anything.
    pub(super) fn new(problem: &Problem) -> Self {
        let least = |variable| problem.costs[problem.layout.range(variable)].iter().min().copied();
        let reward = |variable| problem.fine(least(variable).unwrap_or(0)) as f64;
        let rewards = (0..problem.layout.arity()).map(reward).collect();
        let multipliers = Multipliers { rewards, surcharges: vec![0.0; problem.entries.len()] };
        Self { multipliers, usage: vec![0.0; problem.entries.len()] }
    }
}

pub(super) struct Relaxation<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) residual: Residual,
    pub(super) prices: Prices,
    /// The multipliers that were tried last, and the direction in which to try next.
    trial: Multipliers,
    direction: Multipliers,
    packer: Packer,
    /// After [`weigh_values`](Self::weigh_values), a fine bound for each slot of an open variable.
    pub(super) floors: Vec<Cost>,
    /// What it costs a sum at least if a variable takes none of its items, added up for each
    /// variable, and how much more it costs if it takes each item.
    abstaining: Vec<Cost>,
    taking: Vec<Cost>,
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let prices = Prices::new(problem);
        Self {
            problem,
            residual: Residual::default(),
            trial: prices.multipliers.clone(),
            direction: prices.multipliers.clone(),
            prices,
            packer: Packer::default(),
            floors: vec![0; problem.layout.slots()],
            abstaining: vec![0; problem.layout.arity()],
            taking: Vec::new(),
        }
    }

    /// Moves the multipliers `length` along the direction, prices the items by them, and returns the
    /// sum of the rewards.
    fn set_prices(&mut self, length: f64) -> Cost {
        let Self { problem, residual, trial, direction, .. } = self;
        let (reach, mut total) = ((problem.network.top() << problem.shift) as f64, 0);
        let moved =
            |from: &[f64], by: &[f64], at: usize| (from[at] + length * by[at]).clamp(-reach, reach);
        for &Open { variable, ref candidates, plain_cost, .. } in &residual.open {
            let reward =
                (moved(&trial.rewards, &direction.rewards, variable) as Cost).min(plain_cost);
            trial.rewards[variable] = reward as f64;
            total += reward;
            for Candidate { cost, links, .. } in &residual.candidates[candidates.clone()] {
                let (links, mut left) = (&residual.links[links.clone()], cost - reward);
                if links.len() > 1 {
                    let share = left / links.len() as Cost;
                    for &index in links {
                        let item = &mut residual.items[index];
                        let surcharge = moved(&trial.surcharges, &direction.surcharges, item.entry);
                        trial.surcharges[item.entry] = surcharge;
                        item.price = share + surcharge as Cost;
                        left -= item.price;
                    }
                    left += residual.items[links[0]].price;
                }
                residual.items[links[0]].price = left;
            }
        }
        total
    }

    /// The fine bound of the multipliers `length` along the direction, or [`TOP`] if some sum cannot
    /// be met. What the sums take goes into the usage with the weight `freshness`.
    pub(super) fn try_prices(
        &mut self,
        length: f64,
        freshness: f32,
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        meter.spend(10 * (self.residual.items.len() + self.residual.open.len()) as u64)?;
        let mut bound = self.residual.settled + self.set_prices(length);
        let Residual { knapsacks, groups, items, .. } = &mut self.residual;
        items.iter_mut().for_each(|item| item.is_taken = false);
        for knapsack in &*knapsacks {
            let paid = self.packer.pack(&Side::of(self.problem, knapsack, groups, items));
            self.packer.taken().for_each(|index| items[index].is_taken = true);
            meter.spend(std::mem::take(&mut self.packer.work))?;
            bound += paid;
            if paid >= TOP || bound >= TOP {
                return Ok(TOP);
            }
        }
        for item in &*items {
            let usage = &mut self.prices.usage[item.entry];
            // A usage that fades for ever would become a subnormal number, which is slow.
            *usage = (*usage + freshness * (f32::from(item.is_taken) - *usage)).max(1e-9);
        }
        Ok(bound)
    }

    /// Keeps the multipliers that were tried last as the best.
    pub(super) fn accept_trial(&mut self) {
        let Multipliers { rewards, surcharges } = &mut self.prices.multipliers;
        for &Open { variable, .. } in &self.residual.open {
            rewards[variable] = self.trial.rewards[variable];
        }
        if self.residual.items.len() > self.residual.candidates.len() {
            self.residual
                .items
                .iter()
                .for_each(|it| surcharges[it.entry] = self.trial.surcharges[it.entry]);
        }
    }

    /// Makes the best multipliers the ones to go on from.
    pub(super) fn return_to_best(&mut self) {
        self.trial.rewards.copy_from_slice(&self.prices.multipliers.rewards);
        self.trial.surcharges.copy_from_slice(&self.prices.multipliers.surcharges);
    }

    /// How often the sums have taken a value lately.
    #[inline]
    fn usage(&self, candidate: &Candidate) -> f32 {
        match self.residual.links[candidate.links.clone()] {
            [only] => self.prices.usage[self.residual.items[only].entry],
            ref links => {
                let usages =
                    self.residual.items_of(candidate).map(|it| self.prices.usage[it.entry]);
                usages.sum::<f32>() / links.len() as f32
            }
        }
    }

    /// Points the direction to where the sums agree more, and returns its squared length. A reward
    /// rises while the variable's values are taken less than once in all, and an entry's price while
    /// it is taken more than its value's other entries.
    pub(super) fn aim(&mut self) -> f64 {
        let mut norm = 0.0;
        for &Open { variable, ref candidates, plain_cost, .. } in &self.residual.open {
            let mut untaken = 1.0;
            for candidate in &self.residual.candidates[candidates.clone()] {
                let usage = self.usage(candidate);
                untaken -= f64::from(usage);
                for item in self.residual.items_of(candidate).filter(|_| candidate.links.len() > 1)
                {
                    let excess = f64::from(self.prices.usage[item.entry] - usage);
                    self.direction.surcharges[item.entry] = excess;
                    norm += excess * excess;
                }
            }
            if self.trial.rewards[variable] >= plain_cost as f64 {
                untaken = f64::min(untaken, 0.0);
            }
            self.direction.rewards[variable] = untaken;
            norm += untaken * untaken;
        }
        norm
    }

    /// Each value of an open variable that the sums may take, with how often they have lately.
    pub(super) fn usages(&self, open: &Open) -> impl Iterator<Item = (Value, f32)> {
        let candidates = self.residual.candidates[open.candidates.clone()].iter();
        let usages = candidates.map(|candidate| (candidate.value, self.usage(candidate)));
        let untaken = 1.0 - usages.clone().map(|(_, usage)| usage).sum::<f32>();
        usages.chain((open.plain_cost < TOP).then_some((open.plain_value, untaken)))
    }

    /// Fills in the floors: what an assignment with each value costs at least. The multipliers must
    /// have given a bound below [`TOP`].
    pub(super) fn weigh_values(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        self.return_to_best();
        let mut bound = self.residual.settled + self.set_prices(0.0);
        let Self { problem, residual, abstaining, taking, packer, .. } = self;
        // Any extra cost from this one up rules a value out, and sums of such cannot overflow.
        let most = problem.network.top() << problem.shift;
        abstaining.fill(0);
        taking.clear();
        taking.resize(residual.items.len(), 0);
        for knapsack in &residual.knapsacks {
            let side = Side::of(problem, knapsack, &residual.groups, &residual.items);
            let paid = packer.pack(&side);
            packer.weigh_choices(&side, &mut |group, item, floor| {
                let extra = (floor - paid).clamp(0, most);
                match item {
                    Some(index) => taking[index] += extra,
                    None => {
                        abstaining[group.variable] += extra;
                        taking[group.items.clone()].iter_mut().for_each(|it| *it -= extra);
                    }
                }
            });
            bound += paid;
            meter.spend(40 * side.groups.len() as u64 + std::mem::take(&mut packer.work))?;
        }
        for Open { variable, candidates, .. } in &residual.open {
            let (base, reward) =
                (bound + abstaining[*variable], self.trial.rewards[*variable] as Cost);
            for slot in problem.layout.range(*variable) {
                self.floors[slot] = base + problem.fine(residual.costs[slot]) - reward;
            }
            for Candidate { value, links, .. } in &residual.candidates[candidates.clone()] {
                let extra: Cost =
                    residual.links[links.clone()].iter().map(|&index| taking[index]).sum();
                self.floors[problem.slot(*variable, *value)] = base + extra;
            }
        }
        Ok(())
    }
}
