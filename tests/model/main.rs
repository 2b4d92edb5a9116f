//! The typed model, through its public API only.

mod acyclic;
mod brute_force;
mod control;
mod details;
mod diagnostics;
mod diaries;
mod grammar;
mod macros;
mod measured;
mod mistakes;
mod random;
mod random_logic;
mod random_rules;
#[cfg(feature = "serde")]
mod saved;
mod timelines;
mod wards;
mod words;
