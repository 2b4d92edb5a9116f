//! Rules that read a diagram, for a function that no other rules state.

use std::sync::Arc;

use cp_core::compile::Sldd;
use cp_core::{Body, Slope, Value, VarId};

use super::scale::Scale;
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::{Catalog, Entry, Role};
use crate::rules::{Definition, Report};
use crate::{Cost, Model};

#[derive(Clone, Copy, Debug)]
enum Part {
    /// One if the assignment has no path.
    Absence,
    /// The cost of its path.
    Units,
    /// Always one.
    Base,
}

#[derive(Clone, Debug)]
struct Lookup {
    sldd: Arc<Sldd>,
    part: Part,
}

/// The variables of `model`, under rules that mean what the diagram says.
pub(super) fn model_of(model: &Model, sldd: &Arc<Sldd>, scale: Scale) -> Model {
    let entry = |(name, part, role, weight): (&str, _, _, _)| Entry {
        name: name.into(),
        definition: Arc::new(Lookup { sldd: Arc::clone(sldd), part }),
        role,
        weight,
        is_squared: false,
        priority: 0,
        stated_as: None,
    };
    let rules = [
        ("compiled rules", Part::Absence, Role::Require, Cost::whole(1)),
        ("compiled costs", Part::Units, Role::Minimize, scale.unit),
        ("compiled costs", Part::Base, Role::Minimize, scale.offset),
    ];
    model.with_entries(rules.map(entry).into())
}

impl Lookup {
    fn amount(&self, values: &[Value]) -> i64 {
        match self.part {
            Part::Absence => self.sldd.evaluate(values).is_none().into(),
            Part::Units => self.sldd.evaluate(values).unwrap_or(0),
            Part::Base => 1,
        }
    }
}

impl Definition for Lookup {
    fn scope(&self) -> Vec<VarId> {
        (0..self.sldd.sizes().len()).collect()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        report(self.amount(values).into(), &[]);
    }

    fn describe(&self, _: &Catalog) -> String {
        format!("a diagram of {} nodes", self.sldd.node_count())
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        out.add(&self.scope(), Body::global(Charged(self.clone(), out.slope())))
    }
}

#[derive(Debug)]
struct Charged(Lookup, Slope);

impl cp_core::CostFunction for Charged {
    fn cost(&self, tuple: &[Value]) -> cp_core::Cost {
        self.1.cost(self.0.amount(tuple))
    }

    fn max_cost(&self) -> cp_core::Cost {
        let highest = self.0.sldd.extreme(super::End::Highest).unwrap_or(0);
        if self.1 == Slope::Hard { 0 } else { self.1.cost(highest.max(1)) }
    }
}
