//! Rosters whose rules go round a cycle.

use softcp::MethodKind;
use softcp::prelude::*;

const WEEKS: usize = 40;
const OFF: usize = 0;

/// The people wanted on the early and the late shift of each weekday.
const COVER: [[usize; 2]; 7] =
    [[15, 14], [15, 14], [16, 14], [15, 14], [15, 13], [12, 10], [11, 10]];

fn around<T: Copy>(line: &[T], overlap: usize) -> Vec<T> {
    [line, &line[..overlap]].concat()
}

#[track_caller]
fn assert_solved_by_rotation(model: &Model) {
    let outcome = model.solver().work_limit(200_000_000).solve().unwrap();
    let answer = (outcome.status(), outcome.diagnostics().solution_by());
    assert_eq!(answer, (Status::Optimal, Some(MethodKind::Rotation)), "{}", outcome.diagnostics());
}

#[test]
fn one_long_cycle_of_words_or_of_clauses() {
    for by_clauses in [false, true] {
        let mut model = Model::new();
        let plan = model.grid("plan", WEEKS, 7, 0..3);
        let line: Vec<_> = plan.iter().copied().collect();
        if by_clauses {
            for days in around(&line, 2).windows(3) {
                let lone = |(a, b, c)| a != b && b != c;
                model
                    .require("blocks", predicate((days[0], days[1], days[2]), move |it| !lone(it)));
            }
            model.require("work", around(&line, 6).windows(7).map(|it| count(it, OFF).at_least(1)));
        } else {
            let cycle = around(&line, 7);
            model.require(
                "blocks",
                (0..3).map(|it| runs_of(&cycle, it).at_least(2).edges(Edges::Open)),
            );
            model.require("work", runs(&cycle, |it| it != OFF).at_most(6));
        }
        model.require("order", successions(around(&line, 1), |a, b| (a, b) != (2, 1)));
        for (day, [early, late]) in plan.columns().zip(COVER) {
            model.require("cover", cardinality(day, [(1, early..=early), (2, late..=late)]));
        }
        model.require("first day", line[0].is(OFF));
        assert_solved_by_rotation(&model);
    }
}

#[test]
fn one_long_cycle_of_booleans() {
    let mut model = Model::new();
    let x = model.grid("x", 7 * WEEKS, 2, bool::values());
    model.require("one a day", x.rows().map(|day| count(day, true).at_most(1)));
    for (shift, line) in x.columns().enumerate() {
        let cycle = around(&line.to_vec(), 6);
        model.require("blocks", runs_of(&cycle, true).between(2, 5).edges(Edges::Open));
        for (day, needs) in COVER.iter().enumerate() {
            let weekday = line.iter().skip(day).step_by(7);
            model.penalize("cover", 3, count(weekday, true).exactly(needs[shift]));
        }
    }
    assert_solved_by_rotation(&model);
}

#[test]
fn cyclic_rows_stay_on_the_row_path() {
    let mut model = Model::new();
    let shifts = model.grid("shifts", 5, 14, 0..3);
    for row in shifts.rows() {
        let cycle = around(&row.to_vec(), 5);
        model.require("work", runs(&cycle, |it| it != OFF).between(3, 4).edges(Edges::Open));
        model.require("rest", runs_of(&cycle, OFF).at_least(3).edges(Edges::Open));
    }
    for day in shifts.columns() {
        model.penalize("cover", 1, [1, 2].map(|shift| count(day, shift).at_least(2)));
    }
    let outcome = model.solver().work_limit(200_000_000).solve().unwrap();
    // Each person works two stints of four days, and 56 shifts are wanted.
    assert_eq!((outcome.status(), outcome.cost().unwrap()), (Status::Optimal, 16.into()));
    assert_eq!(outcome.diagnostics().bound_by(), Some(MethodKind::Rows));
    assert_eq!(outcome.diagnostics().checked_rules(), []);
}
