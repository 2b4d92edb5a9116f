//! Lowering: from a model's rules to a cost function network in one exact unit.

mod advice;
mod functions;
mod linear;
mod logic;
mod pigeonhole;
mod products;
mod quantities;
mod ranges;
mod shapes;
mod state;
mod sums;
mod switched;
mod timeline;
mod weighing;
mod windows;
mod words;
pub(crate) mod wrappers;

use cp_core::{Control, Network, Value};

pub(crate) use advice::advice;
pub(crate) use functions::shift_to_zero;
pub(crate) use ranges::NARROW;
pub(crate) use state::Lowering;
pub(crate) use timeline::Follower;
pub(crate) use weighing::{Level, Span, Weighing};

use self::state::Derive;
use crate::error::Fault;
use crate::{Cost, Error, Model, StopReason};

/// What the network is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Finding cheap assignments. A hidden variable may have slack that only adds to the cost.
    Solve,
    /// Counting or exporting. Hidden variables are functions of the user's, and ranges are
    /// enumerated where they can be.
    Exact,
}

/// A model as a network. Its first variables are the model's, in order; hidden ones follow.
pub(crate) struct Lowered {
    network: Network,
    unit: Cost,
    offset: Cost,
    derived: Vec<Derive>,
    /// Whether an assignment can cost more in the network than in the model.
    has_slack: bool,
    /// For each function, the index of its rule. Those that several rules share come last, with none.
    origins: Vec<u32>,
}
crate::rules::opaque_debug!(Lowered);

impl Model {
    /// Lowers every rule. With several priorities, each level is scaled to outweigh those below.
    pub(crate) fn lower(&self, purpose: Purpose, control: &Control) -> Result<Lowered, Error> {
        self.check()?;
        self.lower_with(&Weighing::lexicographic(self, purpose, control)?, purpose, control)
    }

    /// Whether the model's soft rules have more than one priority.
    pub(crate) fn has_levels(&self) -> bool {
        self.levels(false).len() > 1
    }

    /// Whether the model is stated as a score to maximize, with nothing to minimize.
    #[cfg(feature = "formats")]
    pub(crate) fn maximizes(&self) -> bool {
        use crate::model::Role;
        let has = |role| self.entries().iter().any(|entry| entry.role == role);
        has(Role::Maximize) && !has(Role::Minimize)
    }

    pub(crate) fn lower_with(
        &self,
        weighing: &Weighing,
        purpose: Purpose,
        control: &Control,
    ) -> Result<Lowered, Error> {
        let blame = |fault: Fault, name: &str| match fault {
            Fault::Stopped => Error::Stopped(control.reached().unwrap_or(StopReason::Cancelled)),
            _ => fault.in_rule(name),
        };
        let unit = weighing.unit(self)?;
        let as_bounds = if weighing.prefers_bounds { self.arithmetic_ranges() } else { Vec::new() };
        let mut out = Lowering::new(
            self.catalog(),
            &as_bounds,
            purpose,
            weighing.is_relaxed,
            control.meter(),
        );
        out.timelines.lines = timeline::Lines::of(self.entries());
        for (index, entry) in self.entries().iter().enumerate() {
            let next = self.entries().get(index + 1);
            if next.is_some_and(|next| weighing.is_covered(entry, next, unit)) {
                continue;
            }
            let lowered = weighing.price(entry, unit).and_then(|price| match price {
                Some(price) => out.lower_rule(index, price, &*entry.definition),
                None => Ok(()),
            });
            lowered.map_err(|fault| blame(fault, &entry.name))?;
        }
        let dearest = self.entries().get(out.dearest_rule()).map_or("", |entry| &entry.name);
        let lowered = out.finish(unit, weighing.limit).map_err(|fault| blame(fault, dearest))?;
        log::debug!(
            "lowered {} rules to {} functions on {} variables, in units of {unit}",
            self.entries().len(),
            lowered.network.functions().len(),
            lowered.network.variable_count(),
        );
        Ok(lowered)
    }
}

impl Lowered {
    pub(crate) fn network(&self) -> &Network {
        &self.network
    }

    /// The index of the rule that a function of the network states.
    pub(crate) fn rule_of(&self, function: usize) -> Option<usize> {
        self.origins.get(function).map(|&rule| rule as usize)
    }

    /// What one unit of network cost is in the user's terms. It is above zero.
    pub(crate) fn unit(&self) -> Cost {
        self.unit
    }

    /// The user's cost when the network's is zero.
    pub(crate) fn offset(&self) -> Cost {
        self.offset
    }

    /// A network cost in the user's terms.
    pub(crate) fn cost(&self, network_cost: cp_core::Cost) -> Cost {
        let scaled = self.unit.checked_mul(network_cost.min(self.network.top()).into());
        self.offset + scaled.expect("lowering checked the cost of the network's top")
    }

    /// The network cost that an assignment stays below if the user's cost is at most `limit`.
    pub(crate) fn top_for(&self, limit: Cost) -> cp_core::Cost {
        top_for(limit, self.offset, self.unit)
    }

    /// Whether an assignment of this network cost can have this cost in the model.
    pub(crate) fn agrees(&self, network_cost: cp_core::Cost, cost: Cost) -> bool {
        cost == self.cost(network_cost) || (self.has_slack && cost < self.cost(network_cost))
    }

    /// Extends values for the user's variables to the hidden ones, if none is missing.
    pub(crate) fn extend(&self, partial: &[Option<Value>]) -> Vec<Option<Value>> {
        let mut extended = partial.to_vec();
        if let Some(mut values) = partial.iter().copied().collect::<Option<Vec<Value>>>() {
            self.derived.iter().for_each(|derive| values.push(derive(&values)));
            extended = values.into_iter().map(Some).collect();
        }
        extended.resize(self.network.variable_count(), None);
        extended
    }
}

fn top_for(limit: Cost, offset: Cost, unit: Cost) -> cp_core::Cost {
    let units = limit.checked_add(-offset).and_then(|room| room.checked_div(unit));
    let units = units.map_or(if limit < offset { -1 } else { i128::MAX }, Cost::floor);
    units.clamp(-1, (cp_core::TOP - 1).into()) as cp_core::Cost + 1
}
