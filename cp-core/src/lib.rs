//! The engine behind softcp: cost function networks, and the methods that solve them.
//!
//! Applications depend on `softcp`, which lowers typed models to the [`Network`] of this crate.
//! A network is immutable and shared; [`solve`] gives each worker its own state.

#![warn(clippy::print_stdout, clippy::print_stderr, clippy::exit)]

mod blocks;
pub mod compile;
mod control;
pub mod cost;
mod decompose;
mod diagram;
mod eliminate;
mod engine;
mod function;
pub mod inference;
pub mod interval;
mod named;
mod network;
mod reformulate;
mod search;
mod solve;
#[cfg(any(test, feature = "testing"))]
pub mod testing;

pub use control::{Bulk, CancelHandle, Control, Meter, StopReason, Stopped};
pub use cost::{Cost, TOP};
pub use decompose::Decomposition;
pub use diagram::machine_oracle;
pub use function::{
    CostFunction, Layout, Machine, MachineState, Oracle, Penalty, Slope, Step, Sums,
    exhaustive_oracle, run_machine,
};
pub use named::UnknownName;
pub use network::{
    Body, DenseTable, Function, Network, NetworkBuilder, NetworkError, SparseTable, Tuples, Value,
    VarId,
};
pub use search::{Enumeration, enumerate};
pub use solve::*;
