//! Moves that change whole paths of a roster.

mod anneal;
mod exchange;
mod mover;
mod pull;
mod start;
mod toll;

pub(super) use anneal::Growth;
pub(super) use exchange::exchange;
pub(super) use mover::Mover;
pub(super) use start::first_roster;
