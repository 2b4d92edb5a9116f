use softcp::Ratio;
use softcp::formats::Format;
use softcp::prelude::*;

use crate::common::{optimum, parse};

/// Seven variables that each have a taste for values, under the rules that `state` adds.
fn assert_same_optimum(state: impl Fn(&mut Model, &[Var<i64>])) {
    let mut model = Model::new();
    let row: Vec<Var<i64>> =
        (0..7).map(|at| model.var(format!("x[{at}]"), Values::range(0..=2))).collect();
    for (&var, at) in row.iter().zip(0_i64..) {
        model.penalize("taste", 1 + at % 3, var.is([1, 1, 1, 2, 0, 1, 1][at as usize]));
    }
    state(&mut model, &row);
    assert_exports(&model);
}

fn assert_exports(model: &Model) {
    let (best, instance) = (model.solve().unwrap().best().unwrap().cost(), model.export().unwrap());
    let best = best.to_f64() * instance.multiplier() as f64;
    for format in [Format::Wcsp, Format::Cfn] {
        let mut file = Vec::new();
        let rescaling = instance.write(format, &mut file).unwrap();
        let found = optimum(&parse(file)).unwrap();
        let found = rescaling.map_or(found, |rescaling| rescaling.original(found as i64).to_f64());
        assert!((found - best).abs() < 1e-9, "{found} as {format}, {best} in the model");
    }
}

#[test]
fn rostering_rules_keep_their_optimum() {
    assert_same_optimum(|model, row| {
        model.require("short stints", runs(row, |value| value == 1).at_most(2));
        model.penalize("cover", 2.25, count(row, 2).at_least(3));
        model.penalize("thirds", Ratio::new(1, 3), count(row, 0).at_least(4));
    });
}

#[test]
fn rewards_squares_and_conditions_keep_their_optimum() {
    for trigger in [0, 1] {
        assert_same_optimum(|model, row| {
            let stints = || runs(row, |value| value == 1).at_most(1);
            model.penalize("reward", -0.5, runs(row, |value| value != 0).at_most(2));
            model.penalize("sometimes", 0.75, stints().only_if(row[0].is(trigger)));
            model.require("strictly", stints().only_if(row[5].is(1)));
            model.penalize("apart", 0.25, all_different(row).only_if(row[1].is(trigger)));
            model.penalize("squared", 0.125, all_different(row)).squared();
        });
    }
}

#[test]
fn a_schedule_keeps_its_optimum() {
    let mut model = Model::new();
    let mut task = |name, length| model.declare_as(name, Task::starting(0..=9).lasting(length));
    let (mix, bake, roast) = (task("mix", 2), task("bake", 3), task("roast", 4));
    model.require("recipe", mix.before(&bake));
    model.require("one oven", no_overlap([&bake, &roast]));
    model.require("two cooks", cumulative([(&mix, 2), (&bake, 1), (&roast, 1)]).at_most(2));
    model.minimize("finish", makespan([&bake, &roast]));
    assert_exports(&model);
}

#[test]
fn a_score_is_written_as_a_maximization() {
    let mut model = Model::new();
    let amount = model.var("amount", Values::range(-3..=4_i64));
    model.maximize("profit", amount * 2);
    let mut file = Vec::new();
    model.export().unwrap().write(Format::Cfn, &mut file).unwrap();
    let copy = parse(file);
    assert!(copy.maximizes() && copy.variable_name(0) == Some("amount"));
    assert_eq!(optimum(&copy), Some(8.0));
}
