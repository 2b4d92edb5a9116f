//! Counting subtours for local search.
//!
//! One new successor can join or split cycles anywhere, so each update walks all the nodes once.

use cp_core::{Change, Evaluator, Score, Value, cost};

use super::{DEPOT, NoSubtour};

/// How many nodes are tried for one that leads into a subtour.
const CULPRIT_TRIES: usize = 8;

pub(super) struct SubtourEvaluator<'a> {
    function: &'a NoSubtour,
    /// For each node, the number of the latest walk that passed it. Walks are numbered from 1.
    passed_by: Vec<u64>,
    walks: u64,
}

impl<'a> SubtourEvaluator<'a> {
    pub(super) fn new(function: &'a NoSubtour) -> Self {
        Self { function, passed_by: vec![0; function.successors.arity()], walks: 0 }
    }
}

impl Evaluator for SubtourEvaluator<'_> {
    fn reset(&mut self, tuple: &[Value]) -> Score {
        let (earlier_walks, mut subtours) = (self.walks, 0);
        for start in 1..tuple.len() {
            self.walks += 1;
            let mut node = start;
            while node != DEPOT && self.passed_by[node] <= earlier_walks {
                self.passed_by[node] = self.walks;
                node = self.function.next(node, tuple[node]);
            }
            // A walk that runs into itself has found a new cycle.
            subtours += i64::from(self.passed_by[node] == self.walks);
        }
        if self.function.is_hard() {
            Score::new(0, subtours)
        } else {
            Score::of(cost::mul(self.function.weight, subtours))
        }
    }

    fn update(&mut self, tuple: &[Value], _: &[Change]) -> Score {
        self.reset(tuple)
    }

    /// It keeps nothing of the tuple.
    fn revert(&mut self, _: &[Value], _: &[Change]) {}

    fn steps(&self) -> u64 {
        10 + 5 * self.passed_by.len() as u64
    }

    /// A walk that has not reached the depot after as many steps as there are nodes is in a subtour.
    fn culprit(&self, tuple: &[Value], draw: usize) -> Option<usize> {
        let nodes = tuple.len();
        let step =
            |node: usize, _| Some(self.function.next(node, tuple[node])).filter(|_| node != DEPOT);
        (0..CULPRIT_TRIES.min(nodes))
            .find_map(|tried| (0..nodes).try_fold((draw % nodes + tried) % nodes, step))
    }

    fn successor(&self, position: usize, value: Value) -> Option<usize> {
        self.function.successors.at(position, value)
    }
}
