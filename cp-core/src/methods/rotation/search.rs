//! Branch and bound for a whole, connected circulation of as many weeks as the roster has.
//!
//! It branches on an arc with a fractional flow. A whole flow may still fall into several cycles that
//! share no state. It then branches on an arc out of one of them. Each attempt gives the arcs tiny
//! random costs, which break ties, and the next attempt may fail twice as often.

use fastrand::Rng;

use super::simplex::{Simplex, Standing, TOLERANCE, Variable};
use super::week::Week;
use crate::control::{Meter, Stopped};
use crate::decompose::DisjointSets;
use crate::function::Slope;
use crate::variable::Value;

/// The dead ends that the first attempt may meet.
const FIRST_PATIENCE: u64 = 32;

/// A linear programme that takes this many pivots for each variable is lost in rounding errors.
const MAX_PIVOTS_PER_VARIABLE: usize = 20;

/// The random costs of a whole roster add up to less than this, so they hide no true gain.
const NOISE: f64 = 0.25;

pub(super) enum Progress {
    /// The values along the line, from the first day of some week.
    Tour(Vec<Value>),
    Going,
    /// There is nothing better to find.
    Exhausted,
}

/// An arc whose flow was raised to at least `least`, and then kept below that.
struct Branch {
    arc: usize,
    before: Variable,
    least: f64,
    is_second_try: bool,
}

pub(super) struct Search<'w> {
    week: &'w Week,
    rng: Rng,
    simplex: Simplex,
    /// The true cost of each column.
    costs: Vec<f64>,
    branches: Vec<Branch>,
    /// The cost of the best circulation so far.
    best: f64,
    attempt: u32,
    dead_ends: u64,
    pivots: usize,
}

impl<'w> Search<'w> {
    pub(super) fn new(week: &'w Week, mut rng: Rng) -> Self {
        let (simplex, costs) = programme(week, &mut rng);
        let (branches, best) = (Vec::new(), f64::INFINITY);
        Self { week, rng, simplex, costs, branches, best, attempt: 0, dead_ends: 0, pivots: 0 }
    }

    /// Whether it has yet to find its first tour or to start again.
    pub(super) fn is_in_first_attempt(&self) -> bool {
        self.attempt == 0 && self.best == f64::INFINITY
    }

    /// Works on one node of the search, until the meter reads `until` at most.
    pub(super) fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Progress, Stopped> {
        meter.spend(20 * self.simplex.variables.len() as u64)?;
        let mut standing = Standing::Pivoting;
        while standing == Standing::Pivoting {
            let is_lost = self.pivots > MAX_PIVOTS_PER_VARIABLE * self.simplex.variables.len();
            if is_lost || self.dead_ends > FIRST_PATIENCE << self.attempt.min(32) {
                let (best, attempt) = (self.best, self.attempt + 1);
                *self = Self { best, attempt, ..Self::new(self.week, self.rng.fork()) };
            } else if meter.spent() >= until {
                return Ok(Progress::Going);
            }
            self.pivots += 1;
            standing = self.simplex.step(meter)?;
        }
        self.pivots = 0;
        let columns = self.costs.iter().zip(&self.simplex.variables);
        let cost: f64 = columns.map(|(cost, variable)| cost * variable.value).sum();
        if standing == Standing::Infeasible || cost > self.best - 2.0 * NOISE {
            return Ok(self.backtrack());
        }
        let flows = || self.simplex.variables[..self.week.arcs.len()].iter().map(|it| it.value);
        let is_split = |(_, flow): &(usize, f64)| (flow - flow.round()).abs() > 10.0 * TOLERANCE;
        let split = flows().enumerate().filter(is_split);
        if let Some((arc, flow)) = split.max_by(|a, b| a.1.fract().total_cmp(&b.1.fract())) {
            return Ok(self.raise(arc, flow.ceil()));
        }
        let flows: Vec<usize> = flows().map(|flow| flow.round() as usize).collect();
        let tour = euler_tour(self.week, flows.clone());
        if tour.len() == self.week.weeks * self.week.days {
            self.best = cost;
            return Ok(Progress::Tour(tour));
        }
        // Where no arc may leave a cycle, some flow has to be less than it is.
        let mut variables = self.simplex.variables.iter().zip(&flows);
        let loose = variables.position(|(it, &flow)| it.lower < flow as f64);
        Ok(match (self.bridge(&flows), loose) {
            (Some(arc), _) => self.raise(arc, 1.0),
            (None, Some(arc)) => self.raise(arc, flows[arc] as f64),
            (None, None) => self.backtrack(),
        })
    }

    fn raise(&mut self, arc: usize, least: f64) -> Progress {
        let before = self.simplex.variables[arc];
        self.branches.push(Branch { arc, before, least, is_second_try: false });
        self.simplex.set_bounds(arc, least, before.upper);
        Progress::Going
    }

    fn backtrack(&mut self) -> Progress {
        self.dead_ends += 1;
        while let Some(branch @ Branch { arc, before, least, .. }) = self.branches.pop() {
            if !branch.is_second_try {
                self.simplex.set_bounds(arc, before.lower, least - 1.0);
                self.branches.push(Branch { is_second_try: true, ..branch });
                return Progress::Going;
            }
            self.simplex.set_bounds(arc, before.lower, before.upper);
        }
        Progress::Exhausted
    }

    /// An arc out of the smallest cycle, straight into another if there is such an arc.
    fn bridge(&mut self, flows: &[usize]) -> Option<usize> {
        let Week { arcs, node_count, .. } = self.week;
        let mut sets = DisjointSets::new(*node_count);
        for (arc, _) in arcs.iter().zip(flows).filter(|(_, flow)| **flow > 0) {
            sets.join(&[arc.source, arc.target]);
        }
        let (cycles, mut cycle_of) = (sets.lists(), vec![None; *node_count]);
        for (index, nodes) in cycles.iter().enumerate() {
            nodes.iter().for_each(|&node| cycle_of[node] = Some(index));
        }
        let smallest = (0..cycles.len()).min_by_key(|&index| cycles[index].len());
        let leaving = (0..arcs.len()).filter(|&it| {
            let ends = [arcs[it].source, arcs[it].target].map(|node| cycle_of[node] == smallest);
            ends == [true, false] && self.simplex.variables[it].upper >= 1.0
        });
        leaving.max_by_key(|&it| (cycle_of[arcs[it].target].is_some(), self.rng.u32(..)))
    }
}

/// The linear programme, and the true cost of each column. The arcs come first, and then a shortage
/// and an excess for each cover. A square is priced like its first unit.
fn programme(week: &Week, rng: &mut Rng) -> (Simplex, Vec<f64>) {
    let Week { arcs, covers, .. } = week;
    let (weeks, length) = (week.weeks as f64, (week.weeks * week.days) as f64);
    let mut costs: Vec<f64> = arcs.iter().map(|arc| arc.cost).collect();
    let (mut uppers, mut sums) = (vec![weeks; arcs.len()], Vec::new());
    for cover in covers {
        let reach = length * cover.weights.iter().fold(0.0, |most, it| it.abs().max(most));
        let (min, max) =
            ((cover.penalty.min as f64).max(-reach), (cover.penalty.max as f64).min(reach));
        let mut entries = cover.weights.clone();
        for (slope, sign, miss) in
            [(cover.penalty.under, 1.0, min + reach), (cover.penalty.over, -1.0, reach - max)]
        {
            if slope != Slope::Hard && miss > 0.0 {
                entries.resize(costs.len(), 0.0);
                entries.push(sign);
                costs.push(slope.cost(1) as f64);
                uppers.push(miss);
            }
        }
        sums.push((entries, min, max));
    }
    let noise = |column| if column < arcs.len() { NOISE * rng.f64() / length } else { 0.0 };
    let noisy = (0..costs.len()).map(noise).zip(&costs).map(|(noise, cost)| cost + noise);
    let mut simplex = Simplex::new(&uppers, noisy.collect());
    let mut balances = vec![vec![0.0; costs.len()]; week.node_count];
    for (column, arc) in arcs.iter().enumerate() {
        (balances[arc.source][column], balances[arc.target][column]) = (1.0, -1.0);
    }
    balances.into_iter().for_each(|entries| simplex.add_sum(entries, 0.0, 0.0));
    sums.push((arcs.iter().map(|arc| f64::from(arc.day == 0)).collect(), weeks, weeks));
    for (mut entries, min, max) in sums {
        entries.resize(costs.len(), 0.0);
        simplex.add_sum(entries, min, max);
    }
    (simplex, costs)
}

/// The values along a closed walk from a first day, which takes each arc that it can reach as often as
/// its flow says. It is Hierholzer's algorithm.
fn euler_tour(week: &Week, mut flows: Vec<usize>) -> Vec<Value> {
    let mut leaving = vec![Vec::new(); week.node_count];
    week.arcs.iter().enumerate().for_each(|(index, arc)| leaving[arc.source].push(index));
    let first = flows.iter().position(|&flow| flow > 0);
    let (mut node, mut walk, mut tour) =
        (first.map_or(0, |it| week.arcs[it].source), vec![], vec![]);
    loop {
        if let Some(&next) = leaving[node].iter().find(|&&arc| flows[arc] > 0) {
            flows[next] -= 1;
            walk.push(week.arcs[next]);
            node = week.arcs[next].target;
        } else if let Some(last) = walk.pop() {
            tour.push(last.value);
            node = last.source;
        } else {
            tour.reverse();
            return tour;
        }
    }
}
