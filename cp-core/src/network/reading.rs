//! How many values a pass over a network reads.

use super::{Body, Network};

/// Beyond this ratio between the two ways of reading, the globals count as wide.
const MAX_REREADS: f64 = 64.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct ReadingCost {
    /// With one look at each function, as in a sweep of annealing or a round of price ascent.
    once: f64,
    /// With a call of each global's oracle for each of its variables, as in a dive or a sweep of
    /// diffusion. A call reads all their values.
    pub(crate) by_variable: f64,
}

impl ReadingCost {
    pub(crate) fn has_wide_globals(self) -> bool {
        self.by_variable > MAX_REREADS * self.once
    }
}

impl Network {
    pub(crate) fn reading_cost(&self) -> ReadingCost {
        let mut cost = ReadingCost { once: 0.0, by_variable: 0.0 };
        for function in self.functions() {
            let values: f64 = function.scope().iter().map(|&at| self.sizes()[at] as f64).sum();
            let is_global = matches!(function.body(), Body::Global(_));
            cost.once += values;
            cost.by_variable +=
                values * if is_global { function.scope().len() as f64 } else { 1.0 };
        }
        cost
    }
}
