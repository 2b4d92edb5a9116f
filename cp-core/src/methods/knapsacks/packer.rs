//! The cheapest way to fill one knapsack at given prices, whatever the size of its weights.
//!
//! The linear relaxation comes first. It gives a *rate* for a unit of weight, and a filling in which
//! each group makes its cheapest choice at that rate. Any other choice has a *reduced cost*, and the
//! invariant is that no filling costs less than the relaxation's bound plus the reduced costs of its
//! choices. A dynamic program then changes one group after another, those with the least reduced
//! costs first, and ends when no further change can pay. So it seldom looks at more than a few
//! groups. This is the expanding core of Pisinger ("A minimal algorithm for the multiple-choice
//! knapsack problem", 1995).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::knapsack::{Choice, Group, Load, Side};
use crate::cost::{Cost, TOP};
use crate::function::Slope;

/// With more partial fillings than this, the program stops and answers with a lower bound.
const MAX_STATES: usize = 1 << 8;

/// A price for each unit of a miss, as a fraction.
#[derive(Clone, Copy, Debug, Default)]
struct Rate {
    price: i64,
    per: i64,
}

impl Rate {
    /// The load's price and the price of its miss, times `per`.
    #[inline]
    fn charge(self, load: Load) -> i128 {
        i128::from(load.price) * i128::from(self.per)
            + i128::from(load.miss) * i128::from(self.price)
    }

    /// The least whole cost that is not below a charge.
    fn cost(self, charge: i128) -> Cost {
        -((-charge).div_euclid(self.per.into()).max((-TOP).into()) as Cost)
    }
}

/// A filling that differs from the relaxation's by the change with this index, and those before it.
#[derive(Clone, Copy)]
struct State {
    load: Load,
    change: Option<u32>,
}

#[derive(Clone, Copy)]
struct Change {
    place: usize,
    to: Choice,
    before: Option<u32>,
}

/// A group whose choice depends on where the rate lies between its two limits.
#[derive(Clone, Copy)]
struct Undecided {
    place: usize,
    at_low_rate: Choice,
    at_this_rate: Choice,
}

/// The buffers of the algorithm, and its latest answer.
#[derive(Default)]
pub(super) struct Packer {
    /// For each group in order, its choice.
    choices: Vec<Choice>,
    rate: Rate,
    /// The relaxation's bound, as a charge.
    floor: i128,
    undecided: Vec<Undecided>,
    queue: BinaryHeap<Reverse<(i128, usize)>>,
    /// By rising miss and falling price.
    states: Vec<State>,
    extended: Vec<State>,
    merged: Vec<State>,
    changes: Vec<Change>,
    /// Steps that the meter has not been told of yet.
    pub(super) work: u64,
}

impl Packer {
    /// Returns a lower bound on the prices and the penalty of a filling. It is exact unless very
    /// many fillings cost about the same.
    pub(super) fn pack(&mut self, side: &Side) -> Cost {
        let Some(load) = self.relax(side) else { return TOP };
        let mut best = State { load, change: None };
        let minimum = self.improve(side, &mut best);
        // A group changes once at most, so the order does not matter.
        while let Some(Change { place, to, before }) =
            best.change.map(|at| self.changes[at as usize])
        {
            (self.choices[place], best.change) = (to, before);
        }
        minimum
    }

    /// The indices of the items in the best filling that [`pack`](Self::pack) found.
    pub(super) fn taken(&self) -> impl Iterator<Item = usize> {
        self.choices.iter().filter_map(|choice| choice.item)
    }

    /// After [`pack`](Self::pack), tells `note` for each group and each item, or none, a cost that
    /// no filling with that choice is below.
    pub(super) fn weigh_choices(
        &self,
        side: &Side,
        note: &mut dyn FnMut(&Group, Option<usize>, Cost),
    ) {
        let lightest = |group| side.least(group, |load| load.miss).load.miss;
        let least_miss = side.empty.miss + side.groups.iter().map(lightest).sum::<i64>();
        for group in side.groups {
            let least = self.rate.charge(side.least(group, |load| self.rate.charge(load)).load);
            let others = least_miss - lightest(group);
            side.for_each_choice(group, |Choice { item, load }| {
                let fits = side.penalty(others + load.miss) < TOP;
                let floor = self.floor + self.rate.charge(load) - least;
                note(group, item, if fits { self.rate.cost(floor) } else { TOP });
            });
        }
    }

    /// Solves the linear relaxation, and returns the load of an allowed filling that is cheapest at
    /// its rate, if there is any.
    ///
    /// Two fillings close in on the rate: a heavy one that misses, and a light one that does not. Each
    /// round takes the rate at which they cost the same, and the cheapest filling at that rate replaces
    /// one of them. Paying the penalty counts as one more choice, which lessens the miss.
    fn relax(&mut self, side: &Side) -> Option<Load> {
        self.work += 30 + 8 * side.groups.len() as u64;
        self.choices.clear();
        self.undecided.clear();
        let (mut heavy, mut light) = (side.empty, side.empty);
        for (place, group) in side.groups.iter().enumerate() {
            let (cheapest, lightest) =
                (side.cheapest(group), side.least(group, |it| (it.miss, it.price)));
            (heavy, light) = (heavy + cheapest.load, light + lightest.load);
            self.choices.push(lightest);
            if cheapest.load != lightest.load {
                self.undecided.push(Undecided {
                    place,
                    at_low_rate: cheapest,
                    at_this_rate: cheapest,
                });
            }
        }
        if side.penalty(heavy.miss) == 0 {
            self.undecided.iter().for_each(|it| self.choices[it.place] = it.at_low_rate);
            (self.rate, self.floor) = (Rate { price: 0, per: 1 }, heavy.price.into());
            return Some(heavy);
        }
        let largest = side.largest_miss(heavy.miss);
        let pay = |miss: i64| Load { miss: -miss, price: side.penalty(miss) };
        let mut paid_light = light + pay(largest);
        if paid_light.miss > 0 {
            return None;
        }
        loop {
            self.work += 30 + 8 * self.undecided.len() as u64;
            let rate =
                Rate { price: paid_light.price - heavy.price, per: heavy.miss - paid_light.miss };
            let mut between = light;
            for Undecided { place, at_this_rate, .. } in &mut self.undecided {
                *at_this_rate = side.least(&side.groups[*place], |load| rate.charge(load));
                between = between + at_this_rate.load - self.choices[*place].load;
            }
            let paid = between + pay(miss_worth_paying(side, rate, largest));
            if rate.charge(paid) >= rate.charge(heavy) {
                (self.rate, self.floor) = (rate, rate.charge(heavy));
                return Some(light);
            }
            if paid.miss > 0 {
                heavy = paid;
                self.undecided.iter_mut().for_each(|it| it.at_low_rate = it.at_this_rate);
            } else {
                (light, paid_light) = (between, paid);
                self.undecided.iter().for_each(|it| self.choices[it.place] = it.at_this_rate);
            }
            self.undecided.retain(|it| it.at_low_rate.load != self.choices[it.place].load);
        }
    }

    /// Looks for a cheaper filling than `best`, which is the relaxation's, and returns the minimum.
    fn improve(&mut self, side: &Side, best: &mut State) -> Cost {
        let (rate, mut minimum) = (self.rate, side.cost(best.load));
        // A filling can be cheaper only if its reduced costs add up to this at most.
        let floor = self.floor;
        let room_below = |minimum: Cost| rate.charge(Load { miss: 0, price: minimum - 1 }) - floor;
        if room_below(minimum) < 0 {
            return minimum;
        }
        self.fill_queue(side, room_below(minimum));
        self.changes.clear();
        self.states.clear();
        self.states.push(*best);
        let first = rate.charge(best.load);
        while let Some(Reverse((least, place))) = self.queue.pop() {
            let room = room_below(minimum);
            self.states.retain(|state| rate.charge(state.load) - first + least <= room);
            if self.states.is_empty() {
                break;
            }
            if self.states.len() > MAX_STATES {
                return minimum.min(rate.cost(floor + least));
            }
            self.extended.clone_from(&self.states);
            side.for_each_choice(&side.groups[place], |to| {
                if to.item != self.choices[place].item {
                    self.extend(place, to, first + room);
                }
            });
            std::mem::swap(&mut self.states, &mut self.extended);
            for state in &self.states {
                if side.cost(state.load) < minimum {
                    (*best, minimum) = (*state, side.cost(state.load));
                }
            }
        }
        minimum
    }

    /// Queues each group that has another choice whose reduced cost fits in `room`.
    fn fill_queue(&mut self, side: &Side, room: i128) {
        self.work += 8 * side.groups.len() as u64;
        let mut queue = std::mem::take(&mut self.queue).into_vec();
        queue.clear();
        for (place, (group, own)) in side.groups.iter().zip(&self.choices).enumerate() {
            let mut least = i128::MAX;
            side.for_each_choice(group, |to| {
                if to.item != own.item {
                    least = least.min(self.rate.charge(to.load - own.load));
                }
            });
            queue.extend((least <= room).then_some(Reverse((least, place))));
        }
        self.queue = queue.into();
    }

    /// Adds to `extended` each state with one group changed, unless its charge passes `limit`. A state
    /// that is neither lighter nor cheaper than another is dropped.
    fn extend(&mut self, place: usize, to: Choice, limit: i128) {
        self.work += 40 + 10 * (self.states.len() + self.extended.len()) as u64;
        let (step, mut others) =
            (to.load - self.choices[place].load, self.extended.iter().peekable());
        let (merged, mut lowest) = (&mut self.merged, Cost::MAX);
        merged.clear();
        let mut is_cheapest_yet = |load: Load| {
            load.price < lowest && std::mem::replace(&mut lowest, load.price) > load.price
        };
        for state in &self.states {
            let load = state.load + step;
            if self.rate.charge(load) > limit {
                continue;
            }
            while let Some(other) =
                others.next_if(|it| (it.load.miss, it.load.price) <= (load.miss, load.price))
            {
                merged.extend(is_cheapest_yet(other.load).then_some(*other));
            }
            if is_cheapest_yet(load) {
                merged.push(State { load, change: Some(self.changes.len() as u32) });
                self.changes.push(Change { place, to, before: state.change });
            }
        }
        merged.extend(others.filter(|other| is_cheapest_yet(other.load)));
        std::mem::swap(&mut self.extended, &mut self.merged);
    }
}

/// The miss up to `largest` for which paying the penalty saves most, at this rate.
fn miss_worth_paying(side: &Side, rate: Rate, largest: i64) -> i64 {
    let (first_unit, price) =
        (rate.charge(Load { miss: 0, price: side.penalty(1) }), i128::from(rate.price));
    match side.slope {
        _ if price <= first_unit || largest == 0 => 0,
        Slope::Quadratic(1..) => {
            ((price + first_unit) / (2 * first_unit)).min(largest.into()) as i64
        }
        _ => largest,
    }
}
