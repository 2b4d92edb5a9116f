//! Variables that only one sum reads, such as a shortage and a surplus, as a penalty on that sum.
//!
//! For each total of the sum's other terms, the cheapest values of the slacks are looked up. If the
//! cost of that choice is convex in the total, a few penalties on the total say the same.

use num_integer::Integer;

use super::draft::{Draft, Rule};
use super::sum::Sum;
use super::way_back::Undo;
use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost, TOP};
use crate::function::{Addend, Penalty, Slope, Tuples};
use crate::variable::{Value, VarId};

/// A sum with more variables of its own than this is a knapsack, and they are its items.
const MAX_SLACKS: usize = 4;

/// The most tuples of slacks, and the most totals, that are listed for one sum.
const MAX_LISTED: usize = 1 << 17;

/// The most pairs of a total and a choice that are compared for one sum.
const MAX_COMPARED: usize = 1 << 21;

/// Each bend in the cost becomes a sum of its own, so there may be this many on each side.
const MAX_BENDS: usize = 4;

/// Values for all the slacks of a sum.
#[derive(Debug)]
struct Choice {
    weight: i64,
    cost: Cost,
    /// The index of the tuple in table order.
    index: usize,
}

/// The slacks of one sum, and what is needed to choose their values.
#[derive(Debug)]
pub(super) struct Slacks {
    pub(super) variables: Vec<VarId>,
    sizes: Vec<usize>,
    /// The cheapest choice of each weight, in order of weight.
    choices: Vec<Choice>,
    /// The other addends, over variables.
    pub(super) rest: Vec<Addend>,
    penalty: Penalty,
}

impl Slacks {
    /// The choices that break no hard bound when the other addends come to `total`.
    fn allowed(&self, total: i64) -> &[Choice] {
        let Penalty { min, max, under, over } = self.penalty;
        let is_short = |it: &Choice| under == Slope::Hard && total + it.weight < min;
        let enough = &self.choices[self.choices.partition_point(is_short)..];
        &enough[..enough.partition_point(|it| over != Slope::Hard || total + it.weight <= max)]
    }

    /// The least cost of the sum and its slacks for that total, and the index that gives it.
    fn cheapest(&self, total: i64) -> (Cost, usize) {
        let paid =
            |it: &Choice| (cost::add(it.cost, self.penalty.cost(total + it.weight)), it.index);
        self.allowed(total).iter().map(paid).min().unwrap_or((TOP, 0))
    }

    /// Gives the slacks their cheapest values under the values of the others.
    pub(super) fn choose(&self, values: &mut [Value]) {
        let taken = self.rest.iter().filter(|&&(variable, value, _)| values[variable] == value);
        let (_, mut index) = self.cheapest(taken.map(|addend| addend.2).sum());
        for (&variable, size) in self.variables.iter().zip(&self.sizes).rev() {
            (index, values[variable]) = index.div_rem(size);
        }
    }
}

pub(super) fn eliminate(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stopped> {
    let is_slack: Vec<bool> = draft.degrees(meter)?.iter().map(|&degree| degree == 1).collect();
    if !is_slack.contains(&true) {
        return Ok(());
    }
    let incidence = draft.incidence(&is_slack, meter)?;
    let mut is_removed = vec![false; draft.rules.len()];
    for index in 0..is_removed.len() {
        let rule = &draft.rules[index];
        let (own, others): (Vec<usize>, Vec<usize>) = match rule.adds_up() {
            true => (0..rule.scope.len()).partition(|&position| is_slack[rule.scope[position]]),
            false => continue,
        };
        let is_wide = |&position: &usize| draft.variables[rule.scope[position]].is_interval;
        if !(1..=MAX_SLACKS).contains(&own.len()) || others.len() < 2 || others.iter().any(is_wide)
        {
            continue;
        }
        let rule = rule.clone();
        let Some(sum) = draft.sum_of(&rule, meter)? else { continue };
        let Some(slacks) = list_choices(draft, (&rule, &sum), &own, &incidence, meter)? else {
            continue;
        };
        if restate(draft, &slacks, sum.range(&mut others.into_iter()), meter)? {
            for &variable in &slacks.variables {
                draft.variables[variable].is_live = false;
                incidence[variable].iter().for_each(|&index| is_removed[index] = true);
            }
            draft.undo.push(Undo::Slacks(slacks));
            draft.changes += 1;
        }
    }
    draft.remove(&is_removed);
    Ok(())
}

fn list_choices(
    draft: &Draft,
    (rule, sum): (&Rule, &Sum),
    positions: &[usize],
    incidence: &[Vec<usize>],
    meter: &mut Meter,
) -> Result<Option<Slacks>, Stopped> {
    let variables: Vec<VarId> = positions.iter().map(|&position| rule.scope[position]).collect();
    let sizes = draft.sizes(&variables);
    let Some(count @ ..=MAX_LISTED) = Tuples::count(&sizes) else { return Ok(None) };
    meter.spend(60 * count as u64)?;
    let weights: Vec<Vec<i64>> = positions.iter().map(|&it| sum.weights_at(it)).collect();
    let own_cost = |variable: VarId, value| draft.unary_cost(&incidence[variable], value);
    let mut choices = Vec::new();
    Tuples::for_each(&sizes, |tuple| {
        let weight = weights.iter().zip(tuple).map(|(weights, &value)| weights[value]).sum();
        let costs = variables.iter().zip(tuple).map(|(&variable, &it)| own_cost(variable, it));
        choices.push(Choice { weight, cost: costs.fold(0, cost::add), index: choices.len() });
    });
    choices.retain(|choice| choice.cost < TOP);
    tiny_sort::stable::sort_by_key(&mut choices, |choice| (choice.weight, choice.cost));
    choices.dedup_by_key(|choice| choice.weight);
    let rest = sum.on(&rule.scope).filter(|addend| !variables.contains(&addend.0)).collect();
    Ok(Some(Slacks { variables, sizes, choices, rest, penalty: sum.penalty }))
}

/// Adds penalties on the other addends, whose total has this range, and says whether there are such.
fn restate(
    draft: &mut Draft,
    slacks: &Slacks,
    (low, high): (i64, i64),
    meter: &mut Meter,
) -> Result<bool, Stopped> {
    let unit = slacks.rest.iter().fold(0, |unit: i64, addend| unit.gcd(&addend.2)).max(1);
    let (low, high) = (low / unit, high / unit);
    if high - low >= MAX_LISTED as i64 {
        return Ok(false);
    }
    meter.spend(40 * (high - low) as u64)?;
    let compared: usize = (low..=high).map(|total| slacks.allowed(total * unit).len()).sum();
    if compared > MAX_COMPARED {
        return Ok(false);
    }
    meter.spend(4 * compared as u64)?;
    let costs: Vec<Cost> = (low..=high).map(|total| slacks.cheapest(total * unit).0).collect();
    let least = costs.iter().copied().min().unwrap_or(TOP);
    let bottom = costs.iter().position(|&cost| cost == least).unwrap_or(0);
    let falling: Vec<Cost> = costs[..=bottom].iter().rev().copied().collect();
    let (Some(under), Some(over)) = (bends(&falling), bends(&costs[bottom..])) else {
        return Ok(false);
    };
    draft.add_constant(least);
    let (bottom, free) = (low + bottom as i64, Slope::Linear(0));
    for rank in 0..under.len().max(over.len()) {
        let (min, under) = under.get(rank).map_or((i64::MIN, free), |it| (bottom - it.0, it.1));
        let (max, over) = over.get(rank).map_or((i64::MAX, free), |it| (bottom + it.0, it.1));
        let addends = slacks.rest.iter().map(|&(at, value, weight)| (at, value, weight / unit));
        draft.add_sum(addends.collect(), Penalty::new(min, max, under, over), meter)?;
    }
    Ok(true)
}

/// States costs that rise from their first as slopes that begin at some distance from it. It is
/// `None` unless they are convex, and bend seldom or grow as a square.
fn bends(costs: &[Cost]) -> Option<Vec<(i64, Slope)>> {
    let (allowed, forbidden) = costs.split_at(costs.iter().take_while(|&&it| it < TOP).count());
    let flat = allowed.iter().take_while(|&&cost| cost == costs[0]).count().saturating_sub(1);
    let (mut bends, mut slope) = (Vec::new(), 0);
    for (distance, pair) in (0..).zip(allowed.windows(2)) {
        let rise = pair[1] - pair[0];
        if rise < slope {
            return None;
        }
        bends.extend((rise > slope).then_some((distance, Slope::Linear(rise - slope))));
        slope = rise;
    }
    if bends.len() > 1 {
        let square = Slope::Quadratic(allowed[flat + 1] - costs[0]);
        if (0..).zip(&allowed[flat..]).all(|(miss, &cost)| cost - costs[0] == square.cost(miss)) {
            bends = vec![(flat as i64, square)];
        }
    }
    let is_exact = bends.len() <= MAX_BENDS && forbidden.iter().all(|&cost| cost >= TOP);
    let wall = (!allowed.is_empty() && !forbidden.is_empty()).then_some(Slope::Hard);
    bends.extend(wall.map(|slope| (allowed.len() as i64 - 1, slope)));
    is_exact.then_some(bends)
}
