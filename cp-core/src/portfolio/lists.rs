//! The methods of each strategy. Each decides from the network's measures whether it applies.

use super::{guessing, parts};
use crate::methods::{
    Context, Entry, elimination, knapsacks, learning, local, orders, rotation, rows, tree,
};
use crate::options::Strategy;

/// A function that offers a method for a network, or nothing. A few offer several that share state.
pub(crate) type Offering = for<'a> fn(&Context<'a>) -> Vec<Entry<'a>>;

/// The methods of `auto`. On a tie, the earlier one gets the turn.
const AUTO: &[Offering] = &[
    rotation::offer,
    rows::offer,
    elimination::offer,
    tree::offer_dolls,
    tree::offer_btd,
    tree::offer,
    knapsacks::offer,
    local::offer,
    orders::offer,
    learning::offer,
];

/// All the methods of a strategy.
pub(crate) fn offerings(strategy: Strategy) -> impl Iterator<Item = Offering> {
    let derived: &[Offering] =
        if strategy == Strategy::Auto { &[parts::offer, guessing::offer] } else { &[] };
    derived.iter().chain(on_whole(strategy)).copied()
}

/// Those of them that take the network whole. A part gets only these, and is not divided again.
pub(super) fn on_whole(strategy: Strategy) -> &'static [Offering] {
    match strategy {
        Strategy::Auto => AUTO,
        Strategy::Dfbb => &[tree::offer_dfbb],
        Strategy::Hbfs => &[tree::offer_hbfs],
        Strategy::Lds => &[tree::offer_lds],
        Strategy::Vns => &[tree::offer_vns],
        Strategy::Ve => &[elimination::offer],
        Strategy::Cte => &[elimination::offer_cte],
        Strategy::Btd => &[tree::offer_btd, tree::offer_vns],
        Strategy::RdsBtd => &[tree::offer_first_dive, tree::offer_dolls, tree::offer_vns],
        Strategy::Rows => &[rows::offer, tree::offer_hbfs],
        Strategy::Learning => &[learning::offer],
        Strategy::Local => &[local::offer, tree::offer_hbfs],
    }
}
