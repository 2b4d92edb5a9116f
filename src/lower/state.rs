//! The network under construction, and the price of the rule being lowered.

use std::any::Any;
use std::sync::Arc;

use cp_core::cost::MAX_TOTAL;
use cp_core::{
    Body, DenseTable, DropLater, Meter, Network, NetworkBuilder, NetworkError, Slope, TOP, Value,
    VarId,
};
use rustc_hash::FxHashMap;

use super::functions::StoredTables;
use super::linear::Pending;
use super::products::Results;
use super::shapes::Shapes;
use super::timeline::Timelines;
use super::words::Combined;
use super::{Lowered, Purpose, top_for};
use crate::Cost;
use crate::error::Fault;
use crate::expr::{Logic, Terms};
use crate::model::Catalog;
use crate::pool::Pool;
use crate::rules::Definition;

/// A body with the key that describes it.
type KeyedBody = (Box<dyn Any>, Body);

/// Hidden integers with more values than this are kept as two bounds.
const MAX_HIDDEN_VALUES: usize = 1 << 16;

/// Gives a hidden variable's value from the values of all earlier variables.
pub(super) type Derive = Box<dyn Fn(&[Value]) -> Value + Send + Sync>;

/// What one unit of a rule's amount costs in the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Price {
    Hard,
    /// The weight is not zero, and may be negative.
    Soft {
        weight: i64,
        is_squared: bool,
        is_relaxed: bool,
    },
}

/// A variable, and 1 for each of its values under which the current rule applies, else 0.
pub(crate) type Switch = (VarId, Arc<[i64]>);

/// What a [`Definition`] adds its functions to.
pub(crate) struct Lowering<'m> {
    pub(super) purpose: Purpose,
    pub(super) meter: Meter<'m>,
    pub(super) builder: NetworkBuilder,
    pub(super) price: Price,
    pub(super) switch: Option<Switch>,
    pub(super) is_relaxed: bool,
    pub(super) has_slack: bool,
    /// The cost, which may be negative, that the network leaves out of every total.
    pub(super) offset: i128,
    /// For each variable, nothing or a cost for each value. They may be negative.
    pub(super) unary: DropLater<Vec<Vec<cp_core::Cost>>>,
    pub(super) pending: Pending,
    pub(super) tables: Pool<DenseTable>,
    pub(super) stored: StoredTables,
    pub(super) shapes: Shapes,
    pub(super) results: Results,
    pub(super) timelines: Timelines,
    pub(super) combined: Combined,
    /// The truth of each condition on several variables. It is never iterated.
    pub(super) truths: DropLater<FxHashMap<Logic, Terms>>,
    /// Bodies by the hash of their keys.
    pub(super) bodies: FxHashMap<u64, Vec<KeyedBody>>,
    /// An assignment of the user's variables, for tabulating.
    pub(super) scratch: Vec<Value>,
    intervals: Vec<bool>,
    has_intervals: bool,
    derived: Vec<Derive>,
    pub(super) rule: usize,
    /// For each function so far, the index of its rule.
    pub(super) origins: Vec<u32>,
    /// The greatest cost of any one function so far, and its rule.
    dearest: (cp_core::Cost, usize),
}

impl<'m> Lowering<'m> {
    /// `as_bounds` has, in rising order, the listed variables to keep as two bounds too.
    pub(super) fn new(
        catalog: &Catalog,
        as_bounds: &[VarId],
        purpose: Purpose,
        is_relaxed: bool,
        meter: Meter<'m>,
    ) -> Self {
        let mut out = Self {
            purpose,
            meter,
            builder: Network::builder(),
            price: Price::Hard,
            switch: None,
            is_relaxed,
            has_slack: false,
            offset: 0,
            unary: DropLater::default(),
            pending: Pending::default(),
            tables: Pool::default(),
            stored: StoredTables::default(),
            shapes: Shapes::default(),
            results: Results::default(),
            timelines: Timelines::default(),
            combined: Combined::default(),
            truths: DropLater::default(),
            bodies: FxHashMap::default(),
            scratch: vec![0; catalog.len()],
            intervals: Vec::new(),
            has_intervals: false,
            derived: Vec::new(),
            rule: 0,
            origins: Vec::new(),
            dearest: (0, 0),
        };
        for id in 0..catalog.len() {
            out.add_variable(
                catalog.size(id),
                catalog.is_interval(id) || as_bounds.binary_search(&id).is_ok(),
            );
        }
        out
    }

    fn add_variable(&mut self, size: usize, prefers_interval: bool) -> VarId {
        let is_interval = size > NetworkBuilder::MAX_DOMAIN
            || (prefers_interval && self.purpose == Purpose::Solve);
        self.intervals.push(is_interval);
        self.has_intervals |= is_interval;
        self.unary.push(Vec::new());
        if is_interval { self.builder.interval(size) } else { self.builder.variable(size) }
    }

    /// Adds a variable that users do not see. `derive` gives its value in a solution.
    pub(crate) fn hidden(
        &mut self,
        size: usize,
        is_interval: bool,
        derive: impl Fn(&[Value]) -> Value + Send + Sync + 'static,
    ) -> VarId {
        self.derived.push(Box::new(derive));
        self.add_variable(size, is_interval)
    }

    /// Whether a hidden integer with this many values is best kept as two bounds.
    pub(super) fn prefers_interval(&self, size: usize) -> bool {
        self.has_intervals || size > MAX_HIDDEN_VALUES
    }

    pub(crate) fn size(&self, id: VarId) -> usize {
        self.builder.sizes()[id]
    }

    pub(crate) fn sizes(&self, scope: &[VarId]) -> Vec<usize> {
        scope.iter().map(|&id| self.size(id)).collect()
    }

    pub(crate) fn is_interval(&self, id: VarId) -> bool {
        self.intervals[id]
    }

    pub(super) fn lower_rule(
        &mut self,
        index: usize,
        price: Price,
        definition: &dyn Definition,
    ) -> Result<(), Fault> {
        self.meter.spend(20)?;
        (self.rule, self.price) = (index, price);
        definition.lower(self)
    }

    /// Runs `task` as a hard rule that always applies, to define a hidden variable.
    pub(super) fn defining<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        self.priced(Price::Hard, |out| out.unswitched(|out, _| task(out)))
    }

    /// Runs `task` as a rule that always applies, and hands it the switch to take care of.
    pub(crate) fn unswitched<T>(
        &mut self,
        task: impl FnOnce(&mut Self, Option<&Switch>) -> T,
    ) -> T {
        let switch = self.switch.take();
        let answer = task(self, switch.as_ref());
        self.switch = switch;
        answer
    }

    pub(super) fn priced<T>(&mut self, price: Price, task: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.price, price);
        let answer = task(self);
        self.price = outer;
        answer
    }

    /// Runs `task` at `factor` times the current weight, with nothing squared.
    pub(crate) fn times(
        &mut self,
        factor: i64,
        task: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Price::Soft { weight, is_relaxed, .. } = self.price else { return task(self) };
        let weight = fit(i128::from(weight) * i128::from(factor))?;
        self.priced(Price::Soft { weight, is_squared: false, is_relaxed }, task)
    }

    /// Whether violations of the current rule lower the cost.
    pub(super) fn is_reward(&self) -> bool {
        matches!(self.price, Price::Soft { weight: ..0, .. })
    }

    /// What a violation costs, but for the sign. [`add`](Self::add) takes care of that.
    pub(crate) fn slope(&self) -> Slope {
        match self.price {
            Price::Hard => Slope::Hard,
            Price::Soft { weight, is_squared: true, .. } => Slope::Quadratic(weight.abs()),
            Price::Soft { weight, .. } => Slope::Linear(weight.abs()),
        }
    }

    /// The cost of an amount, with its sign.
    pub(crate) fn price(&self, amount: i128) -> Result<cp_core::Cost, Fault> {
        let Price::Soft { weight, is_squared, is_relaxed } = self.price else {
            return Ok(if amount > 0 { TOP } else { 0 });
        };
        let amount = if is_relaxed { amount.max(0) } else { amount };
        let raised = if is_squared { amount.saturating_mul(amount) } else { amount };
        fit(raised.saturating_mul(weight.into()))
    }

    /// The cost of a table's cell, `None` being forbidden.
    pub(crate) fn price_cell(&mut self, amount: Option<i128>) -> Result<cp_core::Cost, Fault> {
        self.meter.spend(4)?;
        amount.map_or(Ok(if self.is_relaxed { 0 } else { TOP }), |amount| self.price(amount))
    }

    /// Keeps track of which rule to blame for an overflow.
    pub(super) fn note_cost(&mut self, cost: cp_core::Cost) {
        if cost > self.dearest.0 {
            self.dearest = (cost, self.rule);
        }
    }

    pub(super) fn dearest_rule(&self) -> usize {
        self.dearest.1
    }

    pub(super) fn finish(mut self, unit: Cost, limit: Option<Cost>) -> Result<Lowered, Fault> {
        let origins = std::mem::take(&mut self.origins);
        self.flush_sums()?;
        self.flush_unary()?;
        let offset = unit.checked_mul(Cost::whole(self.offset)).ok_or(Fault::Overflow)?;
        if let Some(limit) = limit {
            self.builder.limit_total(top_for(limit, offset, unit));
        }
        let network = self.builder.build().map_err(|error| match error {
            NetworkError::Overflow => Fault::Overflow,
            _ => Fault::Invalid(error.to_string()),
        })?;
        // Every cost up to the top then has a numerator that fits over the unit's denominator.
        let units = self.offset.abs() + i128::from(network.top());
        units.checked_mul(unit.numerator()).ok_or(Fault::Overflow)?;
        Ok(Lowered {
            network,
            unit,
            offset,
            derived: self.derived,
            has_slack: self.has_slack,
            origins,
        })
    }
}

/// A cost that the network can hold, of either sign.
pub(super) fn fit(cost: i128) -> Result<cp_core::Cost, Fault> {
    let limit = i128::from(MAX_TOTAL);
    if (-limit..=limit).contains(&cost) { Ok(cost as cp_core::Cost) } else { Err(Fault::Overflow) }
}
