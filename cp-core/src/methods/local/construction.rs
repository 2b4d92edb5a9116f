//! A first assignment, built greedily from the hard pair tables and sums.
//!
//! The variable with the fewest values left goes first, as in DSATUR (Brélaz, 1979). It takes the
//! value that clashes least, overfills the sums least and does most for those that are short, and of
//! those the cheapest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::structure::Structure;
use super::terms::sums::Role;
use crate::control::{Meter, Stopped};
use crate::lists::Lists;
use crate::variable::{Value, VarId};

/// Values for all the structure's variables. Those that `guide` has and that are allowed are kept.
pub(super) fn construct(
    structure: &Structure,
    guide: &[Option<Value>],
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<Vec<Value>, Stopped> {
    let count = structure.layout.arity();
    let mut builder = Builder::new(structure, rng, meter)?;
    for variable in 0..count {
        let is_allowed =
            |&value: &Value| structure.unary[structure.slot(variable, value)].is_finite();
        let only =
            (!structure.is_movable(variable)).then(|| structure.allowed[variable][0] as Value);
        if let Some(value) = guide.get(variable).copied().flatten().filter(is_allowed).or(only) {
            builder.assign(variable, value, meter)?;
        }
    }
    while let Some(Urgency { variable, .. }) = builder.queue.pop() {
        meter.spend(40)?;
        if builder.values[variable].is_none() {
            let value = builder.choose(variable, rng, meter)?;
            builder.assign(variable, value, meter)?;
        }
    }
    Ok(builder.values.into_iter().flatten().collect())
}

/// The greatest goes first. A variable is queued again each time that it loses a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Urgency {
    values_left: Reverse<u32>,
    neighbours: u32,
    lot: u32,
    variable: VarId,
}

struct Builder<'s> {
    structure: &'s Structure<'s>,
    values: Vec<Option<Value>>,
    urgencies: Vec<Urgency>,
    queue: BinaryHeap<Urgency>,
    /// For each slot, the assigned neighbours that forbid it.
    clashes: Vec<u32>,
    /// For each hard sum, its total if the open variables add their least.
    floors: Vec<f64>,
    /// For each variable, its hard sums in which the least weight is not zero.
    lowest: Lists<(u32, i32)>,
}

impl<'s> Builder<'s> {
    fn new(structure: &'s Structure, rng: &mut Rng, meter: &mut Meter) -> Result<Self, Stopped> {
        let (count, sums) = (structure.layout.arity(), &structure.sums);
        let (mut floors, mut lowest) = (vec![0.0; sums.sums.len()], Vec::new());
        for &sum in &sums.hard {
            meter.spend(10 * sums.members[sum as usize].len() as u64)?;
            for &member in &sums.members[sum as usize] {
                let weight = sums.profile(member).lowest;
                floors[sum as usize] += f64::from(weight);
                lowest.extend((weight != 0).then_some((member.variable as usize, (sum, weight))));
            }
        }
        let urgency = |variable| Urgency {
            values_left: Reverse(structure.allowed[variable].len() as u32),
            neighbours: structure.pairs.neighbours(variable).len() as u32,
            lot: rng.u32(..),
            variable,
        };
        let urgencies: Vec<Urgency> = (0..count).map(urgency).collect();
        meter.spend(20 * count as u64)?;
        Ok(Self {
            structure,
            values: vec![None; count],
            queue: urgencies.clone().into(),
            urgencies,
            clashes: vec![0; structure.layout.slots()],
            floors,
            lowest: Lists::grouping(count, &lowest),
        })
    }

    /// Puts the variable's least weights into the floors, or with `sign` -1 takes them out.
    fn count_lowest(&mut self, variable: VarId, sign: f64) {
        for &(sum, weight) in &self.lowest[variable] {
            self.floors[sum as usize] += sign * f64::from(weight);
        }
    }

    fn choose(
        &mut self,
        variable: VarId,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<Value, Stopped> {
        let (structure, mut best) = (self.structure, ((f64::INFINITY, f64::INFINITY), 0));
        let allowed = &structure.allowed[variable];
        // Where pair tables forbid, low values first pack the others more tightly.
        let first =
            if self.urgencies[variable].neighbours > 0 { 0 } else { rng.usize(..allowed.len()) };
        self.count_lowest(variable, -1.0);
        for &value in allowed[first..].iter().chain(&allowed[..first]) {
            let slot = structure.slot(variable, value as Value);
            let (mut harm, addends) =
                (f64::from(self.clashes[slot]), structure.sums.addends(slot, Role::Hard));
            meter.spend(5 + 8 * addends.len() as u64)?;
            for addend in addends {
                let (sum, floor) =
                    (&structure.sums.sums[addend.sum as usize], self.floors[addend.sum as usize]);
                // Later variables can make up a shortage, but cannot undo an excess.
                let miss =
                    |total: f64| (total - sum.max).max(0.0) + 0.5 * (sum.min - total).max(0.0);
                harm += (miss(floor + f64::from(addend.weight)) - miss(floor)) / sum.typical;
            }
            if (harm, structure.unary[slot]) < best.0 {
                best = ((harm, structure.unary[slot]), value as Value);
            }
        }
        self.count_lowest(variable, 1.0);
        Ok(best.1)
    }

    fn assign(&mut self, variable: VarId, value: Value, meter: &mut Meter) -> Result<(), Stopped> {
        let (structure, mut steps) = (self.structure, 20);
        self.values[variable] = Some(value);
        self.count_lowest(variable, -1.0);
        for addend in structure.sums.addends(structure.slot(variable, value), Role::Hard) {
            self.floors[addend.sum as usize] += f64::from(addend.weight);
        }
        structure.pairs.for_each_ban(variable, value, |other, banned| {
            let slot = structure.slot(other, banned);
            self.clashes[slot] += 1;
            steps += 10;
            if self.clashes[slot] == 1
                && structure.unary[slot].is_finite()
                && self.values[other].is_none()
            {
                self.urgencies[other].values_left.0 -= 1;
                self.queue.push(self.urgencies[other]);
            }
        });
        meter.spend(steps + 5 * structure.pairs.neighbours(variable).len() as u64)
    }
}
