//! A rule over conditions as one machine over their variables.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use cp_core::{
    Body, Cost, CostFunction, Layout, Machine, MachineState, Meter, Oracle, Penalty, Step, Stopped,
    TOP, Value, cost, machine_oracle, run_machine,
};

use super::reader::{MAX_WIDTH, Reader};

/// A machine that is told of conditions in their order, a few at a time. It starts in state 0.
pub(crate) trait Follower: Debug + Send + Sync + 'static {
    /// Takes the `settled` conditions, of which those in `holding` hold. `None` forbids that.
    fn follow(&self, state: MachineState, settled: Range<usize>, holding: &[u32]) -> Option<Step>;

    /// As [`Machine::finish`].
    fn finish(&self, state: MachineState) -> Cost;

    /// As [`Machine::penalty`].
    fn penalty(&self) -> Option<Penalty> {
        None
    }

    /// As [`CostFunction::max_cost`].
    fn max_cost(&self) -> Cost;
}

/// A function with a machine, which reads 0 or 1 for each condition. Two are equal if they are the
/// same shared function.
#[derive(Clone, Debug)]
pub(super) struct EachTruth(pub(super) Body);

impl EachTruth {
    fn machine(&self) -> &dyn Machine {
        self.0.as_function().machine().expect("only a machine follows a reader")
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self.0.as_function()).addr()
    }
}

impl PartialEq for EachTruth {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl Eq for EachTruth {}

impl Hash for EachTruth {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.address().hash(hasher);
    }
}

impl Follower for EachTruth {
    fn follow(&self, state: MachineState, settled: Range<usize>, holding: &[u32]) -> Option<Step> {
        let (machine, mut total) = (self.machine(), Step::to(state));
        for condition in settled {
            let holds = holding.binary_search(&(condition as u32)).is_ok();
            let step = machine.step(condition, total.next, holds.into())?;
            total =
                step.costing(cost::add(total.cost, step.cost)).counting(total.tally + step.tally);
        }
        (total.cost < TOP).then_some(total)
    }

    fn finish(&self, state: MachineState) -> Cost {
        self.machine().finish(state)
    }

    fn penalty(&self) -> Option<Penalty> {
        self.machine().penalty()
    }

    fn max_cost(&self) -> Cost {
        self.0.as_function().max_cost()
    }
}

/// The state is the follower's state times [`NODES`], plus the reader's node.
#[derive(Debug)]
pub(super) struct Composed<F> {
    pub(super) reader: Arc<Reader>,
    pub(super) follower: F,
}

const NODES: MachineState = MAX_WIDTH as MachineState;

impl<F: Follower> Machine for Composed<F> {
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        let read = self.reader.read(position, (state % NODES) as usize, value);
        let mut step = self.follower.follow(state / NODES, read.settled, read.holding)?;
        step.next = step.next * NODES + read.next as MachineState;
        Some(step)
    }

    fn finish(&self, state: MachineState) -> Cost {
        self.follower.finish(state / NODES)
    }

    fn penalty(&self) -> Option<Penalty> {
        self.follower.penalty()
    }
}

impl<F: Follower> CostFunction for Composed<F> {
    fn cost(&self, tuple: &[Value]) -> Cost {
        run_machine(self, tuple)
    }

    fn max_cost(&self) -> Cost {
        self.follower.max_cost()
    }

    fn oracle(&self, layout: &Layout, meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        machine_oracle(self, layout, meter)
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }
}
