//! One worker's full assignment, with what it costs and what it breaks, kept up move by move.
//!
//! A move has three stages. [`set`](Landscape::set) changes a variable and evaluates the *early*
//! terms: unary costs, tables and hard sums. They tell a move what it has to mend, and mostly whether
//! it is hopeless. [`settle`](Landscape::settle) then brings the dependent variables along and
//! evaluates the *late* terms. Last, the move is kept or taken back.
//!
//! Invariant: between moves, every term's state is that of the kept assignment, and each dependent
//! variable has the value that its rule gives.

mod blame;
mod dependents;

pub(crate) use blame::Culprit;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::structure::Structure;
use super::terms::automata::Paths;
use super::terms::others::Followers;
use super::terms::pairs::Fields;
use super::terms::sums::{Role, Totals};
use super::terms::tables::Indices;
use super::terms::{Assignment, Broken, Charge, Effect, Term};
use crate::control::{Meter, Stopped};
use crate::variable::{Value, VarId};

pub(crate) struct Landscape<'s> {
    pub(crate) structure: &'s Structure<'s>,
    pub(crate) assignment: Assignment,
    /// The cost of the kept assignment, without the network's constant.
    pub(crate) cost: f64,
    pub(crate) broken: Broken,
    pub(crate) effect: Effect,
    pub(crate) totals: Totals<'s>,
    pub(crate) fields: Fields<'s>,
    pub(crate) indices: Indices<'s>,
    paths: Paths<'s>,
    pub(crate) followers: Followers<'s>,
    /// How many of the changed variables the late terms have seen.
    settled: usize,
    /// The ranks of the dependents whose defining terms have changed.
    pending: BinaryHeap<Reverse<u32>>,
    /// For each dependent, the number of the latest move that made it pending.
    pending_in: Vec<u64>,
    move_number: u64,
    /// A value that costs this much by itself is not taken.
    ceiling: f64,
}

impl<'s> Landscape<'s> {
    /// The landscape around these allowed values. Those of the dependents are put right.
    pub(crate) fn new(
        structure: &'s Structure<'s>,
        values: Vec<Value>,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let Structure { layout, sums, pairs, tables, automata, others, dependents, .. } = structure;
        let slots = values.iter().enumerate().map(|(at, &value)| structure.slot(at, value));
        let cost = slots.clone().map(|slot| structure.unary[slot]).sum();
        let (charge, mut broken) = (&mut Charge { cost, fines: 0.0 }, Broken::default());
        let mut landscape = Self {
            structure,
            totals: Totals::new(sums, slots, charge, &mut broken, meter)?,
            fields: Fields::new(pairs, &values, charge, &mut broken, meter)?,
            indices: Indices::new(tables, &values, charge, &mut broken, meter)?,
            paths: Paths::new(automata, &values, charge, &mut broken, meter)?,
            followers: Followers::new(others, layout, &values, charge, &mut broken, meter)?,
            assignment: Assignment { kept: values.clone(), values, changed: Vec::new() },
            cost: charge.cost,
            broken,
            effect: Effect::default(),
            settled: 0,
            pending: BinaryHeap::new(),
            pending_in: vec![0; dependents.all.len()],
            move_number: 1,
            ceiling: f64::INFINITY,
        };
        for rank in 0..dependents.all.len() {
            landscape.revise(rank as u32);
            landscape.report(meter)?;
        }
        Ok(landscape)
    }

    /// Tells the meter of the steps so far.
    #[inline]
    pub(crate) fn report(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        meter.spend(self.structure.slowness * std::mem::take(&mut self.effect.steps))
    }

    #[inline]
    pub(crate) fn value(&self, variable: VarId) -> Value {
        self.assignment.values[variable]
    }

    /// Whether the move under way may still change the variable.
    #[inline]
    pub(crate) fn is_open(&self, variable: VarId) -> bool {
        self.structure.is_movable(variable) && !self.assignment.is_changed(variable)
    }

    /// Whether `value`, which may come from another domain, is one that the variable may have.
    #[inline]
    pub(crate) fn allows(&self, variable: VarId, value: Value) -> bool {
        let slots = self.structure.layout.range(variable);
        value < slots.len() && self.structure.unary[slots.start + value] < self.ceiling
    }

    /// Whether the move under way may change the variable to `value`.
    #[inline]
    pub(crate) fn can_take(&self, variable: VarId, value: Value) -> bool {
        value != self.value(variable) && self.allows(variable, value) && self.is_open(variable)
    }

    /// Gives another value to a variable that the move has not changed yet.
    pub(crate) fn set(&mut self, variable: VarId, value: Value) {
        debug_assert!(!self.assignment.is_changed(variable) && value != self.value(variable));
        let Self { structure, assignment, effect, .. } = self;
        let old = assignment.values[variable];
        let (from, to) = (structure.slot(variable, old), structure.slot(variable, value));
        effect.charge.cost += structure.unary[to] - structure.unary[from];
        effect.steps += 15;
        self.fields.change(variable, value, assignment, effect);
        assignment.values[variable] = value;
        assignment.changed.push(variable);
        for (slot, sign) in [(from, -1.0), (to, 1.0)] {
            let addends = structure.sums.addends(slot, Role::Hard);
            effect.steps += 4 * addends.len() as u64;
            self.totals.count_hard(addends, sign, |sum, fine, _| {
                effect.charge.fines += fine;
                if fine > 0.0 {
                    effect.worsened.push(Term::Sum(sum));
                }
            });
        }
        for &at in structure.tables.uses(variable, false) {
            effect.steps += 8;
            if self.indices.change(at, value as isize - old as isize, &mut effect.charge) {
                effect.worsened.push(Term::Table(at.term));
            }
        }
    }

    /// Has two variables trade their different values, if they may, and says whether they did.
    #[inline]
    pub(crate) fn swap(&mut self, first: VarId, second: VarId) -> bool {
        let (given, taken) = (self.value(first), self.value(second));
        let is_possible = self.can_take(first, taken) && self.can_take(second, given);
        if is_possible {
            self.set(first, taken);
            self.set(second, given);
        }
        is_possible
    }

    /// Completes the move, after which `effect` has its whole change in charge.
    #[inline]
    pub(crate) fn settle(&mut self) {
        if !self.structure.has_late_terms {
            return;
        }
        loop {
            while let Some(&variable) = self.assignment.changed.get(self.settled) {
                self.tell_late_terms(variable);
                self.settled += 1;
            }
            let Some(Reverse(rank)) = self.pending.pop() else { break };
            self.derive(rank);
        }
        self.paths.evaluate(&self.assignment.values, &mut self.effect);
        self.followers.evaluate(&mut self.effect);
    }

    fn tell_late_terms(&mut self, variable: VarId) {
        let structure = self.structure;
        let (old, value) = (self.assignment.kept[variable], self.value(variable));
        self.effect.steps += 10;
        self.totals.count_soft(structure.slot(variable, old), -1.0, &mut self.effect);
        self.totals.count_soft(structure.slot(variable, value), 1.0, &mut self.effect);
        if !structure.dependents.all.is_empty() {
            self.tell_definers(variable);
        }
        structure.automaton_uses[variable].iter().for_each(|&at| self.paths.touch(at));
        structure.other_uses[variable].iter().for_each(|&at| self.followers.touch(at, value));
    }

    /// Makes a settled move last.
    pub(crate) fn keep(&mut self) {
        let Self { structure, assignment, broken, effect, .. } = self;
        for &variable in &assignment.changed {
            let (old, value) = (assignment.kept[variable], assignment.values[variable]);
            effect.steps += 40 + self.fields.keep(variable, value, &assignment.kept, broken);
            assignment.kept[variable] = value;
            self.totals.keep(
                structure.slot(variable, old),
                structure.slot(variable, value),
                broken,
            );
            for is_defining in [false, true] {
                let uses = structure.tables.uses(variable, is_defining);
                uses.iter().for_each(|at| self.indices.keep(at.term, broken));
            }
        }
        self.paths.keep(&assignment.values, broken, &mut effect.steps);
        self.followers.keep(broken);
        self.cost += effect.charge.cost;
        self.end_move();
    }

    /// Takes the move back, whether it is settled or not.
    pub(crate) fn take_back(&mut self) {
        let Self { structure, assignment, .. } = self;
        for (place, &variable) in assignment.changed.iter().enumerate() {
            let old = assignment.kept[variable];
            let value = std::mem::replace(&mut assignment.values[variable], old);
            let (from, to) = (structure.slot(variable, value), structure.slot(variable, old));
            let mut undo = |role: Role| {
                self.totals.shift(from, role, -1.0);
                self.totals.shift(to, role, 1.0);
            };
            let mut shift = |is_defining| {
                let uses = structure.tables.uses(variable, is_defining);
                uses.iter().for_each(|&at| self.indices.shift(at, old as isize - value as isize));
            };
            undo(Role::Hard);
            shift(false);
            if place < self.settled {
                undo(Role::Soft);
                undo(Role::Defining);
                shift(true);
            }
        }
        if self.settled > 0 {
            self.paths.forget();
            self.followers.take_back();
        }
        self.end_move();
    }

    #[inline]
    fn end_move(&mut self) {
        self.assignment.changed.clear();
        self.effect.worsened.clear();
        self.effect.charge = Charge::default();
        (self.settled, self.move_number) = (0, self.move_number + 1);
    }

    /// Takes an unchanged variable out of the hard sums, or with `sign` 1 puts it back. Meanwhile,
    /// [`weigh`](Self::weigh) compares its values.
    #[inline]
    pub(crate) fn count(&mut self, variable: VarId, sign: f64) {
        self.totals.shift(self.structure.slot(variable, self.value(variable)), Role::Hard, sign);
    }

    /// What the late terms alone charge for one change, between two moves.
    pub(crate) fn late_charge(&mut self, variable: VarId, value: Value) -> Charge {
        if !self.structure.has_late_terms {
            return Charge::default();
        }
        self.set(variable, value);
        self.effect.charge = Charge::default();
        self.settle();
        let charge = self.effect.charge;
        self.take_back();
        charge
    }

    /// What the early terms charge for a value, up to a constant. Pair tables see the kept values.
    #[inline]
    pub(crate) fn weigh(&mut self, variable: VarId, value: Value) -> Charge {
        let (structure, rise) = (self.structure, value as isize - self.value(variable) as isize);
        let (slot, mut charge) = (structure.slot(variable, value), self.fields.at(variable, value));
        let (addends, uses) =
            (structure.sums.addends(slot, Role::Hard), structure.tables.uses(variable, false));
        charge.cost += structure.unary[slot];
        charge.fines += self.totals.weigh(addends);
        for &at in uses {
            charge.add(self.indices.score(at, rise), self.indices.fines[at.term as usize]);
        }
        self.effect.steps += 6 + 2 * addends.len() as u64 + 5 * uses.len() as u64;
        charge
    }
}
