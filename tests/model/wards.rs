//! Each word for rosters, hard and soft, keeps a ward on the row path.

use softcp::prelude::*;
use softcp::{Diary, MethodKind, Strategy, Timeline};

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
enum Shift {
    Off,
    Early,
    Late,
    Night,
}
use Shift::*;

type Row<'a> = Line<'a, Var<Shift>>;

/// The row path reports each rule that it can neither fuse into a row's graph nor price as a sum.
#[track_caller]
fn assert_nothing_is_only_checked(model: &Model) {
    let solver = model.solver().strategy(Strategy::Rows).absolute_gap(1_000_000);
    let outcome = solver.work_limit(1_000_000_000).solve().unwrap();
    assert_eq!(outcome.diagnostics().checked_rules(), []);
    assert_eq!(outcome.diagnostics().solution_by(), Some(MethodKind::Rows), "{outcome}");
}

/// Four people over three weeks, with `rule` on each row.
#[track_caller]
fn assert_on_row_path<R: Rule>(rule: impl Fn(Row) -> R) {
    for is_hard in [true, false] {
        let mut model = Model::new();
        let shifts = model.grid("shifts", 4, 21, Shift::values());
        for row in shifts.rows() {
            model.require("rest", pattern!(Night Early).never_in(row));
            model.minimize("wages", count_if(row, works));
            match is_hard {
                true => _ = model.require("word", rule(row)),
                false => _ = model.penalize("word", 5, rule(row)),
            }
        }
        for day in shifts.columns() {
            model.penalize("cover", 20, [Early, Late, Night].map(|it| count(day, it).at_least(1)));
        }
        assert_nothing_is_only_checked(&model);
    }
}

fn works(shift: Shift) -> bool {
    shift != Off
}

fn clock(shift: Shift) -> Option<std::ops::Range<i64>> {
    [None, Some(6..14), Some(14..22), Some(22..31)][shift as usize].clone()
}

fn sequence_words(days: impl Fn(Row) -> Timeline<'static, Shift>) {
    assert_on_row_path(|row| runs(days(row), works).between(2, 4));
    assert_on_row_path(|row| windows(days(row), 7, works).at_most(5));
    assert_on_row_path(|row| successions(days(row), |a, b| (a, b) != (Late, Early)));
    assert_on_row_path(|row| pattern!(Off !Off Off).never_in(days(row)));
    assert_on_row_path(|row| pattern!(Night Off).never_in(days(row)).starting_every(7, 4));
    assert_on_row_path(|row| pattern!(Off{3}).occurs_in(days(row)));
    assert_on_row_path(|row| Diary::of_row(days(row), 24, clock).rest().at_least(11));
    assert_on_row_path(|row| Diary::of_row(days(row), 24, clock).time_in_any(72).at_most(20));
}

#[test]
fn rules_after_a_past_stay_on_the_row_path() {
    sequence_words(|row| Timeline::new(row).after([Off, Late, Late, Night]));
}

#[test]
fn rules_in_a_cycle_stay_on_the_row_path() {
    sequence_words(|row| Timeline::new(row).cyclic());
}

#[test]
fn rules_over_conditions_stay_on_the_row_path() {
    assert_on_row_path(|row| {
        groups(row.chunks(7).map(|it| it.slice(5..)), works).in_a_row().at_most(1)
    });
    assert_on_row_path(|row| pattern!(Late Late).never_in(row).starting_at([3, 11]));
    assert_on_row_path(|row| {
        let changes = Timeline::of_conditions(row.windows().map(|[a, b]| a.differs_from(b)));
        runs_of(changes.after([true]), true).at_most(2)
    });
    assert_on_row_path(|row| Diary::of_row(row, 24, clock).days_worked().at_most(12));
}

#[test]
fn conditions_across_rows_leave_the_rows_apart() {
    let mut model = Model::new();
    let shifts = model.grid("shifts", 8, 14, Shift::values());
    for row in shifts.rows() {
        model.require("stints", runs(row, works).at_most(3));
        model.minimize("wages", count_if(row, works));
    }
    for person in 1..8 {
        let together =
            shifts.columns().map(|day| day[person - 1].is(Night).and(day[person].is(Night)));
        model.require("pairs", runs_of(Timeline::of_conditions(together), true).at_most(1));
    }
    model.require("cover", shifts.columns().map(|day| count(day, Night).at_least(3)));
    let outcome = model.solver().threads(1).work_limit(300_000_000).solve().unwrap();
    assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some(42.into())));
    assert_nothing_is_only_checked(&model);
}

#[test]
fn two_variables_a_day_make_one_row() {
    let mut model = Model::new();
    let [first, second] = ["first", "second"].map(|name| model.grid(name, 4, 14, bool::values()));
    for (first, second) in first.rows().zip(second.rows()) {
        let session = |row, times: std::ops::Range<i64>| {
            Diary::of_row(row, 24, move |on: bool| on.then(|| times.clone()))
        };
        let diary = session(first, 7..11).and(session(second, 17..22));
        model.require("rest", diary.rest().at_least(11).within_a_day(2));
        let busy = Timeline::of_conditions(first.iter().zip(second).map(|(a, b)| a.is(true).or(b)));
        model.require("stints", runs_of(busy, true).at_most(2));
        model.minimize("wages", diary.time(..));
    }
    model.require(
        "cover",
        first.columns().chain(second.columns()).map(|it| count(it, true).at_least(1)),
    );
    let outcome = model.solver().threads(1).work_limit(300_000_000).solve().unwrap();
    assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some((14 * 9).into())));
    assert_nothing_is_only_checked(&model);
}
