//! What the prices of the whole problem say of each value.

use super::problem::Problem;
use super::relaxation::{Prices, Relaxation};
use super::residual::Residual;
use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::variable::Value;

pub(super) struct Root {
    pub(super) prices: Prices,
    /// The bound that they give.
    pub(super) bound: Cost,
    /// For each slot, a cost that no solution with it is below.
    floors: Vec<Cost>,
    /// For each slot, how often the sums take it.
    pub(super) usage: Vec<f32>,
}

impl Root {
    /// From a relaxation of the whole problem, at the end of its ascent.
    pub(super) fn of(
        relaxation: &mut Relaxation,
        bound: Cost,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        relaxation.weigh_values(meter)?;
        let problem = relaxation.problem;
        let (mut floors, mut usage) =
            (vec![0; problem.layout.slots()], vec![0.0; problem.layout.slots()]);
        for open in &relaxation.residual.open {
            for slot in problem.layout.range(open.variable) {
                floors[slot] = problem.rounded_up(relaxation.floors[slot]);
            }
            for (value, share) in relaxation.usages(open) {
                usage[problem.slot(open.variable, value)] = share;
            }
        }
        Ok(Self { prices: relaxation.prices.clone(), bound, floors, usage })
    }

    /// Each variable's value that the sums take most often, where `residual` is the root's.
    pub(super) fn likeliest(&self, residual: &Residual, problem: &Problem) -> Vec<Option<Value>> {
        let mut values: Vec<_> = residual.values.iter().copied().map(Some).collect();
        for variable in residual.open.iter().map(|open| open.variable) {
            let row = &self.usage[problem.layout.range(variable)];
            values[variable] =
                (0..row.len()).max_by(|&left, &right| row[left].total_cmp(&row[right]));
        }
        values
    }

    /// For each slot, whether no solution below `upper` has it.
    pub(super) fn removed_below(&self, upper: Cost) -> Vec<bool> {
        self.floors.iter().map(|&floor| floor >= upper).collect()
    }
}
