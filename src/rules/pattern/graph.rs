//! A pattern as a nondeterministic automaton, by Glushkov's construction.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Node;
use crate::Value;
use crate::error::Fault;

/// The most values that a pattern may name once its repeats are written out.
const MAX_STATES: usize = 2048;
/// The most states of the graph for all rotations of a pattern.
const MAX_ROTATED_STATES: usize = 1 << 14;
const MAX_DEPTH: usize = 100;

/// State 0 is the start. Every other state is one value of the pattern, and is entered by reading it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Graph {
    pub(super) symbol_count: usize,
    /// For each state, which symbols enter it.
    pub(super) reads: Vec<Vec<bool>>,
    /// For each state, the states that can come next.
    pub(super) next: Vec<Vec<usize>>,
    pub(super) accepting: Vec<usize>,
}

/// The states at which a part of the pattern can begin and end.
#[derive(Default)]
struct Ends {
    first: Vec<usize>,
    last: Vec<usize>,
    may_be_empty: bool,
}

impl Ends {
    fn empty() -> Self {
        Self { may_be_empty: true, ..Self::default() }
    }
}

impl Graph {
    pub(super) fn new<T: Value>(pattern: &Node<T>, values: &[T]) -> Result<Self, Fault> {
        let mut graph = Self {
            symbol_count: values.len(),
            reads: vec![vec![false; values.len()]],
            next: vec![Vec::new()],
            accepting: Vec::new(),
        };
        let whole = graph.add(pattern, values, 0)?;
        graph.accepting = graph.join(Ends { last: vec![0], ..Ends::default() }, whole).last;
        // A value that no domain holds can never be read, nor put in by an edit.
        let Self { reads, next, .. } = &mut graph;
        for targets in next {
            targets.retain(|&target| reads[target].contains(&true));
            targets.sort_unstable();
            targets.dedup();
        }
        Ok(graph)
    }

    fn add<T: Value>(&mut self, node: &Node<T>, values: &[T], depth: usize) -> Result<Ends, Fault> {
        if self.next.len() > MAX_STATES || depth > MAX_DEPTH {
            return Err(Fault::Invalid(format!(
                "its pattern has more than {MAX_STATES} values or {MAX_DEPTH} levels"
            )));
        }
        match node {
            Node::One { test, .. } => {
                let state = self.next.len();
                self.reads.push(values.iter().map(|value| test(value.clone())).collect());
                self.next.push(Vec::new());
                Ok(Ends { first: vec![state], last: vec![state], may_be_empty: false })
            }
            Node::Sequence(parts) => parts.iter().try_fold(Ends::empty(), |ends, part| {
                let part = self.add(part, values, depth + 1)?;
                Ok(self.join(ends, part))
            }),
            Node::Choice(parts) => parts.iter().try_fold(Ends::default(), |mut ends, part| {
                let part = self.add(part, values, depth + 1)?;
                ends.first.extend(part.first);
                ends.last.extend(part.last);
                ends.may_be_empty |= part.may_be_empty;
                Ok(ends)
            }),
            Node::Repeat { min, max: Some(max), .. } if min > max => {
                Err(Fault::Invalid(format!("its pattern repeats from {min} to {max} times")))
            }
            Node::Repeat { inner, min, max } => {
                let copies = max.unwrap_or(*min.max(&1)).min(MAX_STATES + 1);
                (0..copies).try_fold(Ends::empty(), |ends, copy| {
                    let mut part = self.add(inner, values, depth + 1)?;
                    if max.is_none() && copy + 1 == copies {
                        self.link(&part.last, &part.first);
                    }
                    part.may_be_empty |= copy >= *min;
                    Ok(self.join(ends, part))
                })
            }
        }
    }

    fn link(&mut self, from: &[usize], to: &[usize]) {
        from.iter().for_each(|&state| self.next[state].extend(to));
    }

    fn join(&mut self, mut before: Ends, mut after: Ends) -> Ends {
        self.link(&before.last, &after.first);
        if before.may_be_empty {
            before.first.extend(after.first);
        }
        if after.may_be_empty {
            after.last.extend(before.last);
        }
        let may_be_empty = before.may_be_empty && after.may_be_empty;
        Ends { first: before.first, last: after.last, may_be_empty }
    }

    /// States the automaton as a right-linear grammar, and returns the nonterminal of its start.
    pub(super) fn add_to(&self, grammar: &mut cp_globals::Grammar) -> usize {
        // Each state has a nonterminal for the symbol that enters it, and one for all that follows.
        let entering: Vec<usize> = self.next.iter().map(|_| grammar.nonterminal()).collect();
        let following: Vec<usize> = self.next.iter().map(|_| grammar.nonterminal()).collect();
        for (&nonterminal, reads) in entering.iter().zip(&self.reads) {
            for symbol in (0..self.symbol_count).filter(|&symbol| reads[symbol]) {
                grammar.terminal(nonterminal, symbol, 0);
            }
        }
        for (from, to) in self.arcs() {
            grammar.production(following[from], &[entering[to], following[to]], 0);
        }
        for &state in &self.accepting {
            grammar.production(following[state], &[], 0);
        }
        following[0]
    }

    /// The states that reading `symbol` leads to from `active`, and from the start if a match may
    /// begin here. They are in rising order.
    pub(super) fn advance(&self, active: &[usize], may_begin: bool, symbol: usize) -> Vec<usize> {
        let sources = active.iter().chain(may_begin.then_some(&0));
        let targets = sources.flat_map(|&state| &self.next[state]).copied();
        let mut after: Vec<usize> = targets.filter(|&to| self.reads[to][symbol]).collect();
        after.sort_unstable();
        after.dedup();
        after
    }

    /// The graph of the words that match when some end of them is moved to the front.
    ///
    /// It guesses the state at which a match was cut. From there it reads to the match's end, and
    /// then from the start back to the cut.
    pub(super) fn rotations(&self) -> Result<Self, Fault> {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        struct Turned {
            cut: usize,
            has_wrapped: bool,
            state: usize,
        }
        let after =
            |from: Turned| self.next[from.state].iter().map(move |&state| Turned { state, ..from });
        let at_cut = |cut| Turned { cut, has_wrapped: false, state: cut };
        let mut states = IndexSet::with_hasher(FxBuildHasher);
        states.insert(at_cut(0));
        let mut graph =
            Self { reads: Vec::new(), next: Vec::new(), accepting: Vec::new(), ..*self };
        while let Some(&from) = states.get_index(graph.next.len()) {
            if states.len() > MAX_ROTATED_STATES {
                return Err(Fault::Invalid(
                    "its pattern is too long to match round a cycle".into(),
                ));
            }
            let is_at_end = !from.has_wrapped && self.accepting.contains(&from.state);
            let mut targets: Vec<Turned> = after(from).collect();
            if from.state == 0 {
                targets.extend((1..self.next.len()).map(at_cut).flat_map(after));
            } else if is_at_end && from.cut > 0 {
                targets.extend(after(Turned { cut: from.cut, has_wrapped: true, state: 0 }));
            }
            if (is_at_end && from.cut == 0) || (from.has_wrapped && from.state == from.cut) {
                graph.accepting.push(graph.next.len());
            }
            graph.reads.push(self.reads[from.state].clone());
            graph.next.push(targets.into_iter().map(|to| states.insert_full(to).0).collect());
        }
        Ok(graph)
    }

    /// Every arc, as its two states.
    pub(super) fn arcs(&self) -> impl Iterator<Item = (usize, usize)> {
        let states = self.next.iter().enumerate();
        states.flat_map(|(from, targets)| targets.iter().map(move |&to| (from, to)))
    }
}
