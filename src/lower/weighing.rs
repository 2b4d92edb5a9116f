//! What each rule costs in the network: levels, their factors, and the common unit.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use cp_core::Control;
use cp_core::cost::MAX_TOTAL;

use super::Purpose;
use super::state::Price;
use crate::error::Fault;
use crate::model::{Entry, Role};
use crate::{Cost, Error, Model};

/// A rank of costs. A greater level outweighs all lesser ones, and hard rules come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level {
    pub(crate) is_hard: bool,
    pub(crate) priority: i32,
}

impl Level {
    pub(crate) fn of(entry: &Entry) -> Self {
        Self { is_hard: entry.is_hard(), priority: entry.priority }
    }
}

impl Model {
    /// The levels that have a cost, greatest first. There is at least one.
    pub(crate) fn levels(&self, is_relaxed: bool) -> Vec<Level> {
        let weighed = self.entries().iter().filter(|entry| !is_enforced(entry, is_relaxed));
        let mut levels = BTreeSet::new();
        levels.extend(weighed.map(|entry| Reverse(Level::of(entry))));
        if levels.is_empty() {
            levels.insert(Reverse(Level { is_hard: false, priority: 0 }));
        }
        levels.into_iter().map(|level| level.0).collect()
    }
}

fn is_enforced(entry: &Entry, is_relaxed: bool) -> bool {
    entry.role == Role::Pin || (entry.role == Role::Require && !is_relaxed)
}

/// Makes one objective of several levels: the sum of each one's cost times its factor.
#[derive(Clone, Debug, Default)]
pub(crate) struct Weighing {
    /// Levels that are not listed are left out.
    pub(crate) factors: Vec<(Level, Cost)>,
    /// Whether required rules are weighed like soft ones.
    pub(crate) is_relaxed: bool,
    /// Whether the hard rules are left out.
    pub(crate) omits_hard: bool,
    /// Whether the search can reason on bounds, so that ranges need not be listed for it.
    pub(crate) prefers_bounds: bool,
    /// The greatest objective that is of interest.
    pub(crate) limit: Option<Cost>,
}

impl Weighing {
    /// The plain sum of these levels.
    pub(crate) fn sum_of(levels: &[Level], is_relaxed: bool) -> Self {
        let factors = levels.iter().map(|&level| (level, Cost::whole(1))).collect();
        Self { factors, is_relaxed, ..Self::default() }
    }

    /// Orders all assignments as the levels do.
    pub(super) fn lexicographic(
        model: &Model,
        purpose: Purpose,
        control: &Control,
    ) -> Result<Self, Error> {
        let levels = model.levels(false);
        if levels.len() == 1 {
            return Ok(Self::sum_of(&levels, false));
        }
        Self::ranked(&Span::of_each(model, &levels, false, purpose, control)?, false, |span| {
            span.most
        })
    }

    /// Makes the least step of each level outweigh all that the lower ones can gain on their
    /// `ceiling`. The lowest level keeps its own scale.
    pub(crate) fn ranked(
        spans: &[Span],
        is_relaxed: bool,
        ceiling: impl Fn(&Span) -> Cost,
    ) -> Result<Self, Error> {
        let mut step = spans.last().map_or(Cost::ZERO, |lowest| lowest.unit);
        let mut weigh = |span: &Span| {
            let factor = step.checked_div(span.unit)?;
            step = step.checked_add(factor.checked_mul(ceiling(span) - span.least)?)?;
            Some((span.level, factor))
        };
        let factors = spans.iter().rev().map(|span| {
            weigh(span)
                .ok_or_else(|| Fault::Overflow.blame(format!("priority {}", span.level.priority)))
        });
        Ok(Self { factors: factors.collect::<Result<_, _>>()?, is_relaxed, ..Self::default() })
    }

    /// The objective of an assignment with these costs. `None` on overflow.
    pub(crate) fn objective(&self, cost_at: impl Fn(Level) -> Cost) -> Option<Cost> {
        self.factors.iter().try_fold(Cost::ZERO, |total, &(level, factor)| {
            total.checked_add(cost_at(level).checked_mul(factor)?)
        })
    }

    /// The objective's change for one unit of a rule's amount, if the rule is weighed.
    fn rate(&self, entry: &Entry) -> Result<Option<Cost>, Fault> {
        let factor = self.factors.iter().find(|(level, _)| *level == Level::of(entry));
        let factor = factor.filter(|_| !is_enforced(entry, self.is_relaxed));
        let rate = |&(_, factor): &(Level, Cost)| entry.rate()?.checked_mul(factor);
        factor.map(|factor| rate(factor).ok_or(Fault::Overflow)).transpose()
    }

    /// The largest unit in which every rate is whole.
    pub(super) fn unit(&self, model: &Model) -> Result<Cost, Error> {
        let mut unit = Cost::ZERO;
        for entry in model.entries() {
            if let Some(rate) = self.rate(entry).map_err(|fault| fault.in_rule(&entry.name))?
                && rate != unit
            {
                unit = unit.gcd(rate).ok_or_else(|| Fault::Overflow.in_rule(&entry.name))?;
            }
        }
        Ok(if unit == 0 { Cost::whole(1) } else { unit })
    }

    /// Whether `entry` only forbids tuples that lowering `next` forbids anyway.
    pub(super) fn is_covered(&self, entry: &Entry, next: &Entry, unit: Cost) -> bool {
        !self.is_relaxed
            && next.definition.hard_twin().is_some_and(|twin| Arc::ptr_eq(twin, &entry.definition))
            && matches!(self.price(next, unit), Ok(Some(_)))
    }

    /// How to lower a rule, or `None` to leave it out.
    pub(super) fn price(&self, entry: &Entry, unit: Cost) -> Result<Option<Price>, Fault> {
        if is_enforced(entry, self.is_relaxed) {
            return Ok((!self.omits_hard).then_some(Price::Hard));
        }
        let Some(rate) = self.rate(entry)?.filter(|rate| *rate != 0) else { return Ok(None) };
        let weight = if unit == 1 { Some(rate) } else { rate.checked_div(unit) };
        let weight =
            weight.and_then(Cost::to_i64).filter(|at| (-MAX_TOTAL..=MAX_TOTAL).contains(at));
        Ok(Some(Price::Soft {
            weight: weight.ok_or(Fault::Overflow)?,
            is_squared: entry.is_squared,
            is_relaxed: entry.is_hard(),
        }))
    }
}

/// Where the cost of one level can lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) level: Level,
    pub(crate) least: Cost,
    pub(crate) most: Cost,
    pub(crate) unit: Cost,
}

impl Span {
    pub(crate) fn of_each(
        model: &Model,
        levels: &[Level],
        is_relaxed: bool,
        purpose: Purpose,
        control: &Control,
    ) -> Result<Vec<Self>, Error> {
        let span = |&level: &Level| {
            let alone = Weighing { omits_hard: true, ..Weighing::sum_of(&[level], is_relaxed) };
            let lowered = model.lower_with(&alone, purpose, control)?;
            let most = lowered.cost((lowered.network().top() - 1).max(0));
            Ok(Self { level, least: lowered.offset(), most, unit: lowered.unit() })
        };
        levels.iter().map(span).collect()
    }
}
