//! Textbook problems that are not rosters, which the default solve must handle in few steps.

use fastrand::Rng;
use softcp::prelude::*;

fn solve(model: &Model, steps: u64) -> Outcome {
    model.solver().work_limit(steps).solve().unwrap()
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|later| (0..later).map(move |earlier| (earlier, later)))
}

#[test]
fn an_assignment_problem_is_solved_by_one_flow() {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(1));
    let job = model.vars("job", 270, 0..270_i64);
    model.require("one each", all_different(&job));
    // Each worker's own job is best by 1, whatever the jobs cost.
    let prices: Vec<i64> = (0..270).map(|_| rng.i64(0..50)).collect();
    for (worker, &job) in (0..).zip(&job) {
        model.minimize("time", table(job, |job| prices[job as usize] + i64::from(job != worker)));
    }
    let outcome = solve(&model, 600_000_000);
    assert_eq!(
        (outcome.status(), outcome.cost()),
        (Status::Optimal, Some(prices.iter().sum::<i64>().into()))
    );
}

#[test]
fn a_knapsack_gets_the_bound_of_its_relaxation() {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(1));
    let taken = model.vars("taken", 600, 0..=1);
    let items: Vec<(usize, i64)> =
        (0..600).map(|_| (rng.usize(1..100), rng.i64(1..1000))).collect();
    let each = || taken.iter().zip(&items);
    model.require("room", each().map(|(&x, item)| item.0 as i64 * x).sum::<Expr>().at_most(7000));
    model.maximize("worth", each().map(|(&x, item)| item.1 * x).sum::<Expr>());
    let mut best = vec![0; 7001];
    for &(weight, worth) in &items {
        (weight..=7000).rev().for_each(|at| best[at] = best[at].max(best[at - weight] + worth));
    }
    let outcome = solve(&model, 30_000_000);
    assert!(
        outcome.bound().unwrap() <= -best[7000] && outcome.bound().unwrap() > -best[7000] - 1000
    );
    assert!(outcome.cost().unwrap() < -best[7000] + 1000);
}

#[test]
fn eighty_queens_are_placed() {
    let mut model = Model::new();
    let row = model.vars("row", 80, 0..80_i64);
    model.require("rows", all_different(&row));
    let apart = |(a, b): (usize, usize)| (row[a] - row[b]).abs().other_than((b - a) as i64);
    model.require("diagonals", pairs(80).map(apart));
    assert_eq!(solve(&model, 500_000_000).status(), Status::Optimal);
}

#[test]
fn more_pigeons_than_holes_are_refuted_from_pairs() {
    for (pigeons, status) in [(15, Status::Optimal), (16, Status::Infeasible)] {
        let mut model = Model::new();
        let hole = model.vars("hole", pigeons, 0..15);
        model.require("apart", pairs(pigeons).map(|(a, b)| hole[a].differs_from(hole[b])));
        assert_eq!(solve(&model, 20_000_000).status(), status);
    }
}

#[test]
fn a_largest_colour_is_pressed_down() {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(1));
    let colour = model.vars("colour", 200, 0..40);
    let edges = pairs(200).filter(|_| rng.u8(..10) < 3);
    model.require("edge", edges.map(|(a, b)| colour[a].differs_from(colour[b])));
    model.minimize("colours", max_of(&colour));
    // Taking the first free colour for each in turn needs over 20.
    assert!(solve(&model, 800_000_000).cost().unwrap() < 20);
}

#[test]
fn a_largest_load_of_many_values_is_pressed_down() {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(1));
    let sizes: Vec<i64> = (0..150).map(|_| rng.i64(1..20)).collect();
    let owner = model.vars("owner", 150, 0..15);
    let load = |person| {
        owner.iter().zip(&sizes).map(|(x, &size)| size * Expr::from(x.is(person))).sum::<Expr>()
    };
    model.minimize("most", max_of((0..15).map(load)));
    assert_eq!(solve(&model, 300_000_000).cost().unwrap(), (sizes.iter().sum::<i64>() + 14) / 15);
}

#[test]
fn late_tasks_go_in_the_order_of_their_weight_for_each_minute() {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(1));
    let mut jobs: Vec<(i64, i64)> = (0..60).map(|_| (rng.i64(1..100), rng.i64(1..10))).collect();
    let shapes = jobs.iter().map(|job| Task::starting(0..=6000).lasting(job.0));
    let tasks = model.declare_as("task", shapes.collect::<Vec<_>>());
    model.require("machine", no_overlap(&tasks));
    for (task, job) in tasks.iter().zip(&jobs) {
        model.penalize("late", job.1, task.ends_by(0));
    }
    // With every task late, Smith's rule is optimal.
    jobs.sort_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1)));
    let (_, least) =
        jobs.iter().fold((0, 0), |(end, cost), job| (end + job.0, cost + (end + job.0) * job.1));
    assert_eq!(solve(&model, 20_000_000).cost().unwrap(), least);
}

#[test]
fn long_lists_that_cannot_have_the_same_values_are_refuted() {
    let mut model = Model::new();
    let (low, high) = (model.vars("low", 210, 0..210), model.vars("high", 210, 1..211));
    model.require("same", softcp::same_values(&low, &high));
    model.pin(low[0], 0);
    assert_eq!(solve(&model, 1_000_000_000).status(), Status::Infeasible);
}

/// A rule that can only be evaluated whole.
#[derive(Debug)]
struct Checksum;

impl softcp::CostFunction for Checksum {
    type Value = usize;

    fn cost(&self, values: &[usize]) -> u64 {
        values.iter().fold(0, |sum, &value| (sum * 31 + value as u64) % 1009)
    }

    fn max_cost(&self, _: usize) -> u64 {
        1008
    }
}

#[test]
fn a_wide_rule_of_ones_own_does_not_delay_an_easy_proof() {
    let mut model = Model::new();
    let x = model.vars("x", 1500, 0..50);
    model.minimize("checksum", softcp::CostFunction::on(Checksum, &x));
    model.require("cycle", (0..3).map(|at| table((x[at], x[(at + 1) % 3]), |(a, b)| a < b)));
    assert_eq!(solve(&model, 100_000_000).status(), Status::Infeasible);
}

#[test]
fn several_knapsacks_get_a_bound_from_all_of_them() {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(1));
    let taken = model.vars("taken", 300, 0..=1);
    let mut load = || taken.iter().map(|&x| rng.i64(1..1000) * x).sum::<Expr>();
    for _ in 0..5 {
        model.require("room", load().at_most(37_500));
    }
    model.maximize("worth", load());
    let outcome = solve(&model, 150_000_000);
    let [cost, bound] = [outcome.cost(), outcome.bound()].map(|cost| cost.unwrap().to_f64());
    assert!(bound / cost < 1.12, "{outcome}");
}

#[test]
fn a_double_round_robin_with_no_free_round_is_scheduled() {
    const TEAMS: usize = 14;
    let (mut model, rounds) = (Model::new(), 2 * (TEAMS - 1));
    let games: Vec<_> = pairs(TEAMS).flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    let round = model.vars("round", games.len(), 0..rounds);
    for team in 0..TEAMS {
        let own = games.iter().zip(&round).filter(|((a, b), _)| [*a, *b].contains(&team));
        model.require("one game a round", all_different(own.map(|(_, var)| var)));
    }
    model
        .require("return later", round.chunks(2).map(|legs| (legs[0] - legs[1]).abs().at_least(3)));
    assert_eq!(solve(&model, 1_000_000_000).status(), Status::Optimal);
}

#[test]
fn a_tour_of_points_on_a_circle_goes_round_it() {
    const STOPS: usize = 40;
    let (mut model, mut angles) = (Model::new(), Vec::from_iter(0..STOPS));
    Rng::with_seed(1).shuffle(&mut angles);
    let distance = |(a, b): (usize, usize)| {
        let turn = angles[a].abs_diff(angles[b]) as f64 / STOPS as f64;
        (1000.0 * (std::f64::consts::PI * turn).sin()) as u32
    };
    let stop = model.vars("stop", STOPS, 0..STOPS);
    model.require("each once", all_different(&stop));
    model.minimize("way", (0..STOPS).map(|at| table((stop[at], stop[(at + 1) % STOPS]), distance)));
    assert_eq!(solve(&model, 500_000_000).cost().unwrap(), 78 * STOPS as i64);
}
