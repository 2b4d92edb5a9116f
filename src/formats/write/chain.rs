//! Automata as chains of ternary tables over (state, variable, next state).

use std::hash::Hash;

use cp_core::{Cost, TOP, Value, VarId};
use cp_globals::Regular;
use indexmap::IndexSet;

use super::flat::{Flat, LARGEST_TABLE, TooLarge};

/// The arcs between two layers of states, as the tuples of a table.
#[derive(Default)]
struct Link {
    tuples: Vec<Value>,
    costs: Vec<Cost>,
    states: usize,
}

/// A weighted automaton, perhaps not deterministic, that is unfolded along a scope.
pub(super) struct Chain<S, Next, Last> {
    pub(super) first: Vec<(S, Cost)>,
    /// From a position, a state and a value to the next states and their costs.
    pub(super) next: Next,
    pub(super) last: Last,
    pub(super) most_states: usize,
}

impl Flat {
    /// Adds nothing if it fails.
    pub(super) fn add_chain<S, Next, Arcs, Last>(
        &mut self,
        scope: &[VarId],
        chain: Chain<S, Next, Last>,
    ) -> Result<(), TooLarge>
    where
        S: Hash + Eq,
        Next: Fn(usize, &S, Value) -> Arcs,
        Arcs: IntoIterator<Item = (S, Cost)>,
        Last: Fn(&S) -> Cost,
    {
        self.enumerate(scope)?;
        let (mut layer, first): (IndexSet<S>, Vec<Cost>) = chain.first.into_iter().unzip();
        let (mut links, mut steps) = (Vec::new(), 0);
        for (position, &variable) in scope.iter().enumerate() {
            let (mut link, before) = (Link::default(), std::mem::take(&mut layer));
            for ((from, state), value) in before
                .iter()
                .enumerate()
                .flat_map(|s| (0..self.sizes[variable]).map(move |v| (s, v)))
            {
                for (next, cost) in
                    (chain.next)(position, state, value).into_iter().filter(|arc| arc.1 < TOP)
                {
                    link.tuples.extend([from, value, layer.insert_full(next).0]);
                    link.costs.push(cost);
                    steps += 1;
                }
                if layer.len() > chain.most_states || steps > 4 * LARGEST_TABLE {
                    return Err(TooLarge);
                }
            }
            links.push(Link { states: layer.len(), ..link });
        }
        let last: Vec<Cost> = layer.iter().map(chain.last).collect();
        if last.is_empty() {
            return self.tabulate(&[], |_| TOP);
        }
        let mut state = self.variable(first.len());
        self.tabulate(&[state], |tuple| first[tuple[0]])?;
        for (link, &variable) in links.iter().zip(scope) {
            let next = self.variable(link.states);
            self.allow(&[state, variable, next], &link.tuples, &link.costs)?;
            state = next;
        }
        self.tabulate(&[state], |tuple| last[tuple[0]])
    }

    pub(super) fn add_regular(
        &mut self,
        scope: &[VarId],
        regular: &Regular,
    ) -> Result<(), TooLarge> {
        let chain = Chain {
            first: (0..)
                .zip(regular.first_costs().iter().copied())
                .filter(|start| start.1 < TOP)
                .collect(),
            next: |position, &state: &usize, value| {
                (0..).zip(regular.next_costs(position, state, value))
            },
            last: |&state: &usize| regular.last_costs()[state],
            most_states: usize::MAX,
        };
        self.add_chain(scope, chain)
    }
}
