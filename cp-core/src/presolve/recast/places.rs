//! One variable for each place on a shift, with people as values, as a Boolean for each person and
//! shift. The later steps make one row for each person of those.
//!
//! The places of a shift are interchangeable: every rule reads them all alike. So only the number of
//! them that each value takes matters, and that is one at most for a person. This is the dual model
//! of Cheng, Choi, Lee and Wu ("Increasing constraint propagation by redundant modeling", 1999),
//! without the symmetry of the places.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::draft::{Draft, Rule};
use super::place_counts::Counts;
use super::place_rules::{Clash, Form, Forms, Question};
use crate::control::{Meter, Stopped};
use crate::cost::TOP;
use crate::function::{Addend, Penalty, Slope};
use crate::variable::{Value, VarId};

/// What a variable is to one rule. Variables with equal lists of these are interchangeable.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Role {
    Unary { body: usize },
    Addend { sum: usize, value: Value, weight: i64 },
    Asked { rule: usize, value: Value, twin: usize },
    Clashes { other: VarId, kind: usize },
}

/// What the rules say of the variables that may be places.
#[derive(Default)]
struct Survey {
    may_be_place: Vec<bool>,
    /// The form of each rule that reads such a variable.
    forms: Vec<Option<Rc<Form>>>,
    /// The sums of those rules, over variables.
    sums: Vec<(Vec<Addend>, Penalty)>,
    roles: Vec<Vec<Role>>,
    /// For each variable and value, whether an interchangeable variable cannot take it too.
    is_exclusive: Vec<Vec<bool>>,
}

/// Says whether there were places.
pub(super) fn dualize(draft: &mut Draft, meter: &mut Meter) -> Result<bool, Stopped> {
    let Some(mut survey) = Survey::of(draft, meter)? else { return Ok(false) };
    survey.note_roles(draft, meter)?;
    let shifts = survey.shifts(draft, meter)?;
    let mut is_place = vec![false; draft.variables.len()];
    shifts.iter().flatten().for_each(|&place| is_place[place] = true);
    let is_torn = draft.rules.iter().zip(&survey.forms).any(|(rule, form)| {
        matches!(form.as_deref(), Some(Form::Clashes(_)))
            && is_place[rule.scope[0]] != is_place[rule.scope[1]]
    });
    if shifts.is_empty() || is_torn {
        return Ok(false);
    }
    (draft.changes, draft.has_speculated) = (draft.changes + 1, true);
    let mut counts = Counts::new(is_place.len());
    for places in &shifts {
        counts.declare(draft, places, &survey.is_exclusive[places[0]]);
    }
    let rules = std::mem::take(&mut draft.rules);
    for (rule, form) in rules.iter().zip(&survey.forms) {
        meter.spend(30 + 2 * rule.scope.len() as u64)?;
        match form.as_deref() {
            Some(Form::Sum | Form::Sums(_)) => {}
            Some(form) if rule.scope.iter().any(|&it| is_place[it]) => {
                counts.restate_table(draft, rule, form, meter)?;
            }
            _ => draft.rules.push(rule.clone()),
        }
    }
    for (addends, penalty) in survey.sums {
        let restated = counts.restate_addends(draft, &addends);
        draft.add_sum(restated, penalty, meter)?;
    }
    for places in &shifts {
        let each_value: Vec<Addend> =
            (0..draft.size(places[0])).map(|it| (places[0], it, 1)).collect();
        let (taken, all) = (counts.restate_addends(draft, &each_value), places.len() as i64);
        draft.add_sum(taken, Penalty::new(all, all, Slope::Hard, Slope::Hard), meter)?;
    }
    Ok(true)
}

impl Survey {
    /// It is `None` unless some variables could be places, and sums or tables ask about single values
    /// of them, as the rules of one person do.
    fn of(draft: &mut Draft, meter: &mut Meter) -> Result<Option<Self>, Stopped> {
        let asks = |rule: &Rule| rule.adds_up() || (rule.scope.len() > 2 && rule.table().is_some());
        if !draft.rules.iter().any(asks) {
            return Ok(None);
        }
        let mut may_be_place: Vec<bool> = draft.variables.iter().map(|it| it.size > 2).collect();
        let (mut forms, mut form_of) = (Forms::default(), Vec::new());
        for rule in draft.rules.iter() {
            let is_open = rule.scope.iter().any(|&variable| may_be_place[variable]);
            let form = is_open.then(|| forms.of(draft, rule, meter)).transpose()?;
            for (position, &variable) in rule.scope.iter().enumerate() {
                may_be_place[variable] &= form.as_ref().is_some_and(|it| it.admits(position));
            }
            form_of.push(form);
        }
        let (mut sums, mut personal_rules) = (Vec::new(), 0);
        for (index, form) in form_of.iter_mut().enumerate() {
            let reads_one = draft.rules[index].scope.iter().any(|&it| may_be_place[it]);
            *form = form.take().filter(|_| reads_one);
            match form.as_deref() {
                Some(Form::Sum) => {
                    let rule = draft.rules[index].clone();
                    let Some(sum) = draft.sum_of(&rule, meter)? else { return Ok(None) };
                    personal_rules += usize::from(sum.addends.len() <= rule.scope.len());
                    sums.push((sum.on(&rule.scope).collect(), sum.penalty));
                }
                Some(Form::Sums(own)) => {
                    let scope = &draft.rules[index].scope;
                    let placed =
                        |&(position, value, weight): &Addend| (scope[position], value, weight);
                    sums.extend(own.iter().map(|it| (it.0.iter().map(placed).collect(), it.1)));
                }
                Some(Form::Questions(_)) => personal_rules += 1,
                _ => {}
            }
        }
        Ok((personal_rules > 1).then(|| Self {
            may_be_place,
            forms: form_of,
            sums,
            ..Self::default()
        }))
    }

    fn note_roles(&mut self, draft: &Draft, meter: &mut Meter) -> Result<(), Stopped> {
        let values = |(at, &may): (VarId, &bool)| vec![false; if may { draft.size(at) } else { 0 }];
        self.is_exclusive = self.may_be_place.iter().enumerate().map(values).collect();
        self.roles = vec![Vec::new(); draft.variables.len()];
        for (sum, (addends, penalty)) in self.sums.iter().enumerate() {
            meter.spend(10 * addends.len() as u64)?;
            let is_cap = penalty.over == Slope::Hard && addends.iter().all(|it| it.2 >= 0);
            for &(variable, value, weight) in addends.iter().filter(|it| self.may_be_place[it.0]) {
                self.roles[variable].push(Role::Addend { sum, value, weight });
                self.is_exclusive[variable][value] |= is_cap && 2 * weight > penalty.max;
            }
        }
        let mut kinds: IndexSet<Vec<Clash>, FxBuildHasher> = IndexSet::default();
        let mut kinds_of = rustc_hash::FxHashMap::default();
        for (index, (rule, form)) in draft.rules.iter().zip(&self.forms).enumerate() {
            meter.spend(40)?;
            for (position, &variable) in rule.scope.iter().enumerate() {
                let role = match form.as_deref() {
                    Some(Form::Unary) => Role::Unary { body: rule.body.address() },
                    Some(Form::Questions(questions)) => match questions[position] {
                        Some(Question { value, twin }) => Role::Asked { rule: index, value, twin },
                        None => continue,
                    },
                    Some(Form::Clashes(clashes)) => {
                        let kind =
                            kinds_of.entry((rule.body.address(), position)).or_insert_with(|| {
                                let turn =
                                    |&(a, b, cost): &Clash| [(a, b, cost), (b, a, cost)][position];
                                kinds.insert_full(clashes.iter().map(turn).collect()).0
                            });
                        Role::Clashes { other: rule.scope[1 - position], kind: *kind }
                    }
                    _ => break,
                };
                self.roles[variable].push(role);
            }
        }
        self.note_hard_clashes(&kinds);
        Ok(())
    }

    /// Places that must differ two by two each name the others, but not themselves. Adding that role
    /// makes their lists equal. In turn, equal lists then prove that they differ two by two.
    fn note_hard_clashes(&mut self, kinds: &IndexSet<Vec<Clash>, FxBuildHasher>) {
        let says_different =
            |clashes: &Vec<Clash>| clashes.iter().all(|it| it.0 == it.1 && it.2 >= TOP);
        let says_different: Vec<bool> = kinds.iter().map(says_different).collect();
        for (variable, is_exclusive) in self.is_exclusive.iter_mut().enumerate() {
            let plain = |at: VarId| {
                self.roles[at].iter().filter(|role| !matches!(role, Role::Clashes { .. }))
            };
            // Where sums already say that the values are people, only a twin calls for the role.
            let needs_twin = are_people(is_exclusive);
            let different = self.roles[variable].iter().filter_map(|role| match *role {
                Role::Clashes { other, kind } if says_different[kind] => {
                    (!needs_twin || plain(other).eq(plain(variable))).then_some(kind)
                }
                _ => None,
            });
            let widest = different.max_by_key(|&kind| (kinds[kind].len(), kind));
            if let Some(kind) = widest.filter(|_| !is_exclusive.is_empty()) {
                kinds[kind].iter().for_each(|clash| is_exclusive[clash.0] = true);
                self.roles[variable].push(Role::Clashes { other: variable, kind });
            }
        }
    }

    /// The sets of interchangeable places.
    fn shifts(&mut self, draft: &Draft, meter: &mut Meter) -> Result<Vec<Vec<VarId>>, Stopped> {
        let mut shifts: IndexMap<_, Vec<VarId>, FxBuildHasher> = IndexMap::default();
        for variable in draft.live().filter(|&variable| self.may_be_place[variable]) {
            let mut roles = std::mem::take(&mut self.roles[variable]);
            if are_people(&self.is_exclusive[variable]) {
                meter.spend(30 * roles.len() as u64)?;
                tiny_sort::stable::sort(&mut roles);
                shifts.entry((&self.is_exclusive[variable], roles)).or_default().push(variable);
            }
        }
        Ok(shifts.into_values().collect())
    }
}

/// One value may be taken many times. It stands for a place that is left open.
fn are_people(is_exclusive: &[bool]) -> bool {
    is_exclusive.iter().filter(|&&is_exclusive| !is_exclusive).count() <= 1
}
