//! The kinds of rule. Each has a public builder, and a [`Definition`] that the model keeps.

mod acyclic;
mod alphabet;
mod arithmetic;
mod automaton;
mod balance;
mod cardinality;
mod cells;
mod circuit;
mod custom;
mod definition;
mod diary;
mod different;
mod grammar;
mod inverse;
mod items;
mod loads;
mod machine;
mod only_if;
mod pattern;
mod same;
mod sparse;
mod table;
mod table_pool;
mod tally;
mod timeline;
mod wide_different;

pub use acyclic::{Acyclic, acyclic};
pub(crate) use alphabet::Alphabet;
pub use automaton::{Automaton, Successions, automaton, successions};
pub use balance::{Balance, Imbalance, balance};
pub use cardinality::{Cardinality, CardinalityBy, cardinality, cardinality_by};
pub use cells::Cell;
pub(crate) use cells::tabulate;
pub use circuit::{Circuit, circuit};
pub use custom::{CostFunction, Custom};
pub(crate) use definition::{Definition, Form, Post, Poster, Report};
pub use definition::{Objective, Rule};
pub use diary::{Diary, Rest, RollingTime, Staffing, StaffingVars};
pub use different::{AllDifferent, AllDifferentBy, all_different, all_different_by};
pub use grammar::{Derivation, DerivationCost, Grammar};
pub use inverse::{Inverse, inverse};
pub(crate) use items::{Combination, CountedItems, Keyed};
pub use loads::{Loads, loads};
pub(crate) use only_if::Guarded;
pub use only_if::OnlyIf;
pub use pattern::{Matching, NeverIn, Pattern};
pub use same::{SameValues, same_values};
pub use sparse::sparse_table;
pub use table::{Table, dense_table, table};
pub(crate) use table_pool::{Source, TablePool};
pub use tally::{Edges, Groups, Runs, Windows, groups, runs, runs_of, windows};
pub(crate) use timeline::Items;
pub use timeline::{IntoTimeline, Timeline};

use cp_core::VarId;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{AnyVar, Vars};

/// A scope without its repeats, in the order of first use.
pub(crate) fn distinct(scope: Vec<VarId>) -> Vec<VarId> {
    if scope.is_sorted_by(|earlier, later| earlier < later) {
        return scope;
    }
    scope.into_iter().collect::<IndexSet<_, FxBuildHasher>>().into_iter().collect()
}

pub(crate) fn flatten(vars: &impl Vars) -> Vec<AnyVar> {
    let mut list = Vec::new();
    vars.collect(&mut list);
    list
}

/// Implements `Debug` for a builder that holds closures.
macro_rules! opaque_debug {
    ($name:ident $(<$($parameter:tt),*>)?) => {
        impl$(<$($parameter),*>)? std::fmt::Debug for $name$(<$($parameter),*>)? {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use opaque_debug;
