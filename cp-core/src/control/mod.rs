//! How work is counted, limited, shared out and run on threads.

mod drop_later;
mod lazy;
mod meter;
mod scheduler;
#[cfg(any(test, feature = "testing"))]
pub(crate) mod stretch;
mod workers;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use drop_later::DropLater;
pub(crate) use lazy::{Lazy, lock};
pub(crate) use meter::Watch;
pub use meter::{Meter, Stopped};
pub(crate) use scheduler::{Request, Scheduler};
pub(crate) use workers::run_workers;

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StopReason {
    /// The search ran to its end.
    Finished,
    /// The time limit passed.
    TimeLimit,
    /// The work limit was used up.
    WorkLimit,
    /// The gap between cost and bound became small enough.
    GapLimit,
    /// The search could not go on within the memory limit.
    MemoryLimit,
    /// No better solution came for too long.
    Stalled,
    /// A [`CancelHandle`] was used.
    Cancelled,
}

impl StopReason {
    /// The name that JSON and saved outcomes use, such as `time_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::TimeLimit => "time_limit",
            Self::WorkLimit => "work_limit",
            Self::GapLimit => "gap_limit",
            Self::MemoryLimit => "memory_limit",
            Self::Stalled => "stalled",
            Self::Cancelled => "cancelled",
        }
    }
}

impl std::fmt::Display for StopReason {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(&self.name().replace('_', " "))
    }
}

/// Stops a solve from another thread. Clones control the same solves.
#[derive(Clone, Debug, Default)]
pub struct CancelHandle(Arc<AtomicBool>);

impl CancelHandle {
    /// A handle that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every solve that holds this handle return its best solution so far.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// The limits of one job, which may span lowering and several solves. Its clock starts with it.
#[derive(Debug)]
pub struct Control {
    started: Instant,
    time_limit: Option<Duration>,
    work_limit: u64,
    memory_limit: usize,
    cancel: CancelHandle,
    work: AtomicU64,
    nodes: AtomicU64,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            started: Instant::now(),
            time_limit: None,
            work_limit: u64::MAX,
            memory_limit: 2 << 30,
            cancel: CancelHandle::new(),
            work: AtomicU64::new(0),
            nodes: AtomicU64::new(0),
        }
    }
}

impl Control {
    /// A job with no limit but 2 GiB for caches and tables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the job this long after its start.
    #[must_use]
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Stops the job after this many steps. A step is about one table cell or arc visited.
    #[must_use]
    pub fn with_work_limit(self, work_limit: u64) -> Self {
        Self { work_limit, ..self }
    }

    /// Keeps caches, open lists, diagrams and derived tables within this many bytes.
    #[must_use]
    pub fn with_memory_limit(self, memory_limit: usize) -> Self {
        Self { memory_limit, ..self }
    }

    /// Lets `cancel` stop the job.
    #[must_use]
    pub fn with_cancel(self, cancel: CancelHandle) -> Self {
        Self { cancel, ..self }
    }

    /// A meter for one thread of this job.
    pub fn meter(&self) -> Meter<'_> {
        Meter::new(self)
    }

    /// The time since the job started.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The steps reported by all meters so far.
    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// The steps that the work limit still allows.
    #[cfg(feature = "compile")]
    pub(crate) fn work_left(&self) -> u64 {
        self.work_limit.saturating_sub(self.work())
    }

    /// The share of the work limit that is gone, if there is one.
    pub(crate) fn work_used(&self) -> Option<f64> {
        (self.work_limit < u64::MAX).then(|| self.work() as f64 / self.work_limit.max(1) as f64)
    }

    /// The share of the time limit that is gone, if there is one.
    pub(crate) fn time_used(&self) -> Option<f64> {
        self.time_limit.map(|limit| self.elapsed().as_secs_f64() / limit.as_secs_f64().max(1e-9))
    }

    /// The search nodes reported by all meters so far.
    pub fn nodes(&self) -> u64 {
        self.nodes.load(Relaxed)
    }

    /// The bytes that caches, open lists, diagrams and derived tables may take.
    pub fn memory_limit(&self) -> usize {
        self.memory_limit
    }

    /// A job with the same clock and cancel handle, no work limit, and a share of the memory.
    pub(crate) fn sibling(&self, memory_shares: usize) -> Self {
        Self {
            started: self.started,
            time_limit: self.time_limit,
            memory_limit: self.memory_limit / memory_shares,
            cancel: self.cancel.clone(),
            ..Self::default()
        }
    }

    /// Adds the work and nodes that a sibling has done.
    pub(crate) fn credit(&self, work: u64, nodes: u64) {
        self.work.fetch_add(work, Relaxed);
        self.nodes.fetch_add(nodes, Relaxed);
    }

    /// The limit that has been reached, if any.
    pub fn reached(&self) -> Option<StopReason> {
        if self.cancel.is_cancelled() {
            Some(StopReason::Cancelled)
        } else if self.work() >= self.work_limit {
            Some(StopReason::WorkLimit)
        } else if self.time_limit.is_some_and(|limit| self.elapsed() >= limit) {
            Some(StopReason::TimeLimit)
        } else {
            None
        }
    }
}
