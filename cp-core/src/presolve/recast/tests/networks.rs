//! Small random networks in the phrasings that the steps look for, and in near misses of them.

use crate::cost::{Cost, TOP};
use crate::function::{CostFunction, Machine, MachineState, Penalty, Slope, Step, run_machine};
use crate::network::{Body, DenseTable, Network, NetworkBuilder};
use crate::testing::{Rng, random_table};
use crate::variable::{Value, VarId};

/// A machine with a step for each position, state and value.
#[derive(Debug)]
struct Listed(Vec<Vec<Vec<Option<Step>>>>, Option<Penalty>);

impl CostFunction for Listed {
    fn cost(&self, tuple: &[Value]) -> Cost {
        run_machine(self, tuple)
    }

    fn max_cost(&self) -> Cost {
        3 * self.0.len() as Cost + self.1.map_or(0, |penalty| penalty.max_cost(-99, 99))
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }
}

impl Machine for Listed {
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        self.0[position][state as usize][value]
    }

    fn penalty(&self) -> Option<Penalty> {
        self.1
    }

    fn is_stateless(&self) -> bool {
        self.0[0].len() == 1
    }
}

pub(super) fn hard(min: i64, max: i64) -> Penalty {
    Penalty::new(min, max, Slope::Hard, Slope::Hard)
}

fn holds(condition: bool) -> Cost {
    if condition { 0 } else { TOP }
}

pub(super) struct Sketch<'r> {
    pub(super) builder: NetworkBuilder,
    pub(super) rng: &'r mut Rng,
}

impl<'r> Sketch<'r> {
    pub(super) fn new(rng: &'r mut Rng) -> Self {
        Self { builder: Network::builder(), rng }
    }

    pub(super) fn finish(self) -> Network {
        self.builder.build().unwrap()
    }

    pub(super) fn variables(&mut self, sizes: &[usize]) -> Vec<VarId> {
        sizes.iter().map(|&size| self.builder.variable(size)).collect()
    }

    fn sizes(&self, scope: &[VarId]) -> Vec<usize> {
        scope.iter().map(|&variable| self.builder.sizes()[variable]).collect()
    }

    /// Some distinct variables.
    fn some(&mut self, most: usize) -> Vec<VarId> {
        let mut all: Vec<VarId> = (0..self.builder.sizes().len()).collect();
        self.rng.shuffle(&mut all);
        all.truncate(self.rng.usize(2..=most));
        all
    }

    fn penalty(&mut self) -> Penalty {
        let slopes = [Slope::Hard, Slope::Linear(0), Slope::Linear(3), Slope::Quadratic(2)];
        let [under, over] = [(); 2].map(|()| slopes[self.rng.usize(..4)]);
        Penalty::new(self.rng.i64(0..=1), self.rng.i64(1..=3), under, over)
    }

    /// `weight` takes a position and a value.
    fn sum(&mut self, scope: &[VarId], weight: &dyn Fn(usize, i64) -> i64, penalty: Penalty) {
        let steps = self.sizes(scope).into_iter().enumerate().map(|(position, size)| {
            vec![
                (0..size as i64)
                    .map(|it| Some(Step::to(0).counting(weight(position, it))))
                    .collect(),
            ]
        });
        self.builder.add(scope, Body::global(Listed(steps.collect(), Some(penalty))));
    }

    pub(super) fn count(&mut self, scope: &[VarId], counted: i64, penalty: Penalty) {
        self.sum(scope, &|_, value| i64::from(value == counted), penalty);
    }

    fn count_softly(&mut self, scope: &[VarId], counted: i64) {
        let penalty = self.penalty();
        self.count(scope, counted, penalty);
    }

    pub(super) fn machine(&mut self, scope: &[VarId]) {
        let (sizes, penalty) =
            (self.sizes(scope), Some(self.penalty()).filter(|_| self.rng.bool()));
        let rng = &mut *self.rng;
        let mut step = |_| {
            let step = Step::to(rng.u64(..3)).costing(rng.i64(0..3)).counting(rng.i64(0..4) / 3);
            (rng.u8(..16) > 0).then_some(step)
        };
        let mut states = |size| (0..3).map(|_| (0..size).map(&mut step).collect()).collect();
        let steps = sizes.into_iter().map(&mut states).collect();
        self.builder.add(scope, Body::global(Listed(steps, penalty)));
    }

    pub(super) fn table(&mut self, scope: &[VarId], forbidden_percent: u8) {
        let table = random_table(&self.sizes(scope), 5, forbidden_percent, self.rng);
        self.builder.add(scope, table);
    }

    fn rule(&mut self, scope: &[VarId], cost: &dyn Fn(&[Value]) -> Cost) {
        self.builder.add(scope, DenseTable::from_fn(&self.sizes(scope), cost));
    }

    fn one_hot(&mut self) {
        let count = self.rng.usize(2..=3);
        let (group, least) = (self.variables(&[2; 3][..count]), self.rng.i64(0..=1));
        let ones = |tuple: &[Value]| tuple.iter().sum::<usize>() as i64;
        match self.rng.u8(..5) {
            0 => self.count(&group, 1, hard(least, 1)),
            1 => self.count(&group, 1, hard(count as i64 - 1, count as i64 - least)),
            2 => self.sum(&group, &|at, value| [3, -2, 2][at] * value, hard(least - 2, 1)),
            3 => self.rule(&group, &|tuple| holds((least..=1).contains(&ones(tuple)))),
            _ => (0..count).for_each(|it| {
                self.rule(&[group[it], group[(it + 1) % count]], &|pair| holds(ones(pair) < 2));
            }),
        }
    }

    fn flag(&mut self) {
        let (source, size) = (self.some(2)[0], self.rng.usize(2..=3));
        let (flag, map) = (self.builder.variable(size), [(); 9].map(|()| self.rng.usize(..size)));
        self.rule(&[flag, source], &|pair| holds(pair[0] == map[pair[1]]));
    }

    /// An equation or an inequality with variables of its own, which may stand in another sum too.
    fn slacks(&mut self) {
        let (mut scope, count) = (self.some(3), self.rng.usize(1..=2));
        let (others, own) = (self.some(2), self.variables(&[4, 2][..count]));
        let (first, unit, need) = (scope.len(), self.rng.i64(1..=2), self.rng.i64(0..=1));
        scope.extend(&own);
        let weight = |at: usize, value: i64| match at.checked_sub(first) {
            None => unit * (value % 2),
            Some(rank) => [-value, value][rank],
        };
        let penalty = if self.rng.u8(..4) == 0 { self.penalty() } else { hard(need, need) };
        self.sum(&scope, &weight, penalty);
        for &slack in &own {
            match self.rng.u32(..4) {
                0 => self.table(&[slack], 10),
                power => self.rule(&[slack], &|value| 2 * value[0].pow(power - 1) as Cost),
            }
        }
        if self.rng.u8(..4) == 0 {
            let leaf = self.builder.variable(2);
            self.table(&[own[0], leaf], 20);
            self.table(&[leaf], 0);
        }
        if self.rng.bool() {
            let (factor, penalty) = (self.rng.i64(-2..=2), self.penalty());
            let weight = |at, value| if at == 0 { factor * value } else { value % 2 };
            self.sum(&[&own[..1], &others].concat(), &weight, penalty);
        }
    }
}

/// One-hot groups, flags, totals and slacks, under rules of every kind.
pub(super) fn encodings(rng: &mut Rng) -> Network {
    let mut sketch = Sketch::new(rng);
    sketch.variables(&[3, 2]);
    while sketch.builder.sizes().iter().product::<usize>() < 200 {
        [Sketch::one_hot, Sketch::flag, Sketch::slacks][sketch.rng.usize(..3)](&mut sketch);
    }
    for _ in 0..sketch.rng.usize(1..5) {
        let scope = sketch.some(4);
        match sketch.rng.u8(..4) {
            0 => sketch.table(&scope, 5),
            1 => sketch.machine(&scope),
            2 => sketch.count_softly(&scope, 1),
            _ => {
                let table = random_table(&sketch.sizes(&scope), 5, 5, sketch.rng);
                sketch.builder.add(&scope, Body::global(table));
            }
        }
    }
    sketch.finish()
}

/// Two days of shifts for three people. The value 0 is an open place, if there is such a value.
pub(super) fn places(rng: &mut Rng) -> Network {
    let mut sketch = Sketch::new(rng);
    let first = sketch.rng.usize(..=1);
    let shifts =
        [2, 1, sketch.rng.usize(1..=2)].map(|count| sketch.variables(&[first + 3; 2][..count]));
    let (days, all) = ([shifts[..2].concat(), shifts[2].clone()], shifts.concat());
    let clash = |cost| {
        let charge = |pair: &[Value]| if pair[0] == pair[1] && pair[0] >= first { cost } else { 0 };
        Body::from(DenseTable::from_fn(&[first + 3; 2], charge))
    };
    let (different, rest, by_pairs) =
        (clash(TOP), clash([TOP, 4][sketch.rng.usize(..2)]), sketch.rng.bool());
    for day in &days {
        for (index, &place) in day.iter().enumerate().filter(|_| by_pairs) {
            day[..index]
                .iter()
                .for_each(|&other| sketch.builder.add(&[other, place], different.clone()));
        }
        (0..3)
            .filter(|_| !by_pairs)
            .for_each(|it| sketch.count(day, first as i64 + it, hard(0, 1)));
    }
    for &early in shifts[2].iter().filter(|_| by_pairs) {
        sketch.builder.add(&[shifts[1][0], early], rest.clone());
    }
    for person in first..first + 3 {
        sketch.count_softly(&all, person as i64);
        let (costs, asked) =
            ([(); 4].map(|()| sketch.rng.i64(0..4)), sketch.rng.usize(2..=all.len()));
        let taken = |tuple: &[Value]| tuple.iter().filter(|&&value| value == person).count();
        if sketch.rng.u8(..3) == 0 {
            sketch.rule(&all[..asked], &|tuple| costs[taken(tuple) % 4]);
        }
    }
    for shift in &shifts {
        sketch.count_softly(shift, 0);
        let wishes = Body::from(random_table(&[first + 3], 5, 10, sketch.rng));
        let wishing = if sketch.rng.u8(..5) == 0 { &shift[..1] } else { shift };
        wishing.iter().for_each(|&place| sketch.builder.add(&[place], wishes.clone()));
    }
    sketch.finish()
}

/// Three people, each with a shift and a skill, and covers that ask for both.
pub(super) fn pairs(rng: &mut Rng) -> Network {
    let mut sketch = Sketch::new(rng);
    let people = [(); 3].map(|()| sketch.variables(&[3, 2, 2]));
    for person in &people {
        let wanted = [sketch.rng.usize(1..3), sketch.rng.usize(..2)];
        sketch.rule(person, &|tuple| holds(tuple[2] == usize::from(tuple[..2] == wanted)));
        if sketch.rng.u8(..6) == 0 {
            sketch.table(&person[..2], 10);
        }
    }
    sketch.machine(&people.each_ref().map(|person| person[0]));
    sketch.count_softly(&people.each_ref().map(|person| person[2]), 1);
    sketch.finish()
}

/// Two rows of five days, with tables that slide along them and truth values beside them.
pub(super) fn lines(rng: &mut Rng) -> Network {
    let mut sketch = Sketch::new(rng);
    let rows = [(); 2].map(|()| sketch.variables(&[2; 5]));
    let width = sketch.rng.usize(2..=3);
    let sliding = Body::from(random_table(&[2; 3][..width], 5, 10, sketch.rng));
    for row in &rows {
        row.windows(width).for_each(|window| sketch.builder.add(window, sliding.clone()));
        let truths = sketch.variables(&[2, 2]);
        for (&truth, days) in truths.iter().zip(row[1..].chunks(2)) {
            let is_exact = sketch.rng.bool();
            let fits = |it: &[Value]| it[2] == it[0] | it[1] || (!is_exact && it[2] == 1);
            sketch.rule(&[days[0], days[1], truth], &|tuple| holds(fits(tuple)));
            sketch.table(&[truth], 0);
        }
        let scope =
            [truths[0], row[sketch.rng.usize(..5)], [truths[1], row[0]][sketch.rng.usize(..2)]];
        if sketch.rng.bool() { sketch.table(&scope, 10) } else { sketch.count_softly(&scope, 1) }
    }
    (0..5).for_each(|day| {
        sketch.count(
            &[rows[0][day], rows[1][day]],
            1,
            Penalty::new(1, 1, Slope::Linear(2), Slope::Linear(1)),
        )
    });
    sketch.finish()
}
