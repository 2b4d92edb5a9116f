//! What the rule of a shared resource means, and the functions that state it.

use cp_core::{Body, Slope, Value, VarId};
use cp_globals::scheduling::{Activity, Cumulative, Quantity, SchedulingError, VaryingCumulative};

use super::activities::{Activities, Period};
use super::profile::Profile;
use crate::error::Fault;
use crate::expr::{Nested, Sum, Terms};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::{Definition, Report, distinct};

/// A demand that one variable of up to this many values decides becomes an optional activity for
/// each value. Those are modes, which the searches and the bounds know best.
const MAX_MODES: usize = 16;

#[derive(Clone, Debug)]
pub(super) enum Demand {
    Fixed(i64),
    /// It is never below zero.
    Varying(Box<Sum>),
}

impl Demand {
    pub(super) fn of(sum: Sum) -> Result<Self, Fault> {
        let (least, most) = sum.terms.range();
        if !sum.nested.is_empty() {
            let (zero, floor) = (Terms::constant(0), Sum::from(Terms::constant(0)));
            let nested = vec![(1, Nested::Max(vec![sum, floor]))];
            Ok(Self::Varying(Box::new(Sum { terms: zero, nested })))
        } else if least < 0 {
            Err(SchedulingError::Negative("demand", least as i64).into())
        } else {
            Ok(if least == most { Self::Fixed(least as i64) } else { Self::Varying(Box::new(sum)) })
        }
    }

    fn at(&self, values: &[Value]) -> i64 {
        match self {
            Self::Fixed(demand) => *demand,
            Self::Varying(sum) => sum.value(values) as i64,
        }
    }

    fn most(&self) -> i64 {
        match self {
            Self::Fixed(demand) => *demand,
            Self::Varying(sum) => sum.magnitude() as i64,
        }
    }

    fn scope(&self) -> Vec<VarId> {
        if let Self::Varying(sum) = self { sum.scope() } else { Vec::new() }
    }
}

#[derive(Debug)]
pub(super) struct Resource {
    activities: Activities,
    periods: Vec<Period>,
    demands: Vec<Demand>,
    profile: Profile,
}

impl Resource {
    pub(super) fn new(
        activities: Activities,
        demands: Vec<Demand>,
        profile: Profile,
    ) -> Result<Self, Fault> {
        let resource = Self { periods: activities.periods()?, activities, demands, profile };
        resource.function(resource.demands.iter().map(Demand::most))?;
        Ok(resource)
    }

    /// The hard rule, for given demands.
    fn function(&self, demands: impl Iterator<Item = i64>) -> Result<Cumulative, SchedulingError> {
        let (capacity, drops) = self.profile.within(self.activities.horizon())?;
        let users = self.activities.list.iter().cloned().zip(demands);
        Cumulative::new(users.chain(drops).collect(), capacity, Slope::Hard)
    }

    /// States the rule for some of the tasks, with their demands.
    fn limit<'d>(
        &self,
        mut activities: Activities,
        demands: impl Iterator<Item = &'d Demand>,
        out: &mut Lowering,
    ) -> Result<(), Fault> {
        let ((capacity, drops), slope) = (self.profile.within(activities.horizon())?, out.slope());
        let (mut fixed, mut varying) = (Vec::new(), Vec::new());
        for (index, demand) in demands.enumerate() {
            let terms = match demand {
                Demand::Fixed(demand) => Terms::constant((*demand).into()),
                Demand::Varying(sum) => out.linear_form(sum)?,
            };
            match terms.iter().collect::<Vec<_>>()[..] {
                [] => fixed.push((activities.list[index].clone(), terms.constant as i64)),
                [(id, map)] if map.size() <= MAX_MODES && !out.is_interval(id) => {
                    for value in 0..map.size() {
                        let mode = activities.in_mode(index, id, value, map.size())?;
                        fixed.push((mode, (terms.constant + map.at(value)) as i64));
                    }
                }
                _ => {
                    let (id, lowest) = out.as_range(&terms)?;
                    let demand = Quantity::range(activities.position(id), lowest, out.size(id));
                    varying.push((activities.list[index].clone(), demand));
                }
            }
        }
        let (listed, amounts): (Vec<Activity>, Vec<i64>) = fixed.into_iter().chain(drops).unzip();
        let (others, quantities): (Vec<Activity>, Vec<Quantity>) = varying.into_iter().unzip();
        activities.lower_these([listed, others].concat(), out, |list| {
            if quantities.is_empty() {
                let users = list.into_iter().zip(amounts).collect();
                return Cumulative::new(users, capacity, slope).map(Body::global);
            }
            let demands = amounts.into_iter().map(Quantity::constant).chain(quantities);
            VaryingCumulative::new(list.into_iter().zip(demands).collect(), capacity, slope)
                .map(Body::global)
        })
    }
}

impl Definition for Resource {
    fn scope(&self) -> Vec<VarId> {
        self.activities
            .scope()
            .into_iter()
            .chain(self.demands.iter().flat_map(Demand::scope))
            .collect()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let (tuple, list) = (self.activities.tuple(values), &self.activities.list);
        let function = self.function(self.demands.iter().map(|demand| demand.at(values)));
        let function =
            function.expect("the largest demands were accepted when the rule was stated");
        if let Some((excess, time)) = function.overload(&tuple) {
            let runs =
                |&at: &usize| list[at].at(&tuple).is_some_and(|it| (it.0..it.1).contains(&time));
            let running = (0..list.len()).filter(runs);
            let mut involved = self.activities.variables(running.clone());
            involved.extend(running.flat_map(|at| self.demands[at].scope()));
            report(excess.into(), &distinct(involved));
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let users = self.activities.describe(|index| match &self.demands[index] {
            Demand::Fixed(demand) => format!(": {demand}"),
            Demand::Varying(sum) => format!(": {}", sum.describe(catalog)),
        });
        format!("cumulative({users}) <= {}", self.profile.describe())
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        // A soft rule pays for the highest peak of all, which no period knows by itself.
        if out.slope() != Slope::Hard || self.periods.is_empty() {
            return self.limit(self.activities.clone(), self.demands.iter(), out);
        }
        self.periods.iter().try_for_each(|Period { members, activities }| {
            self.limit(activities.clone(), members.iter().map(|&index| &self.demands[index]), out)
        })
    }
}
