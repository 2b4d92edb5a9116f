//! Bounds on how often each value is taken.

use std::ops::RangeInclusive;

use cp_core::{Body, TOP, VarId};

use super::alphabet::{Symbols, holders};
use super::{Alphabet, Definition, Post, Poster, Report};
use crate::error::Fault;
use crate::expr::{Bounds, narrow};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::text::abridged;
use crate::{Rule, Value, Var, VarList};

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
        let mut alphabet = Alphabet::of(poster.catalog(), &self.vars)?;
        let texts = self.counts.iter().map(|(value, range)| format!("{value:?} in {range:?}"));
        let (text, mut counts) = (abridged(texts), Vec::<(usize, i64, i64)>::new());
        for (value, range) in self.counts {
            let symbol = alphabet.symbol(&value).unwrap_or(alphabet.values.len());
            if range.is_empty() {
                return Err(Fault::Invalid(format!("the range {range:?} of {value:?} is empty")));
            }
            if counts.iter().any(|count| count.0 == symbol) {
                return Err(Fault::Invalid(format!("{value:?} is listed twice")));
            }
            if symbol == alphabet.values.len() {
                alphabet.values.push(value);
            }
            let (min, max) = range.into_inner();
            counts.push((symbol, narrow(min as i128)?, max.min(self.vars.len().max(min)) as i64));
        }
        let Alphabet { scope, symbols, .. } = alphabet;
        poster.add(Counts { scope, symbols, counts, by_variables: self.by_variables, text });
        Ok(())
    }
}

#[derive(Debug)]
struct Counts {
    scope: Vec<VarId>,
    symbols: Symbols,
    /// A symbol, and the least and the most of it.
    counts: Vec<(usize, i64, i64)>,
    by_variables: bool,
    text: String,
}

impl Definition for Counts {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let taken = holders(&self.scope, &self.symbols, values);
        let (mut shortage, mut excess) = (0, 0);
        for &(symbol, min, max) in &self.counts {
            let found = taken.binary_search_by_key(&symbol, |holders| holders.0);
            let ids = found.map_or(&[][..], |index| &taken[index].1);
            let [under, over] = Bounds::between(min.into(), max.into()).misses(ids.len() as i128);
            (shortage, excess) = (shortage + under, excess + over);
            if !self.by_variables {
                report(under + over, if under > 0 { &self.scope } else { ids });
            }
        }
        if self.by_variables {
            report(shortage.max(excess), &self.scope);
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("counts({}): {}", catalog.names(&self.scope), self.text)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let (rows, slope) = (|| self.symbols.to_rows(), out.slope());
        let key = (self.symbols.clone(), self.counts.clone());
        if self.by_variables && slope.cost(1) < TOP {
            return out.add_measured(&self.scope, key, |weight| {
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
        out.add(&self.scope, body)
    }
}
