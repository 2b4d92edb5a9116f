//! Prices and rosters from smoothed shortest paths.
//!
//! If each minimum of a shortest path is replaced by a smooth one, the path becomes a flow that
//! spreads over all nearly shortest paths, and that changes gradually with the prices (Mensch and
//! Blondel, 2018). The bound is then a smooth function of the prices, which an accelerated gradient
//! method climbs quickly (Nesterov, 2005). No paths are stored, and sixteen rows are solved at once,
//! so a *sweep* over all rows takes a small part of the time of a round of column generation.
//!
//! 1. [`merged`] joins the rows' graphs, and [`batch`] and [`terms`] lay them out for [`sweep`].
//! 2. [`ascent`] moves the prices while the smoothing shrinks.
//! 3. [`hardening`] then draws each flow towards a single path, which gives a roster.
//!
//! Invariant: nothing here is a proof. It only proposes prices, whose bound is then computed in
//! integers, and paths, which a roster then scores exactly.

mod ascent;
mod batch;
mod hardening;
mod lanes;
mod merged;
mod sweep;
mod terms;
#[cfg(test)]
mod tests;

pub(super) use ascent::Ascent;
pub(super) use batch::Layout;
pub(super) use hardening::Hardening;
pub(super) use sweep::Sweeper;
