//! Keeps each dependent variable at the value that its rule gives.

use std::cmp::Reverse;

use super::Landscape;
use crate::control::{Meter, Stopped};
use crate::methods::local::structure::{Definer, Dependent};
use crate::methods::local::terms::sums::Role;
use crate::variable::{Value, VarId};

impl Landscape<'_> {
    /// Shows a change to the defining terms, and notes whose value may have to follow.
    pub(super) fn tell_definers(&mut self, variable: VarId) {
        let Self { structure, assignment, effect, pending, pending_in, move_number, .. } = self;
        let (old, value) = (assignment.kept[variable], assignment.values[variable]);
        let mut wake = |rank: Option<u32>| {
            if let Some(rank) = rank
                && std::mem::replace(&mut pending_in[rank as usize], *move_number) != *move_number
            {
                pending.push(Reverse(rank));
            }
        };
        for (counted, sign) in [(old, -1.0), (value, 1.0)] {
            let addends = structure.sums.addends(structure.slot(variable, counted), Role::Defining);
            effect.steps += 6 * addends.len() as u64;
            self.totals.count_hard(addends, sign, |sum, fine, is_missed| {
                effect.charge.fines += fine;
                let rank = structure.dependents.of_sum[sum as usize];
                // An exact dependent stays where it is for as long as its sum holds.
                let is_loose = |rank: &u32| !structure.dependents.all[*rank as usize].is_exact;
                wake(rank.filter(|rank| is_missed || is_loose(rank)));
            });
        }
        for &at in structure.tables.uses(variable, true) {
            effect.steps += 10;
            self.indices.change(at, value as isize - old as isize, &mut effect.charge);
            wake(structure.dependents.of_table[at.term as usize]);
        }
    }

    /// Moves a dependent to the first value that satisfies its defining terms, or else to the last
    /// that it may take.
    pub(super) fn derive(&mut self, rank: u32) {
        let dependent = &self.structure.dependents.all[rank as usize];
        let Dependent { variable, first, last, .. } = *dependent;
        let value_at = |steps: usize| if first < last { first + steps } else { first - steps };
        let (mut steps, most) = (0, first.abs_diff(last));
        for &definer in &dependent.definers {
            self.effect.steps += 15;
            if self.falls_short(variable, definer, value_at(steps), last) {
                let falls_short = |at| self.falls_short(variable, definer, value_at(at), last);
                steps = match definer {
                    Definer::Sum { .. } => first_failing(steps, most, falls_short),
                    Definer::Table(_) => (steps..most).find(|&at| !falls_short(at)).unwrap_or(most),
                };
            }
        }
        if !self.allows(variable, value_at(steps)) && self.allows(variable, first) {
            steps =
                first_failing(0, steps, |at| self.allows(variable, value_at(at))).saturating_sub(1);
        }
        if value_at(steps) != self.value(variable) {
            self.set(variable, value_at(steps));
        }
    }

    /// Whether the term wants the variable to go on from `value` towards `last`.
    #[inline]
    fn falls_short(&self, variable: VarId, definer: Definer, value: Value, last: Value) -> bool {
        match definer {
            Definer::Table(at) => {
                self.indices.score(at, value as isize - self.value(variable) as isize).violation > 0
            }
            Definer::Sum { sum, member } => {
                let (sums, current) = (&self.structure.sums, self.value(variable));
                let weight = |value| f64::from(sums.profile(member).weight(value));
                let (own, bounds) = (weight(value), &sums.sums[sum as usize]);
                let (total, gain) =
                    (self.totals.total(sum) - weight(current) + own, weight(last) - own);
                (gain > 0.0 && total < bounds.min) || (gain < 0.0 && total > bounds.max)
            }
        }
    }

    /// Makes and keeps the move that puts one dependent right.
    pub(super) fn revise(&mut self, rank: u32) {
        self.pending_in[rank as usize] = self.move_number;
        self.derive(rank);
        self.settle();
        self.keep();
    }

    /// From now on, no variable takes a value that costs `ceiling` by itself.
    ///
    /// Where one variable is the whole cost, such as a maximum, no single move can lower it. Forcing
    /// it down breaks its defining terms instead, which gives the search a slope.
    pub(crate) fn stay_below(&mut self, ceiling: f64, meter: &mut Meter) -> Result<(), Stopped> {
        let structure = self.structure;
        self.ceiling = ceiling;
        meter.spend(4 * structure.layout.arity() as u64)?;
        for variable in 0..structure.layout.arity() {
            let value = self.value(variable);
            if self.allows(variable, value) {
                continue;
            }
            self.effect.steps += 2 * structure.layout.size(variable) as u64;
            let values =
                (0..structure.layout.size(variable)).filter(|&at| self.allows(variable, at));
            match (
                structure.dependents.of_variable[variable],
                values.min_by_key(|at| at.abs_diff(value)),
            ) {
                (Some(rank), _) => self.revise(rank),
                (None, Some(nearest)) => {
                    self.set(variable, nearest);
                    self.settle();
                    self.keep();
                }
                (None, None) => {}
            }
            self.report(meter)?;
        }
        Ok(())
    }
}

/// The first number from `low` on for which `holds` fails, or `high`. Those for which it holds come
/// first.
#[inline]
fn first_failing(mut low: usize, mut high: usize, holds: impl Fn(usize) -> bool) -> usize {
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
