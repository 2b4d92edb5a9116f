//! The breaks that tasks avoid or pause across.

use std::ops::Range;
use std::sync::Arc;

/// Breaks in the order of their starts.
#[derive(Debug)]
pub(super) struct Calendar(pub(super) Arc<[Range<i64>]>);

impl Calendar {
    fn after(&self, time: i64) -> &[Range<i64>] {
        &self.0[self.0.partition_point(|closed| closed.end <= time)..]
    }

    /// The first start from `start` on at which a task overlaps no break.
    pub(super) fn first_opening(&self, mut start: i64, duration: i64) -> i64 {
        for closed in self.after(start) {
            if start + duration <= closed.start {
                break;
            }
            start = start.max(closed.end);
        }
        start
    }

    /// The time that some work takes from an open moment, with the breaks that it runs into.
    pub(super) fn length(&self, start: i64, work: i64) -> i64 {
        let mut end = start + work;
        for closed in self.after(start) {
            if end <= closed.start || work == 0 {
                break;
            }
            end += closed.end - closed.start;
        }
        end - start
    }
}
