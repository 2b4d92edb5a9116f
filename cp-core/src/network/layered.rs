//! A decision diagram as a cost function.

use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost};
use crate::diagram::{Counted, Diagram, NodeId, Valuation, machine_oracle};
use crate::function::{
    CostFunction, Layout, Machine, MachineState, Oracle, Penalty, Step, run_machine,
};
use crate::variable::Value;

/// A machine whose states are the nodes of a diagram with one layer for each position.
#[derive(Debug)]
pub(crate) struct Layered {
    pub(crate) diagram: Diagram<Counted>,
    /// What the total of the arcs' tallies costs.
    pub(crate) penalty: Option<Penalty>,
}

impl CostFunction for Layered {
    fn cost(&self, tuple: &[Value]) -> Cost {
        run_machine(self, tuple)
    }

    fn max_cost(&self) -> Cost {
        let Some(offset) = self.diagram.offset() else { return 0 };
        let (mut most, mut highest_total) = (offset.cost, offset.tally);
        for layer in self.diagram.layers() {
            let weights = || layer.arcs().iter().map(|arc| arc.weight);
            most = cost::add(most, weights().map(|weight| weight.cost).max().unwrap_or(0));
            highest_total += weights().map(|weight| weight.tally).max().unwrap_or(0);
        }
        cost::add(most, self.penalty.map_or(0, |it| it.max_cost(offset.tally, highest_total)))
    }

    fn oracle(&self, layout: &Layout, meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        machine_oracle(self, layout, meter)
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }
}

impl Machine for Layered {
    #[inline]
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        let layer = &self.diagram.layers()[position];
        let node = (state < layer.width() as MachineState).then_some(state as NodeId)?;
        let arc = layer.follow(node, value)?;
        let paid = if position == 0 { self.diagram.offset()?.then(arc.weight) } else { arc.weight };
        (!paid.is_forbidden())
            .then(|| Step::to(arc.target.into()).costing(paid.cost).counting(paid.tally))
    }

    fn penalty(&self) -> Option<Penalty> {
        self.penalty
    }
}
