//! The times that a machine needs between one activity and the next.
//!
//! Setup times need not obey the triangle inequality: running a third activity in between may be
//! quicker than the direct setup. So the gap that an order alone implies is the shortest path
//! between the two, found by Floyd and Warshall's algorithm. With many activities, it is bounded by
//! the cheapest way out of the one plus the cheapest way into the other. No gap exceeds its setup.

use std::sync::Arc;

use super::{Activity, NoOverlap, SchedulingError, check_amount};

/// Up to this many activities, the least gaps come from all shortest paths.
const MAX_CLOSED: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Setups {
    count: usize,
    pub(super) times: Arc<[i64]>,
}

impl Setups {
    pub(super) fn new(
        count: usize,
        mut time: impl FnMut(usize, usize) -> i64,
    ) -> Result<Self, SchedulingError> {
        if count > NoOverlap::MAX_PAIRED {
            return Err(SchedulingError::TooManyPairs(count));
        }
        let pairs = (0..count).flat_map(|from| (0..count).map(move |to| (from, to)));
        let times = pairs.map(|(from, to)| if from == to { 0 } else { time(from, to) });
        let times = times.map(|time| check_amount("setup time", time));
        Ok(Self { count, times: times.collect::<Result<_, _>>()? })
    }

    pub(super) fn between(&self, from: usize, to: usize) -> i64 {
        self.times[from * self.count + to]
    }

    /// For each activity, a time before it and a time after it. Any setup takes at least the time
    /// after its first activity plus the time before its second.
    pub(super) fn margins(&self) -> Vec<(i64, i64)> {
        let others = |own: usize| (0..self.count).filter(move |&other| other != own);
        let least_into = |to| others(to).map(|from| self.between(from, to)).min().unwrap_or(0);
        let before: Vec<i64> = (0..self.count).map(least_into).collect();
        let after = |from| others(from).map(|to| self.between(from, to) - before[to]).min();
        (0..self.count).map(|own| (before[own], after(own).unwrap_or(0))).collect()
    }

    /// For each pair, a gap that holds whether or not other activities come between them.
    pub(super) fn least_gaps(&self, activities: &[Activity]) -> Self {
        let (count, mut gaps) = (self.count, self.times.to_vec());
        let pairs = || (0..count).flat_map(|from| (0..count).map(move |to| (from, to)));
        if count <= MAX_CLOSED {
            for (middle, activity) in activities.iter().enumerate() {
                let shortest = activity.shortest();
                for (from, to) in pairs() {
                    let detour = gaps[from * count + middle] + shortest + gaps[middle * count + to];
                    gaps[from * count + to] = detour.min(gaps[from * count + to]);
                }
            }
        } else {
            let (mut leaving, mut entering) = (vec![i64::MAX; count], vec![i64::MAX; count]);
            for (from, to) in pairs().filter(|(from, to)| from != to) {
                leaving[from] =
                    leaving[from].min(self.between(from, to) + activities[to].shortest());
                entering[to] = entering[to].min(self.between(from, to));
            }
            for (from, to) in pairs() {
                gaps[from * count + to] = self.between(from, to).min(leaving[from] + entering[to]);
            }
        }
        debug_assert!(gaps.iter().zip(&*self.times).all(|(gap, setup)| (0..=*setup).contains(gap)));
        Self { count, times: gaps.into() }
    }
}
