//! The engine behind softcp: cost function networks, and the methods that solve them.
//!
//! Applications depend on `softcp`, which lowers typed models to the [`Network`] of this crate.
//! A network is immutable and shared; [`solve`] gives each worker its own state.
//!
//! What is documented here is enough to build a network, to add a kind of [`CostFunction`] and to
//! solve. The hidden items serve `softcp` alone, which pins this crate's version, and may change.

#![warn(clippy::print_stdout, clippy::print_stderr, clippy::exit)]
#![cfg_attr(
    not(feature = "compile"),
    allow(dead_code, unreachable_pub, reason = "checked in the full build")
)]

#[cfg(feature = "compile")]
#[doc(hidden)]
pub mod compile;
mod consistency;
mod control;
pub mod cost;
mod decompose;
mod diagram;
mod error;
mod function;
#[cfg(feature = "compile")]
#[doc(hidden)]
pub mod inference;
pub mod interval;
mod join;
mod lists;
mod methods;
mod named;
mod network;
mod options;
mod portfolio;
mod presolve;
mod simd;
mod solve;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod thresholds;
mod variable;

pub use control::{CancelHandle, Control, Meter, StopReason, Stopped};
#[doc(hidden)]
pub use control::{DropLater, DropLater as Bulk};
pub use cost::{Cost, TOP};
pub use decompose::Decomposition;
pub use diagram::machine_oracle;
pub use error::SolveError;
#[doc(hidden)]
pub use function::SumBuilder;
pub use function::outline;
pub use function::{
    Change, CostFunction, Evaluator, Layout, Machine, MachineState, Oracle, Penalty, Score, Slope,
    Step, Sums, Tuples, evaluator_of, exhaustive_oracle, run_machine,
};
pub use methods::MethodKind;
pub use methods::tree::{Enumeration, enumerate};
pub use named::UnknownName;
pub use network::{Body, DenseTable, Function, Network, NetworkBuilder, NetworkError, SparseTable};
pub use options::{Branching, Consistency, Growth, Options, Strategy};
pub use solve::{BoundLevel, Diagnostics, Observer, Progress, Report, Status, root_bound, solve};
pub use variable::{Value, VarId};
