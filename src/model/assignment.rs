//! Values that the user gives to variables.

use std::borrow::Borrow;
use std::sync::Arc;

use super::Catalog;
use crate::error::Fault;
use crate::{Error, Model, Solution, Value, Var, Vars};

/// Values for some or all of a model's variables, to [evaluate](Model::evaluate) or to
/// [start from](crate::Solver::start_from).
///
/// A value outside its domain is reported by whatever uses the assignment.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let hours = model.vars("hours", 3, [0, 8, 12]);
/// model.require("weekly limit", total(&hours).at_most(24));
///
/// let edited = model.assignment().with(&hours, vec![12, 12, 8]);
/// let verdict = model.evaluate(&edited)?;
/// assert!(!verdict.is_feasible());
/// assert_eq!(verdict.violations()[0].amount(), 8);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Assignment {
    catalog: Arc<Catalog>,
    positions: Vec<Option<usize>>,
    fault: Option<Fault>,
}

impl Model {
    /// An assignment of this model's variables that gives no value yet.
    pub fn assignment(&self) -> Assignment {
        let positions = vec![None; self.catalog.len()];
        Assignment { catalog: self.catalog.clone(), positions, fault: None }
    }

    /// The cost and the violations of a whole assignment, which may break hard rules.
    ///
    /// It also takes a [`Solution`], to judge an earlier one by the rules as they are now.
    ///
    /// # Errors
    /// If the model has a mistake, or a value is missing or outside its domain.
    pub fn evaluate(&self, assignment: impl Into<Assignment>) -> Result<Solution, Error> {
        self.check()?;
        let positions = assignment.into().positions_in(self, "the assignment")?;
        if let Some(open) = positions.iter().position(Option::is_none) {
            return Err(Error::Unassigned { variable: self.catalog.name(open).to_string() });
        }
        self.solution(&positions.into_iter().flatten().collect::<Vec<_>>())
    }
}

impl Assignment {
    /// Gives values to a variable, or to a whole grid or struct of them.
    pub fn set<V: Vars>(&mut self, vars: V, value: impl Borrow<V::Value>) {
        vars.write(value.borrow(), self);
    }

    /// The assignment after [`set`](Self::set).
    #[must_use]
    pub fn with<V: Vars>(mut self, vars: V, value: impl Borrow<V::Value>) -> Self {
        self.set(vars, value);
        self
    }

    /// Takes the values of these variables away.
    pub fn clear(&mut self, vars: impl Vars) {
        for var in crate::rules::flatten(&vars) {
            match self.catalog.any_id(var) {
                Ok(id) => self.positions[id] = None,
                Err(fault) => self.reject(fault),
            }
        }
    }

    /// The value of a variable, if it has one.
    pub fn get<T: Value>(&self, var: Var<T>) -> Option<T> {
        let position = self.positions[self.catalog.id(var).ok()?]?;
        Some(self.catalog.values(var).ok()?.get(position))
    }

    pub(crate) fn set_value<T: Value>(&mut self, var: Var<T>, value: &T) {
        match self.catalog.position(var, value) {
            Ok(position) => self.positions[var.any.index as usize] = Some(position),
            Err(fault) => self.reject(fault),
        }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn set_position(&mut self, id: usize, position: usize) {
        self.positions[id] = Some(position);
    }

    /// Whether as many items were found for `vars` as expected. If not, that is a mistake.
    pub(crate) fn expect_size(&mut self, vars: &impl Vars, expected: usize, found: usize) -> bool {
        if expected != found
            && let Err(fault) =
                self.catalog.expect_size(&crate::rules::flatten(vars), expected, found)
        {
            self.reject(fault);
        }
        expected == found
    }

    pub(crate) fn reject(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    /// The position given to a variable, if any.
    pub(super) fn position(&self, var: crate::AnyVar) -> Result<Option<usize>, Fault> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let is_newer = var.index as usize >= self.catalog.len();
        if is_newer { Ok(None) } else { Ok(self.positions[self.catalog.any_id(var)?]) }
    }

    /// The variables of `model` that have a value, each with its position.
    pub(crate) fn given_in(
        &self,
        model: &Model,
        context: &str,
    ) -> Result<Vec<(usize, usize)>, Error> {
        let positions = self.positions_in(model, context)?.into_iter().enumerate();
        Ok(positions.filter_map(|(id, position)| Some((id, position?))).collect())
    }

    /// One entry for each variable of `model`, which may have grown since.
    pub(crate) fn positions_in(
        &self,
        model: &Model,
        context: &str,
    ) -> Result<Vec<Option<usize>>, Error> {
        self.fault.clone().map_or(Ok(()), |fault| Err(fault.blame(context)))?;
        let mut positions = vec![None; model.catalog.len()];
        for (id, &position) in self.positions.iter().enumerate().filter(|(_, at)| at.is_some()) {
            let id = model.catalog.any_id(self.catalog.handle(id));
            positions[id.map_err(|fault| fault.blame(context))?] = position;
        }
        Ok(positions)
    }
}

impl From<&Self> for Assignment {
    fn from(assignment: &Self) -> Self {
        assignment.clone()
    }
}

impl From<&Solution> for Assignment {
    fn from(solution: &Solution) -> Self {
        let positions = solution.positions().iter().copied().map(Some).collect();
        Self { catalog: solution.model().catalog.clone(), positions, fault: None }
    }
}
