//! Restates a network in the engine's terms.

mod inequalities;
mod objective;
mod on_demand;
mod products;
mod sequences;
mod spans;
mod timing_flow;
mod values;
mod workload;

use std::fmt;

use rustc_hash::FxHashMap;

pub(crate) use inequalities::merge;
pub(crate) use objective::Objective;
pub(crate) use on_demand::UnorderedMachine;
pub(crate) use products::Product;
pub(crate) use spans::Resource;
pub use spans::Span;

use super::engine::{Domains, Engine, Halt, Propagator};
use super::literal::{Int, Lit};
use crate::control::Meter;
use crate::cost::Cost;
use crate::variable::VarId;

/// A network as one worker searches it. Every worker numbers its variables alike.
pub(crate) struct Encoding<'a> {
    pub(crate) engine: Engine<'a>,
    /// The integer of each variable of the network.
    pub(crate) variables: Vec<Int>,
    /// The amounts that are paid for, with their weights.
    pub(crate) charges: Vec<(Cost, Int)>,
    /// For each amount that is a square, its root.
    pub(crate) roots: FxHashMap<Int, Int>,
    pub(crate) products: Vec<Product>,
    pub(crate) objective: Objective,
    /// The variables from this one on only add up the charges.
    pub(crate) first_subtotal: usize,
    /// The free statements that the search may decide.
    pub(crate) choices: Vec<Lit>,
    pub(crate) resources: Vec<Resource>,
    pub(crate) unordered: Vec<UnorderedMachine>,
    /// Present if some charges pull against each other.
    pub(crate) timing_flow: Option<timing_flow::TimingFlow>,
}

/// Takes an [`IntervalFunction`](super::IntervalFunction)'s account of itself.
///
/// Positions are those of the function's scope. Whatever is added must not depend on the clock
/// or on chance, because each worker encodes the network for itself.
pub struct Encoder<'a> {
    /// The size of each variable's domain.
    sizes: &'a [usize],
    /// The total from which an assignment is forbidden.
    top: Cost,
    pub(crate) encoding: Encoding<'a>,
    pub(crate) scope: Vec<VarId>,
    known: Known,
    scratch: Vec<Lit>,
    pub(crate) is_infeasible: bool,
    /// Whether a table of zeros and ones reuses the statement about a single value. That makes counts
    /// much smaller. But among tasks it makes each presence a choice of the search, which then finds
    /// no way through tight budgets on modes.
    pub(crate) shares_flags: bool,
    /// The most spans of a machine that gets a choice of order for every pair.
    pub(crate) max_ordered: usize,
}

/// What has been encoded already, so that functions share it.
#[derive(Default)]
struct Known {
    equalities: FxHashMap<VarId, Box<[Lit]>>,
    lookups: FxHashMap<(VarId, Box<[i64]>), Int>,
    conjunctions: FxHashMap<Vec<Lit>, Lit>,
    ends: FxHashMap<(Int, Int), Int>,
    orders: FxHashMap<([Int; 4], [Lit; 3]), [Lit; 2]>,
    /// By the variable of a duration that is not fixed, a span that has it.
    lengths: FxHashMap<usize, Span>,
    sequences: sequences::Sequences,
    reports: workload::Reports,
}

impl<'a> Encoder<'a> {
    pub(crate) fn new(sizes: &'a [usize], top: Cost, memory_limit: usize) -> Self {
        let encoding = Encoding {
            engine: Engine::new(memory_limit),
            variables: Vec::new(),
            charges: Vec::new(),
            roots: FxHashMap::default(),
            products: Vec::new(),
            objective: Objective::ZERO,
            first_subtotal: 0,
            choices: Vec::new(),
            resources: Vec::new(),
            unordered: Vec::new(),
            timing_flow: None,
        };
        let (scope, known, scratch) = (Vec::new(), Known::default(), Vec::new());
        Self {
            sizes,
            top,
            encoding,
            scope,
            known,
            scratch,
            is_infeasible: false,
            shares_flags: true,
            max_ordered: on_demand::MAX_ORDERED,
        }
    }

    /// The value of the variable at `position`.
    pub fn variable(&self, position: usize) -> Int {
        self.encoding.variables[self.scope[position]]
    }

    /// The bounds that are known before the search.
    pub fn domains(&self) -> &Domains {
        &self.encoding.engine.domains
    }

    /// Tells the meter of the work so far.
    ///
    /// # Errors
    /// If the meter stops the work, or the encoding has outgrown the memory limit.
    pub fn account(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        self.encoding.engine.account(meter)
    }

    /// Adds an integer from `lowest` to `highest`.
    pub fn integer(&mut self, lowest: i64, highest: i64) -> Int {
        self.is_infeasible |= lowest > highest;
        if lowest >= highest {
            return Int::constant(lowest);
        }
        self.encoding.engine.add_variable(lowest, highest)
    }

    /// Adds a statement that is free to hold or not.
    pub(crate) fn choice(&mut self) -> Lit {
        let choice = self.integer(0, 1).at_least(1);
        self.encoding.choices.push(choice);
        choice
    }

    /// Adds an amount from zero to `highest`, of which each unit costs `weight`. The amount is
    /// zero if the weight is [`TOP`](crate::TOP).
    pub fn charge(&mut self, weight: Cost, highest: i64) -> Int {
        let affordable = if weight > 0 { self.top / weight } else { highest };
        let highest = highest.min(affordable).max(0);
        let amount = self.integer(0, highest);
        if weight > 0 && highest > 0 {
            self.encoding.charges.push((weight, amount));
        }
        amount
    }

    /// Requires at least one of the statements.
    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.scratch.clear();
        self.scratch.extend(literals);
        self.is_infeasible |= self.encoding.engine.add_clause(&mut self.scratch, 0).is_err();
    }

    /// A statement that holds exactly when all of these do.
    pub fn all(&mut self, literals: &[Lit]) -> Lit {
        if literals.iter().any(|&lit| self.domains().holds(!lit)) {
            return Lit::FALSE;
        }
        let open: Vec<Lit> =
            literals.iter().copied().filter(|&lit| !self.domains().holds(lit)).collect();
        match open[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ if let Some(&all) = self.known.conjunctions.get(&open) => all,
            _ => {
                let all = self.choice();
                self.known.conjunctions.insert(open.clone(), all);
                open.iter().for_each(|&lit| self.clause([!all, lit]));
                self.clause(open.iter().map(|&lit| !lit).chain([all]));
                all
            }
        }
    }

    /// Adds a propagator that runs when a bound of one of `watched` moves.
    pub fn propagator(
        &mut self,
        propagator: impl Propagator + 'static,
        watched: impl IntoIterator<Item = Int>,
    ) {
        self.encoding.engine.add_propagator(Box::new(propagator), watched);
    }

    /// Adds what follows from several functions together, once all of them are encoded.
    pub(crate) fn join_functions(&mut self) {
        self.separate_ordered_pairs();
        self.add_working_capacities();
    }

    /// Runs `encode` on a scope whose position `p` is position `source[p]` of the present one.
    pub(crate) fn rearranged(
        &mut self,
        source: &[usize],
        encode: impl FnOnce(&mut Self) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let inner = source.iter().map(|&position| self.scope[position]).collect();
        let outer = std::mem::replace(&mut self.scope, inner);
        let is_encoded = encode(self);
        self.scope = outer;
        is_encoded
    }
}

impl fmt::Debug for Encoder<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Encoder").field("scope", &self.scope).finish_non_exhaustive()
    }
}
