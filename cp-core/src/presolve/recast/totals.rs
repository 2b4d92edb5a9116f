//! A variable that is defined as a total, and that only sums read: those sums read its terms instead.
//!
//! The variable is then left with its definition alone, which makes it a [slack](super::slacks).

use super::draft::{Draft, Rule};
use super::sum::{MAX_WEIGHT, Sum, without_constant};
use super::way_back::{Undo, View};
use crate::control::{Meter, Stopped};
use crate::cost;
use crate::function::Slope;
use crate::variable::{Value, VarId};

/// A total in more sums than this saves work, as the mean does in a sum of squared deviations.
const MAX_USES: usize = 4;

pub(super) fn substitute(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stopped> {
    let mut is_in_equation = vec![false; draft.variables.len()];
    for rule in draft.rules.iter().filter(|rule| is_equation(rule)) {
        rule.scope.iter().for_each(|&variable| is_in_equation[variable] = true);
    }
    if !is_in_equation.contains(&true) {
        return Ok(());
    }
    absorb_leaves(draft, &is_in_equation, meter)?;
    let mut equations: Vec<usize> =
        (0..draft.rules.len()).filter(|&index| is_equation(&draft.rules[index])).collect();
    let mut is_only_summed = vec![true; draft.variables.len()];
    for rule in draft.rules.iter().filter(|rule| rule.scope.len() > 1 && !rule.adds_up()) {
        rule.scope.iter().for_each(|&variable| is_only_summed[variable] = false);
    }
    let is_total = |(variable, degree): (usize, usize)| {
        is_only_summed[variable] && draft.size(variable) > 2 && (2..=1 + MAX_USES).contains(&degree)
    };
    let mut may_be_total: Vec<bool> =
        draft.degrees(meter)?.into_iter().enumerate().map(is_total).collect();
    let mut incidence = draft.incidence(&may_be_total, meter)?;
    let (mut is_replaced, mut next) = (vec![false; draft.rules.len()], 0);
    // An equation that is rewritten comes again at the end, so totals of totals are found too.
    while let Some(&index) = equations.get(next) {
        next += 1;
        let definition = draft.rules[index].clone();
        // Arithmetic on wide ranges is not listed. The learning search does better on it as it is.
        let wide = intervals(draft, &definition);
        let has_total = definition.scope.iter().any(|&variable| may_be_total[variable]);
        if is_replaced[index] || !has_total || wide.len() > 1 {
            continue;
        }
        let Some(sum) = draft.sum_of(&definition, meter)? else { continue };
        let is_the_wide =
            |&position: &usize| wide.iter().all(|&it| it == definition.scope[position]);
        let Some(position) = total_of(&sum, &definition).filter(is_the_wide) else { continue };
        let total = definition.scope[position];
        may_be_total[total] = false;
        for user in std::mem::take(&mut incidence[total]) {
            let (rule, first_new) = (draft.rules[user].clone(), draft.rules.len());
            let wide = intervals(draft, &rule);
            let is_listable = wide.len() <= MAX_USES && wide.iter().all(|&it| is_only_summed[it]);
            if user == index || is_replaced[user] || rule.scope.len() == 1 || !is_listable {
                continue;
            }
            is_replaced[user] = cancel(draft, (&definition, &sum, position), &rule, meter)?;
            is_replaced.resize(draft.rules.len(), false);
            for (new, rule) in draft.rules.iter().enumerate().skip(first_new) {
                let totals = rule.scope.iter().filter(|&&variable| may_be_total[variable]);
                totals.for_each(|&variable| incidence[variable].push(new));
                equations.extend(is_equation(rule).then_some(new));
            }
        }
    }
    draft.changes += usize::from(is_replaced.contains(&true));
    draft.remove(&is_replaced);
    Ok(())
}

/// Takes out the variables that only a table with a marked variable reads, as in `total + shortage >=
/// need`. Each becomes a view of that one, at its cheapest value.
fn absorb_leaves(draft: &mut Draft, is_marked: &[bool], meter: &mut Meter) -> Result<(), Stopped> {
    let is_leaf: Vec<bool> = draft.degrees(meter)?.iter().map(|&degree| degree == 1).collect();
    let (incidence, mut views) = (draft.incidence(&is_leaf, meter)?, Vec::new());
    for rule in draft.rules.iter().filter(|rule| rule.scope.len() == 2 && rule.table().is_some()) {
        let is_here = |&at: &usize| is_leaf[rule.scope[at]] && is_marked[rule.scope[1 - at]];
        let is_listed = rule.scope.iter().all(|&it| !draft.variables[it].is_interval);
        let Some(position) = (0..2).find(is_here).filter(|_| is_listed) else { continue };
        let (replaced, source) = (rule.scope[position], rule.scope[1 - position]);
        meter.spend(20 * (draft.size(replaced) * draft.size(source)) as u64)?;
        let cheapest = |given: Value| {
            let paid = |&value: &Value| {
                let tuple = [[value, given], [given, value]][position];
                cost::add(rule.body.cost(&tuple), draft.unary_cost(&incidence[replaced], value))
            };
            (0..draft.size(replaced)).min_by_key(paid).unwrap_or(0)
        };
        let map = (0..draft.size(source)).map(cheapest).collect();
        views.push(View { replaced, source, map: draft.shared.map(map) });
    }
    draft.undo.extend(views.iter().cloned().map(Undo::Viewed));
    draft.substitute(&views, meter)
}

fn is_equation(rule: &Rule) -> bool {
    let penalty = rule.body.as_function().machine().and_then(|machine| machine.penalty());
    rule.scope.len() > 2
        && penalty.is_some_and(|it| it.min == it.max && [it.under, it.over] == [Slope::Hard; 2])
}

fn intervals(draft: &Draft, rule: &Rule) -> Vec<VarId> {
    rule.scope.iter().copied().filter(|&variable| draft.variables[variable].is_interval).collect()
}

/// The position whose weights spread further than any other's.
fn total_of(sum: &Sum, rule: &Rule) -> Option<usize> {
    let spread = |position: usize| {
        let (least, most) = sum.range_at(position);
        most - least
    };
    let widest = (0..rule.scope.len()).max_by_key(|&position| spread(position))?;
    (0..rule.scope.len()).all(|at| at == widest || spread(at) < spread(widest)).then_some(widest)
}

/// Adds `user` less the multiple of the equation that takes out the variable at its `position`, and
/// says whether there is such a multiple.
fn cancel(
    draft: &mut Draft,
    (equation, defining, position): (&Rule, &Sum, usize),
    user: &Rule,
    meter: &mut Meter,
) -> Result<bool, Stopped> {
    let used_at = user.scope.iter().position(|&it| it == equation.scope[position]);
    let Some((using, used_at)) = draft.sum_of(user, meter)?.zip(used_at) else { return Ok(false) };
    let rises = |weights: Vec<i64>| weights.iter().map(|it| it - weights[0]).collect::<Vec<_>>();
    let (defined, used) = (rises(defining.weights_at(position)), rises(using.weights_at(used_at)));
    let ratio = defined.iter().zip(&used).find(|(own, _)| **own != 0);
    let factor = ratio.map_or(0, |(own, other)| other / own);
    let times =
        |weight: i64| weight.checked_mul(factor).filter(|it| it.saturating_abs() <= MAX_WEIGHT);
    let scaled = defining.on(&equation.scope).map(|(at, value, it)| Some((at, value, -times(it)?)));
    let is_multiple = defined.iter().zip(&used).all(|(&own, &other)| times(own) == Some(other));
    let (true, Some(mut addends), Some(constant)) =
        (is_multiple, scaled.collect::<Option<Vec<_>>>(), times(defining.penalty.min))
    else {
        return Ok(false);
    };
    addends.extend(using.on(&user.scope));
    draft.add_sum(addends, without_constant(using.penalty, constant), meter)?;
    Ok(true)
}
