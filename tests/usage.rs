//! Labels, choices of method and ways to state a rule, none of which changes the optimum.

use softcp::prelude::*;
use softcp::{Branching, Consistency, Decomposition, Growth, Strategy};

#[test]
fn the_choice_of_method_does_not_change_the_optimum() {
    let mut model = Model::new();
    let x = model.vars("x", 6, 0..8);
    model.require("apart", all_different(&x));
    model.minimize("size", total(&x));
    for &strategy in Strategy::ALL {
        let solver = (model.solver().strategy(strategy).reformulate(false))
            .consistency(Consistency::Vac)
            .vac_depth(2)
            .branching(Branching::ALL[0])
            .restarts(true)
            .decomposition(Decomposition::Mcs)
            .max_separator(3)
            .best_first_clusters(false)
            .neighbourhood_growth(Growth::Luby)
            .discrepancy_growth(Growth::Increment);
        assert_eq!(solver.solve().unwrap().cost(), Some(15.into()), "{strategy:?}");
    }
}

#[test]
fn a_lists_labels_name_its_variables() {
    let mut model = Model::new();
    let table = model.vars("table", vec!["A", "B", "C"], 0..3);
    model.require("apart", all_different(&table));
    assert!(model.to_string().contains("all_different(table[A..=C])"), "{model}");
    assert!(model.solve().unwrap().best().unwrap().to_string().starts_with("table[A] = "));
}

#[test]
fn a_limit_on_an_absolute_value_costs_its_excess() {
    for (limit, weight, target) in
        [(0_i64, 2_i64, 7_i64), (1, 2, -9), (3, -1, 2), (-1, 3, 0), (2, 1, 30)]
    {
        let mut model = Model::new();
        let (x, y) = (model.vars("x", 2, 0..20), model.var("y", 0..20));
        let gap = (total(&x) - 2 * y - target).abs();
        model.penalize("near", weight, gap.clone().at_most(limit)).squared();
        model.require("in reach", gap.at_most(12).only_if(y.at_least(5)));
        model.minimize("pull", 5 * y - 4 * total(&x));

        let cost = |(sum, y): (i64, i64)| {
            let gap = (sum - 2 * y - target).abs();
            (gap <= 12 || y < 5).then(|| weight * (gap - limit).max(0).pow(2) + 5 * y - 4 * sum)
        };
        let least = (0..39).flat_map(|sum| (0..20).map(move |y| (sum, y))).filter_map(cost).min();
        assert_eq!(model.solve().unwrap().cost(), least.map(Cost::from));
    }
}

#[test]
fn counts_that_clash_only_together_are_refuted_at_once() {
    use Status::{Infeasible, Optimal};
    for (guests, status) in [(34, Infeasible), (35, Optimal), (40, Optimal), (41, Infeasible)] {
        let mut model = Model::new();
        let mut seat = model.vars("seat", guests - 3, 0..5);
        seat.extend(model.vars("near the door", 3, [4, 0]));
        // A variable that no count includes changes nothing.
        seat.push(model.var("late", [9]));
        model.require("table size", (0..5).map(|table| count(&seat, table).between(7, 8)));
        let solver = || model.solver().work_limit(2_000_000_000);
        assert_eq!(solver().solve().unwrap().status(), status, "{guests} guests");
    }
}
