//! Tables on two variables, summed up for each value.
//!
//! Invariant: for each value of each variable, the *field* holds what all its pair tables would
//! charge if it took that value and its neighbours kept theirs. So a change of one variable is judged
//! by two lookups, and only a change that is kept visits the neighbours. It is the gain table of
//! tabu search for colouring (Galinier and Hao, 1999).

use rustc_hash::FxHashMap;

use super::{Assignment, BASE_FINE, Broken, Charge, Effect, Term};
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::function::{CostFunction, Layout};
use crate::lists::Lists;
use crate::network::DenseTable;
use crate::simd::vectorized;
use crate::variable::{Value, VarId};

/// Rows are padded to vectors of this many cells.
const LANES: usize = 8;

/// The copies of all tables have at most this many vectors, which take 128 MiB.
const MAX_VECTORS: usize = 1 << 22;

/// Which pairs of values a table forbids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bans {
    None,
    /// Those that are equal, as in a colouring.
    Equal,
    /// Those that have a 1 in the matrix that starts here.
    Matrix(u32),
}

/// A table as one of its variables sees it. Its matrices have a row for each value of that one.
#[derive(Clone, Copy, Debug)]
struct View {
    costs: Option<u32>,
    bans: Bans,
}

#[derive(Clone, Copy, Debug)]
struct Arc {
    view: View,
    pair: u32,
    /// The first vector of the other variable's field, and their number.
    field: u32,
    width: u32,
}

#[derive(Debug)]
pub(crate) struct Pairs {
    /// Each table's variables, and how each of them sees it.
    tables: Vec<([VarId; 2], [View; 2])>,
    known: FxHashMap<usize, [View; 2]>,
    matrices: Vec<[i32; LANES]>,
    /// For each variable, its neighbours in order, and the arc to each.
    neighbours: Lists<u32>,
    arcs: Lists<Arc>,
    /// The vectors of each variable's field. One without pair tables has none.
    fields: Layout,
    has_ban_matrices: bool,
}

impl Pairs {
    pub(crate) fn new() -> Self {
        Self {
            tables: Vec::new(),
            known: FxHashMap::default(),
            matrices: Vec::new(),
            neighbours: Lists::default(),
            arcs: Lists::default(),
            fields: Layout::new([]),
            has_ban_matrices: false,
        }
    }

    /// Takes a table on, unless its costs or its copies are too large.
    pub(crate) fn add(
        &mut self,
        scope: [VarId; 2],
        table: &DenseTable,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let address = std::ptr::from_ref(table).addr();
        if !self.known.contains_key(&address) {
            let room = MAX_VECTORS.min(meter.memory_limit() / 256);
            if table.max_cost() > Cost::from(i32::MAX)
                || self.matrices.len() + table.cell_count() / 2 > room
            {
                return Ok(false);
            }
            meter.spend(100 + 8 * table.cell_count() as u64)?;
            let costs = table.to_costs();
            let views = [0, 1].map(|side| self.view(table, &costs, side));
            self.known.insert(address, views);
        }
        self.tables.push((scope, self.known[&address]));
        Ok(true)
    }

    fn view(&mut self, table: &DenseTable, costs: &[Cost], side: usize) -> View {
        let (sizes, most) = (table.sizes(), table.max_cost());
        let (strides, rows, columns) = ([sizes[1], 1], sizes[side], sizes[1 - side]);
        let cost =
            |row: Value, column: Value| costs[row * strides[side] + column * strides[1 - side]];
        let mut matrix = |cell: fn(Cost, Cost) -> i32| {
            let (start, width) = (self.matrices.len(), columns.div_ceil(LANES));
            self.matrices.resize(start + rows * width, [0; LANES]);
            for (row, cells) in self.matrices[start..].chunks_mut(width).enumerate() {
                let cells = cells.as_flattened_mut()[..columns].iter_mut().enumerate();
                cells.for_each(|(column, own)| *own = cell(cost(row, column), most));
            }
            start as u32
        };
        let bans_equal =
            |row| (0..columns).all(|column| (cost(row, column) >= TOP) == (row == column));
        let bans = match table.forbids_some() {
            false => Bans::None,
            true if rows == columns && (0..rows).all(bans_equal) => Bans::Equal,
            true => Bans::Matrix(matrix(|cost, _| i32::from(cost >= TOP))),
        };
        // A forbidden pair pays the highest cost too, or else breaking a dear table would pay off.
        let costs = (most > 0).then(|| matrix(|cost, most| cost.min(most) as i32));
        self.has_ban_matrices |= matches!(bans, Bans::Matrix(_));
        View { costs, bans }
    }

    /// Files the tables under their variables, once all are added.
    pub(crate) fn index(&mut self, layout: &Layout, meter: &mut Meter) -> Result<(), Stopped> {
        let mut ends = Vec::new();
        for (pair, (scope, _)) in (0_u32..).zip(&self.tables) {
            meter.spend(30)?;
            ends.extend([(scope[0], (pair, 0)), (scope[1], (pair, 1))]);
        }
        let ends = Lists::<(u32, usize)>::grouping(layout.arity(), &ends);
        let width = |at| if ends[at].is_empty() { 0 } else { layout.size(at).div_ceil(LANES) };
        self.fields = Layout::new((0..layout.arity()).map(width));
        // Going through the far ends in order leaves each variable's neighbours sorted.
        let (mut arcs, mut neighbours) = (Vec::new(), Vec::new());
        for other in 0..layout.arity() {
            meter.spend(5 + 60 * ends[other].len() as u64)?;
            let (field, width) = (self.fields.start(other) as u32, self.fields.size(other) as u32);
            for &(pair, side) in &ends[other] {
                let (scope, views) = &self.tables[pair as usize];
                arcs.push((scope[1 - side], Arc { view: views[1 - side], pair, field, width }));
                neighbours.push((scope[1 - side], other as u32));
            }
        }
        self.arcs = Lists::grouping(layout.arity(), &arcs);
        self.neighbours = Lists::grouping(layout.arity(), &neighbours);
        Ok(())
    }

    #[inline]
    pub(crate) fn neighbours(&self, variable: VarId) -> &[u32] {
        &self.neighbours[variable]
    }

    pub(crate) fn scope(&self, pair: u32) -> [VarId; 2] {
        self.tables[pair as usize].0
    }

    /// The number of tables that forbid something.
    pub(crate) fn hard_count(&self) -> usize {
        self.tables.iter().filter(|(_, views)| views[0].bans != Bans::None).count()
    }

    #[inline]
    fn row(&self, matrix: u32, arc: &Arc, value: Value) -> &[[i32; LANES]] {
        &self.matrices[matrix as usize + value * arc.width as usize..][..arc.width as usize]
    }

    #[inline]
    fn cost(&self, arc: &Arc, own: Value, other: Value) -> f64 {
        arc.view.costs.map_or(0.0, |costs| self.row(costs, arc, own).as_flattened()[other].into())
    }

    #[inline]
    fn forbids(&self, arc: &Arc, own: Value, other: Value) -> bool {
        match arc.view.bans {
            Bans::None => false,
            Bans::Equal => own == other,
            Bans::Matrix(bans) => self.row(bans, arc, own).as_flattened()[other] != 0,
        }
    }

    /// Visits each value of each neighbour that may not go with this value of `variable`.
    pub(crate) fn for_each_ban(
        &self,
        variable: VarId,
        value: Value,
        mut visit: impl FnMut(VarId, Value),
    ) {
        for (arc, &other) in self.arcs[variable].iter().zip(&self.neighbours[variable]) {
            match arc.view.bans {
                Bans::None => {}
                Bans::Equal => visit(other as usize, value),
                Bans::Matrix(bans) => {
                    let cells = self.row(bans, arc, value).as_flattened().iter().enumerate();
                    cells
                        .filter(|cell| *cell.1 != 0)
                        .for_each(|cell| visit(other as usize, cell.0));
                }
            }
        }
    }
}

/// One worker's state of the pair tables.
pub(crate) struct Fields<'s> {
    pairs: &'s Pairs,
    costs: Vec<[f64; LANES]>,
    fines: Vec<[f64; LANES]>,
    /// The fine of each table.
    weights: Vec<f64>,
}

impl<'s> Fields<'s> {
    pub(crate) fn new(
        pairs: &'s Pairs,
        values: &[Value],
        charge: &mut Charge,
        broken: &mut Broken,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let empty = vec![[0.0; LANES]; pairs.fields.slots()];
        let weights = vec![BASE_FINE; pairs.tables.len()];
        let mut state = Self { pairs, costs: empty.clone(), fines: empty, weights };
        for (variable, &value) in values.iter().enumerate() {
            for (arc, &other) in pairs.arcs[variable].iter().zip(&pairs.neighbours[variable]) {
                meter.spend(20 + 8 * u64::from(arc.width))?;
                if let Some(costs) = arc.view.costs {
                    add_row(&mut state.costs, arc, pairs.row(costs, arc, value), 1.0);
                }
                state.add_fines(arc, value, BASE_FINE);
                let is_broken = pairs.forbids(arc, value, values[other as usize]);
                broken.note(Term::Pair(arc.pair), false, is_broken);
                // Each table is met from both ends.
                charge.cost += 0.5 * pairs.cost(arc, value, values[other as usize]);
                charge.fines += if is_broken { 0.5 * BASE_FINE } else { 0.0 };
            }
        }
        Ok(state)
    }

    /// What the variable's tables charge for a value, with its neighbours as they are kept.
    #[inline]
    pub(crate) fn at(&self, variable: VarId, value: Value) -> Charge {
        let vectors = self.pairs.fields.range(variable);
        if vectors.is_empty() {
            return Charge::default();
        }
        let cell = vectors.start * LANES + value;
        Charge { cost: self.costs.as_flattened()[cell], fines: self.fines.as_flattened()[cell] }
    }

    /// Charges a change of `variable` from its kept value to `value`. The variables in `changed` have
    /// left theirs already, which the field does not show.
    #[inline]
    pub(crate) fn change(
        &self,
        variable: VarId,
        value: Value,
        assignment: &Assignment,
        effect: &mut Effect,
    ) {
        let (pairs, kept, values) = (self.pairs, &assignment.kept, &assignment.values);
        let (neighbours, old) = (pairs.neighbours(variable), kept[variable]);
        if neighbours.is_empty() {
            return;
        }
        let (before, after) = (self.at(variable, old), self.at(variable, value));
        effect.charge.cost += after.cost - before.cost;
        effect.charge.fines += after.fines - before.fines;
        let mut correct = |place: usize| {
            let (arc, other) = (&pairs.arcs[variable][place], neighbours[place] as usize);
            for (theirs, sign) in [(values[other], 1.0), (kept[other], -1.0)] {
                let [is, was] = [value, old].map(|own| f64::from(pairs.forbids(arc, own, theirs)));
                let rise = pairs.cost(arc, value, theirs) - pairs.cost(arc, old, theirs);
                effect.charge.cost += sign * rise;
                effect.charge.fines += sign * (is - was) * self.weights[arc.pair as usize];
            }
            effect.steps += 20;
        };
        let by_search = 12 * assignment.changed.len();
        if by_search < neighbours.len() {
            for &other in &assignment.changed {
                let first = neighbours.partition_point(|&at| (at as usize) < other);
                let places = first..neighbours.len();
                places.take_while(|&at| neighbours[at] as usize == other).for_each(&mut correct);
            }
        } else {
            let places = (0..).zip(neighbours);
            places.filter(|at| assignment.is_changed(*at.1 as usize)).for_each(|at| correct(at.0));
        }
        effect.steps += by_search.min(neighbours.len()) as u64;
    }

    /// Lists the tables that the variable's current value breaks, as far as its field tells of any.
    #[inline]
    pub(crate) fn list_clashes(&self, variable: VarId, values: &[Value], effect: &mut Effect) {
        let (pairs, value) = (self.pairs, values[variable]);
        let mut unfound = self.at(variable, value).fines;
        if unfound == 0.0 {
            return;
        }
        for (place, &other) in pairs.neighbours(variable).iter().enumerate() {
            let theirs = values[other as usize];
            if (theirs == value || pairs.has_ban_matrices)
                && let arc = &pairs.arcs[variable][place]
                && pairs.forbids(arc, value, theirs)
            {
                effect.worsened.push(Term::Pair(arc.pair));
                unfound -= self.weights[arc.pair as usize];
                if unfound <= 0.0 {
                    break;
                }
            }
        }
        effect.steps +=
            if pairs.has_ban_matrices { 3 } else { 1 } * pairs.neighbours(variable).len() as u64;
    }

    /// Makes a change last. `kept` still has the variable's old value. Returns the steps taken.
    pub(crate) fn keep(
        &mut self,
        variable: VarId,
        value: Value,
        kept: &[Value],
        broken: &mut Broken,
    ) -> u64 {
        let (pairs, old, mut steps) = (self.pairs, kept[variable], 0);
        if pairs.neighbours(variable).is_empty() {
            return 0;
        }
        vectorized(
            #[inline(always)]
            || {
                for (arc, &other) in pairs.arcs[variable].iter().zip(pairs.neighbours(variable)) {
                    steps += 6 + 2 * u64::from(arc.width);
                    if let Some(costs) = arc.view.costs {
                        let rows =
                            pairs.row(costs, arc, old).iter().zip(pairs.row(costs, arc, value));
                        for (field, (from, to)) in
                            self.costs[arc.field as usize..].iter_mut().zip(rows)
                        {
                            *field =
                                std::array::from_fn(|at| field[at] + f64::from(to[at] - from[at]));
                        }
                    }
                    if arc.view.bans != Bans::None {
                        let (weight, theirs) =
                            (self.weights[arc.pair as usize], kept[other as usize]);
                        self.add_fines(arc, old, -weight);
                        self.add_fines(arc, value, weight);
                        let [was, is] = [old, value].map(|own| pairs.forbids(arc, own, theirs));
                        broken.note(Term::Pair(arc.pair), was, is);
                    }
                }
            },
        );
        steps
    }

    /// Fines the values at the far end of an arc that may not go with `value`.
    #[inline(always)]
    fn add_fines(&mut self, arc: &Arc, value: Value, fine: f64) {
        match arc.view.bans {
            Bans::None => {}
            Bans::Equal => {
                self.fines.as_flattened_mut()[arc.field as usize * LANES + value] += fine
            }
            Bans::Matrix(bans) => {
                add_row(&mut self.fines, arc, self.pairs.row(bans, arc, value), fine)
            }
        }
    }

    pub(crate) fn fine(&self, pair: u32) -> f64 {
        self.weights[pair as usize]
    }

    pub(crate) fn set_fine(&mut self, pair: u32, fine: f64, kept: &[Value]) {
        let rise = fine - std::mem::replace(&mut self.weights[pair as usize], fine);
        let (scope, views) = self.pairs.tables[pair as usize];
        for side in [0, 1] {
            let vectors = self.pairs.fields.range(scope[1 - side]);
            let (field, width) = (vectors.start as u32, vectors.len() as u32);
            self.add_fines(&Arc { view: views[side], pair, field, width }, kept[scope[side]], rise);
        }
    }
}

#[inline(always)]
fn add_row(fields: &mut [[f64; LANES]], arc: &Arc, row: &[[i32; LANES]], factor: f64) {
    for (field, cells) in fields[arc.field as usize..].iter_mut().zip(row) {
        *field = std::array::from_fn(|at| field[at] + factor * f64::from(cells[at]));
    }
}
