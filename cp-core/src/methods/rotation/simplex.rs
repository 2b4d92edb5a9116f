//! The dual simplex method with bounded variables, on a dense tableau in floating point.
//!
//! Each constraint is a variable of its own, which stands for a sum of the others. Every variable has
//! two finite bounds, so any basis is dual feasible once each nonbasic variable lies at the bound that
//! its reduced cost prefers. Bounds can therefore change freely between two pivots.
//!
//! The row that leaves is chosen by steepest edge (Forrest and Goldfarb, 1992), and the column that
//! enters by the two passes of Harris (1973).

use crate::control::{Meter, Stopped};
use crate::simd::vectorized;

/// A value this near to a bound is within it.
pub(super) const TOLERANCE: f64 = 1e-6;

/// A smaller entry is rounding noise.
const NOISE: f64 = 1e-9;

/// A reduced cost may take the wrong sign by this much, if that allows a larger pivot.
const COST_TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Optimal,
    Infeasible,
    /// The values still break a bound.
    Pivoting,
}

/// The basic variable is the sum of each entry times its column's variable.
struct Row {
    basic: usize,
    entries: Vec<f64>,
    /// One plus the squares of the entries.
    norm: f64,
}

pub(super) struct Simplex {
    /// Those of the columns first, and then one for each sum.
    pub(super) variables: Vec<Variable>,
    rows: Vec<Row>,
    /// The variable of each column, and its reduced cost.
    columns: Vec<usize>,
    costs: Vec<f64>,
}

impl Simplex {
    /// Variables from zero up to their `uppers`, with these costs, which are not negative.
    pub(super) fn new(uppers: &[f64], costs: Vec<f64>) -> Self {
        let variables = uppers.iter().map(|&upper| Variable { lower: 0.0, upper, value: 0.0 });
        let columns = (0..uppers.len()).collect();
        Self { variables: variables.collect(), rows: Vec::new(), columns, costs }
    }

    /// Keeps a sum, with one entry for each variable, within bounds. It comes before any pivot.
    pub(super) fn add_sum(&mut self, entries: Vec<f64>, lower: f64, upper: f64) {
        let norm = 1.0 + entries.iter().map(|entry| entry * entry).sum::<f64>();
        self.rows.push(Row { basic: self.variables.len(), entries, norm });
        self.variables.push(Variable { lower, upper, value: 0.0 });
    }

    pub(super) fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let own = &mut self.variables[variable];
        (own.lower, own.upper) = (lower, upper);
        if let Some(column) = self.columns.iter().position(|&known| known == variable) {
            let change = if self.costs[column] < 0.0 { upper } else { lower } - own.value;
            self.shift(column, change);
        }
    }

    /// Makes one pivot, unless there is none to make. A stop leaves the tableau whole.
    pub(super) fn step(&mut self, meter: &mut Meter) -> Result<Standing, Stopped> {
        let excess = |row: &Row| {
            let Variable { lower, upper, value } = self.variables[row.basic];
            value - value.max(lower).min(upper)
        };
        let broken = self.rows.iter().enumerate().filter(|(_, row)| excess(row).abs() > TOLERANCE);
        let steepness = |row: &Row| excess(row) * excess(row) / row.norm;
        let Some((leaving, row)) = broken.max_by(|a, b| steepness(a.1).total_cmp(&steepness(b.1)))
        else {
            return Ok(Standing::Optimal);
        };
        let excess = excess(row);
        let Some(entering) = self.entering(row, excess) else { return Ok(Standing::Infeasible) };
        self.shift(entering, -excess / row.entries[entering]);
        let steps = self.pivot(leaving, entering);
        meter.spend(steps).map(|()| Standing::Pivoting)
    }

    /// The column that takes the excess away at the least rise in cost.
    fn entering(&self, row: &Row, excess: f64) -> Option<usize> {
        let can_help = |&column: &usize| {
            let entry = row.entries[column];
            entry.abs() > TOLERANCE && {
                let Variable { lower, upper, value } = self.variables[self.columns[column]];
                if entry * excess < 0.0 {
                    value < upper - TOLERANCE
                } else {
                    value > lower + TOLERANCE
                }
            }
        };
        let candidates: Vec<usize> = (0..self.columns.len()).filter(can_help).collect();
        let size = |column: usize| row.entries[column].abs();
        let ratios =
            candidates.iter().map(|&it| (self.costs[it].abs() + COST_TOLERANCE) / size(it));
        let limit = ratios.fold(f64::INFINITY, f64::min);
        let within = candidates.into_iter().filter(|&it| self.costs[it].abs() / size(it) <= limit);
        within.max_by(|&left, &right| size(left).total_cmp(&size(right)))
    }

    /// Moves a column's variable, and the basic ones with it.
    fn shift(&mut self, column: usize, change: f64) {
        self.variables[self.columns[column]].value += change;
        for row in &self.rows {
            self.variables[row.basic].value += change * row.entries[column];
        }
    }

    /// Lets a row's variable and a column's trade places, and returns the steps that it took.
    fn pivot(&mut self, leaving: usize, entering: usize) -> u64 {
        let mut solved = std::mem::take(&mut self.rows[leaving].entries);
        let pivot = std::mem::replace(&mut solved[entering], -1.0);
        solved.iter_mut().for_each(|entry| *entry /= -pivot);
        let mut touched = 0;
        for row in self.rows.iter_mut().filter(|row| !row.entries.is_empty()) {
            let factor = std::mem::take(&mut row.entries[entering]);
            if factor.abs() > NOISE {
                row.norm = 1.0 + add_multiple(&mut row.entries, factor, &solved);
                touched += 1;
            }
        }
        let factor = std::mem::take(&mut self.costs[entering]);
        add_multiple(&mut self.costs, factor, &solved);
        let row = &mut self.rows[leaving];
        row.norm = 1.0 + solved.iter().map(|entry| entry * entry).sum::<f64>();
        row.entries = solved;
        std::mem::swap(&mut row.basic, &mut self.columns[entering]);
        ((20 + touched) * self.columns.len() / 4 + 10 * self.rows.len()) as u64
    }
}

/// Adds `factor` times `other` to `entries`, and returns the sum of their squares.
fn add_multiple(entries: &mut [f64], factor: f64, other: &[f64]) -> f64 {
    const LANES: usize = 8;
    vectorized(
        #[inline(always)]
        || {
            entries.iter_mut().zip(other).for_each(|(entry, added)| *entry += factor * added);
            let (chunks, rest) = entries.as_chunks::<LANES>();
            let mut squares = [0.0; LANES];
            for chunk in chunks {
                (0..LANES).for_each(|lane| squares[lane] += chunk[lane] * chunk[lane]);
            }
            squares.iter().sum::<f64>() + rest.iter().map(|entry| entry * entry).sum::<f64>()
        },
    )
}
