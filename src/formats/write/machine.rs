//! Machines, and the rewards and squares that a model makes out of them.

use std::any::Any;

use cp_core::{Cost, CostFunction, Machine, MachineState, Slope, TOP, VarId, cost};

use super::chain::Chain;
use super::flat::{Flat, TooLarge};
use crate::lower::wrappers::{Complement, Squared};

/// The most states in one layer.
const MOST_STATES: usize = 1 << 16;

/// What a wrapper does to the cost inside it.
enum Wrapper {
    Complement(Cost),
    Squared(Cost),
}

/// A machine inside wrappers, the outermost first.
pub(super) struct Wrapped<'a> {
    machine: &'a dyn Machine,
    wrappers: Vec<Wrapper>,
}

impl<'a> Wrapped<'a> {
    pub(super) fn of(mut function: &'a dyn CostFunction) -> Option<Self> {
        let mut wrappers = Vec::new();
        loop {
            let any: &dyn Any = function;
            let (inner, wrapper) = if let Some(Complement { inner, most }) = any.downcast_ref() {
                (inner, Wrapper::Complement(*most))
            } else if let Some(Squared { inner, weight }) = any.downcast_ref() {
                (inner, Wrapper::Squared(*weight))
            } else {
                return Some(Self { machine: function.machine()?, wrappers });
            };
            function = inner.as_function();
            wrappers.push(wrapper);
        }
    }

    fn cost(&self, inner: Cost) -> Cost {
        self.wrappers.iter().rfold(inner, |cost, wrapper| match *wrapper {
            _ if cost >= TOP => TOP,
            Wrapper::Complement(most) => most - cost,
            Wrapper::Squared(weight) => Slope::Quadratic(weight).cost(cost),
        })
    }
}

impl Flat {
    /// A state holds the machine's tally too and, if wrappers change it in the end, its cost.
    pub(super) fn add_machine(
        &mut self,
        scope: &[VarId],
        wrapped: &Wrapped,
    ) -> Result<(), TooLarge> {
        type State = (MachineState, i64, Cost);
        let machine = wrapped.machine;
        let next = |position, &(state, tally, owed): &State, value| {
            let step = machine.step(position, state, value)?;
            let paid = if wrapped.wrappers.is_empty() { step.cost } else { 0 };
            Some(((step.next, tally + step.tally, cost::add(owed, step.cost - paid)), paid))
        };
        let last = |&(state, tally, owed): &State| {
            let counted = machine.penalty().map_or(0, |penalty| penalty.cost(tally));
            wrapped.cost([machine.finish(state), counted].into_iter().fold(owed, cost::add))
        };
        self.add_chain(
            scope,
            Chain { first: vec![((0, 0, 0), 0)], next, last, most_states: MOST_STATES },
        )
    }
}
