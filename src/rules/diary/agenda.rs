//! A diary once it has been looked up in a model, and the checks on its times.

use std::fmt::{self, Debug};
use std::ops::Range;

use cp_core::{Value, VarId};

use crate::error::Fault;
use crate::expr::Logic;
use crate::model::Catalog;
use crate::rules::distinct;

/// These limits keep every time, and every difference of two, far from overflowing.
const MAX_DAYS: usize = 1 << 16;
const MAX_DAY_LENGTH: i64 = 1 << 32;
pub(super) const MAX_TIME: i64 = 1 << 50;

/// The days of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Calendar {
    pub(super) days: usize,
    pub(super) day_length: i64,
    pub(super) is_cyclic: bool,
}

impl Calendar {
    pub(super) fn check(self) -> Result<(), Fault> {
        if !(1..=MAX_DAY_LENGTH).contains(&self.day_length) {
            return invalid(format!(
                "the length of its day must be from 1 to 2^32, not {}",
                self.day_length
            ));
        }
        if self.days > MAX_DAYS {
            return invalid(format!(
                "its diary has {} days, and at most {MAX_DAYS} fit",
                self.days
            ));
        }
        Ok(())
    }

    /// The time at which the last day ends.
    pub(super) fn end(self) -> i64 {
        self.days as i64 * self.day_length
    }

    pub(super) fn day_of(self, time: i64) -> i64 {
        time.div_euclid(self.day_length)
    }

    fn check_shift(self, times: &Range<i64>, name: impl FnOnce() -> String) -> Result<(), Fault> {
        self.check()?;
        if times.end <= times.start {
            let day = self.day_length;
            return invalid(format!(
                "{} does not end after it starts; past midnight, add {day}",
                name()
            ));
        }
        if times.end > MAX_TIME { invalid(format!("{} ends after 2^50", name())) } else { Ok(()) }
    }

    /// The day on which a shift of the plan starts.
    pub(super) fn planned_day(self, times: &Range<i64>) -> Result<usize, Fault> {
        self.check_shift(times, || format!("its shift {times:?}"))?;
        if !(0..self.end()).contains(&times.start) {
            return invalid(format!("its shift {times:?} does not start within its {self}"));
        }
        Ok(self.day_of(times.start) as usize)
    }

    /// How many days before day 0 a shift of the past started.
    pub(super) fn days_ago(self, times: &Range<i64>) -> Result<usize, Fault> {
        self.check_shift(times, || format!("its past shift {times:?}"))?;
        match self.day_of(times.start).checked_neg().and_then(|days| usize::try_from(days).ok()) {
            Some(days @ 1..=MAX_DAYS) => Ok(days),
            _ => invalid(format!(
                "its past shift {times:?} must start in the {MAX_DAYS} days before time 0"
            )),
        }
    }

    /// The times of a shift that `value` stands for, given from the beginning of `day`.
    pub(super) fn place(
        self,
        day: i64,
        times: Range<i64>,
        value: &dyn Debug,
    ) -> Result<Range<i64>, Fault> {
        let name = || format!("the shift {times:?} of {value:?}");
        self.check_shift(&times, name)?;
        if !(0..self.day_length).contains(&times.start) {
            return invalid(format!(
                "{} does not start within a day of {}",
                name(),
                self.day_length
            ));
        }
        let midnight = day * self.day_length;
        Ok(midnight + times.start..midnight + times.end)
    }
}

impl fmt::Display for Calendar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cycle = if self.is_cyclic { " in a cycle" } else { "" };
        write!(formatter, "{} days of {}{cycle}", self.days, self.day_length)
    }
}

pub(super) fn invalid<T>(reason: String) -> Result<T, Fault> {
    Err(Fault::Invalid(reason))
}

/// A shift that is worked where a condition holds.
pub(super) struct Offer {
    pub(super) when: Logic,
    pub(super) times: Range<i64>,
}

/// The planned shifts are in the order of their starts, and then of their ends.
#[derive(Debug)]
pub(super) struct Agenda {
    pub(super) calendar: Calendar,
    pub(super) conditions: Vec<Logic>,
    pub(super) times: Vec<Range<i64>>,
    pub(super) past: Vec<Range<i64>>,
    /// The length of the longest shift, planned or past.
    pub(super) longest: i64,
}

impl Agenda {
    pub(super) fn new(
        calendar: Calendar,
        offers: Vec<Offer>,
        past: Vec<Range<i64>>,
    ) -> Result<Self, Fault> {
        let (conditions, times): (_, Vec<_>) =
            offers.into_iter().map(|it| (it.when, it.times)).unzip();
        let longest = times.iter().chain(&past).map(|it| it.end - it.start).max().unwrap_or(0);
        if calendar.is_cyclic && longest > calendar.end() {
            return invalid(format!("a shift of length {longest} is longer than its {calendar}"));
        }
        Ok(Self { calendar, conditions, times, past, longest })
    }

    /// The shifts that are worked under a whole assignment.
    pub(super) fn worked(&self, values: &[Value]) -> impl Iterator<Item = usize> {
        (0..self.times.len()).filter(|&shift| self.conditions[shift].holds(values))
    }

    /// The variables that decide these shifts.
    pub(super) fn involved(&self, shifts: impl IntoIterator<Item = usize>) -> Vec<VarId> {
        distinct(shifts.into_iter().flat_map(|shift| self.conditions[shift].scope()).collect())
    }

    pub(super) fn scope(&self) -> Vec<VarId> {
        self.involved(0..self.times.len())
    }

    /// Says whose shifts these are. Where people are the values, that is the value that all test for.
    pub(super) fn describe(&self, catalog: &Catalog) -> String {
        let value = |when: &Logic| match *when {
            Logic::Is(id, value) => Some(catalog.value_text(id, value)),
            _ => None,
        };
        let first = self.conditions.first().and_then(value);
        let shared = first
            .filter(|first| self.conditions.iter().all(|it| value(it).as_ref() == Some(first)));
        let test = shared.map_or(String::new(), |value| format!(" is {value}"));
        let setting = match self.past.iter().map(|it| it.end).max() {
            Some(end) => format!(", after a past that ends at {end}"),
            None if self.calendar.is_cyclic => ", in a cycle".into(),
            None => String::new(),
        };
        format!("shifts({}{test}){setting}", catalog.names(&self.scope()))
    }
}
