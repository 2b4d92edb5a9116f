//! A neighbourhood that is searched exactly, by a flow: some variables of a line share out their
//! values, and a few that none of them has, so that each value goes to one variable at most.
//!
//! The cost of each variable taking each value is measured alone. That is exact for counts and
//! capacities, and wherever no other term reads two of the variables; the caller's verdict covers the
//! rest. It is the large neighbourhood of Estellon, Gardi and Nouioua (2008) for car sequencing, and
//! the cyclic transfer of Thompson and Psaraftis (1993). The flow is the Hungarian method, by
//! shortest augmenting paths.

use super::Mover;
use crate::variable::{Value, VarId};

/// The most variables, and the most values beyond theirs.
const MAX_VARIABLES: usize = 16;
const MAX_SPARE_VALUES: usize = 4;

/// The buffers of the move.
#[derive(Debug, Default)]
pub(super) struct Assigner {
    variables: Vec<VarId>,
    /// The first ones are those of the variables.
    values: Vec<Value>,
    /// A row for each variable, and a column for each value.
    costs: Vec<f64>,
    columns: Vec<Column>,
    row_prices: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Column {
    row: Option<usize>,
    price: f64,
    /// The shortest path from the row that is being added: its length, and the column before.
    distance: f64,
    previous: Option<usize>,
    is_reached: bool,
}

impl Mover<'_> {
    pub(super) fn assign(&mut self, first: VarId) -> Option<()> {
        self.draw_assignees(first)?;
        self.measure_assignments();
        let Self { assigner, plan, landscape, .. } = self;
        landscape.effect.steps += 8 * assigner.costs.len() as u64;
        assigner.solve();
        let taken = assigner.columns.iter().zip(&assigner.values);
        plan.clear();
        plan.extend(
            taken.filter_map(|(column, &value)| Some((assigner.variables[column.row?], value))),
        );
        self.carry_out()
    }

    /// Draws variables with different values from one line.
    fn draw_assignees(&mut self, first: VarId) -> Option<()> {
        let Self { assigner: Assigner { variables, values, .. }, landscape, rng, .. } = self;
        let (structure, wanted) = (landscape.structure, rng.usize(3..=MAX_VARIABLES));
        let is_firm = rng.bool();
        let scope = structure.lines.scope(structure.lines.draw_seat(first, is_firm, rng)?.line);
        variables.clear();
        values.clear();
        let drawn = (0..scope.len().min(16 * wanted)).map(|_| scope[rng.usize(..scope.len())]);
        for variable in std::iter::once(first).chain(drawn) {
            landscape.effect.steps += 8;
            if !values.contains(&landscape.value(variable)) && landscape.is_open(variable) {
                variables.push(variable);
                values.push(landscape.value(variable));
                if variables.len() == wanted {
                    break;
                }
            }
        }
        for _ in 0..MAX_SPARE_VALUES {
            let value = structure.draw_value(first, rng);
            values.extend((!values.contains(&value)).then_some(value));
        }
        (variables.len() > 2).then_some(())
    }

    fn measure_assignments(&mut self) {
        let Self { assigner: Assigner { variables, values, costs, .. }, landscape, rng, .. } = self;
        costs.clear();
        for (row, &variable) in variables.iter().enumerate() {
            for (column, &value) in values.iter().enumerate() {
                let mut cost = if row == column { 0.0 } else { f64::INFINITY };
                if landscape.can_take(variable, value) {
                    cost = landscape.late_charge(variable, value).energy(self.rate);
                }
                costs.push(cost);
            }
        }
        variables.iter().for_each(|&variable| landscape.count(variable, -1.0));
        for (row, &variable) in costs.chunks_mut(values.len()).zip(&*variables) {
            for (cost, &value) in row.iter_mut().zip(&*values).filter(|it| it.0.is_finite()) {
                *cost +=
                    landscape.weigh(variable, value).energy(self.rate) + self.noise * rng.f64();
            }
        }
        variables.iter().for_each(|&variable| landscape.count(variable, 1.0));
    }
}

impl Assigner {
    /// Gives each row a column of its own, at the least total. The diagonal is finite, so it can.
    fn solve(&mut self) {
        let Self { costs, columns, row_prices, variables, values } = self;
        columns.clear();
        columns.resize(values.len(), Column::default());
        row_prices.clear();
        row_prices.resize(variables.len(), 0.0);
        for added in 0..variables.len() {
            columns.iter_mut().for_each(|it| (it.distance, it.is_reached) = (f64::INFINITY, false));
            let (mut next, mut last, mut reach) = (Some(added), None, 0.0);
            while let Some(row) = next {
                let (previous, offset, mut nearest) =
                    (last, reach - row_prices[row], f64::INFINITY);
                let open = columns.iter_mut().zip(&costs[row * values.len()..]).enumerate();
                for (index, (column, cost)) in open.filter(|it| !it.1.0.is_reached) {
                    if offset + cost - column.price < column.distance {
                        (column.distance, column.previous) =
                            (offset + cost - column.price, previous);
                    }
                    if column.distance < nearest {
                        (nearest, last) = (column.distance, Some(index));
                    }
                }
                let Some(index) = last.filter(|_| nearest.is_finite()) else { return };
                columns[index].is_reached = true;
                (next, reach) = (columns[index].row, nearest);
            }
            row_prices[added] = reach;
            for column in columns.iter_mut().filter(|column| column.is_reached) {
                column.price -= reach - column.distance;
                column.row.inspect(|&row| row_prices[row] += reach - column.distance);
            }
            while let Some(index) = last {
                last = columns[index].previous;
                columns[index].row = last.map_or(Some(added), |previous| columns[previous].row);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::function::Tuples;

    #[test]
    fn the_assignment_is_the_cheapest() {
        for seed in 0..300 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let rows = rng.usize(1..5);
            let width = rows + rng.usize(..3);
            let cost = |cell: usize| match rng.i32(-9..14) {
                10.. if cell / width != cell % width => f64::INFINITY,
                cost => cost.into(),
            };
            let costs: Vec<f64> = (0..rows * width).map(cost).collect();
            let mut least = f64::INFINITY;
            Tuples::for_each(&vec![width; rows], |tuple| {
                if (0..rows).all(|row| !tuple[..row].contains(&tuple[row])) {
                    least = least.min((0..rows).map(|row| costs[row * width + tuple[row]]).sum());
                }
            });
            let (variables, values) = (vec![0; rows], vec![0; width]);
            let mut assigner = Assigner { variables, values, costs, ..Assigner::default() };
            assigner.solve();
            let cells = (0..width).filter_map(|at| Some(assigner.columns[at].row? * width + at));
            assert_eq!(cells.clone().count(), rows);
            assert_eq!(cells.map(|cell| assigner.costs[cell]).sum::<f64>(), least, "seed {seed}");
        }
    }
}
