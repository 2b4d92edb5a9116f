//! One incremental minimum-cost flow, and the cost functions whose oracle it is.
//!
//! Each *row* sends one unit along one of its arcs to a *column*, and each column charges a convex
//! cost for its load. A row is usually a variable, and a column a value that rows compete for.
//! This is the network of Régin ("A filtering algorithm for constraints of difference in CSPs",
//! 1994; "Generalized arc consistency for global cardinality constraint", 1996), with the costs of
//! van Hoeve, Pesant and Rousseau ("On global warming: flow-based soft global constraints", 2006).
//!
//! Each column has a price. The invariant is that every placed row uses its cheapest arc, counting
//! the price of the arc's column, and that every column's load is the best at its price. The flow
//! is therefore optimal as soon as each load equals the number of rows in its column.
//!
//! The arcs, the flow and the prices are kept between calls. A row whose offsets have changed is
//! listed and placed again, which keeps the invariant and upsets at most two loads. `augment` then
//! repairs those, `marginals` reads the min-marginals off the result, and `reasons` says which
//! missing arcs the result depends on.

mod all_different;
mod augment;
mod cardinality;
mod closure;
mod column;
mod dense;
mod distribution;
mod inverse;
mod marginals;
mod oracle;
mod reasons;
mod same;

use cp_core::cost::MAX_TOTAL;
use cp_core::{Cost, Meter, Stopped, TOP, cost};

pub use all_different::{AllDifferent, Clash};
pub use cardinality::Cardinality;
pub use inverse::Inverse;
pub use same::Same;

use augment::Search;
use column::{Column, Load};
use marginals::Cycles;
use reasons::Obstacle;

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

/// How much of a row is up to date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Outdated,
    /// Its arcs are right, but it may not be on the cheapest of them.
    Listed,
    Placed,
}

#[derive(Clone, Debug)]
struct Row {
    stage: Stage,
    arcs: Vec<Arc>,
    /// The arc that carries the row's unit.
    chosen: Arc,
    /// The next row with several arcs in the same column.
    next: usize,
}

impl Row {
    #[inline]
    fn column(&self) -> usize {
        self.chosen.column as usize
    }
}

/// The residual graph has a node for each column and, last, one for the sink. A row is the set of
/// arcs from its column to its other columns. Between steps, no arc has a negative reduced cost.
struct Flow {
    rows: Vec<Row>,
    columns: Vec<Column>,
    prices: Vec<Cost>,
    /// For each node, the units that come in less those that go out.
    surplus: Vec<isize>,
    /// Why the latest call found no flow, if it found none.
    obstacle: Option<Obstacle>,
    search: Search,
    cycles: Cycles,
}

impl Flow {
    fn new(rows: usize, loads: &[Load]) -> Self {
        let chosen = Arc { column: u32::MAX, tag: 0, cost: 0 };
        Self {
            rows: vec![Row { stage: Stage::Outdated, arcs: Vec::new(), chosen, next: NONE }; rows],
            columns: Column::all(loads, rows),
            prices: vec![0; loads.len() + 1],
            surplus: vec![0; loads.len() + 1],
            obstacle: None,
            search: Search::new(loads.len() + 1),
            cycles: Cycles::default(),
        }
    }

    /// Notes that a row's arcs must be listed again.
    fn outdate(&mut self, row: usize) {
        self.rows[row].stage = Stage::Outdated;
    }

    /// Gives each outdated row the arcs that `list` pushes for it, and returns the least cost.
    /// A call of `list` takes `listing_steps` beside those for its arcs.
    #[inline]
    fn solve(
        &mut self,
        meter: &mut Meter,
        listing_steps: u64,
        mut list: impl FnMut(usize, &mut Vec<Arc>),
    ) -> Result<Cost, Stopped> {
        for (index, row) in self.rows.iter_mut().enumerate() {
            if row.stage == Stage::Outdated {
                row.arcs.clear();
                list(index, &mut row.arcs);
                row.stage = Stage::Listed;
                meter.spend(4 * row.arcs.len() as u64 + 8 + listing_steps)?;
            }
        }
        self.repair(meter)
    }

    /// Makes the flow optimal again, and returns its cost.
    fn repair(&mut self, meter: &mut Meter) -> Result<Cost, Stopped> {
        meter.spend((8 * self.columns.len() + 4 * self.rows.len()) as u64)?;
        self.obstacle = self.start_from_prices().err();
        if self.obstacle.is_none() {
            self.obstacle = self.balance(meter)?;
        }
        if self.obstacle.is_some() {
            return Ok(TOP);
        }
        debug_assert!(self.is_optimal(), "the prices prove the flow optimal");
        let paid = self.rows.iter().map(|row| row.chosen.cost);
        Ok(paid.chain(self.columns.iter().map(|column| column.cost)).fold(0, cost::add))
    }

    /// Whether every load is met, and no arc of the residual graph has a negative reduced cost.
    fn is_optimal(&self) -> bool {
        let is_cheapest = |row: &Row| row.arcs.iter().all(|&arc| self.detour(row, arc) >= 0);
        self.surplus.iter().all(|&surplus| surplus == 0)
            && (0..self.sink()).all(|at| self.filling(at) >= 0 && self.draining(at) >= 0)
            && self.rows.iter().all(is_cheapest)
    }

    /// The arc that a row uses in the solution.
    fn chosen(&self, row: usize) -> Arc {
        self.rows[row].chosen
    }

    fn sink(&self) -> usize {
        self.columns.len()
    }

    /// Sets every price to zero, so that each row has to be placed again.
    fn forget_prices(&mut self) {
        self.prices.fill(0);
        let placed = self.rows.iter_mut().filter(|row| row.stage == Stage::Placed);
        placed.for_each(|row| row.stage = Stage::Listed);
    }

    /// Lets each row that is not placed, and each column, do what is best for it at the old prices.
    fn start_from_prices(&mut self) -> Result<(), Obstacle> {
        let sink = self.sink();
        let origin = self.prices[sink];
        self.prices.iter_mut().for_each(|price| *price -= origin);
        if self.prices.iter().any(|price| price.abs() > MAX_TOTAL) {
            self.forget_prices();
        }
        self.surplus.fill(0);
        self.columns.iter_mut().for_each(|column| column.first_row = NONE);
        for row in self.rows.iter().filter(|row| row.stage == Stage::Placed) {
            self.surplus[row.column()] += 1;
        }
        for (index, row) in self.rows.iter_mut().enumerate() {
            if row.stage != Stage::Placed {
                // Ties go to the previous column, then to an empty one, which saves repairs.
                let score = |arc: &&Arc| {
                    let column = arc.column as usize;
                    let (moves, crowds) = (column != row.column(), self.surplus[column] > 0);
                    4 * (arc.cost + self.prices[column])
                        + 2 * Cost::from(moves)
                        + Cost::from(crowds)
                };
                row.chosen = *row.arcs.iter().min_by_key(score).ok_or(Obstacle::Row(index))?;
                row.stage = Stage::Placed;
                self.surplus[row.column()] += 1;
            }
            if row.arcs.len() > 1 {
                row.next = std::mem::replace(&mut self.columns[row.column()].first_row, index);
            }
        }
        self.surplus[sink] = -(self.rows.len() as isize);
        for (index, column) in self.columns.iter_mut().enumerate() {
            if !column.settle(self.prices[index], self.surplus[index] as usize) {
                return Err(Obstacle::Loads);
            }
            self.surplus[index] -= column.load as isize;
            self.surplus[sink] += column.load as isize;
        }
        Ok(())
    }

    /// The reduced cost of moving a row from its chosen arc to `arc`.
    #[inline]
    fn detour(&self, row: &Row, arc: Arc) -> Cost {
        arc.cost + self.prices[arc.column as usize] - row.chosen.cost - self.prices[row.column()]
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
