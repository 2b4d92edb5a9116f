//! The rule that a sequence matches a pattern, and how far it is from doing so.

use std::sync::Arc;

use cp_core::{Body, Slope, VarId};
use cp_globals::{Distance, Nfa, Regular};

use super::graph::Graph;
use super::{Applied, Pattern};
use crate::error::Fault;
use crate::expr::Logic;
use crate::lower::Lowering;
use crate::lower::wrappers::Squared;
use crate::model::Catalog;
use crate::rules::timeline::Track;
use crate::rules::{Definition, Items, Post, Poster, Report, opaque_debug};
use crate::{Rule, Timeline, Value};

const UNREACHED: usize = usize::MAX / 2;

/// The rule that a sequence matches a pattern. See [`Pattern::matches`].
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Matching<'a, T> {
    pattern: Pattern<'a, T>,
    timeline: Timeline<'a, T>,
    by_edits: bool,
}
opaque_debug!(Matching<'a, T>);

impl<'a, T> Matching<'a, T> {
    pub(super) fn new(pattern: Pattern<'a, T>, timeline: Timeline<'a, T>) -> Self {
        Self { pattern, timeline, by_edits: false }
    }

    /// Measures the violation as the fewest insertions, deletions and changes that give a match.
    pub fn by_edit_distance(self) -> Self {
        Self { by_edits: true, ..self }
    }
}

impl<T: Value> Rule for Matching<'_, T> {}

impl<T: Value> Post for Matching<'_, T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let Applied { track, graph, with_past, past, text } =
            self.pattern.apply(poster.catalog(), &self.timeline)?;
        let by_edits = self.by_edits;
        let costs = distances(&with_past, &[0], past, by_edits);
        let least = costs.iter().copied().min().filter(|&least| least < UNREACHED);
        let starts = (0..costs.len()).filter(|&state| Some(costs[state]) == least).collect();
        let graph = Arc::new(if track.is_cyclic { graph.rotations()? } else { graph });
        let required = Required { track, graph, starts, text, by_edits };
        if required.is_possible() {
            poster.add(required);
        } else {
            poster.add(Logic::constant(false).worded(required.describe(poster.catalog())));
        }
        Ok(())
    }
}

/// For each state, the fewest changes to `word` that lead there from one of `starts`.
fn distances(
    graph: &Graph,
    starts: &[usize],
    word: impl IntoIterator<Item = usize>,
    by_edits: bool,
) -> Vec<usize> {
    let insert_freely = |costs: &mut [usize]| {
        let mut improved = by_edits;
        while std::mem::take(&mut improved) {
            for (from, to) in graph.arcs() {
                if costs[from] + 1 < costs[to] {
                    costs[to] = costs[from] + 1;
                    improved = true;
                }
            }
        }
    };
    let mut costs = vec![UNREACHED; graph.next.len()];
    starts.iter().for_each(|&state| costs[state] = 0);
    insert_freely(&mut costs);
    for symbol in word {
        let deleted = |cost: &usize| if by_edits { cost + 1 } else { UNREACHED };
        let mut after: Vec<usize> = costs.iter().map(deleted).collect();
        for (from, to) in graph.arcs() {
            after[to] = after[to].min(costs[from] + usize::from(!graph.reads[to][symbol]));
        }
        costs = after;
        insert_freely(&mut costs);
    }
    costs
}

#[derive(Debug)]
struct Required {
    track: Track<usize>,
    graph: Arc<Graph>,
    /// The states that the past leads to.
    starts: Vec<usize>,
    text: String,
    by_edits: bool,
}

impl Required {
    /// Whether there is a match at any distance. That does not depend on the values.
    fn is_possible(&self) -> bool {
        self.distance(vec![0; self.track.items.len()]) < UNREACHED
    }

    fn distance(&self, word: Vec<usize>) -> usize {
        let costs = distances(&self.graph, &self.starts, word, self.by_edits);
        self.graph.accepting.iter().map(|&state| costs[state]).min().unwrap_or(UNREACHED)
    }

    /// The function that measures with `distance`. It reads one symbol for each class of values that
    /// the pattern cannot tell apart, which leaves more room to make it deterministic.
    fn regular(&self, distance: Distance) -> Body {
        let graph = &self.graph;
        let alike = |one: usize, other: usize| graph.reads.iter().all(|it| it[one] == it[other]);
        let mut members: Vec<usize> = Vec::new();
        let classes: Vec<usize> = (0..graph.symbol_count)
            .map(|symbol| {
                members.iter().position(|&known| alike(known, symbol)).unwrap_or_else(|| {
                    members.push(symbol);
                    members.len() - 1
                })
            })
            .collect();
        let mut automaton = Nfa::new(graph.next.len());
        self.starts.iter().for_each(|&state| _ = automaton.start(state, 0));
        graph.accepting.iter().for_each(|&state| _ = automaton.accept(state, 0));
        for (from, to) in graph.arcs() {
            for class in (0..members.len()).filter(|&class| graph.reads[to][members[class]]) {
                automaton.arc(from, class, to, 0);
            }
        }
        let rows = self.track.labels.relabelled(|symbol| classes[symbol]);
        Body::global(Regular::new(Arc::new(automaton), rows, distance))
    }
}

impl Definition for Required {
    fn scope(&self) -> Vec<VarId> {
        self.track.items.scope()
    }

    fn items(&self) -> Option<&Items> {
        Some(&self.track.items)
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        report(self.distance(self.track.read(values)) as i128, &self.scope());
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let Self { track, text, .. } = self;
        format!("{} matches {text}{}", track.items.names(catalog), track.setting)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let Self { track, graph, starts, by_edits, .. } = self;
        let slope = out.slope();
        let key = (graph.clone(), track.labels.clone(), starts.clone(), *by_edits, slope);
        let distance = if *by_edits { Distance::Edit } else { Distance::Hamming };
        let body = out.shared(key, || {
            Ok(match slope {
                Slope::Hard => self.regular(Distance::Exact),
                Slope::Linear(weight) => self.regular(distance(weight)),
                Slope::Quadratic(weight) => {
                    Body::global(Squared { inner: self.regular(distance(1)), weight })
                }
            })
        })?;
        out.add_along(&track.items, body)
    }
}
