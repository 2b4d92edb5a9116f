//! Variables for giving shifts with times of their own to people.
//!
//! One variable for each shift, with people as values, puts every variable in every person's rules.
//! Here each person has a row instead, so the row path can plan one person at a time. A variable of
//! that row chooses among shifts of one day that all overlap, since a person can work one of those
//! at most. Each shift that is open to a person is exactly one value in their row.

use std::ops::Range;
use std::sync::Arc;

use super::Diary;
use super::agenda::{Calendar, invalid};
use crate::error::Fault;
use crate::rules::opaque_debug;
use crate::{
    AnyVar, Assignment, Axis, Condition, Expr, Model, Name, Shape, Solution, Values, Var, Vars,
    count,
};

/// Shifts with times of their own, and the people who may take them. Declare it with
/// [`Model::declare_as`].
///
/// People and shifts are known by their positions. Nobody takes two shifts that overlap: declaring
/// states that as a hard rule named `no overlap`. How many people a shift needs is a rule of yours.
///
/// ```
/// use softcp::Staffing;
/// use softcp::prelude::*;
///
/// let shifts = [6..14, 12..20, 22..30, 30..38];
/// let staffing = Staffing::new(["A", "B", "C"], 2, 24, shifts.clone());
/// let mut model = Model::new();
/// let duty = model.declare_as("duty", staffing.open_to(|person, shift| shift < 3 || person == 2));
/// model.require("cover", (0..shifts.len()).map(|shift| duty.staff(shift).exactly(1)));
/// model.require("rest", (0..3).map(|person| duty.diary(person).rest().at_least(11)));
/// model.penalize("A likes nights", 1, duty.takes(0, 2));
/// assert_eq!(model.solve()?.best().unwrap().get(&duty), [[2], [1], [0], [2]]);
/// # Ok::<(), softcp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a staffing does nothing until a model declares it"]
pub struct Staffing {
    people: Axis,
    calendar: Calendar,
    times: Vec<Range<i64>>,
    /// For each person, the shifts that they may take, by their starts.
    open: Vec<Vec<usize>>,
}

impl Staffing {
    /// Any of `people`, a count or a list of labels, may take any of `shifts`. Times are as in a
    /// [`Diary`] of `days` days.
    pub fn new(
        people: impl Into<Axis>,
        days: usize,
        day_length: i64,
        shifts: impl IntoIterator<Item = Range<i64>>,
    ) -> Self {
        let (people, times): (Axis, Vec<_>) = (people.into(), shifts.into_iter().collect());
        let mut by_start: Vec<usize> = (0..times.len()).collect();
        tiny_sort::stable::sort_by_key(&mut by_start, |&shift| times[shift].start);
        let calendar = Calendar { days, day_length, is_cyclic: false };
        Self { open: vec![by_start; people.len()], people, calendar, times }
    }

    /// Keeps only the pairs for which `can_take(person, shift)` holds, as skills, sites and leave
    /// decide. The others take no room in the model.
    pub fn open_to(mut self, can_take: impl Fn(usize, usize) -> bool) -> Self {
        for (person, shifts) in self.open.iter_mut().enumerate() {
            shifts.retain(|&shift| can_take(person, shift));
        }
        self
    }

    fn check(&self) -> Result<(), Fault> {
        self.calendar.check()?;
        self.times.iter().try_for_each(|times| self.calendar.planned_day(times).map(drop))
    }

    /// How many of these shifts, from the first on, start on one day and all overlap.
    fn overlapping(&self, shifts: &[usize]) -> usize {
        let day = self.calendar.day_of(self.times[shifts[0]].start);
        let mut first_end = (day + 1) * self.calendar.day_length;
        let overlaps = |&&shift: &&usize| {
            first_end = first_end.min(self.times[shift].end);
            self.times[shift].start < first_end
        };
        shifts.iter().take_while(overlaps).count()
    }
}

/// What a person does at one time. Explanations print it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Duty {
    Free,
    Shift(usize),
}

impl Shape for Staffing {
    type Vars = StaffingVars;

    fn declare(mut self, model: &mut Model, name: Name) -> StaffingVars {
        if let Err(fault) = self.check() {
            model.reject(fault.blame(format!("staffing `{name}`")));
            self.open.iter_mut().for_each(Vec::clear);
        }
        let (mut rows, mut takers) = (Vec::new(), vec![Vec::new(); self.times.len()]);
        for (person, name) in name.along(self.people.clone()).enumerate() {
            let (mut row, mut later) = (Vec::new(), self.open[person].as_slice());
            for name in name.items() {
                if later.is_empty() {
                    break;
                }
                let (choices, rest) = later.split_at(self.overlapping(later));
                let duties =
                    [Duty::Free].into_iter().chain(choices.iter().copied().map(Duty::Shift));
                let var = Values::distinct(false, duties).declare(model, name);
                choices.iter().for_each(|&shift| takers[shift].push((person, var)));
                row.push(var);
                later = rest;
            }
            rows.push(row);
        }
        let vars = StaffingVars(Arc::new(Declared { staffing: self, rows, takers }));
        let people = 0..vars.0.rows.len();
        model.require("no overlap", people.map(|person| vars.diary(person).no_overlap()));
        vars
    }
}

/// The variables of a [`Staffing`]. Their value lists, for each shift, the people who take it.
///
/// A person or a shift that does not exist is a mistake of the rule that names it.
#[derive(Clone)]
pub struct StaffingVars(Arc<Declared>);
opaque_debug!(StaffingVars);

struct Declared {
    staffing: Staffing,
    /// Each person's variables, in the order of time.
    rows: Vec<Vec<Var<Duty>>>,
    /// For each shift, the people to whom it is open in rising order, each with the variable for it.
    takers: Vec<Vec<(usize, Var<Duty>)>>,
}

impl Declared {
    fn takers(&self, shift: usize) -> Result<&[(usize, Var<Duty>)], Fault> {
        match self.takers.get(shift) {
            Some(takers) => Ok(takers),
            None => invalid(format!("it names shift {shift}, but there are {}", self.takers.len())),
        }
    }

    fn check_person(&self, person: usize) -> Result<(), Fault> {
        match self.rows.len() {
            count if person < count => Ok(()),
            count => invalid(format!("it names person {person}, but there are {count}")),
        }
    }

    /// The variable by which a person takes a shift, if it is open to them.
    fn variable(&self, person: usize, shift: usize) -> Result<Option<Var<Duty>>, Fault> {
        self.check_person(person)?;
        let takers = self.takers(shift)?;
        Ok(takers.binary_search_by_key(&person, |taker| taker.0).ok().map(|at| takers[at].1))
    }
}

impl StaffingVars {
    /// The person takes the shift. That is false if it is not open to them.
    pub fn takes(&self, person: usize, shift: usize) -> Condition<'static> {
        match self.0.variable(person, shift) {
            Ok(Some(var)) => var.is(Duty::Shift(shift)),
            Ok(None) => false.into(),
            Err(fault) => Condition::leaf(move |_| Err(fault.clone())),
        }
    }

    /// The number of people who take a shift.
    pub fn staff(&self, shift: usize) -> Expr<'static> {
        self.staff_if(shift, |_| true)
    }

    /// The number of people who take a shift and pass `test`, such as seniors.
    pub fn staff_if(&self, shift: usize, test: impl Fn(usize) -> bool) -> Expr<'static> {
        match self.0.takers(shift) {
            Ok(takers) => {
                let vars = takers.iter().filter(|taker| test(taker.0)).map(|taker| taker.1);
                count(vars, Duty::Shift(shift))
            }
            Err(fault) => Expr::leaf(move |_| Err(fault.clone())),
        }
    }

    /// The diary of one person, for rules on their rest, hours and days.
    pub fn diary(&self, person: usize) -> Diary<'static> {
        let Staffing { calendar, times, open, .. } = &self.0.staffing;
        let shifts = open.get(person).into_iter().flatten();
        let shifts = shifts.map(|&shift| (self.takes(person, shift), times[shift].clone()));
        let mut diary = Diary::of_shifts(calendar.days, calendar.day_length, shifts);
        diary.note(self.0.check_person(person));
        diary
    }

    fn try_write(&self, people: &[Vec<usize>], assignment: &mut Assignment) -> Result<(), Fault> {
        let Declared { staffing, rows, takers } = &*self.0;
        if people.len() != takers.len() {
            let (found, count) = (people.len(), takers.len());
            return invalid(format!("it lists people for {found} shifts, but there are {count}"));
        }
        rows.iter().flatten().for_each(|var| assignment.set(var, Duty::Free));
        for (shift, people) in people.iter().enumerate() {
            for &person in people {
                let name = || staffing.people.label(person);
                let Some(var) = self.0.variable(person, shift)? else {
                    return invalid(format!("shift {shift} is not open to person {}", name()));
                };
                if let Some(Duty::Shift(other)) = assignment.get(var) {
                    let name = name();
                    return invalid(format!(
                        "person {name} takes shifts {other} and {shift} at once"
                    ));
                }
                assignment.set(var, Duty::Shift(shift));
            }
        }
        Ok(())
    }
}

impl Vars for StaffingVars {
    type Value = Vec<Vec<usize>>;

    #[track_caller]
    fn read(&self, solution: &Solution) -> Vec<Vec<usize>> {
        let mut people = vec![Vec::new(); self.0.takers.len()];
        for (person, row) in self.0.rows.iter().enumerate() {
            for var in row {
                if let Duty::Shift(shift) = solution.get(var) {
                    people[shift].push(person);
                }
            }
        }
        people
    }

    fn write(&self, people: &Vec<Vec<usize>>, assignment: &mut Assignment) {
        if let Err(fault) = self.try_write(people, assignment) {
            assignment.reject(fault);
        }
    }

    fn collect(&self, list: &mut Vec<AnyVar>) {
        self.0.rows.collect(list);
    }
}
