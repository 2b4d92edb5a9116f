//! What makes a machine fail sooner, beyond the choices of order that define it.

use cp_core::interval::{Encoder, Span};

use super::propagators::{Disjunctive, MAX_SWEPT};
use super::setups::Setups;

/// Adds the rules on sets for spans that must not overlap, and reports them to the encoder.
///
/// A span is widened by the setup time that it needs whatever its neighbours are. The widened
/// spans cannot overlap either, so every bound on the load counts those setups.
pub(super) fn tighten(spans: &[Span], setups: Option<&Setups>, encoder: &mut Encoder) {
    let mut widened = spans.to_vec();
    for (span, (before, after)) in widened.iter_mut().zip(setups.map_or(vec![], Setups::margins)) {
        (span.start, span.end) = (span.start - before, span.end + after);
        span.duration = span.duration + (before + after);
    }
    let lengths = widened.iter().map(|span| encoder.domains().upper(span.duration));
    let fits = lengths.fold(0, i64::saturating_add) < i64::MAX / 2;
    if fits && (3..=MAX_SWEPT).contains(&spans.len()) {
        let watched = spans.iter().flat_map(|span| span.integers());
        encoder.propagator(Disjunctive::new(&widened), watched);
    }
    encoder.machine(spans);
    encoder.capacity(widened.into_iter().map(|span| (span, 1)), 1);
}
