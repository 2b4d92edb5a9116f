//! The best solution of a network and the bound on its optimum, shared by all methods and workers.
//!
//! Invariant: no solution costs less than `lower`, and only those below `upper` are wanted. So a
//! method proves optimality or infeasibility by raising the one to the other. Every solution is
//! evaluated on the network here, and no method is trusted with its cost.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use super::MethodKind;
use crate::control::lock;
use crate::cost::{Cost, TOP};
use crate::network::Network;
use crate::variable::{Value, VarId};

/// What an incumbent tells the one of the network that its own was derived from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum News<'n> {
    /// A better solution and its cost. They come one at a time, in order of falling cost.
    Solution(&'n [Value], Cost),
    /// A higher bound.
    Bound(Cost),
    /// The variables that a proof of infeasibility rests on. Its bound follows.
    Suspects(&'n [VarId]),
}

type Listener<'a> = Box<dyn Fn(News, Option<MethodKind>) + Send + Sync + 'a>;

/// A handle on the shared state, which credits what it is told to one method.
#[derive(Clone)]
pub(crate) struct Incumbent<'a> {
    board: Arc<Board<'a>>,
    author: Option<MethodKind>,
}

struct Board<'a> {
    network: &'a Network,
    upper: AtomicI64,
    lower: AtomicI64,
    /// The cost of `best`, or [`TOP`].
    best_cost: AtomicI64,
    best: Mutex<Best>,
    bound_by: Mutex<Option<MethodKind>>,
    suggestion: Mutex<Suggestion>,
    suspects: OnceLock<Vec<VarId>>,
    listener: Option<Listener<'a>>,
}

#[derive(Default)]
struct Best {
    values: Option<Vec<Value>>,
    author: Option<MethodKind>,
}

/// Values that are no solution, but are likely to be near one.
#[derive(Default)]
struct Suggestion {
    values: Vec<Option<Value>>,
    count: u64,
    /// What a solution near them is expected to cost, if that is known.
    promise: Option<Cost>,
}

impl<'a> Incumbent<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        Self::with(network, None)
    }

    /// An incumbent whose news goes to `listener`, with the method that it is due to.
    pub(crate) fn heard_by(
        network: &'a Network,
        listener: impl Fn(News, Option<MethodKind>) + Send + Sync + 'a,
    ) -> Self {
        Self::with(network, Some(Box::new(listener)))
    }

    fn with(network: &'a Network, listener: Option<Listener<'a>>) -> Self {
        let board = Board {
            network,
            upper: AtomicI64::new(network.top()),
            lower: AtomicI64::new(network.constant().min(network.top())),
            best_cost: AtomicI64::new(TOP),
            best: Mutex::default(),
            bound_by: Mutex::default(),
            suggestion: Mutex::default(),
            suspects: OnceLock::new(),
            listener,
        };
        Self { board: Arc::new(board), author: None }
    }

    /// Another handle on the same state.
    pub(crate) fn signed(&self, author: Option<MethodKind>) -> Self {
        Self { board: self.board.clone(), author }
    }

    /// The same incumbent after [`stay_below`](Self::stay_below).
    pub(crate) fn below(self, upper: Cost) -> Self {
        self.stay_below(upper);
        self
    }

    /// From now on, only solutions that cost less than `upper` are wanted.
    pub(crate) fn stay_below(&self, upper: Cost) {
        self.board.upper.fetch_min(upper, Relaxed);
    }

    pub(crate) fn network(&self) -> &'a Network {
        self.board.network
    }

    /// The cost that a solution must stay below to be of use.
    #[inline]
    pub(crate) fn upper(&self) -> Cost {
        self.board.upper.load(Relaxed)
    }

    /// A cost that no solution is below, and at most [`upper`](Self::upper).
    pub(crate) fn lower(&self) -> Cost {
        self.board.lower.load(Relaxed).min(self.upper())
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.lower() >= self.upper()
    }

    /// Records a proof that no solution costs less than `bound`.
    pub(crate) fn raise(&self, bound: Cost) {
        // Methods prune against the upper bound, so they prove nothing beyond it.
        let bound = bound.min(self.upper());
        if bound > self.board.lower.load(Relaxed) {
            let mut author = lock(&self.board.bound_by);
            if bound > self.board.lower.load(Relaxed) {
                *author = self.author;
                // First, so that no worker sees this closed before the listener has heard of it.
                self.tell(News::Bound(bound));
                self.board.lower.store(bound, Relaxed);
            }
        }
    }

    /// Records a proof that no solution is better than the best one.
    pub(crate) fn close(&self) {
        self.raise(self.upper());
    }

    /// Records a proof that there is no solution, and the variables that it rests on, if known.
    pub(crate) fn refute(&self, suspects: Vec<VarId>) {
        self.suspect(suspects);
        self.close();
    }

    /// Records the variables that a coming proof of infeasibility rests on.
    pub(crate) fn suspect(&self, suspects: Vec<VarId>) {
        self.tell(News::Suspects(&suspects));
        _ = self.board.suspects.set(suspects);
    }

    pub(crate) fn suspects(&self) -> &[VarId] {
        self.board.suspects.get().map_or(&[], Vec::as_slice)
    }

    /// Evaluates a full assignment, keeps it if it is the best so far, and says whether it is.
    pub(crate) fn offer(&self, assignment: &[Value]) -> bool {
        let cost = self.network().cost(assignment);
        let mut best = lock(&self.board.best);
        if cost >= self.upper() {
            return false;
        }
        *best = Best { values: Some(assignment.to_vec()), author: self.author };
        self.board.best_cost.store(cost, Relaxed);
        self.tell(News::Solution(assignment, cost));
        // Last, so that no worker can close the search before the listener has the solution.
        self.stay_below(cost);
        true
    }

    /// Takes values from outside: as a solution if they are a better one, or else as a suggestion.
    pub(crate) fn start_from(&self, values: Vec<Option<Value>>) {
        let whole: Option<Vec<Value>> = values.iter().copied().collect();
        let whole = whole.filter(|whole| whole.len() == self.network().variable_count());
        if !whole.is_some_and(|whole| self.offer(&whole)) && !values.is_empty() {
            self.suggest(values);
        }
    }

    /// Leaves values for other methods to complete or repair. There is one entry for each variable.
    pub(crate) fn suggest(&self, values: Vec<Option<Value>>) {
        self.leave(values, None);
    }

    /// The same for values that are worth repairing for as long as no solution costs only `promise`.
    pub(crate) fn propose(&self, values: Vec<Option<Value>>, promise: Cost) {
        self.leave(values, Some(promise));
    }

    /// The latest suggestion, if it promises a better solution.
    pub(crate) fn proposal(&self) -> Option<Vec<Option<Value>>> {
        let suggestion = lock(&self.board.suggestion);
        suggestion.promise.filter(|&cost| cost < self.upper()).map(|_| suggestion.values.clone())
    }

    fn leave(&self, values: Vec<Option<Value>>, promise: Option<Cost>) {
        debug_assert_eq!(values.len(), self.network().variable_count());
        let mut suggestion = lock(&self.board.suggestion);
        *suggestion = Suggestion { values, count: suggestion.count + 1, promise };
    }

    /// How many suggestions have been made, by which a method knows that there is a new one.
    pub(crate) fn suggestion_count(&self) -> u64 {
        lock(&self.board.suggestion).count
    }

    /// The values to start a search from: the best solution, or else the latest suggestion. It is
    /// empty if there is neither.
    pub(crate) fn guide(&self) -> Vec<Option<Value>> {
        match self.best() {
            Some((best, _)) => best.into_iter().map(Some).collect(),
            None => lock(&self.board.suggestion).values.clone(),
        }
    }

    pub(crate) fn has_solution(&self) -> bool {
        self.best_cost() < TOP
    }

    /// The cost of the best solution, or [`TOP`]. It is above `upper` if that was set from outside.
    pub(crate) fn best_cost(&self) -> Cost {
        self.board.best_cost.load(Relaxed)
    }

    /// The best solution and its cost.
    pub(crate) fn best(&self) -> Option<(Vec<Value>, Cost)> {
        let best = lock(&self.board.best);
        best.values.clone().map(|values| (values, self.best_cost()))
    }

    /// The method that found the best solution, or `None` if it came from the caller.
    pub(crate) fn solution_by(&self) -> Option<MethodKind> {
        lock(&self.board.best).author
    }

    /// The method that last raised the bound.
    pub(crate) fn bound_by(&self) -> Option<MethodKind> {
        *lock(&self.board.bound_by)
    }

    fn tell(&self, news: News) {
        if let Some(listener) = &self.board.listener {
            listener(news, self.author);
        }
    }
}
