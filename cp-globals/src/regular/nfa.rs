use cp_core::{Cost, TOP};

/// One transition of an [`Nfa`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Transition {
    pub(super) from: usize,
    pub(super) symbol: usize,
    pub(super) to: usize,
    pub(super) cost: Cost,
}

/// A weighted automaton that may have several paths for one word. A word costs its cheapest path.
///
/// Its methods panic if a state is not below the number of states, or a cost is negative.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Nfa {
    pub(super) starts: Vec<Cost>,
    pub(super) accepts: Vec<Cost>,
    pub(super) transitions: Vec<Transition>,
}

impl Nfa {
    /// An automaton with the states `0..states` that accepts nothing yet.
    pub fn new(states: usize) -> Self {
        Self { starts: vec![TOP; states], accepts: vec![TOP; states], transitions: Vec::new() }
    }

    /// Lets a path start in `state`, at a cost.
    pub fn start(&mut self, state: usize, cost: Cost) -> &mut Self {
        self.check(state, cost);
        self.starts[state] = self.starts[state].min(cost);
        self
    }

    /// Lets a path end in `state`, at a cost.
    pub fn accept(&mut self, state: usize, cost: Cost) -> &mut Self {
        self.check(state, cost);
        self.accepts[state] = self.accepts[state].min(cost);
        self
    }

    /// Lets a path read `symbol` between two states, at a cost.
    pub fn arc(&mut self, from: usize, symbol: usize, to: usize, cost: Cost) -> &mut Self {
        self.check(from.max(to), cost);
        if cost < TOP {
            self.transitions.push(Transition { from, symbol, to, cost });
        }
        self
    }

    fn check(&self, state: usize, cost: Cost) {
        assert!(state < self.starts.len(), "state {state} is not declared");
        assert!(cost >= 0, "an automaton's costs are not negative");
    }
}
