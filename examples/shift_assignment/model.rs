//! The agency's rules, as a softcp model.

use softcp::prelude::*;
use softcp::{Diary, Ratio, Staffing, StaffingVars};

use crate::agency::{Agency, DAY, HOUR};

pub(crate) fn build(agency: &Agency) -> (Model, StaffingVars) {
    let Agency { days, people, shifts } = agency;
    let times = shifts.iter().map(|shift| shift.times.clone());
    let staffing = Staffing::new(people.len(), *days, DAY, times)
        .open_to(|person, shift| people[person].can_take(&shifts[shift]));
    let mut model = Model::new();
    let duty = model.declare_as("duty", staffing);

    for (shift, booking) in shifts.iter().enumerate() {
        model.require("one person a shift", duty.staff(shift).at_most(1));
        model.penalize("open shifts", 200, duty.staff(shift).at_least(1));
        let is_visitor = |person: usize| people[person].sites[0] != booking.site;
        model.penalize("travel", 3, duty.staff_if(shift, is_visitor).at_most(0));
    }

    for (index, person) in people.iter().enumerate() {
        let diary = duty.diary(index).after(person.past.clone());
        look_after(&mut model, &diary, *days);
        let share = agency.fair_share(person);
        let is_fair = diary.time(..).between(share - 2 * HOUR, share + 2 * HOUR);
        model.penalize("fair hours", Ratio::new(2, HOUR), is_fair);
    }

    (model, duty)
}

/// The rules of working time for one person.
fn look_after(model: &mut Model, diary: &Diary, days: usize) {
    model.require("rest", diary.rest().at_least(11 * HOUR).within_a_day(HOUR));
    model.require("hours a day", (0..days).map(|day| diary.time(day..=day).at_most(12 * HOUR)));
    let seven_days = diary.time_in_any(7 * DAY).starting_every(DAY);
    model.require("hours in seven days", seven_days.at_most(48 * HOUR));
    model.require("days in a row", diary.days_worked().in_a_row().at_most(6));
    model.require("days worked", diary.days_worked().at_most(days - days / 5));

    let weekends = (5..days).step_by(7).map(|saturday| saturday..saturday + 2);
    model.penalize("weekends", 10, diary.periods_worked(weekends).at_most(days.div_ceil(10)));
}
