//! Ranking the values of one variable.

use super::job::Job;
use super::stages;
use crate::{Error, Outcome, Solution, Solver, Status, Value, Var};

const CONTEXT: &str = "the ranking of candidates";

impl Solution {
    /// Who can take this shift, if nothing else changes? Each value of `var`, with this solution
    /// changed to it. The best comes first, and those that break hard rules last.
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let duty = model.vars("duty", 2, ["A", "B", "C"]);
    /// model.require("one duty each", all_different(&duty));
    /// model.minimize("pay", sum(&duty, |person| if person == "C" { 9 } else { 5 }));
    /// let plan = model.evaluate(model.assignment().with(&duty, vec!["A", "B"]))?;
    ///
    /// let ranked = plan.candidates(duty[1])?;
    /// let verdicts: Vec<_> = ranked.iter().map(|(who, plan)| (*who, plan.is_feasible())).collect();
    /// assert_eq!(verdicts, [("B", true), ("C", true), ("A", false)]);
    /// assert_eq!(ranked[1].1.cost() - plan.cost(), 4);
    /// # Ok::<(), softcp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the variable is of another model, or has more than 2^24 values.
    pub fn candidates<T: Value>(&self, var: Var<T>) -> Result<Vec<(T, Solution)>, Error> {
        let values = self.model().catalog().listed(var).map_err(|fault| fault.blame(CONTEXT))?;
        let (mut positions, mut ranked) = (self.positions().to_vec(), Vec::new());
        for (position, value) in values.iter().enumerate() {
            positions[var.any.index as usize] = position;
            ranked.push((value, self.model().solution(&positions)?));
        }
        tiny_sort::stable::sort_by(&mut ranked, |(_, left), (_, right)| {
            right.is_feasible().cmp(&left.is_feasible()).then_with(|| left.rank(right))
        });
        Ok(ranked)
    }
}

impl Solver<'_> {
    /// Who can take this shift, if the rest may change too? Each value of `var`, with the outcome
    /// of a solve in which it is pinned. The best comes first, and the infeasible last.
    ///
    /// The solves share the limits equally.
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let duty = model.vars("duty", 2, ["A", "B", "C"]);
    /// model.require("one duty each", all_different(&duty));
    /// model.require("leave", duty[0].is_not("B"));
    /// model.minimize("pay", sum(&duty, |person| if person == "C" { 9 } else { 5 }));
    ///
    /// let ranked = model.solver().candidates(duty[0])?;
    /// let costs: Vec<_> = ranked.iter().map(|(who, outcome)| (*who, outcome.cost())).collect();
    /// assert_eq!(costs, [("A", Some(10.into())), ("C", Some(14.into())), ("B", None)]);
    /// # Ok::<(), softcp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`](Self::solve) and [`Solution::candidates`].
    pub fn candidates<T: Value>(mut self, var: Var<T>) -> Result<Vec<(T, Outcome)>, Error> {
        self.model.check()?;
        let values = self.model.catalog().listed(var).map_err(|fault| fault.blame(CONTEXT))?.iter();
        let (mut job, mut ranked) = (Job::new(self.limits), Vec::new());
        for (left, value) in (1..=values.len()).rev().zip(values) {
            let (mut model, mut settings) = (self.model.clone(), self.settings.clone());
            model.pin(var, value.clone());
            if let Some(start) = settings.start.as_mut().filter(|start| start.get(var).is_some()) {
                start.set(var, &value);
            }
            let part = Job::new(job.share(left));
            let outcome = stages::solve(&model, &settings, part, &mut self.callbacks)?;
            job.absorb(outcome.statistics());
            ranked.push((value, outcome));
        }
        tiny_sort::stable::sort_by(&mut ranked, |(_, left), (_, right)| {
            match (left.best(), right.best()) {
                (Some(left), Some(right)) => left.rank(right),
                _ => {
                    let place =
                        |of: &Outcome| (of.best().is_none(), of.status() == Status::Infeasible);
                    place(left).cmp(&place(right))
                }
            }
        });
        Ok(ranked)
    }
}
