//! The keywords that give an automaton.

use std::sync::Arc;

use cp_core::{Cost, TOP};
use cp_globals::{Distance, Nfa, Regular, Rows};
use indexmap::IndexSet;

use super::{Call, Parameters};
use crate::formats::ReadError;
use crate::formats::units::Units;

pub(super) fn regular(call: &mut Call, parameters: &mut Parameters) -> Result<(), ReadError> {
    let weighted = call.keyword == "wregular";
    let measures: &[_] = if call.keyword == "sregular" { &["var", "edit"] } else { &["var"] };
    let distance = match (!weighted).then(|| parameters.measure(measures)).transpose()? {
        None | Some((_, TOP)) => Distance::Exact,
        Some(("var", weight)) => Distance::Hamming(weight),
        Some((_, weight)) => Distance::Edit(weight),
    };
    let declared = parameters.at("nb_states")?.natural("the number of states")?;
    // States are numbered as they appear, so the declared number allocates nothing.
    let mut states = IndexSet::new();
    let mut state =
        |p: &mut Parameters, bound| Ok(states.insert_full(p.tokens.index("a state", bound)?).0);
    let cost = |p: &mut Parameters| if weighted { p.cost() } else { Ok(0) };
    let mut starts = parameters.records("starts", |p| Ok((state(p, declared)?, cost(p)?)))?;
    let mut ends = parameters.records("ends", |p| Ok((state(p, declared)?, cost(p)?)))?;
    // Published files have transitions into undeclared states, which are dead ends.
    let mut arcs = parameters.records("transitions", |p| {
        Ok(((state(p, declared)?, p.natural("a value")?, state(p, usize::MAX)?), cost(p)?))
    })?;
    raise(&mut starts, 1, parameters.units);
    raise(&mut ends, 1, parameters.units);
    raise(&mut arcs, call.scope.len(), parameters.units);
    call.draft.reserve_slots(states.len().saturating_mul(call.scope.len()))?;
    let mut automaton = Nfa::new(states.len());
    for (state, cost) in starts {
        automaton.start(state, cost);
    }
    for (state, cost) in ends {
        automaton.accept(state, cost);
    }
    for ((from, value, to), cost) in arcs {
        automaton.arc(from, value, to, cost);
    }
    call.add(Regular::new(Arc::new(automaton), Rows::identity(&call.sizes), distance));
    Ok(())
}

/// Removes negative costs from items of which each path takes exactly `uses`.
fn raise<T>(items: &mut [(T, Cost)], uses: usize, units: &mut Units) {
    let least = items.iter().map(|item| item.1).fold(0, Cost::min);
    Units::level(items.iter_mut().map(|item| &mut item.1), least);
    units.take_out(i128::from(least) * uses as i128);
}
