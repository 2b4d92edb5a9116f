//! The propagators of the scheduling functions.
//!
//! Each gives a reason for every bound that it moves, as lazy clause generation needs (Ohrimenko,
//! Stuckey and Codish, "Propagation via lazy clause generation", 2009). The invariant is that a
//! reason's statements hold and together imply the new bound. [`Domains::infer`] checks the first
//! half in debug builds, and the tests check the second against brute force. A reason uses the
//! weakest bounds that will do, so that its nogood applies more often.

mod clock;
mod disjunctive;
mod edge_finder;
mod level;
mod successors;
mod theta_tree;
mod timetable;
mod windows;

pub(super) use clock::Clock;
pub(super) use disjunctive::Disjunctive;
pub(super) use edge_finder::EdgeFinder;
pub(super) use level::Level;
pub(super) use successors::Successors;
pub(super) use timetable::Timetable;

use cp_core::interval::{Conflict, Domains, Lit, Span};

/// The most spans for the propagators whose time or reasons can be quadratic.
pub(super) const MAX_SWEPT: usize = 1000;

/// Infers that `span`, if it takes place, starts at `time` or later.
fn delay(
    span: Span,
    time: i64,
    reason: &mut Vec<Lit>,
    domains: &mut Domains,
) -> Result<(), Conflict> {
    let late = span.start.at_least(time);
    if domains.holds(span.present) {
        reason.push(span.present);
        domains.infer(late, reason)
    } else if domains.holds(!late) {
        reason.push(!late);
        domains.infer(!span.present, reason)
    } else {
        Ok(())
    }
}
