//! Constraint programming with typed variables and named rules, hard or soft.
//!
//! Declare variables over your own types, state rules in a planner's words, and get the best
//! plan back in those types, with a proof of how good it is.
//!
//! ```
//! use softcp::prelude::*;
//!
//! #[derive(Domain, Clone, Copy, Debug, PartialEq)]
//! enum Shift { Off, Day, Night }
//! use Shift::*;
//!
//! let mut model = Model::new();
//! let week = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
//! let shifts = model.grid("shifts", ["A", "B", "C"], week, Shift::values());
//!
//! for nurse in shifts.rows() {
//!     model.require("rest after nights", pattern!(Night Day).never_in(nurse));
//!     model.require("four days in a row at most", runs(nurse, |s| s != Off).at_most(4));
//!     model.penalize("overtime", 10, count_if(nurse, |s| s != Off).at_most(4));
//! }
//! for day in shifts.columns() {
//!     model.require("day cover", count(day, Day).exactly(1));
//!     model.require("night cover", count(day, Night).exactly(1));
//! }
//! model.penalize("A wants Friday off", 3, shifts[(0, 4)].is(Off));
//!
//! let outcome = model.solve()?;
//! let best = outcome.best().expect("the hard rules can be met");
//! let roster: Grid<Shift> = best.get(&shifts);
//! println!("{roster:?}\n{}", best.breakdown());
//! assert_eq!(outcome.status(), Status::Optimal);
//! assert_eq!(best.cost(), 20);
//! # Ok::<(), softcp::Error>(())
//! ```
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | declare variables | [`Model`], [`Values`], [`Grid`], [`Domain`](derive@Domain), [`Variables`](derive@Variables) |
//! | count and add up | [`count`], [`count_if`], [`sum`], [`total`], [`count_distinct`], [`loads`], [`Expr`] |
//! | look up by a variable | [`element`], [`matrix_element`] |
//! | state conditions | [`Condition`], [`Var`], [`rule!`], [`Rule::only_if`] |
//! | shape sequences | [`runs`], [`successions`], [`windows`], [`groups`], [`pattern!`], [`automaton`] |
//! | carry on from a past, go round a cycle, or read conditions in order | [`Timeline`] |
//! | limit rest and hours by the clock | [`Diary`], [`Staffing`] |
//! | distribute values | [`all_different`], [`all_different_by`], [`cardinality`], [`cardinality_by`], [`same_values`], [`balance`] |
//! | keep a day compact | [`gaps`], [`isolated`] |
//! | order, rank and pair | [`acyclic`], [`circuit`], [`inverse`] |
//! | give your own costs | [`table`], [`sparse_table`], [`cost_function`], [`CostFunction`] |
//! | weigh and rank rules | [`Stated`], [`Weight`], [`Cost`] |
//! | limit and follow a solve | [`Solver`], [`Outcome`] |
//! | explain | [`Solution::breakdown`], [`Solver::conflict`], [`Model::evaluate`] |
//! | replan | [`Model::pin`], [`unchanged`], [`Solver::start_from`], [`Solver::candidates`], [`Alternatives`] |
//! | schedule tasks | [`scheduling`] |
//! | configure, count and infer | `compile` and `inference`, with the `compile` feature |

#![warn(clippy::print_stdout, clippy::print_stderr, clippy::exit)]
#![cfg_attr(not(feature = "compile"), allow(dead_code, reason = "checked in the full build"))]

// The macros name this crate as users do.
extern crate self as softcp;

#[cfg(feature = "compile")]
pub mod compile;
mod cost;
#[cfg(feature = "compile")]
mod count;
mod error;
mod expr;
#[cfg(feature = "formats")]
pub mod formats;
#[cfg(feature = "compile")]
pub mod inference;
mod limits;
mod lower;
#[doc(hidden)]
pub mod macro_support;
mod model;
mod pool;
mod rules;
pub mod scheduling;
mod solve;
mod text;
mod variables;

pub use cp_core::{
    Branching, CancelHandle, Consistency, Decomposition, Growth, MethodKind, Status, StopReason,
    Strategy, UnknownName,
};
pub use cp_macros::{Domain, Variables, cost_function, pattern, rule};
pub use num_rational::Ratio;

pub use cost::{Cost, Weight};
#[cfg(feature = "compile")]
pub use count::Count;
pub use error::Error;
pub use expr::{
    Condition, Expr, all, any, count, count_distinct, count_distinct_by, count_if, count_true,
    element, gaps, isolated, matrix_element, max_of, min_of, predicate, spread, sum, total,
};
pub use model::{Assignment, Model, RuleInfo, Stated, unchanged};
pub use rules::{
    Acyclic, AllDifferent, Automaton, Balance, Cardinality, Cell, CostFunction, Custom, Derivation,
    DerivationCost, Edges, Grammar, Groups, Imbalance, Matching, NeverIn, Objective, OnlyIf,
    Pattern, Rule, Runs, SameValues, Successions, Table, Windows, acyclic, all_different,
    automaton, balance, cardinality, dense_table, groups, runs, runs_of, same_values, sparse_table,
    successions, table, windows,
};
pub use rules::{
    AllDifferentBy, CardinalityBy, Circuit, Inverse, Loads, all_different_by, cardinality_by,
    circuit, inverse, loads,
};
pub use rules::{Diary, IntoTimeline, Rest, RollingTime, Staffing, StaffingVars, Timeline};
pub use solve::{
    Alternatives, Breakdown, CheckedRule, Conflict, Diagnostics, Outcome, Progress, RuleCost,
    Selection, Solution, Solver, Statistics, Violation,
};
#[cfg(feature = "serde")]
pub use solve::{SavedOutcome, SavedSolution};
use variables::Name;
pub use variables::{
    AnyVar, Axis, Domain, Grid, Integer, Line, LineIter, Scope, Shape, Value, Values, Var, VarList,
    Variables, Vars,
};

/// What most models need: `use softcp::prelude::*;`.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::scheduling::{Task, TaskVar, cumulative, makespan, no_overlap};
    #[doc(no_inline)]
    pub use crate::{
        Condition, Cost, Domain, Edges, Expr, Grammar, Grid, Line, Model, Outcome, Pattern, Rule,
        Solution, Status, Values, Var, Variables, acyclic, all, all_different, any, automaton,
        balance, cardinality, cost_function, count, count_if, count_true, dense_table, groups,
        max_of, min_of, pattern, predicate, rule, runs, runs_of, same_values, sparse_table, spread,
        successions, sum, table, total, unchanged, windows,
    };
}

/// Compiles and runs the Rust code in the README and the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/solving.md")]
    struct Solving;
    #[doc = include_str!("../docs/presolve.md")]
    struct Presolve;
    #[doc = include_str!("../docs/rostering.md")]
    struct Rostering;
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/cookbook.md")]
    struct Cookbook;
    #[doc = include_str!("../docs/cookbook-rosters.md")]
    struct CookbookForRosters;
    #[doc = include_str!("../docs/applications.md")]
    struct Applications;
    #[doc = include_str!("../docs/scheduling.md")]
    struct Scheduling;
    #[cfg(feature = "compile")]
    #[doc = include_str!("../docs/compiling.md")]
    struct Compiling;
    #[cfg(feature = "compile")]
    #[doc = include_str!("../docs/inference.md")]
    struct Inference;
    #[doc = include_str!("../docs/formats.md")]
    struct Formats;
}
