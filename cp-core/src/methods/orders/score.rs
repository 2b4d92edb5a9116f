//! How good a schedule is, even if it breaks hard rules.

use std::ops::{Add, AddAssign, Sub};

use crate::cost::{Cost, TOP};
use crate::function::{Penalty, Slope};

/// Scores compare by their violation first, so any solution beats any schedule that is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    /// By how much the hard rules are missed, each in its own unit.
    pub(super) violation: i64,
    pub(super) cost: Cost,
}

impl Score {
    pub(super) const ZERO: Self = Self { violation: 0, cost: 0 };
    pub(super) const WORST: Self = Self { violation: i64::MAX, cost: Cost::MAX };

    /// The score of a function that tells nothing but its cost.
    pub(super) fn of_cost(cost: Cost) -> Self {
        if cost >= TOP { Self { violation: 1, cost: 0 } } else { Self { violation: 0, cost } }
    }

    /// The score of passing a limit by `excess`, which may be negative.
    #[inline]
    pub(super) fn of_excess(slope: Slope, excess: i64) -> Self {
        let excess = excess.max(0);
        match slope {
            Slope::Hard => Self { violation: excess, cost: 0 },
            Slope::Linear(weight) => Self { violation: 0, cost: weight.saturating_mul(excess) },
            Slope::Quadratic(_) => Self { violation: 0, cost: slope.cost(excess) },
        }
    }

    pub(super) fn of_total(penalty: &Penalty, total: i64) -> Self {
        Self::of_excess(penalty.under, penalty.min.saturating_sub(total))
            + Self::of_excess(penalty.over, total.saturating_sub(penalty.max))
    }
}

impl Add for Score {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let violation = self.violation.saturating_add(other.violation);
        Self { violation, cost: self.cost.saturating_add(other.cost) }
    }
}

impl AddAssign for Score {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Score {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        let violation = self.violation.saturating_sub(other.violation);
        Self { violation, cost: self.cost.saturating_sub(other.cost) }
    }
}
