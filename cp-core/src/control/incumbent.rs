use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::{Cost, Network, Value, VarId};

/// Told of each better solution, one at a time and in order of falling cost.
type Listener<'a> = &'a (dyn Fn(&[Value], Cost) + Sync);

/// The best solution of a network and the bound on its optimum, shared by all workers.
///
/// A method proves optimality or infeasibility by raising the bound to [`upper`](Self::upper).
pub(crate) struct Incumbent<'a> {
    network: &'a Network,
    upper: AtomicI64,
    lower: AtomicI64,
    best: Mutex<Option<(Vec<Value>, Cost)>>,
    suspects: OnceLock<Vec<VarId>>,
    listener: Option<Listener<'a>>,
    /// An equivalent network's incumbent, whose bounds are this one's too.
    parent: Option<&'a Incumbent<'a>>,
}

impl<'a> Incumbent<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        Self {
            network,
            upper: AtomicI64::new(network.top()),
            lower: AtomicI64::new(network.constant().min(network.top())),
            best: Mutex::new(None),
            suspects: OnceLock::new(),
            listener: None,
            parent: None,
        }
    }

    /// Only solutions that cost less than `upper` are wanted.
    pub(crate) fn below(self, upper: Cost) -> Self {
        self.upper.fetch_min(upper, Relaxed);
        self
    }

    pub(crate) fn with_listener(self, listener: Listener<'a>) -> Self {
        Self { listener: Some(listener), ..self }
    }

    /// Shares bounds with the incumbent of a network that has the same optimum. The listener
    /// carries solutions over to it.
    pub(crate) fn with_parent(self, parent: &'a Incumbent<'a>) -> Self {
        parent.raise(self.lower());
        Self { parent: Some(parent), ..self }
    }

    pub(crate) fn network(&self) -> &'a Network {
        self.network
    }

    /// The cost that a solution must stay below to be of use.
    #[inline]
    pub(crate) fn upper(&self) -> Cost {
        let own = self.upper.load(Relaxed);
        self.parent.map_or(own, |parent| own.min(parent.upper()))
    }

    /// A cost that no solution is below, and at most [`upper`](Self::upper).
    pub(crate) fn lower(&self) -> Cost {
        let own = self.lower.load(Relaxed);
        self.parent.map_or(own, |parent| own.max(parent.lower())).min(self.upper())
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.lower() >= self.upper()
    }

    /// Records a proof that no solution costs less than `bound`.
    pub(crate) fn raise(&self, bound: Cost) {
        // Methods prune against the upper bound, so they prove nothing beyond it.
        let bound = bound.min(self.upper());
        self.lower.fetch_max(bound, Relaxed);
        if let Some(parent) = self.parent {
            parent.raise(bound);
        }
    }

    /// Whether there is a cost to beat: that of a solution, or one given to [`below`](Self::below).
    pub(crate) fn has_solution(&self) -> bool {
        self.upper() < self.network().top()
    }

    /// Records a proof that no solution is better than the best one.
    pub(crate) fn close(&self) {
        self.raise(self.upper());
    }

    /// Records a proof that there is no solution, and the variables that it rests on, if known.
    pub(crate) fn refute(&self, suspects: Vec<VarId>) {
        _ = self.suspects.set(suspects);
        self.close();
    }

    pub(crate) fn suspects(&self) -> &[VarId] {
        self.suspects.get().map_or(&[], Vec::as_slice)
    }

    /// Evaluates a full assignment, keeps it if it is the best so far, and says whether it is.
    pub(crate) fn offer(&self, assignment: &[Value]) -> bool {
        let cost = self.network.cost(assignment);
        let mut best = self.lock();
        if cost >= self.upper() {
            return false;
        }
        *best = Some((assignment.to_vec(), cost));
        if let Some(listener) = self.listener {
            listener(assignment, cost);
        }
        // Last, so that no worker can close the search before the solution has reached the parent.
        self.upper.store(cost, Relaxed);
        true
    }

    /// The best solution offered here, and its cost.
    pub(crate) fn best(&self) -> Option<(Vec<Value>, Cost)> {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Option<(Vec<Value>, Cost)>> {
        // A listener's panic is already on its way to the caller.
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
