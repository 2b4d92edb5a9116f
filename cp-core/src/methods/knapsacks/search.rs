//! Depth-first branch and bound on the relaxation.
//!
//! Each node raises the prices a little further, removes the values whose floors reach the upper
//! bound, and then assigns the value that the sums take most often.

use fastrand::Rng;

use super::ascent::{Ascent, Pace};
use super::relaxation::{Prices, Relaxation};
use super::residual::Open;
use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::methods::Incumbent;
use crate::variable::{Value, VarId};

/// The rounds of ascent at a node.
const ROUNDS: u32 = 20;

/// How much chance is added to the usages, so that searches differ among values that are about equal.
const NOISE: f32 = 0.02;

/// A hasty search assigns at once the values whose usage is above this, but no more than one open
/// variable in [`BATCH_DIVISOR`].
const SURE_USAGE: f32 = 0.9;
const BATCH_DIVISOR: usize = 8;

/// Branches keep their prices until all of them together hold this many.
const MAX_KEPT_PRICES: usize = 1 << 22;

/// An assignment whose opposite has not been searched yet.
struct Branch {
    /// The length of the trail before it.
    trail: usize,
    slot: usize,
    prices: Option<Prices>,
}

/// A value to try, and how sure the sums are of it.
#[derive(Clone, Copy)]
struct Favourite {
    variable: VarId,
    value: Value,
    usage: f32,
}

pub(super) struct Search {
    is_removed: Vec<bool>,
    trail: Vec<usize>,
    branches: Vec<Branch>,
    prices: Prices,
    /// Only solutions below this cost are looked for.
    pub(super) ceiling: Cost,
    /// Whether a branch assigns several variables at once. Its opposite then misses some solutions.
    is_hasty: bool,
    pub(super) backtracks: u64,
}

impl Search {
    /// A search of all that is left without these slots, below the `ceiling`.
    pub(super) fn complete(is_removed: Vec<bool>, prices: Prices, ceiling: Cost) -> Self {
        Self {
            is_removed,
            trail: Vec::new(),
            branches: Vec::new(),
            prices,
            ceiling,
            is_hasty: false,
            backtracks: 0,
        }
    }

    /// A search that gets to a leaf sooner, and proves nothing.
    pub(super) fn hasty(is_removed: Vec<bool>, prices: Prices, ceiling: Cost) -> Self {
        Self { is_hasty: true, ..Self::complete(is_removed, prices, ceiling) }
    }

    /// Visits one node, and says whether any is left. If it is stopped, the node can be visited again.
    pub(super) fn step(
        &mut self,
        relaxation: &mut Relaxation,
        incumbent: &Incumbent,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        std::mem::swap(&mut self.prices, &mut relaxation.prices);
        let favourites = self.visit(relaxation, incumbent, rng, meter);
        std::mem::swap(&mut self.prices, &mut relaxation.prices);
        let favourites = favourites?;
        meter.count_node();
        let Some(first) = favourites.first() else { return Ok(self.backtrack()) };
        let problem = relaxation.problem;
        let has_room = (self.branches.len() + 1) * problem.entries.len() <= MAX_KEPT_PRICES;
        self.branches.push(Branch {
            trail: self.trail.len(),
            slot: problem.slot(first.variable, first.value),
            prices: has_room.then(|| self.prices.clone()),
        });
        for &Favourite { variable, value, .. } in &favourites {
            let kept = problem.slot(variable, value);
            problem
                .layout
                .range(variable)
                .filter(|&slot| slot != kept)
                .for_each(|slot| self.remove(slot));
        }
        Ok(true)
    }

    fn remove(&mut self, slot: usize) {
        if !std::mem::replace(&mut self.is_removed[slot], true) {
            self.trail.push(slot);
        }
    }

    fn backtrack(&mut self) -> bool {
        let Some(Branch { trail, slot, prices }) = self.branches.pop() else { return false };
        self.backtracks += 1;
        self.trail.drain(trail..).for_each(|slot| self.is_removed[slot] = false);
        self.remove(slot);
        if let Some(prices) = prices {
            self.prices = prices;
        }
        true
    }

    /// Returns the values to assign next, or none if the node holds no better solution.
    fn visit(
        &mut self,
        relaxation: &mut Relaxation,
        incumbent: &Incumbent,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<Vec<Favourite>, Stopped> {
        let (problem, ceiling) = (relaxation.problem, self.ceiling);
        let upper = || ceiling.min(incumbent.upper());
        relaxation.residual.restrict(problem, &self.is_removed, meter)?;
        let mut ascent = Ascent::start(relaxation, Pace::NODE, meter)?;
        for _ in 0..ROUNDS {
            if !ascent.round(relaxation, upper(), meter)? {
                break;
            }
        }
        if problem.rounded_up(ascent.bound) >= upper() {
            return Ok(Vec::new());
        }
        relaxation.weigh_values(meter)?;
        let (mut favourites, mut rounded) = (Vec::new(), relaxation.residual.values.clone());
        for open in &relaxation.residual.open {
            let left = self.remove_dear_values(relaxation, open.variable, upper());
            let Some(favourite) = self.favourite(relaxation, open) else { return Ok(Vec::new()) };
            rounded[open.variable] = favourite.value;
            if left > 1 {
                favourites
                    .push(Favourite { usage: favourite.usage + NOISE * rng.f32(), ..favourite });
            }
        }
        // This covers the leaf too, where no variable has a choice left.
        if favourites.iter().all(|favourite| favourite.usage > 0.5) {
            meter.spend(4 * problem.entries.len() as u64)?;
            incumbent.offer(&rounded);
        }
        tiny_sort::stable::sort_by(&mut favourites, |left, right| {
            right.usage.total_cmp(&left.usage)
        });
        let sure =
            favourites.iter().take_while(|it| self.is_hasty && it.usage > SURE_USAGE).count();
        favourites.truncate(sure.min(favourites.len() / BATCH_DIVISOR).max(1));
        Ok(favourites)
    }

    /// Removes the values whose floors reach `upper`, and returns how many are left.
    fn remove_dear_values(
        &mut self,
        relaxation: &Relaxation,
        variable: VarId,
        upper: Cost,
    ) -> usize {
        let (problem, mut left) = (relaxation.problem, 0);
        for slot in problem.layout.range(variable) {
            if relaxation.residual.costs[slot] < TOP
                && problem.rounded_up(relaxation.floors[slot]) < upper
            {
                left += 1;
            } else {
                self.remove(slot);
            }
        }
        left
    }

    /// The value that the sums take most often, among those that are left.
    ///
    /// Of the values without entries only the cheapest is looked at. It has the lowest floor, so if it
    /// is removed then they all are.
    fn favourite(&self, relaxation: &Relaxation, open: &Open) -> Option<Favourite> {
        let variable = open.variable;
        let is_left =
            |&(value, _): &(Value, f32)| !self.is_removed[relaxation.problem.slot(variable, value)];
        let best = relaxation
            .usages(open)
            .filter(is_left)
            .max_by(|left, right| left.1.total_cmp(&right.1));
        best.map(|(value, usage)| Favourite { variable, value, usage })
    }
}
