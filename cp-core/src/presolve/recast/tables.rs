//! What the steps ask of tables, and adding up the tables that read the same variables.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::draft::{Draft, Rule};
use crate::control::{Meter, Stopped};
use crate::cost::{self, TOP};
use crate::function::CostFunction;
use crate::network::{Body, DenseTable, Short};
use crate::variable::{Value, VarId};

impl DenseTable {
    /// How far apart two cells lie whose tuples differ by one at this position.
    pub(crate) fn stride(&self, position: usize) -> usize {
        self.sizes()[position + 1..].iter().product()
    }

    pub(super) fn is_free(&self) -> bool {
        self.max_cost() == 0 && !self.forbids_some()
    }

    /// The cells in which a position has the value 0, in table order.
    fn bases(&self, position: usize) -> impl Iterator<Item = usize> {
        let stride = self.stride(position);
        let blocks = (0..self.cell_count()).step_by(stride * self.sizes()[position]);
        blocks.flat_map(move |block| block..block + stride)
    }

    /// The value that the other positions leave to this one, for each of their tuples. It is 0 where
    /// they leave none, and there is no answer if they can leave two.
    pub(super) fn determined(&self, position: usize) -> Option<Vec<Value>> {
        let (stride, size) = (self.stride(position), self.sizes()[position]);
        let only = |base: usize| {
            let mut allowed = (0..size).filter(|value| self.cost_at(base + value * stride) < TOP);
            let first = allowed.next();
            allowed.next().is_none().then(|| first.unwrap_or(0))
        };
        self.bases(position).map(only).collect()
    }

    /// A class for each value of a position. The table does not tell the values of a class apart.
    pub(super) fn classes(&self, position: usize) -> Vec<usize> {
        let stride = self.stride(position);
        let slice = |value: Value| self.bases(position).map(move |base| base + value * stride);
        let costs = |value| slice(value).map(|cell| self.cost_at(cell)).collect();
        number(&mut (0..self.sizes()[position]).map(costs))
    }
}

/// Numbers the distinct keys in the order in which they first come.
pub(super) fn number(keys: &mut dyn Iterator<Item = Vec<i64>>) -> Vec<usize> {
    let mut seen = IndexSet::with_hasher(FxBuildHasher);
    keys.map(|key| seen.insert_full(key).0).collect()
}

/// The first member of each class that [`number`] gave.
pub(super) fn first_members(classes: &[usize]) -> Vec<usize> {
    let mut members = Vec::new();
    for (member, &class) in classes.iter().enumerate() {
        members.extend((class == members.len()).then_some(member));
    }
    members
}

impl Draft {
    /// Makes one table of those that read the same variables, if one of these is marked.
    pub(super) fn merge_tables(
        &mut self,
        is_marked: &[bool],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut by_scope: IndexMap<Short<VarId>, Short<usize>, FxBuildHasher> = IndexMap::default();
        for (index, rule) in self.rules.iter().enumerate() {
            if rule.table().is_some() && rule.scope.iter().any(|&variable| is_marked[variable]) {
                meter.spend(60)?;
                let mut scope = rule.scope.clone();
                tiny_sort::stable::sort_by_key(&mut scope, |&variable| self.rank(variable));
                by_scope.entry(scope).or_default().push(index);
            }
        }
        let mut is_merged = vec![false; self.rules.len()];
        let mut totals: FxHashMap<Vec<usize>, Body> = FxHashMap::default();
        for (scope, indices) in by_scope.iter().filter(|(_, indices)| indices.len() > 1) {
            // Each part is its body's address, and then where it finds each of its variables.
            let mut parts = Vec::new();
            for Rule { scope: own, body } in indices.iter().map(|&index| &self.rules[index]) {
                parts.push(body.address());
                parts.extend(own.iter().flat_map(|it| scope.iter().position(|known| known == it)));
            }
            if !totals.contains_key(&parts) {
                let sizes = self.sizes(scope);
                meter.spend((sizes.iter().product::<usize>() * 2 * parts.len()) as u64)?;
                let table = DenseTable::from_fn(&sizes, |tuple| {
                    let tables = indices.iter().flat_map(|&index| self.rules[index].table());
                    let costs = tables.zip(parts.chunks(1 + scope.len())).map(|(table, part)| {
                        table.cost_at(table.index_of(part[1..].iter().map(|&at| tuple[at])))
                    });
                    costs.fold(0, cost::add)
                });
                totals.insert(parts.clone(), self.shared.table(table));
            }
            indices.iter().for_each(|&index| is_merged[index] = true);
            self.add(scope, totals[&parts].clone());
        }
        self.remove(&is_merged);
        Ok(())
    }
}
