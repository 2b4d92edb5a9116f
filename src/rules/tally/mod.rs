//! Bounds on what is counted along a sequence: run lengths, sliding windows and groups.

mod definition;
mod stretch;
mod window;

use std::rc::Rc;

use self::definition::{Counted, Tally};
use super::timeline::Track;
use super::{Post, Poster, opaque_debug};
use crate::error::Fault;
use crate::expr::Bounds;
use crate::model::Catalog;
use crate::{Condition, Integer, IntoTimeline, Rule, Timeline, Value, Var, VarList, count_if};

/// Which runs are excused from a minimum length, because they may go on outside the sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edges {
    /// No run is excused.
    #[default]
    Closed,
    /// A run that touches the first variable is excused.
    OpenStart,
    /// A run that touches the last variable is excused.
    OpenEnd,
    /// A run that touches either is excused.
    Open,
}

type Resolve<'a> = Rc<dyn Fn(&Catalog) -> Result<Track<bool>, Fault> + 'a>;

/// A [`Tally`] whose variables have not been looked up in a model yet.
#[derive(Clone)]
struct UnresolvedTally<'a> {
    members: Resolve<'a>,
    past: Vec<bool>,
    counted: Counted,
    bounds: Bounds,
}

impl<'a> UnresolvedTally<'a> {
    fn new<T: Value>(
        timeline: Timeline<'a, T>,
        test: impl Fn(T) -> bool + 'a,
        counted: Counted,
    ) -> Self {
        let past = timeline.past.iter().cloned().map(&test).collect();
        let members = Rc::new(move |catalog: &Catalog| timeline.members(catalog, &test));
        Self { members, past, counted, bounds: Bounds::default() }
    }

    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let Self { members, past, counted, bounds } = self;
        if bounds == Bounds::default() {
            return Err(Fault::Invalid("it has no bound; add `at_least` or `at_most`".into()));
        }
        let track = members(poster.catalog())?;
        let length = track.items.len();
        let mistake = match counted {
            Counted::Windows(0) => "a window must be at least 1 wide".into(),
            Counted::Windows(width) if track.is_cyclic && width > length => {
                format!("its window of {width} is wider than its cycle of {length}")
            }
            Counted::Runs(_) if track.is_cyclic && bounds.max.is_some_and(|max| max < 0) => {
                "the longest run of its cycle is negative".into()
            }
            _ => {
                poster.add(Tally { track, past, counted, bounds });
                return Ok(());
            }
        };
        Err(Fault::Invalid(mistake))
    }
}

macro_rules! bounded {
    ($(#[$doc:meta])* $name:ident, $what:literal $(, $more:ty)?) => {
        $(#[$doc])*
        #[derive(Clone)]
        #[must_use = "a rule does nothing until a model requires or penalizes it"]
        pub struct $name<'a>(UnresolvedTally<'a> $(, $more)?);
        opaque_debug!($name<'a>);

        impl $name<'_> {
            #[doc = concat!($what, " is `min` or more. The violation is the shortage.")]
            pub fn at_least(mut self, min: impl Integer) -> Self {
                self.0.bounds.min = Some(min.widen());
                self
            }

            #[doc = concat!($what, " is `max` or less. The violation is the excess.")]
            pub fn at_most(mut self, max: impl Integer) -> Self {
                self.0.bounds.max = Some(max.widen());
                self
            }

            #[doc = concat!($what, " is from `min` to `max`.")]
            pub fn between(self, min: impl Integer, max: impl Integer) -> Self {
                self.at_least(min).at_most(max)
            }

            #[doc = concat!($what, " is `target`.")]
            pub fn exactly(self, target: impl Integer) -> Self {
                self.between(target, target)
            }
        }

        impl Rule for $name<'_> {}

        impl Post for $name<'_> {
            fn post(self, poster: &mut Poster) -> Result<(), Fault> {
                self.0.post(poster)
            }
        }
    };
}

bounded!(
    /// A rule on the lengths of [`runs`]. Each run is violated on its own.
    Runs,
    "The length of each run"
);
bounded!(
    /// A rule on the counts in sliding [`windows`]. Each window is violated on its own.
    Windows,
    "The count in each window"
);
bounded!(
    /// A rule on a number of [`groups`].
    Groups,
    "The number of groups",
    OneByOne<'a>
);

/// Whether each group counts, given whether it must do so as a whole.
type OneByOne<'a> = Rc<dyn Fn(bool) -> Timeline<'a, bool> + 'a>;

/// The unbroken stretches of `vars` whose values pass `test`.
///
/// On a [`Timeline`] with a past, the run that leads up to the first item counts, even if it ends
/// there. A run that fills a whole cycle never ends: it meets any minimum, and passes any maximum
/// by the length of the cycle.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let works = model.vars("works", 10, bool::values());
/// model.require("three days at most", runs(&works, |works| works).at_most(3));
/// model.require("two days off", runs_of(&works, false).at_least(2).edges(Edges::Open));
/// model.maximize("days", count(&works, true));
/// assert_eq!(model.solve()?.best().unwrap().score(), 6);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn runs<'a, T: Value>(
    vars: impl IntoTimeline<'a, Value = T>,
    test: impl Fn(T) -> bool + 'a,
) -> Runs<'a> {
    Runs(UnresolvedTally::new(vars.into_timeline(), test, Counted::Runs(Edges::Closed)))
}

/// The unbroken stretches of `vars` that take `value`.
pub fn runs_of<'a, T: Value>(vars: impl IntoTimeline<'a, Value = T>, value: T) -> Runs<'a> {
    runs(vars, move |taken| taken == value)
}

impl Runs<'_> {
    /// Excuses runs at the ends of the sequence from the minimum. The maximum always applies.
    ///
    /// A sequence with a past starts where the past does, and a cycle has no ends.
    pub fn edges(mut self, edges: Edges) -> Self {
        self.0.counted = Counted::Runs(edges);
        self
    }
}

/// The number of values that pass `test` in each stretch of `width` neighbours of `vars`.
///
/// On a [`Timeline`], windows also begin in the past or go round the cycle. One that begins in the
/// past is violated only by what its planned items could have mended.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let night = model.vars("night", 10, bool::values());
/// model.require("two nights in five", windows(&night, 5, |night| night).at_most(2));
/// model.maximize("nights", count(&night, true));
/// assert_eq!(model.solve()?.best().unwrap().score(), 4);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn windows<'a, T: Value>(
    vars: impl IntoTimeline<'a, Value = T>,
    width: usize,
    test: impl Fn(T) -> bool + 'a,
) -> Windows<'a> {
    Windows(UnresolvedTally::new(vars.into_timeline(), test, Counted::Windows(width)))
}

/// The number of groups in which some value passes `test`, such as weekends worked.
///
/// Empty groups are left out.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let works = model.grid("works", 1, 14, bool::values());
/// let weekends = works.row(0).chunks(7).map(|week| week.slice(5..));
/// model.require("one weekend", groups(weekends, |works| works).at_most(1));
/// model.maximize("days", count(&works, true));
/// assert_eq!(model.solve()?.best().unwrap().score(), 12);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn groups<'a, T: Value>(
    groups: impl IntoIterator<Item: VarList<Value = T>>,
    test: impl Fn(T) -> bool + 'a,
) -> Groups<'a> {
    let groups = groups.into_iter().map(VarList::into_vars).filter(|group| !group.is_empty());
    let groups: Vec<Vec<Var<T>>> = groups.collect();
    let lengths = groups.iter().map(Vec::len).collect();
    let (counted, test) = (Counted::Groups { lengths, whole: false }, Rc::new(test));
    let passes = move |value| test(value);
    let tally = UnresolvedTally::new(Timeline::new(groups.concat()), passes.clone(), counted);
    let one_by_one = move |whole: bool| {
        let counts = |group: &Vec<Var<T>>| -> Condition<'a> {
            count_if(group, passes.clone()).at_least(if whole { group.len() } else { 1 })
        };
        Timeline::of_conditions(groups.iter().map(counts))
    };
    Groups(tally, Rc::new(one_by_one))
}

impl<'a> Groups<'a> {
    /// One group for each condition, which counts if that holds.
    pub(super) fn of_truths(timeline: Timeline<'a, bool>) -> Self {
        let counted = Counted::Groups { lengths: vec![1; timeline.source.len()], whole: false };
        let planned = Timeline { past: Vec::new(), ..timeline.clone() };
        let tally = UnresolvedTally::new(planned, |holds| holds, counted);
        Self(tally, Rc::new(move |_| timeline.clone()))
    }

    /// Counts only the groups in which every value passes the test, such as weekends fully off.
    pub fn whole(mut self) -> Self {
        if let Counted::Groups { whole, .. } = &mut self.0.counted {
            *whole = true;
        }
        self
    }

    /// Bounds each run of groups that count, in place of their number.
    ///
    /// For groups with a past or in a cycle, give their conditions to [`Timeline::of_conditions`].
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let works = model.grid("works", 1, 35, bool::values());
    /// let weekends = works.row(0).chunks(7).map(|week| week.slice(5..));
    /// model.require("weekends in a row", groups(weekends, |works| works).in_a_row().at_most(3));
    /// model.maximize("days", count(&works, true));
    /// assert_eq!(model.solve()?.best().unwrap().score(), 33);
    /// # Ok::<(), softcp::Error>(())
    /// ```
    pub fn in_a_row(self) -> Runs<'a> {
        let Self(UnresolvedTally { counted, bounds, .. }, one_by_one) = self;
        let timeline = one_by_one(matches!(counted, Counted::Groups { whole: true, .. }));
        Runs(UnresolvedTally { bounds, ..runs_of(timeline, true).0 })
    }
}
