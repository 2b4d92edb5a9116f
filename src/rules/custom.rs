//! Rules that users define in code.

use std::sync::Arc;

use cp_core::{Body, Cost, Slope, VarId};

use super::{Definition, Post, Poster, Report, opaque_debug};
use crate::error::Fault;
use crate::expr::narrow;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Objective, Rule, Value, Values, Var, VarList};

/// A rule of your own over any number of variables.
///
/// It is called during the search and never tabulated whole, so its scope may be far too large
/// for a [`table`](crate::table). The solver learns from it only once few combinations are left.
/// If the rule can be checked by reading the variables in order, an
/// [`automaton`](crate::automaton) solves much faster.
///
/// ```
/// use softcp::CostFunction;
/// use softcp::prelude::*;
///
/// /// How many different rooms a teacher uses beyond the first.
/// struct ExtraRooms;
///
/// impl CostFunction for ExtraRooms {
///     type Value = char;
///
///     fn cost(&self, rooms: &[char]) -> u64 {
///         let different: std::collections::BTreeSet<_> = rooms.iter().collect();
///         different.len().saturating_sub(1) as u64
///     }
///
///     fn max_cost(&self, lessons: usize) -> u64 {
///         lessons as u64
///     }
/// }
///
/// let mut model = Model::new();
/// let room = model.vars("room", 8, ['a', 'b', 'c', 'd']);
/// model.require("lab", room[2].is('c'));
/// model.require("gym", room[5].is('d'));
/// model.penalize("walking", 10, ExtraRooms.on(&room));
///
/// let outcome = model.solve()?;
/// assert_eq!(outcome.status(), Status::Optimal);
/// assert_eq!(outcome.cost().unwrap(), 10);
/// # Ok::<(), softcp::Error>(())
/// ```
pub trait CostFunction: Send + Sync + Sized + 'static {
    /// The type of the variables' values.
    type Value: Value;

    /// The violation for one value of each variable; 0 if the rule holds. Equal values must
    /// always give the same answer.
    fn cost(&self, values: &[Self::Value]) -> u64;

    /// A violation that is never exceeded with this many variables.
    fn max_cost(&self, variables: usize) -> u64;

    /// Applies the function to variables, as a rule or as an amount to minimize.
    fn on(self, vars: impl VarList<Value = Self::Value>) -> Custom<Self> {
        Custom { function: self, vars: vars.into_vars() }
    }
}

/// A [`CostFunction`] applied to variables.
#[must_use = "a rule does nothing until it is given to a model"]
pub struct Custom<F: CostFunction> {
    function: F,
    vars: Vec<Var<F::Value>>,
}

impl<F: CostFunction> std::fmt::Debug for Custom<F> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Custom").field("vars", &self.vars).finish_non_exhaustive()
    }
}

impl<F: CostFunction> Rule for Custom<F> {}

impl<F: CostFunction> Objective for Custom<F> {}

impl<F: CostFunction> Post for Custom<F> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let catalog = poster.catalog();
        let domains = self.vars.iter().map(|&var| catalog.shared_values(var));
        let domains: Vec<Values<F::Value>> = domains.collect::<Result<_, _>>()?;
        let max_cost = self.function.max_cost(domains.len());
        let cost = move |tuple: &[usize]| {
            let values = domains.iter().zip(tuple).map(|(domain, &at)| domain.0.get(at));
            self.function.cost(&values.collect::<Vec<_>>())
        };
        let name = std::any::type_name::<F>();
        poster.add(Applied {
            scope: catalog.ids(&self.vars)?,
            name,
            cost: Arc::new(cost),
            max_cost,
        });
        Ok(())
    }
}

type Erased = Arc<dyn Fn(&[usize]) -> u64 + Send + Sync>;

struct Applied {
    scope: Vec<VarId>,
    name: &'static str,
    cost: Erased,
    max_cost: u64,
}
opaque_debug!(Applied);

impl Definition for Applied {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let tuple: Vec<usize> = self.scope.iter().map(|&id| values[id]).collect();
        report((self.cost)(&tuple).into(), &self.scope);
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let path = self.name.split('<').next().unwrap_or_default();
        format!("{}({})", path.rsplit("::").next().unwrap_or(path), catalog.names(&self.scope))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if out.tabulate_if_small(self)? {
            return Ok(());
        }
        let slope = out.slope();
        let limit = if slope == Slope::Hard { 1 } else { narrow(self.max_cost.into())? };
        out.add(&self.scope, Body::global(Priced { cost: self.cost.clone(), slope, limit }))
    }
}

struct Priced {
    cost: Erased,
    slope: Slope,
    limit: i64,
}
opaque_debug!(Priced);

impl cp_core::CostFunction for Priced {
    fn cost(&self, tuple: &[usize]) -> Cost {
        // A function that passes its own limit is cut off here, and then fails the final check.
        self.slope.cost((self.cost)(tuple).min(self.limit as u64) as i64)
    }

    fn max_cost(&self) -> Cost {
        if self.slope == Slope::Hard { 0 } else { self.slope.cost(self.limit) }
    }
}
