//! The department's rules, as a softcp model.

use softcp::prelude::*;

use crate::department::Duty::{self, Night, Off, Theatre, Ward};
use crate::department::{Department, Doctor};

pub(crate) fn build(department: &Department) -> (Model, Grid<Var<Duty>>) {
    let mut model = Model::new();
    let duties = model.grid("duties", department.doctors.len(), department.days, Duty::values());

    for (doctor, row) in department.doctors.iter().zip(duties.rows()) {
        look_after(&mut model, doctor, row);
    }

    for (day, column) in duties.columns().enumerate() {
        for duty in [Ward, Theatre, Night] {
            model.require("cover", count(column, duty).exactly(department.demand(day, duty)));
        }
        let staff = column.iter().zip(&department.doctors);
        let seniors: Vec<_> =
            staff.filter(|(_, doctor)| doctor.is_senior).map(|(&on, _)| on).collect();
        model.penalize("a senior every night", 20, count(&seniors, Night).at_least(1));

        for &(first, second) in &department.apart {
            let (first, second) = (column[first], column[second]);
            model.require("kept apart", first.is(Off).or(first.differs_from(second)));
        }
        for &(trainee, mentor) in &department.mentored {
            model.require("mentored", column[trainee].is(Night).implies(column[mentor].is(Night)));
        }
    }

    let nights = duties.rows().map(|row| count(row, Night));
    model.minimize("fair nights", balance(nights).by_spread()).weight(10);
    let loads = duties.rows().map(|row| count_if(row, |duty| duty != Off));
    model.minimize("fair loads", balance(loads).by_spread()).weight(10);

    (model, duties)
}

/// The rules for one doctor's row.
fn look_after(model: &mut Model, doctor: &Doctor, row: Line<Var<Duty>>) {
    let works = |duty| duty != Off;

    model.require("leave", doctor.leave.iter().map(|&day| row[day].is(Off)));
    if !doctor.is_surgeon {
        model.require("surgeons in theatre", count(row, Theatre).exactly(0));
    }
    model.require("rest after nights", pattern!(Night(Ward | Theatre)).never_in(row));
    model.require("three nights in a row at most", runs_of(row, Night).at_most(3));
    model.require("five days in a row at most", runs(row, works).at_most(5));

    model.penalize(
        "lone days off",
        4,
        pattern!((Ward | Theatre | Night) Off (Ward | Theatre | Night)).never_in(row),
    );
    let weekends = row.chunks(7).filter(|week| week.len() == 7).map(|week| week.slice(5..));
    model.penalize("weekends", 15, groups(weekends, works).at_most(row.len().div_ceil(21)));
    for &(day, duty, weight) in &doctor.wishes {
        model.penalize("wishes", weight, row[day].is(duty));
    }
}
