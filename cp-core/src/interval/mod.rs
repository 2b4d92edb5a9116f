//! Networks with interval variables.

use crate::control::Incumbent;
use crate::{Meter, Options, Stopped};

/// A cost function that reasons on the bounds of its variables.
pub trait IntervalFunction: Send + Sync {}

/// Searches the incumbent's network until the incumbent is closed.
pub(crate) fn solve(incumbent: &Incumbent, _: &Options, meter: &mut Meter) -> Result<(), Stopped> {
    crate::search::solve(incumbent, meter)
}
