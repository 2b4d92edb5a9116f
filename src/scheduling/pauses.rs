//! The rule that ties the duration of a task that pauses to its start.

use std::sync::Arc;

use cp_core::{Body, Cost, CostFunction, Value, VarId};
use cp_globals::scheduling::Pausing;

use super::activities::Activities;
use super::calendar::describe;
use super::var::{Length, Timing};
use crate::Rule;
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::{Definition, Post, Poster, Report};

/// The name under which a model states that rule.
pub(super) const PAUSES: &str = "pauses";

/// States the rule once for each calendar that the task may have.
pub(super) struct Pauses(pub(super) Arc<Timing>);

impl Rule for Pauses {}

impl Post for Pauses {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let calendars = &self.0.calendars;
        let is_new = |&at: &usize| !calendars[..at].contains(&calendars[at]);
        for first in (0..calendars.len()).filter(is_new) {
            let mut timing = Timing::clone(&self.0);
            let marked: Arc<[bool]> = calendars.iter().map(|it| *it == calendars[first]).collect();
            if let (Length::ByMachine(machine, _), true) = (&timing.work, marked.contains(&false)) {
                timing.only_on = Some((*machine, marked));
            }
            timing.calendars = [calendars[first].clone()].into();
            let (timing, mut activities) = (Arc::new(timing), Activities::default());
            activities.push(&timing, poster.catalog())?;
            let work = activities.length(&timing.work);
            let build = |weight| {
                let (activity, breaks) = (activities.list[0].clone(), timing.calendars[0].clone());
                Pausing::new(activity, work.clone(), breaks, weight)
            };
            poster.add(Pause { function: build(1)?, activities, timing });
        }
        Ok(())
    }
}

#[derive(Debug)]
struct Pause {
    activities: Activities,
    timing: Arc<Timing>,
    /// It costs 1 where the rule is broken.
    function: Pausing,
}

impl Definition for Pause {
    fn scope(&self) -> Vec<VarId> {
        self.activities.scope()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        if self.function.cost(&self.activities.tuple(values)) > 0 {
            report(1, &self.scope());
        }
    }

    fn describe(&self, _: &Catalog) -> String {
        let Timing { name, calendars, .. } = &*self.timing;
        match describe(&calendars[0]).as_str() {
            "" => format!("{name} lasts as long as its work"),
            breaks => format!("{name} starts at an open time and pauses during {breaks}"),
        }
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let weight: Cost = out.slope().cost(1);
        // The variable of the work is in the scope already, so its position stays the same.
        let work = self.activities.clone().length(&self.timing.work);
        self.activities.lower(out, |mut list| {
            Pausing::new(list.remove(0), work, self.timing.calendars[0].clone(), weight)
                .map(Body::global)
        })
    }
}
