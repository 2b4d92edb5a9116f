//! What the rules over patterns mean, and the globals that they become.

use std::sync::Arc;

use cp_core::{Body, TOP, Value, VarId};
use cp_globals::{Automaton, Distance, Nfa, Regular, Sequence};

use super::graph::Graph;
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::alphabet::Symbols;
use crate::rules::{Definition, Report};

const UNREACHED: usize = usize::MAX / 2;

/// A pattern applied to variables.
#[derive(Debug)]
pub(super) struct Applied {
    pub(super) scope: Vec<VarId>,
    pub(super) symbols: Symbols,
    pub(super) graph: Arc<Graph>,
    pub(super) text: String,
}

#[derive(Debug)]
pub(super) struct Forbidden(pub(super) Applied);

impl Definition for Forbidden {
    fn scope(&self) -> Vec<VarId> {
        self.0.scope.clone()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let Applied { scope, symbols, graph, .. } = &self.0;
        // For each state, the latest position from which it is reached.
        let mut starts = vec![None; graph.next.len()];
        for (position, symbol) in symbols.read(scope, values).into_iter().enumerate() {
            starts[0] = Some(position);
            let mut after = vec![None; starts.len()];
            for (from, to) in graph.arcs().filter(|&(_, to)| graph.reads[to][symbol]) {
                after[to] = starts[from].max(after[to]);
            }
            starts = after;
            if let Some(start) = graph.accepting.iter().filter_map(|&state| starts[state]).max() {
                report(1, &scope[start..=position]);
            }
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("never {} in {}", self.0.text, catalog.names(&self.0.scope))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let Applied { scope, symbols, graph, .. } = &self.0;
        let cost = out.slope().cost(1);
        let step = |active: &Vec<usize>, symbol: usize| {
            let targets = active.iter().chain(&[0]).flat_map(|&state| &graph.next[state]).copied();
            let mut after: Vec<usize> = targets.filter(|&to| graph.reads[to][symbol]).collect();
            after.sort_unstable();
            after.dedup();
            let ends_here = after.iter().any(|state| graph.accepting.contains(state));
            Some((after, if ends_here { cost } else { 0 })).filter(|&(_, cost)| cost < TOP)
        };
        let body = out.shared((graph.clone(), symbols.clone(), cost), || {
            let automaton = Automaton::explore(Vec::new(), graph.symbol_count, step, |_| 0)?;
            Ok(Body::global(Sequence::new(Arc::new(automaton), symbols.to_rows())))
        })?;
        out.add(scope, body)
    }
}

#[derive(Debug)]
pub(super) struct Required {
    pub(super) applied: Applied,
    pub(super) by_edits: bool,
}

impl Required {
    /// Whether there is a match at any distance. That does not depend on the values.
    pub(super) fn is_possible(&self) -> bool {
        self.distance(&vec![0; self.applied.scope.len()]) < UNREACHED
    }

    fn distance(&self, word: &[usize]) -> usize {
        let graph = &self.applied.graph;
        let mut costs = vec![UNREACHED; graph.next.len()];
        costs[0] = 0;
        self.insert_freely(&mut costs);
        for &symbol in word {
            let deleted = |cost: &usize| if self.by_edits { cost + 1 } else { UNREACHED };
            let mut after: Vec<usize> = costs.iter().map(deleted).collect();
            for (from, to) in graph.arcs() {
                after[to] = after[to].min(costs[from] + usize::from(!graph.reads[to][symbol]));
            }
            costs = after;
            self.insert_freely(&mut costs);
        }
        graph.accepting.iter().map(|&state| costs[state]).min().unwrap_or(UNREACHED)
    }

    fn insert_freely(&self, costs: &mut [usize]) {
        let mut improved = self.by_edits;
        while std::mem::take(&mut improved) {
            for (from, to) in self.applied.graph.arcs() {
                if costs[from] + 1 < costs[to] {
                    costs[to] = costs[from] + 1;
                    improved = true;
                }
            }
        }
    }

    fn automaton(&self) -> Nfa {
        let graph = &self.applied.graph;
        let mut automaton = Nfa::new(graph.next.len());
        automaton.start(0, 0);
        for &state in &graph.accepting {
            automaton.accept(state, 0);
        }
        for (from, to) in graph.arcs() {
            for symbol in (0..graph.symbol_count).filter(|&symbol| graph.reads[to][symbol]) {
                automaton.arc(from, symbol, to, 0);
            }
        }
        automaton
    }
}

impl Definition for Required {
    fn scope(&self) -> Vec<VarId> {
        self.applied.scope.clone()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let Applied { scope, symbols, .. } = &self.applied;
        report(self.distance(&symbols.read(scope, values)) as i128, scope);
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("{} matches {}", catalog.names(&self.applied.scope), self.applied.text)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let Applied { scope, symbols, graph, .. } = &self.applied;
        out.add_measured(scope, (graph.clone(), symbols.clone(), self.by_edits), |weight| {
            let distance = match weight {
                TOP => Distance::Exact,
                _ if self.by_edits => Distance::Edit(weight),
                _ => Distance::Hamming(weight),
            };
            Ok(Body::global(Regular::new(Arc::new(self.automaton()), symbols.to_rows(), distance)))
        })
    }
}
