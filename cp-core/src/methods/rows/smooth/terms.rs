//! What a batch's slots add to the links, as vectors.
//!
//! A link across rows, such as a cover, has one price for all lanes. Links along rows, such as
//! each person's hours, are gathered into *groups* of at most one link for each lane. Any such
//! grouping is right, and one that joins similar links needs the fewest vectors.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::batch::{Batch, NO_SLOT};
use super::lanes::{LANES, Lanes};
use crate::control::{Meter, Stopped};
use crate::methods::rows::problem::{Problem, Row};

/// What the slots of one place add to a link, or to a group.
#[derive(Clone, Copy, Debug)]
struct Term {
    place: u32,
    target: u32,
    /// The index of its weights.
    weights: u32,
}

/// A link, or a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Target {
    Link(u32),
    Group(u32),
}

/// A link along the row of one lane.
#[derive(Clone, Copy, Debug)]
struct Grouped {
    group: usize,
    lane: usize,
    link: usize,
}

#[derive(Debug, Default)]
pub(super) struct Terms {
    across: Vec<Term>,
    along: Vec<Term>,
    weights: Vec<Lanes>,
    grouped: Vec<Grouped>,
    group_count: usize,
}

impl Terms {
    pub(super) fn new(
        problem: &Problem,
        batch: &Batch,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut terms = Self::default();
        let groups = terms.group_links(problem, batch);
        let mut weights = IndexSet::with_hasher(FxBuildHasher);
        let mut own: Vec<(Target, [i32; LANES])> = Vec::new();
        for (place, slots) in (0..).zip(&batch.slots) {
            for (lane, &slot) in slots.iter().enumerate().filter(|&(_, &slot)| slot != NO_SLOT) {
                for term in problem.terms(slot as usize) {
                    let group = groups[lane].get(&term.link);
                    let target = group.map_or(Target::Link(term.link), |&at| Target::Group(at));
                    let index = own.iter().position(|(known, _)| *known == target);
                    let index = index.unwrap_or_else(|| {
                        own.push((target, [0; LANES]));
                        own.len() - 1
                    });
                    own[index].1[lane] += term.weight;
                    meter.spend(8 + index as u64)?;
                }
            }
            for (target, lanes) in own.drain(..) {
                let weights = weights.insert_full(lanes).0 as u32;
                match target {
                    Target::Link(target) => terms.across.push(Term { place, target, weights }),
                    Target::Group(target) => terms.along.push(Term { place, target, weights }),
                }
            }
        }
        terms.weights = weights.iter().map(|lanes| Lanes(lanes.map(|at| at as f32))).collect();
        Ok(terms)
    }

    /// Returns the group of each link along each lane's row. Links that count the same value are
    /// joined in the order in which their rows have them, and so are all the rest.
    fn group_links(&mut self, problem: &Problem, batch: &Batch) -> Vec<FxHashMap<u32, u32>> {
        let mut kinds = IndexSet::with_hasher(FxBuildHasher);
        let mut groups = vec![FxHashMap::default(); batch.members.len()];
        for (lane, member) in batch.members.iter().enumerate() {
            let row = &problem.rows[member.row];
            let (counted, mut ranks) = (counted_values(problem, row), FxHashMap::default());
            for link in row.tallies.iter().map(|tally| tally.link) {
                let Some(&value) = counted.get(&(link as u32)) else { continue };
                let rank = *ranks.entry(value).and_modify(|rank| *rank += 1).or_insert(0_u32);
                let group = kinds.insert_full((value, rank)).0;
                groups[lane].insert(link as u32, group as u32);
                self.grouped.push(Grouped { group, lane, link });
            }
        }
        self.group_count = kinds.len();
        groups
    }

    pub(super) fn len(&self) -> usize {
        self.across.len() + self.along.len()
    }

    /// Adds the links' prices to the places' `costs`. `groups` is a buffer.
    #[inline(always)]
    pub(super) fn charge(&self, prices: &[f32], costs: &mut [Lanes], groups: &mut Vec<Lanes>) {
        groups.clear();
        groups.resize(self.group_count, Lanes::ZERO);
        for &Grouped { group, lane, link } in &self.grouped {
            groups[group].0[lane] = prices[link];
        }
        for &Term { place, target, weights } in &self.across {
            costs[place as usize] += self.weights[weights as usize] * prices[target as usize];
        }
        for &Term { place, target, weights } in &self.along {
            costs[place as usize] += self.weights[weights as usize] * groups[target as usize];
        }
    }

    /// Adds what the places' `flows` give each link to its total. `groups` is a buffer.
    #[inline(always)]
    pub(super) fn add_up(&self, flows: &[Lanes], totals: &mut [f32], groups: &mut Vec<Lanes>) {
        groups.clear();
        groups.resize(self.group_count, Lanes::ZERO);
        for &Term { place, target, weights } in &self.across {
            totals[target as usize] +=
                (self.weights[weights as usize] * flows[place as usize]).sum();
        }
        for &Term { place, target, weights } in &self.along {
            groups[target as usize] += self.weights[weights as usize] * flows[place as usize];
        }
        for &Grouped { group, lane, link } in &self.grouped {
            totals[link] += groups[group].0[lane];
        }
    }
}

/// For each link along a row that adds up slots, the one value that it counts, if there is only one.
fn counted_values(problem: &Problem, row: &Row) -> FxHashMap<u32, Option<u32>> {
    let mut values: FxHashMap<_, _> = row.tallies.iter().map(|at| (at.link as u32, None)).collect();
    for slot in problem.slots_of(&row.cells) {
        let own = Some(problem.choices[slot].value);
        for term in problem.terms(slot) {
            if let Some(seen) = values.get_mut(&term.link) {
                *seen = Some(seen.map_or(own, |value: Option<u32>| value.filter(|_| value == own)));
            }
        }
    }
    values.into_iter().filter_map(|(link, value)| Some((link, value?))).collect()
}
