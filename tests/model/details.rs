//! The smaller items of the API, each against its definition.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use softcp::prelude::*;
use softcp::{CostFunction, Error, Ratio, Strategy, Weight};

#[test]
fn all_different_costs_the_same_over_narrow_and_wide_ranges() {
    for case in 0..32 {
        let [by_pairs, is_squared, has_exempt, is_reward, is_hard] =
            [1, 2, 4, 8, 16].map(|bit| case & bit > 0);
        let [narrow, wide] = [3, 50_000].map(|end| {
            let mut model = Model::new();
            let x = model.vars("x", 4, 0..end);
            model.require("few", x.iter().map(|x| x.at_most(if is_hard { 2 } else { 1 })));
            model.minimize("size", 5 * total(&x));
            let rule = all_different(&x);
            let rule = if by_pairs { rule.by_pairs() } else { rule };
            let rule = if has_exempt { rule.except(1) } else { rule };
            let stated = if is_hard {
                model.require("apart", rule)
            } else {
                model.penalize("apart", if is_reward { -2 } else { 2 }, rule)
            };
            if is_squared {
                stated.squared();
            }
            let crowded = model.evaluate(model.assignment().with(&x, vec![0, 1, 0, 0])).unwrap();
            let amounts: Vec<_> = crowded.violations().iter().map(|at| at.amount()).collect();
            let outcome = model.solve().unwrap();
            (crowded.cost(), amounts, outcome.status(), outcome.cost())
        });
        assert_eq!(narrow, wide, "case {case}");
    }
}

#[test]
fn conditions_that_differ_in_one_detail_get_tables_of_their_own() {
    let mut rng = fastrand::Rng::with_seed(0);
    for round in 0..60 {
        let mut model = Model::new();
        let x: Vec<Var<i64>> =
            (0..3).map(|_| model.var("x", rng.i64(0..2)..rng.i64(13..15))).collect();
        for _ in 0..12 {
            let (a, b, gap) = (x[rng.usize(..3)], x[rng.usize(..3)], rng.i64(3..5));
            let rule = match rng.u8(..5) {
                0 => (a - b).abs().at_least(gap),
                1 => a.max(b).at_most(gap),
                2 => a.min(b).at_most(gap),
                3 => rule!(a * b > 9 * gap),
                _ => a.is(gap).or(b.less_than(a)),
            };
            let stated = model.penalize(
                "rule",
                [-1, 1, 2][rng.usize(..3)],
                if rng.bool() { !rule } else { rule },
            );
            if rng.bool() {
                stated.squared();
            }
        }
        // Each solution's cost in the network is checked against the rules as it is listed.
        let mut all = model.solver().alternatives();
        let least = all.all().unwrap().map(|solution| solution.unwrap().cost()).min();
        assert_eq!(model.solve().unwrap().cost(), least, "round {round}");
    }
}

#[test]
fn the_forbidden_cells_of_a_soft_table_are_not_a_rule_of_their_own() {
    let mut model = Model::new();
    let x = model.var("x", 0..3);
    model.minimize("price", table(x, |x| (x > 0).then_some(x))).weight(0);
    model.maximize("low", -x);
    assert_eq!(model.set_weight("price", 0), 1);
    assert_eq!(model.solver().relaxed().solve().unwrap().best().unwrap().get(x), 1);
    assert_eq!((model.remove("price"), model.rules().len()), (1, 1));
}

#[test]
fn an_err_in_place_of_a_rule_is_a_mistake() {
    let mut model = Model::new();
    let x = model.var("x", 0..3);
    model.require("optional", None::<Condition>);
    assert_eq!(model.check(), Ok(()));
    model.require("parsed", "two".parse().map(|least: i32| x.at_least(least)));
    assert!(
        matches!(model.check(), Err(Error::Invalid { context, .. }) if context.contains("parsed"))
    );
}

#[test]
fn a_guard_sees_a_local_of_any_name() {
    let (mut model, value) = (Model::new(), 2);
    let x = model.vars("x", 2, 0..5);
    model.require("low", pattern!([x if x > value]).never_in(&x));
    model.require("even", Pattern::satisfying(|x| x % 2 == 1).never_in(&x));
    model.maximize("size", total(&x));
    assert_eq!(model.solve().unwrap().best().unwrap().get(&x), [2, 2]);
}

#[test]
fn a_cost_prints_exact_digits_to_any_precision() {
    let large: Cost = "72057594037927935.125".parse().unwrap();
    assert_eq!(format!("{large:.2} {large:.0}"), "72057594037927935.13 72057594037927935");
    assert_eq!(format!("{:>8.3}", Ratio::new(-2, 3).to_cost().unwrap()), "  -0.667");
    assert_eq!(i128::MAX.to_string().parse::<Cost>().unwrap().checked_add(1.into()), None);
}

#[test]
fn choices_parse_from_their_names() {
    for strategy in Strategy::ALL {
        assert_eq!(strategy.to_string().to_uppercase().parse().as_ref(), Ok(strategy));
    }
    let refusal = "best".parse::<Strategy>().unwrap_err().to_string();
    assert!(refusal.starts_with("expected one of auto, ") && refusal.ends_with("found `best`"));
}

#[test]
fn lines_and_grids_give_their_items_in_order() {
    let grid = Grid::from_fn(["A", "B", "C"], 2, |row, column| 2 * row + column);
    assert_eq!((grid.row_axis().label(2), grid.column_axis().len()), ("C".into(), 2));
    assert!(grid.column(1).iter().rev().eq(&[5, 3, 1]));
    assert!(grid.column(0).windows_of(2).map(Line::to_vec).eq([[0, 2], [2, 4]]));
    assert!(grid.into_iter().eq(0..6));
    assert!(Values::range(0..1_i64 << 50).pairs(&Values::range(0..0)).is_empty());
}

#[test]
fn the_variables_of_a_conflict_can_be_named_and_freed() {
    let mut model = Model::new();
    let x = model.vars("x", 3, 0..4);
    model.require("odd", x[1].satisfies(|x| x % 2 == 1));
    model.pin(x[1], 2);
    let conflict = model.solver().conflict().unwrap().unwrap();
    let pin = conflict.rules().iter().find(|rule| rule.is_pin() && rule.is_hard()).unwrap();
    assert_eq!(model.name_of(pin.variables()[0]).unwrap(), "x[1]");
    assert_eq!(Model::new().name_of(x[0]), None);
    model.unpin(pin.variables());
    let best = model.solver().alternatives().distinct_on(x[1]).best(9).unwrap().into_solutions();
    assert_eq!(best.len(), 2);
    assert!(best.iter().all(|solution| solution.satisfies(x[1].is_in([1, 3])).unwrap()));
}

#[test]
fn a_limit_reached_before_the_work_starts_is_told_in_one_way() {
    let mut model = Model::new();
    let x = model.vars("x", 9, 0..9);
    model.require("apart", all_different(&x));
    let mut alternatives = model.solver().work_limit(0).alternatives();
    assert_eq!(alternatives.all().unwrap().count(), 0);
    assert!(!alternatives.is_complete());
    #[cfg(feature = "compile")]
    for steps in [0, 2000] {
        let stopped = Error::Stopped(softcp::StopReason::WorkLimit);
        assert_eq!(model.compiler().work_limit(steps).compile().unwrap_err(), stopped);
        assert_eq!(model.counter().work_limit(steps).count().unwrap_err(), stopped);
    }
}

#[test]
fn a_lower_bound_spares_the_values_of_a_wide_range() {
    const TARGET: u32 = 777_777_777;
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    struct Distance;
    impl CostFunction for Distance {
        type Value = u32;

        fn cost(&self, values: &[u32]) -> u64 {
            CALLS.fetch_add(1, Relaxed);
            values[0].abs_diff(TARGET).into()
        }

        fn max_cost(&self, _: usize) -> u64 {
            u32::MAX.into()
        }

        fn lower_bound(&self, first: &[u32], last: &[u32]) -> u64 {
            self.cost(&[TARGET.clamp(first[0], last[0])])
        }
    }
    let mut model = Model::new();
    let x = model.var("x", 0..=u32::MAX);
    model.minimize("distance", Distance.on([x]));
    assert_eq!(model.solve().unwrap().best().unwrap().get(x), TARGET);
    assert!(CALLS.load(Relaxed) < 100_000);
}

#[test]
fn totals_take_expressions_and_names_take_strings() {
    fn of_any_list(vars: impl softcp::VarList<Value = u8>) -> Expr<'static> {
        total(vars)
    }

    let mut model = Model::new();
    let load = model.vars(format!("load {}", 1), 2, 0..=3_u8);
    let spare = model.var(String::from("spare"), 0..=3);
    let (weight, small) = (5_i64, 2_u32);
    let doubled: Vec<Expr> = load.iter().map(|&var| 2 * var).collect();
    model.minimize("variables", total::<u8>(&load) + of_any_list(&load) + total([spare]));
    model.minimize("expressions", total(&doubled) + total(doubled));
    model.minimize("conditions", total(load.iter().map(|var| var.at_least(2))));
    model.minimize("weights", weight * spare.is(1) + spare.is(1) * small + 7 * spare.is(2));

    let values = model.assignment().with(&load, vec![1, 3]).with(spare, 1);
    let breakdown = model.evaluate(values).unwrap().breakdown();
    let costs = ["variables", "expressions", "conditions", "weights"];
    assert_eq!(costs.map(|name| breakdown.cost_of(name).unwrap()), [9, 16, 1, 7]);
    assert_eq!(model.name_of(load[1]).unwrap(), "load 1[1]");
    assert_eq!(model.remove(String::from("weights")), 1);
}
