//! A value for every variable, judged by the model's own rules.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use cp_core::Value as Position;

use crate::error::Fault;
use crate::lower::Level;
use crate::model::Entry;
use crate::{Condition, Cost, Error, Expr, Model, Value, Var, Vars};

/// A value for every variable of a model, and what that costs.
///
/// Its cost never comes from the solver: it is worked out again from the rules as they were
/// stated. `Display` prints each variable with its value.
#[derive(Clone)]
pub struct Solution(Arc<Evaluated>);

struct Evaluated {
    model: Model,
    positions: Vec<Position>,
    /// The levels that cost something, greatest first.
    costs: Vec<(Level, Cost)>,
    cost: Cost,
    is_feasible: bool,
    keeps_pins: bool,
}

impl Model {
    /// Evaluates an assignment of the model, or of a network lowered from it.
    pub(crate) fn solution(&self, values: &[Position]) -> Result<Solution, Error> {
        let mut evaluated = Evaluated {
            model: self.clone(),
            positions: values[..self.catalog().len()].to_vec(),
            costs: Vec::new(),
            cost: Cost::ZERO,
            is_feasible: true,
            keeps_pins: true,
        };
        for entry in self.entries() {
            let mut fits = true;
            entry.measure(values, |amount, _| fits &= evaluated.charge(entry, amount).is_some());
            if !fits {
                return Err(Fault::Overflow.in_rule(&entry.name));
            }
        }
        tiny_sort::stable::sort_by_key(&mut evaluated.costs, |&(level, _)| {
            std::cmp::Reverse(level)
        });
        Ok(Solution(Arc::new(evaluated)))
    }
}

impl Evaluated {
    fn charge(&mut self, entry: &Entry, amount: i128) -> Option<()> {
        let (level, cost) = (Level::of(entry), entry.cost(amount)?);
        self.is_feasible &= !entry.is_hard();
        self.keeps_pins &= !entry.is_pin();
        if !entry.is_hard() {
            self.cost = self.cost.checked_add(cost)?;
        }
        match self.costs.iter_mut().find(|known| known.0 == level) {
            Some((_, total)) => *total = total.checked_add(cost)?,
            None => self.costs.push((level, cost)),
        }
        Some(())
    }
}

impl Solution {
    /// The value of a variable, or the values of a vector, grid, tuple or derived struct of them.
    ///
    /// # Panics
    /// If a variable is of another model, or was declared after the solve.
    #[track_caller]
    pub fn get<V: Vars>(&self, vars: V) -> V::Value {
        vars.read(self)
    }

    /// The value of an expression.
    ///
    /// # Errors
    /// If the expression has a mistake.
    pub fn amount<'a>(&self, expr: impl Into<Expr<'a>>) -> Result<i64, Error> {
        let sum = expr.into().resolve(self.model().catalog());
        Ok(sum.map_err(|fault| fault.blame("the expression"))?.value(self.positions()) as i64)
    }

    /// Whether a condition holds.
    ///
    /// # Errors
    /// If the condition has a mistake.
    pub fn satisfies<'a>(&self, condition: impl Into<Condition<'a>>) -> Result<bool, Error> {
        let logic = condition.into().resolve(self.model().catalog());
        Ok(logic.map_err(|fault| fault.blame("the condition"))?.holds(self.positions()))
    }

    /// All penalties and minimized amounts, less the maximized ones, over all priorities.
    pub fn cost(&self) -> Cost {
        self.0.cost
    }

    /// The cost with its sign turned, for models that maximize.
    pub fn score(&self) -> Cost {
        -self.cost()
    }

    /// The part of the cost that has this [priority](crate::Stated::priority).
    pub fn cost_at(&self, priority: i32) -> Cost {
        self.level_cost(Level { is_hard: false, priority })
    }

    /// Whether every hard rule and pin holds. That is always so, unless the solution comes from
    /// [`Model::evaluate`], [`candidates`](Self::candidates) or a [relaxed](crate::Solver::relaxed)
    /// solve.
    pub fn is_feasible(&self) -> bool {
        self.0.is_feasible
    }

    #[track_caller]
    pub(crate) fn value<T: Value>(&self, var: Var<T>) -> T {
        match self.model().catalog().values(var) {
            Ok(values) => values.get(self.positions()[var.any.index as usize]),
            Err(fault) => panic!("{}", fault.blame("`Solution::get`")),
        }
    }

    pub(crate) fn model(&self) -> &Model {
        &self.0.model
    }

    /// The position of each variable's value in its domain.
    pub(crate) fn positions(&self) -> &[Position] {
        &self.0.positions
    }

    pub(super) fn level_cost(&self, level: Level) -> Cost {
        self.0.costs.iter().find(|known| known.0 == level).map_or(Cost::ZERO, |known| known.1)
    }

    /// Whether a solve may return it.
    pub(super) fn is_allowed(&self, is_relaxed: bool) -> bool {
        if is_relaxed { self.0.keeps_pins } else { self.is_feasible() }
    }

    /// Compares costs level by level, violations of hard rules first. The lesser is better.
    pub(super) fn rank(&self, other: &Self) -> Ordering {
        let levels = self.0.costs.iter().chain(&other.0.costs).map(|known| known.0);
        let decisive =
            levels.filter(|&level| self.level_cost(level) != other.level_cost(level)).max();
        decisive
            .map_or(Ordering::Equal, |level| self.level_cost(level).cmp(&other.level_cost(level)))
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let catalog = self.model().catalog();
        self.positions().iter().enumerate().try_for_each(|(id, &position)| {
            writeln!(formatter, "{} = {}", catalog.name(id), catalog.value_text(id, position))
        })
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solution")
            .field("cost", &self.cost())
            .field("is_feasible", &self.is_feasible())
            .finish_non_exhaustive()
    }
}
