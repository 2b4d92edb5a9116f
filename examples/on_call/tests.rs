//! The model against the same rules written as plain loops.

use softcp::{Cost, Status};

use crate::department::Duty::{self, Night, Off, Theatre, Ward};
use crate::department::{Department, Doctor};
use crate::model;

/// What a day's duties cost, if they are allowed.
fn day_cost(department: &Department, day: usize, duties: &[Duty]) -> Option<usize> {
    let present = |duty| duties.iter().filter(|&&other| other == duty).count();
    let is_allowed =
        [Ward, Theatre, Night].iter().all(|&duty| present(duty) == department.demand(day, duty))
            && department.apart.iter().all(|&(a, b)| duties[a] == Off || duties[a] != duties[b])
            && department.mentored.iter().all(|&(a, b)| duties[a] != Night || duties[b] == Night);
    let mut staff = department.doctors.iter().zip(duties);
    let has_senior = staff.any(|(doctor, &duty)| doctor.is_senior && duty == Night);
    is_allowed.then_some(if has_senior { 0 } else { 20 })
}

fn may_work(doctor: &Doctor, row: &[Duty]) -> bool {
    doctor.leave.iter().all(|&day| row.get(day).is_none_or(|&duty| duty == Off))
        && (doctor.is_surgeon || !row.contains(&Theatre))
        && !row.windows(2).any(|days| matches!(days, [Night, Ward | Theatre]))
        && !row.windows(4).any(|days| days == [Night; 4])
        && row.windows(6).all(|days| days.contains(&Off))
}

fn row_cost(doctor: &Doctor, row: &[Duty]) -> usize {
    let lone = row.windows(3).filter(|days| days[0] != Off && days[1] == Off && days[2] != Off);
    let weekends = row.chunks_exact(7).filter(|week| week[5..] != [Off; 2]).count();
    let refused = doctor.wishes.iter().filter(|&&(day, duty, _)| row[day] != duty);
    4 * lone.count()
        + 15 * weekends.saturating_sub(row.len().div_ceil(21))
        + refused.map(|&(_, _, weight)| weight as usize).sum::<usize>()
}

/// What the rows cost, one by one and in their fairness.
fn rows_cost(department: &Department, rows: &[Vec<Duty>]) -> usize {
    let spread = |duty: Duty| {
        let counts = || rows.iter().map(|row| row.iter().filter(|&&other| other == duty).count());
        counts().max().unwrap() - counts().min().unwrap()
    };
    let own = department.doctors.iter().zip(rows).map(|(doctor, row)| row_cost(doctor, row));
    own.sum::<usize>() + 10 * spread(Night) + 10 * spread(Off)
}

/// The least cost of any way to complete `rows`, given every way to staff each day that is left.
fn cheapest(
    department: &Department,
    rows: &mut [Vec<Duty>],
    days: &[Vec<(Vec<Duty>, usize)>],
) -> Option<usize> {
    let Some((today, later)) = days.split_first() else { return Some(rows_cost(department, rows)) };
    let costs = today.iter().filter_map(|(duties, cost)| {
        rows.iter_mut().zip(duties).for_each(|(row, &duty)| row.push(duty));
        let is_allowed =
            department.doctors.iter().zip(&*rows).all(|(doctor, row)| may_work(doctor, row));
        let rest = if is_allowed { cheapest(department, rows, later) } else { None };
        rows.iter_mut().for_each(|row| _ = row.pop());
        Some(cost + rest?)
    });
    costs.min()
}

fn brute_force(department: &Department) -> Option<usize> {
    let people = department.doctors.len();
    let staffings = |day| {
        let decode = |code: usize| {
            (0..people).map(|at| [Off, Ward, Theatre, Night][code >> (2 * at) & 3]).collect()
        };
        let priced =
            |duties: Vec<Duty>| day_cost(department, day, &duties).map(|cost| (duties, cost));
        (0..1 << (2 * people)).map(decode).filter_map(priced).collect()
    };
    let days: Vec<_> = (0..department.days).map(staffings).collect();
    cheapest(department, &mut vec![Vec::new(); people], &days)
}

#[test]
fn small_departments_match_brute_force() {
    for (seed, (people, days)) in (0..).zip([(3, 7), (3, 8), (4, 5), (5, 3), (5, 4), (6, 2)]) {
        let mut department = Department::draw(people, days, seed);
        department.doctors[1].leave = vec![1];
        department.mentored = if people > 3 { vec![(3, 2)] } else { Vec::new() };
        let outcome = model::build(&department).0.solve().unwrap();
        let best = brute_force(&department).map(|cost| Cost::from(cost as i64));
        assert_eq!(outcome.cost(), best, "{people} people, {days} days");
        assert_eq!(
            outcome.status(),
            if best.is_some() { Status::Optimal } else { Status::Infeasible }
        );
    }
}

#[test]
fn sixty_people_get_eight_weeks_within_a_work_limit() {
    let department = Department::draw(60, 56, 0);
    let (model, duties) = model::build(&department);
    let outcome = model.solver().threads(1).work_limit(300_000_000).solve().unwrap();
    let best = outcome.best().expect("a plan is found");
    let plan = best.get(&duties);
    let rows: Vec<_> = plan.rows().map(|row| row.to_vec()).collect();
    assert!(department.doctors.iter().zip(&rows).all(|(doctor, row)| may_work(doctor, row)));
    let days = plan
        .columns()
        .enumerate()
        .map(|(day, column)| day_cost(&department, day, &column.to_vec()));
    let cost = days.sum::<Option<usize>>().unwrap() + rows_cost(&department, &rows);
    assert_eq!(best.cost(), Cost::from(cost as i64));
}
