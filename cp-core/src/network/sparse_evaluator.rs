//! The evaluator of a table that allows only its listed tuples.
//!
//! It keeps, for each listed tuple, the number of positions at which the current one differs. The
//! least of those is the violation, and a change looks only at the tuples with its two values.

use super::SparseTable;
use crate::cost::Cost;
use crate::function::{Change, Evaluator, Layout, Score};
use crate::lists::Lists;
use crate::variable::Value;

pub(super) struct NearestTuple {
    layout: Layout,
    costs: Vec<Cost>,
    /// For each slot of the layout, the listed tuples that use it.
    users: Lists<u32>,
    distances: Vec<u32>,
    /// How many listed tuples there are at each distance.
    histogram: Vec<u32>,
    /// The listed tuple that was last at distance zero.
    matching: usize,
}

impl NearestTuple {
    pub(super) fn new(table: &SparseTable, layout: &Layout) -> Self {
        let mut users = Vec::new();
        for (row, (tuple, _)) in (0..).zip(table.entries()) {
            users.extend(
                tuple.iter().enumerate().map(|(at, value)| (layout.start(at) + value, row)),
            );
        }
        Self {
            layout: layout.clone(),
            costs: table.entries().map(|(_, cost)| cost).collect(),
            users: Lists::grouping(layout.slots(), &users),
            distances: vec![0; table.entries().len()],
            histogram: vec![0; layout.arity() + 1],
            matching: 0,
        }
    }

    /// Moves the tuples that use a value by `shift`, which is 1 or -1.
    fn shift(&mut self, position: usize, value: Value, shift: i32) {
        for &row in &self.users[self.layout.start(position) + value] {
            let distance = &mut self.distances[row as usize];
            self.histogram[*distance as usize] -= 1;
            *distance = distance.wrapping_add_signed(shift);
            self.histogram[*distance as usize] += 1;
            if *distance == 0 {
                self.matching = row as usize;
            }
        }
    }

    fn score(&self) -> Score {
        match self.histogram.iter().position(|&count| count > 0) {
            Some(0) => Score::new(self.costs[self.matching], 0),
            nearest => Score::new(0, nearest.unwrap_or(1) as i64),
        }
    }
}

impl Evaluator for NearestTuple {
    fn reset(&mut self, tuple: &[Value]) -> Score {
        self.distances.fill(tuple.len() as u32);
        self.histogram.fill(0);
        self.histogram[tuple.len()] = self.costs.len() as u32;
        tuple.iter().enumerate().for_each(|(position, &value)| self.shift(position, value, -1));
        self.score()
    }

    fn update(&mut self, tuple: &[Value], changes: &[Change]) -> Score {
        for change in changes {
            self.shift(change.position, change.old, 1);
            self.shift(change.position, tuple[change.position], -1);
        }
        self.score()
    }

    fn steps(&self) -> u64 {
        30 + 4 * (self.users.items().len() / self.users.len().max(1)) as u64
    }
}
