//! One person's shifts by the clock, and the rules of working time.

mod agenda;
mod rest;
mod rolling;
mod staffing;
mod totals;

use std::ops::Range;
use std::rc::Rc;

pub use rest::Rest;
pub use rolling::RollingTime;
pub use staffing::{Staffing, StaffingVars};

use self::agenda::{Agenda, Calendar, Offer};
use super::opaque_debug;
use super::timeline::{Source, cycle_with_past};
use crate::error::Fault;
use crate::expr::Logic;
use crate::model::Catalog;
use crate::{Condition, Error, IntoTimeline, Solution, Timeline, Value};

/// The shifts that one person may work, each with a start and an end.
///
/// Times are whole numbers in any one unit, such as hours or minutes, and day 0 begins at time 0. A
/// shift belongs to the day on which it starts.
///
/// | For | Use |
/// |---|---|
/// | time between shifts | [`no_overlap`](Self::no_overlap), [`rest`](Self::rest) |
/// | time worked | [`time`](Self::time), [`time_in_any`](Self::time_in_any) |
/// | shifts and days | [`shifts`](Self::shifts), [`works`](Self::works), [`days`](Self::days), [`days_worked`](Self::days_worked), [`periods_worked`](Self::periods_worked) |
///
/// ```
/// use softcp::Diary;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let shift = model.vars("shift", 4, ["off", "early", "late", "night"]);
/// let diary = Diary::of_row(&shift, 24, |shift| match shift {
///     "early" => Some(6..14),
///     "late" => Some(14..22),
///     "night" => Some(22..31),
///     _ => None,
/// });
/// model.require("rest", diary.rest().at_least(11));
/// model.require("hours", diary.time_in_any(72).at_most(24));
/// model.maximize("time", diary.time(..));
/// assert_eq!(model.solve()?.best().unwrap().score(), 33);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a diary does nothing until a rule reads it"]
pub struct Diary<'a> {
    calendar: Calendar,
    sources: Vec<Offers<'a>>,
    past: Vec<Range<i64>>,
    /// How many days before day 0 are known.
    past_days: usize,
    /// The first thing that is wrong with it. Every rule made from it reports that.
    mistake: Option<Fault>,
}
opaque_debug!(Diary<'a>);

/// Gives the shifts that may start on a day.
type Offers<'a> = Rc<dyn Fn(&Catalog, usize) -> Result<Vec<Offer>, Fault> + 'a>;

impl<'a> Diary<'a> {
    /// The diary of a row with one item for each day. `times` gives the shifts that a value stands
    /// for, counted from that day's beginning: none for a day off, and two for a split shift. A
    /// night runs on past `day_length`, as in `22..30`.
    ///
    /// The past or the cycle of a [`Timeline`] is the diary's too.
    pub fn of_row<T: Value, S: IntoIterator<Item = Range<i64>>>(
        row: impl IntoTimeline<'a, Value = T>,
        day_length: i64,
        times: impl Fn(T) -> S + 'a,
    ) -> Self {
        let Timeline { source, past, is_cyclic } = row.into_timeline();
        let calendar = Calendar { days: source.len(), day_length, is_cyclic };
        let mut diary = Self::blank(calendar);
        let on_day = move |day: i64, value: T| -> Result<Vec<Range<i64>>, Fault> {
            let placed = times(value.clone()).into_iter().map(|it| calendar.place(day, it, &value));
            placed.collect()
        };
        diary.past_days = past.len();
        for (day, value) in (-(past.len() as i64)..).zip(past) {
            match on_day(day, value) {
                Ok(shifts) => diary = diary.after(shifts),
                Err(fault) => diary.note(Err(fault)),
            }
        }
        diary.sources.push(Rc::new(move |catalog: &Catalog, day: usize| {
            let mut offers = Vec::new();
            for (when, value) in choices(&source, day, catalog)? {
                let shifts = on_day(day as i64, value)?.into_iter();
                offers.extend(shifts.map(|times| Offer { when: when.clone(), times }));
            }
            Ok(offers)
        }));
        diary
    }

    /// The diary of shifts with times of their own, over `days` days. Each comes with the condition
    /// under which this person works it.
    ///
    /// With people as the values, as here, every variable is in every person's rules. For many
    /// people, a [`Staffing`] gives each a row and takes far less memory.
    ///
    /// ```
    /// use softcp::Diary;
    /// use softcp::prelude::*;
    ///
    /// let shifts = [6..14, 12..20, 22..30, 30..38];
    /// let mut model = Model::new();
    /// let who = model.vars("who", shifts.len(), ["A", "B", "C"]);
    /// for person in ["A", "B", "C"] {
    ///     let own = who.iter().map(|who| who.is(person)).zip(shifts.clone());
    ///     model.require("rest", Diary::of_shifts(2, 24, own).rest().at_least(11));
    /// }
    /// let who = model.solve()?.best().unwrap().get(&who);
    /// assert_eq!(who[0], who[3]);
    /// # Ok::<(), softcp::Error>(())
    /// ```
    pub fn of_shifts(
        days: usize,
        day_length: i64,
        shifts: impl IntoIterator<Item = (impl Into<Condition<'a>>, Range<i64>)>,
    ) -> Self {
        let calendar = Calendar { days, day_length, is_cyclic: false };
        let mut diary = Self::blank(calendar);
        let mut listed: Vec<(usize, Condition, Range<i64>)> = Vec::new();
        for (when, times) in shifts {
            match calendar.planned_day(&times) {
                Ok(day) => listed.push((day, when.into(), times)),
                Err(fault) => diary.note(Err(fault)),
            }
        }
        diary.sources.push(by_day(listed));
        diary
    }

    fn blank(calendar: Calendar) -> Self {
        let mistake = calendar.check().err();
        Self { calendar, sources: Vec::new(), past: Vec::new(), past_days: 0, mistake }
    }

    fn note(&mut self, checked: Result<(), Fault>) {
        self.mistake = self.mistake.take().or(checked.err());
    }

    /// Adds the shifts of another diary over the same days, such as that of a second variable for
    /// each day, or of fixed appointments.
    pub fn and(mut self, other: Self) -> Self {
        self.note(other.mistake.map_or(Ok(()), Err));
        if self.calendar != other.calendar {
            let reason = format!("it joins diaries of {} and {}", self.calendar, other.calendar);
            self.note(Err(Fault::Invalid(reason)));
        }
        self.sources.extend(other.sources);
        self.past.extend(other.past);
        self.past_days = self.past_days.max(other.past_days);
        self
    }

    /// Adds shifts that were worked before day 0, so that each starts at a negative time. They count
    /// towards rest, rolling time and runs of days, but are never blamed.
    pub fn after(mut self, past: impl IntoIterator<Item = Range<i64>>) -> Self {
        for times in past {
            match self.calendar.days_ago(&times) {
                Ok(days) => self.past_days = self.past_days.max(days),
                Err(fault) => self.note(Err(fault)),
            }
            self.past.push(times);
        }
        self
    }

    /// Makes day 0 follow the last day, as in a rotating roster. A cycle has no past.
    pub fn cyclic(mut self) -> Self {
        self.calendar.is_cyclic = true;
        self
    }

    /// The past and the shifts worked in `solution`, timed from the end of the last day. Give them
    /// to [`after`](Self::after) on the next period's diary, which may be of another model.
    ///
    /// # Errors
    /// If the diary has a mistake, or is not of the solution's model.
    pub fn carried_over(&self, solution: &Solution) -> Result<Vec<Range<i64>>, Error> {
        let agenda = self.agenda(solution.model().catalog()).map_err(|it| it.blame("the diary"))?;
        let worked = agenda.worked(solution.positions()).map(|shift| &agenda.times[shift]);
        let end = self.calendar.end();
        Ok(self.past.iter().chain(worked).map(|it| it.start - end..it.end - end).collect())
    }

    /// The shifts that may start on these days, by their times.
    fn offers(&self, catalog: &Catalog, days: Range<usize>) -> Result<Vec<Offer>, Fault> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        if self.calendar.is_cyclic && self.past_days > 0 {
            return Err(cycle_with_past());
        }
        let mut offers = Vec::new();
        for day in days {
            for source in &self.sources {
                offers.extend(source(catalog, day)?);
            }
        }
        tiny_sort::stable::sort_by_key(&mut offers, |offer| (offer.times.start, offer.times.end));
        Ok(offers)
    }

    fn agenda(&self, catalog: &Catalog) -> Result<Agenda, Fault> {
        let offers = self.offers(catalog, 0..self.calendar.days)?;
        Agenda::new(self.calendar, offers, self.past.clone())
    }
}

/// Each value that a day's item may take, with the condition that it does.
fn choices<T: Value>(
    source: &Source<T>,
    day: usize,
    catalog: &Catalog,
) -> Result<Vec<(Logic, T)>, Fault> {
    Ok(match source {
        Source::Variables(vars) => {
            let (id, values) = (catalog.id(vars[day])?, catalog.listed(vars[day])?);
            values.iter().enumerate().map(|(at, value)| (Logic::Is(id, at), value)).collect()
        }
        Source::Conditions { conditions, truths, .. } => {
            let holds = conditions[day].resolve(catalog)?;
            [holds.clone().negated(), holds].into_iter().zip(truths.clone()).collect()
        }
    })
}

/// The offers of shifts that are listed with their days. Those that can never be worked are left out.
fn by_day<'a>(mut listed: Vec<(usize, Condition<'a>, Range<i64>)>) -> Offers<'a> {
    tiny_sort::stable::sort_by_key(&mut listed, |shift| shift.0);
    Rc::new(move |catalog: &Catalog, day: usize| {
        let mut offers = Vec::new();
        let later = &listed[listed.partition_point(|shift| shift.0 < day)..];
        for (_, when, times) in later.iter().take_while(|shift| shift.0 == day) {
            let when = when.resolve(catalog)?;
            if !when.scope().is_empty() || when.holds(&[]) {
                offers.push(Offer { when, times: times.clone() });
            }
        }
        Ok(offers)
    })
}
