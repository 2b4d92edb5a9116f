//! The bounds of spans at one moment of the search.

use cp_core::interval::{Domains, Lit, Span};

#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub(super) span: Span,
    pub(super) demand: i64,
    pub(super) earliest_start: i64,
    pub(super) latest_start: i64,
    pub(super) earliest_end: i64,
    pub(super) latest_end: i64,
    /// The least duration.
    pub(super) length: i64,
    pub(super) is_present: bool,
    pub(super) is_absent: bool,
}

impl Window {
    pub(super) fn new(span: Span, demand: i64) -> Self {
        Self {
            span,
            demand,
            earliest_start: 0,
            latest_start: 0,
            earliest_end: 0,
            latest_end: 0,
            length: 0,
            is_present: false,
            is_absent: false,
        }
    }

    #[inline]
    pub(super) fn read(&mut self, domains: &Domains) {
        let Span { start, end, duration, present, .. } = self.span;
        (self.earliest_start, self.latest_start) = (domains.lower(start), domains.upper(start));
        (self.earliest_end, self.latest_end) = (domains.lower(end), domains.upper(end));
        self.length = domains.lower(duration);
        (self.is_present, self.is_absent) = (domains.holds(present), domains.holds(!present));
    }

    pub(super) fn lasts(&self) -> Lit {
        self.span.duration.at_least(self.length)
    }

    /// The statements that the span takes place, at its full length, between two times.
    pub(super) fn within(&self, from: i64, to: i64) -> [Lit; 4] {
        [self.span.start.at_least(from), self.span.end.at_most(to), self.lasts(), self.span.present]
    }
}

/// Reads the bounds, and sorts the windows by falling earliest start.
pub(super) fn refresh(windows: &mut [Window], domains: &mut Domains) {
    domains.spend(25 * windows.len());
    windows.iter_mut().for_each(|window| window.read(domains));
    // A total order, so that the outcome does not depend on the library's way of sorting.
    windows.sort_unstable_by_key(|it| {
        (-it.earliest_start, it.span.start, it.span.end, it.span.present)
    });
}
