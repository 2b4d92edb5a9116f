//! A network restated in what both formats can say: tables and a few keywords.

use std::any::Any;

use cp_core::{
    Body, Cost, CostFunction, DenseTable, Layout, Network, SparseTable, TOP, Tuples, Value, VarId,
};
use cp_globals::{AllDifferent, Clash, Linear, Regular};

use super::WriteError;
use super::machine::Wrapped;

/// A global with at most this many tuples is best written as one table.
const SMALL_TABLE: usize = 256;

/// The most tuples of a global that has no other form.
pub(super) const LARGEST_TABLE: usize = 1 << 22;

/// The most values of an interval variable that has to be enumerated.
const LARGEST_DOMAIN: usize = 1 << 20;

pub(super) enum Item {
    /// A dense or sparse table.
    Table(Body),
    /// `salldiff` with its measure and weight.
    AllDifferent(&'static str, Cost),
    /// `knapsackv`: the weights of the (variable, value, weight) that hold reach the capacity.
    Knapsack(i128, Vec<(VarId, Value, i128)>),
    /// An arithmetic keyword, with its integers and then its costs.
    Arithmetic(&'static str, Vec<i64>, Vec<Cost>),
}

/// The function could not be restated.
pub(super) struct TooLarge;

pub(super) struct Flat {
    /// The network's variables, then those that decompositions add.
    pub(super) sizes: Vec<usize>,
    /// Whether each variable can stay an interval.
    pub(super) intervals: Vec<bool>,
    pub(super) items: Vec<(Vec<VarId>, Item)>,
    /// What a unit of cost is in the file, if that is whole and minimized. The arithmetic keywords
    /// need it to be.
    pub(super) whole_unit: Option<i128>,
    /// The cost from which an assignment is forbidden, at least 1.
    pub(super) top: Cost,
}

impl Flat {
    pub(super) fn new(network: &Network, whole_unit: Option<i128>) -> Result<Self, WriteError> {
        let mut flat = Self {
            sizes: network.sizes().to_vec(),
            intervals: (0..network.variable_count()).map(|v| network.is_interval(v)).collect(),
            items: Vec::new(),
            whole_unit,
            top: network.top().max(1),
        };
        for (index, function) in network.functions().iter().enumerate() {
            let added = match function.body() {
                Body::Global(_) => {
                    let (scope, global) = function.with_repeats();
                    flat.add_global(&scope, global)
                }
                table => flat.add(function.scope(), Item::Table(table.clone())),
            };
            added.map_err(|TooLarge| WriteError::TooLarge {
                function: index,
                arity: function.scope().len(),
            })?;
        }
        if network.top() == 0 {
            flat.items.push((Vec::new(), Item::Table(DenseTable::new(&[], &[TOP]).into())));
        }
        Ok(flat)
    }

    pub(super) fn variable(&mut self, size: usize) -> VarId {
        self.sizes.push(size);
        self.intervals.push(false);
        self.sizes.len() - 1
    }

    pub(super) fn sizes_of(&self, scope: &[VarId]) -> Vec<usize> {
        scope.iter().map(|&variable| self.sizes[variable]).collect()
    }

    /// Each variable's size as a file declares it: negative for an interval.
    pub(super) fn declared_sizes(&self) -> impl Iterator<Item = i128> {
        let pairs = self.sizes.iter().zip(&self.intervals);
        pairs.map(|(&size, &interval)| if interval { -(size as i128) } else { size as i128 })
    }

    /// Declares that the file lists the values of these variables.
    pub(super) fn enumerate(&mut self, scope: &[VarId]) -> Result<(), TooLarge> {
        for &variable in scope {
            if std::mem::take(&mut self.intervals[variable])
                && self.sizes[variable] > LARGEST_DOMAIN
            {
                return Err(TooLarge);
            }
        }
        Ok(())
    }

    /// Adds an item whose variables are distinct.
    pub(super) fn add(&mut self, scope: &[VarId], item: Item) -> Result<(), TooLarge> {
        if !matches!(item, Item::Arithmetic(..)) {
            self.enumerate(scope)?;
        }
        self.items.push((scope.to_vec(), item));
        Ok(())
    }

    /// Adds the table of `cost`, whose scope may repeat a variable.
    pub(super) fn tabulate(
        &mut self,
        scope: &[VarId],
        cost: impl Fn(&[Value]) -> Cost,
    ) -> Result<(), TooLarge> {
        let distinct = distinct(scope);
        let sizes = self.sizes_of(&distinct);
        Tuples::count(&sizes).filter(|&cells| cells <= LARGEST_TABLE).ok_or(TooLarge)?;
        let sources: Vec<usize> =
            scope.iter().map(|v| distinct.partition_point(|other| other < v)).collect();
        let mut spread = vec![0; scope.len()];
        let table = DenseTable::from_fn(&sizes, |tuple| {
            spread.iter_mut().zip(&sources).for_each(|(value, &source)| *value = tuple[source]);
            cost(&spread)
        });
        self.add(&distinct, Item::Table(table.into()))
    }

    /// Adds a table that forbids all but the listed tuples.
    pub(super) fn allow(
        &mut self,
        scope: &[VarId],
        tuples: &[Value],
        costs: &[Cost],
    ) -> Result<(), TooLarge> {
        let table = SparseTable::new(&self.sizes_of(scope), TOP, tuples, costs);
        self.add(scope, Item::Table(table.into()))
    }

    fn add_global(&mut self, scope: &[VarId], global: &dyn CostFunction) -> Result<(), TooLarge> {
        let (sizes, any): (_, &dyn Any) = (self.sizes_of(scope), global);
        if let Some(item) = any.downcast_ref().and_then(|rule| all_different(rule, scope)) {
            return self.add(scope, item);
        }
        if let Some(items) = self.as_arithmetic(scope, any) {
            return items.into_iter().try_for_each(|(pair, item)| self.add(&pair, item));
        }
        if Tuples::count(&sizes).is_none_or(|cells| cells > SMALL_TABLE) {
            let before = (self.sizes.len(), self.items.len());
            if self.decompose(scope, global, &Layout::new(sizes)).is_ok() {
                return Ok(());
            }
            self.sizes.truncate(before.0);
            self.intervals.truncate(before.0);
            self.items.truncate(before.1);
            if scope.iter().any(|&variable| self.sizes[variable] > LARGEST_DOMAIN) {
                return Err(TooLarge);
            }
        }
        self.tabulate(scope, |tuple| global.cost(tuple))
    }

    fn decompose(
        &mut self,
        scope: &[VarId],
        global: &dyn CostFunction,
        layout: &Layout,
    ) -> Result<(), TooLarge> {
        let any: &dyn Any = global;
        self.enumerate(scope)?;
        if let Some(linear) = any.downcast_ref::<Linear>() {
            self.add_linear(scope, linear)
        } else if let Some(regular) = any.downcast_ref::<Regular>() {
            self.add_regular(scope, regular)
        } else if let Some(sums) = global.sums(layout) {
            self.add_sums(scope, &sums)
        } else {
            self.add_machine(scope, &Wrapped::of(global).ok_or(TooLarge)?)
        }
    }
}

/// The variables in rising order, each once.
pub(super) fn distinct(scope: &[VarId]) -> Vec<VarId> {
    let mut distinct = scope.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    distinct
}

/// The keyword's item, if the rule compares the values' positions and exempts none.
fn all_different(rule: &AllDifferent, scope: &[VarId]) -> Option<Item> {
    let is_identity =
        |at| rule.symbols().row(at).iter().enumerate().all(|(value, &symbol)| value == symbol);
    let plain = rule.exempt().is_empty() && (0..scope.len()).all(is_identity);
    match rule.clash() {
        _ if !plain || distinct(scope).len() < scope.len() => None,
        Clash::Hard => Some(Item::AllDifferent("var", TOP)),
        Clash::Variables(weight) => Some(Item::AllDifferent("var", weight)),
        Clash::Pairs(weight) => Some(Item::AllDifferent("dec", weight)),
        _ => None,
    }
}
