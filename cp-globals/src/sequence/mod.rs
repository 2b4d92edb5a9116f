//! Rules that read a sequence of variables in order. Each is a [`Machine`](cp_core::Machine).
//!
//! A rule only says what its state is and what each step costs. The engine unfolds it into layers
//! and finds shortest paths through them (Demassey, Pesant and Rousseau, "A cost-regular based
//! hybrid column generation approach", 2006). Every rule keeps the same invariant: no step has a
//! negative cost, so the cost of a prefix is a lower bound on every sequence that starts with it.

/// Implements `CostFunction` for a machine with an inherent `highest_cost`.
macro_rules! cost_function_of_machine {
    ($machine:ty) => {
        impl cp_core::CostFunction for $machine {
            fn cost(&self, tuple: &[cp_core::Value]) -> cp_core::Cost {
                cp_core::run_machine(self, tuple)
            }

            fn max_cost(&self) -> cp_core::Cost {
                self.highest_cost()
            }

            fn oracle(
                &self,
                layout: &cp_core::Layout,
                meter: &mut cp_core::Meter,
            ) -> Result<Box<dyn cp_core::Oracle + '_>, cp_core::Stopped> {
                cp_core::machine_oracle(self, layout, meter)
            }

            fn machine(&self) -> Option<&dyn cp_core::Machine> {
                Some(self)
            }
        }
    };
}

mod automaton;
mod compactness;
mod groups;
mod runs;
mod windows;

use cp_core::{Cost, MachineState, Step, TOP};

pub(crate) use automaton::highest_allowed;
pub use automaton::{Automaton, Sequence};
pub use compactness::Compactness;
pub use groups::Groups;
pub use runs::{Edges, Runs};
pub use windows::Windows;

/// The step to `next` at this cost, unless the cost forbids it.
#[inline]
fn allowed_step(next: MachineState, cost: Cost) -> Option<Step> {
    debug_assert!(cost >= 0, "a step never gives cost back");
    (cost < TOP).then(|| Step::to(next).costing(cost))
}
