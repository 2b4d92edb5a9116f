//! Global cost functions for softcp.

mod error;
mod linear;
mod rows;
pub mod scheduling;
mod sequence;

pub use error::GlobalError;
pub use linear::{Linear, Term};
pub use rows::Rows;
pub use sequence::{Automaton, Edges, Groups, Runs, Sequence, Windows};
