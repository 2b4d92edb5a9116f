//! Time-table edge finding: the spans of a resource must fit into the area of each window of time.
//!
//! A window runs from an earliest start to a latest end. It must hold the certain parts of all
//! spans that fall inside it, and the rest of each span that starts in it, as far as that cannot
//! escape to the right. If they pass its area, that is a failure. If one span would pass it by
//! starting early, it starts late enough for its overlap to fit, or is left out.
//!
//! The rule is from Vilím ("Timetable edge finding filtering algorithm for discrete cumulative
//! resources", 2011). The sweep and the reasons follow Schutt, Feydy and Stuckey ("Explaining
//! time-table-edge-finding propagation for the cumulative resource constraint", 2013). A call takes
//! quadratic time. It moves starts only, so the mirrored spans need a second propagator.

use cp_core::Meter;
use cp_core::interval::{Conflict, Domains, Halt, Int, Lit, Propagator, Span};

use super::delay;
use super::windows::{Window, refresh};

#[derive(Debug)]
pub(in crate::scheduling) struct EdgeFinder {
    /// By falling earliest start.
    windows: Vec<Window>,
    capacity: Int,
    /// The start, the end and the height of each certain part.
    parts: Vec<(i64, i64, i64)>,
    /// For each window, the area of the certain parts from its earliest start on.
    certain: Vec<i64>,
    /// For each window, the latest start that it has been found to need.
    delays: Vec<Delay>,
    deadlines: Vec<i64>,
    reason: Vec<Lit>,
}

/// A span fits into the time from `from` to `to` only if it starts at `start` or later.
#[derive(Clone, Copy, Debug)]
struct Delay {
    start: i64,
    from: i64,
    to: i64,
}

impl EdgeFinder {
    /// `None` if an area could be too large for 64 bits.
    pub(in crate::scheduling) fn new(
        users: impl Iterator<Item = (Span, Int)>,
        capacity: Int,
        domains: &Domains,
    ) -> Option<Self> {
        let windows: Vec<Window> = users.map(|(span, usage)| Window::new(span, usage)).collect();
        let first = windows.iter().map(|it| domains.lower(it.span.start)).min()?;
        let last = windows.iter().map(|it| domains.upper(it.span.end)).max()?;
        let demands: i64 = windows.iter().map(|it| domains.upper(it.usage)).sum();
        (last - first).checked_mul(2 * (demands + domains.upper(capacity)))?;
        let (parts, certain, delays, deadlines, reason) = Default::default();
        Some(Self { windows, capacity, parts, certain, delays, deadlines, reason })
    }

    fn certain_from(&self, time: i64) -> i64 {
        self.parts.iter().map(|&(from, to, height)| (to - from.max(time)).max(0) * height).sum()
    }

    /// Checks the windows of time that end at `to`, and notes the delays that they ask for.
    fn sweep(&mut self, to: i64, domains: &mut Domains) -> Result<(), Conflict> {
        let capacity = domains.upper(self.capacity);
        let first =
            self.windows[..self.certain.len()].partition_point(|it| it.earliest_start >= to);
        // The area beyond the certain parts, less those parts that lie after the window.
        let mut used = -self.certain_from(to);
        // The span that would add most by starting early: that area, its index and its counted time.
        let mut greediest = (0, 0, 0);
        for index in first..self.certain.len() {
            let window @ &Window { earliest_start: from, latest_start, length, .. } =
                &self.windows[index];
            let least = (to - latest_start).clamp(0, length);
            let (extra, counted) = if window.is_present {
                let certain = ((from + length).min(to) - latest_start).max(0);
                used += (least - certain) * window.demand;
                (length.min(to - from) - least, least)
            } else {
                (least, 0)
            };
            if extra * window.demand > greediest.0 {
                greediest = (extra * window.demand, index, counted);
            }
            let room = (to - from) * capacity - used - self.certain[index];
            if room < 0 {
                self.explain(from, to, None, domains);
                return domains.infer(Lit::FALSE, &self.reason);
            } else if room < greediest.0 {
                let (_, culprit, counted) = greediest;
                let start = to - counted - room / self.windows[culprit].demand;
                if start > self.delays[culprit].start {
                    self.delays[culprit] = Delay { start, from, to };
                }
            }
        }
        Ok(())
    }

    /// Starts a reason with spans that overfill the time from `from` to `to`, beside a `culprit`:
    /// the index of one more span, and the area that it is supposed to take there.
    fn explain(
        &mut self,
        from: i64,
        to: i64,
        culprit: Option<(usize, i64)>,
        domains: &mut Domains,
    ) {
        let capacity = domains.upper(self.capacity);
        let others = self.windows.iter().enumerate();
        let others =
            others.filter(|(at, it)| it.is_present && culprit.is_none_or(|own| own.0 != *at));
        let others = others.map(|(_, window)| (window, window.least_overlap(from, to)));
        let used: i64 = others.clone().map(|(window, overlap)| overlap * window.demand).sum();
        let mut surplus = used + culprit.map_or(0, |own| own.1) - (to - from) * capacity - 1;
        debug_assert!(surplus >= 0, "the sweep counts no more than the least overlaps");
        domains.spend(10 * self.windows.len());
        self.reason.clear();
        self.reason.push(self.capacity.at_most(capacity));
        for (window, overlap) in others.filter(|(it, overlap)| overlap * it.demand > 0) {
            let spared = overlap.min(surplus / window.demand);
            surplus -= spared * window.demand;
            if spared < overlap {
                let Span { start, present, .. } = window.span;
                self.reason.extend(window.reaches(from, overlap - spared));
                self.reason.extend([start.at_most(to - overlap + spared), present]);
            }
        }
    }
}

impl Propagator for EdgeFinder {
    fn propagate(&mut self, domains: &mut Domains, _: &mut Meter) -> Result<(), Halt> {
        let count = refresh(&mut self.windows, domains);
        self.parts.clear();
        self.deadlines.clear();
        self.delays.clear();
        for window in &self.windows[..count] {
            let (start, end) = (window.earliest_start, window.earliest_start + window.length);
            if window.is_present && window.latest_start < end {
                self.parts.push((window.latest_start, end, window.demand));
            }
            // A span that is placed is all in the time-table, and its end bounds nothing more.
            if !window.is_present || start < window.latest_start {
                self.deadlines.push(window.latest_start + window.length);
            }
            self.delays.push(Delay { start, from: 0, to: 0 });
        }
        self.deadlines.sort_unstable();
        self.deadlines.dedup();
        domains.spend(count * (self.parts.len() + 3 * self.deadlines.len()));
        self.certain.clear();
        for index in 0..count {
            self.certain.push(self.certain_from(self.windows[index].earliest_start));
        }
        for at in 0..self.deadlines.len() {
            self.sweep(self.deadlines[at], domains)?;
        }
        for index in 0..count {
            let (window, Delay { start, from, to }) = (self.windows[index], self.delays[index]);
            if start > window.earliest_start {
                // With any earlier start, the span would overlap the time by this much or more.
                let overlap = to - start + 1;
                self.explain(from, to, Some((index, overlap * window.demand)), domains);
                self.reason.extend(window.reaches(from, overlap));
                delay(window.span, start, &mut self.reason, domains)?;
            }
        }
        Ok(())
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
