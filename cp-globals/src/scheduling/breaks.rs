//! The times at which work stops, and the clock that stands still during them.

use std::sync::Arc;

use super::{MAX_TIME, SchedulingError};

/// Stretches of time in which no work is done. A clone is cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Breaks {
    /// Each from its first moment up to its end. They are in order, and no two touch.
    pub(super) stretches: Arc<[(i64, i64)]>,
    /// For each stretch, what the clock reads throughout it.
    readings: Arc<[i64]>,
}

impl Breaks {
    /// Breaks from each first time up to the second. They may overlap and come in any order.
    ///
    /// # Errors
    /// If one ends before it begins, or a time is beyond 2⁵².
    pub fn new(mut stretches: Vec<(i64, i64)>) -> Result<Self, SchedulingError> {
        for &(from, to) in &stretches {
            if let Some(time) =
                [from, to].into_iter().find(|it| it.unsigned_abs() > MAX_TIME as u64)
            {
                return Err(SchedulingError::TooLarge("time", time));
            } else if to < from {
                return Err(SchedulingError::Reversed(from, to));
            }
        }
        stretches.retain(|(from, to)| from < to);
        stretches.sort_unstable();
        stretches.dedup_by(|later, earlier| {
            let touches = later.0 <= earlier.1;
            earlier.1 = if touches { earlier.1.max(later.1) } else { earlier.1 };
            touches
        });
        let mut closed = 0;
        let readings = stretches.iter().map(|&(from, to)| {
            closed += to - from;
            to - closed
        });
        Ok(Self { readings: readings.collect(), stretches: stretches.into() })
    }

    /// The breaks in order, with those that touch joined.
    pub fn stretches(&self) -> &[(i64, i64)] {
        &self.stretches
    }

    /// What a clock reads at `time` that agrees with it up to the first break, and stands still
    /// during each. The work done between two times is the difference of their readings.
    pub fn reading(&self, time: i64) -> i64 {
        match self.stretches.partition_point(|stretch| stretch.0 < time).checked_sub(1) {
            Some(last) => self.readings[last]
                .saturating_add(time.saturating_sub(self.stretches[last].1).max(0)),
            None => time,
        }
    }

    /// The one moment outside all breaks at which the clock has this reading.
    pub fn moment(&self, reading: i64) -> i64 {
        match self.readings.partition_point(|&at| at <= reading).checked_sub(1) {
            Some(last) => self.stretches[last].1 + (reading - self.readings[last]),
            None => reading,
        }
    }
}
