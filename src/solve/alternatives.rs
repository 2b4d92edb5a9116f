//! More than one solution.

use cp_core::{Control, Status, StopReason, VarId};

use super::job::Job;
use super::stages::{self, verify};
use crate::error::Fault;
use crate::expr::Logic;
use crate::lower::{Lowered, Purpose, Weighing};
use crate::rules::{distinct, flatten};
use crate::{Condition, Error, Solution, Solver, Vars, Weight, count_true};

const CONTEXT: &str = "the search for alternatives";

/// A search for several solutions. Get one from [`Solver::alternatives`].
///
/// The solver's limits cover each request as a whole.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let digit = model.vars("digit", 3, 0..=2);
/// model.minimize("size", total(&digit));
///
/// let mut all = model.solver().alternatives();
/// assert_eq!(all.costing_at_most(1)?.count(), 4);
/// assert!(all.is_complete());
///
/// let mut first_digits = model.solver().alternatives().distinct_on(digit[0]);
/// assert_eq!(first_digits.all()?.count(), 3);
///
/// let cheapest = model.solver().alternatives().best(5)?;
/// let costs: Vec<_> = cheapest.solutions().iter().map(Solution::cost).collect();
/// assert_eq!(costs, [0, 1, 1, 1, 2]);
///
/// let far_apart = model.solver().alternatives().diverse(2, 3)?;
/// assert_eq!(far_apart.solutions()[1].get(&digit), [1, 1, 1]);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is searched until solutions are asked for"]
pub struct Alternatives<'a> {
    solver: Solver<'a>,
    distinct_on: Vec<VarId>,
    /// What a running listing borrows.
    listing: Option<(Lowered, Weighing, Control)>,
    is_complete: bool,
}

impl<'a> Solver<'a> {
    /// Turns to the search for several solutions.
    pub fn alternatives(self) -> Alternatives<'a> {
        let distinct_on = (0..self.model.variable_count()).collect();
        Alternatives { solver: self, distinct_on, listing: None, is_complete: false }
    }
}

impl Alternatives<'_> {
    /// Tells solutions apart by these variables only, in place of all. Of those that agree on
    /// them, a cheapest one stands for the rest.
    pub fn distinct_on(mut self, vars: impl Vars) -> Self {
        let catalog = self.solver.model.catalog();
        match flatten(&vars).into_iter().map(|var| catalog.any_id(var)).collect() {
            Ok(ids) => self.distinct_on = distinct(ids),
            Err(fault) => self.solver.model.reject(fault.blame(CONTEXT)),
        }
        self
    }

    /// Every solution, in no particular order. Each is found when it is asked for.
    ///
    /// The listing has its own search, on one thread, and priorities play no part in it.
    ///
    /// # Errors
    /// As [`Solver::solve`], if a range is too wide to list, or if the solver is
    /// [relaxed](Solver::relaxed).
    pub fn all(&mut self) -> Result<impl Iterator<Item = Result<Solution, Error>>, Error> {
        self.list(None)
    }

    /// As [`all`](Self::all), but only those whose [cost](Solution::cost) is `limit` or less.
    ///
    /// # Errors
    /// As [`all`](Self::all).
    pub fn costing_at_most<W: Weight>(
        &mut self,
        limit: W,
    ) -> Result<impl Iterator<Item = Result<Solution, Error>>, Error> {
        self.list(Some(crate::cost::exact(&limit).map_err(|fault| fault.blame(CONTEXT))?))
    }

    /// Whether the latest listing reached its end, and was not cut short by a limit.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    fn list(
        &mut self,
        limit: Option<crate::Cost>,
    ) -> Result<impl Iterator<Item = Result<Solution, Error>>, Error> {
        let Self { solver: Solver { model, settings, limits, .. }, is_complete, .. } = self;
        *is_complete = false;
        model.check()?;
        if settings.is_relaxed {
            return Err(
                Fault::Invalid("a relaxed solver cannot list; use `best`".into()).blame(CONTEXT)
            );
        }
        let weighing = Weighing { limit, ..Weighing::sum_of(&model.levels(false), false) };
        let control = limits.start();
        let mut search = match model.lower_with(&weighing, Purpose::Solve, &control) {
            Err(Error::Stopped(_)) => None,
            lowered => {
                let (lowered, weighing, control) =
                    &*self.listing.insert((lowered?, weighing, control));
                let network = lowered.network();
                Some((
                    cp_core::enumerate(network, network.top(), &self.distinct_on, control)?,
                    lowered,
                    weighing,
                ))
            }
        };
        Ok(std::iter::from_fn(move || {
            let (found, lowered, weighing) = search.as_mut()?;
            let next = found.next();
            *is_complete = found.is_complete();
            next.map(|(assignment, cost)| verify(model, lowered, weighing, &assignment, cost))
        }))
    }

    /// The `count` best solutions, best first. There are fewer if the model has fewer.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn best(self, count: usize) -> Result<Selection, Error> {
        self.diverse(count, 1)
    }

    /// Up to `count` solutions, any two of which differ on at least `distance` variables.
    ///
    /// Each is the best that is so far from all earlier ones. The solves share the limits equally.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn diverse(self, count: usize, distance: usize) -> Result<Selection, Error> {
        let Solver { mut model, settings, limits, mut callbacks } = self.solver;
        let (original, mut job) = (model.clone(), Job::new(limits));
        model.check()?;
        let mut selection = Selection { solutions: Vec::new(), stop: StopReason::Finished };
        for left in (1..=count).rev() {
            // With very many asked for, an equal share would be too small for the first.
            let part = Job::new(job.share(left.min(MAX_SHARES)));
            let outcome = stages::solve(&model, &settings, part, &mut callbacks)?;
            job.absorb(outcome.statistics());
            if matches!(outcome.status(), Status::Feasible | Status::Unknown) {
                selection.stop = outcome.stop_reason();
            }
            let Some(best) = outcome.best() else { break };
            selection.solutions.push(original.solution(best.positions())?);
            let differs = self.distinct_on.iter().map(|&id| {
                let position = best.positions()[id];
                !Condition::leaf(move |_| Ok(Logic::Is(id, position)))
            });
            model.insist("distance", count_true(differs).at_least(distance.max(1)));
        }
        tiny_sort::stable::sort_by(&mut selection.solutions, Solution::rank);
        Ok(selection)
    }
}

/// The most parts into which what is left of a limit is divided.
const MAX_SHARES: usize = 20;

/// The solutions picked by [`Alternatives::best`] or [`Alternatives::diverse`].
#[derive(Clone, Debug)]
pub struct Selection {
    solutions: Vec<Solution>,
    stop: StopReason,
}

impl Selection {
    /// The solutions, best first.
    pub fn solutions(&self) -> &[Solution] {
        &self.solutions
    }

    /// The solutions, best first, without the rest.
    pub fn into_solutions(self) -> Vec<Solution> {
        self.solutions
    }

    /// `Finished` if every pick is proved. Otherwise, the limit that cut a search short.
    pub fn stop_reason(&self) -> StopReason {
        self.stop
    }
}
