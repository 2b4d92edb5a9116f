//! The pointwise combination of two diagrams.

use std::cmp::Ordering;

use super::{Abandoned, Arc, Budget, Diagram, NodeId, Successors, Valuation};

/// Visits the pairs of arcs that have the same value.
#[inline]
pub(super) fn join<W>(left: &[Arc<W>], right: &[Arc<W>], mut visit: impl FnMut(&Arc<W>, &Arc<W>)) {
    let (mut at_left, mut at_right) = (0, 0);
    while let (Some(a), Some(b)) = (left.get(at_left), right.get(at_right)) {
        let order = a.value.cmp(&b.value);
        if order == Ordering::Equal {
            visit(a, b);
        }
        at_left += usize::from(order.is_le());
        at_right += usize::from(order.is_ge());
    }
}

impl<W: Valuation> Diagram<W> {
    /// The diagram in which each tuple pays what it pays in both. They have the same layers.
    pub(crate) fn product(&self, other: &Self, budget: &mut Budget) -> Result<Self, Abandoned> {
        let (Some(left), Some(right)) = (self.offset, other.offset) else {
            return Ok(Self::empty(self.depth()));
        };
        let expand = |depth: usize, (a, b): (NodeId, NodeId), next: &mut Successors<_, W>| {
            join(self.layers[depth].arcs_of(a), other.layers[depth].arcs_of(b), |a, b| {
                next.push(a.value as usize, (a.target, b.target), a.weight.then(b.weight));
            });
        };
        Self::unfold(self.depth(), (0, 0), expand, |_| Some(left.then(right)), budget)
    }
}
