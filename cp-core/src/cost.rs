//! Costs: 64-bit integers with a saturating top.

/// A cost in the network's unit. Functions cost zero or more; offsets may be negative.
pub type Cost = i64;

/// The cost of whatever is forbidden. Seven of them can be added without overflow.
pub const TOP: Cost = 1 << 60;

/// The largest total that a network may reach. The room above it is for cost moves.
pub const MAX_TOTAL: Cost = 1 << 56;

/// The sum of two costs, or [`TOP`] if either is forbidden or the sum reaches it.
#[inline]
pub fn add(left: Cost, right: Cost) -> Cost {
    if left >= TOP || right >= TOP { TOP } else { (left + right).min(TOP) }
}

/// The product of two costs that are zero or more, saturating at [`TOP`].
#[inline]
pub fn mul(left: Cost, right: Cost) -> Cost {
    left.saturating_mul(right).min(TOP)
}
