//! The limits of one request, shared out among the solves that it takes.

use std::time::Instant;

use cp_core::{Control, StopReason};

use super::Statistics;
use crate::limits::Limits;

/// What is left of the limits. Its clock starts with it.
#[derive(Debug)]
pub(super) struct Job {
    limits: Limits,
    started: Instant,
    /// What the finished controls have used.
    used: Statistics,
}

impl Job {
    pub(super) fn new(limits: Limits) -> Self {
        Self { limits, started: Instant::now(), used: Statistics::default() }
    }

    /// The limits for the first of `parts` equal parts of what is left.
    pub(super) fn share(&self, parts: usize) -> Limits {
        let parts = u32::try_from(parts.max(1)).unwrap_or(u32::MAX);
        Limits {
            time: self.limits.time.map(|time| time.saturating_sub(self.started.elapsed()) / parts),
            work: self
                .limits
                .work
                .map(|work| work.saturating_sub(self.used.work) / u64::from(parts)),
            ..self.limits.clone()
        }
    }

    /// Runs `task` under `limits`, and counts its work.
    pub(super) fn run<T>(&mut self, limits: Limits, task: impl FnOnce(&Self, &Control) -> T) -> T {
        let control = limits.start();
        let answer = task(self, &control);
        self.used.work += control.work();
        self.used.nodes += control.nodes();
        answer
    }

    /// Counts the work of a job that ran on a share of this one.
    pub(super) fn absorb(&mut self, statistics: Statistics) {
        self.used.work += statistics.work;
        self.used.nodes += statistics.nodes;
    }

    pub(super) fn statistics(&self) -> Statistics {
        Statistics { elapsed: self.started.elapsed(), ..self.used }
    }

    /// The limit that has been reached, if any.
    pub(super) fn reached(&self) -> Option<StopReason> {
        self.share(1).start().reached()
    }
}
