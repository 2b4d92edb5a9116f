//! A machine that runs one activity at a time.
//!
//! Each pair gets a choice of which comes first, as in the disjunctive graph of Roy and Sussmann
//! (1964). Those choices alone define the rule, and the propagators over sets only make failures
//! come sooner. Where the pairs are too many, the machine is a resource of capacity one, and the search
//! orders only the pairs that it finds to clash.

use std::ops::ControlFlow;

use cp_core::interval::{Encoder, Halt, Int, IntervalFunction, Lit, Span};
use cp_core::outline::Outline;
use cp_core::{Cost, CostFunction, Layout, Meter, Sums, TOP, Value, cost};

use super::cumulative::limit_usage;
use super::propagators::Successors;
use super::setups::Setups;
use super::{Activity, SchedulingError, only_tuple};

/// Charges for each pair of activities that clash.
///
/// Two activities clash unless one ends by the time the other starts, so one with no duration may
/// touch another but not fall inside it. They also clash if one comes directly after the other
/// and leaves less than their setup time. Activities with no duration that share a moment count
/// as running in the order in which they are listed.
///
/// Propagation is by a choice of order for each pair, an overload check, detectable precedences,
/// not-first and not-last, and edge finding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NoOverlap {
    activities: Vec<Activity>,
    setups: Option<Setups>,
    weight: Cost,
}

impl NoOverlap {
    /// The most activities with setup times. A soft function with more is only checked.
    pub(crate) const MAX_PAIRED: usize = 1000;

    /// Activities of which each clash costs `weight`, which is [`TOP`] to forbid them.
    pub fn new(activities: Vec<Activity>, weight: Cost) -> Self {
        Self { activities, setups: None, weight: weight.clamp(0, TOP) }
    }

    /// Adds the time needed from the end of one activity to the start of the next, by index.
    ///
    /// # Errors
    /// If a time is negative or too large, or there are too many activities.
    pub fn with_setups(
        self,
        time: impl FnMut(usize, usize) -> i64,
    ) -> Result<Self, SchedulingError> {
        Ok(Self { setups: Some(Setups::new(self.activities.len(), time)?), ..self })
    }

    /// Visits the indices of each pair that clashes, the earlier activity first.
    pub fn clashes(
        &self,
        tuple: &[Value],
        mut visit: impl FnMut(usize, usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let placed = self.activities.iter().enumerate();
        let mut placed: Vec<_> = placed.filter_map(|(at, it)| Some((it.at(tuple)?, at))).collect();
        tiny_sort::stable::sort(&mut placed);
        for (rank, &((_, end), first)) in placed.iter().enumerate() {
            // An activity that starts from this time on has a third one wholly between it and
            // `first`, so it neither overlaps `first` nor follows it directly.
            let mut shielded = i64::MAX;
            for &((start, next_end), second) in &placed[rank + 1..] {
                if start >= shielded {
                    break;
                }
                if start < end + self.setups.as_ref().map_or(0, |it| it.between(first, second)) {
                    visit(first, second)?;
                }
                if start >= end {
                    shielded = shielded.min(next_end);
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn pair_count(&self) -> usize {
        self.activities.len() * self.activities.len().saturating_sub(1) / 2
    }

    fn is_hard(&self) -> bool {
        self.weight == TOP
    }

    /// The statement that a pair is let off, at the price of a clash.
    fn excuse(&self, encoder: &mut Encoder) -> Lit {
        encoder.charge(self.weight, 1).at_least(1)
    }

    /// Gives each pair a choice of order, and setup times to those that follow directly.
    fn order_pairs(
        &self,
        spans: &[Span],
        encoder: &mut Encoder,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let count = spans.len();
        let hard_setups = self.setups.as_ref().filter(|_| self.is_hard());
        let gaps = hard_setups.map(|setups| setups.least_gaps(&self.activities));
        let gap = |from, to| gaps.as_ref().map_or(0, |gaps| gaps.between(from, to));
        let padded = |from: usize, to| {
            let mut span = spans[from];
            span.end = span.end + gap(from, to);
            span
        };
        let (mut before, mut direct) = (vec![Lit::FALSE; count * count], Vec::new());
        for (first, second) in (0..count).flat_map(|to| (0..to).map(move |from| (from, to))) {
            encoder.account(meter)?;
            let excuse = self.excuse(encoder);
            let choices = encoder.order(!excuse, padded(first, second), padded(second, first));
            [before[first * count + second], before[second * count + first]] = choices;
            let Some(setups) = &self.setups else { continue };
            if self.activities[first].shortest() + self.activities[second].shortest() == 0 {
                encoder.precedence(choices[1], spans[second].start + 1, spans[first].end);
            }
            for (from, to) in [(first, second), (second, first)] {
                if setups.between(from, to) > gap(from, to) {
                    let (is_next, excuse) = (encoder.integer(0, 1), self.excuse(encoder));
                    let guard = encoder.all(&[is_next.at_least(1), !excuse]);
                    let ready = spans[from].end + setups.between(from, to);
                    encoder.precedence(guard, ready, spans[to].start);
                    direct.push((from, to, is_next.at_least(1)));
                }
            }
        }
        if !direct.is_empty() {
            let present: Vec<Lit> = spans.iter().map(|span| span.present).collect();
            let watched: Vec<Int> =
                before.iter().chain(&present).map(|lit| lit.subject()).collect();
            encoder.propagator(Successors::new(present, before, direct), watched);
        }
        Ok(())
    }

    /// Time-tabling, and choices of order for the activities that it misses for lack of duration.
    fn encode_unordered(
        &self,
        spans: &[Span],
        encoder: &mut Encoder,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let is_brief = |index: usize| self.activities[index].shortest() == 0;
        let lasting: Vec<usize> = (0..spans.len()).filter(|&index| !is_brief(index)).collect();
        let is_instant =
            |span: Span, encoder: &Encoder| encoder.domains().upper(span.duration) == 0;
        let brief: Vec<usize> = (0..spans.len()).filter(|&index| is_brief(index)).collect();
        for (rank, &first) in brief.iter().enumerate() {
            encoder.account(meter)?;
            for &second in lasting.iter().chain(&brief[..rank]) {
                if !(is_instant(spans[first], encoder) && is_instant(spans[second], encoder)) {
                    encoder.order(Lit::TRUE, spans[first], spans[second]);
                }
            }
        }
        let users: Vec<(Span, i64)> = spans.iter().map(|&span| (span, 1)).collect();
        limit_usage(&users, Int::constant(1), encoder);
        Ok(())
    }
}

impl CostFunction for NoOverlap {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let mut total = 0;
        let visited = self.clashes(tuple, |_, _| {
            total = cost::add(total, self.weight);
            if total == TOP { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if visited.is_break() { TOP } else { total }
    }

    fn max_cost(&self) -> Cost {
        if self.is_hard() { 0 } else { cost::mul(self.weight, self.pair_count() as Cost) }
    }

    fn sums(&self, layout: &Layout) -> Option<Sums> {
        super::listed::no_overlap(&self.activities, self.setups.as_ref(), self.weight, layout)
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }

    fn outline(&self) -> Option<Outline> {
        let users =
            self.is_hard().then(|| self.activities.iter().map(Activity::usage).collect())?;
        Some(match &self.setups {
            Some(setups) => Outline::machine_with_setups(users, setups.times.clone()),
            None => Outline::machine(users),
        })
    }
}

impl IntervalFunction for NoOverlap {
    fn minimum(&self, ranges: &[(Value, Value)]) -> Cost {
        only_tuple(ranges).map_or(0, |tuple| self.cost(&tuple))
    }

    fn encode(&self, encoder: &mut Encoder<'_>, meter: &mut Meter) -> Result<bool, Halt> {
        let (count, is_hard) = (self.activities.len(), self.is_hard());
        if !is_hard && count > Self::MAX_PAIRED {
            return Ok(false);
        }
        let spans: Vec<Span> = self.activities.iter().map(|it| it.encode(encoder)).collect();
        // Times alone do not tell the order of two activities with no duration, which setups need.
        let brief = self.activities.iter().filter(|it| it.shortest() == 0).count();
        if encoder.orders_every_pair(count) || !is_hard || (self.setups.is_some() && brief > 1) {
            self.order_pairs(&spans, encoder, meter)?;
            encoder.resource(spans.iter().map(|&span| (span, 1)), true);
        } else {
            self.encode_unordered(&spans, encoder, meter)?;
            match &self.setups {
                Some(setups) => {
                    let least = setups.least_gaps(&self.activities).times;
                    encoder.order_on_demand_with_setups(&spans, setups.times.clone(), least);
                }
                None => encoder.order_on_demand(&spans),
            }
        }
        if is_hard {
            super::machine::tighten(&spans, self.setups.as_ref(), encoder);
        }
        Ok(true)
    }
}
