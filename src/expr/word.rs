//! Resolved numbers that have a name of their own: distinct values, elements, gaps and isolated
//! events. Each keeps its structure until lowering, so that it prints as it was written and can
//! become a global cost function.

use std::sync::Arc;

use cp_core::{Value, VarId};

use super::{Logic, Nested, Sum, Terms};
use crate::model::Catalog;
use crate::rules::{Combination, CountedItems, distinct};
use crate::text::abridged;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Word {
    Distinct(Distinct),
    /// The number that some indices pick. There is one for each of their tuples, in table order.
    Lookup(Combination, Arc<[i64]>),
    /// The same with a sum for each tuple.
    Element(Combination, Vec<Sum>),
    /// A measure of a day, whose periods are busy where these conditions hold.
    Day(Scatter, Vec<Logic>),
}

/// How many of the symbols `0..symbol_count` some item reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Distinct {
    pub(crate) items: CountedItems,
    pub(crate) symbol_count: usize,
    /// The symbol of the values that have no key.
    pub(crate) uncounted: Option<usize>,
}

/// What is counted in a day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scatter {
    Gaps,
    Isolated,
}

impl Scatter {
    fn count(self, busy: &[bool]) -> usize {
        let runs = busy.split(|&is_busy| !is_busy);
        match self {
            Self::Gaps => {
                let idle = busy.iter().enumerate().filter(|(_, is_busy)| !**is_busy);
                let first = busy.iter().position(|&is_busy| is_busy).unwrap_or(0);
                let last = busy.iter().rposition(|&is_busy| is_busy).unwrap_or(0);
                idle.filter(|(period, _)| (first..last).contains(period)).count()
            }
            Self::Isolated => runs.filter(|run| run.len() == 1).count(),
        }
    }
}

impl From<Word> for Sum {
    fn from(word: Word) -> Self {
        Self { terms: Terms::constant(0), nested: vec![(1, Nested::Word(Box::new(word)))] }
    }
}

impl Word {
    pub(super) fn value(&self, values: &[Value]) -> i128 {
        match self {
            Self::Distinct(Distinct { items, uncounted, .. }) => {
                let symbols = items.holders(values).into_iter().map(|(symbol, _)| symbol);
                symbols.filter(|&symbol| Some(symbol) != *uncounted).count() as i128
            }
            Self::Lookup(index, numbers) => numbers[index.number(values)].into(),
            Self::Element(index, sums) => sums[index.number(values)].value(values),
            Self::Day(scatter, periods) => {
                let busy: Vec<bool> = periods.iter().map(|period| period.holds(values)).collect();
                scatter.count(&busy) as i128
            }
        }
    }

    /// A magnitude that no value exceeds.
    pub(super) fn magnitude(&self) -> i128 {
        match self {
            Self::Distinct(distinct) => distinct.symbol_count as i128,
            Self::Lookup(_, numbers) => numbers.iter().map(|at| at.abs()).max().unwrap_or(0).into(),
            // Lowering adds up one product for each sum.
            Self::Element(_, sums) => sums.iter().map(Sum::magnitude).fold(0, i128::saturating_add),
            Self::Day(_, periods) => periods.len() as i128,
        }
    }

    /// Whether it looks something up for each value of a variable that may have many.
    pub(super) fn lists_values(&self) -> bool {
        match self {
            Self::Distinct(_) | Self::Lookup(..) => true,
            Self::Element(index, sums) => {
                index.sizes.iter().any(|&size| size > crate::lower::NARROW)
                    || sums.iter().any(Sum::lists_values)
            }
            Self::Day(_, periods) => periods.iter().any(Logic::lists_values),
        }
    }

    /// The variables, perhaps with repeats.
    pub(super) fn scope(&self) -> Vec<VarId> {
        match self {
            Self::Distinct(distinct) => distinct.items.scope(),
            Self::Lookup(index, _) => index.scope.clone(),
            Self::Element(index, sums) => {
                index.scope.iter().copied().chain(sums.iter().flat_map(Sum::scope)).collect()
            }
            Self::Day(_, periods) => periods.iter().flat_map(Logic::scope).collect(),
        }
    }

    pub(super) fn renamed(&self, rename: &impl Fn(VarId) -> VarId) -> Self {
        match self {
            Self::Distinct(distinct) => {
                Self::Distinct(Distinct { items: distinct.items.renamed(rename), ..*distinct })
            }
            Self::Lookup(index, numbers) => Self::Lookup(index.renamed(rename), numbers.clone()),
            Self::Element(index, sums) => {
                let sums = sums.iter().map(|sum| sum.renamed(rename));
                Self::Element(index.renamed(rename), sums.collect())
            }
            Self::Day(scatter, periods) => {
                Self::Day(*scatter, periods.iter().map(|period| period.renamed(rename)).collect())
            }
        }
    }

    pub(super) fn describe(&self, catalog: &Catalog) -> String {
        match self {
            Self::Distinct(distinct) => {
                format!("count_distinct({})", distinct.items.describe(catalog))
            }
            Self::Lookup(index, numbers) => {
                let numbers = abridged(numbers.iter().map(i64::to_string));
                format!("element([{numbers}] at {})", catalog.names(&index.scope))
            }
            Self::Element(index, sums) => {
                let sums = abridged(sums.iter().map(|sum| sum.describe(catalog)));
                format!("element([{sums}] at {})", catalog.names(&index.scope))
            }
            Self::Day(scatter, _) => {
                let word = if *scatter == Scatter::Gaps { "gaps" } else { "isolated" };
                format!("{word}({})", catalog.names(&distinct(self.scope())))
            }
        }
    }
}
