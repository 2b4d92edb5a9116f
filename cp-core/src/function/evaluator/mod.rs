//! Following a function's cost through small changes of a tuple, as local search does.

mod machine;
mod sums;
mod whole;

use std::ops::{Add, Sub};

use super::{CostFunction, Layout, Penalty, Slope};
use crate::cost::{Cost, MAX_TOTAL, TOP};
use crate::variable::Value;
use machine::MachineEvaluator;
use sums::SumsEvaluator;
use whole::WholeEvaluator;

/// What a tuple costs, and how far it is from being allowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Score {
    /// The tuple's cost if it is allowed. Otherwise it is what the soft parts cost, below [`TOP`].
    pub cost: Cost,
    /// Zero if the tuple is allowed. Otherwise it is about the number of positions that must change.
    pub violation: i64,
}

impl Score {
    /// A score with these parts.
    #[inline]
    pub fn new(cost: Cost, violation: i64) -> Self {
        Self { cost, violation }
    }

    /// The score of a plain cost, where a forbidden tuple has a violation of 1.
    #[inline]
    pub fn of(cost: Cost) -> Self {
        if cost < TOP { Self::new(cost, 0) } else { Self::new(0, 1) }
    }

    /// The score of a total. A hard side's violation is the distance to its bound.
    #[inline]
    pub fn of_total(penalty: &Penalty, total: i64) -> Self {
        let side = |slope: Slope, distance: i64| match slope.cost(distance) {
            cost @ ..=MAX_TOTAL => Self::new(cost, 0),
            _ => Self::new(0, distance),
        };
        side(penalty.under, penalty.min.saturating_sub(total))
            + side(penalty.over, total.saturating_sub(penalty.max))
    }
}

// Running totals may overflow halfway through an update, and come back by its end.
impl Add for Score {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.cost.wrapping_add(other.cost), self.violation.wrapping_add(other.violation))
    }
}

impl Sub for Score {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(self.cost.wrapping_sub(other.cost), self.violation.wrapping_sub(other.violation))
    }
}

/// One position of a tuple that has a new value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The position.
    pub position: usize,
    /// The value that it had before.
    pub old: Value,
}

impl Change {
    /// The change of `position` away from `old`.
    #[inline]
    pub fn new(position: usize, old: Value) -> Self {
        Self { position, old }
    }
}

/// Keeps the [`Score`] of one tuple while a few positions at a time change.
///
/// An evaluator belongs to one worker. It is called millions of times a second, so it allocates
/// nothing after [`reset`](Self::reset). A score depends on the tuple alone, and not on the changes
/// that led to it.
pub trait Evaluator: Send {
    /// Starts from `tuple`, and returns its score.
    fn reset(&mut self, tuple: &[Value]) -> Score;

    /// Moves on to `tuple`, which differs from the one before at the positions in `changes`. They
    /// come in any order, and none comes twice.
    fn update(&mut self, tuple: &[Value], changes: &[Change]) -> Score;

    /// Takes the latest update back. The arguments are those of an update in the other direction,
    /// which is what the default makes. Most moves are taken back, so a short cut here pays.
    fn revert(&mut self, tuple: &[Value], changes: &[Change]) {
        self.update(tuple, changes);
    }

    /// About the steps that the latest update took.
    fn steps(&self) -> u64 {
        30
    }

    /// A position that is to blame for the violation of the current `tuple`, if it can tell. Where
    /// several are, `draw` is a random number to choose with.
    fn culprit(&self, _tuple: &[Value], _draw: usize) -> Option<usize> {
        None
    }

    /// If the function wants its positions linked in one tour, the position that `position` leads
    /// to when it takes `value`. Local search then makes moves that keep a tour whole.
    fn successor(&self, _position: usize, _value: Value) -> Option<usize> {
        None
    }
}

/// The function's own evaluator, or else one made from its sums or its machine. As a last resort it
/// is one that calls [`CostFunction::cost`] for each update.
pub fn evaluator_of<'a>(
    function: &'a dyn CostFunction,
    layout: &Layout,
) -> Box<dyn Evaluator + 'a> {
    if let Some(own) = function.evaluator(layout) {
        return own;
    }
    let sums = function.sums(layout).filter(|sums| sums.helper_sizes().is_empty());
    match (sums, function.machine()) {
        (Some(sums), _) => Box::new(SumsEvaluator::new(sums, layout)),
        (None, Some(machine)) => Box::new(MachineEvaluator::new(machine, layout)),
        (None, None) => Box::new(WholeEvaluator { function, arity: layout.arity() }),
    }
}
