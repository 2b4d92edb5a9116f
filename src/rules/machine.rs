//! Machines that give violations, and the automata with costs that they become.

use std::hash::Hash;
use std::sync::Arc;

use cp_core::{Body, Cost, Slope, TOP, cost};
use cp_globals::{Automaton, Sequence};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::alphabet::Symbols;
use crate::error::Fault;
use crate::lower::Lowering;

/// Closing a machine into a cycle is given up after this many of its own steps.
const MAX_CYCLE_STEPS: usize = 1 << 24;

/// A deterministic machine that starts in state 0.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Machine {
    pub(super) symbol_count: usize,
    /// The next state and the violation, for each state and symbol.
    arcs: Vec<(u32, u32)>,
    pub(super) finish: Vec<u32>,
}

/// For each state in which a lap may have begun, the state now and the cost not yet charged.
type Laps = Vec<(u32, Cost)>;

impl Machine {
    pub(super) fn explore<S: Hash + Eq>(
        start: S,
        symbol_count: usize,
        step: impl Fn(&S, usize) -> (S, u32),
        finish: impl Fn(&S) -> u32,
    ) -> Result<Arc<Self>, Fault> {
        const MAX_ARCS: usize = Automaton::MAX_ARCS;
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

    pub(super) fn step(&self, state: u32, symbol: usize) -> (u32, u32) {
        self.arcs[state as usize * self.symbol_count + symbol]
    }

    /// The state in which a cycle is entered: the first that comes back when it is read lap after lap.
    pub(super) fn settled_start(&self, lap: impl Fn(u32) -> u32) -> u32 {
        let (mut state, mut seen) = (0, vec![false; self.finish.len()]);
        while !std::mem::replace(&mut seen[state as usize], true) {
            state = lap(state);
        }
        state
    }

    /// The function that charges the current price for the violations along a line or a cycle.
    pub(super) fn body(
        self: &Arc<Self>,
        symbols: &Symbols,
        is_cyclic: bool,
        out: &mut Lowering,
    ) -> Result<Body, Fault> {
        let violations = self.arcs.iter().map(|arc| arc.1).chain(self.finish.iter().copied());
        let dearest = out.price(violations.max().unwrap_or(0).into())?;
        let slope = out.slope();
        out.shared((self.clone(), symbols.clone(), is_cyclic, slope), || {
            if !is_cyclic {
                let automaton = Arc::new(self.along_line(slope)?);
                return Ok(Body::global(Sequence::new(automaton, symbols.to_rows())));
            }
            let (classes, members) = self.symbol_classes();
            let most = cost::mul(dearest.abs(), symbols.iter().count() as Cost).min(TOP - 1);
            let automaton = Arc::new(self.around_cycle(&members, slope, most)?);
            Ok(Body::global(Sequence::new(automaton, symbols.relabelled(|at| classes[at]))))
        })
    }

    fn along_line(&self, slope: Slope) -> Result<Automaton, Fault> {
        let step = |&state: &u32, symbol| {
            let (next, violation) = self.step(state, symbol);
            Some((next, slope.cost(violation.into())))
        };
        let finish = |&state: &u32| slope.cost(self.finish[state as usize].into());
        Ok(Automaton::explore(0, self.symbol_count, step, finish)?)
    }

    /// The class of each symbol, and one symbol of each class. No state tells those of a class apart.
    fn symbol_classes(&self) -> (Vec<usize>, Vec<usize>) {
        let (mut columns, mut members) = (IndexSet::with_hasher(FxBuildHasher), Vec::new());
        let classes = (0..self.symbol_count).map(|symbol| {
            let column: Vec<_> = self.arcs[symbol..].iter().step_by(self.symbol_count).collect();
            let (class, is_new) = columns.insert_full(column);
            members.extend(is_new.then_some(symbol));
            class
        });
        (classes.collect(), members)
    }

    /// The state in which the lap began is known only at its end, so it is read from every state at
    /// once. What all those readings have in common is charged at each step, and the rest of the
    /// right one at the end. No lap costs more than `most`, which keeps the states finite.
    fn around_cycle(
        &self,
        symbols: &[usize],
        slope: Slope,
        most: Cost,
    ) -> Result<Automaton, Fault> {
        let mut steps = 0;
        let step = |laps: &Laps, class: usize| {
            steps += laps.len();
            let advance = |&(state, owed): &(u32, Cost)| {
                let (next, violation) = self.step(state, symbols[class]);
                (next, cost::add(owed, slope.cost(violation.into())))
            };
            let mut laps: Laps =
                (steps <= MAX_CYCLE_STEPS).then(|| laps.iter().map(advance).collect())?;
            let least = laps.iter().map(|&(_, owed)| owed).min()?;
            for (_, owed) in laps.iter_mut().filter(|(_, owed)| *owed < TOP) {
                *owed = (*owed - least).min(most);
            }
            Some((laps, least))
        };
        let finish =
            |laps: &Laps| laps[self.settled_start(|from| laps[from as usize].0) as usize].1;
        let start = (0..self.finish.len() as u32).map(|state| (state, 0)).collect();
        let automaton = Automaton::explore(start, symbols.len(), step, finish).ok();
        automaton.filter(|_| steps <= MAX_CYCLE_STEPS).ok_or_else(|| {
            let states = self.finish.len();
            Fault::Invalid(format!("its {states} states are too many to follow round a cycle"))
        })
    }
}
