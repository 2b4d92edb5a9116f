//! Sorts a network's functions into the quickest form that each one allows.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lines::{Firmness, Lines};
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::function::{self, Layout, Machine, Penalty, Slope};
use crate::methods::local::terms::automata::Automaton;
use crate::methods::local::terms::sums::{Draft, Role, Sums};
use crate::methods::local::terms::tables::Tables;
use crate::methods::local::terms::unfolding::Unfolding;
use crate::network::{Body, Function, Network, SparseTable};
use crate::variable::{Value, VarId};

/// The most edges that one machine is unfolded to, and all machines together. Unfolding as many takes
/// about a tenth of a second. Those beyond are stepped through by their evaluators.
const MAX_EDGES: usize = 1 << 20;
const MAX_ALL_EDGES: usize = 1 << 22;

pub(super) struct Reading<'a> {
    /// The domain sizes of the network's variables, and then of the helpers.
    pub(super) sizes: Vec<usize>,
    /// The cost of each value of the network's variables.
    pub(super) unary: Vec<f64>,
    pub(super) sums: Sums,
    /// The hard sums that have no room on either side.
    pub(super) exact_sums: Vec<usize>,
    /// All full tables on two variables or more.
    pub(super) dense: Tables<'a>,
    pub(super) automata: Vec<Automaton<'a>>,
    pub(super) others: Vec<&'a Function>,
    pub(super) lines: Lines<'a>,
    slots: Layout,
    unfoldings: FxHashMap<(usize, Layout), Option<Arc<Unfolding>>>,
    edges_left: usize,
}

impl<'a> Reading<'a> {
    pub(super) fn of(network: &'a Network, meter: &mut Meter) -> Result<Self, Stopped> {
        let slots = Layout::new(network.sizes().iter().copied());
        let mut reading = Self {
            sizes: network.sizes().to_vec(),
            unary: vec![0.0; slots.slots()],
            sums: Sums::default(),
            exact_sums: Vec::new(),
            dense: Tables::default(),
            automata: Vec::new(),
            others: Vec::new(),
            lines: Lines::default(),
            slots,
            unfoldings: FxHashMap::default(),
            edges_left: MAX_ALL_EDGES,
        };
        for function in network.functions() {
            meter.spend(20)?;
            match (function.scope(), function.body()) {
                (&[variable], body) => {
                    meter.spend(5 * reading.sizes[variable] as u64)?;
                    reading.add_unary(variable, &|value| body.cost(&[value]));
                }
                (scope, Body::Dense(table)) => reading.dense.add(scope, table),
                (scope, _) => {
                    let firmness = reading.add_rule(function, &network.layout(scope), meter)?;
                    reading.lines.add(scope, firmness);
                }
            }
        }
        Ok(reading)
    }

    fn add_unary(&mut self, variable: VarId, cost: &dyn Fn(Value) -> Cost) {
        for (value, total) in self.unary[self.slots.range(variable)].iter_mut().enumerate() {
            *total +=
                Some(cost(value)).filter(|&it| it < TOP).map_or(f64::INFINITY, |it| it as f64);
        }
    }

    fn add_rule(
        &mut self,
        function: &'a Function,
        layout: &Layout,
        meter: &mut Meter,
    ) -> Result<Firmness, Stopped> {
        let (scope, rule) = (function.scope(), function.body().as_function());
        meter.spend(100 + 10 * layout.slots() as u64)?;
        let first_sum = self.sums.sums.len();
        let is_summed = match function.body() {
            Body::Sparse(table) => clause(table, layout).and_then(|it| self.add_sums(scope, it)),
            _ => match rule.machine().filter(|machine| machine.is_stateless()) {
                Some(machine) => self.add_plain_sum(scope, machine),
                None => rule.sums(layout).and_then(|sums| self.add_sums(scope, sums)),
            },
        };
        if is_summed.is_some() {
            return Ok(self.firmness(first_sum..self.sums.sums.len(), layout));
        }
        // A function that has an evaluator of its own beside a machine knows a better way.
        let machine = rule.machine().filter(|_| rule.evaluator(layout).is_none());
        let key = (function.body().address(), layout.clone());
        if let Some(machine) = machine.filter(|_| !self.unfoldings.contains_key(&key)) {
            let granted = self.edges_left.min(MAX_EDGES);
            let mut room = granted;
            let unfolding = Unfolding::new(machine, layout, &mut room, meter)?;
            self.edges_left -= granted - room;
            self.unfoldings.insert(key.clone(), unfolding.map(Arc::new));
        }
        match self.unfoldings.get(&key).cloned().flatten() {
            Some(unfolding) => self.automata.push(Automaton { scope, unfolding }),
            None => self.others.push(function),
        }
        Ok(Firmness::Loose)
    }

    /// The firmness of the function that these sums come from. Its exact ones are noted.
    fn firmness(&mut self, sums: Range<usize>, layout: &Layout) -> Firmness {
        let hard = sums.filter(|&sum| self.sums.sums[sum].role == Role::Hard);
        // Limits on all values that leave no room to spare, as in a permutation, are met exactly.
        let room: f64 = hard.clone().map(|sum| self.sums.sums[sum].room).sum();
        let is_full =
            room == layout.arity() as f64 && Some(hard.clone().count()) == layout.sizes().max();
        let is_exact = |&sum: &usize| {
            is_full || (self.sums.sums[sum].max - self.sums.sums[sum].min).is_finite()
        };
        let before = self.exact_sums.len();
        self.exact_sums.extend(hard.clone().filter(is_exact));
        match hard.count() {
            0 => Firmness::Loose,
            _ if self.exact_sums.len() == before => Firmness::Hard,
            _ => Firmness::Exact,
        }
    }

    /// Adds a machine without states as a sum and unary costs, unless its weights are too large.
    fn add_plain_sum(&mut self, scope: &[VarId], machine: &dyn Machine) -> Option<()> {
        let (mut draft, mut weights, mut is_free) = (Draft::default(), Vec::new(), true);
        (machine.finish(0) == 0).then_some(())?;
        for (position, &variable) in scope.iter().enumerate() {
            weights.clear();
            for value in 0..self.sizes[variable] {
                let step = machine.step(position, 0, value);
                is_free &= step.is_some_and(|step| step.cost == 0);
                weights.extend(step.filter(|step| step.tally != 0).map(|step| (value, step.tally)));
            }
            self.sums.enrol(&mut draft, variable, self.sizes[variable], &weights)?;
        }
        for (position, &variable) in scope.iter().enumerate().filter(|_| !is_free) {
            let cost = |value| machine.step(position, 0, value).map_or(TOP, |step| step.cost);
            self.add_unary(variable, &cost);
        }
        self.sums.add(&draft, machine.penalty().unwrap_or(Penalty::NONE));
        Some(())
    }

    /// Adds a function's sums and helpers, unless some weights are too large.
    fn add_sums(&mut self, scope: &[VarId], sums: function::Sums) -> Option<()> {
        let (helper_sizes, first_helper) = (sums.helper_sizes().to_vec(), self.sizes.len());
        let (mut drafts, mut weights) = (Vec::new(), Vec::new());
        for (mut addends, penalty) in sums.into_sums() {
            if !addends.is_sorted() {
                tiny_sort::stable::sort(&mut addends);
            }
            let mut draft = Draft::default();
            for own in addends.chunk_by(|a, b| a.0 == b.0) {
                let (variable, size) = match own[0].0.checked_sub(scope.len()) {
                    Some(helper) => (first_helper + helper, helper_sizes[helper]),
                    None => (scope[own[0].0], self.sizes[scope[own[0].0]]),
                };
                let by_value = own.chunk_by(|a, b| a.1 == b.1);
                weights.clear();
                weights.extend(by_value.map(|same| (same[0].1, same.iter().map(|it| it.2).sum())));
                self.sums.enrol(&mut draft, variable, size, &weights)?;
            }
            drafts.push((draft, penalty));
        }
        drafts.iter().for_each(|(draft, penalty)| self.sums.add(draft, *penalty));
        self.sizes.extend(helper_sizes);
        Some(())
    }
}

/// A table that charges for one tuple alone, as a limit on the positions that agree with it.
fn clause(table: &SparseTable, layout: &Layout) -> Option<function::Sums> {
    let is_clause = table.default_cost() == 0 && table.entries().len() == 1;
    let (tuple, cost) = table.entries().next().filter(|_| is_clause)?;
    let (mut sums, slope) = (function::Sums::new(layout), Slope::Linear(cost));
    let agreeing = tuple.iter().enumerate().map(|(position, &value)| (position, value, 1));
    sums.add(agreeing, Penalty::new(i64::MIN, tuple.len() as i64 - 1, slope, slope));
    Some(sums)
}
