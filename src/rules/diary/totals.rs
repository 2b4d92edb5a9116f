//! What a diary comes to on some days: time, shifts and days worked.

use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;

use cp_core::VarId;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Diary;
use crate::expr::{Logic, Map, Nested, Sum, Terms};
use crate::{Condition, Expr, Groups, Timeline};

impl<'a> Diary<'a> {
    /// The whole length of the shifts worked that start on these days. Use `..` for the whole plan.
    /// Days beyond the last are left out, here and in the other methods that take days.
    pub fn time(&self, days: impl RangeBounds<usize>) -> Expr<'a> {
        self.total(self.within_plan(&days), |times| times.end - times.start)
    }

    /// The number of shifts worked that start on these days.
    pub fn shifts(&self, days: impl RangeBounds<usize>) -> Expr<'a> {
        self.total(self.within_plan(&days), |_| 1)
    }

    /// Some shift that starts on these days is worked.
    pub fn works(&self, days: impl RangeBounds<usize>) -> Condition<'a> {
        let (diary, days) = (self.planned(), self.within_plan(&days));
        Condition::leaf(move |catalog| {
            let offers = diary.offers(catalog, days.clone())?.into_iter();
            let text = match days.len() {
                1 => format!("a shift on day {}", days.start),
                _ => format!("a shift on days {days:?}"),
            };
            Ok(Logic::Any(offers.map(|offer| offer.when).collect()).worded(text))
        })
    }

    /// Whether each day is worked, for the sequence rules. It has the diary's past or cycle.
    pub fn days(&self) -> Timeline<'a, bool> {
        if self.mistake.is_some() {
            // The one condition reports the mistake to whichever rule reads it.
            return Timeline::of_conditions([self.works(..)]);
        }
        let conditions = (0..self.calendar.days).map(|day| self.works(day..=day)).collect();
        let mut past = vec![false; self.past_days];
        for shift in &self.past {
            past[(self.past_days as i64 + self.calendar.day_of(shift.start)) as usize] = true;
        }
        Timeline {
            past,
            is_cyclic: self.calendar.is_cyclic,
            ..Timeline::of_truths(conditions, true)
        }
    }

    /// The number of days of the plan on which a shift is worked. With
    /// [`in_a_row`](Groups::in_a_row), the past or the cycle counts too.
    pub fn days_worked(&self) -> Groups<'a> {
        Groups::of_truths(self.days())
    }

    /// The number of these periods of days in which a shift is worked, such as weekends.
    pub fn periods_worked(
        &self,
        periods: impl IntoIterator<Item: RangeBounds<usize>>,
    ) -> Groups<'a> {
        let conditions = periods.into_iter().map(|days| self.works(days)).collect();
        let is_cyclic = self.calendar.is_cyclic;
        Groups::of_truths(Timeline { is_cyclic, ..Timeline::of_truths(conditions, true) })
    }

    /// A copy without the shifts of the past, which totals do not read.
    fn planned(&self) -> Self {
        let (sources, mistake) = (self.sources.clone(), self.mistake.clone());
        Self { sources, past: Vec::new(), mistake, ..*self }
    }

    fn within_plan(&self, days: &impl RangeBounds<usize>) -> Range<usize> {
        let start = match days.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match days.end_bound() {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => usize::MAX,
        };
        start..end.min(self.calendar.days)
    }

    fn total(&self, days: Range<usize>, amount: fn(&Range<i64>) -> i64) -> Expr<'a> {
        let diary = self.planned();
        Expr::leaf(move |catalog| {
            let (mut weights, mut nested) = (Weights::default(), Vec::new());
            for offer in diary.offers(catalog, days.clone())? {
                let amount = amount(&offer.times);
                let listed_size = |id| (!catalog.is_interval(id)).then(|| catalog.size(id));
                if !weights.add(&offer.when, amount, listed_size) {
                    nested.push((amount.into(), Nested::Indicator(offer.when)));
                }
            }
            Ok(Sum { terms: weights.take(), nested })
        })
    }
}

/// Collects sums with one term for each variable, from amounts that depend on single values.
#[derive(Default)]
pub(super) struct Weights {
    open: IndexMap<VarId, Vec<i64>, FxBuildHasher>,
    /// Equal terms share their weights. That matters where people are the values, and each term has
    /// a weight for everybody. The set is never iterated.
    shared: FxHashSet<Arc<[i64]>>,
}

impl Weights {
    /// Adds `amount` where `when` holds, if that tests a listed variable for one value.
    pub(super) fn add(
        &mut self,
        when: &Logic,
        amount: i64,
        listed_size: impl Fn(VarId) -> Option<usize>,
    ) -> bool {
        let &Logic::Is(id, value) = when else { return false };
        let Some(size) = listed_size(id) else { return false };
        let weight = &mut self.open.entry(id).or_insert_with(|| vec![0; size])[value];
        *weight = weight.saturating_add(amount);
        true
    }

    /// The sum of what was added since the last call.
    pub(super) fn take(&mut self) -> Terms {
        let mut terms = Terms::constant(0);
        for (id, weights) in self.open.drain(..) {
            let known = self.shared.get(weights.as_slice()).cloned();
            let weights = known.unwrap_or_else(|| weights.into());
            self.shared.insert(weights.clone());
            terms.push(id, Map::Weights(weights));
        }
        terms
    }
}
