//! Recommendation from past sales.

use super::diagram::by_value;
use super::{Configurator, Diagram, End};
use crate::{Assignment, Error, Model, Value, Var};

/// Past sales, from which a [`Configurator`] [recommends](Configurator::recommend) values.
///
/// A recommendation counts the sales that agree with the configuration so far. While they are
/// fewer than a threshold, it ignores the settled variable that is most independent of the one in
/// question, by the χ² test.
#[derive(Clone, Debug)]
pub struct History {
    model: Model,
    sales: cp_core::compile::History,
}

impl Diagram {
    /// An empty history of sales over the diagram's variables.
    pub fn history(&self) -> History {
        History {
            model: self.model.clone(),
            sales: cp_core::compile::History::new(self.sldd.sizes()),
        }
    }
}

impl History {
    /// Sets the fewest sales that a recommendation rests on. The default is 10.
    #[must_use]
    pub fn threshold(mut self, sales: u64) -> Self {
        self.sales.set_threshold(sales);
        self
    }

    /// Records that a configuration was sold this many times. It may leave variables out, and need
    /// not be a solution of today's rules.
    ///
    /// # Errors
    /// If a variable is of another model, or a value is outside its domain.
    pub fn record(&mut self, sold: impl Into<Assignment>, times: u32) -> Result<(), Error> {
        self.sales.add(sold.into().given_in(&self.model, "the sale")?, times);
        Ok(())
    }
}

impl Configurator {
    /// The values of `var` that lead to a solution, the likeliest first, each with its share of the
    /// sales that resemble this configuration. With no such sale, the shares are equal.
    ///
    /// # Panics
    /// If the variable or the history is of another model.
    #[track_caller]
    pub fn recommend<T: Value>(&self, var: Var<T>, history: &History) -> Vec<(T, f64)> {
        let (model, count) = (&self.diagram.model, self.diagram.model.variable_count());
        let last = |model: &Model| {
            model.variable_count().checked_sub(1).map(|id| model.catalog().handle(id))
        };
        assert!(last(model) == last(&history.model), "the history is of another model");
        let settled = (0..count).filter_map(|id| {
            let mut values = self.state.domain(id);
            values.next().filter(|_| values.next().is_none()).map(|only| (id, only))
        });
        let shares = |id| {
            let left = self.state.domain(id);
            let sales =
                history.sales.sales_by_value(id, left.clone(), &settled.collect::<Vec<_>>());
            let (total, even) = (sales.iter().sum::<u64>() as f64, 1.0 / left.count() as f64);
            sales.into_iter().enumerate().map(move |(position, sold)| {
                self.state.extreme_with(id, position, End::Lowest)?;
                Some(if total > 0.0 { sold as f64 / total } else { even })
            })
        };
        let offered = by_value(model, var, shares).into_iter();
        let mut ranked: Vec<_> =
            offered.filter_map(|(value, share)| Some((value, share?))).collect();
        tiny_sort::stable::sort_by(&mut ranked, |a, b| b.1.total_cmp(&a.1));
        ranked
    }
}
