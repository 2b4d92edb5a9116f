//! The moves a second of local search on one thread, on generated problems of several kinds.
//!
//! Run with `cargo bench --bench local`. Words after `--` pick problems by name.

use std::sync::Mutex;
use std::time::Instant;

use fastrand::Rng;
use softcp::prelude::*;
use softcp::{Strategy, circuit, count_distinct, loads};

const STEPS: u64 = 1_000_000_000;

type Build = fn(&mut Model, &mut Rng);

const PROBLEMS: [(&str, Build); 7] = [
    ("cars", cars),
    ("exams", exams),
    ("courses", courses),
    ("assignment", assignment),
    ("tour", tour),
    ("layout", layout),
    ("packing", packing),
];

/// 400 cars of 20 classes, with five options.
fn cars(model: &mut Model, rng: &mut Rng) {
    let line = model.vars("class", 400, 0..20_usize);
    model.require("demand", cardinality(&line, (0..20).map(|class| (class, 20..=20))));
    for (most, width) in [(1, 2), (2, 3), (1, 3), (2, 5), (1, 5)] {
        let mut fitted: Vec<bool> = (0..20).map(|class| class < 20 * most / width).collect();
        rng.shuffle(&mut fitted);
        model.penalize("overload", 1, windows(&line, width, |class| fitted[class]).at_most(most));
    }
}

#[cost_function]
fn proximity(first: usize, second: usize) -> Option<u32> {
    (first != second).then(|| 32 >> first.abs_diff(second).min(6))
}

/// 700 exams in 35 periods, of which an eighth of the pairs share students.
fn exams(model: &mut Model, rng: &mut Rng) {
    let period = model.vars("period", 700, 0..35_usize);
    for (first, second) in (0..700).flat_map(|first| (0..first).map(move |second| (first, second)))
    {
        if rng.u8(..8) == 0 {
            let students = 1 << rng.u32(..5);
            model
                .minimize("proximity", proximity((period[first], period[second])))
                .weight(students);
        }
    }
}

/// 120 courses of three lectures, in 25 periods and 18 rooms, with 70 curricula.
fn courses(model: &mut Model, rng: &mut Rng) {
    let held = |room: Option<usize>| room.is_some();
    let plan = model.grid("room", 120, 25, Values::range(0..18_usize).optional());
    for period in plan.columns() {
        model.require("one lecture a room", all_different(period).except(None));
    }
    for course in plan.rows() {
        let size = rng.usize(..18);
        model.require("lectures", count_if(course, held).exactly(3));
        model.minimize("seats", sum(course, |room| room.map_or(0, |at| size.saturating_sub(at))));
        model.penalize("days", 5, groups(course.chunks(5), held).at_least(3));
        model.penalize("rooms", 1, count_distinct(course).at_most(2));
    }
    for _ in 0..70 {
        let members = rng.choose_multiple(0..120, 5);
        for period in 0..25 {
            let cells = members.iter().map(|&course| plan[(course, period)]);
            model.require("conflicts", count_if(cells, held).at_most(1));
        }
    }
}

/// 400 jobs for 20 agents, where the cheap choices take the most room.
fn assignment(model: &mut Model, rng: &mut Rng) {
    let agent = model.vars("agent", 400, 0..20_usize);
    for own in 0..20 {
        let needs: Vec<i64> = (0..400).map(|_| rng.i64(1..=100)).collect();
        model.require("capacity", loads(&agent, &needs).of(own).at_most(800));
        let costs: Vec<i64> = needs.iter().map(|need| 111 - need + rng.i64(-10..=10)).collect();
        model.minimize("cost", loads(&agent, &costs).of(own));
    }
}

/// A round trip through 200 points of a square with sides of 1,000.
fn tour(model: &mut Model, rng: &mut Rng) {
    let points: Vec<(i64, i64)> = (0..200).map(|_| (rng.i64(0..1000), rng.i64(0..1000))).collect();
    let next = model.vars("next", 200, 0..200_usize);
    model.require("one round", circuit(&next));
    for (&from, &(x, y)) in next.iter().zip(&points) {
        let distance = |to: usize| ((points[to].0 - x).pow(2) + (points[to].1 - y).pow(2)).isqrt();
        model.minimize("distance", table(from, distance));
    }
}

#[cost_function]
fn blocks_apart(first: usize, second: usize) -> usize {
    (first / 7).abs_diff(second / 7) + (first % 7).abs_diff(second % 7)
}

/// A quadratic assignment of 49 departments to a grid of sites.
fn layout(model: &mut Model, rng: &mut Rng) {
    let site = model.vars("site", 49, 0..49_usize);
    model.require("one to a site", all_different(&site));
    for (first, second) in (0..49).flat_map(|first| (0..first).map(move |second| (first, second))) {
        model.minimize("traffic", blocks_apart((site[first], site[second]))).weight(rng.u32(..10));
    }
}

/// 200 jobs on 20 machines, with the highest load as the cost.
fn packing(model: &mut Model, rng: &mut Rng) {
    let machine = model.vars("machine", 200, 0..20_usize);
    let lengths: Vec<i64> = (0..200).map(|_| rng.i64(20..200)).collect();
    model.minimize("highest load", max_of((0..20).map(|own| loads(&machine, &lengths).of(own))));
}

/// Keeps the latest count of moves that the search has logged.
struct Counts(Mutex<String>);

impl log::Log for Counts {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        if let Some(counts) = record.args().to_string().strip_prefix("local search has judged ") {
            counts.clone_into(&mut self.0.lock().unwrap());
        }
    }

    fn flush(&self) {}
}

fn main() -> Result<(), softcp::Error> {
    static COUNTS: Counts = Counts(Mutex::new(String::new()));
    log::set_logger(&COUNTS).expect("there is no other logger");
    log::set_max_level(log::LevelFilter::Debug);
    let wanted: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    println!(
        "problem       cost  seconds  millions of moves a second, in all and of the main kinds"
    );
    for (name, build) in PROBLEMS {
        if !wanted.is_empty() && !wanted.iter().any(|word| word == name) {
            continue;
        }
        let mut model = Model::new();
        build(&mut model, &mut Rng::with_seed(1));
        let started = Instant::now();
        let outcome =
            model.solver().strategy(Strategy::Local).threads(1).work_limit(STEPS).solve()?;
        let (seconds, line) = (started.elapsed().as_secs_f64(), COUNTS.0.lock().unwrap().clone());
        let rate = |(count, kind): (&str, &str)| {
            Some((count.parse::<f64>().ok()? / seconds / 1e6, kind.to_owned()))
        };
        let rates: Vec<_> = line.split(", ").filter_map(|it| rate(it.split_once(' ')?)).collect();
        let all: f64 = rates.iter().map(|it| it.0).sum();
        let main = rates.iter().filter(|it| it.0 > 0.1 * all);
        let main: Vec<_> = main.map(|(rate, kind)| format!("{kind} {rate:.1}")).collect();
        let cost = outcome.cost().map_or("none".into(), |cost| cost.to_string());
        println!("{name:<10} {cost:>7} {seconds:>8.2}  {all:.1}: {}", main.join(", "));
    }
    Ok(())
}
