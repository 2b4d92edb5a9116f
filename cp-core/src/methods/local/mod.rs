//! Local search: simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over moves that are
//! derived from the rules and evaluated incrementally.
//!
//! It proves nothing, but on timetables, sequences and assignments it finds the best solutions.
//!
//! | Module | Job |
//! |---|---|
//! | `terms` | the forms in which functions are evaluated |
//! | `structure` | a network read into those forms, with its dependent variables and its lines |
//! | `landscape` | one worker's assignment, and the effect of a move on it |
//! | `construction`, `moves` | the first assignment, and the ways to the next |
//! | `walk`, `record` | choosing and judging moves; the best solution so far |
//! | `cooling`, `fines` | what the judge allows, and what it charges for a broken rule |
//! | `search`, `offer` | the phases; the method of the portfolio |
//! | `judge` | the same evaluation for the moves of the row path |

mod construction;
mod cooling;
mod fines;
mod judge;
mod landscape;
mod moves;
mod offer;
mod record;
mod search;
mod structure;
mod terms;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use judge::{Judge, LazyStructure, SharedStructure};
pub(crate) use offer::offer;
