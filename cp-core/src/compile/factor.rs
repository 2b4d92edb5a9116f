//! What the compiler reads, and the diagram of a single function.

use super::transform::envelope;
use super::{End, Weight};
use crate::diagram::{Abandoned, Budget, Diagram, Draft, Successors, Tally};
use crate::{Body, Cost, Machine, Network, SparseTable, Sums, TOP, Tuples, Value, VarId};

/// A function known only by its definition is tabulated up to this many tuples. A larger one is
/// evaluated last, on the tuples that the other functions allow.
const MAX_TABULATED: usize = 1 << 18;

/// A sum of functions. Each has at least one variable, and none twice.
pub(crate) trait Problem {
    type Weight: Weight;

    fn sizes(&self) -> &[usize];
    fn factor_count(&self) -> usize;
    fn scope(&self, index: usize) -> &[VarId];
    /// The weight that every assignment pays.
    fn constant(&self) -> Self::Weight;
    /// The total from which an assignment is forbidden. If it is an allowed weight, no function
    /// is negative.
    fn top(&self) -> Self::Weight;
    /// The weight of a tuple.
    fn weight(&self, index: usize, tuple: &[Value]) -> Self::Weight;
    /// Whether the function forbids some tuples.
    fn is_hard(&self, index: usize) -> bool;
    /// The share of tuples that the function allows, as far as that is known.
    fn looseness(&self, index: usize) -> f64;

    /// The function's diagram, whose layers read the `positions` of its scope. It is `None` if
    /// the only way is to list too many tuples.
    fn diagram(
        &self,
        index: usize,
        positions: &[usize],
        budget: &mut Budget,
    ) -> Result<Option<Diagram<Self::Weight>>, Abandoned>;
}

/// The diagram of a table in [`Tuples`] order, whose layers read its `positions`.
pub(crate) fn of_table<W: Weight>(
    sizes: &[usize],
    positions: &[usize],
    mut cell: impl FnMut(usize) -> W,
    budget: &mut Budget,
) -> Result<Diagram<W>, Abandoned> {
    let strides = strides(sizes);
    let expand = |depth: usize, index: usize, next: &mut Successors<usize, W>| {
        let position = positions[depth];
        for value in 0..sizes[position] {
            let index = index + value * strides[position];
            if depth + 1 < positions.len() {
                next.push(value, index, W::NEUTRAL);
            } else {
                next.push(value, 0, cell(index));
            }
        }
    };
    Diagram::unfold(positions.len(), 0, expand, |_| Some(W::NEUTRAL), budget)
}

/// How far apart, in a table, the values of each position lie.
pub(crate) fn strides(sizes: &[usize]) -> Vec<usize> {
    let mut strides = vec![1; sizes.len()];
    for position in (1..sizes.len()).rev() {
        strides[position - 1] = strides[position] * sizes[position];
    }
    strides
}

impl Problem for Network {
    type Weight = Cost;

    fn sizes(&self) -> &[usize] {
        self.sizes()
    }

    fn factor_count(&self) -> usize {
        self.functions().len()
    }

    fn scope(&self, index: usize) -> &[VarId] {
        self.functions()[index].scope()
    }

    fn constant(&self) -> Cost {
        self.constant()
    }

    fn top(&self) -> Cost {
        self.top()
    }

    fn weight(&self, index: usize, tuple: &[Value]) -> Cost {
        self.functions()[index].body().cost(tuple)
    }

    fn is_hard(&self, index: usize) -> bool {
        match self.functions()[index].body() {
            Body::Dense(table) => (0..table.cell_count()).any(|at| table.cost_at(at) >= self.top()),
            Body::Sparse(table) => {
                table.default_cost() >= self.top() || table.entries().any(|row| row.1 >= self.top())
            }
            Body::Global(function) => function.max_cost() == 0,
        }
    }

    fn looseness(&self, index: usize) -> f64 {
        match self.functions()[index].body() {
            Body::Dense(table) => {
                let allowed = (0..table.cell_count()).filter(|&at| table.cost_at(at) < self.top());
                allowed.count() as f64 / table.cell_count() as f64
            }
            Body::Sparse(table) => {
                let is_open = table.default_cost() < self.top();
                let unlike = table.entries().filter(|row| (row.1 < self.top()) != is_open).count();
                let share = table.sizes().iter().fold(unlike as f64, |part, &n| part / n as f64);
                if is_open { (1.0 - share).max(0.0) } else { share }
            }
            Body::Global(_) => {
                if self.is_hard(index) {
                    0.5
                } else {
                    1.0
                }
            }
        }
    }

    fn diagram(
        &self,
        index: usize,
        positions: &[usize],
        budget: &mut Budget,
    ) -> Result<Option<Diagram>, Abandoned> {
        let layout = self.layout(Problem::scope(self, index));
        let sizes: Vec<usize> = layout.sizes().collect();
        let function = match self.functions()[index].body() {
            Body::Dense(table) => {
                return of_table(&sizes, positions, |at| table.cost_at(at), budget).map(Some);
            }
            Body::Sparse(table) => return of_sparse(table, positions, budget).map(Some),
            Body::Global(function) => function,
        };
        if let Some(machine) = function.machine() {
            return of_machine(machine, &sizes, positions, budget).map(Some);
        }
        let is_small = Tuples::count(&sizes).is_some_and(|count| count <= MAX_TABULATED);
        match function.sums(&layout) {
            Some(sums) if !is_small || sums.helper_sizes().is_empty() => {
                of_sums(&sums, &sizes, positions, budget).map(Some)
            }
            _ if is_small => {
                let (strides, mut tuple) = (strides(&sizes), vec![0; sizes.len()]);
                let cell = |index: usize| {
                    (0..sizes.len()).for_each(|at| tuple[at] = index / strides[at] % sizes[at]);
                    function.cost(&tuple)
                };
                of_table(&sizes, positions, cell, budget).map(Some)
            }
            _ => Ok(None),
        }
    }
}

/// The states are the ranges of sorted rows that share a prefix, or none once it is unlisted.
fn of_sparse(
    table: &SparseTable,
    positions: &[usize],
    budget: &mut Budget,
) -> Result<Diagram, Abandoned> {
    let mut rows: Vec<(&[Value], Cost)> = table.entries().collect();
    budget.admit(rows.len(), 0)?;
    rows.sort_unstable_by(|a, b| {
        positions.iter().map(|&at| a.0[at]).cmp(positions.iter().map(|&at| b.0[at]))
    });
    let expand =
        |depth: usize, (mut start, end): (usize, usize), next: &mut Successors<_, Cost>| {
            let position = positions[depth];
            let mut value = 0;
            while value < table.sizes()[position] {
                if table.default_cost() >= TOP {
                    let Some(row) = rows[start..end].first() else { break };
                    value = row.0[position];
                }
                let count = rows[start..end].partition_point(|row| row.0[position] == value);
                next.push(value, if count == 0 { (0, 0) } else { (start, start + count) }, 0);
                (start, value) = (start + count, value + 1);
            }
        };
    let finish = |(start, end): (usize, usize)| {
        Some(if start < end { rows[start].1 } else { table.default_cost() })
    };
    Diagram::unfold(positions.len(), (0, rows.len()), expand, finish, budget)
}

fn unconstrained(sizes: &[usize], positions: &[usize]) -> Diagram {
    Diagram::unary(&positions.iter().map(|&at| sizes[at]).collect::<Vec<_>>(), |_, _| 0)
}

/// A machine with a state is unfolded in its own order, and then reordered.
fn of_machine(
    machine: &dyn Machine,
    sizes: &[usize],
    positions: &[usize],
    budget: &mut Budget,
) -> Result<Diagram, Abandoned> {
    let own: Vec<usize> =
        if machine.is_stateless() { positions.to_vec() } else { (0..sizes.len()).collect() };
    let reads: Vec<_> = own.iter().copied().map(Some).collect();
    let diagram =
        unconstrained(sizes, &own).with_machine(machine, &reads, Tally::Tracked, budget)?;
    if own == positions {
        return Ok(diagram);
    }
    let (mut draft, ranks) = (Draft::new(diagram, own), super::sldd::inverse(positions));
    draft.reorder(|position| ranks[position], budget)?;
    Ok(draft.finish(budget)?.0)
}

/// The lower envelope, over the values of the helpers, of the product of the sums.
fn of_sums(
    sums: &Sums,
    sizes: &[usize],
    positions: &[usize],
    budget: &mut Budget,
) -> Result<Diagram, Abandoned> {
    let layout = crate::Layout::new(sizes.iter().copied());
    let (mut least, mut helpers) =
        (Diagram::empty(sizes.len()), vec![0; sums.helper_sizes().len()]);
    loop {
        let mut all = unconstrained(sizes, positions);
        for (terms, penalty) in sums.sums() {
            budget.admit((layout.slots() + terms.len()) / 8, 0)?;
            let mut tallies = vec![0; layout.slots()];
            for &(position, value, weight) in terms {
                match position.checked_sub(sizes.len()) {
                    None => tallies[layout.start(position) + value] += weight,
                    Some(helper) if helpers[helper] == value => {
                        tallies[layout.range(0)].iter_mut().for_each(|tally| *tally += weight);
                    }
                    Some(_) => {}
                }
            }
            let tally = |depth: usize, value| tallies[layout.start(positions[depth]) + value];
            all = all.with_tally(tally, *penalty, budget)?;
        }
        least = if least.is_empty() { all } else { envelope(&least, &all, End::Lowest, budget)? };
        if !Tuples::advance(&mut helpers, sums.helper_sizes()) {
            return Ok(least);
        }
    }
}
