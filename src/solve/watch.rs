//! Following the engine: checking its solutions, and calling the user back.

use cp_core::{Observer, Value};

use super::stages::Stage;
use crate::{Error, Progress, Solution, Statistics};

type Callback<'a, T> = Option<Box<dyn FnMut(&T) + Send + 'a>>;

#[derive(Default)]
pub(super) struct Callbacks<'a> {
    pub(super) on_solution: Callback<'a, Solution>,
    pub(super) on_progress: Callback<'a, Progress>,
}

/// The best solution of all stages so far.
pub(super) struct Record<'c, 'a> {
    pub(super) callbacks: &'c mut Callbacks<'a>,
    pub(super) best: Option<Solution>,
    pub(super) solutions: u64,
}

impl Record<'_, '_> {
    /// Keeps `solution` if it is better, and tells the user.
    pub(super) fn offer(&mut self, solution: Solution) {
        if self.best.as_ref().is_none_or(|best| solution.rank(best).is_lt()) {
            self.solutions += 1;
            if let Some(callback) = &mut self.callbacks.on_solution {
                callback(&solution);
            }
            self.best = Some(solution);
        }
    }
}

/// Observes one stage.
pub(super) struct Watch<'w, 'c, 'a> {
    pub(super) stage: &'w Stage<'w>,
    pub(super) record: &'w mut Record<'c, 'a>,
    /// What the job had taken when the stage's control started.
    pub(super) before: Statistics,
    /// Whether each solution is evaluated as it comes. If not, only the last one is.
    pub(super) is_eager: bool,
    /// The solutions that were not evaluated.
    pub(super) skipped: u64,
    pub(super) error: Option<Error>,
}

impl Observer for Watch<'_, '_, '_> {
    fn solution(&mut self, assignment: &[Value], progress: &cp_core::Progress) {
        match progress.cost.filter(|_| self.is_eager) {
            Some(cost) => match self.stage.verify(assignment, cost) {
                Ok(solution) => self.record.offer(solution),
                Err(error) => _ = self.error.get_or_insert(error),
            },
            None => self.skipped += 1,
        }
        self.progress(progress);
    }

    fn progress(&mut self, progress: &cp_core::Progress) {
        let Some(callback) = &mut self.record.callbacks.on_progress else { return };
        let found =
            progress.cost.filter(|_| !self.is_eager).map(|cost| self.stage.lowered.cost(cost));
        callback(&Progress {
            cost: found.into_iter().chain(self.record.best.as_ref().map(Solution::cost)).min(),
            bound: self.stage.bound(progress.bound),
            statistics: Statistics {
                elapsed: self.before.elapsed + progress.elapsed,
                work: self.before.work + progress.work,
                nodes: self.before.nodes + progress.nodes,
                solutions: self.record.solutions + self.skipped,
            },
        });
    }
}
