//! Machines whose pairs get a choice of order only once the search sees them clash.

use std::sync::Arc;

use super::{Encoder, Span};
use crate::interval::engine::Successions;

/// Up to this many spans, a machine gets a choice for every pair at once. That propagates best, and
/// its memory stays within a constant for each span.
pub(super) const MAX_ORDERED: usize = 64;

/// The times between the spans of a machine, each at `from * spans + to`.
#[derive(Clone, Debug)]
pub(crate) struct Gaps {
    /// What must pass if the one comes anywhere before the other.
    pub(crate) least: Arc<[i64]>,
    /// What must pass if no third comes between them.
    pub(crate) direct: Arc<[i64]>,
}

#[derive(Clone, Debug)]
pub(crate) struct UnorderedMachine {
    pub(crate) spans: Vec<Span>,
    pub(crate) gaps: Option<Gaps>,
}

impl Encoder<'_> {
    /// Whether a machine with this many spans should give every pair an [order](Self::order) now.
    pub fn orders_every_pair(&self, spans: usize) -> bool {
        spans <= self.max_ordered && self.has_room_for_orders(spans * spans / 2)
    }

    /// Lets the search order those pairs of a machine that it finds to clash. The spans must be a
    /// [resource](Self::resource) already, and the function's own encoding must keep them apart.
    pub fn order_on_demand(&mut self, spans: &[Span]) {
        self.add_unordered(spans, None);
    }

    /// The same, and it requires `direct[from * spans.len() + to]` between a span and the next.
    /// `least` has the times that this implies whatever lies between two spans. At most one span may
    /// be able to have no duration.
    ///
    /// # Panics
    /// If there is not one time of each kind for each ordered pair.
    pub fn order_on_demand_with_setups(
        &mut self,
        spans: &[Span],
        direct: Arc<[i64]>,
        least: Arc<[i64]>,
    ) {
        assert_eq!([direct.len(), least.len()], [spans.len().pow(2); 2], "a time for each pair");
        let watched = spans.iter().flat_map(|span| span.integers());
        self.propagator(Successions::new(spans, direct.clone()), watched);
        self.add_unordered(spans, Some(Gaps { least, direct }));
    }

    fn add_unordered(&mut self, spans: &[Span], gaps: Option<Gaps>) {
        let mut resources = self.encoding.resources.iter_mut().rev();
        if let Some(own) = resources.find(|it| it.users.iter().map(|user| &user.0).eq(spans)) {
            own.is_ordered = true;
        }
        self.encoding.unordered.push(UnorderedMachine { spans: spans.to_vec(), gaps });
    }
}
