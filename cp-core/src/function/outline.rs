//! What a function says about tasks, in the terms of the search on orders.
//!
//! That search builds schedules from lists of tasks, so it must know which functions are machines,
//! resources and sums. A function with no outline is only evaluated on the schedules. An outline
//! guides the search and proves nothing: every schedule is judged by the functions themselves.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::Penalty;
use crate::variable::Value;

/// What one position adds to an [`Amount`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Weights {
    Scaled(i64),
    Table(Arc<[i64]>),
}

impl Weights {
    #[inline]
    pub(crate) fn at(&self, value: Value) -> i64 {
        match self {
            Self::Scaled(factor) => factor * value as i64,
            Self::Table(table) => table[value],
        }
    }
}

/// A constant plus a term for each of some positions of a scope.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Amount {
    pub(crate) constant: i64,
    pub(crate) terms: Vec<(usize, Weights)>,
}

impl Amount {
    /// Always `value`.
    pub fn constant(value: i64) -> Self {
        Self { constant: value, terms: Vec::new() }
    }

    /// Adds `factor` times the value at `position`.
    #[must_use]
    pub fn plus_scaled(mut self, position: usize, factor: i64) -> Self {
        self.terms.push((position, Weights::Scaled(factor)));
        self
    }

    /// Adds the entry of `table` for the value at `position`.
    #[must_use]
    pub fn plus_table(mut self, position: usize, table: Arc<[i64]>) -> Self {
        self.terms.push((position, Weights::Table(table)));
        self
    }

    #[inline]
    pub(crate) fn at(&self, tuple: &[Value]) -> i64 {
        let terms = self.terms.iter().map(|(position, weights)| weights.at(tuple[*position]));
        self.constant + terms.sum::<i64>()
    }
}

/// A task's use of a machine or a resource, from its start up to its start plus its duration.
#[derive(Clone, Debug)]
pub struct Usage {
    pub(crate) start: Amount,
    pub(crate) duration: Amount,
    pub(crate) demand: Amount,
    pub(crate) conditions: Vec<Amount>,
}

impl Usage {
    /// A use of one unit, which takes place if all the conditions are above zero.
    pub fn new(start: Amount, duration: Amount, conditions: Vec<Amount>) -> Self {
        Self { start, duration, demand: Amount::constant(1), conditions }
    }

    /// The same with another demand. A machine does not read it.
    #[must_use]
    pub fn demanding(self, demand: Amount) -> Self {
        Self { demand, ..self }
    }

    pub(crate) fn takes_place(&self, tuple: &[Value]) -> bool {
        self.conditions.iter().all(|condition| condition.at(tuple) > 0)
    }
}

/// A function as a machine, a resource, a sum or another rule over tasks.
///
/// ```
/// use cp_core::outline::{Amount, Outline, Usage};
///
/// // The two positions of the scope are the starts of tasks that last 5 and must not overlap.
/// let task = |position| {
///     Usage::new(Amount::constant(0).plus_scaled(position, 1), Amount::constant(5), Vec::new())
/// };
/// let outline = Outline::machine(vec![task(0), task(1)]);
/// ```
#[derive(Clone, Debug)]
pub struct Outline(pub(crate) Form);

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Sum { total: Amount, penalty: Penalty },
    Machine { users: Vec<Usage>, setups: Option<Arc<[i64]>> },
    Resource { users: Vec<Usage>, capacity: i64 },
    Stock { changes: Vec<Usage>, initial: i64 },
    Pausing { usage: Usage, work: Amount, breaks: Arc<[Range<i64>]> },
    Definition { position: usize, formula: Formula },
}

/// Gives one value of a tuple from the others.
#[derive(Clone)]
pub(crate) struct Formula(pub(crate) Arc<Evaluate>);

type Evaluate = dyn Fn(&[Value]) -> Value + Send + Sync;

impl fmt::Debug for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Formula")
    }
}

impl Outline {
    /// A penalty on a total. Precedences, due dates and budgets are all of this form.
    pub fn sum(total: Amount, penalty: Penalty) -> Self {
        Self(Form::Sum { total, penalty })
    }

    /// Of any two users, one must end by the time that the other starts.
    pub fn machine(users: Vec<Usage>) -> Self {
        Self(Form::Machine { users, setups: None })
    }

    /// A machine that needs `setups[from * users.len() + to]` between a user and the next.
    ///
    /// # Panics
    /// If there is not one time for each ordered pair.
    pub fn machine_with_setups(users: Vec<Usage>, setups: Arc<[i64]>) -> Self {
        assert_eq!(setups.len(), users.len() * users.len(), "one time for each ordered pair");
        Self(Form::Machine { users, setups: Some(setups) })
    }

    /// The demands of the users must never add up to more than `capacity`.
    pub fn resource(users: Vec<Usage>, capacity: i64) -> Self {
        Self(Form::Resource { users, capacity })
    }

    /// A stock that must never be below zero. Each usage takes its demand away at its end, and a
    /// negative demand adds to the stock.
    pub fn stock(changes: Vec<Usage>, initial: i64) -> Self {
        Self(Form::Stock { changes, initial })
    }

    /// A usage starts outside all breaks, and lasts until it has done its work outside them. With
    /// no work it has no duration. The breaks are in order, and no two touch.
    pub fn pausing(usage: Usage, work: Amount, breaks: Arc<[Range<i64>]>) -> Self {
        Self(Form::Pausing { usage, work, breaks })
    }

    /// The value at `position` must be the one that `formula` gives for the tuple, without reading
    /// that position.
    pub fn definition(
        position: usize,
        formula: impl Fn(&[Value]) -> Value + Send + Sync + 'static,
    ) -> Self {
        Self(Form::Definition { position, formula: Formula(Arc::new(formula)) })
    }
}
