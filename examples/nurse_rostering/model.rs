//! The ward's rules, as a softcp model.

use softcp::prelude::*;

use crate::ward::{Duty, Nurse, Ward};

/// The variables: one duty for each nurse and day.
pub(crate) type Shifts = Grid<Var<Duty>>;

pub(crate) fn build(ward: &Ward) -> (Model, Shifts) {
    let mut model = Model::new();
    let shifts = model.grid("shifts", &ward.staff, ward.days, ward.duties());

    for (nurse, row) in ward.staff.iter().zip(shifts.rows()) {
        keep_contract(&mut model, nurse, row);
    }

    for request in &ward.on_requests {
        let duty = shifts[(request.nurse, request.day)];
        model.penalize("shift on requests", request.weight, duty.is(request.duty.clone()));
    }
    for request in &ward.off_requests {
        let duty = shifts[(request.nurse, request.day)];
        model.penalize("shift off requests", request.weight, duty.is_not(request.duty.clone()));
    }

    for cover in &ward.cover {
        let present = || count(shifts.column(cover.day), cover.duty.clone());
        model.penalize("too few staff", cover.under_weight, present().at_least(cover.needed));
        model.penalize("too many staff", cover.over_weight, present().at_most(cover.needed));
    }

    (model, shifts)
}

/// The hard rules for one nurse's row of the roster.
fn keep_contract(model: &mut Model, nurse: &Nurse, row: Line<Var<Duty>>) {
    let works = |duty: Duty| duty != Duty::Off;

    model.require("day off", nurse.days_off.iter().map(|&day| row[day].is(Duty::Off)));
    model.require("rest between shifts", successions(row, |today, next| today.allows_next(&next)));

    for (duty, most) in &nurse.max_shifts {
        model.require("most shifts of a kind", count(row, duty.clone()).at_most(*most));
    }

    let minutes = || sum(row, |duty| duty.minutes());
    model.require("most minutes", minutes().at_most(nurse.max_minutes));
    model.require("fewest minutes", minutes().at_least(nurse.min_minutes));

    // A run at either end of the horizon may go on outside it, so it is never too short.
    let (stints, rests) = (|| runs(row, works), runs_of(row, Duty::Off));
    model.require("longest stint", stints().at_most(nurse.max_stint));
    model.require("shortest stint", stints().at_least(nurse.min_stint).edges(Edges::Open));
    model.require("shortest rest", rests.at_least(nurse.min_rest).edges(Edges::Open));

    // Day 0 is a Monday.
    let weekends = row.chunks(7).map(|week| week.slice(5..));
    model.require("most weekends", groups(weekends, works).at_most(nurse.max_weekends));
}

/// Asks for few changes from a published roster.
pub(crate) fn stay_close(
    model: &mut Model,
    shifts: &Shifts,
    plan: &softcp::Assignment,
    weight: u32,
) {
    model.penalize("changes", weight, unchanged(shifts, plan));
}
