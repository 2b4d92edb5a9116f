//! The trait that every global cost function implements.

mod evaluator;
mod exhaustive;
mod layout;
mod machine;
pub mod outline;
mod penalty;
mod sums;
mod tuples;

use std::any::Any;
use std::fmt::Debug;

use crate::control::{Meter, Stopped};
use crate::cost::Cost;
use crate::interval::IntervalFunction;
use crate::variable::Value;

pub use evaluator::{Change, Evaluator, Score, evaluator_of};
pub(crate) use exhaustive::MAX_TRIED_TUPLES;
pub use exhaustive::exhaustive_oracle;
pub use layout::Layout;
pub use machine::{Machine, MachineState, Step, run_machine};
pub use penalty::{Penalty, Slope};
pub(crate) use sums::Addend;
pub use sums::{SumBuilder, Sums};
pub use tuples::Tuples;

/// A cost function given by a rule, not by a table.
///
/// Only [`cost`](Self::cost) and [`max_cost`](Self::max_cost) are required. The other methods
/// reveal structure that makes solving faster; each must agree with `cost`.
pub trait CostFunction: Any + Debug + Send + Sync {
    /// The cost of a full tuple: zero or more, and [`TOP`](crate::TOP) if it is forbidden.
    fn cost(&self, tuple: &[Value]) -> Cost;

    /// A cost that no allowed tuple exceeds. It is zero for a hard constraint.
    fn max_cost(&self) -> Cost;

    /// Creates one worker's oracle.
    ///
    /// The default is [`exhaustive_oracle`].
    ///
    /// # Errors
    /// If the meter stops the work.
    fn oracle(&self, layout: &Layout, _meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        Ok(exhaustive_oracle(self, layout))
    }

    /// The function as a machine that reads its scope in order, which lets it be fused and priced.
    fn machine(&self) -> Option<&dyn Machine> {
        None
    }

    /// The function as penalties on sums, which lets it be priced without being a machine.
    fn sums(&self, _layout: &Layout) -> Option<Sums> {
        None
    }

    /// Creates one worker's incremental evaluator for local search. A function that has
    /// [`sums`](Self::sums) or a [`machine`](Self::machine) needs none of its own.
    fn evaluator(&self, _layout: &Layout) -> Option<Box<dyn Evaluator + '_>> {
        None
    }

    /// If the function is a sum, how to make others of its kind. Presolve rewrites sums, and gives
    /// the new ones this kind's oracles.
    #[doc(hidden)]
    fn sum_builder(&self) -> Option<SumBuilder> {
        None
    }

    /// The function as one that reasons on bounds, for scopes with interval variables.
    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        None
    }

    /// The function as a machine, a resource or a sum, which lets tasks be searched as orders.
    fn outline(&self) -> Option<outline::Outline> {
        None
    }
}

/// Minimizes a cost function plus an offset on each (position, value).
///
/// An oracle belongs to one worker and may keep buffers and warm starts between calls. It is not
/// told about backtracking: each call stands alone.
pub trait Oracle: Send {
    /// Returns the minimum over all tuples of the cost plus the tuple's offsets.
    ///
    /// `offsets` and `marginals` are indexed by the [`Layout`]. An offset is [`TOP`](crate::TOP)
    /// for a value outside the current domain; the others may be negative, and their sums do not
    /// overflow. `tuple` receives a tuple that reaches the minimum, and `marginals` the minimum
    /// over the tuples that use each value. Where no tuple is allowed, the answer is `TOP`.
    ///
    /// An oracle may answer with lower bounds, and with any tuple of the current domains, as long
    /// as it is exact when each position has a single value left.
    ///
    /// # Errors
    /// If the meter stops the work. A long call spends as it goes, and the oracle stays usable.
    fn minimize(
        &mut self,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Cost, Stopped>;

    /// Whether it knows nothing but the cost of single tuples. The caller of a solve is told of such
    /// functions, since they slow it down.
    fn only_checks(&self) -> bool {
        false
    }

    /// Whether every answer is exact. Only then does the engine move costs *into* the function.
    fn is_exact(&self) -> bool;

    /// Says which removed values keep the minimum at `bound` or above, for the learning search.
    ///
    /// Each offset is zero or [`TOP`](crate::TOP), each position has a value left, and no tuple of
    /// the values left costs less than `bound`. The call sets `needed` for enough removed values
    /// that this stays true when all other values come back. Those that are set already stay
    /// removed, and relying on them is free. The default sets it for every removed value.
    ///
    /// # Errors
    /// If the meter stops the work.
    fn explain(
        &mut self,
        offsets: &[Cost],
        _bound: Cost,
        needed: &mut [bool],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        needed
            .iter_mut()
            .zip(offsets)
            .for_each(|(needed, &offset)| *needed = offset >= crate::cost::TOP);
        meter.spend(offsets.len() as u64)
    }

    /// Whether [`explain`](Self::explain) does better than the default. The learning search then
    /// runs the oracle beside the function's [`sums`](CostFunction::sums).
    fn can_explain(&self) -> bool {
        false
    }

    /// Lets the engine keep the last answer's bound by moving costs, although the oracle is not
    /// exact. With `Some(n)`, every tuple costs at least the minimum, plus an `n`-th of what each
    /// of its values' marginals has above the minimum.
    ///
    /// That always holds for the arity, and for 1 if the marginals come from the reduced costs of
    /// a linear programme. It suits an oracle that finds its bound again after such a move.
    fn sharers(&self) -> Option<usize> {
        None
    }
}
