//! Keeps each dependent variable at the value that its rule gives.

use std::cmp::Reverse;

use super::Landscape;
use crate::control::{Meter, Stopped};
use crate::methods::local::structure::{Definer, Dependent};
use crate::methods::local::terms::sums::Role;
use crate::variable::VarId;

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
        let (mut steps, most, current) = (0, first.abs_diff(last), self.value(variable));
        for &definer in &dependent.definers {
            let further = match definer {
                Definer::Table(at) => {
                    let rise = |steps| value_at(steps) as isize - current as isize;
                    let is_allowed =
                        |&steps: &usize| self.indices.score(at, rise(steps)).violation == 0;
                    let further = (steps..most).find(is_allowed).unwrap_or(most);
                    self.effect.steps += 4 * (further - steps) as u64;
                    further
                }
                Definer::Sum { sum, member } => {
                    let (sums, total) = (&self.structure.sums, self.totals.total(sum));
                    let (profile, bounds) = (sums.profile(member), &sums.sums[sum as usize]);
                    let weight = |value| f64::from(profile.weight(value));
                    let (rest, rises) = (total - weight(current), weight(last) > weight(first));
                    let falls_short = |steps: usize| match rises {
                        true => rest + weight(value_at(steps)) < bounds.min,
                        false => rest + weight(value_at(steps)) > bounds.max,
                    };
                    if falls_short(steps) {
                        first_failing(steps + 1, most, falls_short).min(most)
                    } else {
                        steps
                    }
                }
            };
            self.effect.steps += 15 + if further > steps { 6 * u64::from(most.ilog2()) } else { 0 };
            steps = further;
        }
        if !self.allows(variable, value_at(steps)) && self.allows(variable, first) {
            steps =
                first_failing(0, steps, |at| self.allows(variable, value_at(at))).saturating_sub(1);
        }
        if value_at(steps) != self.value(variable) {
            self.set(variable, value_at(steps));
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
