//! Adding tables and globals to the network, and sharing those that are equal.

use std::any::Any;
use std::hash::{BuildHasher, Hash};
use std::panic::Location;

use cp_core::{Body, Cost, DenseTable, Slope, TOP, Tuples, Value, VarId, cost};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Lowering;
use super::state::{Price, fit};
use super::switched::Switched;
use super::wrappers::{Complement, Squared};
use crate::error::Fault;
use crate::rules::{Definition, distinct};

/// Up to this many tuples, a table propagates better and faster than anything else.
const SMALL_TABLE: usize = 4096;
/// The same for two variables, which the engine handles fastest.
const SMALL_PAIR: usize = 1 << 16;
/// A table of the model with fewer cells is quicker to price again than to look up.
const MIN_STORED_CELLS: usize = 32;

/// What each table of the model became at each price, by the table's address. It is never iterated.
pub(super) type StoredTables = FxHashMap<(usize, Price), Shifted>;

/// A table as its least cost, and what it costs beyond that, if anything.
#[derive(Clone, Debug)]
pub(super) struct Shifted {
    least: Cost,
    rest: Option<Body>,
}

impl Lowering<'_> {
    /// Adds a function built with [`slope`](Self::slope).
    pub(crate) fn add(&mut self, scope: &[VarId], body: Body) -> Result<(), Fault> {
        if !self.is_reward() {
            return self.add_priced(scope, body);
        }
        let most = fit(body.as_function().max_cost().into())?;
        self.add_constant((-most).into())?;
        self.add_priced(scope, Body::global(Complement { inner: body, most }))
    }

    /// Adds a function whose costs already have the price's sign.
    pub(crate) fn add_priced(&mut self, scope: &[VarId], body: Body) -> Result<(), Fault> {
        self.note_cost(body.as_function().max_cost());
        let Some((switch, on)) = self.switch.clone() else { return self.define(scope, body) };
        let scope = [&[switch], scope].concat();
        let body = Body::global(Switched { inner: body, on });
        let body = if self.is_small(&scope) { self.tabulated(&scope, &body)? } else { body };
        self.define(&scope, body)
    }

    /// Adds a function as it is, whatever the current rule's price and condition.
    pub(crate) fn define(&mut self, scope: &[VarId], body: Body) -> Result<(), Fault> {
        self.meter.spend(20 + 4 * scope.len() as u64)?;
        self.origins.extend((!scope.is_empty()).then_some(self.rule as u32));
        self.builder.add(scope, body);
        Ok(())
    }

    /// Adds a cost of either sign, to be paid wherever the current rule applies.
    pub(crate) fn add_constant(&mut self, constant: i128) -> Result<(), Fault> {
        match self.switch.clone() {
            Some((switch, on)) if constant != 0 => {
                let constant = fit(constant)?;
                self.add_unary(switch, |value| Ok(constant * on[value]))
            }
            _ => {
                self.offset = self.offset.checked_add(constant).ok_or(Fault::Overflow)?;
                Ok(())
            }
        }
    }

    /// Adds a cost of either sign for each tuple, in table order.
    pub(crate) fn add_table(&mut self, scope: &[VarId], costs: Vec<Cost>) -> Result<(), Fault> {
        if let (&[id], None) = (scope, &self.switch) {
            return self.add_unary(id, |value| Ok(costs[value]));
        }
        let table = self.shifted(scope, costs)?;
        self.add_shifted(scope, table)
    }

    /// Adds a table that the model stores at `address`. Many rules may share it, and `fill` gives
    /// its costs only once for each price.
    pub(crate) fn add_stored_table(
        &mut self,
        address: usize,
        scope: &[VarId],
        fill: impl FnOnce(&mut Self) -> Result<Vec<Cost>, Fault>,
    ) -> Result<(), Fault> {
        let key = (address, self.price);
        if let Some(known) = self.stored.get(&key) {
            return self.add_shifted(scope, known.clone());
        }
        let costs = fill(self)?;
        if scope.len() < 2 || costs.len() < MIN_STORED_CELLS {
            return self.add_table(scope, costs);
        }
        let table = self.shifted(scope, costs)?;
        self.stored.insert(key, table.clone());
        self.add_shifted(scope, table)
    }

    pub(super) fn shifted(
        &mut self,
        scope: &[VarId],
        mut costs: Vec<Cost>,
    ) -> Result<Shifted, Fault> {
        let least = shift_to_zero(&mut costs);
        let varies = costs.iter().any(|&cost| cost != 0);
        Ok(Shifted { least, rest: varies.then(|| self.interned(scope, &costs)).transpose()? })
    }

    pub(super) fn add_shifted(&mut self, scope: &[VarId], table: Shifted) -> Result<(), Fault> {
        self.add_constant(table.least.into())?;
        table.rest.map_or(Ok(()), |body| self.add_priced(scope, body))
    }

    /// Adds a cost of either sign to each value, whatever the current rule's condition.
    pub(super) fn add_unary(
        &mut self,
        id: VarId,
        cost_of: impl Fn(Value) -> Result<Cost, Fault>,
    ) -> Result<(), Fault> {
        let (size, mut dearest) = (self.size(id), 0);
        self.meter.spend(2 * size as u64)?;
        self.unary[id].resize(size, 0);
        for (value, total) in self.unary[id].iter_mut().enumerate() {
            let added = cost_of(value)?;
            *total = cost::add(*total, added);
            if *total < TOP {
                dearest = dearest.max(fit((*total).into())?.abs());
            }
        }
        self.note_cost(dearest);
        Ok(())
    }

    pub(super) fn flush_unary(&mut self) -> Result<(), Fault> {
        for id in 0..self.unary.len() {
            let mut costs = std::mem::take(&mut self.unary[id]);
            self.offset += i128::from(shift_to_zero(&mut costs));
            if costs.iter().any(|&cost| cost != 0) {
                let body = self.interned(&[id], &costs)?;
                self.define(&[id], body)?;
            }
        }
        self.unary.clear();
        Ok(())
    }

    pub(super) fn interned(&mut self, scope: &[VarId], costs: &[Cost]) -> Result<Body, Fault> {
        self.meter.spend(4 * costs.len() as u64)?;
        let table = DenseTable::new(&self.sizes(scope), costs);
        Ok(Body::Dense(self.tables.share(table)))
    }

    pub(super) fn tabulated(&mut self, scope: &[VarId], body: &Body) -> Result<Body, Fault> {
        let mut costs = Vec::new();
        Tuples::for_each(&self.sizes(scope), |tuple| costs.push(body.cost(tuple)));
        self.meter.spend((costs.len() * scope.len()) as u64)?;
        self.interned(scope, &costs)
    }

    /// Whether a function over this scope is best made a table.
    pub(super) fn is_small(&self, scope: &[VarId]) -> bool {
        fits_a_table(scope.iter().map(|&id| self.size(id)))
            && !scope.iter().any(|&id| self.is_interval(id))
    }

    /// What `read` gives for each tuple of a scope of distinct user variables, in table order.
    pub(super) fn each_tuple<T>(
        &mut self,
        scope: &[VarId],
        read: impl Fn(&Self, &[Value]) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let (sizes, mut tuple, mut cells) = (self.sizes(scope), vec![0; scope.len()], Vec::new());
        loop {
            self.meter.spend(10 + 4 * scope.len() as u64)?;
            scope.iter().zip(&tuple).for_each(|(&id, &value)| self.scratch[id] = value);
            cells.push(read(self, &self.scratch)?);
            if !Tuples::advance(&mut tuple, &sizes) {
                return Ok(cells);
            }
        }
    }

    /// Lowers a rule to a table of what it measures, if that table is small.
    pub(crate) fn tabulate_if_small(&mut self, rule: &dyn Definition) -> Result<bool, Fault> {
        let scope = distinct(rule.scope());
        if !self.is_small(&scope) {
            return Ok(false);
        }
        let costs = self.measured_costs(rule, &scope)?;
        self.add_table(&scope, costs).map(|()| true)
    }

    /// What a rule costs on each tuple of its distinct variables.
    pub(super) fn measured_costs(
        &mut self,
        rule: &dyn Definition,
        scope: &[VarId],
    ) -> Result<Vec<Cost>, Fault> {
        self.each_tuple(scope, |out, values| {
            let mut total = Ok(0);
            rule.measure(values, &mut |amount, _| {
                total =
                    total.clone().and_then(|total| match cost::add(total, out.price(amount)?) {
                        TOP => Ok(TOP),
                        total => fit(total.into()),
                    });
            });
            total
        })
    }

    /// The body that `build` gives, made once for each key at each place that calls this.
    #[track_caller]
    pub(crate) fn shared<K: Hash + Eq + Any>(
        &mut self,
        key: K,
        build: impl FnOnce() -> Result<Body, Fault>,
    ) -> Result<Body, Fault> {
        let key = (Location::caller(), key);
        let alike = self.bodies.entry(FxBuildHasher.hash_one(&key)).or_default();
        if let Some((_, body)) = alike.iter().find(|(known, _)| known.downcast_ref() == Some(&key))
        {
            return Ok(body.clone());
        }
        let body = build()?;
        alike.push((Box::new(key), body.clone()));
        Ok(body)
    }

    /// Adds a global that charges a weight, [`TOP`] if hard, for each unit of a single violation.
    #[track_caller]
    pub(crate) fn add_measured<K: Hash + Eq + Any>(
        &mut self,
        scope: &[VarId],
        key: K,
        build: impl FnOnce(Cost) -> Result<Body, Fault>,
    ) -> Result<(), Fault> {
        let slope = self.slope();
        let body = self.shared((key, slope), || match slope {
            Slope::Quadratic(weight) => Ok(Body::global(Squared { inner: build(1)?, weight })),
            _ => build(slope.cost(1)),
        })?;
        self.add(scope, body)
    }
}

/// Whether a function of listed variables of these sizes is best made a table.
pub(super) fn fits_a_table(mut sizes: impl ExactSizeIterator<Item = usize>) -> bool {
    let limit = match sizes.len() {
        0 | 1 => usize::MAX,
        2 => SMALL_PAIR,
        _ => SMALL_TABLE,
    };
    sizes.try_fold(1, usize::checked_mul).is_some_and(|cells| cells <= limit)
}

/// Takes the least allowed cost off all allowed costs, and returns it.
pub(crate) fn shift_to_zero(costs: &mut [Cost]) -> Cost {
    let least = costs.iter().copied().filter(|&cost| cost < TOP).min().unwrap_or(0);
    costs.iter_mut().filter(|cost| **cost < TOP).for_each(|cost| *cost -= least);
    least
}
