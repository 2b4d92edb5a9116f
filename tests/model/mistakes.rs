//! Mistakes are errors that name the rule and the variable; odd but sound models just work.

use softcp::prelude::*;
use softcp::{CostFunction, Error};

#[track_caller]
fn assert_refused(expected: &str, build: impl FnOnce(&mut Model, Var<i64>)) {
    let mut model = Model::new();
    let x = model.var("x", 0..=3);
    build(&mut model, x);
    let error = model.solve().unwrap_err().to_string();
    assert!(error.starts_with(expected), "{error}");
}

#[test]
fn bad_domains_are_named() {
    assert_refused("variable `duty[A, 0]` has an empty domain", |model, _| {
        let duty = model.grid("duty", ["A"], 2, Vec::<char>::new());
        model.require("later rule", rule!(duty[(0, 0)] == 'a'));
    });
    assert_refused("variable `t` has too many values", |model, _| _ = model.var("t", 0..u64::MAX));
    assert_refused("variable `t` has too many values", |model, _| {
        model.var("t", Values::range(0..1_i64 << 40).optional());
    });
}

#[test]
fn variables_of_other_models_are_refused() {
    let expected = "rule \"mixed\" uses a variable of another model: its variable 0, of type `i64`";
    let other = Model::new().var("y", 0..=3_i64);
    assert_refused(expected, |model, x| _ = model.require("mixed", x.at_most(other)));
    assert_refused(expected, |model, x| _ = model.require("mixed", rule!(x == other)));
    assert_refused(expected, |model, x| _ = model.require("mixed", all_different([x, other])));
    assert_refused("rule \"mixed\" uses a variable of another model", |model, _| {
        let of_clone = model.clone().var("y", 0..=3);
        model.var("z", 0..=3);
        model.minimize("mixed", of_clone);
    });
}

#[test]
fn bad_tables_are_refused() {
    assert_refused("rule \"prices\" has 3 items where `x` needs 4", |model, x| {
        model.minimize("prices", dense_table(x, [1, 2, 3]));
    });
    assert_refused(
        "rule \"prices\" gives `x` the value 9, which is not in its domain",
        |model, x| {
            model.minimize("prices", sparse_table(x, 0, [(9, 1)]));
        },
    );
    assert_refused("rule \"big\" needs a table over `y[0..=29]` with more than", |model, _| {
        let y = model.vars("y", 30, 0..4);
        model.minimize("big", table(&y, |values| values[0]));
    });
    assert_refused("rule \"odd\" needs a table over `t`", |model, _| {
        let t = model.var("t", 0..1_i64 << 40);
        model.require("odd", rule!(t.count_ones() == 1));
    });
}

#[test]
fn bad_indices_and_loads_are_refused() {
    use softcp::{all_different_by, circuit, element, inverse, loads, matrix_element};
    let refused = |reason: &str, build: &dyn Fn(&mut Model, Var<i64>)| {
        assert_refused(&format!("rule \"it\" {reason}"), build);
    };
    refused("is not valid: `x` can be 3, but the indices of the list are 0..3", &|model, x| {
        model.minimize("it", element([5, 6, 7], x));
    });
    refused("is not valid: `t` can be -1, but the rows of the matrix are 0..1", &|model, x| {
        let t = model.var("t", -1..1_i64 << 40);
        model.minimize("it", matrix_element([[1, 2, 3, 4]], (t, x)));
    });
    refused("is not valid: row 1 of the matrix has 1 entries, and row 0 2", &|model, x| {
        model.minimize("it", matrix_element([vec![1, 2], vec![3]], (x, x)));
    });
    refused("is not valid: `x` can be 2, but the nodes are 0..2", &|model, x| {
        model.require("it", circuit([x, x]));
    });
    refused(
        "is not valid: `x` can be 1, but the indices of the other list are 0..1",
        &|model, x| {
            model.require("it", inverse([x; 4], [x]));
        },
    );
    refused("has 2 items where `x` needs 1", &|model, x| {
        model.minimize("it", loads([x], [1, 2]).of(0));
    });
    refused("is not valid: it has no limit", &|model, x| _ = model.require("it", loads([x], [1])));
    refused("is not valid: 2 is listed twice", &|model, x| {
        model.require("it", loads([x], [1]).capacities([(2, 5), (2, 6)]));
    });
    refused("needs a table over `y[0..=1]`", &|model, _| {
        let y = model.vars("y", 2, 0..1000);
        model.require("it", all_different_by([&y], |values| values));
    });
}

#[test]
fn bad_numbers_are_refused() {
    assert_refused("rule \"wages\" is not valid", |model, x| {
        _ = model.minimize("wages", x).weight(f64::NAN)
    });
    assert_refused("rule \"wages\" overflows", |model, x| {
        _ = model.minimize("wages", x * i64::MAX * i64::MAX * 9)
    });
    assert_refused("rule \"dear\" overflows", |model, x| {
        model.penalize("cheap", 1, x.is(0));
        model.penalize("dear", i64::MAX, x.is(1));
    });
    assert_refused("rule \"pin\" gives `x` the value 7", |model, x| model.pin(x, 7));
    assert_refused("rule \"stint\" is not valid: it has no bound", |model, x| {
        model.require("stint", runs_of([x], 1));
    });
}

#[test]
fn huge_costs_are_exact_where_they_fit() {
    let mut model = Model::new();
    let x = model.var("x", 1..=3);
    model.minimize("dear", x).weight(i64::MAX);
    model.require("no limit", x.at_most(u64::MAX));
    assert_eq!(model.solve().unwrap().cost(), Some(i64::MAX.into()));
}

#[test]
fn many_levels_need_no_giant_weights() {
    let mut model = Model::new();
    let x = model.vars("x", 8, 0..=1000);
    model.require("demand", total(&x).at_least(1500));
    for (priority, &var) in (0..).zip(&x) {
        model.minimize("use", var).priority(priority);
    }
    let outcome = model.solve().unwrap();
    assert_eq!(outcome.status(), Status::Optimal);
    assert_eq!(outcome.best().unwrap().get(&x), [1000, 500, 0, 0, 0, 0, 0, 0]);
}

#[test]
fn empty_models_and_scopes_just_work() {
    let mut model = Model::new();
    assert_eq!(model.solve().unwrap().cost(), Some(Cost::ZERO));
    let nobody: Vec<Var<bool>> = Vec::new();
    model.penalize("cover", 7, count(&nobody, true).at_least(2));
    model.require("apart", all_different(&nobody));
    assert_eq!(model.solve().unwrap().cost(), Some(14.into()));
    model.require("someone", any(&nobody));
    assert_eq!(model.solve().unwrap().status(), Status::Infeasible);
    assert_eq!(model.solver().conflict().unwrap().unwrap().to_string(), "someone: false\n");
}

#[test]
fn forbidden_cells_of_a_soft_table_are_hard() {
    let mut model = Model::new();
    let x = model.var("x", 0..3);
    model.minimize("fare", dense_table(x, [None, Some(5), Some(-2)]));
    assert_eq!(model.solve().unwrap().cost(), Some((-2).into()));
    model.pin(x, 0);
    let conflict = model.solver().conflict().unwrap().unwrap();
    assert_eq!(conflict.to_string(), "fare: table(x)\npin: x is 0\n");
    assert!(!model.solver().relaxed().solve().unwrap().best().unwrap().is_feasible());
}

#[test]
fn assignments_must_be_whole_and_in_their_domains() {
    let mut model = Model::new();
    let x = model.vars("x", 2, 0..3);
    let error = |assignment| model.evaluate(assignment).unwrap_err().to_string();
    assert_eq!(error(model.assignment().with(x[0], 1)), "the assignment gives no value to `x[1]`");
    assert!(error(model.assignment().with(&x, vec![1, 5])).contains("gives `x[1]` the value 5"));
    assert!(
        error(model.assignment().with(&x, vec![1]))
            .contains("has 1 items where `x[0..=1]` needs 2")
    );
}

#[test]
fn long_chains_of_one_operator_stay_flat() {
    let mut model = Model::new();
    let x = model.vars("x", 500, bool::values());
    model.require("one", x.iter().fold(Condition::from(false), Condition::or));
    model.minimize("used", x.iter().fold(Expr::from(0), |most, var| most.max(var.is(true))));
    assert_eq!(model.solve().unwrap().cost(), Some(1.into()));
}

#[test]
fn wide_windows_and_wide_ranges_are_lowered_apart() {
    let mut model = Model::new();
    let works = model.vars("works", 16, bool::values());
    model.require("fortnight", windows(&works, 14, |works| works).at_most(3));
    model.maximize("days", count(&works, true));
    assert_eq!(model.solve().unwrap().cost(), Some((-5).into()));

    let mut model = Model::new();
    let start = model.vars("start", 3, 5..4_000_000_000_i64);
    model.require("apart", all_different(&start));
    model.minimize("end", max_of(&start));
    assert_eq!(model.solve().unwrap().cost(), Some(7.into()));
}

#[test]
fn a_cost_function_that_passes_its_own_limit_fails_the_check() {
    struct Understated;
    impl CostFunction for Understated {
        type Value = u8;
        fn cost(&self, _: &[u8]) -> u64 {
            9
        }
        fn max_cost(&self, _: usize) -> u64 {
            1
        }
    }
    let mut model = Model::new();
    let x = model.vars("x", 3, 0..20);
    model.minimize("liar", Understated.on(&x));
    assert!(matches!(model.solve(), Err(Error::Unverified { .. })));
}
