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
mod phrasings;
mod random;
mod random_logic;
mod random_rules;
mod rotating;
#[cfg(feature = "serde")]
mod saved;
mod timelines;
mod wards;
mod words;
