//! One small model for each way in which bounds can creep.

use softcp::prelude::*;

const HOUR: i64 = 3_600;
const DAY: i64 = 24 * HOUR;
const MONTH: i64 = 30 * DAY;

/// Some milliseconds. Creeping through a month takes a hundred times as many steps or more.
const STEPS: u64 = 20_000_000;

/// Proves the optimum, or with `None` that there is no solution.
#[track_caller]
fn expect(model: &Model, optimum: impl Into<Option<i64>>) {
    expect_within(STEPS, model, optimum.into());
}

#[track_caller]
fn expect_within(steps: u64, model: &Model, optimum: Option<i64>) {
    let outcome = model.solver().threads(1).work_limit(steps).solve().unwrap();
    let optimum = optimum.map(Cost::from);
    let status = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
    assert_eq!((outcome.status(), outcome.cost()), (status, optimum), "{model}");
}

fn moments<const N: usize>(range: std::ops::RangeInclusive<i64>) -> (Model, [Var<i64>; N]) {
    let mut model = Model::new();
    let vars = std::array::from_fn(|index| model.var(format!("x{index}"), range.clone()));
    (model, vars)
}

#[test]
fn a_negative_weight_on_one_wide_variable() {
    let (mut model, [x]) = moments(0..=1000 * DAY);
    model.penalize("bonus", -1, x.at_most(100));
    expect(&model, 100 - 1000 * DAY);
}

#[test]
fn a_reward_for_a_squared_distance() {
    let (mut model, [x, y]) = moments(0..=MONTH);
    model.penalize("apart", -1, (x - y).between(-DAY, HOUR)).squared();
    model.require("budget", (x + 2 * y).at_least(MONTH + 7));
    model.require("late", y.at_most(MONTH / 2));
    expect(&model, -(MONTH - 4 - HOUR).pow(2));
}

#[test]
fn linear_gaps_between_four_visits() {
    let (mut model, visits) = moments::<4>(0..=MONTH);
    for pair in visits.windows(2) {
        model.penalize("gap", 1, (pair[1] - pair[0]).at_least(MONTH / 2));
    }
    expect(&model, MONTH / 2);
}

#[test]
fn squared_gaps_between_eight_visits() {
    let (mut model, visits) = moments::<8>(0..=MONTH);
    for pair in visits.windows(2) {
        model.penalize("gap", 1, (pair[1] - pair[0]).at_least(MONTH / 2)).squared();
    }
    // The shortage is shared as evenly as whole seconds allow.
    let (each, over) = (5 * MONTH / 2 / 7, 5 * MONTH / 2 % 7);
    expect(&model, over * (each + 1).pow(2) + (7 - over) * each.pow(2));
}

#[test]
fn a_sum_of_squares_as_an_expression() {
    let (mut model, [x, y, z]) = moments(-MONTH..=MONTH);
    model.require("total", (x + y + z).exactly(3 * DAY + 1));
    model.minimize("squares", x.pow(2) + y * y + z.pow(2));
    expect(&model, 2 * DAY * DAY + (DAY + 1).pow(2));
}

#[test]
fn fair_shares_of_seconds() {
    let (mut model, loads) = moments::<4>(0..=MONTH);
    model.require("work", total(loads).exactly(MONTH + 2));
    model.minimize("fair", balance(loads).by_squared_deviation());
    expect(&model, 1);
}

#[test]
fn the_least_distance_is_maximized() {
    let (mut model, visits) = moments::<4>(0..=MONTH + 2);
    let pairs = (0..4).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
    model.maximize("apart", min_of(pairs.map(|(a, b)| (visits[a] - visits[b]).abs())));
    expect(&model, -MONTH / 3);
}

#[test]
fn a_spread_that_is_not_the_difference() {
    let (mut model, [x, y]) = moments(0..=MONTH);
    model.require("x first", spread([x, y]).other_than(x - y));
    expect(&model, 0);
    model.require("y first", spread([x, y]).other_than(y - x));
    expect(&model, None);
}

#[test]
fn a_limit_one_second_short_of_the_whole_range() {
    let (mut model, [a, b, c, d]) = moments(0..=MONTH);
    model.require("not quite", (a - b).at_most(MONTH - 1));
    model.require("follow", (c - d).at_most(a - b - DAY));
    model.maximize("apart", c - d + (a - b));
    expect(&model, DAY - 2 * (MONTH - 1));
}

#[test]
fn equations_that_fail_only_by_divisibility() {
    let (mut model, [x, y, z]) = moments(-MONTH..=MONTH);
    model.require("even", x.exactly(2 * y));
    model.require("odd", x.exactly(2 * z + 1));
    expect(&model, None);

    let (mut model, [x, y, z]) = moments(0..=MONTH);
    model.require("near a multiple", (x - 6 * y).between(1, 2));
    model.require("near another", (x - 9 * z).between(3, 3).or((x - 12 * z).between(3, 6)));
    expect(&model, None);
}

#[test]
fn an_equation_with_large_coprime_factors() {
    let (mut model, [x, y]) = moments(0..=MONTH);
    model.require("equation", (1_000_003 * x - 999_983 * y).exactly(1));
    model.minimize("x", x);
    expect(&model, (0..).find(|x| 1_000_003 * x % 999_983 == 1));
}

#[test]
fn three_periods_meet() {
    let (mut model, [t]) = moments(0..=1000 * DAY);
    model.require("meet", rule!(t % 3_607 == 5 && t % 1_009 == 700 && t % 13 == 2));
    model.minimize("first", t);
    expect(&model, (5..).step_by(3_607).find(|t| t % 1_009 == 700 && t % 13 == 2));
}

#[test]
fn the_time_of_day_and_the_day_of_the_week() {
    let (mut model, [t]) = moments(-MONTH..=MONTH);
    model.require("office hours", t.rem_euclid(DAY).between(9 * HOUR, 17 * HOUR));
    model.require("weekday", rule!(t.div_euclid(DAY).rem_euclid(7) < 5));
    model.penalize("wish", 1, t.exactly(-2 * DAY));
    expect(&model, 7 * HOUR);
}

#[test]
fn a_product_of_wide_variables() {
    let (mut model, [x, y]) = moments(0..=10_000);
    model.require("area", rule!(x * y == 144));
    model.pin(x, 12);
    model.minimize("y", y);
    expect(&model, 12);
}

#[test]
fn products_of_either_sign() {
    let (mut model, [x, y]) = moments(-MONTH..=MONTH);
    model.require("area", rule!(x * y == -144));
    model.minimize("span", (x - y).abs());
    expect(&model, 24);

    let (mut model, [x, y]) = moments(0..=MONTH);
    model.require("fence", (x + y).at_most(MONTH + 1));
    model.maximize("area", x * y);
    expect(&model, -(MONTH / 2) * (MONTH / 2 + 1));

    let (mut model, [x, y]) = moments(-MONTH..=MONTH);
    model.require("disc", rule!(x * x + y.pow(2) <= 2 * DAY * DAY));
    model.minimize("corner", x + y);
    expect(&model, -2 * DAY);
}

#[test]
fn a_divisor_that_is_a_variable() {
    let (mut model, [distance, time]) = moments(0..=MONTH);
    model.require("speed", rule!(time != 0 && distance / time == 7 && distance % time == 1_000));
    model.minimize("distance", distance);
    expect(&model, 7 * 1_001 + 1_000);

    let (mut model, [x, y]) = moments(-MONTH..=MONTH);
    model.require("towards zero", rule!(x / y == -3 && x % y == -DAY));
    model.maximize("x", x);
    expect(&model, 3 * (DAY + 1) + DAY);
}

#[test]
fn divisions_over_billions() {
    let (mut model, [x, y]) = moments(0..=4_000_000_000);
    model.require("rate", rule!(y > 1_000_000 && x / y >= 1_234 && x % y == 99));
    model.minimize("x", x);
    expect(&model, 1_234 * 1_000_001 + 99);
}

#[test]
fn squared_lateness_of_tasks_on_one_machine() {
    let mut model = Model::new();
    let tasks = model.declare_as("tasks", vec![Task::starting(0..=MONTH).lasting(HOUR + 1); 5]);
    model.require("machine", no_overlap(&tasks));
    for task in &tasks {
        model.penalize("on time", 1, task.start().exactly(9 * DAY)).squared();
    }
    expect_within(5 * STEPS, &model, Some(10 * (HOUR + 1).pow(2)));
}

#[test]
fn thirty_visits_with_squared_gaps() {
    let (mut model, visits) = moments::<31>(0..=MONTH);
    for pair in visits.windows(2) {
        model.penalize("gap", 1, (pair[1] - pair[0]).exactly(2 * DAY)).squared();
    }
    expect_within(40 * STEPS, &model, Some(30 * DAY * DAY));
}

#[cfg(feature = "compile")]
#[test]
fn products_and_remainders_are_counted_once() {
    let (mut model, [x, y, z]) = moments(-8..=8);
    model.require("rule", (x * y + x % z).exactly(z / 3));
    let values = || -8..=8_i64;
    let triples =
        values().flat_map(|x| values().flat_map(move |y| values().map(move |z| (x, y, z))));
    let count = triples.filter(|&(x, y, z)| x * y + x.checked_rem(z).unwrap_or(x) == z / 3).count();
    assert_eq!(model.counter().count().unwrap().to_u128(), Some(count as u128));
}

#[test]
fn dividing_by_the_constant_zero_is_an_error() {
    let (mut model, [x]) = moments(0..=MONTH);
    model.minimize("rate", x / 0);
    let message = model.solve().unwrap_err().to_string();
    assert!(message.contains("rate") && message.contains("divides by zero"), "{message}");
}

#[test]
fn minima_and_equivalences_on_three_wide_variables() {
    let (mut model, [x, y, z]) = moments(-40_000..=11_960_036);
    let always = (x - 3_960_012).between(1_000_003, 3_000_009).or((-y - 40_000).at_most(0));
    let rules = [
        min_of([x - y, (y - z) * -3]).exactly(z - y),
        always.iff(!(y - z).at_most(1_000_003)),
        min_of([(-x + 3_960_012).abs(), x - 3_960_012]).at_most(-z + 2_960_009),
    ];
    model.penalize("rule", 1, rules);
    let stretch = cp_core::testing::longest_stretch(|| expect(&model, 1));
    assert!(stretch < 100_000, "{stretch} steps without a look at the limits");
}
