//! What each rule costs in the network: levels, their factors, and the common unit.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use cp_core::Control;
use cp_core::cost::MAX_TOTAL;

use super::state::Price;
use super::{Lowered, Purpose};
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
        let mut weighing = Self::sum_of(&levels[..1], false);
        for &level in &levels[1..] {
            let span = Span::of(model, level, false, purpose, control)?;
            weighing = weighing.above(model, level, span.most - span.least + span.unit)?;
        }
        Ok(weighing)
    }

    /// Adds a lower level, after scaling the others so that their least step is `step`.
    pub(crate) fn above(&self, model: &Model, level: Level, step: Cost) -> Result<Self, Error> {
        let overflow = || Fault::Overflow.blame(format!("priority {}", level.priority));
        let scale = step.checked_div(self.unit(model)?).ok_or_else(overflow)?;
        let scaled = self.factors.iter().map(|&(level, by)| Some((level, by.checked_mul(scale)?)));
        let factors = scaled.chain([Some((level, Cost::whole(1)))]).collect::<Option<_>>();
        Ok(Self { factors: factors.ok_or_else(overflow)?, limit: None, ..*self })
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
    pub(crate) least: Cost,
    pub(crate) most: Cost,
    pub(crate) unit: Cost,
}

impl Span {
    pub(crate) fn of(
        model: &Model,
        level: Level,
        is_relaxed: bool,
        purpose: Purpose,
        control: &Control,
    ) -> Result<Self, Error> {
        let alone = Weighing { omits_hard: true, ..Weighing::sum_of(&[level], is_relaxed) };
        let lowered: Lowered = model.lower_with(&alone, purpose, control)?;
        let most = lowered.cost((lowered.network().top() - 1).max(0));
        Ok(Self { least: lowered.offset(), most, unit: lowered.unit() })
    }
}
