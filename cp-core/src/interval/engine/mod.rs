//! Propagation with reasons, and learning from its failures.
//!
//! Each rise of a bound is an event on the trail. The engine passes every event to the clauses and
//! the precedences, and then runs the sums and the propagators that it woke, the cheapest first.
//!
//! Invariant: the reason of an event held before it, so the trail is an implication graph in
//! topological order. When propagation ends, no clause and no precedence can move a bound. A sum or
//! a propagator can, if that bound is [creeping](Domains::creeps) or the propagator is backing off.

mod agenda;
mod clauses;
mod cycles;
mod domains;
mod edges;
mod learning;
mod successions;
mod sums;

pub use agenda::Propagator;
pub(crate) use agenda::{Backoff, Explainer};
pub(crate) use domains::Cause;
pub use domains::{Conflict, Domains};
pub(crate) use edges::Edge;
pub(crate) use learning::Learner;
pub(crate) use successions::Successions;
pub(crate) use sums::Sum;

use agenda::Queue;
use clauses::Clauses;
use cycles::Cycles;
use edges::Edges;

use super::literal::{Int, Lit, Side};
use crate::control::{DropLater, Meter, Stopped};

/// A bound that has risen this often at one level may be on a cycle.
const SUSPICIOUS_REPEATS: u32 = 8;

/// The events that the root keeps, beyond a few for each variable, to find cycles in.
const ROOT_EVENTS: usize = 1 << 14;

/// Why propagation ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// The bounds allow no solution.
    Conflict,
    /// The meter stopped the work.
    Stopped,
    /// The memory limit is reached.
    OutOfMemory,
}

impl From<Conflict> for Halt {
    fn from(_: Conflict) -> Self {
        Self::Conflict
    }
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

/// What to do when a side's bound rises.
#[derive(Clone, Copy, Debug)]
enum Listener {
    Guard(u32),
    Sum(u32),
    Required(u32),
    Redundant(u32),
}

/// The sizes of the engine before a temporary restriction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    edges: usize,
    clauses: usize,
}

/// One worker's variables and constraints.
pub(crate) struct Engine<'a> {
    pub(crate) domains: Domains,
    pub(crate) clauses: Clauses,
    pub(crate) edges: Edges,
    pub(crate) sums: Vec<Sum>,
    required: Vec<Box<dyn Propagator + 'a>>,
    redundant: Vec<(Box<dyn Propagator + 'a>, Backoff)>,
    pub(crate) explainers: Vec<Box<dyn Explainer + 'a>>,
    listeners: DropLater<Vec<Vec<Listener>>>,
    /// The numbers, in rising order, of the required propagators that are products or squares.
    arithmetic: Vec<u32>,
    sum_queue: Queue,
    required_queue: Queue,
    redundant_queue: Queue,
    cycles: Cycles,
    /// The first event that has not been propagated.
    head: usize,
    memory_limit: usize,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(memory_limit: usize) -> Self {
        let mut engine = Self {
            domains: Domains::new(),
            clauses: Clauses::default(),
            edges: Edges::default(),
            sums: Vec::new(),
            required: Vec::new(),
            redundant: Vec::new(),
            explainers: Vec::new(),
            listeners: DropLater::default(),
            arithmetic: Vec::new(),
            sum_queue: Queue::default(),
            required_queue: Queue::default(),
            redundant_queue: Queue::default(),
            cycles: Cycles::default(),
            head: 0,
            memory_limit,
        };
        engine.add_variable(0, 0);
        engine
    }

    pub(crate) fn add_variable(&mut self, lowest: i64, highest: i64) -> Int {
        self.clauses.add_variable();
        self.edges.add_variable();
        self.listeners.extend([Vec::new(), Vec::new()]);
        self.domains.spend(100);
        Int { side: self.domains.add_variable(lowest, highest), offset: 0 }
    }

    /// At the root, requires one of the literals. The clause stays forever if `glue` is zero.
    pub(crate) fn add_clause(
        &mut self,
        literals: &mut Vec<Lit>,
        glue: u32,
    ) -> Result<(), Conflict> {
        self.domains.spend(100 + 10 * literals.len());
        if literals.iter().any(|&lit| self.domains.holds(lit)) {
            return Ok(());
        }
        literals.retain(|&lit| !self.domains.holds(!lit));
        literals.sort_unstable();
        literals.dedup_by_key(|lit| lit.side);
        match literals[..] {
            [] => self.domains.set(Lit::FALSE, Cause::Given)?,
            [only] => self.domains.set(only, Cause::Given)?,
            _ => drop(self.clauses.add(literals, glue)),
        }
        Ok(())
    }

    pub(crate) fn add_edge(&mut self, edge: Edge) {
        self.domains.spend(100);
        let id = self.edges.add(edge);
        self.listen(edge.guard.side, Listener::Guard(id));
    }

    pub(crate) fn add_sum(&mut self, sum: Sum) {
        let id = self.sum_queue.grow();
        for side in sum.terms.iter().map(|term| term.1).chain([sum.guard.side]) {
            self.listen(side, Listener::Sum(id));
        }
        self.sums.push(sum);
    }

    pub(crate) fn add_propagator(
        &mut self,
        propagator: Box<dyn Propagator + 'a>,
        watched: impl IntoIterator<Item = Int>,
    ) {
        let listener = if propagator.is_redundant() {
            self.redundant.push((propagator, Backoff::default()));
            Listener::Redundant(self.redundant_queue.grow())
        } else {
            self.required.push(propagator);
            Listener::Required(self.required_queue.grow())
        };
        let mut sides: Vec<Side> =
            watched.into_iter().flat_map(|int| [int.side, int.side.opposite()]).collect();
        sides.sort_unstable();
        sides.dedup();
        sides.into_iter().for_each(|side| self.listen(side, listener));
    }

    /// Adds the propagator of a product or a square, whose meaning the relaxation knows too.
    pub(crate) fn add_arithmetic(&mut self, propagator: Box<dyn Propagator>, watched: &[Int]) {
        self.arithmetic.push(self.required.len() as u32);
        self.add_propagator(propagator, watched.to_vec());
    }

    /// For each variable, whether a required propagator other than those watches it.
    pub(crate) fn opaque_variables(&self) -> Vec<bool> {
        let is_opaque = |listener: &Listener| matches!(listener, Listener::Required(id) if self.arithmetic.binary_search(id).is_err());
        self.listeners.iter().step_by(2).map(|side| side.iter().any(is_opaque)).collect()
    }

    fn listen(&mut self, side: Side, listener: Listener) {
        if side.variable() != Side::ZERO.variable() {
            self.listeners[side.index()].push(listener);
        }
    }

    /// Propagates for the first time. Sweeps in both directions settle long chains quickly.
    pub(crate) fn start(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        self.edges.relax_all(&mut self.domains, meter)?;
        for id in (0..self.sums.len()).chain((0..self.sums.len()).rev()) {
            self.sums[id].propagate(id as u32, &mut self.domains)?;
            self.domains.account(meter)?;
        }
        self.propagate(meter)
    }

    pub(crate) fn decide(&mut self, lit: Lit) {
        self.domains.open_level();
        let outcome = self.domains.set(lit, Cause::Given);
        debug_assert!(outcome.is_ok(), "a decision is open");
    }

    /// Sets many bounds at one new level, and propagates. A conflict there cannot be analysed, since
    /// the level has no single decision.
    pub(crate) fn assume_all(&mut self, bounds: &[Lit], meter: &mut Meter) -> Result<(), Halt> {
        self.domains.open_level();
        bounds.iter().try_for_each(|&lit| self.domains.set(lit, Cause::Given))?;
        self.propagate(meter)
    }

    pub(crate) fn backtrack(&mut self, level: usize) {
        if level < self.domains.level() {
            self.domains.backtrack(level);
            self.head = self.domains.trail().len();
            self.sum_queue.clear();
            self.required_queue.clear();
            self.redundant_queue.clear();
        }
    }

    /// Runs everything to a fixed point, the cheapest kinds first.
    pub(crate) fn propagate(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        loop {
            self.propagate_events(meter)?;
            if let Some(id) = self.sum_queue.pop() {
                self.sums[id as usize].propagate(id, &mut self.domains)?;
            } else if let Some(id) = self.required_queue.pop() {
                self.required[id as usize].propagate(&mut self.domains, meter)?;
            } else if let Some(id) = self.redundant_queue.pop() {
                self.run_redundant(id as usize, meter)?;
            } else {
                self.commit_root();
                return Ok(());
            }
        }
    }

    fn run_redundant(&mut self, id: usize, meter: &mut Meter) -> Result<(), Halt> {
        let (propagator, backoff) = &mut self.redundant[id];
        // The first decision is often a bound on the objective, which deserves the full effort.
        if self.domains.level() <= 1 {
            return propagator.propagate(&mut self.domains, meter);
        }
        if !backoff.is_due() {
            return Ok(());
        }
        let started = meter.spent();
        let outcome = propagator.propagate(&mut self.domains, meter);
        self.domains.account(meter)?;
        backoff.record(meter.spent() - started, outcome.is_err());
        outcome
    }

    fn propagate_events(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        while let Some(&event) = self.domains.trail().get(self.head) {
            let index = self.head;
            self.head += 1;
            self.clauses.propagate(&event, &mut self.domains)?;
            if self.domains.latest(event.side) as usize == index {
                let is_creeping = event.repeats >= SUSPICIOUS_REPEATS
                    && self.domains.creeps(event.side, event.new - event.old);
                self.wake(event.side, is_creeping)?;
                self.edges.relax(event.side, &mut self.domains)?;
            }
            if event.repeats >= SUSPICIOUS_REPEATS && event.repeats.is_power_of_two() {
                self.cycles.shortcut(index, &self.edges, &self.sums, &mut self.domains)?;
            }
            self.account(meter)?;
        }
        if self.head > ROOT_EVENTS + 64 * self.domains.variable_count() {
            self.commit_root();
        }
        self.account(meter)
    }

    /// A creeping bound wakes no propagator, which could only push it round its cycle once more.
    /// A propagator watches both bounds, so it still runs when the variable is fixed.
    #[inline]
    fn wake(&mut self, side: Side, is_creeping: bool) -> Result<(), Conflict> {
        self.domains.spend(20 + 2 * self.listeners[side.index()].len());
        for &listener in &self.listeners[side.index()] {
            match listener {
                Listener::Guard(id) => self.edges.activate(id, &mut self.domains)?,
                Listener::Sum(id) => self.sum_queue.push(id),
                Listener::Required(_) | Listener::Redundant(_) if is_creeping => {}
                Listener::Required(id) => self.required_queue.push(id),
                Listener::Redundant(id) => self.redundant_queue.push(id),
            }
        }
        Ok(())
    }

    fn commit_root(&mut self) {
        if self.domains.level() == 0 {
            self.domains.commit();
            self.head = 0;
        }
    }

    /// Passes the work done on to the meter, and checks the memory.
    #[inline]
    pub(crate) fn account(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        self.domains.account(meter)?;
        let bytes = self.domains.trail_bytes() + size_of_val(self.edges.all());
        // The arrays double as they grow.
        if bytes > self.memory_limit / 2 { Err(Halt::OutOfMemory) } else { Ok(()) }
    }

    /// Whether a second engine like it fits in the memory with ease.
    pub(crate) fn is_small(&self) -> bool {
        size_of_val(self.edges.all()) + 256 * self.domains.variable_count() < self.memory_limit / 16
    }

    /// Whether the nogoods take more than their share of the memory.
    pub(crate) fn is_crowded(&self) -> bool {
        self.clauses.nogood_bytes() > self.memory_limit / 4
    }

    /// At a propagated root, forgets half of the nogoods.
    pub(crate) fn forget(&mut self) {
        self.clauses.reduce(&mut self.domains);
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { edges: self.edges.all().len(), clauses: self.clauses.len() }
    }

    /// At a propagated root, undoes a restriction: the edges added since `mark`, which `switch`
    /// guards, and all that was learnt about them.
    pub(crate) fn lift(&mut self, mark: Mark, switch: Lit) {
        self.edges.truncate(mark.edges);
        self.clauses.truncate(mark.clauses);
        self.release(switch);
    }

    /// At a propagated root, makes a statement open again that no edge and no clause reads any more.
    /// It is the higher value of a variable with two.
    pub(crate) fn release(&mut self, lit: Lit) {
        for (side, bound) in [(lit.side, lit.bound - 1), (lit.side.opposite(), -lit.bound)] {
            self.listeners[side.index()].clear();
            self.domains.reset(side, bound);
        }
    }
}
