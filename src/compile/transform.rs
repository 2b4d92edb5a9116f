//! From diagrams to diagrams, and comparisons between them.

use std::borrow::Borrow;
use std::sync::Arc;

use cp_core::compile::Sldd;
use cp_core::{Control, TOP, VarId};

use super::scale::Scale;
use super::{CompileError, Diagram, End};
use crate::{AnyVar, Assignment, Error, Value, Var, Weight};

/// The diagram's limits apply to each of these requests, and pass on to their results.
impl Diagram {
    /// The solutions that agree with the values in `choices`.
    ///
    /// # Errors
    /// If a variable is of another model, or a value is outside its domain.
    pub fn given(&self, choices: impl Into<Assignment>) -> Result<Self, Error> {
        let fixed = choices.into().positions_in(&self.model, "the assignment")?;
        Ok(self.part(
            self.sldd.restricted(|id, position| fixed[id].is_none_or(|only| only == position)),
        ))
    }

    /// The solutions of the lowest or of the highest cost.
    pub fn optimal_cut(&self, end: End) -> Self {
        self.part(self.sldd.optimal_cut(end))
    }

    /// The solutions that cost `limit` or less. The result can be exponentially larger.
    ///
    /// # Errors
    /// If the limit is not an exact number, or the result is too large.
    pub fn costing_at_most(&self, limit: impl Weight) -> Result<Self, Error> {
        let [most, _] = self.scale.bracket(&limit)?;
        Ok(self.part(self.sldd.cut(0..=most, &self.control())?))
    }

    /// The solutions that cost `limit` or more. The result can be exponentially larger.
    ///
    /// # Errors
    /// If the limit is not an exact number, or the result is too large.
    pub fn costing_at_least(&self, limit: impl Weight) -> Result<Self, Error> {
        let [_, fewest] = self.scale.bracket(&limit)?;
        Ok(self.part(self.sldd.cut(fewest..=TOP, &self.control())?))
    }

    /// The solutions of both diagrams, each at the sum of its two costs. The diagrams are of the
    /// same model or of its clones.
    ///
    /// # Errors
    /// If the variables differ, or the result is too large.
    pub fn combined(&self, other: &Self) -> Result<Self, Error> {
        let ([left, right], Scale { offset, unit }) = self.on_one_scale(other)?;
        let sldd = Arc::new(left.combined(&right, &self.control())?);
        let scale =
            Scale { offset: offset.checked_add(offset).ok_or(CompileError::Overflow)?, unit };
        if self.model.has_levels() || other.model.has_levels() {
            return Ok(self.passing_limits(Self::standalone(&self.model, sldd, scale)?));
        }
        let model = self.model.with_entries([self.model.entries(), other.model.entries()].concat());
        Ok(self.passing_limits(Self::new(model, sldd, scale)?))
    }

    /// The solutions of either diagram. One of both has the lowest or the highest of its two
    /// costs. The result can be exponentially larger.
    ///
    /// # Errors
    /// If the variables differ, or the result is too large.
    pub fn union(&self, other: &Self, end: End) -> Result<Self, Error> {
        let ([left, right], scale) = self.on_one_scale(other)?;
        self.derived(left.union(&right, end, &self.control())?, scale)
    }

    /// The costs with `var` read as `value`, whatever value it is given.
    ///
    /// # Errors
    /// If the variable is of another model, or the value is outside its domain.
    pub fn conditioned<T: Value>(&self, var: Var<T>, value: impl Borrow<T>) -> Result<Self, Error> {
        let position = self.model.catalog().position(var, value.borrow());
        let position = position.map_err(|fault| fault.blame("the condition"))?;
        self.derived(self.sldd.conditioned(self.id(var.into())?, position), self.scale)
    }

    /// The lowest or highest cost over the values of `var`, whatever value it is given. The result
    /// can be exponentially larger.
    ///
    /// # Errors
    /// If the variable is of another model, or the result is too large.
    pub fn eliminated(&self, var: impl Into<AnyVar>, end: End) -> Result<Self, Error> {
        self.derived(self.sldd.eliminated(self.id(var.into())?, end, &self.control())?, self.scale)
    }

    /// The sum of the costs over all values of `var`, where each of them gives a solution.
    ///
    /// # Errors
    /// If the variable is of another model, or the result is too large.
    pub fn summed_over(&self, var: impl Into<AnyVar>) -> Result<Self, Error> {
        let id = self.id(var.into())?;
        let offset = self.scale.offset.checked_mul((self.sldd.sizes()[id] as i64).into());
        let scale = Scale { offset: offset.ok_or(CompileError::Overflow)?, ..self.scale };
        self.derived(self.sldd.combined_over(id, &self.control())?, scale)
    }

    /// Whether both diagrams have the same solutions at the same costs, in any orders.
    ///
    /// # Errors
    /// If the variables differ, or a limit is reached.
    pub fn is_equivalent(&self, other: &Self) -> Result<bool, Error> {
        let ([left, right], _) = self.on_one_scale(other)?;
        Ok(left.is_equivalent(&right, &self.control())?)
    }

    /// Whether each solution is also one of `other`, and costs at least as much here as there.
    ///
    /// # Errors
    /// If the variables differ, or a limit is reached.
    pub fn is_at_least(&self, other: &Self) -> Result<bool, Error> {
        let ([left, right], _) = self.on_one_scale(other)?;
        Ok(left.is_at_least(&right, &self.control())?)
    }

    pub(super) fn control(&self) -> Control {
        self.limits.start()
    }

    fn id(&self, var: AnyVar) -> Result<VarId, Error> {
        self.model.catalog().any_id(var).map_err(|fault| fault.blame("the transformation"))
    }

    /// Some of the same solutions, at the same costs.
    pub(super) fn part(&self, sldd: Sldd) -> Self {
        Self { sldd: Arc::new(sldd), ..self.clone() }
    }

    /// Another function of the same variables.
    fn derived(&self, sldd: Sldd, scale: Scale) -> Result<Self, Error> {
        Ok(self.passing_limits(Self::standalone(&self.model, Arc::new(sldd), scale)?))
    }

    fn passing_limits(&self, result: Self) -> Self {
        Self { limits: self.limits.clone(), ..result }
    }

    /// Fails unless `other` has the same variables: shared ones, or ones that print alike.
    fn check_variables(&self, other: &Self) -> Result<(), CompileError> {
        let (own, theirs) = (self.model.catalog(), other.model.catalog());
        let is_same = |id: VarId| {
            own.handle(id) == theirs.handle(id)
                || own.name(id).to_string() == theirs.name(id).to_string()
                    && (0..own.size(id))
                        .all(|at| own.value_text(id, at) == theirs.value_text(id, at))
        };
        let all_same = self.sldd.sizes() == other.sldd.sizes() && (0..own.len()).all(is_same);
        if all_same { Ok(()) } else { Err(CompileError::DifferentVariables) }
    }

    /// The coarsest scale in which both diagrams have whole costs, and for each of them the factor
    /// and the shift that lead there.
    fn common_scale(&self, other: &Self) -> Result<(Scale, [[i64; 2]; 2]), CompileError> {
        self.check_variables(other)?;
        let (a, b) = (self.scale, other.scale);
        let common = || {
            let offset = a.offset.min(b.offset);
            let unit = a.unit.gcd(b.unit)?.gcd(a.offset.max(b.offset).checked_add(-offset)?)?;
            let whole = |cost: crate::Cost| cost.checked_div(unit)?.to_i64();
            let map =
                |own: Scale| Some([whole(own.unit)?, whole(own.offset.checked_add(-offset)?)?]);
            Some((Scale { offset, unit }, [map(a)?, map(b)?]))
        };
        common().ok_or(CompileError::Overflow)
    }

    fn on_one_scale(&self, other: &Self) -> Result<([Sldd; 2], Scale), CompileError> {
        let (scale, [[a, b], [c, d]]) = self.common_scale(other)?;
        Ok(([self.sldd.rescaled(a, b)?, other.sldd.rescaled(c, d)?], scale))
    }
}
