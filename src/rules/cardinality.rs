//! Bounds on how often each value is taken.

use std::ops::RangeInclusive;

use cp_core::{Body, TOP, VarId};

use super::items::Unresolved;
use super::{Alphabet, CountedItems, Definition, Keyed, Post, Poster, Report, opaque_debug};
use crate::error::Fault;
use crate::expr::{Bounds, narrow};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::text::abridged;
use crate::{Rule, Scope, Value, Var, VarList};

/// Bounds on the counts of several values at once. See [`cardinality`].
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Cardinality<T> {
    vars: Vec<Var<T>>,
    counts: Vec<(T, RangeInclusive<usize>)>,
    by_variables: bool,
}

/// Each listed value is taken by a number of `vars` that lies in its range.
///
/// Each value is violated by its shortage or excess. The solver reasons on all the counts
/// together, which a [`count`](crate::count) for each value does not allow.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let shift = model.vars("shift", 4, ["early", "late", "night"]);
/// let demand = [("early", 2..=3), ("late", 2..=2), ("night", 1..=1)];
/// model.penalize("cover", 100, cardinality(&shift, demand));
/// assert_eq!(model.solve()?.cost().unwrap(), 100);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn cardinality<T: Value>(
    vars: impl VarList<Value = T>,
    counts: impl IntoIterator<Item = (T, RangeInclusive<usize>)>,
) -> Cardinality<T> {
    Cardinality {
        vars: vars.into_vars(),
        counts: counts.into_iter().collect(),
        by_variables: false,
    }
}

impl<T> Cardinality<T> {
    /// Measures one violation: the larger of the total shortage and the total excess, which is
    /// the number of variables that would have to change.
    pub fn by_variables(self) -> Self {
        Self { by_variables: true, ..self }
    }
}

impl<T: Value> Rule for Cardinality<T> {}

impl<T: Value> Post for Cardinality<T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let keyed = Alphabet::of(poster.catalog(), &self.vars)?.into();
        poster.add(Counts::new(keyed, self.counts, self.by_variables)?);
        Ok(())
    }
}

/// Bounds on the counts of several keys at once. See [`cardinality_by`].
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct CardinalityBy<'a, K> {
    items: Unresolved<'a, K>,
    counts: Vec<(K, RangeInclusive<usize>)>,
    by_variables: bool,
}
opaque_debug!(CardinalityBy<'a, K>);

/// Each listed key belongs to a number of `items` that lies in its range, as in [`cardinality`].
///
/// An item is a variable or any other [`Scope`], such as a pair of variables, and `key` gets its
/// values.
///
/// ```
/// use softcp::cardinality_by;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let period = model.vars("period", 5, 0..6);
/// let daily = (0..2).map(|day| (day, 2..=3));
/// model.require("exams a day", cardinality_by(&period, |period| period / 3, daily));
/// model.minimize("late hours", total(&period));
/// assert_eq!(model.solve()?.cost().unwrap(), 6);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn cardinality_by<'a, S: Scope + 'a, K: Value>(
    items: impl IntoIterator<Item = S>,
    key: impl Fn(S::Values) -> K + 'a,
    counts: impl IntoIterator<Item = (K, RangeInclusive<usize>)>,
) -> CardinalityBy<'a, K> {
    let counts = counts.into_iter().collect();
    CardinalityBy { items: Keyed::unresolved(items, key), counts, by_variables: false }
}

impl<K> CardinalityBy<'_, K> {
    /// Measures one violation: the larger of the total shortage and the total excess, which is
    /// the number of items that would have to change.
    pub fn by_variables(self) -> Self {
        Self { by_variables: true, ..self }
    }
}

impl<K: Value> Rule for CardinalityBy<'_, K> {}

impl<K: Value> Post for CardinalityBy<'_, K> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        poster.add(Counts::new((self.items)(poster.catalog())?, self.counts, self.by_variables)?);
        Ok(())
    }
}

#[derive(Debug)]
struct Counts {
    items: CountedItems,
    /// A symbol, and the least and the most of it.
    counts: Vec<(usize, i64, i64)>,
    by_variables: bool,
    text: String,
}

impl Counts {
    fn new<K: Value>(
        mut keyed: Keyed<K>,
        ranges: Vec<(K, RangeInclusive<usize>)>,
        by_variables: bool,
    ) -> Result<Self, Fault> {
        let texts = ranges.iter().map(|(key, range)| format!("{key:?} in {range:?}"));
        let (text, mut counts) = (abridged(texts), Vec::<(usize, i64, i64)>::new());
        for (key, range) in ranges {
            let symbol = keyed.symbol(&key).unwrap_or(keyed.keys.len());
            if range.is_empty() {
                return Err(Fault::Invalid(format!("the range {range:?} of {key:?} is empty")));
            }
            if counts.iter().any(|count| count.0 == symbol) {
                return Err(Fault::Invalid(format!("{key:?} is listed twice")));
            }
            if symbol == keyed.keys.len() {
                keyed.keys.push(key);
            }
            let (min, max) = range.into_inner();
            counts.push((symbol, narrow(min as i128)?, max.min(keyed.items.len().max(min)) as i64));
        }
        Ok(Self { items: keyed.items, counts, by_variables, text })
    }
}

impl Definition for Counts {
    fn scope(&self) -> Vec<VarId> {
        self.items.scope()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let (taken, scope) = (self.items.holders(values), self.items.scope());
        let (mut shortage, mut excess) = (0, 0);
        for &(symbol, min, max) in &self.counts {
            let found = taken.binary_search_by_key(&symbol, |holders| holders.0);
            let holders = found.map_or(&[][..], |index| &taken[index].1);
            let [under, over] =
                Bounds::between(min.into(), max.into()).misses(holders.len() as i128);
            (shortage, excess) = (shortage + under, excess + over);
            if !self.by_variables {
                report(under, &scope);
                report(over, &self.items.variables_of(holders));
            }
        }
        if self.by_variables {
            report(shortage.max(excess), &scope);
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("counts({}): {}", self.items.describe(catalog), self.text)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let scope = self.items.lower(out)?;
        let (rows, slope) = (|| self.items.symbols.to_rows(), out.slope());
        let key = (self.items.symbols.clone(), self.counts.clone());
        if self.by_variables && slope.cost(1) < TOP {
            return out.add_measured(&scope, key, |weight| {
                let ranges = self.counts.iter();
                let counts =
                    ranges.map(|&(at, min, max)| (at, min as usize, max as usize)).collect();
                Ok(Body::global(cp_globals::Cardinality::by_variables(rows(), counts, weight)?))
            });
        }
        let body = out.shared((key, slope), || {
            let priced =
                |&(symbol, min, max)| (symbol, cp_core::Penalty::new(min, max, slope, slope));
            let counts = self.counts.iter().map(priced).collect();
            Ok(Body::global(cp_globals::Cardinality::new(rows(), counts)?))
        })?;
        out.add(&scope, body)
    }
}
