//! The functions that are followed through their evaluators, with one call for each move.

use fastrand::Rng;

use super::{BASE_FINE, Broken, Charge, Effect, STIFFNESS, Term, Use};
use crate::control::{Meter, Stopped};
use crate::function::Layout;
use crate::methods::Follower;
use crate::network::Function;
use crate::variable::{Value, VarId};

pub(crate) struct Followers<'s> {
    pub(crate) all: Vec<Follower<'s>>,
    /// Those that the move under way has touched.
    touched: Vec<u32>,
    pub(crate) fines: Vec<f64>,
    /// Whether each wants a tour. Moves can keep one, so breaking it is fined as for an exact count.
    pub(crate) is_tour: Vec<bool>,
}

impl<'s> Followers<'s> {
    pub(crate) fn new(
        functions: &[&'s Function],
        layout: &Layout,
        values: &[Value],
        charge: &mut Charge,
        broken: &mut Broken,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut all = Vec::new();
        for (term, function) in (0..).zip(functions) {
            let scope = function.scope();
            let own_layout = Layout::new(scope.iter().map(|&variable| layout.size(variable)));
            let follower = Follower::new(function, &own_layout, values);
            meter.spend(200 + 5 * own_layout.slots() as u64 + follower.evaluator.steps())?;
            charge.add(follower.kept, BASE_FINE);
            broken.note(Term::Other(term), false, follower.kept.violation > 0);
            all.push(follower);
        }
        let is_tour = all.iter().map(|it| it.evaluator.successor(0, 0).is_some()).collect();
        Ok(Self { fines: vec![BASE_FINE; all.len()], is_tour, all, touched: Vec::new() })
    }

    #[inline]
    pub(crate) fn touch(&mut self, at: Use, value: Value) {
        let follower = &mut self.all[at.term as usize];
        self.touched.extend((!follower.is_touched()).then_some(at.term));
        follower.touch(at.place as usize, value);
    }

    /// Charges for the positions that were touched.
    #[inline]
    pub(crate) fn evaluate(&mut self, effect: &mut Effect) {
        for &term in &self.touched {
            let follower = &mut self.all[term as usize];
            let stiffness = if self.is_tour[term as usize] { STIFFNESS } else { 1.0 };
            effect
                .charge
                .add(follower.evaluate() - follower.kept, stiffness * self.fines[term as usize]);
            effect.steps += follower.evaluator.steps();
        }
    }

    pub(crate) fn keep(&mut self, broken: &mut Broken) {
        for term in self.touched.drain(..) {
            let follower = &mut self.all[term as usize];
            let was_broken = follower.kept.violation > 0;
            follower.keep();
            broken.note(Term::Other(term), was_broken, follower.kept.violation > 0);
        }
    }

    #[inline]
    pub(crate) fn take_back(&mut self) {
        self.touched.drain(..).for_each(|term| self.all[term as usize].take_back());
    }

    pub(crate) fn culprit(&self, term: u32, rng: &mut Rng) -> VarId {
        let Follower { scope, evaluator, tuple, .. } = &self.all[term as usize];
        let blamed = evaluator.culprit(tuple, rng.u32(..) as usize);
        scope[blamed.unwrap_or_else(|| rng.usize(..scope.len()))]
    }
}
