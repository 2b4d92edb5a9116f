//! A stock that tasks produce and consume.

use cp_core::{Body, Slope, Value, VarId};
use cp_globals::scheduling::{Activity, Change, Reservoir, SchedulingError};

use super::TaskVar;
use super::activities::{Activities, fixed};
use super::cumulative::amount;
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::{Definition, Post, Poster, Report};
use crate::text::abridged;
use crate::{Integer, Rule};

/// The level of a stock over time. See [`stock`].
#[derive(Clone, Debug)]
#[must_use = "give the stock a limit with `at_least`, `at_most` or `between` to get a rule"]
pub struct Stock {
    initial: i64,
    flows: Vec<(TaskVar, Flow)>,
    /// A time and an amount each.
    deliveries: Vec<(i64, i64)>,
}

#[derive(Clone, Copy, Debug)]
enum Flow {
    Produces(i64),
    Consumes(i64),
}

/// The rule that a [`Stock`] stays within limits.
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct StockLimits {
    stock: Stock,
    limits: Vec<Limit>,
}

#[derive(Clone, Copy, Debug)]
enum Limit {
    AtLeast(i64),
    AtMost(i64),
}

/// A stock that holds `initial` before any task. A task consumes when it starts and produces when
/// it ends, unless it is left out. All changes at one moment count together.
///
/// ```
/// use softcp::prelude::*;
/// use softcp::scheduling::stock;
///
/// let mut model = Model::new();
/// let mix = model.declare_as("mix", Task::anytime().lasting(20));
/// let bakes = model.declare_as("bakes", vec![Task::anytime().lasting(30); 2]);
/// let dough = stock(5).produced_by([(&mix, 4)]).consumed_by(bakes.iter().zip([4, 4]));
/// model.require("dough", dough.between(0, 5));
/// model.minimize("finish", makespan(&bakes));
/// assert_eq!(model.solve()?.cost().unwrap(), 50);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn stock(initial: impl Integer) -> Stock {
    Stock { initial: amount(initial), flows: Vec::new(), deliveries: Vec::new() }
}

impl Stock {
    /// Each task adds its amount when it ends.
    pub fn produced_by(
        mut self,
        tasks: impl IntoIterator<Item = (impl Into<TaskVar>, impl Integer)>,
    ) -> Self {
        self.flows.extend(tasks.into_iter().map(|it| (it.0.into(), Flow::Produces(amount(it.1)))));
        self
    }

    /// Each task takes its amount when it starts.
    pub fn consumed_by(
        mut self,
        tasks: impl IntoIterator<Item = (impl Into<TaskVar>, impl Integer)>,
    ) -> Self {
        self.flows.extend(tasks.into_iter().map(|it| (it.0.into(), Flow::Consumes(amount(it.1)))));
        self
    }

    /// A quantity arrives at a fixed time. A negative one is taken away then.
    pub fn delivered(mut self, time: i64, quantity: impl Integer) -> Self {
        self.deliveries.push((time, amount(quantity)));
        self
    }

    /// The stock is never below `min`. The violation is the deepest shortage.
    pub fn at_least(self, min: impl Integer) -> StockLimits {
        StockLimits { stock: self, limits: vec![Limit::AtLeast(amount(min))] }
    }

    /// The stock is never above `max`. The violation is the highest excess.
    pub fn at_most(self, max: impl Integer) -> StockLimits {
        StockLimits { stock: self, limits: vec![Limit::AtMost(amount(max))] }
    }

    /// Both limits. The deepest shortage and the highest excess are a violation each.
    pub fn between(self, min: impl Integer, max: impl Integer) -> StockLimits {
        let limits = vec![Limit::AtLeast(amount(min)), Limit::AtMost(amount(max))];
        StockLimits { stock: self, limits }
    }
}

impl Rule for StockLimits {}

impl Post for StockLimits {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let Stock { initial, flows: all, deliveries } = self.stock;
        let (mut activities, mut flows) = (Activities::default(), Vec::new());
        for (task, flow @ (Flow::Produces(quantity) | Flow::Consumes(quantity))) in all {
            if quantity < 0 {
                return Err(SchedulingError::Negative("quantity", quantity).into());
            } else if quantity > 0 && task.timing.is_possible() {
                activities.push(&task.timing, poster.catalog())?;
                flows.push(flow);
            }
        }
        for limit in self.limits {
            let (activities, flows, deliveries) =
                (activities.clone(), flows.clone(), deliveries.clone());
            let level = Level { activities, flows, deliveries, initial, limit };
            level.function(level.activities.list.clone(), Slope::Hard)?;
            poster.add(level);
        }
        Ok(())
    }
}

/// One limit on a stock.
#[derive(Debug)]
struct Level {
    activities: Activities,
    flows: Vec<Flow>,
    deliveries: Vec<(i64, i64)>,
    initial: i64,
    limit: Limit,
}

impl Level {
    /// An upper limit is a lower limit on the room that is left, whose changes are the opposite.
    fn function(&self, list: Vec<Activity>, slope: Slope) -> Result<Reservoir, SchedulingError> {
        let (sign, spare) = match self.limit {
            Limit::AtLeast(min) => (1, self.initial.saturating_sub(min)),
            Limit::AtMost(max) => (-1, max.saturating_sub(self.initial)),
        };
        let change = |(activity, flow): (Activity, &Flow)| match *flow {
            Flow::Produces(quantity) => Change::at_end(activity, sign * quantity),
            Flow::Consumes(quantity) => Change::at_start(activity, -sign * quantity),
        };
        let mut changes: Vec<Change> = list.into_iter().zip(&self.flows).map(change).collect();
        for &(time, quantity) in &self.deliveries {
            changes.push(Change::at_start(fixed((time, time))?, quantity.saturating_mul(sign)));
        }
        Reservoir::new(changes, spare, slope)
    }
}

impl Definition for Level {
    fn scope(&self) -> Vec<VarId> {
        self.activities.scope()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let (tuple, list) = (self.activities.tuple(values), &self.activities.list);
        let function = self.function(list.clone(), Slope::Hard);
        if let Some((shortage, time)) = function.expect("it was built once").shortage(&tuple) {
            // The tasks to blame are those that have moved the stock towards the limit by then.
            let is_to_blame = |&at: &usize| match (list[at].at(&tuple), self.flows[at], self.limit)
            {
                (Some((start, _)), Flow::Consumes(_), Limit::AtLeast(_)) => start <= time,
                (Some((_, end)), Flow::Produces(_), Limit::AtMost(_)) => end <= time,
                _ => false,
            };
            report(
                shortage.into(),
                &self.activities.variables((0..list.len()).filter(is_to_blame)),
            );
        }
    }

    fn describe(&self, _: &Catalog) -> String {
        let tasks = self.activities.describe(|index| match self.flows[index] {
            Flow::Produces(quantity) => format!(": +{quantity}"),
            Flow::Consumes(quantity) => format!(": -{quantity}"),
        });
        let deliveries =
            abridged(self.deliveries.iter().map(|it| format!("at {}: {:+}", it.0, it.1)));
        let mut parts = vec![self.initial.to_string(), tasks, deliveries];
        parts.retain(|part| !part.is_empty());
        match self.limit {
            Limit::AtLeast(min) => format!("stock({}) >= {min}", parts.join("; ")),
            Limit::AtMost(max) => format!("stock({}) <= {max}", parts.join("; ")),
        }
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let slope = out.slope();
        self.activities.lower(out, |list| self.function(list, slope).map(Body::global))
    }
}
