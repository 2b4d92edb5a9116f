//! Full tables. Each keeps the index of its current tuple, which a change moves by a stride.
//!
//! A forbidden tuple's violation is the fewest positions to change for an allowed one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{BASE_FINE, Broken, Charge, Term, Use};
use crate::control::{Meter, Stopped};
use crate::cost::TOP;
use crate::function::{CostFunction, Score};
use crate::lists::Lists;
use crate::network::DenseTable;
use crate::variable::{Value, VarId};

/// Larger tables count a violation of 1 for every forbidden tuple.
const MAX_GRADED_CELLS: usize = 1 << 20;

#[derive(Debug)]
pub(crate) struct Table<'a> {
    pub(crate) scope: &'a [VarId],
    pub(crate) costs: &'a DenseTable,
    /// Whether it gives its value to a dependent variable.
    pub(crate) is_defining: bool,
    violations: Option<Arc<[u8]>>,
}

impl Table<'_> {
    #[inline]
    fn score(&self, index: usize) -> Score {
        match self.costs.cost_at(index) {
            cost @ ..TOP => Score::new(cost, 0),
            _ => {
                let violation = self.violations.as_ref().map_or(1, |all| all[index].into());
                Score::new(self.costs.max_cost(), violation)
            }
        }
    }

    /// How far the index moves when the value at a position rises by one.
    pub(crate) fn stride(&self, position: usize) -> usize {
        self.costs.sizes()[position + 1..].iter().product()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Tables<'a> {
    pub(crate) tables: Vec<Table<'a>>,
    /// For each variable, the tables that are not defining, and then those that are.
    uses: Lists<Use>,
}

impl<'a> Tables<'a> {
    pub(crate) fn add(&mut self, scope: &'a [VarId], costs: &'a DenseTable) {
        self.tables.push(Table { scope, costs, is_defining: false, violations: None });
    }

    /// Grades the tables and files them under their variables, once all are added.
    pub(crate) fn index(
        &mut self,
        variable_count: usize,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let (mut uses, mut graded) = (Vec::new(), FxHashMap::<usize, Arc<[u8]>>::default());
        for (term, table) in (0..).zip(&mut self.tables) {
            meter.spend(30 * table.scope.len() as u64)?;
            for (position, &variable) in table.scope.iter().enumerate() {
                let list = 2 * variable + usize::from(table.is_defining);
                uses.push((list, Use { term, place: table.stride(position) as u32 }));
            }
            let (address, cells) =
                (std::ptr::from_ref(table.costs).addr(), table.costs.cell_count());
            if table.costs.forbids_some() && cells <= MAX_GRADED_CELLS {
                if !graded.contains_key(&address) {
                    meter.spend(3 * (cells * table.scope.len()) as u64)?;
                }
                table.violations =
                    Some(graded.entry(address).or_insert_with(|| grade(table)).clone());
            }
        }
        self.uses = Lists::grouping(2 * variable_count, &uses);
        Ok(())
    }

    #[inline]
    pub(crate) fn uses(&self, variable: VarId, is_defining: bool) -> &[Use] {
        &self.uses[2 * variable + usize::from(is_defining)]
    }
}

/// Each tuple's Hamming distance to the nearest allowed one, found one position at a time.
fn grade(table: &Table) -> Arc<[u8]> {
    let far = table.scope.len().clamp(1, 100) as u8;
    let start = |index| if table.costs.cost_at(index) < TOP { 0 } else { far };
    let mut distances: Vec<u8> = (0..table.costs.cell_count()).map(start).collect();
    for (position, &size) in table.costs.sizes().iter().enumerate() {
        let stride = table.stride(position);
        for block in distances.chunks_mut(size * stride) {
            for first in 0..stride {
                let least = block[first..].iter().step_by(stride).min().map_or(far, |&it| it);
                block[first..].iter_mut().step_by(stride).for_each(|it| *it = (least + 1).min(*it));
            }
        }
    }
    distances.into()
}

/// One worker's state of the tables.
pub(crate) struct Indices<'s> {
    tables: &'s Tables<'s>,
    indices: Vec<usize>,
    is_broken: Vec<bool>,
    pub(crate) fines: Vec<f64>,
}

impl<'s> Indices<'s> {
    pub(crate) fn new(
        tables: &'s Tables<'s>,
        values: &[Value],
        charge: &mut Charge,
        broken: &mut Broken,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let count = tables.tables.len();
        let (is_broken, fines) = (vec![false; count], vec![BASE_FINE; count]);
        let mut state = Self { tables, indices: Vec::new(), is_broken, fines };
        for (term, table) in (0..).zip(&tables.tables) {
            meter.spend(10 * table.scope.len() as u64)?;
            let index = table.costs.index_of(table.scope.iter().map(|&variable| values[variable]));
            state.indices.push(index);
            charge.add(table.score(index), BASE_FINE);
            state.keep(term, broken);
        }
        Ok(state)
    }

    #[inline]
    fn moved(&self, at: Use, rise: isize) -> usize {
        self.indices[at.term as usize].wrapping_add_signed(rise * at.place as isize)
    }

    /// The table's score if the variable's value were `rise` higher.
    #[inline]
    pub(crate) fn score(&self, at: Use, rise: isize) -> Score {
        self.tables.tables[at.term as usize].score(self.moved(at, rise))
    }

    /// Follows such a change, charges for it, and says whether the table is further from allowed.
    #[inline]
    pub(crate) fn change(&mut self, at: Use, rise: isize, charge: &mut Charge) -> bool {
        let change = self.score(at, rise) - self.score(at, 0);
        charge.add(change, self.fines[at.term as usize]);
        self.shift(at, rise);
        change.violation > 0
    }

    /// Moves the index alone.
    #[inline]
    pub(crate) fn shift(&mut self, at: Use, rise: isize) {
        self.indices[at.term as usize] = self.moved(at, rise);
    }

    pub(crate) fn violation(&self, term: u32) -> i64 {
        self.score(Use { term, place: 0 }, 0).violation
    }

    pub(crate) fn keep(&mut self, term: u32, broken: &mut Broken) {
        let is_broken = self.violation(term) > 0;
        let was_broken = std::mem::replace(&mut self.is_broken[term as usize], is_broken);
        broken.note(Term::Table(term), was_broken, is_broken);
    }
}
