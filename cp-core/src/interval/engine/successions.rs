//! Setup times on a machine, with no statement for each pair.
//!
//! Once a span is fixed, any span after it either comes next, and waits for their setup time, or
//! waits for the end of the one that does come next. So it starts no sooner than the earlier of the
//! two. All the spans that one fixed span moves share one reason, which keeps the trail small.
//!
//! Invariant: if all spans are fixed and do not overlap, a missing setup time is a failure. That needs
//! all spans but one to have a duration, so that their times alone tell their order.

use std::sync::Arc;

use super::{Domains, Halt, Propagator};
use crate::control::Meter;
use crate::interval::encode::Span;
use crate::interval::literal::Lit;

#[derive(Debug)]
pub(crate) struct Successions {
    spans: Vec<Span>,
    /// The time between a span and the next, at `from * spans + to`.
    setups: Arc<[i64]>,
    /// The start, the end and the index of each span that is fixed and takes place.
    fixed: Vec<(i64, i64, usize)>,
    reason: Vec<Lit>,
}

impl Successions {
    pub(crate) fn new(spans: &[Span], setups: Arc<[i64]>) -> Self {
        Self { spans: spans.to_vec(), setups, fixed: Vec::new(), reason: Vec::new() }
    }

    /// Moves the spans that are known to come after a fixed one.
    fn push_after(&mut self, fixed: usize, domains: &mut Domains) -> Result<(), Halt> {
        let (own, count) = (self.spans[fixed], self.spans.len());
        let (end, setups) = (domains.lower(own.end), &self.setups[fixed * count..][..count]);
        let others =
            || self.spans.iter().zip(setups).enumerate().filter(|it| it.0 != fixed).map(|it| it.1);
        self.reason.clear();
        self.reason.extend(domains.bounds(own.end).into_iter().chain([own.present]));
        let (mut first_end, mut moved) = (i64::MAX, Vec::new());
        for (span, &setup) in others() {
            let (start, duration) = (domains.lower(span.start), domains.lower(span.duration));
            if domains.holds(!span.present) {
                self.reason.push(!span.present);
            } else if domains.upper(span.start) < end {
                self.reason.push(span.start.at_most(end - 1));
            } else {
                first_end = first_end.min(start.max(end + setup) + duration);
                self.reason.push(span.duration.at_least(duration));
                self.reason.extend((start >= end).then(|| span.start.at_least(start)));
                if domains.holds(span.present) && (end..end + setup).contains(&start) {
                    self.reason.push(span.present);
                    moved.push((span.start, end + setup));
                }
            }
        }
        domains.spend(12 * count);
        moved.retain(|&(start, _)| domains.lower(start) < first_end);
        if !moved.is_empty() {
            let cause = domains.store(&self.reason);
            for (start, ready) in moved {
                domains.set(start.at_least(ready.min(first_end)), cause)?;
            }
        }
        Ok(())
    }
}

impl Propagator for Successions {
    /// Only two kinds of fixed span are worth the work: one that is too near the next fixed span, and
    /// the last before the spans that are not fixed.
    fn propagate(&mut self, domains: &mut Domains, meter: &mut Meter) -> Result<(), Halt> {
        let (count, mut frontier) = (self.spans.len(), i64::MAX);
        self.fixed.clear();
        for (index, span) in self.spans.iter().enumerate().filter(|it| domains.holds(it.1.present))
        {
            let (start, end) = (domains.lower(span.start), domains.lower(span.end));
            if domains.width(span.start) == 0 && domains.width(span.end) == 0 {
                self.fixed.push((start, end, index));
            } else {
                frontier = frontier.min(start);
            }
        }
        tiny_sort::stable::sort(&mut self.fixed);
        domains.spend(6 * count + 20 * self.fixed.len());
        for at in 0..self.fixed.len() {
            let ((_, end, own), next) = (self.fixed[at], self.fixed.get(at + 1));
            let is_too_near = next.is_some_and(|it| it.0 < end + self.setups[own * count + it.2]);
            let is_last = end <= frontier && frontier < next.map_or(i64::MAX, |it| it.1);
            if is_too_near || is_last {
                self.push_after(own, domains)?;
                domains.account(meter)?;
            }
        }
        Ok(())
    }
}
