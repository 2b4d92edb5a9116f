//! Sequence rules over conditions.
//!
//! Where it can, the rule's machine reads the conditions' own variables, through a [`Reader`] that
//! works out each condition on the way. The rule then lies along a row like any other. Conditions
//! across rows, or too intricate for a reader, each get a hidden truth value instead.

mod composed;
mod decision;
mod lines;
mod reader;

use std::any::Any;
use std::hash::Hash;
use std::sync::Arc;

use cp_core::{Body, VarId};
use rustc_hash::FxHashMap;

pub(crate) use composed::Follower;
pub(super) use lines::Lines;

use self::composed::{Composed, EachTruth};
use self::decision::Decisions;
use self::reader::Reader;
use super::Lowering;
use crate::error::Fault;
use crate::expr::{Bounds, Logic, Map, Terms};
use crate::rules::{Items, distinct};

/// Conditions with their variables numbered from 0 in the order of reading, and the domain sizes.
type Numbered = (Vec<Logic>, Vec<usize>);

/// What the rules over conditions share. The maps are never iterated.
#[derive(Default)]
pub(super) struct Timelines {
    pub(super) lines: Lines,
    decisions: Decisions,
    /// `None` where a reader would be too large.
    readers: FxHashMap<Numbered, Option<Arc<Reader>>>,
}

/// A reader, and the variables that it reads.
struct Reading {
    scope: Vec<VarId>,
    reader: Arc<Reader>,
}

impl Lowering<'_> {
    /// Adds a function of the items' values that was built with [`slope`](Self::slope).
    pub(crate) fn add_along(&mut self, items: &Items, body: Body) -> Result<(), Fault> {
        let (conditions, is_personal) = match items {
            Items::Variables(scope) => return self.add(scope, body),
            Items::Conditions { conditions, is_personal } => (conditions, *is_personal),
        };
        let order = if is_personal {
            Some(distinct(items.scope()))
        } else {
            self.timelines.lines.order(items)
        };
        if let Some(order) = order.filter(|_| body.as_function().machine().is_some())
            && let Some(reading) = self.reading(conditions, order)?
        {
            return self.compose(reading, EachTruth(body));
        }
        let truths = self.hidden_truths(conditions)?;
        self.add(&truths, body)
    }

    /// Adds a machine that follows which of one person's conditions hold.
    pub(crate) fn add_following(
        &mut self,
        conditions: &[Logic],
        follower: impl Follower + Clone + Hash + Eq + Any,
    ) -> Result<(), Fault> {
        let order = distinct(conditions.iter().flat_map(Logic::scope).collect());
        let mut reading = self.reading(conditions, order)?;
        if reading.is_none() {
            let truths = self.hidden_truths(conditions)?;
            let stand_ins: Vec<_> = truths.iter().map(|&truth| Logic::Is(truth, 1)).collect();
            reading = self.reading(&stand_ins, truths)?;
        }
        // A reader of one truth value for each condition has one state, so it is never too large.
        reading.map_or(Ok(()), |reading| self.compose(reading, follower))
    }

    fn compose(
        &mut self,
        Reading { scope, reader }: Reading,
        follower: impl Follower + Clone + Hash + Eq + Any,
    ) -> Result<(), Fault> {
        // Readers are kept until the end of lowering, so an address names one.
        let key = (Arc::as_ptr(&reader).addr(), follower.clone());
        let body = self.shared(key, || Ok(Body::global(Composed { reader, follower })))?;
        self.add(&scope, body)
    }

    /// A reader of the conditions that takes their variables in this order, unless it is too large.
    fn reading(
        &mut self,
        conditions: &[Logic],
        scope: Vec<VarId>,
    ) -> Result<Option<Reading>, Fault> {
        if scope.is_empty() || scope.iter().any(|&id| self.is_interval(id)) {
            return Ok(None);
        }
        self.meter.spend(60 * (conditions.len() + scope.len()) as u64)?;
        let places: FxHashMap<VarId, usize> = scope.iter().copied().zip(0..).collect();
        let numbered = conditions.iter().map(|condition| condition.renamed(&|id| places[&id]));
        let key = (numbered.collect::<Vec<_>>(), self.sizes(&scope));
        let Timelines { decisions, readers, .. } = &mut self.timelines;
        let reader = match readers.get(&key) {
            Some(known) => known.clone(),
            None => {
                let built = Reader::new(&key.0, &key.1, decisions, &mut self.meter)?;
                readers.entry(key).or_insert(built.map(Arc::new)).clone()
            }
        };
        Ok(reader.map(|reader| Reading { scope, reader }))
    }

    /// For each condition, a new variable that is 1 where it holds and 0 elsewhere.
    fn hidden_truths(&mut self, conditions: &[Logic]) -> Result<Vec<VarId>, Fault> {
        let mut truths = Vec::new();
        for condition in conditions {
            let (first_new, truth) = (self.builder.sizes().len(), self.reify(condition)?);
            let as_number = |id| Terms::single(id, Map::position(2));
            truths.push(match truth.scope[..] {
                [id] if id >= first_new && truth == as_number(id) => id,
                _ => {
                    let sum = truth.clone();
                    let id = self.hidden(2, false, move |values| (sum.value(values) > 0).into());
                    let difference = truth.plus(-1, &as_number(id))?;
                    self.defining(|out| out.bound(difference, Bounds::between(0, 0)))?;
                    id
                }
            });
        }
        Ok(truths)
    }

    /// A sum that is 1 where a condition holds, and 0 elsewhere.
    pub(crate) fn truth(&mut self, condition: &Logic) -> Result<Terms, Fault> {
        self.reify(condition)
    }
}
