//! What the sequence rules read: variables or conditions in order, with a past or in a cycle.

mod items;
mod track;

pub(crate) use items::Items;
pub(super) use track::{Track, cycle_with_past};

use super::opaque_debug;
use crate::{Condition, Error, Solution, Value, Var, VarList};

/// A sequence with a past, a sequence that goes round, or a sequence of conditions.
///
/// [`runs`](crate::runs), [`windows`](crate::windows), [`successions`](crate::successions),
/// [`automaton`](crate::automaton) and the rules of a [`Pattern`](crate::Pattern) all take one in
/// place of a list of variables.
///
/// ```
/// use softcp::Timeline;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let works = model.vars("works", 7, bool::values());
/// let days = Timeline::new(&works).after([false, true, true]);
/// model.require("three days at most", runs_of(&days, true).at_most(3));
/// model.require("two days off", runs_of(&days, false).at_least(2).edges(Edges::Open));
/// model.maximize("early days", count(&works[..3], true));
/// assert_eq!(model.solve()?.best().unwrap().score(), 1);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a timeline does nothing until a rule reads it"]
pub struct Timeline<'a, T> {
    pub(super) source: Source<'a, T>,
    pub(super) past: Vec<T>,
    pub(super) is_cyclic: bool,
}
opaque_debug!(Timeline<'a, T>);

#[derive(Clone)]
pub(super) enum Source<'a, T> {
    Variables(Vec<Var<T>>),
    Conditions {
        conditions: Vec<Condition<'a>>,
        /// `false` and `true`. They are kept here because only the constructor knows that `T` is `bool`.
        truths: [T; 2],
        /// Whether the conditions are known to be about one person.
        is_personal: bool,
    },
}

impl<T> Source<'_, T> {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Variables(vars) => vars.len(),
            Self::Conditions { conditions, .. } => conditions.len(),
        }
    }
}

impl<T: Value> Timeline<'_, T> {
    /// The variables in order, with nothing before the first or after the last.
    pub fn new(vars: impl VarList<Value = T>) -> Self {
        Self { source: Source::Variables(vars.into_vars()), past: Vec::new(), is_cyclic: false }
    }

    /// Gives the values that came before the first item, the oldest first. They need not be in any
    /// variable's domain. A second call gives values that are older still.
    ///
    /// The past counts towards every rule, but is never blamed: a run that was too long already is
    /// violated only by the days that the plan adds to it.
    pub fn after(mut self, past: impl IntoIterator<Item = T>) -> Self {
        self.past.splice(..0, past);
        self
    }

    /// Makes the first item follow the last, as in a rotating roster. A cycle has no past.
    pub fn cyclic(self) -> Self {
        Self { is_cyclic: true, ..self }
    }

    /// The past, and then each item's value in `solution`. Give them to [`after`](Self::after) on
    /// the next period's timeline, which may be of another model.
    ///
    /// # Errors
    /// If a variable is not of the solution's model, or a condition has a mistake.
    pub fn values_in(&self, solution: &Solution) -> Result<Vec<T>, Error> {
        let mut values = self.past.clone();
        match &self.source {
            Source::Variables(vars) => {
                let known = solution.model().catalog().ids(vars);
                known.map_err(|fault| fault.blame("the timeline"))?;
                values.extend(vars.iter().map(|&var| solution.value(var)));
            }
            Source::Conditions { conditions, truths, .. } => {
                for condition in conditions {
                    let holds = solution.satisfies(condition.clone())?;
                    values.push(truths[usize::from(holds)].clone());
                }
            }
        }
        Ok(values)
    }
}

impl<'a> Timeline<'a, bool> {
    /// Whether each of the conditions holds. A condition may read any number of variables, and
    /// neighbours may share some.
    ///
    /// ```
    /// use softcp::Timeline;
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let [ward, clinic] = ["ward", "clinic"].map(|name| model.vars(name, 6, bool::values()));
    /// let works = Timeline::of_conditions((0..6).map(|day| rule!(ward[day] || clinic[day])));
    /// model.require("two days at most", runs_of(&works, true).at_most(2));
    /// model.maximize("sessions", count(&ward, true) + count(&clinic, true));
    /// assert_eq!(model.solve()?.best().unwrap().score(), 8);
    /// # Ok::<(), softcp::Error>(())
    /// ```
    pub fn of_conditions(conditions: impl IntoIterator<Item: Into<Condition<'a>>>) -> Self {
        Self::of_truths(conditions.into_iter().map(Into::into).collect(), false)
    }

    pub(super) fn of_truths(conditions: Vec<Condition<'a>>, is_personal: bool) -> Self {
        let source = Source::Conditions { conditions, truths: [false, true], is_personal };
        Self { source, past: Vec::new(), is_cyclic: false }
    }
}

/// What a sequence rule reads: any [`VarList`], or a [`Timeline`] or a reference to one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of variables or a `Timeline`",
    note = "for a list of conditions, use `Timeline::of_conditions`"
)]
pub trait IntoTimeline<'a> {
    /// The type of the items' values.
    type Value: Value;

    /// The timeline.
    fn into_timeline(self) -> Timeline<'a, Self::Value>;
}

#[diagnostic::do_not_recommend]
impl<'a, V: VarList> IntoTimeline<'a> for V {
    type Value = V::Value;

    fn into_timeline(self) -> Timeline<'a, V::Value> {
        Timeline::new(self)
    }
}

impl<'a, 't: 'a, T: Value> IntoTimeline<'a> for Timeline<'t, T> {
    type Value = T;

    fn into_timeline(self) -> Timeline<'a, T> {
        self
    }
}

impl<'a, 't: 'a, T: Value> IntoTimeline<'a> for &Timeline<'t, T> {
    type Value = T;

    fn into_timeline(self) -> Timeline<'a, T> {
        self.clone()
    }
}
