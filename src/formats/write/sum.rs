//! Penalties on sums: as a chain over the partial sums if they are few, and otherwise as knapsacks.

use std::collections::BTreeMap;

use cp_core::{Penalty, Slope, Sums, Value, VarId, cost};
use cp_globals::Linear;

use super::chain::Chain;
use super::flat::{Flat, Item, LARGEST_TABLE, TooLarge};

/// Solvers keep a ternary table dense, so its size is the square of this times a domain's.
const MOST_PARTIAL_SUMS: usize = 256;

/// For each variable, the weights of its values.
struct Weights(BTreeMap<VarId, Vec<i64>>);

impl Weights {
    /// For each position and for the end, the least and the most that the rest can add.
    fn reach(&self) -> Vec<(i64, i64)> {
        let mut reach = vec![(0, 0)];
        for row in self.0.values().rev() {
            let (least, most) = reach[reach.len() - 1];
            reach.push((
                least + row.iter().min().unwrap_or(&0),
                most + row.iter().max().unwrap_or(&0),
            ));
        }
        reach.reverse();
        reach
    }
}

impl Flat {
    pub(super) fn add_linear(&mut self, scope: &[VarId], linear: &Linear) -> Result<(), TooLarge> {
        let addends = (0..scope.len()).flat_map(|at| {
            let term = linear.term(at);
            (0..term.size()).map(move |value| (scope[at], value, term.at(value)))
        });
        self.add_sum(addends, linear.penalty())
    }

    pub(super) fn add_sums(&mut self, scope: &[VarId], sums: &Sums) -> Result<(), TooLarge> {
        let helpers = sums.helper_sizes().iter().map(|&size| self.variable(size));
        let variables: Vec<VarId> = scope.iter().copied().chain(helpers).collect();
        sums.sums().iter().try_for_each(|(addends, penalty)| {
            self.add_sum(
                addends.iter().map(|&(at, value, weight)| (variables[at], value, weight)),
                *penalty,
            )
        })
    }

    fn add_sum(
        &mut self,
        addends: impl Iterator<Item = (VarId, Value, i64)>,
        penalty: Penalty,
    ) -> Result<(), TooLarge> {
        let mut weights = Weights(BTreeMap::new());
        for (variable, value, weight) in addends.filter(|addend| addend.2 != 0) {
            weights.0.entry(variable).or_insert_with(|| vec![0; self.sizes[variable]])[value] +=
                weight;
        }
        let (scope, rows): (Vec<VarId>, Vec<&Vec<i64>>) = weights.0.iter().unzip();
        let cells = rows.iter().fold(1_usize, |cells, row| cells.saturating_mul(row.len()));
        if rows.len() <= 1 || cells <= MOST_PARTIAL_SUMS {
            return self.tabulate(&scope, |tuple| {
                penalty.cost(rows.iter().zip(tuple).map(|(row, &value)| row[value]).sum())
            });
        }
        let reach = weights.reach();
        // The state is the partial sum, or `None` once nothing that follows can cost anything.
        let next = |position: usize, &sum: &Option<i64>, value: Value| {
            let Some(sum) = sum.map(|sum| sum + rows[position][value]) else {
                return Some((None, 0));
            };
            let (least, most) = (sum + reach[position + 1].0, sum + reach[position + 1].1);
            let hopeless = (most < penalty.min && penalty.under == Slope::Hard)
                || (least > penalty.max && penalty.over == Slope::Hard);
            let settled = penalty.cost(least) == 0 && penalty.cost(most) == 0;
            (!hopeless).then_some(((!settled).then_some(sum), 0))
        };
        let last = |sum: &Option<i64>| sum.map_or(0, |sum| penalty.cost(sum));
        let chain = Chain { first: vec![(Some(0), 0)], next, last, most_states: MOST_PARTIAL_SUMS };
        self.add_chain(&scope, chain).or_else(|TooLarge| {
            let (least, most) = (i128::from(reach[0].0), i128::from(reach[0].1));
            let (min, max) = (i128::from(penalty.min), i128::from(penalty.max));
            self.add_knapsack(&weights, (1, min), min - least, penalty.under)?;
            self.add_knapsack(&weights, (-1, -max), most - max, penalty.over)
        })
    }

    /// `sign` times the sum should reach `capacity`, and falls short by `worst` at most.
    fn add_knapsack(
        &mut self,
        weights: &Weights,
        (sign, capacity): (i128, i128),
        worst: i128,
        slope: Slope,
    ) -> Result<(), TooLarge> {
        if worst <= 0 {
            return Ok(());
        }
        let mut scope: Vec<VarId> = weights.0.keys().copied().collect();
        let mut triples = Vec::new();
        for (&variable, row) in &weights.0 {
            let weighted = row.iter().enumerate().filter(|(_, weight)| **weight != 0);
            triples.extend(
                weighted.map(|(value, &weight)| (variable, value, sign * i128::from(weight))),
            );
        }
        for (size, unit) in shortfall_digits(worst, slope, self.top)? {
            let digit = self.variable(size);
            self.tabulate(&[digit], |tuple| cost::mul(slope.cost(tuple[0] as i64), unit))?;
            triples.extend((1..size).map(|value| (digit, value, value as i128 * i128::from(unit))));
            scope.push(digit);
        }
        self.add(&scope, Item::Knapsack(capacity, triples))
    }
}

/// The variables that pay for a shortfall, each as its size and what one step of it makes up for.
fn shortfall_digits(worst: i128, slope: Slope, top: i64) -> Result<Vec<(usize, i64)>, TooLarge> {
    let worst = i64::try_from(worst).map_err(|_| TooLarge)?;
    match slope {
        Slope::Hard => Ok(Vec::new()),
        Slope::Linear(_) | Slope::Quadratic(0) => {
            Ok((0..=worst.ilog2()).map(|bit| (2, 1 << bit)).collect())
        }
        Slope::Quadratic(weight) => {
            let size = worst.min((top / weight).isqrt()) as usize + 1;
            if size <= LARGEST_TABLE { Ok(vec![(size, 1)]) } else { Err(TooLarge) }
        }
    }
}
