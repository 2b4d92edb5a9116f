//! A capacity that changes over time.
//!
//! It is stated as its highest level, with an activity that cannot move to take up each drop.

use cp_globals::scheduling::{Activity, SchedulingError};

use super::activities::fixed;
use crate::text::abridged;

#[derive(Clone, Debug)]
pub(super) struct Profile {
    usual: i64,
    /// Each level with the time from which it holds, in order. The first holds from `i64::MIN`.
    levels: Vec<(i64, i64)>,
}

impl Profile {
    pub(super) fn new(capacity: i64) -> Result<Self, SchedulingError> {
        Ok(Self { usual: checked(capacity)?, levels: vec![(i64::MIN, capacity)] })
    }

    pub(super) fn set(
        &mut self,
        (from, to): (i64, i64),
        capacity: i64,
    ) -> Result<(), SchedulingError> {
        checked(capacity)?;
        if to < from {
            return Err(SchedulingError::Reversed(from, to));
        } else if from < to {
            let first = self.levels.partition_point(|level| level.0 < from);
            let last = self.levels.partition_point(|level| level.0 <= to);
            let resumed = self.levels[last - 1].1;
            self.levels.splice(first..last, [(from, capacity), (to, resumed)]);
        }
        Ok(())
    }

    /// Each level with the time from which it holds, and the time at which it stops.
    fn stretches(&self) -> impl Iterator<Item = ((i64, i64), i64)> + Clone {
        let ends = self.levels[1..].iter().map(|level| level.0).chain([i64::MAX]);
        self.levels.iter().zip(ends).map(|(&(from, level), to)| ((from, to), level))
    }

    /// The highest level between two times, and the activities that leave the true level of it.
    pub(super) fn within(
        &self,
        (first, last): (i64, i64),
    ) -> Result<(i64, Vec<(Activity, i64)>), SchedulingError> {
        let clipped =
            self.stretches().map(|((from, to), it)| ((from.max(first), to.min(last)), it));
        let inside = clipped.filter(|((from, to), _)| from < to);
        let highest = inside.clone().map(|stretch| stretch.1).max().unwrap_or(self.usual);
        let drops = inside.filter(|stretch| stretch.1 < highest);
        let drops = drops.map(|(times, level)| Ok((fixed(times)?, highest - level)));
        Ok((highest, drops.collect::<Result<_, _>>()?))
    }

    pub(super) fn describe(&self) -> String {
        let unusual = self.stretches().filter(|stretch| stretch.1 != self.usual);
        let texts = unusual.map(|((from, to), level)| format!("{level} during {from}..{to}"));
        match abridged(texts.collect::<Vec<_>>().into_iter()).as_str() {
            "" => self.usual.to_string(),
            changes => format!("{}, but {changes}", self.usual),
        }
    }
}

fn checked(capacity: i64) -> Result<i64, SchedulingError> {
    if capacity < 0 { Err(SchedulingError::Negative("capacity", capacity)) } else { Ok(capacity) }
}
