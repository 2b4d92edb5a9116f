//! The time worked in every span of a given length. Each span is one sum.
//!
//! If shifts do not overlap, some fullest span begins when a shift does. A span that begins in a
//! rest loses nothing by moving on to the next start, and one that begins within a shift loses
//! nothing by moving back to that shift's start.

use std::ops::Range;

use cp_core::{Value, VarId};

use super::Diary;
use super::agenda::{Agenda, MAX_TIME, invalid};
use super::totals::Weights;
use crate::error::Fault;
use crate::expr::{Bounds, Terms};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::{Definition, Post, Poster, Report, opaque_debug};
use crate::{Integer, Rule};

/// The most spans that one rule may have.
const MAX_SPANS: i64 = 1 << 20;

/// A rule on the time worked in each span of some length. See [`Diary::time_in_any`].
#[derive(Clone)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct RollingTime<'a> {
    diary: Diary<'a>,
    length: i64,
    step: Option<i64>,
    max: Option<i128>,
}
opaque_debug!(RollingTime<'a>);

impl<'a> Diary<'a> {
    /// The time worked in any span of this length, such as 168 hours. A shift counts by the part of
    /// it that lies in the span.
    ///
    /// One span begins at each time at which a shift can start, or did in the past. Where shifts do
    /// not overlap, no other span holds more.
    pub fn time_in_any(&self, length: i64) -> RollingTime<'a> {
        RollingTime { diary: self.clone(), length, step: None, max: None }
    }
}

impl RollingTime<'_> {
    /// The time in each span is `max` or less. Each span is violated on its own, by the excess that
    /// the plan adds to the past's.
    pub fn at_most(self, max: impl Integer) -> Self {
        Self { max: Some(max.widen()), ..self }
    }

    /// Lets the spans begin at the multiples of `step` instead, such as at each midnight. Fewer spans
    /// solve faster.
    pub fn starting_every(self, step: i64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// The times at which the spans begin. None begins after one that reaches the end of all work.
    fn beginnings(&self, agenda: &Agenda) -> Result<Vec<i64>, Fault> {
        let (calendar, shifts) = (agenda.calendar, || agenda.past.iter().chain(&agenda.times));
        let mut times: Vec<i64> = shifts().map(|shift| shift.start).collect();
        times.sort_unstable();
        times.dedup();
        if let Some(step) = self.step {
            if !(1..=MAX_TIME).contains(&step) {
                return invalid(format!("its step must be from 1 to 2^50, not {step}"));
            }
            if calendar.is_cyclic && calendar.end() % step != 0 {
                return invalid(format!("its step of {step} does not divide its {calendar}"));
            }
            let first = times.first().map_or(0, |&start| start.min(0)).div_euclid(step);
            let last = (calendar.end() - 1).div_euclid(step);
            if last - first >= MAX_SPANS {
                return invalid(format!("its step of {step} makes more than {MAX_SPANS} spans"));
            }
            times = (first..=last).map(|count| count * step).collect();
        }
        if !calendar.is_cyclic {
            let end = shifts().map(|shift| shift.end).fold(calendar.end(), i64::max);
            times.truncate(times.partition_point(|&time| time + self.length < end) + 1);
        }
        Ok(times)
    }
}

impl Rule for RollingTime<'_> {}

impl Post for RollingTime<'_> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let (length, agenda) = (self.length, self.diary.agenda(poster.catalog())?);
        let max = match self.max {
            None => return invalid("it has no bound; add `at_most`".into()),
            Some(max @ ..0) => return invalid(format!("its most time is negative: {max}")),
            Some(max) => max,
        };
        if !(1..=MAX_TIME).contains(&length) {
            return invalid(format!("its span must be from 1 to 2^50 long, not {length}"));
        }
        let beginnings = self.beginnings(&agenda)?;
        poster.add(Spans { agenda, beginnings, length, step: self.step, max });
        Ok(())
    }
}

#[derive(Debug)]
struct Spans {
    agenda: Agenda,
    beginnings: Vec<i64>,
    length: i64,
    step: Option<i64>,
    max: i128,
}

impl Spans {
    /// How much of a shift, in all its laps if there are any, lies in the span from `beginning`.
    fn overlap(&self, shift: &Range<i64>, beginning: i64) -> i64 {
        let (calendar, length) = (self.agenda.calendar, shift.end - shift.start);
        let worked_by = |time: i64| {
            let since = time - shift.start;
            if !calendar.is_cyclic {
                return since.clamp(0, length);
            }
            since.div_euclid(calendar.end()) * length + since.rem_euclid(calendar.end()).min(length)
        };
        worked_by(beginning + self.length) - worked_by(beginning)
    }

    /// The planned shifts in a span, each with the time that it adds.
    fn shares(&self, beginning: i64) -> impl Iterator<Item = (usize, i64)> {
        let Agenda { times, longest, calendar, .. } = &self.agenda;
        let from = |time: i64| times.partition_point(|shift| shift.start < time);
        let near = if calendar.is_cyclic {
            0..times.len()
        } else {
            from(beginning - longest)..from(beginning + self.length)
        };
        near.map(move |at| (at, self.overlap(&times[at], beginning))).filter(|share| share.1 > 0)
    }

    /// The time that the past leaves for the plan in a span.
    fn room(&self, beginning: i64) -> Bounds {
        let past = self.agenda.past.iter().map(|shift| i128::from(self.overlap(shift, beginning)));
        Bounds::at_most((self.max - past.sum::<i128>()).max(0))
    }
}

impl Definition for Spans {
    fn scope(&self) -> Vec<VarId> {
        self.agenda.scope()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let worked: Vec<usize> = self.agenda.worked(values).collect();
        for &beginning in &self.beginnings {
            let share = |shift: usize| self.overlap(&self.agenda.times[shift], beginning);
            let inside = || worked.iter().copied().filter(|&shift| share(shift) > 0);
            let time = inside().map(|shift| i128::from(share(shift))).sum();
            self.room(beginning).report(time, |miss| report(miss, &self.agenda.involved(inside())));
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let Self { agenda, length, step, max, .. } = self;
        let step = step.map_or(String::new(), |step| format!(" from every {step}"));
        format!("time <= {max} in any {length}{step} of {}", agenda.describe(catalog))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let conditions = &self.agenda.conditions;
        let (mut weights, mut truths) = (Weights::default(), vec![None; conditions.len()]);
        for &beginning in &self.beginnings {
            let mut others = Terms::constant(0);
            for (shift, time) in self.shares(beginning) {
                let listed_size = |id| (!out.is_interval(id)).then(|| out.size(id));
                if !weights.add(&conditions[shift], time, listed_size) {
                    let known: Option<Terms> = truths[shift].take();
                    let truth = known.map_or_else(|| out.truth(&conditions[shift]), Ok)?;
                    others.add(time.into(), truths[shift].insert(truth))?;
                }
            }
            out.bound(weights.take().plus(1, &others)?, self.room(beginning))?;
        }
        Ok(())
    }
}
