//! A network as unary costs, sums, and whatever else it has.

use std::ops::Range;

use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost, TOP};
use crate::function::{Layout, Penalty};
use crate::lists::Lists;
use crate::network::{Function, Network};
use crate::variable::{Value, VarId};

/// A sum whose weights can add up to more than this is left among the other functions.
const MAX_MAGNITUDE: i128 = 1 << 50;

/// Prices are kept to this many binary places, if the costs leave room for them.
const MAX_SHIFT: u32 = 16;

/// The sum of all prices fits in about this many bits. That keeps it well below what is forbidden,
/// and a float holds each price exactly.
const PRICE_BITS: u32 = 54;

/// A value that weighs more or less in one sum than its variable usually does there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) sum: usize,
    /// The value's place in the layout of all variables.
    pub(super) slot: usize,
    /// The difference from the usual weight.
    pub(super) weight: i64,
}

#[derive(Debug)]
pub(super) struct Sum {
    pub(super) penalty: Penalty,
    /// The total when no entry is taken.
    pub(super) usual_total: i64,
    /// Each variable that has entries, and where those lie.
    pub(super) terms: Vec<(VarId, Range<usize>)>,
}

#[derive(Debug)]
pub(super) struct Problem<'a> {
    pub(super) network: &'a Network,
    pub(super) layout: Layout,
    /// The unary cost of each slot.
    pub(super) costs: Vec<Cost>,
    pub(super) sums: Vec<Sum>,
    pub(super) entries: Vec<Entry>,
    /// For each slot, the indices of its entries.
    pub(super) entries_of: Lists<u32>,
    pub(super) others: Vec<&'a Function>,
    /// A price of 1 is two to this power.
    pub(super) shift: u32,
}

/// For each position of a function, the weight of each value.
type Weights = Vec<Vec<i64>>;

/// The function's penalty and weights, if it is nothing but a penalty on a sum.
fn as_sum(network: &Network, function: &Function) -> Option<(Penalty, Weights)> {
    let machine = function.body().as_function().machine().filter(|it| it.is_stateless())?;
    let penalty = machine.penalty().filter(|_| machine.finish(0) == 0)?;
    let row = |(position, &variable): (usize, &VarId)| {
        let weight =
            |value| Some(machine.step(position, 0, value).filter(|it| it.cost == 0)?.tally);
        (0..network.sizes()[variable]).map(weight).collect()
    };
    let weights: Weights = function.scope().iter().enumerate().map(row).collect::<Option<_>>()?;
    let largest = |row: &Vec<i64>| row.iter().map(|&weight| i128::from(weight).abs()).max();
    (weights.iter().filter_map(largest).sum::<i128>() <= MAX_MAGNITUDE)
        .then_some((penalty, weights))
}

/// The weight that most values have; among equals, the one nearest to zero.
fn usual_weight(row: &[i64]) -> i64 {
    let mut sorted = row.to_vec();
    sorted.sort_unstable();
    let commonest = sorted.chunk_by(i64::eq).max_by_key(|alike| (alike.len(), -alike[0].abs()));
    commonest.map_or(0, |alike| alike[0])
}

impl<'a> Problem<'a> {
    /// No total of a sum comes near this magnitude.
    pub(super) const REACH: i64 = 4 * MAX_MAGNITUDE as i64;

    /// It is `None` if the costs are so large that prices could overflow.
    pub(super) fn of(network: &'a Network, meter: &mut Meter) -> Result<Option<Self>, Stopped> {
        let layout = Layout::new(network.sizes().iter().copied());
        let mut problem = Self {
            network,
            costs: vec![0; layout.slots()],
            layout,
            sums: Vec::new(),
            entries: Vec::new(),
            entries_of: Lists::default(),
            others: Vec::new(),
            shift: 0,
        };
        for function in network.functions() {
            let slots: usize = function.scope().iter().map(|&at| network.sizes()[at]).sum();
            meter.spend(20 + 15 * slots as u64)?;
            if let [variable] = *function.scope() {
                for (value, total) in
                    problem.costs[problem.layout.range(variable)].iter_mut().enumerate()
                {
                    *total = cost::add(*total, function.body().cost(&[value]));
                }
            } else if let Some((penalty, weights)) = as_sum(network, function) {
                problem.add_sum(function.scope(), penalty, &weights);
            } else {
                problem.others.push(function);
            }
        }
        let slots = problem.entries.iter().zip(0..).map(|(entry, index)| (entry.slot, index));
        problem.entries_of = Lists::grouping(problem.layout.slots(), &slots.collect::<Vec<_>>());
        let prices = problem.entries.len() + problem.layout.arity() + problem.sums.len();
        let bits = |number: u64| u64::BITS - number.leading_zeros();
        let room = PRICE_BITS.checked_sub(bits(network.top() as u64) + bits(prices as u64));
        Ok(room.map(|room| Self { shift: room.min(MAX_SHIFT), ..problem }))
    }

    fn add_sum(&mut self, scope: &[VarId], penalty: Penalty, weights: &Weights) {
        let mut sum = Sum { penalty, usual_total: 0, terms: Vec::new() };
        for (&variable, row) in scope.iter().zip(weights) {
            let (usual, first) = (usual_weight(row), self.entries.len());
            sum.usual_total += usual;
            for (slot, &weight) in self.layout.range(variable).zip(row).filter(|it| *it.1 != usual)
            {
                self.entries.push(Entry { sum: self.sums.len(), slot, weight: weight - usual });
            }
            if first < self.entries.len() {
                sum.terms.push((variable, first..self.entries.len()));
            }
        }
        self.sums.push(sum);
    }

    pub(super) fn slot(&self, variable: VarId, value: Value) -> usize {
        self.layout.start(variable) + value
    }

    /// A cost in the unit of the prices. Whatever reaches the network's top is forbidden.
    #[inline]
    pub(super) fn fine(&self, cost: Cost) -> Cost {
        if cost < self.network.top() { cost << self.shift } else { TOP }
    }

    /// The least whole cost that a bound in the unit of the prices allows.
    pub(super) fn rounded_up(&self, bound: Cost) -> Cost {
        ((bound + (1 << self.shift) - 1) >> self.shift).clamp(0, self.network.top())
    }
}
