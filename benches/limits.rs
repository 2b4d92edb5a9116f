//! How late a solve returns after its time limit, on models that make one phase long.
//!
//! Run with `cargo bench --bench limits`. Words after `--` pick models and strategies by name.

use std::time::{Duration, Instant};

use fastrand::Rng;
use softcp::Strategy;
use softcp::prelude::*;

/// The limits grow by this factor, so that some fall in each phase.
const GROWTH: f64 = 1.6;
const SHORTEST: f64 = 0.03;
const LONGEST: f64 = 9.0;
const REST: Duration = Duration::from_millis(200);

type Build = fn(&mut Model, &mut Rng);

const MODELS: [(&str, Build); 12] = [
    ("ward", |model, rng| ward(model, rng, 150, 364, 32)),
    ("grid", |model, rng| grid(model, rng, 316, 316)),
    ("chain", |model, rng| grid(model, rng, 1, 100_000)),
    ("islands", islands),
    ("knapsack", knapsack),
    ("matching", matching),
    ("table", wide_table),
    ("shop", shop),
    ("setups", setups),
    ("project", project),
    ("huge-grid", |model, rng| grid(model, rng, 1000, 1000)),
    ("huge-chain", |model, rng| grid(model, rng, 1, 1_000_000)),
];

fn ward(model: &mut Model, rng: &mut Rng, staff: usize, days: usize, kinds: usize) {
    let shifts = model.grid("shifts", staff, days, 0..=kinds);
    for row in shifts.rows() {
        model.require("rest", successions(row, |today, next| next == 0 || next + 8 > today));
        model.require("stint", runs(row, |shift| shift > 0).at_most(5));
        model.require("days", count_if(row, |shift| shift > 0).between(days / 2, 2 * days / 3));
        model.require("kinds", (1..=kinds).map(|kind| count(row, kind).at_most(rng.usize(..40))));
    }
    for day in shifts.columns() {
        model.penalize("cover", 100, (1..=kinds).map(|k| count(day, k).exactly(rng.usize(1..5))));
    }
}

fn link(model: &mut Model, rng: &mut Rng, left: Var<u8>, right: Var<u8>) {
    model.minimize("link", table((left, right), |_| rng.u8(..20)));
}

fn grid(model: &mut Model, rng: &mut Rng, rows: usize, columns: usize) {
    let cells = model.grid("cell", rows, columns, 0..4_u8);
    for line in cells.rows().chain(cells.columns()) {
        (1..line.len()).for_each(|at| link(model, rng, line[at - 1], line[at]));
    }
}

/// Ten thousand independent cliques.
fn islands(model: &mut Model, rng: &mut Rng) {
    for island in model.grid("cell", 10_000, 8, 0..4_u8).rows() {
        for (left, right) in (0..8).flat_map(|right| (0..right).map(move |left| (left, right))) {
            link(model, rng, island[left], island[right]);
        }
    }
}

fn knapsack(model: &mut Model, rng: &mut Rng) {
    let taken = model.vars("taken", 100_000, 0..=1);
    let mut weighed = || taken.iter().map(|&item| rng.i64(1..1000) * item).sum::<Expr>();
    for _ in 0..3 {
        model.require("room", weighed().at_most(10_000_000));
    }
    model.maximize("worth", weighed());
}

fn matching(model: &mut Model, rng: &mut Rng) {
    let jobs = model.vars("job", 2000, 0..2000);
    model.require("one each", all_different(&jobs));
    for (worker, &job) in jobs.iter().enumerate() {
        let skill = rng.usize(1..100);
        model.minimize("time", table(job, |job: usize| (job * skill + worker * job) % 1009));
    }
}

/// Tables of the largest size that a closure may fill.
fn wide_table(model: &mut Model, rng: &mut Rng) {
    let x = model.vars("x", 5, 0..256_u32);
    for at in 0..3 {
        model.minimize("table", table((x[at], x[at + 1], x[at + 2]), |_| rng.u16(..)));
    }
}

fn tasks(model: &mut Model, rng: &mut Rng, count: usize) -> Vec<TaskVar> {
    let shapes = (0..count).map(|_| Task::starting(0..=1_000_000).lasting(rng.i64(1..100)));
    model.declare_as("task", shapes.collect::<Vec<_>>())
}

/// A thousand jobs on ten machines.
fn shop(model: &mut Model, rng: &mut Rng) {
    let (all, mut machines) = (tasks(model, rng, 10_000), vec![Vec::new(); 10]);
    for job in all.chunks(10) {
        model.require("order", job.windows(2).map(|pair| pair[0].before(&pair[1])));
        rng.shuffle(&mut machines);
        machines.iter_mut().zip(job).for_each(|(machine, task)| machine.push(task));
    }
    model.require("machine", machines.into_iter().map(no_overlap));
    model.minimize("finish", makespan(&all));
}

fn setups(model: &mut Model, rng: &mut Rng) {
    let all = tasks(model, rng, 1000);
    model.require(
        "machine",
        no_overlap(&all).with_setups(|from, to| (from * 7 + to * 13) as i64 % 50),
    );
    model.minimize("finish", makespan(&all));
}

fn project(model: &mut Model, rng: &mut Rng) {
    let all = tasks(model, rng, 1000);
    for _ in 0..4 {
        let demands: Vec<_> = all.iter().map(|task| (task, rng.i64(0..10))).collect();
        model.require("resource", cumulative(demands).at_most(15));
    }
    for (index, task) in all.iter().enumerate().skip(1) {
        model.require("order", all[rng.usize(..index)].before(task));
        model.penalize("late", rng.i64(1..5), task.ends_by(rng.i64(0..20_000)));
    }
}

/// The greatest lateness and its limit, or `None` if the strategy refuses the model.
fn latest(model: &Model, strategy: Strategy, threads: usize) -> Option<(Duration, Duration)> {
    let limits = std::iter::successors(Some(SHORTEST), |limit| Some(limit * GROWTH));
    let mut worst = (Duration::ZERO, Duration::ZERO);
    for limit in limits.take_while(|&limit| limit < LONGEST).map(Duration::from_secs_f64) {
        // This solve should not wait while the memory of the one before is freed.
        std::thread::sleep(limit.min(Duration::from_secs(1)) + REST);
        let (solver, started) = (model.solver().strategy(strategy), Instant::now());
        let outcome = solver.threads(threads).time_limit(limit).solve().ok()?;
        worst = worst.max((started.elapsed().saturating_sub(limit), limit));
        if outcome.status() == Status::Optimal {
            break;
        }
    }
    Some(worst)
}

fn main() {
    let words: Vec<String> = std::env::args().collect();
    let is_named = |name: &str| words.iter().any(|word| word == name);
    let picks_models = MODELS.iter().any(|(name, _)| is_named(name));
    let mut strategies = Strategy::ALL.to_vec();
    strategies.retain(|strategy| is_named(strategy.name()));
    strategies.extend(strategies.is_empty().then_some(Strategy::Auto));
    println!("{:<12} {:<8} {:>10} {:>12}", "", "", "ms late", "at limit (s)");
    for (name, build) in MODELS.into_iter().filter(|(name, _)| !picks_models || is_named(name)) {
        let mut model = Model::new();
        build(&mut model, &mut Rng::with_seed(1));
        std::thread::sleep(10 * REST);
        for &strategy in &strategies {
            if let Some((late, limit)) = latest(&model, strategy, 2) {
                let (late, limit) = (late.as_millis(), limit.as_secs_f64());
                println!("{name:<12} {:<8} {late:>10} {limit:>12.2}", strategy.name());
            }
        }
    }
}
