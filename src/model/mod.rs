//! The model: variables, and named rules over them.

mod assignment;
mod catalog;
mod entry;
mod listing;
mod replan;
mod state;

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use cp_core::VarId;
use rustc_hash::FxHashSet;

pub use assignment::Assignment;
pub(crate) use catalog::Catalog;
pub(crate) use catalog::MAX_CELLS;
pub use entry::RuleInfo;
pub(crate) use entry::{Entry, Role};
pub use replan::unchanged;
pub use state::Stated;

use crate::rules::TablePool;
use crate::{AnyVar, Axis, Error, Grid, Name, Shape, Solver, Value, Values, Var};

/// Typed variables, and named rules that say which of their values are allowed or preferred.
///
/// Building a model never fails on the spot: it keeps its first mistake, and
/// [`check`](Self::check) and every solve return it. `Display` prints the rules.
///
/// A clone is cheap and accepts the variables declared so far, so you can try a change on a clone.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let [chairs, tables] = ["chairs", "tables"].map(|name| model.var(name, 0..=20));
/// model.require("wood", (2 * chairs + 5 * tables).at_most(31));
/// model.require("sets", chairs.at_most(4 * tables));
/// model.maximize("profit", 3 * chairs + 7 * tables);
///
/// let best = model.solve()?.into_best().unwrap();
/// assert_eq!(best.get((chairs, tables)), (8, 3));
/// assert_eq!(best.score(), 45);
/// # Ok::<(), softcp::Error>(())
/// ```
pub struct Model {
    catalog: Arc<Catalog>,
    entries: Arc<Vec<Entry>>,
    tables: Arc<TablePool>,
    /// The variables that may have a pin, so that pinning need not search the entries.
    pinned: Arc<FxHashSet<VarId>>,
    mistake: Option<Box<Error>>,
    /// Marks the variables declared from now on. No two models have the same.
    tag: u32,
}

impl Model {
    /// A model with no variable and no rule.
    pub fn new() -> Self {
        Self {
            catalog: Arc::default(),
            entries: Arc::default(),
            tables: Arc::default(),
            pinned: Arc::default(),
            mistake: None,
            tag: fresh_tag(),
        }
    }

    /// Declares one variable over a range, a list or any [`Values`].
    pub fn var<T: Value>(&mut self, name: impl AsRef<str>, values: impl Into<Values<T>>) -> Var<T> {
        self.declare_as(name, values.into())
    }

    /// Declares a list of variables over the same values: a number of them, or one for each label.
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let table = model.vars("table", ["bride", "groom"], 1..=1);
    /// model.require("together", table[0].same_as(table[1]));
    /// let best = model.solve()?.into_best().unwrap();
    /// assert_eq!(best.to_string(), "table[bride] = 1\ntable[groom] = 1\n");
    /// # Ok::<(), softcp::Error>(())
    /// ```
    pub fn vars<T: Value>(
        &mut self,
        name: impl AsRef<str>,
        items: impl Into<Axis>,
        values: impl Into<Values<T>>,
    ) -> Vec<Var<T>> {
        let (names, values) =
            (Name::default().field(name.as_ref()).along(items.into()), values.into());
        names.map(|name| self.add_variable(name, values.clone(), false)).collect()
    }

    /// Declares a grid of variables over the same values. Each axis is a count or a list of labels.
    pub fn grid<T: Value>(
        &mut self,
        name: impl AsRef<str>,
        rows: impl Into<Axis>,
        columns: impl Into<Axis>,
        values: impl Into<Values<T>>,
    ) -> Grid<Var<T>> {
        self.declare_as(name, Grid::filled(rows, columns, values.into()))
    }

    /// Declares the variables of a struct that derives [`Variables`](derive@crate::Variables).
    /// They are named after its fields.
    pub fn declare<S: Shape>(&mut self, shape: S) -> S::Vars {
        shape.declare(self, Name::default())
    }

    /// Declares the variables of any [`Shape`] under a name, such as a grid with a domain for
    /// each cell.
    pub fn declare_as<S: Shape>(&mut self, name: impl AsRef<str>, shape: S) -> S::Vars {
        shape.declare(self, Name::default().field(name.as_ref()))
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.catalog.len()
    }

    /// The name of a variable, such as `shifts[A, Mon]`, or `None` if it is of another model.
    pub fn name_of(&self, var: impl Into<AnyVar>) -> Option<String> {
        Some(self.catalog.name(self.catalog.any_id(var.into()).ok()?).to_string())
    }

    /// Every rule and pin, in the order in which they were stated.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = RuleInfo> {
        self.entries.iter().map(|entry| RuleInfo::new(self, entry))
    }

    /// Looks for mistakes in the variables and rules, without solving.
    ///
    /// # Errors
    /// The first mistake. Costs that overflow only when added up are found by a solve.
    pub fn check(&self) -> Result<(), Error> {
        self.mistake.as_deref().cloned().map_or(Ok(()), Err)
    }

    /// Prepares a solve of the model as it is now, to set limits and callbacks on.
    pub fn solver<'a>(&self) -> Solver<'a> {
        Solver::new(self.clone())
    }

    /// Searches until the best solution is proved, however long that takes.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn solve(&self) -> Result<crate::Outcome, Error> {
        self.solver().solve()
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The same variables under other rules.
    pub(crate) fn with_entries(&self, entries: Vec<Entry>) -> Self {
        Self { entries: Arc::new(entries), ..self.clone() }
    }

    /// Records a mistake, unless there is an earlier one.
    pub(crate) fn reject(&mut self, mistake: Error) {
        self.mistake.get_or_insert_with(|| Box::new(mistake));
    }

    /// Declares an integer that is kept as two bounds, however few values it has.
    pub(crate) fn declare_interval(
        &mut self,
        name: Name,
        range: std::ops::RangeInclusive<i64>,
    ) -> Var<i64> {
        self.add_variable(name, range.into(), true)
    }

    pub(crate) fn add_variable<T: Value>(
        &mut self,
        name: Name,
        values: Values<T>,
        always_interval: bool,
    ) -> Var<T> {
        use crate::variables::AnyValues as _;
        if values.0.is_too_large() {
            self.reject(Error::DomainTooLarge { variable: name.to_string() });
        } else if values.is_empty() {
            self.reject(Error::EmptyDomain { variable: name.to_string() });
        }
        Var::new(Arc::make_mut(&mut self.catalog).add(name, values.0, self.tag, always_interval))
    }
}

/// A random number. It only ever decides whether a variable is foreign, never a result.
fn fresh_tag() -> u32 {
    RandomState::new().hash_one(()) as u32
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for Model {
    fn clone(&self) -> Self {
        Self {
            catalog: self.catalog.clone(),
            entries: self.entries.clone(),
            tables: self.tables.clone(),
            pinned: self.pinned.clone(),
            mistake: self.mistake.clone(),
            tag: fresh_tag(),
        }
    }
}
