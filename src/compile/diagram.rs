//! A compiled model, and the questions that it answers.

use std::sync::Arc;

use cp_core::compile::Sldd;
use cp_core::{Value as Position, VarId};
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::scale::Scale;
use super::{CompileError, Directory, End};
use crate::limits::{Limits, limit_setters};
use crate::{AnyVar, Assignment, Cost, Count, Error, Model, Solution, Value, Var, Weight};

/// All solutions of a model with their costs, as a canonical additive decision diagram (SLDD).
///
/// A query takes time linear in its size, unless it says otherwise. Clones are cheap and share the
/// diagram, across threads too. Each [`Solution`] is checked against the model's own rules.
///
/// A model that maximizes has the opposite of its score as its cost. With several
/// [priorities](crate::Stated::priority), a cost is one number in which each priority is scaled to
/// outweigh those below; [`Solution::cost_at`] gives the parts.
#[derive(Clone)]
#[must_use]
pub struct Diagram {
    pub(super) model: Model,
    pub(super) sldd: Arc<Sldd>,
    pub(super) scale: Scale,
    pub(super) limits: Limits,
}

impl std::fmt::Debug for Diagram {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Diagram").field("nodes", &self.node_count()).finish_non_exhaustive()
    }
}

/// Each value of `var` with the matching item. `items` gets the index of `var` in `model`.
#[track_caller]
pub(crate) fn by_value<T: Value, I: IntoIterator>(
    model: &Model,
    var: Var<T>,
    items: impl FnOnce(VarId) -> I,
) -> Vec<(T, I::Item)> {
    match model.catalog().values(var) {
        Ok(values) => values.iter().zip(items(var.any.index as usize)).collect(),
        Err(fault) => panic!("{}", fault.blame("the query")),
    }
}

impl Diagram {
    pub(super) fn new(model: Model, sldd: Arc<Sldd>, scale: Scale) -> Result<Self, Error> {
        let is_natural = sldd.extreme(End::Lowest).is_none_or(|lowest| lowest >= 0);
        if !is_natural || !scale.holds(sldd.extreme(End::Highest).unwrap_or(0)) {
            return Err(CompileError::Overflow.into());
        }
        Ok(Self { model, sldd, scale, limits: Limits::default() })
    }

    /// A diagram over the variables of `model` that its rules do not describe.
    pub(super) fn standalone(model: &Model, sldd: Arc<Sldd>, scale: Scale) -> Result<Self, Error> {
        Self::new(super::lookup::model_of(model, &sldd, scale), sldd, scale)
    }

    limit_setters!();

    /// The number of nodes, the sink included. Those that do not depend on their variable are
    /// not counted.
    pub fn node_count(&self) -> usize {
        self.sldd.node_count()
    }

    /// The number of arcs that leave those nodes.
    pub fn arc_count(&self) -> usize {
        self.sldd.arc_count()
    }

    /// The variables, from the root down.
    pub fn order(&self) -> Vec<AnyVar> {
        self.sldd.order().iter().map(|&id| self.model.catalog().handle(id)).collect()
    }

    /// The variables of a diagram that comes from a file.
    pub fn directory(&self) -> Directory {
        Directory::of(&self.model)
    }

    /// An assignment of the diagram's variables that gives no value yet.
    pub fn assignment(&self) -> Assignment {
        self.model.assignment()
    }

    /// Whether there is no solution.
    pub fn is_empty(&self) -> bool {
        self.sldd.is_empty()
    }

    /// The exact number of solutions.
    pub fn count(&self) -> Count {
        Count(self.sldd.count())
    }

    /// Each value of `var`, with the number of solutions that use it.
    ///
    /// # Panics
    /// If the variable is of another model.
    #[track_caller]
    pub fn counts<T: Value>(&self, var: Var<T>) -> Vec<(T, Count)> {
        by_value(&self.model, var, |id| {
            self.sldd.value_counts().swap_remove(id).into_iter().map(Count)
        })
    }

    /// Each value of `var`, with the mean cost of the solutions that use it, if there are any.
    ///
    /// # Panics
    /// If the variable is of another model.
    #[track_caller]
    pub fn mean_costs<T: Value>(&self, var: Var<T>) -> Vec<(T, Option<f64>)> {
        // The quotient is taken on integers, because either side may be beyond floating point.
        let mean = |(total, count): (num_bigint::BigInt, BigUint)| {
            let units = (count != BigUint::ZERO).then(|| (total.magnitude() << 64_u8) / count)?;
            let units = units.to_f64()? / (1_u128 << 64) as f64;
            Some(self.scale.offset.to_f64() + self.scale.unit.to_f64() * units)
        };
        by_value(&self.model, var, |id| {
            let totals = self.sldd.value_totals().swap_remove(id);
            totals.into_iter().zip(self.sldd.value_counts().swap_remove(id)).map(mean)
        })
    }

    /// The cost of a whole assignment, or `None` if it is not a solution.
    ///
    /// # Errors
    /// If a value is missing or outside its domain.
    pub fn cost(&self, assignment: impl Into<Assignment>) -> Result<Option<Cost>, Error> {
        self.cost_by(assignment, |positions| self.sldd.evaluate(positions))
    }

    /// The cost of a whole assignment, from its units.
    pub(super) fn cost_by(
        &self,
        assignment: impl Into<Assignment>,
        units: impl FnOnce(&[Position]) -> Option<cp_core::Cost>,
    ) -> Result<Option<Cost>, Error> {
        Ok(units(self.model.evaluate(assignment)?.positions()).map(|units| self.scale.cost(units)))
    }

    /// The lowest cost of a solution.
    pub fn lowest_cost(&self) -> Option<Cost> {
        self.sldd.extreme(End::Lowest).map(|units| self.scale.cost(units))
    }

    /// The highest cost of a solution.
    pub fn highest_cost(&self) -> Option<Cost> {
        self.sldd.extreme(End::Highest).map(|units| self.scale.cost(units))
    }

    /// A solution of the lowest cost.
    ///
    /// # Errors
    /// If it fails its check against the model.
    pub fn cheapest(&self) -> Result<Option<Solution>, Error> {
        self.sldd.optimum(End::Lowest).map(|found| self.solution(found)).transpose()
    }

    /// A solution of the highest cost.
    ///
    /// # Errors
    /// If it fails its check against the model.
    pub fn dearest(&self) -> Result<Option<Solution>, Error> {
        self.sldd.optimum(End::Highest).map(|found| self.solution(found)).transpose()
    }

    /// Every solution, in no order of cost.
    pub fn solutions(&self) -> Solutions<'_> {
        Solutions { diagram: self, paths: self.sldd.solutions() }
    }

    /// The solutions that cost `limit` or less. The others take no time.
    ///
    /// # Errors
    /// If the limit is not an exact number.
    pub fn solutions_at_most(&self, limit: impl Weight) -> Result<Solutions<'_>, Error> {
        let [most, _] = self.scale.bracket(&limit)?;
        Ok(Solutions { diagram: self, paths: self.sldd.solutions_within(End::Lowest, most) })
    }

    /// The solutions that cost `limit` or more. The others take no time.
    ///
    /// # Errors
    /// If the limit is not an exact number.
    pub fn solutions_at_least(&self, limit: impl Weight) -> Result<Solutions<'_>, Error> {
        let [_, fewest] = self.scale.bracket(&limit)?;
        Ok(Solutions { diagram: self, paths: self.sldd.solutions_within(End::Highest, fewest) })
    }

    /// The diagram in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        let catalog = self.model.catalog();
        self.sldd.to_dot(
            |id| catalog.name(id).to_string(),
            |id, position| catalog.value_text(id, position),
            |offset| self.scale.cost(offset).to_string(),
            |units| format!("+{}", self.scale.cost(units) - self.scale.offset),
        )
    }

    /// Evaluates a path on the model, which must agree with it.
    pub(super) fn solution(
        &self,
        (positions, units): (Vec<Position>, cp_core::Cost),
    ) -> Result<Solution, Error> {
        let (solution, cost) = (self.model.solution(&positions)?, self.scale.cost(units));
        if !solution.is_feasible() {
            Err(Error::unverified("a solution of the diagram breaks a hard rule"))
        } else if solution.cost() != cost && !self.model.has_levels() {
            let found = solution.cost();
            Err(Error::unverified(format!(
                "a solution costs {cost} in the diagram, and {found} in the model"
            )))
        } else {
            Ok(solution)
        }
    }
}

/// Solutions of a [`Diagram`]. An item is an error only if it fails its check against the model.
#[derive(Clone, Debug)]
#[must_use = "iterators do nothing unless consumed"]
pub struct Solutions<'a> {
    diagram: &'a Diagram,
    paths: cp_core::compile::Solutions<'a>,
}

impl Iterator for Solutions<'_> {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.paths.next().map(|found| self.diagram.solution(found))
    }
}

impl std::iter::FusedIterator for Solutions<'_> {}
