//! Global cost functions for softcp.

mod error;
mod flow;
mod linear;
mod regular;
mod rows;
pub mod scheduling;
mod sequence;

pub use error::GlobalError;
pub use flow::{AllDifferent, Cardinality, Clash, Same};
pub use linear::{Linear, Term};
pub use regular::{Distance, Nfa, Regular};
pub use rows::Rows;
pub use sequence::{Automaton, Edges, Groups, Runs, Sequence, Windows};
