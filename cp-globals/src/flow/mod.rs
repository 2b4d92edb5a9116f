//! One incremental minimum-cost flow, and the cost functions whose oracle it is.
//!
//! Each *row* sends one unit along one of its arcs to a *column*, and each column charges a convex
//! cost for its load. The columns' prices are kept between calls, so that a call after a small
//! change needs few augmenting paths.

mod all_different;
mod augment;
mod cardinality;
mod closure;
mod column;
mod dense;
mod distribution;
mod marginals;
mod oracle;
mod same;

use cp_core::cost::MAX_TOTAL;
use cp_core::{Cost, Meter, Stopped, TOP, cost};

pub use all_different::{AllDifferent, Clash};
pub use cardinality::Cardinality;
pub use same::Same;

use augment::Search;
use column::{Column, Load};
use marginals::Cycles;

/// The length of a missing arc. Two of them can be added.
const FAR: Cost = 1 << 61;

/// The end of a list of rows.
const NONE: usize = usize::MAX;

#[derive(Clone, Copy, Debug)]
struct Arc {
    column: u32,
    /// What the arc stands for, to whoever added it.
    tag: u32,
    cost: Cost,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    start: usize,
    end: usize,
    /// The arc that carries the row's unit, and its column.
    chosen: usize,
    column: usize,
    /// The next row with several arcs in the same column.
    next: usize,
}

/// The residual graph has a node for each column and, last, one for the sink. A row is the set of
/// arcs from its column to its other columns. Between steps, no arc has a negative reduced cost.
struct Flow {
    arcs: Vec<Arc>,
    rows: Vec<Row>,
    columns: Vec<Column>,
    prices: Vec<Cost>,
    /// For each node, the units that come in less those that go out.
    surplus: Vec<isize>,
    search: Search,
    cycles: Cycles,
}

impl Flow {
    fn new(rows: usize, loads: &[Load]) -> Self {
        Self {
            arcs: Vec::new(),
            rows: vec![Row { start: 0, end: 0, chosen: 0, column: NONE, next: NONE }; rows],
            columns: Column::all(loads, rows),
            prices: vec![0; loads.len() + 1],
            surplus: vec![0; loads.len() + 1],
            search: Search::new(loads.len() + 1),
            cycles: Cycles::default(),
        }
    }

    /// Replaces the arcs with those that `list` pushes for each row, and returns the least cost.
    /// A call of `list` takes `listing_steps` beside those for its arcs.
    #[inline]
    fn solve(
        &mut self,
        meter: &mut Meter,
        listing_steps: u64,
        mut list: impl FnMut(usize, &mut Vec<Arc>),
    ) -> Result<Cost, Stopped> {
        self.arcs.clear();
        for (index, row) in self.rows.iter_mut().enumerate() {
            row.start = self.arcs.len();
            list(index, &mut self.arcs);
            row.end = self.arcs.len();
            meter.spend(3 * (row.end - row.start) as u64 + 8 + listing_steps)?;
        }
        meter.spend(8 * self.columns.len() as u64)?;
        if !(self.start_from_prices() && self.balance(meter)?) {
            self.prices.fill(0);
            return Ok(TOP);
        }
        let paid = self.rows.iter().map(|row| self.arcs[row.chosen].cost);
        Ok(paid.chain(self.columns.iter().map(|column| column.cost)).fold(0, cost::add))
    }

    /// The arc that a row uses in the solution.
    fn chosen(&self, row: usize) -> Arc {
        self.arcs[self.rows[row].chosen]
    }

    fn sink(&self) -> usize {
        self.columns.len()
    }

    /// Lets each row and column do what is best for it at the old prices.
    fn start_from_prices(&mut self) -> bool {
        let sink = self.sink();
        let origin = self.prices[sink];
        self.prices.iter_mut().for_each(|price| *price -= origin);
        if self.prices.iter().any(|price| price.abs() > MAX_TOTAL) {
            self.prices.fill(0);
        }
        self.surplus.fill(0);
        self.columns.iter_mut().for_each(|column| column.first_row = NONE);
        for (index, row) in self.rows.iter_mut().enumerate() {
            let (mut best, previous) = (Cost::MAX, row.column);
            for (at, arc) in (row.start..).zip(&self.arcs[row.start..row.end]) {
                // Ties go to the previous column, then to an empty one.
                let column = arc.column as usize;
                let tie = 2 * Cost::from(column != previous) + Cost::from(self.surplus[column] > 0);
                let score = 4 * (arc.cost + self.prices[column]) + tie;
                (best, row.chosen) = if score < best { (score, at) } else { (best, row.chosen) };
            }
            if best == Cost::MAX {
                return false;
            }
            row.column = self.arcs[row.chosen].column as usize;
            self.surplus[row.column] += 1;
            if row.end - row.start > 1 {
                row.next = std::mem::replace(&mut self.columns[row.column].first_row, index);
            }
        }
        self.surplus[sink] = -(self.rows.len() as isize);
        for (index, column) in self.columns.iter_mut().enumerate() {
            if !column.settle(self.prices[index], self.surplus[index] as usize) {
                return false;
            }
            self.surplus[index] -= column.load as isize;
            self.surplus[sink] += column.load as isize;
        }
        true
    }

    /// The reduced cost of the arc from a column to the sink.
    #[inline]
    fn filling(&self, column: usize) -> Cost {
        self.reduced(self.columns[column].up, column, self.sink())
    }

    /// The reduced cost of the arc from the sink to a column.
    #[inline]
    fn draining(&self, column: usize) -> Cost {
        self.reduced(self.columns[column].down, self.sink(), column)
    }

    #[inline]
    fn reduced(&self, cost: Cost, from: usize, to: usize) -> Cost {
        if cost == FAR { FAR } else { (cost + self.prices[to] - self.prices[from]).min(FAR) }
    }
}
