//! Conditions: tables where they are small, and otherwise sums over hidden truth values.

use std::sync::Arc;

use cp_core::{TOP, VarId};

use super::state::{Price, Switch};
use super::sums::Push;
use super::{Lowering, Purpose};
use crate::error::Fault;
use crate::expr::{Bounds, Logic, Map, Nested, Sum, Terms};
use crate::rules::distinct;

/// A count of conditions on more variables than this stays a sum, even if its table would be small.
/// The row path can price a sum, such as the cover of a small ward.
const MAX_TABULATED_COUNT: usize = 3;

impl Lowering<'_> {
    /// Charges the current price for the violation of a condition.
    pub(crate) fn enforce(&mut self, logic: &Logic) -> Result<(), Fault> {
        let Logic::Within(sum, bounds) = logic else { return self.demand(logic, true) };
        if !sum.nested.is_empty()
            && let scope = distinct(logic.scope())
            && self.is_small(&scope)
            && !(scope.len() > MAX_TABULATED_COUNT && self.is_plain_count(sum))
        {
            return self
                .add_table_for((logic, None), &scope, |out| out.measured_costs(logic, &scope));
        }
        // A limit on an absolute value is a band, which needs no hidden variable.
        if let (None, Some(max @ 0..), Some(inside)) = (bounds.min, bounds.max, sum.inside_abs()) {
            return self.bound(inside.clone(), Bounds::between(-max, max));
        }
        let push = match (bounds.min, bounds.max) {
            (None, _) if !self.is_reward() => Push::Down,
            (_, None) if !self.is_reward() => Push::Up,
            _ => Push::Both,
        };
        let terms = self.flatten(sum, push)?;
        self.bound(terms, *bounds)
    }

    /// Charges for a violation of 1 unless the truth of `logic` is `wanted`.
    fn demand(&mut self, logic: &Logic, wanted: bool) -> Result<(), Fault> {
        let (is_hard, cost) = (self.price == Price::Hard, self.price(1)?);
        match logic {
            Logic::Not(inner) => return self.demand(inner, !wanted),
            Logic::Worded(worded) => return self.demand(&worded.1, wanted),
            &Logic::Is(id, value) if !self.is_interval(id) && self.switch.is_none() => {
                return self.add_unary(id, |at| Ok(if (at == value) == wanted { 0 } else { cost }));
            }
            _ if let Some(ranges) = self.as_ranges(logic) => return self.demand(&ranges, wanted),
            Logic::Within(..) if is_hard && wanted => return self.enforce(logic),
            _ => {}
        }
        let scope = distinct(logic.scope());
        if self.is_small(&scope) || matches!(logic, Logic::Table(_)) {
            return self.add_table_for((logic, Some(wanted)), &scope, |out| {
                out.each_tuple(&scope, |_, values| {
                    Ok(if logic.holds(values) == wanted { 0 } else { cost })
                })
            });
        }
        match (logic, wanted) {
            (Logic::All(parts), true) | (Logic::Any(parts), false) if is_hard => {
                parts.iter().try_for_each(|part| self.demand(part, wanted))
            }
            (Logic::Any(parts), true) | (Logic::All(parts), false) => {
                if is_hard && wanted {
                    self.confine(parts)?;
                }
                self.demand_one(parts, wanted)
            }
            _ => self.demand_one(std::slice::from_ref(logic), wanted),
        }
    }

    /// A table on one interval as comparisons, which bounds can reason on.
    fn as_ranges(&self, logic: &Logic) -> Option<Logic> {
        let Logic::Table(table) = logic else { return None };
        logic.scope().iter().all(|&id| self.is_interval(id)).then(|| table.as_ranges())?
    }

    /// If the choices are all values of one variable, keeps it between the first and the last.
    /// A wide range would otherwise stay wide until one of them is chosen.
    fn confine(&mut self, choices: &[Logic]) -> Result<(), Fault> {
        let Some(&Logic::Is(id, value)) = choices.first() else { return Ok(()) };
        let hull = choices.iter().try_fold((value, value), |(low, high), choice| match *choice {
            Logic::Is(other, value) if other == id => Some((low.min(value), high.max(value))),
            _ => None,
        });
        let Some((low, high)) = hull else { return Ok(()) };
        let position = Terms::single(id, Map::position(self.size(id)));
        self.bound(position, Bounds::between(low as i128, high as i128))
    }

    /// Charges for a violation of 1 unless the truth of some part is `wanted`.
    fn demand_one(&mut self, parts: &[Logic], wanted: bool) -> Result<(), Fault> {
        let holding = self.count_holding(parts)?;
        let bounds =
            if wanted { Bounds::at_least(1) } else { Bounds::at_most(parts.len() as i128 - 1) };
        self.bound(holding, bounds)
    }

    /// Runs `task` with all that it adds applying only where `guard` holds.
    pub(crate) fn only_if(
        &mut self,
        guard: &Logic,
        task: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let truth = self.reify(guard)?;
        self.switch = Some(self.as_switch(truth)?);
        let answer = task(self);
        self.switch = None;
        answer
    }

    pub(super) fn as_switch(&mut self, truth: Terms) -> Result<Switch, Fault> {
        if let (&[id], Some(map)) = (truth.scope.as_slice(), truth.maps.iter().next()) {
            let is_on = |value| (truth.constant + map.at(value) > 0).into();
            return Ok((id, (0..map.size()).map(is_on).collect()));
        }
        let difference = truth.clone();
        let (id, hidden) = self.hidden_truth(move |values| truth.value(values) > 0);
        self.defining(|out| out.bound(difference.plus(-1, &hidden)?, Bounds::between(0, 0)))?;
        Ok((id, Arc::new([0, 1])))
    }

    fn count_holding(&mut self, parts: &[Logic]) -> Result<Terms, Fault> {
        let mut count = Terms::constant(0);
        parts.iter().try_for_each(|part| count.add(1, &self.reify(part)?))?;
        count.tidy()
    }

    /// A sum over enumerated variables that is 1 where `logic` holds, and 0 elsewhere.
    ///
    /// A condition that many rules name, such as "works on this day", gets one truth value.
    pub(super) fn reify(&mut self, logic: &Logic) -> Result<Terms, Fault> {
        match logic {
            Logic::Worded(worded) => return self.reify(&worded.1),
            Logic::All(parts) | Logic::Any(parts) if parts.len() == 1 => {
                return self.reify(&parts[0]);
            }
            Logic::Not(inner) if !self.reads_one_listed(inner) => {
                return Terms::constant(1).plus(-1, &self.reify(inner)?);
            }
            _ if self.reads_one_listed(logic) => return self.reify_anew(logic),
            _ => {}
        }
        if let Some(known) = self.truths.get(logic) {
            return Ok(known.clone());
        }
        let truth = self.reify_anew(logic)?;
        self.truths.insert(logic.clone(), truth.clone());
        Ok(truth)
    }

    /// Whether the sum only adds up conditions on single variables, and is solved as a penalty.
    fn is_plain_count(&self, sum: &Sum) -> bool {
        let is_plain =
            |part: &Nested| matches!(part, Nested::Indicator(it) if self.reads_one_listed(it));
        self.purpose == Purpose::Solve
            && !self.is_reward()
            && sum.nested.iter().all(|it| is_plain(&it.1))
    }

    /// Such a condition is a weight for each value, and needs no truth value.
    fn reads_one_listed(&self, logic: &Logic) -> bool {
        let scope = logic.scope();
        scope.iter().all(|&id| id == scope[0] && !self.is_interval(id))
    }

    fn reify_anew(&mut self, logic: &Logic) -> Result<Terms, Fault> {
        if let Some(ranges) = self.as_ranges(logic) {
            return self.reify(&ranges);
        }
        let scope = distinct(logic.scope());
        if self.is_small(&scope) || matches!(logic, Logic::Table(_)) {
            return self.reify_by_table(logic, scope);
        }
        match logic {
            Logic::Not(inner) => Terms::constant(1).plus(-1, &self.reify(inner)?),
            Logic::Worded(worded) => self.reify(&worded.1),
            &Logic::Is(id, value) => {
                let position = Terms::single(id, Map::position(self.size(id)));
                self.reify_bound(position, Bounds::between(value as i128, value as i128))
            }
            Logic::Within(sum, bounds) => {
                let terms = self.flatten(sum, Push::Both)?;
                self.reify_bound(terms, *bounds)
            }
            Logic::All(parts) | Logic::Any(parts) => {
                let needed = if matches!(logic, Logic::All(_)) { parts.len() as i128 } else { 1 };
                let holding = self.count_holding(parts)?;
                self.reify_bound(holding, Bounds::at_least(needed))
            }
            Logic::Table(_) => self.reify_by_table(logic, scope),
        }
    }

    fn reify_by_table(&mut self, logic: &Logic, mut scope: Vec<VarId>) -> Result<Terms, Fault> {
        let truths = self.each_tuple(&scope, |_, values| Ok(logic.holds(values)))?;
        match *scope {
            _ if truths.iter().all(|&truth| truth == truths[0]) => {
                Ok(Terms::constant(truths[0].into()))
            }
            [id] if !self.is_interval(id) => {
                Ok(Terms::single(id, Map::Weights(truths.into_iter().map(i64::from).collect())))
            }
            _ => {
                let logic = logic.clone();
                let (id, truth) = self.hidden_truth(move |values| logic.holds(values));
                scope.push(id);
                let costs =
                    truths.into_iter().flat_map(|holds| if holds { [TOP, 0] } else { [0, TOP] });
                self.defining(|out| out.add_table(&scope, costs.collect()))?;
                Ok(truth)
            }
        }
    }

    /// The same as [`reify`](Self::reify), for bounds on a tidy sum.
    pub(super) fn reify_bound(&mut self, terms: Terms, bounds: Bounds) -> Result<Terms, Fault> {
        if bounds.min.zip(bounds.max).is_some_and(|(min, max)| min > max) {
            return Ok(Terms::constant(0));
        }
        let not_above = self.reify_at_most(&terms, bounds.max.unwrap_or(i128::MAX))?;
        let below = self.reify_at_most(&terms, bounds.min.map_or(i128::MIN, |min| min - 1))?;
        not_above.plus(-1, &below)
    }

    /// With `reach` large enough, `limit < sum + reach * truth <= limit + reach` ties the two.
    fn reify_at_most(&mut self, terms: &Terms, limit: i128) -> Result<Terms, Fault> {
        let (low, high) = terms.range();
        if limit < low || high <= limit {
            return Ok(Terms::constant((high <= limit).into()));
        }
        let (sum, reach) = (terms.clone(), (high - limit).max(limit + 1 - low));
        let (_, truth) = self.hidden_truth(move |values| sum.value(values) <= limit);
        let tied = terms.clone().plus(reach, &truth)?;
        self.defining(|out| out.bound(tied, Bounds::between(limit + 1, limit + reach)))?;
        Ok(truth)
    }

    fn hidden_truth(
        &mut self,
        holds: impl Fn(&[usize]) -> bool + Send + Sync + 'static,
    ) -> (VarId, Terms) {
        let id = self.hidden(2, false, move |values| holds(values).into());
        (id, Terms::single(id, Map::position(2)))
    }
}
