//! The evaluator of a function that reveals nothing of its structure.

use super::{Change, Evaluator, Score};
use crate::function::CostFunction;
use crate::variable::Value;

pub(super) struct WholeEvaluator<'a> {
    pub(super) function: &'a dyn CostFunction,
    pub(super) arity: usize,
}

impl Evaluator for WholeEvaluator<'_> {
    fn reset(&mut self, tuple: &[Value]) -> Score {
        Score::of(self.function.cost(tuple))
    }

    fn update(&mut self, tuple: &[Value], _: &[Change]) -> Score {
        self.reset(tuple)
    }

    fn revert(&mut self, _: &[Value], _: &[Change]) {}

    fn steps(&self) -> u64 {
        30 + 8 * self.arity as u64
    }
}
