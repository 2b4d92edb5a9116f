//! Time-tabling for a stock: it must last even if every gain comes early and every loss late.
//!
//! That best case is a profile over time. The reserve is at least its deepest shortage. A loss comes
//! after each moment at which the profile cannot bear it, and a gain comes by the first moment at
//! which the profile needs it. The reason for the level at a moment names the losses that have
//! surely come by then, and the gains that surely have not.

use cp_core::Meter;
use cp_core::interval::{Conflict, Domains, Halt, Int, Lit, Propagator, Span};

use super::delay;

/// A stretch of time, with both ends, over which the profile is level.
#[derive(Clone, Copy, Debug)]
struct Plateau {
    first: i64,
    last: i64,
    level: i64,
}

#[derive(Debug)]
pub(in crate::scheduling) struct Level {
    /// Spans with no duration, and what each adds to the stock.
    changes: Vec<(Span, i64)>,
    /// The stock before any change.
    reserve: Int,
    /// For each change, the time from which the profile counts it, if it does.
    counted: Vec<Option<i64>>,
    steps: Vec<(i64, i64)>,
    /// The plateaus that are low enough to constrain some change.
    lows: Vec<Plateau>,
    reason: Vec<Lit>,
}

impl Level {
    pub(in crate::scheduling) fn new(changes: Vec<(Span, i64)>, reserve: Int) -> Self {
        let (counted, steps, lows, reason) = Default::default();
        Self { changes, reserve, counted, steps, lows, reason }
    }

    fn build(&mut self, domains: &Domains) {
        self.counted.clear();
        self.steps.clear();
        self.lows.clear();
        let mut largest = 0;
        for &(Span { start, present, .. }, amount) in &self.changes {
            let time = match amount {
                1.. => (!domains.holds(!present)).then(|| domains.lower(start)),
                _ => domains.holds(present).then(|| domains.upper(start)),
            };
            self.counted.push(time);
            self.steps.extend(time.map(|time| (time, amount)));
            largest = largest.max(amount.abs());
        }
        let first = self.changes.iter().map(|it| domains.lower(it.0.start)).min().unwrap_or(0);
        let last = self.changes.iter().map(|it| domains.upper(it.0.start)).max().unwrap_or(0);
        self.steps.extend([(first, 0), (last + 1, 0)]);
        self.steps.sort_unstable();
        let mut level = 0;
        for pair in self.steps.windows(2) {
            level += pair[0].1;
            if pair[0].0 < pair[1].0 && level + domains.lower(self.reserve) < largest {
                self.lows.push(Plateau { first: pair[0].0, last: pair[1].0 - 1, level });
            }
        }
    }

    /// Starts a reason with why the stock is no higher at `time` than the profile says.
    fn explain(&mut self, time: i64, domains: &mut Domains) {
        domains.spend(4 * self.changes.len());
        self.reason.clear();
        for (&(span, amount), &counted) in self.changes.iter().zip(&self.counted) {
            match (amount > 0, counted) {
                (true, None) => self.reason.push(!span.present),
                (true, Some(from)) if from > time => {
                    self.reason.push(span.start.at_least(time + 1))
                }
                (false, Some(from)) if from <= time => {
                    self.reason.extend([span.present, span.start.at_most(time)]);
                }
                _ => {}
            }
        }
    }

    fn constrain(&mut self, index: usize, domains: &mut Domains) -> Result<(), Conflict> {
        let ((span, amount), counted) = (self.changes[index], self.counted[index]);
        let reserve = domains.upper(self.reserve);
        let is_counted = |low: &Plateau| counted.is_some_and(|from| from <= low.first);
        let mut tight = self.lows.iter().filter(|low| low.level + reserve < amount.abs());
        if amount > 0 {
            let Some(&Plateau { first, .. }) = tight.find(|low| is_counted(low)) else {
                return Ok(());
            };
            let needs = [span.present, span.start.at_most(first)];
            if !needs.iter().all(|&lit| domains.holds(lit)) {
                self.explain(first, domains);
                self.reason.push(self.reserve.at_most(reserve));
                needs.into_iter().try_for_each(|lit| domains.infer(lit, &self.reason))?;
            }
        } else if let Some(&Plateau { last, .. }) = tight.rfind(|low| !is_counted(low)) {
            let stays = if domains.holds(span.present) {
                domains.lower(span.start)
            } else {
                domains.upper(span.start)
            };
            if stays <= last && !domains.holds(!span.present) {
                self.explain(last, domains);
                self.reason.push(self.reserve.at_most(reserve));
                delay(span, last + 1, &mut self.reason, domains)?;
            }
        }
        Ok(())
    }
}

impl Propagator for Level {
    fn propagate(&mut self, domains: &mut Domains, meter: &mut Meter) -> Result<(), Halt> {
        domains.spend(25 * self.changes.len());
        self.build(domains);
        let Some(&lowest) = self.lows.iter().min_by_key(|low| low.level) else { return Ok(()) };
        if lowest.level + domains.lower(self.reserve) < 0 {
            self.explain(lowest.last, domains);
            domains.infer(self.reserve.at_least(-lowest.level), &self.reason)?;
        }
        for index in 0..self.changes.len() {
            domains.spend(4 + self.lows.len());
            domains.account(meter)?;
            self.constrain(index, domains)?;
        }
        Ok(())
    }
}
