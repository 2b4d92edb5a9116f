//! Picks an encoding for each function of a network.
//!
//! The first of these that applies is taken. The earlier ones give the shorter reasons.
//!
//! | The function | Becomes | In |
//! |---|---|---|
//! | restates itself on intervals | what it says | its own `encode` |
//! | is unary, or a small hard pair | a lookup, or support clauses | this file |
//! | has sums | inequalities, and its flow beside them | `sums` |
//! | is a machine or a small table | clauses over its diagram, or the diagram's oracle | `diagrams` |
//! | has domains that can be listed | its oracle | `listed` |
//! | is anything else | a search over boxes of bounds | `boxes` |

mod bounds_consistency;
mod boxes;
mod diagrams;
mod listed;
mod paths;
mod sums;
#[cfg(test)]
mod tests;

use num_integer::Integer;

use crate::control::Meter;
use crate::cost::{Cost, TOP};
use crate::function::Layout;
use crate::interval::encode::{Encoder, Encoding, UnorderedMachine};
use crate::interval::engine::Halt;
use crate::interval::literal::Lit;
use crate::network::{Body, Function, Network};
use crate::variable::Value;
use boxes::{BoxPropagator, Boxed};
use listed::Price;

/// The largest domain that gets a statement for each value.
const MAX_LISTED: usize = 1 << 10;

/// The largest domain that an oracle is given.
const MAX_ORACLE_DOMAIN: usize = 1 << 16;

/// The largest interval that is listed for a function with neither a table nor a machine.
const MAX_NARROW_INTERVAL: usize = 64;

/// The largest hard binary table that becomes clauses.
const MAX_CLAUSE_CELLS: usize = 1 << 12;

/// Where some costs pull spans later, the timing flow must know the order of every pair. Machines of up
/// to this many spans then get them all.
const MAX_TIMED: usize = 300;

/// Encodes and propagates a network.
pub(crate) fn encode<'a>(
    network: &'a Network,
    memory_limit: usize,
    meter: &mut Meter,
) -> Result<Encoding<'a>, Halt> {
    encode_within(network, memory_limit, diagrams::affordable_edges(memory_limit), meter)
}

/// The same, with a limit on the edges of diagrams that become clauses.
pub(crate) fn encode_within<'a>(
    network: &'a Network,
    memory_limit: usize,
    max_edges: usize,
    meter: &mut Meter,
) -> Result<Encoding<'a>, Halt> {
    let new_encoder = || Encoder::new(network.sizes(), network.top(), memory_limit);
    let encoding = encode_with(network, new_encoder(), max_edges, meter)?;
    let needs_orders = |machine: &UnorderedMachine| machine.spans.len() <= MAX_TIMED;
    if encoding.timing_flow.is_none() || !encoding.unordered.iter().any(needs_orders) {
        return Ok(encoding);
    }
    let mut encoder = new_encoder();
    encoder.max_ordered = MAX_TIMED;
    encode_with(network, encoder, max_edges, meter)
}

fn encode_with<'a>(
    network: &'a Network,
    mut encoder: Encoder<'a>,
    mut max_edges: usize,
    meter: &mut Meter,
) -> Result<Encoding<'a>, Halt> {
    encoder.shares_flags = !network.has_intervals();
    for &size in network.sizes() {
        let int = if size == 2 {
            encoder.choice().subject()
        } else {
            encoder.integer(0, size as i64 - 1)
        };
        encoder.encoding.variables.push(int);
        encoder.account(meter)?;
    }
    let (mut soft, edges_left) = (Vec::new(), &mut max_edges);
    for function in network.functions() {
        let first_charge = encoder.encoding.charges.len();
        FunctionEncoder { network, encoder: &mut encoder, edges_left }.add(function, meter)?;
        let charges = first_charge..encoder.encoding.charges.len();
        if !charges.is_empty() {
            soft.push((function, charges));
        }
        if encoder.is_infeasible {
            return Err(Halt::Conflict);
        }
        encoder.account(meter)?;
    }
    encoder.join_functions();
    encoder.add_objective();
    encoder.add_timing_flow();
    encoder.add_workload_bounds();
    bounds_consistency::add(&mut encoder, network, soft);
    if encoder.is_infeasible {
        return Err(Halt::Conflict);
    }
    encoder.encoding.engine.start(meter)?;
    Ok(encoder.encoding)
}

/// Adds one function of a network to its encoding.
struct FunctionEncoder<'e, 'a> {
    network: &'a Network,
    encoder: &'e mut Encoder<'a>,
    /// How many more edges of diagrams may become clauses.
    edges_left: &'e mut usize,
}

impl<'a> FunctionEncoder<'_, 'a> {
    fn size(&self, position: usize) -> usize {
        self.network.sizes()[self.encoder.scope[position]]
    }

    fn is_listed(&self, position: usize) -> bool {
        !self.network.is_interval(self.encoder.scope[position]) && self.size(position) <= MAX_LISTED
    }

    fn add(&mut self, function: &'a Function, meter: &mut Meter) -> Result<(), Halt> {
        function.scope().clone_into(&mut self.encoder.scope);
        let (body, arity) = (function.body(), self.encoder.scope.len());
        self.encoder.note_alternatives(|tuple| body.cost(tuple));
        let definition = body.as_function();
        let has_structure = matches!(body, Body::Dense(_)) || definition.machine().is_some();
        let suits_oracle = |position| {
            let is_wide = self.network.is_interval(self.encoder.scope[position]) && !has_structure;
            self.size(position) <= if is_wide { MAX_NARROW_INTERVAL } else { MAX_ORACLE_DOMAIN }
        };
        let suits_oracle = (0..arity).all(suits_oracle);
        let is_listed = (0..arity).all(|position| self.is_listed(position));
        let is_small_pair =
            is_listed && arity == 2 && self.size(0) * self.size(1) <= MAX_CLAUSE_CELLS;
        if let Some(view) = definition.on_intervals() {
            let is_machine = is_listed && function.with_repeats().1.machine().is_some();
            if !(view.encode(self.encoder, meter)?
                || is_machine && self.by_structure(function, meter)?)
            {
                self.by_boxes(function);
            }
        } else if is_listed && arity == 1 {
            self.unary(body);
        } else if is_small_pair && definition.max_cost() == 0 {
            self.by_supports(body);
        } else if !suits_oracle {
            self.by_boxes(function);
        } else if !(is_listed && self.by_structure(function, meter)?) {
            let oracle = definition.oracle(&self.layout(), meter)?;
            let price = Price { unit: 1, units: self.encoder.charge(1, definition.max_cost()) };
            self.add_oracle(oracle, price, false, meter)?;
        }
        Ok(())
    }

    /// Encodes a function of listed variables by its sums or its diagram, if it has either.
    ///
    /// A variable that the rule reads twice, as a cyclic roster does, gets two positions that
    /// share their statements. So the rule's own structure can be used.
    fn by_structure(&mut self, function: &'a Function, meter: &mut Meter) -> Result<bool, Halt> {
        let (scope, rule) = function.with_repeats();
        let distinct = std::mem::replace(&mut self.encoder.scope, scope);
        let is_encoded = self.by_sums(rule, meter)? || self.by_diagram(rule, meter)?;
        self.encoder.scope = distinct;
        Ok(is_encoded)
    }

    fn layout(&self) -> Layout {
        self.network.layout(&self.encoder.scope)
    }

    fn unary(&mut self, body: &Body) {
        let mut costs: Vec<Cost> = (0..self.size(0)).map(|value| body.cost(&[value])).collect();
        let highest = costs.iter().copied().filter(|&cost| cost < TOP).max().unwrap_or(0);
        for (value, cost) in costs.iter_mut().enumerate().filter(|(_, cost)| **cost >= TOP) {
            let forbidden = self.encoder.equals(0, value);
            self.encoder.clause([!forbidden]);
            *cost = highest;
        }
        let unit = costs.iter().fold(0, |unit, cost| cost.gcd(&unit)).max(1);
        costs.iter_mut().for_each(|cost| *cost /= unit);
        let (units, paid) =
            (self.encoder.lookup(0, &costs), self.encoder.charge(unit, highest / unit));
        self.encoder.precedence(Lit::TRUE, units, paid);
    }

    /// Each value needs one of the other variable's values that allow it.
    fn by_supports(&mut self, body: &Body) {
        self.encoder.encoding.engine.domains.spend(20 * self.size(0) * self.size(1));
        for (own, other) in [(0, 1), (1, 0)] {
            for value in 0..self.size(own) {
                let allows = |&support: &Value| {
                    body.cost(&if own == 0 { [value, support] } else { [support, value] }) < TOP
                };
                let supports: Vec<Value> = (0..self.size(other)).filter(allows).collect();
                if supports.len() + 1 == self.size(other) {
                    // Ruling out the one value that is missing says the same in two literals.
                    let clash = (0..).zip(&supports).take_while(|(at, it)| at == *it).count();
                    let pair = [self.encoder.equals(own, value), self.encoder.equals(other, clash)];
                    self.encoder.clause(pair.map(|equal| !equal));
                } else if supports.len() < self.size(other) {
                    let mut clause = vec![!self.encoder.equals(own, value)];
                    clause.extend(
                        supports.iter().map(|&support| self.encoder.equals(other, support)),
                    );
                    self.encoder.clause(clause);
                }
            }
        }
    }

    fn by_boxes(&mut self, function: &'a Function) {
        let cost = self.encoder.charge(1, function.body().as_function().max_cost());
        let boxed = Boxed::new(function, &self.encoder.encoding.variables);
        let watched = [&boxed.scope[..], &[cost]].concat();
        self.encoder
            .encoding
            .engine
            .add_propagator(Box::new(BoxPropagator::new(boxed, cost)), watched);
    }
}
