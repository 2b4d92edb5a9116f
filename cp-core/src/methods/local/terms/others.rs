//! The functions that are followed through an [`Evaluator`], one call for each move.

use fastrand::Rng;

use super::{BASE_FINE, Broken, Charge, Effect, Term, Use};
use crate::control::{Meter, Stopped};
use crate::function::{Change, Evaluator, Layout, Score, evaluator_of};
use crate::network::Function;
use crate::variable::{Value, VarId};

/// One function's evaluator, with the tuple that it is at.
pub(crate) struct Follower<'s> {
    pub(crate) scope: &'s [VarId],
    pub(crate) evaluator: Box<dyn Evaluator + 's>,
    tuple: Vec<Value>,
    changes: Vec<Change>,
    pub(crate) kept: Score,
    latest: Score,
}

pub(crate) struct Followers<'s> {
    pub(crate) all: Vec<Follower<'s>>,
    /// Those that the move under way has touched.
    touched: Vec<u32>,
    pub(crate) fines: Vec<f64>,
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
            let mut evaluator = evaluator_of(function.body().as_function(), &own_layout);
            let tuple: Vec<Value> = scope.iter().map(|&variable| values[variable]).collect();
            let kept = evaluator.reset(&tuple);
            meter.spend(200 + 5 * own_layout.slots() as u64 + evaluator.steps())?;
            charge.add(kept, BASE_FINE);
            broken.note(Term::Other(term), false, kept.violation > 0);
            all.push(Follower { scope, evaluator, tuple, changes: Vec::new(), kept, latest: kept });
        }
        Ok(Self { fines: vec![BASE_FINE; all.len()], all, touched: Vec::new() })
    }

    #[inline]
    pub(crate) fn touch(&mut self, at: Use, value: Value) {
        let (follower, position) = (&mut self.all[at.term as usize], at.place as usize);
        if follower.changes.is_empty() {
            self.touched.push(at.term);
        }
        let old = std::mem::replace(&mut follower.tuple[position], value);
        follower.changes.push(Change::new(position, old));
    }

    /// Charges for the positions that were touched.
    #[inline]
    pub(crate) fn evaluate(&mut self, effect: &mut Effect) {
        for &term in &self.touched {
            let follower = &mut self.all[term as usize];
            follower.latest = follower.evaluator.update(&follower.tuple, &follower.changes);
            effect.charge.add(follower.latest - follower.kept, self.fines[term as usize]);
            effect.steps += follower.evaluator.steps();
        }
    }

    pub(crate) fn keep(&mut self, broken: &mut Broken) {
        for term in self.touched.drain(..) {
            let Follower { changes, kept, latest, .. } = &mut self.all[term as usize];
            broken.note(Term::Other(term), kept.violation > 0, latest.violation > 0);
            *kept = *latest;
            changes.clear();
        }
    }

    #[inline]
    pub(crate) fn take_back(&mut self) {
        for term in self.touched.drain(..) {
            let Follower { evaluator, tuple, changes, .. } = &mut self.all[term as usize];
            changes.iter_mut().for_each(|it| std::mem::swap(&mut it.old, &mut tuple[it.position]));
            evaluator.revert(tuple, changes);
            changes.clear();
        }
    }

    pub(crate) fn culprit(&self, term: u32, rng: &mut Rng) -> VarId {
        let Follower { scope, evaluator, tuple, .. } = &self.all[term as usize];
        let blamed = evaluator.culprit(tuple, rng.u32(..) as usize);
        scope[blamed.unwrap_or_else(|| rng.usize(..scope.len()))]
    }
}
