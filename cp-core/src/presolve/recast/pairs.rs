//! Two variables that tables keep reading together, such as a shift and the skill used on it, as one
//! variable over their pairs. Conditions on both then become views of that one.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::tables::{first_members, number};
use super::way_back::{Undo, View};
use crate::control::{Meter, Stopped};
use crate::network::{Body, Viewed};
use crate::variable::VarId;

/// With more pairs of values than this, a row's paths are slower to find than to price apart.
const MAX_PAIRS: usize = 128;

pub(super) fn merge(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stopped> {
    let pairs = find(draft, meter)?;
    if pairs.is_empty() {
        return Ok(());
    }
    draft.has_speculated = true;
    // Pairs of the same sizes keep the same values, so that equal rows stay equal.
    let (mut views, mut kinds) = (Vec::new(), Vec::new());
    for [first, second] in pairs {
        let (outer, inner) = (draft.size(first), draft.size(second));
        let members = vec![
            (first, draft.shared.map((0..outer * inner).map(|value| value / inner).collect())),
            (second, draft.shared.map((0..outer * inner).map(|value| value % inner).collect())),
        ];
        let own = draft.merge(members);
        kinds.push((own[0].source, (outer, inner)));
        views.extend(own);
    }
    draft.substitute(&views, meter)?;
    super::views::substitute(draft, meter)?;
    merge_equal_values(draft, &kinds, meter)
}

/// Disjoint pairs, if most variables lie in one. Every table that reads the second variable of a pair
/// reads the first. No other rule reads both, as one would if they were two days or two people.
fn find(draft: &Draft, meter: &mut Meter) -> Result<Vec<[VarId; 2]>, Stopped> {
    let count = draft.variables.len();
    let tables = || draft.rules.iter().filter(|it| it.scope.len() > 1 && it.table().is_some());
    let (mut is_truth, mut truths) = (vec![false; count], FxHashMap::default());
    for rule in tables().filter(|rule| rule.scope.len() > 2) {
        meter.spend(30)?;
        let truth = *truths.entry(rule.body.address()).or_insert_with(|| {
            let table = rule.table().filter(|table| table.forbids_some())?;
            let is_defined = |&at: &usize| table.sizes()[at] == 2 && table.determined(at).is_some();
            (0..rule.scope.len()).rev().find(is_defined)
        });
        truth.inspect(|&position| is_truth[rule.scope[position]] = true);
    }
    let mut partners: Vec<Option<Vec<VarId>>> = vec![None; count];
    for rule in tables() {
        meter.spend(10 * rule.scope.len() as u64)?;
        for &variable in rule.scope.iter().filter(|&&variable| !is_truth[variable]) {
            let others =
                || rule.scope.iter().copied().filter(|&it| it != variable && !is_truth[it]);
            let common = partners[variable].get_or_insert_with(|| others().collect());
            common.retain(|partner| rule.scope.contains(partner));
        }
    }
    let fits = |&[first, second]: &[VarId; 2]| draft.size(first) * draft.size(second) <= MAX_PAIRS;
    let only_partner = |second: VarId| match partners[second].as_deref()? {
        &[first] => Some([first, second]).filter(fits),
        _ => None,
    };
    let mut pairs: Vec<[VarId; 2]> = (0..count).filter_map(only_partner).collect();
    let needed = draft.live().filter(|&variable| !is_truth[variable]).count().div_ceil(4);
    if pairs.len() < needed {
        return Ok(Vec::new());
    }
    let incidence = draft.incidence(&vec![true; count], meter)?;
    let mut is_paired = vec![false; count];
    pairs.retain_mut(|pair| {
        let is_taken = !pair.iter().any(|&variable| is_paired[variable])
            && !draft.share_rule(*pair, &incidence, |rule| rule.table().is_none());
        pair.iter().for_each(|&variable| is_paired[variable] |= is_taken);
        tiny_sort::stable::sort_by_key(pair, |&variable| draft.rank(variable));
        is_taken
    });
    Ok(if pairs.len() < needed { Vec::new() } else { pairs })
}

/// Keeps one of the values that no rule tells apart, such as a day off with each skill. The search
/// would otherwise try each in turn. Each variable comes with its kind.
fn merge_equal_values(
    draft: &mut Draft,
    kinds: &[(VarId, (usize, usize))],
    meter: &mut Meter,
) -> Result<(), Stopped> {
    let (mut kind_of, mut classes_of) = (vec![None; draft.variables.len()], FxHashMap::default());
    for &(variable, kind) in kinds.iter().filter(|it| draft.variables[it.0].is_live) {
        kind_of[variable] = Some(kind);
        classes_of.insert(kind, vec![0; draft.size(variable)]);
    }
    let mut seen = rustc_hash::FxHashSet::default();
    for index in 0..draft.rules.len() {
        let rule = draft.rules[index].clone();
        let sum = draft.sum_of(&rule, meter)?;
        for (position, &variable) in rule.scope.iter().enumerate() {
            meter.spend(20)?;
            let is_new = |kind: &_| seen.insert((rule.body.address(), position, *kind));
            let Some(kind) = kind_of[variable].filter(is_new) else { continue };
            let widen = |values: &[usize]| values.iter().map(|&value| value as i64).collect();
            let effects: Vec<i64> = match (&sum, &rule.body, rule.body.downcast::<Viewed>()) {
                (Some(sum), ..) => sum.weights_at(position),
                (_, Body::Dense(table), _) => widen(&table.classes(position)),
                (_, _, Some(viewed)) => widen(&viewed.maps[position]),
                _ => (0..draft.size(variable) as i64).collect(),
            };
            meter.spend(40 * effects.len() as u64)?;
            classes_of.entry(kind).and_modify(|classes: &mut Vec<usize>| {
                let both = classes.iter().zip(effects);
                *classes = number(&mut both.map(|(&class, effect)| vec![class as i64, effect]));
            });
        }
    }
    let mut views = Vec::new();
    for (replaced, kind) in kind_of.into_iter().enumerate() {
        let Some(classes) = kind.map(|kind| &classes_of[&kind]) else { continue };
        let map = draft.shared.map(first_members(classes));
        if map.len() < classes.len() {
            let view = View { replaced, source: draft.add_variable(map.len(), replaced), map };
            let classes = draft.shared.map(classes.clone());
            draft.undo.push(Undo::Narrowed { view: view.clone(), classes });
            views.push(view);
        }
    }
    draft.substitute(&views, meter)
}
