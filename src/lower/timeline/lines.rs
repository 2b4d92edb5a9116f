//! Which variables the model's sequence rules put in one row.
//!
//! The engine makes one row of all that a machine reads. That is right for a condition on one
//! person's morning and afternoon. For a condition on two people it would merge their rows, and a
//! few such rules would merge the whole roster. So the rules with the simplest items claim their
//! variables first, and a condition that spans two of their lines is kept out of any machine.

use std::cmp::Reverse;

use cp_core::VarId;
use rustc_hash::FxHashMap;

use crate::model::Entry;
use crate::rules::{Items, distinct};

/// Where a variable lies.
#[derive(Clone, Copy)]
struct Place {
    line: usize,
    /// The latest rule that added variables to the line and reads this one, and when it does so.
    rule: usize,
    rank: usize,
}

/// The places of the variables that sequence rules read. The map is never iterated.
#[derive(Default)]
pub(in crate::lower) struct Lines(FxHashMap<VarId, Place>);

impl Lines {
    pub(in crate::lower) fn of(entries: &[Entry]) -> Self {
        let sequences = || entries.iter().filter_map(|entry| entry.definition.items());
        let mut lines = Self::default();
        if !sequences().any(|items| matches!(items, Items::Conditions { is_personal: false, .. })) {
            return lines;
        }
        let widest = |items: &Items| each_scope(items).map(|scope| distinct(scope).len()).max();
        let mut sequences: Vec<_> = sequences().map(|items| (widest(items), items)).collect();
        tiny_sort::stable::sort_by_key(&mut sequences, |&(widest, items)| {
            (widest, Reverse(items.len()))
        });
        for (rule, (_, items)) in sequences.into_iter().enumerate() {
            if let Some(order) = lines.order(items) {
                lines.claim(rule, &order);
            }
        }
        lines
    }

    /// Puts those of a rule's variables that have no line yet on the line of the others.
    fn claim(&mut self, rule: usize, order: &[VarId]) {
        if order.iter().all(|id| self.0.contains_key(id)) {
            return;
        }
        let line = order.iter().find_map(|id| self.0.get(id)).map_or(rule, |place| place.line);
        for (rank, &id) in order.iter().enumerate() {
            let line = self.0.get(&id).map_or(line, |place| place.line);
            self.0.insert(id, Place { line, rule, rank });
        }
    }

    /// The order in which to read the items' variables, or `None` if an item spans two lines.
    pub(super) fn order(&self, items: &Items) -> Option<Vec<VarId>> {
        let is_along = |scope: Vec<VarId>| {
            let mut lines = scope.iter().filter_map(|id| self.0.get(id)).map(|place| place.line);
            lines.next().is_none_or(|first| lines.all(|line| line == first))
        };
        if !each_scope(items).all(is_along) {
            return None;
        }
        // The engine fuses a machine with the others of its row only if they agree on the order.
        let mut order = distinct(items.scope());
        let rule_of = |id: &VarId| self.0.get(id).map(|place| place.rule);
        if order.iter().all(|id| rule_of(id).is_some() && rule_of(id) == rule_of(&order[0])) {
            tiny_sort::stable::sort_by_key(&mut order, |id| self.0[id].rank);
        }
        Some(order)
    }
}

fn each_scope(items: &Items) -> impl Iterator<Item = Vec<VarId>> {
    (0..items.len()).map(|item| items.involved(item..item + 1))
}
