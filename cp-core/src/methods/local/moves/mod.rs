//! The moves of local search. They know no problem: each is derived from a kind of rule.
//!
//! A move starts from one variable, changes some more so that the hard rules that count values still
//! hold, and leaves the verdict to its caller.

mod assignment;
mod chains;
mod lines;
mod tours;

use fastrand::Rng;

use super::landscape::{Culprit, Landscape};
use crate::variable::{Value, VarId};
use assignment::Assigner;

/// All values of a domain up to this size are weighed, and of a larger one a stretch of as many.
pub(super) const WEIGHED: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    /// One variable takes another value.
    Change,
    /// Two variables of a firmest line trade values.
    Swap,
    /// Two variables that share any rule trade values.
    LooseSwap,
    /// A change, after which one culprit of each broken rule takes its best value, a few times over.
    Ejection,
    /// The same after a swap.
    SwapEjection,
    /// Two values trade places on as few variables as the hard rules allow.
    Kempe,
    /// Two lines trade values at as few positions as the hard rules allow.
    TwinChain,
    /// Two lines trade the values of a stretch.
    TwinBlock,
    /// A stretch of a line is reversed.
    Reversal,
    /// A block of a line is taken out, and put back in elsewhere.
    Insertion,
    /// Several variables of a line share out their values in the cheapest way.
    Assignment,
    /// A stretch of a tour is reversed, or put in elsewhere.
    Tour,
}

/// Where a move's first variable comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Any,
    /// A holder of a hard sum. Where most cells of a grid are empty, this finds the others.
    Holder,
    /// A culprit of a broken term.
    Broken,
}

/// A landscape with what it takes to make moves on it.
pub(super) struct Mover<'s> {
    pub(super) landscape: Landscape<'s>,
    pub(super) rng: Rng,
    /// What a unit of fines is worth in cost, when values are weighed.
    pub(super) rate: f64,
    /// The largest random energy that is added to a value's then.
    pub(super) noise: f64,
    /// The most values that are weighed.
    pub(super) breadth: usize,
    /// The terms among the landscape's others that want a tour.
    tours: Vec<usize>,
    assigner: Assigner,
    /// The variables and values of a move that is worked out before it is made.
    plan: Vec<(VarId, Value)>,
}

impl<'s> Mover<'s> {
    pub(super) fn new(landscape: Landscape<'s>, rng: Rng) -> Self {
        let is_tour = &landscape.followers.is_tour;
        Self {
            tours: (0..is_tour.len()).filter(|&term| is_tour[term]).collect(),
            landscape,
            rng,
            rate: 1.0,
            noise: 0.0,
            breadth: WEIGHED,
            assigner: Assigner::default(),
            plan: Vec::new(),
        }
    }

    /// The moves that the network's rules give rise to.
    pub(super) fn repertoire(&self) -> Vec<Move> {
        let structure = self.landscape.structure;
        let (lines, has_counts) = (structure.lines.count(), !structure.sums.hard.is_empty());
        let can_mend = has_counts
            || structure.pairs.hard_count() > 0
            || structure.tables.tables.iter().any(|it| !it.is_defining && it.costs.forbids_some());
        let moves = [
            (Move::Change, true),
            (Move::Swap, lines > 0),
            (Move::LooseSwap, lines != 1),
            (Move::Ejection, can_mend),
            (Move::SwapEjection, can_mend && lines > 0),
            (Move::Kempe, can_mend),
            (Move::TwinChain, can_mend && lines > 1),
            (Move::TwinBlock, lines > 1),
            (Move::Reversal, lines > 0),
            (Move::Insertion, lines > 0),
            (Move::Assignment, has_counts),
            (Move::Tour, !self.tours.is_empty()),
        ];
        moves.into_iter().filter(|it| it.1).map(|it| it.0).collect()
    }

    /// Makes the changes of one move, unless the draw leads nowhere. Either way the caller keeps
    /// them or takes them back.
    #[inline]
    pub(super) fn propose(&mut self, kind: Move, origin: Origin) -> Option<()> {
        self.landscape.effect.steps += 12;
        if kind == Move::Tour {
            return self.turn_tour();
        }
        let start = self.draw_start(origin)?;
        let variable = start.variable;
        match kind {
            Move::Change => self.change(start, origin == Origin::Broken),
            Move::Swap | Move::LooseSwap => {
                let partner = self.draw_partner(variable, kind == Move::Swap)?;
                self.swap(variable, partner)
            }
            Move::Ejection => {
                let is_weighed = origin != Origin::Any && self.rng.bool();
                self.change(start, is_weighed).map(|()| self.eject())
            }
            Move::SwapEjection => {
                let partner = self.draw_partner(variable, true)?;
                self.swap(variable, partner).map(|()| self.eject())
            }
            Move::Kempe => self.change(start, false).map(|()| self.trade_values(variable)),
            Move::TwinChain => self.trade_between_twins(variable),
            Move::TwinBlock => self.trade_blocks(variable),
            Move::Reversal | Move::Insertion => self.turn_stretch(variable, kind == Move::Reversal),
            Move::Assignment => self.assign(variable),
            Move::Tour => None,
        }
    }

    #[inline]
    fn draw_start(&mut self, origin: Origin) -> Option<Culprit> {
        let Self { landscape, rng, .. } = self;
        let start = match origin {
            Origin::Any => {
                return rng.choice(&landscape.structure.movable).copied().map(Culprit::plain);
            }
            Origin::Holder => {
                let sum = *rng.choice(&landscape.structure.sums.hard)?;
                let member = landscape.totals.draw_member(sum, false, rng)?;
                landscape.effect.steps += 8;
                Culprit { variable: member.variable as usize, duty: Some((member, false)) }
            }
            Origin::Broken => {
                let term = landscape.broken.get(rng.usize(..landscape.broken.len()));
                let culprit = landscape.culprit(term, rng)?;
                landscape.source(culprit, rng)?
            }
        };
        landscape.is_open(start.variable).then_some(start)
    }

    /// Gives the variable its best other value if `is_weighed`, and else a random one.
    #[inline]
    fn change(&mut self, start: Culprit, is_weighed: bool) -> Option<()> {
        let (variable, structure) = (start.variable, self.landscape.structure);
        let value = if is_weighed {
            self.best_value(start)?.0
        } else {
            // Leaving the last value out, and putting it in for the current one, wastes no draw.
            let (&last, rest) = structure.allowed[variable].split_last()?;
            let drawn = rest[self.rng.usize(..rest.len())];
            (if drawn as Value == self.landscape.value(variable) { last } else { drawn }) as Value
        };
        self.landscape.allows(variable, value).then(|| self.landscape.set(variable, value))
    }

    /// Whether the culprit may take the value, and does its duty with it.
    #[inline]
    fn would_help(&self, culprit: Culprit, value: Value) -> bool {
        self.landscape.can_take(culprit.variable, value)
            && culprit.duty.is_none_or(|(member, raises)| {
                let profile = self.landscape.structure.sums.profile(member);
                let (new, old) =
                    (profile.weight(value), profile.weight(self.landscape.value(culprit.variable)));
                if raises { new > old } else { new < old }
            })
    }

    /// Of the values that would help, the one that the early terms like best, with the rise in energy.
    fn best_value(&mut self, culprit: Culprit) -> Option<(Value, f64)> {
        let (variable, structure) = (culprit.variable, self.landscape.structure);
        let allowed = &structure.allowed[variable];
        let first = if allowed.len() > self.breadth { self.rng.usize(..allowed.len()) } else { 0 };
        let stretch = allowed[first..].iter().chain(&allowed[..first]).take(self.breadth);
        // In a large domain, the stretch would miss the few values that add to the sum.
        let listed = culprit.duty.filter(|_| allowed.len() > self.breadth);
        let listed =
            listed.and_then(|duty| self.rng.choice(&structure.sums.profile(duty.0).listed));
        self.landscape.count(variable, -1.0);
        let current =
            self.landscape.weigh(variable, self.landscape.value(variable)).energy(self.rate);
        let mut best: Option<(Value, f64)> = None;
        for &value in stretch.chain(listed.map(|entry| &entry.0)) {
            self.landscape.effect.steps += 4;
            if self.would_help(culprit, value as Value) {
                let energy =
                    self.landscape.weigh(variable, value as Value).energy(self.rate) - current;
                let energy = energy + self.noise * self.rng.f64();
                if best.is_none_or(|(_, least)| energy < least) {
                    best = Some((value as Value, energy));
                }
            }
        }
        self.landscape.count(variable, 1.0);
        best
    }

    /// A variable that shares a line with this one, a firmest line if `is_firm`. Otherwise it may
    /// share a pair table instead.
    #[inline]
    fn draw_partner(&mut self, variable: VarId, is_firm: bool) -> Option<VarId> {
        let (structure, rng) = (self.landscape.structure, &mut self.rng);
        let neighbours = structure.pairs.neighbours(variable);
        match structure.lines.draw_seat(variable, is_firm, rng) {
            Some(seat) if is_firm || neighbours.is_empty() || rng.bool() => {
                rng.choice(structure.lines.scope(seat.line)).copied()
            }
            _ => rng.choice(neighbours).map(|&other| other as VarId),
        }
    }

    #[inline]
    fn swap(&mut self, first: VarId, second: VarId) -> Option<()> {
        self.landscape.swap(first, second).then_some(())
    }

    /// Makes the planned changes, if all of them are possible and there is one.
    fn carry_out(&mut self) -> Option<()> {
        let Self { landscape, plan, .. } = self;
        landscape.effect.steps += 4 * plan.len() as u64;
        plan.retain(|&(variable, value)| value != landscape.value(variable));
        let is_possible = plan.iter().all(|&(variable, value)| landscape.can_take(variable, value));
        (is_possible && !plan.is_empty()).then_some(())?;
        // A plan that follows a broken tour may come to a variable twice.
        plan.iter().try_for_each(|&(variable, value)| {
            (!landscape.assignment.is_changed(variable)).then(|| landscape.set(variable, value))
        })
    }

    /// A number from 1 to `most`, where each order of magnitude is as likely as any other.
    #[inline]
    fn draw_length(&mut self, most: usize) -> usize {
        let scale = 2_usize << self.rng.u32(..=most.ilog2());
        self.rng.usize(1..=scale.min(most))
    }
}
