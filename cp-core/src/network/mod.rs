//! The immutable cost function network.

mod builder;
mod dense;
mod dense_oracle;
mod indirect;
mod layered;
mod reading;
mod repeated;
mod sparse;
mod sparse_evaluator;
mod viewed;

use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::control::{DropLater, Meter, Stopped};
use crate::cost::{self, Cost, TOP};
use crate::function::{CostFunction, Layout};
use crate::variable::{Value, VarId};

pub use builder::{NetworkBuilder, NetworkError};
pub use dense::DenseTable;
pub(crate) use dense::{Cell, Cells, with_cells};
pub(crate) use dense_oracle::DenseScan;
pub(crate) use layered::Layered;
pub(crate) use reading::ReadingCost;
pub(crate) use repeated::over_distinct;
pub use sparse::SparseTable;
pub(crate) use viewed::{ValueMap, Viewed};

/// A list with an item for each variable of a scope. Most need no heap block.
pub(crate) type Short<T> = smallvec::SmallVec<[T; 3]>;

/// Variables with finite domains, and cost functions whose sum is to be minimized.
#[derive(Clone, Debug)]
pub struct Network {
    sizes: Vec<usize>,
    intervals: Vec<bool>,
    functions: DropLater<Vec<Function>>,
    constant: Cost,
    top: Cost,
}

impl Network {
    /// Starts an empty network.
    pub fn builder() -> NetworkBuilder {
        NetworkBuilder::default()
    }

    /// A builder that holds this network, to add to it. The network's top stays as a cost limit.
    pub fn to_builder(&self) -> NetworkBuilder {
        NetworkBuilder::extending(self.clone())
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.sizes.len()
    }

    /// The size of each variable's domain, at least 1.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// Whether the variable is kept as two bounds, its values never being listed.
    pub fn is_interval(&self, variable: VarId) -> bool {
        self.intervals[variable]
    }

    /// Whether any variable is an interval.
    pub(crate) fn has_intervals(&self) -> bool {
        self.intervals.contains(&true)
    }

    /// The functions. Each has at least one variable, and none twice.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The cost that every assignment pays.
    pub fn constant(&self) -> Cost {
        self.constant
    }

    /// The total from which an assignment is forbidden.
    pub fn top(&self) -> Cost {
        self.top
    }

    /// The layout of a scope's values.
    pub(crate) fn layout(&self, scope: &[VarId]) -> Layout {
        Layout::new(scope.iter().map(|&variable| self.sizes[variable]))
    }

    /// The total of a full assignment, or [`TOP`] if it is forbidden.
    pub fn cost(&self, assignment: &[Value]) -> Cost {
        let mut tuple = Vec::new();
        let total = self.functions.iter().fold(self.constant, |total, function| {
            cost::add(total, function.cost_in(assignment, &mut tuple))
        });
        if total < self.top { total } else { TOP }
    }

    /// The network over `variables`, renumbered in that order, with these of its `functions`
    /// and no constant. Each function's scope lies within the variables.
    pub(crate) fn select(
        &self,
        variables: &[VarId],
        functions: impl IntoIterator<Item = usize>,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let functions = functions.into_iter().map(|index| &self.functions[index]);
        self.over(
            variables,
            &mut functions.map(|function| (function.scope.clone(), function.body.clone())),
            meter,
        )
    }

    /// As [`select`](Self::select), with any functions on those variables.
    pub(crate) fn over(
        &self,
        variables: &[VarId],
        functions: &mut dyn Iterator<Item = (Short<VarId>, Body)>,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut renumbered = FxHashMap::with_capacity_and_hasher(variables.len(), FxBuildHasher);
        for (place, &variable) in variables.iter().enumerate() {
            meter.spend(5)?;
            renumbered.insert(variable, place);
        }
        let mut part = Self {
            sizes: variables.iter().map(|&variable| self.sizes[variable]).collect(),
            intervals: variables.iter().map(|&variable| self.intervals[variable]).collect(),
            functions: DropLater::default(),
            constant: 0,
            top: self.top,
        };
        for (mut scope, body) in functions {
            meter.spend(20 + 5 * scope.len() as u64)?;
            if scope.is_empty() {
                part.constant = cost::add(part.constant, body.cost(&[]));
            } else {
                scope.iter_mut().for_each(|variable| *variable = renumbered[variable]);
                part.functions.push(Function { scope, body });
            }
        }
        Ok(part)
    }

    /// The same network with another constant.
    pub(crate) fn with_constant(self, constant: Cost) -> Self {
        Self { constant, ..self }
    }

    /// For each variable, the indices of the functions that involve it.
    pub(crate) fn incidence(
        &self,
        meter: &mut Meter,
    ) -> Result<DropLater<Vec<Vec<usize>>>, Stopped> {
        let mut incidence = DropLater(vec![Vec::new(); self.sizes.len()]);
        for (index, function) in self.functions.iter().enumerate() {
            meter.spend(10 * function.scope.len() as u64)?;
            for &variable in function.scope() {
                incidence[variable].push(index);
            }
        }
        Ok(incidence)
    }
}

/// A cost function applied to variables.
#[derive(Clone, Debug)]
pub struct Function {
    scope: Short<VarId>,
    body: Body,
}

impl Function {
    /// The variables, in the order in which the body reads them.
    pub fn scope(&self) -> &[VarId] {
        &self.scope
    }

    /// What gives the costs.
    pub fn body(&self) -> &Body {
        &self.body
    }

    /// Its variable and its costs, if it is a full table over one variable.
    pub(crate) fn as_unary(&self) -> Option<(VarId, &DenseTable)> {
        match (self.scope(), &self.body) {
            (&[variable], Body::Dense(table)) => Some((variable, table)),
            _ => None,
        }
    }

    /// The cost under a full assignment of the network. `tuple` is scratch space.
    pub(crate) fn cost_in(&self, assignment: &[Value], tuple: &mut Vec<Value>) -> Cost {
        if let Body::Dense(table) = &self.body {
            return table
                .cost_at(table.index_of(self.scope.iter().map(|&variable| assignment[variable])));
        }
        tuple.clear();
        tuple.extend(self.scope.iter().map(|&variable| assignment[variable]));
        self.body.cost(tuple)
    }
}

/// The costs of a [`Function`]. Bodies are immutable, so functions and threads share them.
///
/// Any new kind of body is a [`Global`](Self::Global), so a `match` can be exhaustive.
#[derive(Clone, Debug)]
pub enum Body {
    /// A cost for every tuple.
    Dense(Arc<DenseTable>),
    /// Costs for some tuples, and a default.
    Sparse(Arc<SparseTable>),
    /// A rule.
    Global(Arc<dyn CostFunction>),
}

impl Body {
    /// Wraps a rule.
    pub fn global(function: impl CostFunction) -> Self {
        Self::Global(Arc::new(function))
    }

    /// The body behind the common trait.
    pub fn as_function(&self) -> &dyn CostFunction {
        match self {
            Self::Dense(table) => &**table,
            Self::Sparse(table) => &**table,
            Self::Global(function) => &**function,
        }
    }

    /// Tells bodies apart. Clones have the same address.
    pub(crate) fn address(&self) -> usize {
        std::ptr::from_ref(self.as_function()).addr()
    }

    /// The cost of a tuple, [`TOP`] if it is forbidden.
    #[inline]
    pub fn cost(&self, tuple: &[Value]) -> Cost {
        match self {
            Self::Dense(table) => table.cost(tuple),
            _ => self.as_function().cost(tuple).min(TOP),
        }
    }
}

impl From<DenseTable> for Body {
    fn from(table: DenseTable) -> Self {
        Self::Dense(Arc::new(table))
    }
}

impl From<SparseTable> for Body {
    fn from(table: SparseTable) -> Self {
        Self::Sparse(Arc::new(table))
    }
}
