//! A function's evaluator with the tuple that it is at, as the moves of all methods use it.

use crate::function::{Change, Evaluator, Layout, Score, evaluator_of};
use crate::network::Function;
use crate::variable::{Value, VarId};

/// A move touches some positions, is evaluated once, and is then kept or taken back.
pub(crate) struct Follower<'s> {
    pub(crate) scope: &'s [VarId],
    pub(crate) evaluator: Box<dyn Evaluator + 's>,
    pub(crate) tuple: Vec<Value>,
    changes: Vec<Change>,
    /// The score before the move under way, and after it.
    pub(crate) kept: Score,
    latest: Score,
}

impl<'s> Follower<'s> {
    /// `layout` is that of the function's scope, and `values` has a value for every variable.
    pub(crate) fn new(function: &'s Function, layout: &Layout, values: &[Value]) -> Self {
        let (scope, mut evaluator) =
            (function.scope(), evaluator_of(function.body().as_function(), layout));
        let tuple: Vec<Value> = scope.iter().map(|&variable| values[variable]).collect();
        let kept = evaluator.reset(&tuple);
        Self { scope, evaluator, tuple, changes: Vec::new(), kept, latest: kept }
    }

    #[inline]
    pub(crate) fn is_touched(&self) -> bool {
        !self.changes.is_empty()
    }

    /// Gives a position another value.
    #[inline]
    pub(crate) fn touch(&mut self, position: usize, value: Value) {
        let old = std::mem::replace(&mut self.tuple[position], value);
        self.changes.push(Change::new(position, old));
    }

    #[inline]
    pub(crate) fn evaluate(&mut self) -> Score {
        self.latest = self.evaluator.update(&self.tuple, &self.changes);
        self.latest
    }

    pub(crate) fn keep(&mut self) {
        self.kept = self.latest;
        self.changes.clear();
    }

    #[inline]
    pub(crate) fn take_back(&mut self) {
        let Self { evaluator, tuple, changes, .. } = self;
        changes.iter_mut().for_each(|it| std::mem::swap(&mut it.old, &mut tuple[it.position]));
        evaluator.revert(tuple, changes);
        changes.clear();
    }

    /// Moves to the tuple that `values` has.
    pub(crate) fn follow(&mut self, values: &[Value]) {
        for (position, &variable) in self.scope.iter().enumerate() {
            if self.tuple[position] != values[variable] {
                self.touch(position, values[variable]);
            }
        }
        if self.is_touched() {
            self.evaluate();
            self.keep();
        }
    }

    /// The score if one position had this value.
    pub(crate) fn probe(&mut self, position: usize, value: Value) -> Score {
        if self.tuple[position] == value {
            return self.kept;
        }
        self.touch(position, value);
        let score = self.evaluate();
        self.take_back();
        score
    }
}
