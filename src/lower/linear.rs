//! Bounds on linear sums.

use cp_core::{Body, Penalty, Slope, TOP, VarId};
use cp_globals::{Linear, Term};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Lowering;
use super::state::Price;
use crate::error::Fault;
use crate::expr::{Bounds, Map, Stretches, Terms, narrow};

/// Sums that wait for the end of lowering, so that a minimum and a maximum stated by two rules
/// become one function with a slope on each side.
pub(super) type Pending = IndexMap<(Vec<VarId>, Stretches<Map>), Vec<Penalty>, FxBuildHasher>;

const NO_MIN: i64 = i64::MIN;
const NO_MAX: i64 = i64::MAX;

impl Lowering<'_> {
    /// The current price of missing `bounds`, without the sides that no total in `range` misses.
    pub(crate) fn penalty(&self, bounds: Bounds, range: (i128, i128)) -> Result<Penalty, Fault> {
        let (slope, (low, high)) = (self.slope(), range);
        let (mut min, mut max) =
            (bounds.min.filter(|&min| min > low), bounds.max.filter(|&max| max < high));
        if slope == Slope::Hard {
            // How far out of reach a hard bound lies makes no difference.
            (min, max) = (min.map(|min| min.min(high + 1)), max.map(|max| max.max(low - 1)));
        }
        let side = |bound: Option<i128>, none| match bound {
            Some(bound) => narrow(bound).map(|bound| (bound, slope)),
            None => Ok((none, Slope::Linear(0))),
        };
        let ((min, under), (max, over)) = (side(min, NO_MIN)?, side(max, NO_MAX)?);
        Ok(Penalty::new(min, max, under, over))
    }

    /// Charges the current price for how far a tidy sum misses `bounds`.
    pub(crate) fn bound(&mut self, terms: Terms, bounds: Bounds) -> Result<(), Fault> {
        self.meter.spend(4 * terms.scope.len() as u64)?;
        if self.switch.is_some() {
            return self.bound_if_switched(&terms, bounds);
        }
        let (low, high) = terms.range();
        if self.price == Price::Hard && bounds.misses(low) == [0, 0] && bounds.max == Some(low) {
            return self.hold_at_extreme(&terms, |map| map.range().0);
        }
        if self.price == Price::Hard && bounds.misses(high) == [0, 0] && bounds.min == Some(high) {
            return self.hold_at_extreme(&terms, |map| map.range().1);
        }
        if self.is_reward() && terms.scope.iter().any(|&id| self.is_interval(id)) {
            return self.reward(&terms, bounds);
        }
        // The globals see each range as starting from zero, and no constant.
        let shifted = |(count, map): (usize, &Map)| match map {
            Map::Scaled { .. } => map.at(0) * count as i128,
            Map::Weights(_) => 0,
        };
        let shift = terms.constant + terms.maps.stretches().map(shifted).sum::<i128>();
        let bounds = Bounds {
            min: bounds.min.map(|min| min - shift),
            max: bounds.max.map(|max| max - shift),
        };
        let penalty = self.penalty(bounds, (low - shift, high - shift))?;
        if (penalty.min, penalty.max) == (NO_MIN, NO_MAX) {
            return Ok(());
        }
        self.note_cost(penalty.max_cost((low - shift) as i64, (high - shift) as i64));
        if terms.scope.len() <= 2 && self.is_small(&terms.scope) {
            return self.bound_by_table(&terms, shift, bounds);
        }
        if self.is_reward() {
            let body = self.linear(&terms.maps, penalty)?;
            return self.add(&terms.scope, body);
        }
        merge(self.pending.entry((terms.scope, terms.maps)).or_default(), penalty);
        Ok(())
    }

    fn bound_by_table(&mut self, terms: &Terms, shift: i128, bounds: Bounds) -> Result<(), Fault> {
        let mut totals = vec![terms.constant - shift];
        for map in terms.maps.iter() {
            let extend = |&total: &i128| (0..map.size()).map(move |value| total + map.at(value));
            totals = totals.iter().flat_map(extend).collect();
        }
        let cost = |total| {
            let [under, over] = bounds.misses(total);
            Ok(cp_core::cost::add(self.price(under)?, self.price(over)?))
        };
        let costs = totals.into_iter().map(cost).collect::<Result<_, Fault>>()?;
        self.add_table(&terms.scope, costs)
    }

    /// A sum that must be as small, or as large, as it can be restricts each variable alone.
    fn hold_at_extreme(&mut self, terms: &Terms, extreme: fn(&Map) -> i128) -> Result<(), Fault> {
        let mut ids = terms.scope.iter().copied();
        for (count, map) in terms.maps.stretches() {
            let target = extreme(map);
            for id in ids.by_ref().take(count) {
                if self.is_interval(id) && matches!(map, Map::Scaled { .. }) {
                    let target = narrow(target - map.at(0))?;
                    let only = Penalty::new(target, target, Slope::Hard, Slope::Hard);
                    self.define(&[id], Body::global(Linear::new(vec![term(map)], only)?))?;
                } else {
                    self.add_unary(id, |value| Ok(if map.at(value) == target { 0 } else { TOP }))?;
                }
            }
        }
        Ok(())
    }

    /// With the switch off, each bound moves out of the sum's reach.
    fn bound_if_switched(&mut self, terms: &Terms, bounds: Bounds) -> Result<(), Fault> {
        let Some((id, on)) = self.switch.take() else { return Ok(()) };
        let off = Terms::single(id, Map::Weights(on.iter().map(|on| 1 - on).collect()));
        let (low, high) = terms.range();
        if let Some(min) = bounds.min.filter(|&min| min > low) {
            self.bound(terms.clone().plus(min - low, &off)?, Bounds::at_least(min))?;
        }
        if let Some(max) = bounds.max.filter(|&max| max < high) {
            self.bound(terms.clone().plus(max - high, &off)?, Bounds::at_most(max))?;
        }
        self.switch = Some((id, on));
        Ok(())
    }

    fn linear(&mut self, maps: &Stretches<Map>, penalty: Penalty) -> Result<Body, Fault> {
        self.shared((maps.clone(), penalty), || {
            let terms = Linear::new(maps.iter().map(term).collect(), penalty);
            terms.map(Body::global).map_err(|_| Fault::Overflow)
        })
    }

    pub(super) fn flush_sums(&mut self) -> Result<(), Fault> {
        let mut pending = std::mem::take(&mut self.pending);
        self.refute_counts(&pending)?;
        self.join_windows(&mut pending)?;
        for ((scope, maps), penalties) in pending {
            for penalty in penalties {
                let body = self.linear(&maps, penalty)?;
                self.define(&scope, body)?;
            }
        }
        Ok(())
    }
}

/// The map as the globals see it: a range starts from zero.
pub(super) fn term(map: &Map) -> Term {
    match map {
        Map::Weights(weights) => Term::weights(weights.clone()),
        Map::Scaled { coefficient, size, .. } => Term::scaled(*coefficient, *size),
    }
}

/// Puts a one-sided penalty on the free side of an earlier one, if there is such.
fn merge(earlier: &mut Vec<Penalty>, new: Penalty) {
    for old in earlier.iter_mut() {
        if (old.min, new.max) == (NO_MIN, NO_MAX) {
            (old.min, old.under) = (new.min, new.under);
            return;
        }
        if (new.min, old.max) == (NO_MIN, NO_MAX) {
            (old.max, old.over) = (new.max, new.over);
            return;
        }
    }
    earlier.push(new);
}
