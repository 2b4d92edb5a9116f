//! Variables that one other variable determines, such as a flag for "works on this day".
//!
//! If a table on two variables allows at most one value of the second for each value of the first,
//! every rule can read the first in its place. The table then only forbids values of the first.

use rustc_hash::FxHashMap;

use super::draft::{Draft, Rule};
use super::way_back::{Undo, View};
use crate::control::{Meter, Stopped};
use crate::network::ValueMap;

pub(super) fn substitute(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stopped> {
    let mut views = candidates(draft, meter)?;
    if views.is_empty() {
        return Ok(());
    }
    let count = draft.variables.len();
    let mut is_involved = vec![false; count];
    for view in &views {
        (is_involved[view.replaced], is_involved[view.source]) = (true, true);
    }
    let incidence = draft.incidence(&is_involved, meter)?;
    let (mut is_replaced, mut is_source) = (vec![false; count], vec![false; count]);
    // Two days that must be equal stay two days, so that their row's machine keeps its shape.
    let is_rigid = |rule: &Rule| rule.table().is_none() && !rule.adds_up();
    views.retain(|&View { replaced, source, .. }| {
        let is_free = !(is_replaced[replaced] || is_source[replaced] || is_replaced[source]);
        let is_taken = is_free && !draft.share_rule([replaced, source], &incidence, is_rigid);
        is_replaced[replaced] |= is_taken;
        is_source[source] |= is_taken;
        is_taken
    });
    draft.undo.extend(views.iter().cloned().map(Undo::Viewed));
    draft.substitute(&views, meter)
}

/// Where each of two variables determines the other, the one with fewer values stays.
fn candidates(draft: &mut Draft, meter: &mut Meter) -> Result<Vec<View>, Stopped> {
    let mut maps_of: FxHashMap<usize, [Option<ValueMap>; 2]> = FxHashMap::default();
    let mut views = Vec::new();
    for rule in draft.rules.iter().filter(|rule| rule.scope.len() == 2) {
        let Some(table) = rule.table().filter(|table| table.forbids_some()) else { continue };
        meter.spend(30)?;
        let maps = maps_of.entry(rule.body.address()).or_insert_with(|| {
            [0, 1].map(|position| table.determined(position).map(|map| draft.shared.map(map)))
        });
        let determined = (0..2).filter_map(|position| {
            let (replaced, source) = (rule.scope[position], rule.scope[1 - position]);
            Some(View { replaced, source, map: maps[position].clone()? })
        });
        let variables = &draft.variables;
        views.extend(determined.min_by_key(|it| (it.map.len(), variables[it.source].rank)));
    }
    Ok(views)
}
