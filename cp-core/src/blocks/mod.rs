//! The fast path for networks made of blocks: fuse, price, and move whole blocks.

use crate::control::Incumbent;
use crate::{Meter, Options, Stopped};

/// Solves the incumbent's network if it is made of blocks. Returns with the incumbent open when
/// it is not, or when tree search should take over.
pub(crate) fn solve(_: &Incumbent, _: &Options, _: &mut Meter) -> Result<(), Stopped> {
    Ok(())
}
