//! One ward in many phrasings. Each must reach the row path, and have the same optimum.

use softcp::prelude::*;
use softcp::{CostFunction, MethodKind};

const PEOPLE: usize = 6;
const DAYS: usize = 14;
const OFF: usize = 0;
const EARLY: usize = 1;
const NIGHT: usize = 3;
const SHIFTS: [usize; 3] = [EARLY, 2, NIGHT];

const WORK: u64 = 100_000_000;

/// 1 if a person works a shift on a day, and else 0.
type On<'a> = &'a dyn Fn(usize, usize, usize) -> Expr<'static>;

/// The ward is short of people, which keeps the proofs quick.
fn need(day: usize, shift: usize) -> i64 {
    2 + i64::from(shift == EARLY && day % 7 < 5)
}

/// The last person works no nights.
fn may_work(person: usize, shift: usize) -> bool {
    person + 1 < PEOPLE || shift != NIGHT
}

fn busy(on: On, person: usize, day: usize) -> Expr<'static> {
    SHIFTS.iter().map(|&shift| on(person, day, shift)).sum()
}

/// The rules that every phrasing states by sums: contracts, wishes and cover.
fn sums(model: &mut Model, on: On) {
    let mut rng = fastrand::Rng::with_seed(0);
    for person in 0..PEOPLE {
        let worked: Expr = (0..DAYS).map(|day| busy(on, person, day)).sum();
        model.require("contract", worked.between(6, 8));
        let wishes = (0..DAYS).flat_map(|day| SHIFTS.map(|shift| on(person, day, shift)));
        model.minimize("wishes", wishes.map(|on| on * rng.i64(0..20)).sum::<Expr>());
    }
    for (day, shift) in (0..DAYS).flat_map(|day| SHIFTS.map(|shift| (day, shift))) {
        let present: Expr = (0..PEOPLE).map(|person| on(person, day, shift)).sum();
        model.penalize("cover", 20, present.at_least(need(day, shift)));
    }
}

/// The sequence rules as inequalities, with a variable for each weekend that is only pushed up.
fn inequalities(model: &mut Model, on: On) {
    for person in 0..PEOPLE {
        let busy = |day| busy(on, person, day);
        for day in 1..DAYS {
            model.require("rest", (on(person, day - 1, NIGHT) + on(person, day, EARLY)).at_most(1));
        }
        for day in 2..DAYS {
            model.require("stint", (busy(day - 1) - busy(day - 2) - busy(day)).at_most(0));
        }
        for day in 4..DAYS {
            model.require("longest", (day - 4..=day).map(busy).sum::<Expr>().at_most(4));
        }
        let weekends = model.vars("weekend", 2, 0..=1);
        for (week, day) in [(0, 5), (0, 6), (1, 12), (1, 13)] {
            model.require("weekend", (busy(day) - weekends[week]).at_most(0));
        }
        model.require("weekends", total(&weekends).at_most(1));
    }
}

/// The same rules as clauses.
fn clauses(model: &mut Model, on: On) {
    for person in 0..PEOPLE {
        let works = |day| busy(on, person, day).at_least(1);
        for day in 1..DAYS {
            let night = on(person, day - 1, NIGHT).at_least(1);
            model.require("rest", night.implies(on(person, day, EARLY).at_most(0)));
        }
        model.require(
            "stint",
            (2..DAYS).map(|day| works(day - 1).implies(works(day - 2).or(works(day)))),
        );
        model.require("longest", (4..DAYS).map(|day| !all((day - 4..=day).map(works))));
        model.require("weekends", !works(5).or(works(6)).and(works(12).or(works(13))));
    }
}

/// The sequence rules on whether one works, in the library's words.
fn words<T: softcp::Value>(model: &mut Model, row: &[Var<T>], works: fn(T) -> bool) {
    model.require("stints", runs(row, works).between(2, 4).edges(Edges::Open));
    model.require("weekends", groups([&row[5..7], &row[12..]], works).at_most(1));
}

fn grid(model: &mut Model) -> Grid<Var<usize>> {
    let shifts = model.grid("shifts", PEOPLE, DAYS, 0..=NIGHT);
    model.require("no nights", count(shifts.row(PEOPLE - 1), NIGHT).exactly(0));
    sums(model, &|person, day, shift| count(vec![shifts[(person, day)]], shift));
    for row in shifts.rows() {
        model.require("rest", successions(row, |a, b| (a, b) != (NIGHT, EARLY)));
    }
    shifts
}

fn optimum() -> softcp::Cost {
    let mut model = Model::new();
    grid(&mut model).rows().for_each(|row| words(&mut model, &row.to_vec(), |it| it != OFF));
    let outcome = model.solver().work_limit(WORK).solve().unwrap();
    assert_eq!(outcome.status(), Status::Optimal);
    outcome.cost().unwrap()
}

#[track_caller]
fn assert_solved_by_rows(model: &Model) -> Solution {
    let outcome = model.solver().work_limit(WORK).solve().unwrap();
    let diagnostics = outcome.diagnostics();
    assert_eq!(
        (outcome.status(), outcome.cost()),
        (Status::Optimal, Some(optimum())),
        "{diagnostics}"
    );
    let authors = [diagnostics.solution_by(), diagnostics.bound_by()];
    assert!(authors.contains(&Some(MethodKind::Rows)), "{diagnostics}");
    assert_eq!(diagnostics.checked_rules(), []);
    outcome.into_best().unwrap()
}

/// 0/1 variables, declared shift by shift, with one for the day off too.
fn zero_one(model: &mut Model) -> Vec<Grid<Var<i64>>> {
    let x: Vec<_> =
        (0..=NIGHT).map(|it| model.grid(format!("x{it}"), PEOPLE, DAYS, 0..=1)).collect();
    model.require("no nights", total(x[NIGHT].row(PEOPLE - 1)).exactly(0));
    sums(model, &|person, day, shift| x[shift][(person, day)].into());
    x
}

fn cells() -> impl Iterator<Item = (usize, usize)> {
    (0..PEOPLE).flat_map(|person| (0..DAYS).map(move |day| (person, day)))
}

#[test]
fn a_linear_programme_keeps_its_names_in_starts_and_conflicts() {
    let mut model = Model::new();
    let x = zero_one(&mut model);
    inequalities(&mut model, &|person, day, shift| x[shift][(person, day)].into());
    model.require(
        "one a day",
        cells().map(|it| x.iter().map(|x| Expr::from(x[it])).sum::<Expr>().exactly(1)),
    );
    let best = assert_solved_by_rows(&model);
    let again = model.solver().start_from(&best).work_limit(WORK).solve().unwrap();
    assert_eq!((again.cost(), again.diagnostics().solution_by()), (Some(best.cost()), None));
    model.require("training", [x[NIGHT][(2, 3)].is(1), x[EARLY][(2, 4)].is(1)]);
    let conflict = model.solver().work_limit(10 * WORK).conflict().unwrap().unwrap();
    let names: Vec<_> = conflict.rules().iter().map(|rule| rule.name()).collect();
    assert_eq!(names, ["rest", "training", "training"]);
}

#[test]
fn booleans_that_exclude_each_other_in_pairs_with_flags_in_machines() {
    let mut model = Model::new();
    let (x, works) = (zero_one(&mut model), model.grid("works", PEOPLE, DAYS, bool::values()));
    for cell @ (person, day) in cells() {
        let on = |shift: usize| x[shift][cell].is(1);
        model.require("one a day", [(1, 2), (1, 3), (2, 3)].map(|(a, b)| on(a).implies(!on(b))));
        model.require("works", works[cell].is(true).iff(any(SHIFTS.map(on))));
        model.require("off", (x[OFF][cell] + Expr::from(works[cell].is(true))).exactly(1));
        if day > 0 {
            model.require("rest", x[NIGHT][(person, day - 1)].is(1).implies(!on(EARLY)));
        }
    }
    works.rows().for_each(|row| words(&mut model, &row.to_vec(), |works| works));
    assert_solved_by_rows(&model);
}

#[test]
fn totals_of_totals_and_wide_slacks() {
    let mut model = Model::new();
    for row in grid(&mut model).rows() {
        words(&mut model, &row.to_vec(), |it| it != OFF);
        let (weekly, all) = (model.vars("minutes", 2, 0..=5000), model.var("in all", 0..=9000));
        for (week, &minutes) in row.chunks(7).zip(&weekly) {
            model.require("week", sum(week, |it| 480 * i64::from(it != OFF)).exactly(minutes));
        }
        model.require("in all", total(&weekly).exactly(all));
        model.require("limit", all.at_most(8 * 480));
    }
    assert_solved_by_rows(&model);
}

#[test]
fn places_with_only_their_qualified_people() {
    places(false);
}

#[test]
fn places_that_differ_in_pairs() {
    places(true);
}

fn places(by_pairs: bool) {
    let mut model = Model::new();
    let mut declare = |day, shift| {
        let people: Values<usize> = (0..PEOPLE).filter(|&person| may_work(person, shift)).collect();
        model.vars("place", need(day, shift) as usize + 1, people.optional()).to_vec()
    };
    let places: Vec<_> = (0..DAYS).map(|day| SHIFTS.map(|shift| declare(day, shift))).collect();
    for day in places.iter().map(|day| day.concat()) {
        if !by_pairs {
            model.require("one a day", all_different(&day).except(None));
            continue;
        }
        for pair in (0..day.len()).flat_map(|second| (0..second).map(move |it| (it, second))) {
            let apart = predicate((day[pair.0], day[pair.1]), |(a, b)| a.is_none() || a != b);
            model.require("one a day", apart);
        }
    }
    let on = |person, day: usize, shift: usize| {
        count_if(&places[day][shift - 1], move |taker| taker == Some(person))
    };
    sums(&mut model, &on);
    (if by_pairs { clauses } else { inequalities })(&mut model, &on);
    assert_solved_by_rows(&model);
}

/// The weekends beyond the first, followed through a count of each weekend's working days.
struct ExtraWeekends;

impl CostFunction for ExtraWeekends {
    type Value = usize;

    fn cost(&self, row: &[usize]) -> u64 {
        u64::from(row.chunks(7).all(|week| week[5..] != [OFF; 2]))
    }

    fn max_cost(&self, _: usize) -> u64 {
        1
    }

    fn counters(&self, row: &[usize]) -> Option<Vec<i64>> {
        Some(
            row.chunks(7)
                .map(|week| week[5..].iter().map(|&it| i64::from(it != OFF)).sum())
                .collect(),
        )
    }

    fn cost_after_change(&self, row: &[usize], day: usize, old: &usize, worked: &mut [i64]) -> u64 {
        if day % 7 >= 5 {
            worked[day / 7] += i64::from(row[day] != OFF) - i64::from(*old != OFF);
        }
        let cost = u64::from(!worked.contains(&0));
        assert_eq!(cost, self.cost(row), "the changes come one at a time, and none is lost");
        cost
    }
}

#[test]
fn a_rule_in_plain_rust_reaches_the_optimum() {
    let mut model = Model::new();
    for row in grid(&mut model).rows() {
        model.require("stints", runs(row, |it| it != OFF).between(2, 4).edges(Edges::Open));
        model.require("own weekends", ExtraWeekends.on(row));
    }
    let outcome = model.solver().work_limit(WORK / 4).solve().unwrap();
    assert_eq!(outcome.cost(), Some(optimum()), "{}", outcome.diagnostics());
    assert_eq!(outcome.diagnostics().checked_rules()[0].name(), "own weekends");
    // Local search drives the counters, which check themselves.
    let local = model.solver().strategy(softcp::Strategy::Local).work_limit(WORK / 10).solve();
    assert!(local.unwrap().cost().is_none_or(|cost| cost >= optimum()));
}

#[test]
fn one_count_for_each_window_is_the_window_rule() {
    let bound = |by_counts: bool| {
        let mut model = Model::new();
        let line = model.vars("line", 30, 0..3);
        for window in line.to_vec().windows(5).filter(|_| by_counts) {
            model.penalize("load", 2, count(window, 0).at_most(2));
        }
        if !by_counts {
            model.penalize("load", 2, windows(&line, 5, |it| it == 0).at_most(2));
        }
        model.minimize("others", sum(&line, |it: i64| 3 * it));
        let outcome = model.solver().work_limit(WORK).solve().unwrap();
        (outcome.cost().unwrap(), outcome.diagnostics().methods().collect::<Vec<_>>())
    };
    assert_eq!(bound(true), bound(false));
}
