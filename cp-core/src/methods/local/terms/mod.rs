//! The forms in which local search evaluates a network's functions.
//!
//! Each file has one form: what all workers share of it, and one worker's state. A state follows
//! the changes of a move, and then either keeps them or takes them back, without allocating.

pub(crate) mod automata;
pub(crate) mod others;
pub(crate) mod pairs;
pub(crate) mod profile;
pub(crate) mod sums;
pub(crate) mod tables;
pub(crate) mod unfolding;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::function::Score;
use crate::variable::{Value, VarId};

/// What one unit of violation is fined at first. Fines are whole numbers, so that adding and taking
/// them out leaves no trace, and this leaves room to raise them by a few percent.
pub(crate) const BASE_FINE: f64 = 1024.0;

/// How many violations one is worth in a rule that the moves can keep, such as an exact count.
const STIFFNESS: f64 = 32.0;

/// One thing that can be broken, and has a fine of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Sum(u32),
    Pair(u32),
    Table(u32),
    Automaton(u32),
    Other(u32),
}

/// A cost and the fines for violations, or a change in them.
///
/// Floating point is exact for costs below 2⁵³. Beyond that it only misleads the search a little,
/// since the incumbent evaluates every solution again.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Charge {
    pub(crate) cost: f64,
    pub(crate) fines: f64,
}

impl Charge {
    #[inline]
    pub(crate) fn add(&mut self, score: Score, fine: f64) {
        self.cost += score.cost as f64;
        self.fines += score.violation as f64 * fine;
    }

    /// The fines without the trace of rounding that a sum's fractions of a unit may leave.
    #[inline]
    pub(crate) fn rounded_fines(self) -> f64 {
        if self.fines.abs() < 1e-6 { 0.0 } else { self.fines }
    }

    /// Both as one number, where a unit of fines is worth `rate`.
    #[inline]
    pub(crate) fn energy(self, rate: f64) -> f64 {
        self.cost + rate * self.rounded_fines()
    }
}

/// What the move under way has done so far.
#[derive(Debug, Default)]
pub(crate) struct Effect {
    pub(crate) charge: Charge,
    /// The hard terms that it has brought further from holding. Some may hold again by now.
    pub(crate) worsened: Vec<Term>,
    /// Steps that the meter has not been told of yet.
    pub(crate) steps: u64,
}

/// The terms that the kept assignment violates.
#[derive(Debug, Default)]
pub(crate) struct Broken(IndexSet<Term, FxBuildHasher>);

impl Broken {
    /// Records a term's passage from one state to another.
    #[inline]
    pub(crate) fn note(&mut self, term: Term, was_broken: bool, is_broken: bool) {
        if was_broken != is_broken {
            self.put(term, is_broken);
        }
    }

    fn put(&mut self, term: Term, is_broken: bool) {
        if is_broken {
            self.0.insert(term)
        } else {
            self.0.swap_remove(&term)
        };
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, place: usize) -> Term {
        self.0[place]
    }
}

/// The values before the move under way, and those that it has got to.
#[derive(Debug)]
pub(crate) struct Assignment {
    pub(crate) kept: Vec<Value>,
    pub(crate) values: Vec<Value>,
    /// The variables at which the two differ, in the order of their changes.
    pub(crate) changed: Vec<VarId>,
}

impl Assignment {
    #[inline]
    pub(crate) fn is_changed(&self, variable: VarId) -> bool {
        self.values[variable] != self.kept[variable]
    }
}

/// A term that reads a variable, and where: by its position, or for a table by its stride.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub(crate) term: u32,
    pub(crate) place: u32,
}
