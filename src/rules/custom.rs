//! Rules that users define in code.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cp_core::interval::IntervalFunction;
use cp_core::{Body, Change, Cost, Evaluator, Layout, Score, Slope, VarId};
use smallvec::SmallVec;

use super::{Definition, Post, Poster, Report};
use crate::error::Fault;
use crate::expr::narrow;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Objective, Rule, Value, Values, Var, VarList};

/// Violations of a hard rule above this count as equal, so that adding them up cannot overflow.
const MAX_GRADE: u64 = 1 << 20;

/// A rule of your own over any number of variables.
///
/// It is called during the search and never tabulated whole, so its scope may be far too large
/// for a [`table`](crate::table). The solver learns from it only once few combinations are left.
/// Along a row of a roster, the solver guesses a machine from its answers, which gives good rosters
/// but no proof. If the rule can be checked by reading the variables in order, an
/// [`automaton`](crate::automaton) gives both.
///
/// ```
/// use softcp::CostFunction;
/// use softcp::prelude::*;
///
/// /// How many different rooms a teacher uses beyond the first.
/// struct ExtraRooms;
///
/// impl CostFunction for ExtraRooms {
///     type Value = char;
///
///     fn cost(&self, rooms: &[char]) -> u64 {
///         let different: std::collections::BTreeSet<_> = rooms.iter().collect();
///         different.len().saturating_sub(1) as u64
///     }
///
///     fn max_cost(&self, lessons: usize) -> u64 {
///         lessons as u64
///     }
/// }
///
/// let mut model = Model::new();
/// let room = model.vars("room", 8, ['a', 'b', 'c', 'd']);
/// model.require("lab", room[2].is('c'));
/// model.require("gym", room[5].is('d'));
/// model.penalize("walking", 10, ExtraRooms.on(&room));
///
/// let outcome = model.solve()?;
/// assert_eq!(outcome.status(), Status::Optimal);
/// assert_eq!(outcome.cost().unwrap(), 10);
/// # Ok::<(), softcp::Error>(())
/// ```
pub trait CostFunction: Send + Sync + Sized + 'static {
    /// The type of the variables' values.
    type Value: Value;

    /// The violation for one value of each variable; 0 if the rule holds. Equal values must
    /// always give the same answer.
    fn cost(&self, values: &[Self::Value]) -> u64;

    /// A violation that is never exceeded with this many variables.
    fn max_cost(&self, variables: usize) -> u64;

    /// A violation that cannot be avoided while each variable lies from its value in `first` to
    /// its value in `last`, in the order of its domain.
    ///
    /// It lets the search discard whole stretches of ranges that are too wide to list. On any
    /// domain it can prove that there is no solution, so it must never be too high.
    fn lower_bound(&self, first: &[Self::Value], last: &[Self::Value]) -> u64 {
        let _ = (first, last);
        0
    }

    /// Numbers from which [`cost_after_change`](Self::cost_after_change) finds a violation without
    /// reading every value. With `None`, the default, local search calls [`cost`](Self::cost) for
    /// each move.
    ///
    /// ```
    /// use softcp::CostFunction;
    ///
    /// /// How many different rooms, numbered below 10, are used.
    /// struct Rooms;
    ///
    /// impl CostFunction for Rooms {
    ///     type Value = usize;
    ///
    ///     fn cost(&self, rooms: &[usize]) -> u64 {
    ///         (0..10).filter(|room| rooms.contains(room)).count() as u64
    ///     }
    ///
    ///     fn max_cost(&self, _: usize) -> u64 {
    ///         10
    ///     }
    ///
    ///     fn counters(&self, rooms: &[usize]) -> Option<Vec<i64>> {
    ///         let mut lessons = vec![0; 10];
    ///         rooms.iter().for_each(|&room| lessons[room] += 1);
    ///         Some(lessons)
    ///     }
    ///
    ///     fn cost_after_change(&self, rooms: &[usize], at: usize, old: &usize, lessons: &mut [i64]) -> u64 {
    ///         lessons[*old] -= 1;
    ///         lessons[rooms[at]] += 1;
    ///         lessons.iter().filter(|&&count| count > 0).count() as u64
    ///     }
    /// }
    ///
    /// let mut lessons = Rooms.counters(&[1, 1, 4]).unwrap();
    /// assert_eq!(Rooms.cost_after_change(&[1, 1, 1], 2, &4, &mut lessons), 1);
    /// ```
    fn counters(&self, values: &[Self::Value]) -> Option<Vec<i64>> {
        let _ = values;
        None
    }

    /// The violation of `values`, in which `position` has just changed from `old`. It must equal
    /// [`cost`](Self::cost), and bring the [`counters`](Self::counters) up to date.
    ///
    /// It is called millions of times a second, so it should allocate nothing. A move is taken back
    /// by the opposite change.
    fn cost_after_change(
        &self,
        values: &[Self::Value],
        position: usize,
        old: &Self::Value,
        counters: &mut [i64],
    ) -> u64 {
        let _ = (position, old, counters);
        self.cost(values)
    }

    /// Applies the function to variables, as a rule or as an amount to minimize.
    fn on(self, vars: impl VarList<Value = Self::Value>) -> Custom<Self> {
        Custom { function: self, vars: vars.into_vars() }
    }
}

/// A [`CostFunction`] applied to variables.
#[must_use = "a rule does nothing until it is given to a model"]
pub struct Custom<F: CostFunction> {
    function: F,
    vars: Vec<Var<F::Value>>,
}

impl<F: CostFunction> fmt::Debug for Custom<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Custom").field("vars", &self.vars).finish_non_exhaustive()
    }
}

impl<F: CostFunction> Rule for Custom<F> {}

impl<F: CostFunction> Objective for Custom<F> {}

impl<F: CostFunction> Post for Custom<F> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let catalog = poster.catalog();
        let domains = self.vars.iter().map(|&var| catalog.shared_values(var));
        let bound = Bound { function: self.function, domains: domains.collect::<Result<_, _>>()? };
        poster.add(Applied { scope: catalog.ids(&self.vars)?, bound: Arc::new(bound) });
        Ok(())
    }
}

/// A function with its variables' domains, so that it can be called on positions.
struct Bound<F: CostFunction> {
    function: F,
    domains: Vec<Values<F::Value>>,
}

impl<F: CostFunction> Bound<F> {
    /// The values of a row of two months need no heap block.
    fn decode(&self, positions: impl Iterator<Item = usize>) -> SmallVec<[F::Value; 64]> {
        self.domains.iter().zip(positions).map(|(domain, at)| domain.0.get(at)).collect()
    }

    fn cost(&self, positions: impl Iterator<Item = usize>) -> u64 {
        self.function.cost(&self.decode(positions))
    }
}

impl<F: CostFunction> fmt::Debug for Bound<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = std::any::type_name::<F>().split('<').next().unwrap_or_default();
        formatter.write_str(path.rsplit("::").next().unwrap_or(path))
    }
}

struct Applied<F: CostFunction> {
    scope: Vec<VarId>,
    bound: Arc<Bound<F>>,
}

impl<F: CostFunction> fmt::Debug for Applied<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bound.fmt(formatter)
    }
}

impl<F: CostFunction> Definition for Applied<F> {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        report(self.bound.cost(self.scope.iter().map(|&id| values[id])).into(), &self.scope);
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("{self:?}({})", catalog.names(&self.scope))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if out.tabulate_if_small(self)? {
            return Ok(());
        }
        let (slope, most) = (out.slope(), self.bound.function.max_cost(self.scope.len()));
        let limit = if slope == Slope::Hard { 1 } else { narrow(most.into())? };
        out.add(
            &self.scope,
            Body::global(Priced {
                bound: self.bound.clone(),
                slope,
                limit,
                has_bounded: AtomicBool::new(false),
            }),
        )
    }
}

struct Priced<F: CostFunction> {
    bound: Arc<Bound<F>>,
    slope: Slope,
    limit: i64,
    /// Whether the function's `lower_bound` has ever been above zero.
    has_bounded: AtomicBool,
}

impl<F: CostFunction> Priced<F> {
    fn price(&self, violation: u64) -> Cost {
        // A function that passes its own limit is cut off here, and then fails the final check.
        self.slope.cost(violation.min(self.limit as u64) as i64)
    }
}

impl<F: CostFunction> fmt::Debug for Priced<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bound.fmt(formatter)
    }
}

impl<F: CostFunction> cp_core::CostFunction for Priced<F> {
    fn cost(&self, tuple: &[usize]) -> Cost {
        self.price(self.bound.cost(tuple.iter().copied()))
    }

    fn max_cost(&self) -> Cost {
        if self.slope == Slope::Hard { 0 } else { self.slope.cost(self.limit) }
    }

    fn evaluator(&self, _: &Layout) -> Option<Box<dyn Evaluator + '_>> {
        let values = Vec::new();
        Some(Box::new(CustomEvaluator { priced: self, values, counters: None, violation: 0 }))
    }

    fn on_intervals(&self) -> Option<&dyn IntervalFunction> {
        Some(self)
    }
}

impl<F: CostFunction> IntervalFunction for Priced<F> {
    fn minimum(&self, ranges: &[(usize, usize)]) -> Cost {
        let (first, last) = (ranges.iter().map(|at| at.0), ranges.iter().map(|at| at.1));
        self.price(if first.clone().eq(last.clone()) {
            self.bound.cost(first)
        } else {
            let (first, last) = (self.bound.decode(first), self.bound.decode(last));
            let bound = self.bound.function.lower_bound(&first, &last);
            if bound > 0 && self.only_checks() {
                self.has_bounded.store(true, Relaxed);
            }
            bound
        })
    }

    fn only_checks(&self) -> bool {
        !self.has_bounded.load(Relaxed)
    }
}

/// Keeps the user's values decoded, so that a move decodes only those that it changes.
struct CustomEvaluator<'a, F: CostFunction> {
    priced: &'a Priced<F>,
    values: Vec<F::Value>,
    counters: Option<Vec<i64>>,
    violation: u64,
}

impl<F: CostFunction> CustomEvaluator<'_, F> {
    fn follow(&mut self, tuple: &[usize], changes: &[Change]) {
        let Bound { function, domains } = &*self.priced.bound;
        for &Change { position, .. } in changes {
            let new = domains[position].0.get(tuple[position]);
            let old = std::mem::replace(&mut self.values[position], new);
            if let Some(counters) = &mut self.counters {
                self.violation = function.cost_after_change(&self.values, position, &old, counters);
            }
        }
    }

    /// The size of a hard rule's violation shows the search the way towards keeping it.
    fn score(&self) -> Score {
        match self.priced.slope {
            Slope::Hard => Score::new(0, self.violation.min(MAX_GRADE) as i64),
            _ => Score::of(self.priced.price(self.violation)),
        }
    }
}

impl<F: CostFunction> Evaluator for CustomEvaluator<'_, F> {
    fn reset(&mut self, tuple: &[usize]) -> Score {
        let bound = &self.priced.bound;
        self.values.clear();
        self.values.extend(bound.decode(tuple.iter().copied()));
        self.counters = bound.function.counters(&self.values);
        self.violation = bound.function.cost(&self.values);
        self.score()
    }

    fn update(&mut self, tuple: &[usize], changes: &[Change]) -> Score {
        self.follow(tuple, changes);
        if self.counters.is_none() {
            self.violation = self.priced.bound.function.cost(&self.values);
        }
        self.score()
    }

    fn revert(&mut self, tuple: &[usize], changes: &[Change]) {
        self.follow(tuple, changes);
    }

    fn steps(&self) -> u64 {
        40 + if self.counters.is_some() { 0 } else { 3 * self.values.len() as u64 }
    }
}
