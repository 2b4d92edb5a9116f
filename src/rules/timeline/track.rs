//! A timeline as one rule sees it, free of types and closures.

use std::sync::Arc;

use cp_core::Value as Position;

use super::{Items, Source, Timeline};
use crate::error::Fault;
use crate::expr::Stretches;
use crate::model::Catalog;
use crate::rules::Alphabet;
use crate::{Condition, Value};

/// A description shows this many of the latest values of the past.
const SHOWN_PAST: usize = 6;

/// Items whose values each have a label: whether the value counts, or which symbol it is.
#[derive(Debug)]
pub(in crate::rules) struct Track<L> {
    pub(in crate::rules) items: Items,
    /// For each item, the label of each of its values.
    pub(in crate::rules) labels: Stretches<Arc<[L]>>,
    pub(in crate::rules) is_cyclic: bool,
    /// What a description of the rule says of the past or the cycle. It is empty or starts with a comma.
    pub(in crate::rules) setting: String,
}

impl<L: Copy + PartialEq> Track<L> {
    /// Each item's label under a whole assignment.
    pub(in crate::rules) fn read(&self, values: &[Position]) -> Vec<L> {
        let rows = self.labels.iter().enumerate();
        rows.map(|(item, row)| row[self.items.value(item, values)]).collect()
    }

    fn of_conditions(
        catalog: &Catalog,
        conditions: &[Condition],
        is_personal: bool,
        labels: [L; 2],
    ) -> Result<Self, Fault> {
        let mut rows = Stretches::new();
        if !conditions.is_empty() {
            rows.push(conditions.len(), labels.into());
        }
        let conditions = conditions.iter().map(|condition| condition.resolve(catalog));
        let conditions = conditions.collect::<Result<_, _>>()?;
        Ok(Self::plain(Items::Conditions { conditions, is_personal }, rows))
    }

    fn plain(items: Items, labels: Stretches<Arc<[L]>>) -> Self {
        Self { items, labels, is_cyclic: false, setting: String::new() }
    }
}

impl<T: Value> Timeline<'_, T> {
    /// Labels each value with whether it passes `test`.
    pub(in crate::rules) fn members(
        &self,
        catalog: &Catalog,
        test: &dyn Fn(T) -> bool,
    ) -> Result<Track<bool>, Fault> {
        self.with_setting(match &self.source {
            Source::Variables(vars) => {
                let (scope, members) = Stretches::by_domain(catalog, vars, |var, _| {
                    Ok(catalog.listed(var)?.iter().map(test).collect())
                })?;
                Track::plain(Items::Variables(scope), members)
            }
            Source::Conditions { conditions, truths, is_personal } => {
                Track::of_conditions(catalog, conditions, *is_personal, truths.clone().map(test))?
            }
        })
    }

    /// Labels each value with a symbol, and also returns the value of each symbol.
    pub(in crate::rules) fn symbols(
        &self,
        catalog: &Catalog,
    ) -> Result<(Track<usize>, Vec<T>), Fault> {
        let (track, values) = match &self.source {
            Source::Variables(vars) => {
                let Alphabet { scope, symbols, values } = Alphabet::of(catalog, vars)?;
                (Track::plain(Items::Variables(scope), symbols), values)
            }
            Source::Conditions { conditions, truths, is_personal } => {
                (Track::of_conditions(catalog, conditions, *is_personal, [0, 1])?, truths.to_vec())
            }
        };
        Ok((self.with_setting(track)?, values))
    }

    fn with_setting<L>(&self, track: Track<L>) -> Result<Track<L>, Fault> {
        let older = self.past.len().saturating_sub(SHOWN_PAST);
        let setting = match (self.is_cyclic, &self.past[older..]) {
            (false, []) => String::new(),
            (false, latest) if older == 0 => format!(", after {latest:?}"),
            (false, latest) => format!(", after {older} values and {latest:?}"),
            (true, []) => ", in a cycle".into(),
            (true, _) => return Err(cycle_with_past()),
        };
        Ok(Track { is_cyclic: self.is_cyclic, setting, ..track })
    }
}

pub(in crate::rules) fn cycle_with_past() -> Fault {
    Fault::Invalid("a cycle has no past; drop `after` or `cyclic`".into())
}
