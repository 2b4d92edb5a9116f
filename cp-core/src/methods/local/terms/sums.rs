//! Sums under a penalty: counts, knapsacks, clauses, and the columns of flows.
//!
//! Invariant: each total is that of the current values. The members of each hard sum are ordered so
//! that its *holders*, which add more than their least to the kept total, come first. So a move
//! finds at once who can lower or raise a sum.

use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::profile::Profile;
use super::{BASE_FINE, Broken, Charge, Effect, STIFFNESS, Term};
use crate::control::{Meter, Stopped};
use crate::cost::MAX_TOTAL;
use crate::function::{Layout, Penalty, Slope};
use crate::lists::Lists;
use crate::variable::{Value, VarId};

/// When a move looks at a sum. Those that can refuse it outright come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Hard,
    Soft,
    /// It is hard, and gives its value to a dependent variable.
    Defining,
}

const ROLES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) variable: u32,
    profile: u32,
}

/// A sum's bounds, and what missing them costs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sum {
    pub(crate) role: Role,
    /// A side that no total can miss is infinite.
    pub(crate) min: f64,
    pub(crate) max: f64,
    /// How far the maximum is above the least total.
    pub(crate) room: f64,
    slope: Slope,
    /// The miss that counts as one unit of violation.
    pub(crate) typical: f64,
}

/// What a value adds to one sum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Addend {
    pub(crate) sum: u32,
    pub(crate) weight: i32,
}

/// A sum in the making: its members, and the weight that their profiles leave out.
#[derive(Debug, Default)]
pub(crate) struct Draft {
    members: Vec<Member>,
    base: i128,
}

#[derive(Debug, Default)]
pub(crate) struct Sums {
    pub(crate) sums: Vec<Sum>,
    pub(crate) members: Lists<Member>,
    profiles: IndexSet<Profile, FxBuildHasher>,
    /// For each slot and role, the addends.
    addends: Lists<Addend>,
    /// For each addend, the place of its member among all members.
    addend_members: Lists<u32>,
    pub(crate) hard: Vec<u32>,
}

impl Sums {
    /// Adds a variable to a draft, unless its weights are too large.
    pub(crate) fn enrol(
        &mut self,
        draft: &mut Draft,
        variable: VarId,
        size: usize,
        weights: &[(Value, i64)],
    ) -> Option<()> {
        let (profile, common) = Profile::new(weights, size)?;
        draft.base += i128::from(common);
        if !profile.listed.is_empty() {
            let profile = self.profiles.insert_full(profile).0 as u32;
            draft.members.push(Member { variable: variable as u32, profile });
        }
        Some(())
    }

    /// Adds a draft under a penalty: as one sum if both sides have the same slope, and else as two.
    pub(crate) fn add(&mut self, draft: &Draft, penalty: Penalty) {
        let profiles = || draft.members.iter().map(|&member| self.profile(member));
        let lowest: f64 = profiles().map(|profile| f64::from(profile.lowest)).sum();
        let highest: f64 = profiles().map(|profile| f64::from(profile.highest)).sum();
        // The largest span may be that of a total or a maximum, beside which no miss would count.
        let mut spans: Vec<u64> = profiles().map(|profile| profile.span() as u64).collect();
        spans.sort_unstable();
        let typical = spans.get(spans.len().saturating_sub(1) / 2).map_or(1.0, |&span| span as f64);

        let harden = |slope: Slope| if slope.cost(1) > MAX_TOTAL { Slope::Hard } else { slope };
        let (under, over) = (harden(penalty.under), harden(penalty.over));
        let [min, max] = [penalty.min, penalty.max].map(|at| (i128::from(at) - draft.base) as f64);
        let min = if min > lowest && under.cost(1) > 0 { min } else { f64::NEG_INFINITY };
        let max = if max < highest && over.cost(1) > 0 { max } else { f64::INFINITY };
        let mut push = |min: f64, max: f64, slope: Slope| {
            if min.is_finite() || max.is_finite() {
                let role = if slope == Slope::Hard { Role::Hard } else { Role::Soft };
                self.sums.push(Sum { role, min, max, room: max - lowest, slope, typical });
                self.members.push(draft.members.iter().copied());
            }
        };
        if under == over && min <= max {
            push(min, max, under);
        } else {
            push(min, f64::INFINITY, under);
            push(f64::NEG_INFINITY, max, over);
        }
    }

    /// Makes each miss of an exact count weigh far more, if swaps can keep that count: all its
    /// members weigh the same, and `is_free` to swap. A search that breaks such a count only gets lost.
    pub(crate) fn stiffen(&mut self, sum: usize, is_free: &dyn Fn(VarId) -> bool) {
        let (Sum { role, typical, .. }, members) = (self.sums[sum], &self.members[sum]);
        let can_swap = |&member: &Member| {
            self.profile(member).span() == typical && is_free(member.variable as VarId)
        };
        if role == Role::Hard && members.iter().all(can_swap) {
            self.sums[sum].typical /= STIFFNESS;
        }
    }

    /// Files the addends under their slots, once every sum has its role.
    pub(crate) fn index(&mut self, layout: &Layout, meter: &mut Meter) -> Result<(), Stopped> {
        let (mut addends, mut places) = (Vec::new(), Vec::new());
        for (sum, Sum { role, .. }) in (0..).zip(&self.sums) {
            self.hard.extend((*role == Role::Hard).then_some(sum));
            for place in self.members.range(sum as usize) {
                let member = self.members.items()[place];
                let (first, listed) =
                    (layout.start(member.variable as usize), &self.profile(member).listed);
                meter.spend(40 * listed.len() as u64)?;
                for &(value, weight) in listed {
                    let list = ROLES * (first + value as usize) + *role as usize;
                    addends.push((list, Addend { sum, weight }));
                    places.push((list, place as u32));
                }
            }
        }
        let lists = if self.sums.is_empty() { 0 } else { ROLES * layout.slots() };
        self.addends = Lists::grouping(lists, &addends);
        meter.check()?;
        self.addend_members = Lists::grouping(lists, &places);
        Ok(())
    }

    pub(crate) fn addend_count(&self) -> usize {
        self.addends.items().len()
    }

    #[inline]
    pub(crate) fn profile(&self, member: Member) -> &Profile {
        &self.profiles[member.profile as usize]
    }

    #[inline]
    pub(crate) fn addends(&self, slot: usize, role: Role) -> &[Addend] {
        if self.sums.is_empty() { &[] } else { &self.addends[ROLES * slot + role as usize] }
    }
}

/// All that a move reads of a sum, side by side.
#[derive(Clone, Copy, Debug)]
struct Total {
    total: f64,
    min: f64,
    max: f64,
    /// A miss of `m` is charged `m * (linear + quadratic * m)`, as cost or as fines.
    linear: f64,
    quadratic: f64,
}

impl Total {
    #[inline]
    fn miss(&self, total: f64) -> f64 {
        // Plain comparisons make single instructions, which `f64::max` does not.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        larger(larger(self.min - total, total - self.max), 0.0)
    }

    #[inline]
    fn charge(&self, total: f64) -> f64 {
        let miss = self.miss(total);
        miss * (self.linear + self.quadratic * miss)
    }

    /// What adding `weight` to a hard sum changes its fine by.
    #[inline]
    fn fine_for(&self, weight: f64) -> f64 {
        self.linear * (self.miss(self.total + weight) - self.miss(self.total))
    }
}

/// One worker's state of the sums.
pub(crate) struct Totals<'s> {
    sums: &'s Sums,
    totals: Vec<Total>,
    is_broken: Vec<bool>,
    /// The places of the members, each sum's holders first, and the inverse of that order.
    order: Vec<u32>,
    rank: Vec<u32>,
    holders: Vec<u32>,
}

impl<'s> Totals<'s> {
    /// The totals when each variable has the value in one of these slots.
    pub(crate) fn new(
        sums: &'s Sums,
        slots: impl Iterator<Item = usize>,
        charge: &mut Charge,
        broken: &mut Broken,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let total = |&Sum { min, max, slope, typical, .. }: &Sum| {
            let (linear, quadratic) = match slope {
                Slope::Hard => (BASE_FINE / typical, 0.0),
                Slope::Linear(weight) => (weight as f64, 0.0),
                Slope::Quadratic(weight) => (0.0, weight as f64),
            };
            Total { total: 0.0, min, max, linear, quadratic }
        };
        let order: Vec<u32> = (0..sums.members.items().len() as u32).collect();
        let mut state = Self {
            sums,
            totals: sums.sums.iter().map(total).collect(),
            is_broken: vec![false; sums.sums.len()],
            rank: order.clone(),
            order,
            holders: vec![0; sums.sums.len()],
        };
        for &sum in &sums.hard {
            meter.spend(10 * sums.members[sum as usize].len() as u64)?;
            sums.members.range(sum as usize).for_each(|at| state.place(sum as usize, at, 0));
        }
        for slot in slots {
            for role in [Role::Hard, Role::Soft, Role::Defining] {
                meter.spend(5 + 10 * sums.addends(slot, role).len() as u64)?;
                state.shift(slot, role, 1.0);
            }
            state.keep_holders(slot, true);
        }
        for (sum, Sum { role, .. }) in sums.sums.iter().enumerate() {
            meter.spend(10)?;
            let due = state.totals[sum].charge(state.totals[sum].total);
            if *role == Role::Soft {
                charge.cost += due;
            } else {
                charge.fines += due;
                state.note(sum as u32, broken);
            }
        }
        Ok(state)
    }

    /// Adds a slot's weights to the hard sums of one role, or with `sign` -1 takes them out. Each sum
    /// goes to `on_change` with the change in its fine, and whether it is now missed.
    #[inline]
    pub(crate) fn count_hard(
        &mut self,
        addends: &[Addend],
        sign: f64,
        mut on_change: impl FnMut(u32, f64, bool),
    ) {
        for &Addend { sum, weight } in addends {
            let (total, weight) = (&mut self.totals[sum as usize], sign * f64::from(weight));
            let fine = total.fine_for(weight);
            total.total += weight;
            on_change(sum, fine, total.miss(total.total) > 0.0);
        }
    }

    /// The same for the soft sums, whose change in cost goes to `effect`.
    #[inline]
    pub(crate) fn count_soft(&mut self, slot: usize, sign: f64, effect: &mut Effect) {
        let addends = self.sums.addends(slot, Role::Soft);
        effect.steps += 3 * addends.len() as u64;
        for &Addend { sum, weight } in addends {
            let total = &mut self.totals[sum as usize];
            let moved = total.total + sign * f64::from(weight);
            effect.charge.cost += total.charge(moved) - total.charge(total.total);
            total.total = moved;
        }
    }

    /// Moves the totals alone.
    #[inline]
    pub(crate) fn shift(&mut self, slot: usize, role: Role, sign: f64) {
        for &Addend { sum, weight } in self.sums.addends(slot, role) {
            self.totals[sum as usize].total += sign * f64::from(weight);
        }
    }

    /// What counting these addends would add to the fines.
    #[inline]
    pub(crate) fn weigh(&self, addends: &[Addend]) -> f64 {
        let fine =
            |addend: &Addend| self.totals[addend.sum as usize].fine_for(addend.weight.into());
        addends.iter().map(fine).sum()
    }

    /// Makes a variable's change from one slot to another last.
    pub(crate) fn keep(&mut self, from: usize, to: usize, broken: &mut Broken) {
        for (slot, is_taken) in [(from, false), (to, true)] {
            self.keep_holders(slot, is_taken);
            for role in [Role::Hard, Role::Defining] {
                self.sums
                    .addends(slot, role)
                    .iter()
                    .for_each(|addend| self.note(addend.sum, broken));
            }
        }
    }

    fn note(&mut self, sum: u32, broken: &mut Broken) {
        let is_broken = self.excess(sum) != 0.0;
        let was_broken = std::mem::replace(&mut self.is_broken[sum as usize], is_broken);
        broken.note(Term::Sum(sum), was_broken, is_broken);
    }

    fn keep_holders(&mut self, slot: usize, is_taken: bool) {
        let sums = self.sums;
        for (at, addend) in sums.addends(slot, Role::Hard).iter().enumerate() {
            let member = sums.addend_members[ROLES * slot + Role::Hard as usize][at];
            self.place(
                addend.sum as usize,
                member as usize,
                if is_taken { addend.weight } else { 0 },
            );
        }
    }

    /// Puts a member that now adds `weight` on its side of the sum's order.
    fn place(&mut self, sum: usize, member: usize, weight: i32) {
        let holds = weight > self.sums.profile(self.sums.members.items()[member]).lowest;
        let border = self.sums.members.range(sum).start + self.holders[sum] as usize;
        let rank = self.rank[member] as usize;
        if holds != (rank < border) {
            let target = if holds { border } else { border - 1 };
            self.holders[sum] = self.holders[sum].wrapping_add_signed(if holds { 1 } else { -1 });
            self.order.swap(rank, target);
            self.rank[self.order[rank] as usize] = rank as u32;
            self.rank[member] = target as u32;
        }
    }

    #[inline]
    pub(crate) fn total(&self, sum: u32) -> f64 {
        self.totals[sum as usize].total
    }

    /// How far the total is above its maximum, or below its minimum with a minus sign.
    #[inline]
    pub(crate) fn excess(&self, sum: u32) -> f64 {
        let total = &self.totals[sum as usize];
        total.miss(total.total).copysign(total.total - total.max)
    }

    /// A random member that can likely raise the sum, or else lower it.
    #[inline]
    pub(crate) fn draw_member(&self, sum: u32, raises: bool, rng: &mut Rng) -> Option<Member> {
        let all = self.sums.members.range(sum as usize);
        let border = all.start + self.holders[sum as usize] as usize;
        let side = if raises { border..all.end } else { all.start..border };
        // A holder may have a still higher weight, and a defining sum keeps no order.
        let ranks = if side.is_empty() { all } else { side };
        let member = |rank: usize| self.sums.members.items()[self.order[rank] as usize];
        (!ranks.is_empty()).then(|| member(rng.usize(ranks)))
    }

    pub(crate) fn fine(&self, sum: u32) -> f64 {
        (self.totals[sum as usize].linear * self.sums.sums[sum as usize].typical).round()
    }

    pub(crate) fn set_fine(&mut self, sum: u32, fine: f64) {
        self.totals[sum as usize].linear = fine / self.sums.sums[sum as usize].typical;
    }
}
