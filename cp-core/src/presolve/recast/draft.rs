//! The network while it is being recast.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Attempt;
use super::sum::Sum;
use super::way_back::{Recast, Undo};
use crate::control::{DropLater, Meter, Stopped};
use crate::cost::{self, Cost};
use crate::function::Layout;
use crate::network::{Body, DenseTable, Network, Short, ValueMap};
use crate::variable::{Value, VarId};

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub(super) size: usize,
    pub(super) is_interval: bool,
    /// False once a step has replaced it.
    pub(super) is_live: bool,
    /// The first of the caller's variables that it stands for. People declare days in their order,
    /// so this keeps that order through all steps.
    pub(super) rank: VarId,
    /// If it says whether someone takes one of some places, the first of those places.
    pub(super) shift: Option<VarId>,
}

/// A function on distinct variables.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub(super) scope: Short<VarId>,
    pub(super) body: Body,
}

impl Rule {
    pub(super) fn table(&self) -> Option<&DenseTable> {
        match &self.body {
            Body::Dense(table) => Some(table),
            _ => None,
        }
    }

    /// Whether it can be a [`Sum`]. This does not read its weights.
    pub(super) fn adds_up(&self) -> bool {
        self.body.as_function().machine().is_some_and(|machine| machine.is_stateless())
    }
}

/// Variables keep their numbers until the end, and new ones come after the network's.
pub(super) struct Draft {
    pub(super) variables: Vec<Variable>,
    pub(super) rules: DropLater<Vec<Rule>>,
    pub(super) undo: Vec<Undo>,
    /// How many steps have changed something.
    pub(super) changes: usize,
    pub(super) attempt: Attempt,
    pub(super) has_speculated: bool,
    /// Whether some Booleans have become one variable.
    pub(super) has_grouped: bool,
    constant: Cost,
    /// Equal bodies are made once, so a body's address tells its shape.
    pub(super) shared: Shared,
}

#[derive(Default)]
pub(super) struct Shared {
    tables: FxHashSet<Arc<DenseTable>>,
    maps: FxHashSet<ValueMap>,
    pub(super) sums: FxHashSet<Arc<Sum>>,
    /// What each body is as a sum, by its address. The body is kept so that the address stays its own.
    pub(super) readings: FxHashMap<usize, (Body, Option<Arc<Sum>>)>,
}

impl Shared {
    pub(super) fn table(&mut self, table: DenseTable) -> Body {
        let table = self.tables.get(&table).cloned().unwrap_or_else(|| Arc::new(table));
        self.tables.insert(table.clone());
        Body::Dense(table)
    }

    pub(super) fn map(&mut self, values: Vec<Value>) -> ValueMap {
        let map = self.maps.get(values.as_slice()).cloned().unwrap_or_else(|| values.into());
        self.maps.insert(map.clone());
        map
    }
}

impl Draft {
    pub(super) fn new(
        network: &Network,
        attempt: Attempt,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let variables = network.sizes().iter().enumerate().map(|(rank, &size)| Variable {
            size,
            is_interval: network.is_interval(rank),
            is_live: true,
            rank,
            shift: None,
        });
        let mut rules = DropLater(Vec::with_capacity(network.functions().len()));
        for function in network.functions() {
            meter.spend(20 + function.scope().len() as u64)?;
            rules.push(Rule { scope: function.scope().into(), body: function.body().clone() });
        }
        Ok(Self {
            variables: variables.collect(),
            rules,
            undo: Vec::new(),
            changes: 0,
            attempt,
            has_grouped: false,
            has_speculated: false,
            constant: network.constant(),
            shared: Shared::default(),
        })
    }

    pub(super) fn may_speculate(&self) -> bool {
        self.attempt != Attempt::WithoutSpeculation
    }

    pub(super) fn size(&self, variable: VarId) -> usize {
        self.variables[variable].size
    }

    pub(super) fn sizes(&self, scope: &[VarId]) -> Vec<usize> {
        scope.iter().map(|&variable| self.size(variable)).collect()
    }

    pub(super) fn layout(&self, scope: &[VarId]) -> Layout {
        Layout::new(scope.iter().map(|&variable| self.size(variable)))
    }

    /// Sorts variables into the order in which the caller declared them.
    pub(super) fn rank(&self, variable: VarId) -> (VarId, VarId) {
        (self.variables[variable].rank, variable)
    }

    pub(super) fn live(&self) -> impl Iterator<Item = VarId> {
        (0..self.variables.len()).filter(|&variable| self.variables[variable].is_live)
    }

    pub(super) fn has_intervals(&self) -> bool {
        self.variables.iter().any(|variable| variable.is_live && variable.is_interval)
    }

    /// Adds a listed variable that takes the place of `like` in the order.
    pub(super) fn add_variable(&mut self, size: usize, like: VarId) -> VarId {
        let like = self.variables[like];
        self.variables.push(Variable { size, is_interval: false, is_live: true, ..like });
        self.variables.len() - 1
    }

    pub(super) fn add_constant(&mut self, constant: Cost) {
        self.constant = cost::add(self.constant, constant);
    }

    /// Adds a rule, unless it is a table that never charges.
    pub(super) fn add(&mut self, scope: &[VarId], body: Body) {
        match &body {
            _ if scope.is_empty() => self.add_constant(body.cost(&[])),
            Body::Dense(table) if table.is_free() => {}
            _ => self.rules.push(Rule { scope: scope.into(), body }),
        }
    }

    pub(super) fn add_table(&mut self, scope: &[VarId], cost: &mut dyn FnMut(&[Value]) -> Cost) {
        let table = DenseTable::from_fn(&self.sizes(scope), cost);
        let body = self.shared.table(table);
        self.add(scope, body);
    }

    /// Removes the rules whose indices are marked. Those beyond the marks stay.
    pub(super) fn remove(&mut self, is_removed: &[bool]) {
        let mut marks = is_removed.iter();
        self.rules.retain(|_| marks.next() != Some(&true));
    }

    /// For each variable, how many rules read it together with others.
    pub(super) fn degrees(&self, meter: &mut Meter) -> Result<Vec<usize>, Stopped> {
        let mut degrees = vec![0; self.variables.len()];
        for rule in self.rules.iter().filter(|rule| rule.scope.len() > 1) {
            meter.spend(2 + rule.scope.len() as u64)?;
            rule.scope.iter().for_each(|&variable| degrees[variable] += 1);
        }
        Ok(degrees)
    }

    /// For each variable that is wanted, the indices of its rules in increasing order.
    pub(super) fn incidence(
        &self,
        is_wanted: &[bool],
        meter: &mut Meter,
    ) -> Result<Vec<Vec<usize>>, Stopped> {
        let mut incidence = vec![Vec::new(); self.variables.len()];
        for (index, rule) in self.rules.iter().enumerate() {
            meter.spend(4 * rule.scope.len() as u64)?;
            let wanted = rule.scope.iter().filter(|&&variable| is_wanted[variable]);
            wanted.for_each(|&variable| incidence[variable].push(index));
        }
        Ok(incidence)
    }

    /// What a value of a variable costs by itself, given the indices of the variable's rules.
    pub(super) fn unary_cost(&self, rules: &[usize], value: Value) -> Cost {
        let unary = rules.iter().map(|&index| &self.rules[index]).filter(|it| it.scope.len() == 1);
        unary.map(|rule| rule.body.cost(&[value])).fold(0, cost::add)
    }

    /// Whether some rule that `counts` reads both variables. `incidence` has the rules of both.
    pub(super) fn share_rule(
        &self,
        [first, second]: [VarId; 2],
        incidence: &[Vec<usize>],
        counts: fn(&Rule) -> bool,
    ) -> bool {
        let (first, second) = (&incidence[first], &incidence[second]);
        let (few, many) =
            if first.len() < second.len() { (first, second) } else { (second, first) };
        few.iter().any(|index| counts(&self.rules[*index]) && many.binary_search(index).is_ok())
    }

    /// The network of the live variables. It is `None` if nothing has changed, or if it would leave no
    /// room against overflow.
    pub(super) fn finish(
        self,
        original: &Network,
        meter: &mut Meter,
    ) -> Result<Option<Recast>, Stopped> {
        if self.changes == 0 {
            return Ok(None);
        }
        let mut kept: Vec<VarId> = self.live().collect();
        tiny_sort::stable::sort_by_key(&mut kept, |&variable| self.rank(variable));
        let (mut builder, mut renamed) = (Network::builder(), vec![0; self.variables.len()]);
        for &variable in &kept {
            let Variable { size, is_interval, .. } = self.variables[variable];
            renamed[variable] =
                if is_interval { builder.interval(size) } else { builder.variable(size) };
        }
        // The caller's kind of sum has better oracles than ours, so the new sums become of that kind.
        let build_sum =
            original.functions().iter().find_map(|it| it.body().as_function().sum_builder());
        let (mut built, mut weights) = (FxHashMap::default(), FxHashSet::default());
        for Rule { scope, body } in self.rules.iter() {
            meter.spend(30 + 6 * scope.len() as u64)?;
            let scope: Short<VarId> = scope.iter().map(|&variable| renamed[variable]).collect();
            let body = match body.downcast::<Sum>().zip(build_sum) {
                Some((sum, build)) => built.entry(body.address()).or_insert_with(|| {
                    let own = build(sum.weights(&mut weights), sum.penalty);
                    own.map_or_else(|| body.clone(), Body::Global)
                }),
                None => body,
            };
            builder.add(&scope, body.clone());
        }
        builder.add_constant(self.constant);
        Ok(builder.build_with_top(original.top()).ok().map(|network| Recast {
            network,
            kept,
            undo: DropLater(self.undo),
            original_count: original.variable_count(),
            draft_count: self.variables.len(),
        }))
    }
}
