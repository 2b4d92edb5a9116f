//! What is left of the problem under some domains, laid out for many rounds of pricing.

use std::ops::Range;

use super::knapsack::{Group, Item, Knapsack};
use super::problem::Problem;
use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost, TOP};
use crate::variable::{Value, VarId};

/// A variable that has several values left.
#[derive(Clone, Debug)]
pub(super) struct Open {
    pub(super) variable: VarId,
    /// Its values that have entries.
    pub(super) candidates: Range<usize>,
    /// Its cheapest value without an entry, and that value's fine cost, or [`TOP`] if there is none.
    pub(super) plain_value: Value,
    pub(super) plain_cost: Cost,
}

/// A value of an open variable that has entries.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub(super) value: Value,
    /// In the unit of the prices.
    pub(super) cost: Cost,
    /// Where the indices of its items lie in `links`.
    pub(super) links: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Residual {
    /// The cost of each slot, with the other functions that have no other variable open. It is
    /// [`TOP`] for a value that is gone.
    pub(super) costs: Vec<Cost>,
    /// For each variable, a value that is left.
    pub(super) values: Vec<Value>,
    /// The fine cost of all that is settled, or [`TOP`] if no solution is left.
    pub(super) settled: Cost,
    pub(super) open: Vec<Open>,
    pub(super) candidates: Vec<Candidate>,
    pub(super) links: Vec<usize>,
    pub(super) knapsacks: Vec<Knapsack>,
    pub(super) groups: Vec<Group>,
    pub(super) items: Vec<Item>,
    sizes: Vec<usize>,
    /// For each entry that is an item, the index of that.
    item_of: Vec<usize>,
}

impl Residual {
    /// Starts again from the whole problem without the slots that are removed.
    pub(super) fn restrict(
        &mut self,
        problem: &Problem,
        is_removed: &[bool],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        meter.spend((3 * problem.costs.len() + 6 * problem.entries.len()) as u64)?;
        let top = problem.network.top();
        let left =
            |(&cost, &is_removed): (&Cost, _)| if is_removed || cost >= top { TOP } else { cost };
        self.costs.clear();
        self.costs.extend(problem.costs.iter().zip(is_removed).map(left));
        self.count_values(problem);
        let mut settled = problem.network.constant();
        if !problem.others.is_empty() {
            settled = cost::add(settled, self.check_forward(problem, meter)?);
            self.count_values(problem);
        }
        settled = cost::add(settled, self.list_knapsacks(problem));
        self.settled = problem.fine(cost::add(settled, self.list_variables(problem)));
        Ok(())
    }

    fn count_values(&mut self, problem: &Problem) {
        self.sizes.clear();
        self.values.clear();
        for variable in 0..problem.layout.arity() {
            let row = &self.costs[problem.layout.range(variable)];
            self.sizes.push(row.iter().filter(|&&cost| cost < TOP).count());
            self.values.push(row.iter().position(|&cost| cost < TOP).unwrap_or(0));
        }
    }

    /// Makes unary costs of the other functions that have one open variable, and returns the cost of
    /// those that have none. The rest are left out, which can only lower the bound.
    fn check_forward(&mut self, problem: &Problem, meter: &mut Meter) -> Result<Cost, Stopped> {
        let (mut settled, mut tuple) = (0, Vec::new());
        for function in &problem.others {
            let scope = function.scope();
            meter.spend(10 + 3 * scope.len() as u64)?;
            let mut open = scope.iter().filter(|&&variable| self.sizes[variable] > 1);
            match (open.next(), open.next()) {
                (None, _) => {
                    settled = cost::add(settled, function.cost_in(&self.values, &mut tuple))
                }
                (Some(&variable), None) => {
                    for (value, slot) in problem.layout.range(variable).enumerate() {
                        meter.spend(4 * scope.len() as u64)?;
                        self.values[variable] = value;
                        let total =
                            cost::add(self.costs[slot], function.cost_in(&self.values, &mut tuple));
                        self.costs[slot] = if total < problem.network.top() { total } else { TOP };
                    }
                }
                _ => {}
            }
        }
        Ok(settled)
    }

    /// Returns the cost of the sums that have no item left.
    fn list_knapsacks(&mut self, problem: &Problem) -> Cost {
        self.knapsacks.clear();
        self.groups.clear();
        self.items.clear();
        self.item_of.resize(problem.entries.len(), 0);
        let mut settled = 0;
        for sum in &problem.sums {
            let (first_group, mut total) = (self.groups.len(), sum.usual_total);
            for (variable, entries) in &sum.terms {
                let (first, size) = (self.items.len(), self.sizes[*variable]);
                for entry in
                    entries.clone().filter(|&it| self.costs[problem.entries[it].slot] < TOP)
                {
                    let weight = problem.entries[entry].weight;
                    if size == 1 {
                        total += weight;
                    } else {
                        self.item_of[entry] = self.items.len();
                        self.items.push(Item { entry, weight, price: 0, is_taken: false });
                    }
                }
                let items = first..self.items.len();
                if !items.is_empty() {
                    self.groups.push(Group {
                        variable: *variable,
                        may_abstain: items.len() < size,
                        items,
                    });
                }
            }
            match first_group..self.groups.len() {
                groups if groups.is_empty() => {
                    settled = cost::add(settled, sum.penalty.cost(total))
                }
                groups => self.knapsacks.push(Knapsack { penalty: sum.penalty, total, groups }),
            }
        }
        settled
    }

    /// Returns the cost of the variables that are not open.
    fn list_variables(&mut self, problem: &Problem) -> Cost {
        self.open.clear();
        self.candidates.clear();
        self.links.clear();
        let mut settled = 0;
        for (variable, &size) in self.sizes.iter().enumerate() {
            if size <= 1 {
                settled =
                    cost::add(settled, self.costs[problem.slot(variable, self.values[variable])]);
                continue;
            }
            let (first, mut plain) = (self.candidates.len(), (TOP, 0));
            for (value, slot) in problem.layout.range(variable).enumerate() {
                let (cost, entries) = (problem.fine(self.costs[slot]), &problem.entries_of[slot]);
                if entries.is_empty() {
                    plain = plain.min((cost, value));
                } else if cost < TOP {
                    let start = self.links.len();
                    self.links.extend(entries.iter().map(|&entry| self.item_of[entry as usize]));
                    self.candidates.push(Candidate { value, cost, links: start..self.links.len() });
                }
            }
            let (candidates, (plain_cost, plain_value)) = (first..self.candidates.len(), plain);
            self.open.push(Open { variable, candidates, plain_value, plain_cost });
        }
        settled
    }

    /// The items of a candidate.
    #[inline]
    pub(super) fn items_of(&self, candidate: &Candidate) -> impl ExactSizeIterator<Item = &Item> {
        self.links[candidate.links.clone()].iter().map(|&index| &self.items[index])
    }
}
