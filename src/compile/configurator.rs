//! One user's choices on a compiled model.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::sync::Arc;

use cp_core::{Value as Position, VarId};

use super::diagram::by_value;
use super::{Diagram, End};
use crate::{AnyVar, Cost, Error, Solution, Value, Var};

/// Choices on a [`Diagram`], which can be undone in any order, and what they leave.
///
/// A choice that would leave no solution is refused, so there is never a dead end. Configurators
/// share their diagram, and each can be on its own thread.
#[derive(Clone, Debug)]
pub struct Configurator {
    pub(super) diagram: Diagram,
    pub(super) state: cp_core::compile::Configurator,
    assigned: Vec<Option<Position>>,
    excluded: BTreeSet<(VarId, Position)>,
}

/// A value that still leads to a solution, and what the solutions with it cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Offer<T> {
    /// The value.
    pub value: T,
    /// The lowest cost with it.
    pub lowest_cost: Cost,
    /// The highest cost with it.
    pub highest_cost: Cost,
}

impl Diagram {
    /// A configurator with no choice made.
    pub fn configurator(&self) -> Configurator {
        Configurator {
            diagram: self.clone(),
            state: cp_core::compile::Configurator::new(Arc::clone(&self.sldd)),
            assigned: vec![None; self.sldd.sizes().len()],
            excluded: BTreeSet::new(),
        }
    }
}

impl Configurator {
    /// Chooses a value, in place of any earlier one for this variable.
    ///
    /// # Errors
    /// [`Error::DeadEnd`] if no solution would be left, or an error if the variable or the value is
    /// unknown. Nothing changes then.
    pub fn assign<T: Value>(&mut self, var: Var<T>, value: impl Borrow<T>) -> Result<(), Error> {
        let (id, position) = self.locate(var, value.borrow())?;
        let is_possible = self.state.extreme_with(id, position, End::Lowest).is_some();
        if is_possible || self.assigned[id].is_some() {
            let earlier = self.assigned[id].replace(position);
            if self.apply(id) {
                return Ok(());
            }
            self.assigned[id] = earlier;
            self.apply(id);
        }
        Err(self.dead_end(id, "=", position))
    }

    /// Rules a value out.
    ///
    /// # Errors
    /// As [`assign`](Self::assign).
    pub fn exclude<T: Value>(&mut self, var: Var<T>, value: impl Borrow<T>) -> Result<(), Error> {
        let (id, position) = self.locate(var, value.borrow())?;
        if self.state.domain(id).all(|left| left == position) {
            return Err(self.dead_end(id, "!=", position));
        }
        self.excluded.insert((id, position));
        self.apply(id);
        Ok(())
    }

    /// Takes back the value chosen for a variable, if any. Its exclusions stay.
    ///
    /// # Errors
    /// If the variable is of another model.
    pub fn unassign(&mut self, var: impl Into<AnyVar>) -> Result<(), Error> {
        let id = self.diagram.model.catalog().any_id(var.into());
        let id = id.map_err(|fault| fault.blame("the choice"))?;
        self.assigned[id] = None;
        self.apply(id);
        Ok(())
    }

    /// Takes back the exclusion of a value, if any.
    ///
    /// # Errors
    /// If the variable or the value is unknown.
    pub fn readmit<T: Value>(&mut self, var: Var<T>, value: impl Borrow<T>) -> Result<(), Error> {
        let (id, position) = self.locate(var, value.borrow())?;
        self.excluded.remove(&(id, position));
        self.apply(id);
        Ok(())
    }

    /// Takes back every choice.
    pub fn reset(&mut self) {
        self.assigned.fill(None);
        self.excluded.clear();
        self.state.reset();
    }

    /// The value that was assigned to `var`, if any.
    ///
    /// # Panics
    /// If the variable is of another model.
    #[track_caller]
    pub fn choice<T: Value>(&self, var: Var<T>) -> Option<T> {
        let is_chosen = |id: VarId| (0..).map(move |position| self.assigned[id] == Some(position));
        let mut values = by_value(&self.diagram.model, var, is_chosen).into_iter();
        values.find_map(|(value, is_chosen)| is_chosen.then_some(value))
    }

    /// The values of `var` that lead to a solution.
    ///
    /// # Panics
    /// If the variable is of another model.
    #[track_caller]
    pub fn values<T: Value>(&self, var: Var<T>) -> Vec<T> {
        self.extremes(var).filter_map(|(value, ends)| ends.map(|_| value)).collect()
    }

    /// The values of `var` that lead to a solution, each with its lowest and highest cost.
    ///
    /// # Panics
    /// If the variable is of another model.
    #[track_caller]
    pub fn offers<T: Value>(&self, var: Var<T>) -> Vec<Offer<T>> {
        let offer = |(value, ends): (T, Option<[cp_core::Cost; 2]>)| {
            let [lowest_cost, highest_cost] = ends?.map(|units| self.diagram.scale.cost(units));
            Some(Offer { value, lowest_cost, highest_cost })
        };
        self.extremes(var).filter_map(offer).collect()
    }

    /// The variables that have several values left, in the order of their declaration.
    pub fn open_variables(&self) -> Vec<AnyVar> {
        let open = (0..self.assigned.len()).filter(|&id| self.state.domain(id).nth(1).is_some());
        open.map(|id| self.diagram.model.catalog().handle(id)).collect()
    }

    /// The lowest cost that is left. It is `None` only if the diagram is empty.
    pub fn lowest_cost(&self) -> Option<Cost> {
        self.state.extreme(End::Lowest).map(|units| self.diagram.scale.cost(units))
    }

    /// The highest cost that is left. It is `None` only if the diagram is empty.
    pub fn highest_cost(&self) -> Option<Cost> {
        self.state.extreme(End::Highest).map(|units| self.diagram.scale.cost(units))
    }

    /// A configuration of the lowest cost that is left.
    ///
    /// # Errors
    /// If it fails its check against the model.
    pub fn cheapest(&self) -> Result<Option<Solution>, Error> {
        self.state.optimum(End::Lowest).map(|found| self.diagram.solution(found)).transpose()
    }

    /// A configuration of the highest cost that is left.
    ///
    /// # Errors
    /// If it fails its check against the model.
    pub fn dearest(&self) -> Result<Option<Solution>, Error> {
        self.state.optimum(End::Highest).map(|found| self.diagram.solution(found)).transpose()
    }

    /// The diagram of the solutions that are left, to count or list them.
    pub fn remaining(&self) -> Diagram {
        self.diagram.part(self.state.remaining())
    }

    #[track_caller]
    fn extremes<T: Value>(
        &self,
        var: Var<T>,
    ) -> impl Iterator<Item = (T, Option<[cp_core::Cost; 2]>)> {
        let ends = |id: VarId| {
            (0..).map(move |position| {
                let with = |end| self.state.extreme_with(id, position, end);
                Some([with(End::Lowest)?, with(End::Highest)?])
            })
        };
        by_value(&self.diagram.model, var, ends).into_iter()
    }

    fn locate<T: Value>(&self, var: Var<T>, value: &T) -> Result<(VarId, Position), Error> {
        let position = self.diagram.model.catalog().position(var, value);
        Ok((var.any.index as usize, position.map_err(|fault| fault.blame("the choice"))?))
    }

    /// Passes on the choices about a variable. Returns whether a solution is left.
    fn apply(&mut self, id: VarId) -> bool {
        self.state.allow(id, |position| {
            self.assigned[id].is_none_or(|only| only == position)
                && !self.excluded.contains(&(id, position))
        });
        self.state.extreme(End::Lowest).is_some()
    }

    fn dead_end(&self, id: VarId, relation: &str, position: Position) -> Error {
        let catalog = self.diagram.model.catalog();
        Error::DeadEnd {
            choice: format!("{} {relation} {}", catalog.name(id), catalog.value_text(id, position)),
        }
    }
}
