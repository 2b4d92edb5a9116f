//! Global cost functions for softcp: flows, sums, sequences, and [`scheduling`].
//!
//! Applications depend on `softcp`, whose rules lower to these. Each is a
//! [`CostFunction`](cp_core::CostFunction) over the positions of values in their domains.

mod acyclic;
mod changes;
mod error;
mod flow;
mod grammar;
mod linear;
mod maximum;
mod regular;
mod rows;
pub mod scheduling;
mod sequence;
mod subtours;

pub use acyclic::{Acyclic, ArcChoices, CyclicPart};
pub use error::GlobalError;
pub use flow::{AllDifferent, Cardinality, Clash, Inverse, Same};
pub use grammar::{ContextFree, Grammar};
pub use linear::{Linear, Term};
pub use maximum::Maximum;
pub use regular::{Distance, Nfa, Regular};
pub use rows::Rows;
pub use sequence::{Automaton, Compactness, Edges, Groups, Runs, Sequence, Windows};
pub use subtours::NoSubtour;
