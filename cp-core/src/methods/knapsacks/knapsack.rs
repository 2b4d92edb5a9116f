//! What is left of one sum, and the choices that it has.

use std::ops::Range;

use super::problem::Problem;
use crate::cost::{Cost, TOP};
use crate::function::{Penalty, Slope};
use crate::variable::VarId;

/// An entry whose value is still open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) entry: usize,
    pub(super) weight: i64,
    pub(super) price: Cost,
    pub(super) is_taken: bool,
}

/// The items of one variable in one sum. One of them is taken at most.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub(super) variable: VarId,
    pub(super) items: Range<usize>,
    /// Whether the variable has a value left that is no item.
    pub(super) may_abstain: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Knapsack {
    pub(super) penalty: Penalty,
    /// The total when no item is taken.
    pub(super) total: i64,
    pub(super) groups: Range<usize>,
}

/// A price, and how far a total goes beyond one side of a penalty; or a change in both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Load {
    pub(super) miss: i64,
    pub(super) price: Cost,
}

impl std::ops::Add for Load {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { miss: self.miss + other.miss, price: self.price + other.price }
    }
}

impl std::ops::Sub for Load {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { miss: self.miss - other.miss, price: self.price - other.price }
    }
}

/// What a group can do: take the item with this index, or none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub(super) item: Option<usize>,
    pub(super) load: Load,
}

/// A knapsack with only the side of its penalty that its cheapest choices miss most. Leaving the
/// other side out can only lower its minimum.
pub(super) struct Side<'k> {
    problem: &'k Problem<'k>,
    pub(super) groups: &'k [Group],
    items: &'k [Item],
    /// It is 1 if weight adds to the miss, and -1 if it lessens it.
    sign: i64,
    pub(super) slope: Slope,
    /// The load when no item is taken.
    pub(super) empty: Load,
}

impl<'k> Side<'k> {
    pub(super) fn of(
        problem: &'k Problem,
        knapsack: &Knapsack,
        groups: &'k [Group],
        items: &'k [Item],
    ) -> Self {
        let (Penalty { min, max, under, over }, groups) =
            (knapsack.penalty, &groups[knapsack.groups.clone()]);
        let side = |sign: i64, bound: i64, slope| {
            // A bound far out of the sum's reach stands for none, or for one that is never met.
            let miss = sign * (knapsack.total - bound.clamp(-Problem::REACH, Problem::REACH));
            Self { problem, groups, items, sign, slope, empty: Load { miss, price: 0 } }
        };
        let (above, below) = (side(1, max, over), side(-1, min, under));
        if min == i64::MIN || max == i64::MAX {
            return if min == i64::MIN { above } else { below };
        }
        let added: i64 = groups.iter().map(|group| above.cheapest(group).load.miss).sum();
        if above.empty.miss + added >= below.empty.miss - added { above } else { below }
    }

    #[inline]
    pub(super) fn for_each_choice(&self, group: &Group, mut visit: impl FnMut(Choice)) {
        if group.may_abstain {
            visit(Choice { item: None, load: Load::default() });
        }
        for index in group.items.clone() {
            let Item { weight, price, .. } = self.items[index];
            visit(Choice { item: Some(index), load: Load { miss: self.sign * weight, price } });
        }
    }

    /// The group's choice whose load has the least key.
    #[inline]
    pub(super) fn least<K: Ord>(&self, group: &Group, key: impl Fn(Load) -> K) -> Choice {
        let mut best = Choice { item: None, load: Load::default() };
        let mut is_first = true;
        self.for_each_choice(group, |choice| {
            if std::mem::take(&mut is_first) || key(choice.load) < key(best.load) {
                best = choice;
            }
        });
        best
    }

    #[inline]
    pub(super) fn cheapest(&self, group: &Group) -> Choice {
        self.least(group, |load| (load.price, load.miss))
    }

    /// What a miss costs, in the unit of the prices.
    #[inline]
    pub(super) fn penalty(&self, miss: i64) -> Cost {
        self.problem.fine(self.slope.cost(miss))
    }

    /// What a whole filling costs, or [`TOP`].
    #[inline]
    pub(super) fn cost(&self, load: Load) -> Cost {
        match self.penalty(load.miss) {
            TOP => TOP,
            penalty => load.price + penalty,
        }
    }

    /// The largest miss up to `limit` whose penalty is allowed.
    pub(super) fn largest_miss(&self, limit: i64) -> i64 {
        let most = self.problem.network.top() - 1;
        limit.min(match self.slope {
            Slope::Hard => 0,
            Slope::Linear(0) | Slope::Quadratic(0) => limit,
            Slope::Linear(weight) => most / weight,
            Slope::Quadratic(weight) => (most / weight).isqrt(),
        })
    }
}
