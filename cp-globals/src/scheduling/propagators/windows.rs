//! The bounds of spans at one moment of the search.

use cp_core::interval::{Domains, Int, Lit, Span};

/// What reads only the numbers takes any `S`, and so can be tested without an encoder.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window<S = Span> {
    pub(super) span: S,
    pub(super) usage: Int,
    /// The least of `usage`.
    pub(super) demand: i64,
    pub(super) earliest_start: i64,
    pub(super) latest_start: i64,
    pub(super) earliest_end: i64,
    pub(super) latest_end: i64,
    /// The least duration.
    pub(super) length: i64,
    pub(super) is_present: bool,
}

impl<S> Window<S> {
    /// A new earliest start is of use only if it is later than this. An optional span's start may
    /// not be moved, so there it must show that the span is left out.
    pub(super) fn must_pass(&self) -> i64 {
        if self.is_present { self.earliest_start } else { self.latest_start }
    }
}

impl Window {
    pub(super) fn new(span: Span, usage: Int) -> Self {
        Self {
            span,
            usage,
            demand: 0,
            earliest_start: 0,
            latest_start: 0,
            earliest_end: 0,
            latest_end: 0,
            length: 0,
            is_present: false,
        }
    }

    #[inline]
    pub(super) fn read(&mut self, domains: &Domains) {
        let Span { start, end, duration, present, .. } = self.span;
        (self.earliest_start, self.latest_start) = (domains.lower(start), domains.upper(start));
        (self.earliest_end, self.latest_end) = (domains.lower(end), domains.upper(end));
        (self.length, self.demand) = (domains.lower(duration), domains.lower(self.usage));
        self.is_present = domains.holds(present);
    }

    pub(super) fn lasts(&self) -> Lit {
        self.span.duration.at_least(self.length)
    }

    /// The statements that the span takes place, at its full length, between two times.
    pub(super) fn within(&self, from: i64, to: i64) -> [Lit; 4] {
        [self.span.start.at_least(from), self.span.end.at_most(to), self.lasts(), self.span.present]
    }

    /// The least time that the span runs between two times, if it takes place.
    pub(super) fn least_overlap(&self, from: i64, to: i64) -> i64 {
        let shifted = (self.earliest_start + self.length - from).min(to - self.latest_start);
        shifted.min(self.length).min(to - from).max(0)
    }

    /// The statements that the span has its demand, and reaches at least `overlap` past `from`.
    pub(super) fn reaches(&self, from: i64, overlap: i64) -> [Lit; 3] {
        let start = self.span.start.at_least(from + overlap - self.length);
        [start, self.lasts(), self.usage.at_least(self.demand)]
    }
}

/// Reads the bounds. The windows that are not absent come first, by falling earliest start, and
/// their number is returned.
pub(super) fn refresh(windows: &mut [Window], domains: &mut Domains) -> usize {
    let mut count = 0;
    for index in 0..windows.len() {
        if !domains.holds(!windows[index].span.present) {
            windows[index].read(domains);
            if count < index {
                windows.swap(count, index);
            }
            count += 1;
        } else {
            windows[index].is_present = false;
        }
    }
    domains.spend(3 * windows.len() + 22 * count);
    // A total order, so that the outcome does not depend on the library's way of sorting.
    windows[..count].sort_unstable_by_key(|it| {
        (-it.earliest_start, it.span.start, it.span.end, it.span.present)
    });
    count
}
