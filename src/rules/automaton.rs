//! Rules that read a sequence one value at a time.

use std::hash::Hash;
use std::sync::Arc;

use cp_core::{Body, TOP, VarId};
use cp_globals::Sequence;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::alphabet::Symbols;
use super::{Alphabet, Definition, Post, Poster, Report, opaque_debug};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Objective, Rule, Value, Var, VarList};

/// A rule given by a machine of your own. See [`automaton`].
#[must_use = "a rule does nothing until it is given to a model"]
pub struct Automaton<'a, T, S> {
    vars: Vec<Var<T>>,
    start: S,
    step: Box<Step<'a, T, S>>,
    finish: Box<dyn Fn(&S) -> u32 + 'a>,
}
opaque_debug!(Automaton<'a, T, S>);

type Step<'a, T, S> = dyn Fn(&S, T) -> (S, u32) + 'a;

/// Reads `vars` in order. From a state and a value, `step` gives the next state and a violation.
///
/// The states that can be reached must be few, so let counters saturate. This is the fastest way
/// to state a rule of your own over a row.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let shift = model.vars("shift", 6, ["off", "day", "night"]);
/// // A night earns two days of rest; each day shift among them is a violation.
/// let rest = automaton(&shift, 0_u8, |&owed, shift| match shift {
///     "night" => (2, 0),
///     "day" => (owed.saturating_sub(1), u32::from(owed > 0)),
///     _ => (owed.saturating_sub(1), 0),
/// });
/// model.require("rest after nights", rest);
/// model.pin(shift[1], "night");
/// model.maximize("days", count(&shift, "day"));
/// assert_eq!(model.solve()?.best().unwrap().score(), 3);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn automaton<'a, T: Value, S: Hash + Eq>(
    vars: impl VarList<Value = T>,
    start: S,
    step: impl Fn(&S, T) -> (S, u32) + 'a,
) -> Automaton<'a, T, S> {
    Automaton { vars: vars.into_vars(), start, step: Box::new(step), finish: Box::new(|_| 0) }
}

impl<'a, T, S> Automaton<'a, T, S> {
    /// Gives the violation for ending in each state. Without it, any state will do.
    pub fn at_end(self, finish: impl Fn(&S) -> u32 + 'a) -> Self {
        Self { finish: Box::new(finish), ..self }
    }
}

impl<T: Value, S: Hash + Eq> Rule for Automaton<'_, T, S> {}

impl<T: Value, S: Hash + Eq> Objective for Automaton<'_, T, S> {}

impl<T: Value, S: Hash + Eq> Post for Automaton<'_, T, S> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let Alphabet { scope, symbols, values } = Alphabet::of(poster.catalog(), &self.vars)?;
        let step = |state: &S, symbol: usize| (self.step)(state, values[symbol].clone());
        let machine = Machine::explore(self.start, values.len(), step, self.finish)?;
        poster.add(Walk { scope, symbols, machine, label: "automaton", span: 1 });
        Ok(())
    }
}

/// A rule on each pair of neighbours. See [`successions`].
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Successions<'a, T> {
    vars: Vec<Var<T>>,
    allowed: Box<dyn Fn(T, T) -> bool + 'a>,
}
opaque_debug!(Successions<'a, T>);

/// Each value of `vars` may follow the one before it, as `allowed(earlier, later)` says.
///
/// Each pair that is not allowed is a violation of 1.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let start = model.vars("start", 3, [6, 14, 22]);
/// model.require("rotate forwards", successions(&start, |today, tomorrow| tomorrow > today));
/// assert_eq!(model.solve()?.best().unwrap().get(&start), [6, 14, 22]);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn successions<'a, T: Value>(
    vars: impl VarList<Value = T>,
    allowed: impl Fn(T, T) -> bool + 'a,
) -> Successions<'a, T> {
    Successions { vars: vars.into_vars(), allowed: Box::new(allowed) }
}

impl<T: Value> Rule for Successions<'_, T> {}

impl<T: Value> Post for Successions<'_, T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let Alphabet { scope, symbols, values } = Alphabet::of(poster.catalog(), &self.vars)?;
        let step = |earlier: &Option<usize>, later: usize| {
            let allowed = |at: usize| (self.allowed)(values[at].clone(), values[later].clone());
            (Some(later), u32::from(!earlier.is_none_or(allowed)))
        };
        let machine = Machine::explore(None, values.len(), step, |_| 0)?;
        poster.add(Walk { scope, symbols, machine, label: "successions", span: 2 });
        Ok(())
    }
}

/// A deterministic machine that starts in state 0.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Machine {
    symbol_count: usize,
    /// The next state and the violation, for each state and symbol.
    arcs: Vec<(u32, u32)>,
    finish: Vec<u32>,
}

impl Machine {
    fn explore<S: Hash + Eq>(
        start: S,
        symbol_count: usize,
        step: impl Fn(&S, usize) -> (S, u32),
        finish: impl Fn(&S) -> u32,
    ) -> Result<Arc<Self>, Fault> {
        const MAX_ARCS: usize = cp_globals::Automaton::MAX_ARCS;
        let mut states = IndexSet::with_hasher(FxBuildHasher);
        states.insert(start);
        let mut arcs = Vec::new();
        while arcs.len() < states.len() * symbol_count {
            if states.len() * symbol_count > MAX_ARCS {
                let reason = format!("its states times its values come to more than {MAX_ARCS}");
                return Err(Fault::Invalid(reason));
            }
            let (next, violation) =
                step(&states[arcs.len() / symbol_count], arcs.len() % symbol_count);
            arcs.push((states.insert_full(next).0 as u32, violation));
        }
        Ok(Arc::new(Self { symbol_count, arcs, finish: states.iter().map(finish).collect() }))
    }

    fn step(&self, state: u32, symbol: usize) -> (u32, u32) {
        self.arcs[state as usize * self.symbol_count + symbol]
    }
}

#[derive(Debug)]
struct Walk {
    scope: Vec<VarId>,
    symbols: Symbols,
    machine: Arc<Machine>,
    label: &'static str,
    /// How many of the latest variables a violation involves.
    span: usize,
}

impl Definition for Walk {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let latest = |end: usize| &self.scope[end.saturating_sub(self.span)..end];
        let mut state = 0;
        for (position, symbol) in self.symbols.read(&self.scope, values).into_iter().enumerate() {
            let (next, violation) = self.machine.step(state, symbol);
            report(violation.into(), latest(position + 1));
            state = next;
        }
        report(self.machine.finish[state as usize].into(), latest(self.scope.len()));
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("{}({})", self.label, catalog.names(&self.scope))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let (machine, slope) = (&self.machine, out.slope());
        let violations = machine.arcs.iter().map(|arc| arc.1).chain(machine.finish.iter().copied());
        out.price(violations.max().unwrap_or(0).into())?;
        let body = out.shared((machine.clone(), self.symbols.clone(), slope), || {
            let step = |&state: &u32, symbol| {
                let (next, violation) = machine.step(state, symbol);
                Some((next, slope.cost(violation.into()))).filter(|&(_, cost)| cost < TOP)
            };
            let finish = |&state: &u32| slope.cost(machine.finish[state as usize].into());
            let automaton = cp_globals::Automaton::explore(0, machine.symbol_count, step, finish)?;
            Ok(Body::global(Sequence::new(Arc::new(automaton), self.symbols.to_rows())))
        })?;
        out.add(&self.scope, body)
    }
}
