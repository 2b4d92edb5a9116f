//! Cost functions over interval variables: machines, resources, stocks, calendars and sums.
//!
//! Each has a view on intervals, so its variables' values are never listed.

mod activity;
mod breaks;
mod cumulative;
mod listed;
mod machine;
mod no_overlap;
mod outlines;
mod pausing;
mod potentials;
mod propagators;
mod reservoir;
mod sequence;
mod setups;
mod sums;
#[cfg(test)]
mod tests;
mod varying;

pub use activity::{Activity, Quantity};
pub use breaks::Breaks;
pub use cumulative::Cumulative;
pub use no_overlap::NoOverlap;
pub use pausing::Pausing;
pub use reservoir::{Change, Reservoir};
pub use sequence::Sequence;
pub use varying::VaryingCumulative;

/// The largest magnitude of a start, a duration or a setup time.
const MAX_TIME: i64 = 1 << 52;

/// Why a scheduling function cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SchedulingError {
    /// A duration, a setup time, a demand or a capacity is below zero.
    #[error("a {0} of {1} is negative")]
    Negative(&'static str, i64),
    /// A time is beyond 2⁵², or a total demand or a capacity is.
    #[error("a {0} of {1} is beyond the limit of {MAX_TIME}")]
    TooLarge(&'static str, i64),
    /// A function that looks at every pair has more than 1,000 activities.
    #[error("setup times take at most {max} tasks, and there are {0}", max = NoOverlap::MAX_PAIRED)]
    TooManyPairs(usize),
    /// A total over neighbours has more than 1,000 activities.
    #[error("neighbours are found among at most {max} tasks, and there are {0}", max = Sequence::MAX_TOTALLED)]
    TooManyNeighbours(usize),
    /// A stretch of time ends before it begins.
    #[error("the time from {0} to {1} ends before it begins")]
    Reversed(i64, i64),
}

/// Checks that an amount lies from zero to [`MAX_TIME`].
fn check_amount(what: &'static str, amount: i64) -> Result<i64, SchedulingError> {
    match amount {
        ..0 => Err(SchedulingError::Negative(what, amount)),
        0..=MAX_TIME => Ok(amount),
        _ => Err(SchedulingError::TooLarge(what, amount)),
    }
}

/// The tuple of a box that holds only one.
fn only_tuple(ranges: &[(cp_core::Value, cp_core::Value)]) -> Option<Vec<cp_core::Value>> {
    ranges.iter().map(|&(low, high)| (low == high).then_some(low)).collect()
}
