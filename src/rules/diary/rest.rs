//! The time between one shift and the next.
//!
//! The machine takes the shifts in the order of their starts. Its state is the latest shift worked,
//! for as long as that can still make a later one come too soon. So its size does not grow with the
//! number of pairs that clash.

use std::ops::Range;
use std::sync::Arc;

use cp_core::{Cost, MachineState, Slope, Step, TOP, Value, VarId, cost};
use rustc_hash::FxHashMap;

use super::Diary;
use super::agenda::{Agenda, Calendar, MAX_TIME, invalid};
use crate::error::Fault;
use crate::lower::{Follower, Lowering};
use crate::model::Catalog;
use crate::rules::{Definition, Post, Poster, Report, opaque_debug};
use crate::{Integer, Rule};

/// A rule on the time from the end of each shift to the start of the next. See [`Diary::rest`].
#[derive(Clone)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Rest<'a> {
    diary: Diary<'a>,
    min: Option<i128>,
    within_a_day: Option<i128>,
}
opaque_debug!(Rest<'a>);

impl<'a> Diary<'a> {
    /// The time from the end of each shift worked to the start of the next one to start. It is
    /// negative where they overlap. Each pair is violated on its own, by the time that it lacks.
    pub fn rest(&self) -> Rest<'a> {
        Rest { diary: self.clone(), min: None, within_a_day: None }
    }

    /// The rule that each shift ends by the start of the next. Any [`rest`](Self::rest) implies it.
    pub fn no_overlap(&self) -> Rest<'a> {
        self.rest().at_least(0)
    }
}

impl Rest<'_> {
    /// Each rest lasts `min` or more.
    pub fn at_least(self, min: impl Integer) -> Self {
        Self { min: Some(min.widen()), ..self }
    }

    /// Between two shifts that start on the same day, the least rest is `min` instead.
    pub fn within_a_day(self, min: impl Integer) -> Self {
        Self { within_a_day: Some(min.widen()), ..self }
    }
}

impl Rule for Rest<'_> {}

impl Post for Rest<'_> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let Some(min) = self.min else { return invalid("it has no bound; add `at_least`".into()) };
        let checked = |min: i128| match i64::try_from(min) {
            Ok(min @ 0..=MAX_TIME) => Ok(min),
            _ => invalid(format!("its least rest must be from 0 to 2^50, not {min}")),
        };
        let agenda = self.diary.agenda(poster.catalog())?;
        let needs = Needs {
            calendar: agenda.calendar,
            between_days: checked(min)?,
            within_a_day: checked(self.within_a_day.unwrap_or(min))?,
            past: agenda.past.iter().max_by_key(|shift| shift.end).cloned(),
        };
        poster.add(Rests { agenda, needs });
        Ok(())
    }
}

/// How much rest is needed, and since when.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Needs {
    calendar: Calendar,
    between_days: i64,
    within_a_day: i64,
    /// The shift of the past that ends last.
    past: Option<Range<i64>>,
}

impl Needs {
    /// The rest that is missing between a shift and the next start. It is zero or less if none is.
    fn shortage(&self, earlier: &Range<i64>, start: i64) -> i64 {
        let is_same_day = self.calendar.day_of(earlier.start) == self.calendar.day_of(start);
        (if is_same_day { self.within_a_day } else { self.between_days }) - (start - earlier.end)
    }

    fn longest(&self) -> i64 {
        self.between_days.max(self.within_a_day)
    }
}

#[derive(Debug)]
struct Rests {
    agenda: Agenda,
    needs: Needs,
}

impl Definition for Rests {
    fn scope(&self) -> Vec<VarId> {
        self.agenda.scope()
    }

    fn measure(&self, values: &[Value], report: &mut Report) {
        let Self { agenda, needs } = self;
        let mut check = |earlier: &Range<i64>, start: i64, shifts: &[usize]| {
            if let shortage @ 1.. = needs.shortage(earlier, start) {
                report(shortage.into(), &agenda.involved(shifts.iter().copied()));
            }
        };
        let (worked, times) = (agenda.worked(values).collect::<Vec<_>>(), &agenda.times);
        let (Some(&first), Some(&last)) = (worked.first(), worked.last()) else { return };
        if let Some(past) = &needs.past {
            check(past, times[first].start, &[first]);
        }
        worked.windows(2).for_each(|pair| check(&times[pair[0]], times[pair[1]].start, pair));
        if agenda.calendar.is_cyclic {
            check(&times[last], times[first].start + agenda.calendar.end(), &[last, first]);
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let rule = match (self.needs.between_days, self.needs.within_a_day) {
            (0, 0) => "no overlap".into(),
            (between, within) if between == within => format!("rest >= {between}"),
            (between, within) => format!("rest >= {between}, or {within} within a day,"),
        };
        format!("{rule} between {}", self.agenda.describe(catalog))
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let Self { agenda, needs } = self;
        if agenda.times.is_empty() {
            return Ok(());
        }
        let worst = needs.longest() + agenda.longest;
        let dearest = out.price(worst.into())?.abs();
        let mut alike = FxHashMap::default();
        let shift = |(code, times): (MachineState, &Range<i64>)| {
            let future = (times.end, agenda.calendar.day_of(times.start));
            Shift { times: times.clone(), code: *alike.entry(future).or_insert(code) }
        };
        let machine = RestMachine {
            shifts: (FIRST_SHIFT..).zip(&agenda.times).map(shift).collect(),
            needs: needs.clone(),
            latest_end: agenda.times.iter().map(|times| times.end).max().unwrap_or(0),
            slope: out.slope(),
            dearest: if dearest < TOP { dearest } else { 0 },
        };
        out.add_following(&agenda.conditions, machine)
    }
}

/// The code for no shift worked yet. Only the past, if there is one, can then matter.
const NONE_YET: MachineState = 0;
/// The code for a shift that can no longer matter.
const FAR: MachineState = 1;
/// The code of the first shift. The others follow.
const FIRST_SHIFT: MachineState = 2;

#[derive(Debug, PartialEq, Eq, Hash)]
struct Shift {
    times: Range<i64>,
    /// The code of the first shift of its day that ends when it does. Later shifts see no difference.
    code: MachineState,
}

/// The state is two codes: that of the latest shift worked and, in a cycle, that of the first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct RestMachine {
    shifts: Arc<[Shift]>,
    needs: Needs,
    latest_end: i64,
    slope: Slope,
    /// A cost that no allowed rest exceeds.
    dearest: Cost,
}

impl RestMachine {
    fn codes(&self) -> MachineState {
        FIRST_SHIFT + self.shifts.len() as MachineState
    }

    fn times(&self, code: MachineState) -> Option<&Range<i64>> {
        match code {
            NONE_YET => self.needs.past.as_ref(),
            FAR => None,
            _ => Some(&self.shifts[(code - FIRST_SHIFT) as usize].times),
        }
    }

    fn cost(&self, earlier: MachineState, start: i64) -> Cost {
        self.times(earlier).map_or(0, |times| self.slope.cost(self.needs.shortage(times, start)))
    }

    /// The earliest time at which a shift can start, of those from `unread` on.
    fn next_start(&self, unread: usize) -> i64 {
        match self.shifts.get(unread) {
            Some(shift) => shift.times.start,
            None if self.needs.calendar.is_cyclic => {
                self.shifts[0].times.start + self.needs.calendar.end()
            }
            None => i64::MAX,
        }
    }
}

impl Follower for RestMachine {
    fn follow(&self, state: MachineState, settled: Range<usize>, worked: &[u32]) -> Option<Step> {
        let (mut first, mut latest, mut total) = (state / self.codes(), state % self.codes(), 0);
        let (calendar, reach) = (self.needs.calendar, self.needs.longest());
        for &index in worked {
            let Shift { times, code } = &self.shifts[index as usize];
            (total, latest) = (cost::add(total, self.cost(latest, times.start)), *code);
            if calendar.is_cyclic && first == NONE_YET {
                let is_far = self.latest_end + reach <= times.start + calendar.end();
                first = if is_far { FAR } else { FIRST_SHIFT + MachineState::from(index) };
            }
        }
        if self.times(latest).is_none_or(|times| times.end + reach <= self.next_start(settled.end))
        {
            latest = FAR;
        }
        (total < TOP).then(|| Step::to(first * self.codes() + latest).costing(total))
    }

    fn finish(&self, state: MachineState) -> Cost {
        let (first, latest) = (state / self.codes(), state % self.codes());
        let first = self.times(first).filter(|_| self.needs.calendar.is_cyclic);
        first.map_or(0, |first| self.cost(latest, first.start + self.needs.calendar.end()))
    }

    fn max_cost(&self) -> Cost {
        cost::mul(self.dearest, self.shifts.len() as Cost)
    }
}
