//! The scheduling functions against brute force, through the search.

use cp_core::testing::{
    Rng, check_interval_view, check_machine, check_outline, optimum, random_table, rounds,
};
use cp_core::{
    Body, Control, Cost, Layout, Network, NetworkBuilder, Options, Penalty, Slope, Status, Sums,
    TOP, Tuples,
};

use super::*;
use crate::{Linear, Term};

fn slope(rng: &mut Rng) -> Slope {
    match rng.u8(..8) {
        0 => Slope::Quadratic(rng.i64(0..4)),
        1 | 2 => Slope::Linear(rng.i64(0..6)),
        _ => Slope::Hard,
    }
}

fn penalty(rng: &mut Rng) -> Penalty {
    let min = if rng.u8(..3) == 0 { i64::MIN } else { rng.i64(-8..6) };
    let max = if rng.u8(..3) == 0 { i64::MAX } else { rng.i64(-2..12) };
    Penalty::new(min, max, slope(rng), Slope::Linear(rng.i64(0..4)))
}

fn term(size: usize, rng: &mut Rng) -> Term {
    match rng.u8(..6) {
        3 => Term::scaled(0, size),
        0 => Term::weights((0..size).map(|_| rng.i64(-3..6)).collect::<Vec<_>>()),
        1 => Term::scaled(rng.i64(-3..=3), size),
        2 => Term::weights((0..size).map(|_| -20 * rng.i64(0..2)).collect::<Vec<_>>()),
        _ => Term::scaled(if rng.bool() { 1 } else { -1 }, size),
    }
}

/// Declares activities of every kind. Positions are variables: each function takes them all.
fn activities(builder: &mut NetworkBuilder, budget: usize, rng: &mut Rng) -> Vec<Activity> {
    let (mut activities, horizon) = (Vec::new(), rng.usize(3..9));
    while builder.sizes().iter().product::<usize>() * horizon <= budget && activities.len() < 6 {
        let size = rng.usize(horizon / 2..=horizon);
        let start = Quantity::range(builder.interval(size), rng.i64(-1..3), size);
        let (kind, shortest) = (rng.u8(..10), i64::from(rng.u8(..5) > 0));
        let duration = match kind {
            0 => Quantity::range(builder.interval(2), shortest, 2),
            1 => Quantity::table(builder.variable(3), [3, shortest, 2]),
            _ => Quantity::constant(shortest * rng.i64(1..4)),
        };
        let activity = Activity::new(start, duration).unwrap();
        activities.push(match kind {
            1 => activity.only_if(builder.sizes().len() - 1, [true, rng.bool(), rng.bool()]),
            2 | 3 => activity.only_if(builder.variable(2), [false, true]),
            _ => activity,
        });
    }
    activities
}

/// A small number of zero or more, which may depend on any variable.
fn quantity(sizes: &[usize], rng: &mut Rng) -> Quantity {
    let position = rng.usize(..sizes.len());
    match rng.u8(..3) {
        0 => Quantity::constant(rng.i64(0..4)),
        1 => Quantity::range(position, rng.i64(0..2), sizes[position]),
        _ => Quantity::table(
            position,
            (0..sizes[position]).map(|_| rng.i64(0..4)).collect::<Vec<_>>(),
        ),
    }
}

fn function(activities: &[Activity], sizes: &[usize], kind: u8, rng: &mut Rng) -> Body {
    let some: Vec<Activity> = activities.iter().filter(|_| rng.u8(..8) > 0).cloned().collect();
    match kind {
        0 => Body::global(NoOverlap::new(some, slope(rng).cost(1))),
        1 => {
            let machine = NoOverlap::new(some, slope(rng).cost(1));
            Body::global(machine.with_setups(|_, _| [0, 0, 1, 4][rng.usize(..4)]).unwrap())
        }
        2 => {
            let users = some.into_iter().map(|activity| (activity, rng.i64(0..4))).collect();
            Body::global(Cumulative::new(users, rng.i64(2..6), slope(rng)).unwrap())
        }
        5 => {
            let varying = |it| (it, quantity(sizes, rng));
            let users = some.into_iter().map(varying).collect();
            Body::global(VaryingCumulative::new(users, rng.i64(2..8), slope(rng)).unwrap())
        }
        6 => {
            let change =
                |it| [Change::at_start, Change::at_end][rng.usize(..2)](it, rng.i64(-3..4));
            // Many copies of the changes leave the stock to time-tabling alone.
            let changes: Vec<Change> = some.into_iter().map(change).collect();
            let copies = [1, 40][rng.usize(..2)];
            let changes = std::iter::repeat_n(changes, copies).flatten().collect();
            Body::global(
                Reservoir::new(changes, rng.i64(-1..4) * copies as i64, slope(rng)).unwrap(),
            )
        }
        7 => {
            let breaks = [(); 2].map(|()| rng.i64(-1..7)).map(|from| (from, from + rng.i64(0..3)));
            let (breaks, work) = (Breaks::new(breaks.into()).unwrap(), quantity(sizes, rng));
            Body::global(
                Pausing::new(activities[0].clone(), work, breaks, slope(rng).cost(1)).unwrap(),
            )
        }
        _ => {
            let terms = sizes.iter().map(|&size| term(size, rng)).collect();
            Body::global(Linear::new(terms, penalty(rng)).unwrap())
        }
    }
}

fn solved(network: &Network, seed: u64) -> Option<Cost> {
    let mut options = Options::default();
    (options.seed, options.threads) = (seed, if seed.is_multiple_of(16) { 2 } else { 1 });
    let control = Control::new().with_work_limit(2_000_000_000);
    let report = cp_core::solve(network, &options, &control, &mut ()).unwrap();
    assert!(matches!(report.status, Status::Optimal | Status::Infeasible), "seed {seed}");
    report.progress.cost
}

#[test]
fn each_encoding_charges_what_its_function_costs() {
    for seed in 0..rounds(700) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let activities = activities(&mut builder, 600, rng);
        let body = function(&activities, builder.sizes(), (seed % 4) as u8, rng);
        check_machine(body.as_function(), builder.sizes());
        check_interval_view(&body, builder.sizes(), rng);
        check_outline(body.as_function(), builder.sizes());
    }
}

#[test]
fn demands_stocks_and_pauses_are_charged_what_they_cost() {
    for seed in 0..rounds(450) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let activities = activities(&mut builder, if seed % 3 == 2 { 10 } else { 200 }, rng);
        let body = function(&activities, builder.sizes(), 5 + (seed % 3) as u8, rng);
        check_outline(body.as_function(), builder.sizes());
        check_interval_view(&body, builder.sizes(), rng);
    }
}

#[test]
fn the_number_of_a_sequence_is_tied_to_its_order() {
    for seed in 0..rounds(100) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let activities = activities(&mut builder, 100, rng);
        let (count, result) = (activities.len(), builder.sizes().len());
        let steps = (0..=count).flat_map(|from| (0..=count).map(move |to| (from, to)));
        let amounts = steps.map(|step| (step, rng.i64(-1..3))).collect();
        let sequence = match seed % 3 {
            0 => Sequence::position(activities.into(), rng.usize(..count), result),
            _ => Sequence::total(activities.into(), amounts, result).unwrap(),
        };
        builder.interval((sequence.range().1 - sequence.range().0 + 1) as usize);
        check_outline(&sequence, builder.sizes());
        check_interval_view(&Body::global(sequence), builder.sizes(), rng);
    }
}

/// Most activities have one start, so that a machine too large to do without its tree is still
/// small enough for brute force. The same activities, with demands, test edge finding on a resource.
#[test]
fn the_rules_on_sets_keep_every_schedule_of_a_crowded_machine() {
    for seed in 0..rounds(80) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let mut free = |_| {
            let start = Quantity::range(builder.interval(6), rng.i64(0..5), 6);
            let activity = Activity::new(start, Quantity::constant(rng.i64(1..4))).unwrap();
            if rng.u8(..6) == 0 {
                activity.only_if(builder.variable(2), [false, true])
            } else {
                activity
            }
        };
        let free: Vec<Activity> = (0..4).map(&mut free).collect();
        let fixed =
            |start| Activity::new(Quantity::constant(start), Quantity::constant(1)).unwrap();
        let activities = free.into_iter().chain((20..30).chain([rng.i64(0..12)]).map(fixed));
        let body = match seed % 2 {
            0 => Body::global(NoOverlap::new(activities.collect(), TOP)),
            _ => {
                let users = activities.map(|activity| (activity, rng.i64(2..5))).collect();
                Body::global(Cumulative::new(users, 4, Slope::Hard).unwrap())
            }
        };
        check_interval_view(&body, builder.sizes(), rng);
    }
}

#[test]
fn the_sums_of_each_function_cost_the_same() {
    let mut checked = 0;
    for seed in 0..rounds(300) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let activities = activities(&mut builder, 40, rng);
        let body = function(&activities, builder.sizes(), (seed % 3) as u8, rng);
        let sums = body.as_function().sums(&Layout::new(builder.sizes().iter().copied()));
        let is_small = |sums: &Sums| Tuples::count(sums.helper_sizes()).is_some_and(|n| n <= 256);
        if let Some(sums) = sums.filter(is_small) {
            for _ in 0..4 {
                let tuple: Vec<_> = builder.sizes().iter().map(|&size| rng.usize(..size)).collect();
                assert_eq!(sums.cost(&tuple), body.cost(&tuple), "{body:?} on {tuple:?}");
            }
            checked += 1;
        }
    }
    assert!(checked > 100);
}

#[test]
fn the_search_agrees_with_brute_force() {
    for seed in 0..rounds(500) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let activities = activities(&mut builder, 6000, rng);
        let sizes = builder.sizes().to_vec();
        let scope: Vec<usize> = (0..sizes.len()).collect();
        for kind in [rng.u8(..3), rng.u8(..5), 3] {
            builder.add(&scope, function(&activities, &sizes, kind, rng));
        }
        for (variable, &size) in sizes.iter().enumerate() {
            builder.add(&[variable], random_table(&[size], 5, 0, rng));
        }
        let network = builder.build().unwrap();
        assert_eq!(solved(&network, seed), optimum(&network), "seed {seed}: {network:?}");
    }
}

#[test]
fn costs_that_pull_against_each_other_agree_with_brute_force() {
    for seed in 0..rounds(300) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let scope = [(); 4].map(|()| builder.interval(8));
        let activity =
            |&at| Activity::new(Quantity::range(at, 0, 8), Quantity::constant(rng.i64(0..3)));
        let activities = scope.iter().map(activity).collect::<Result<_, _>>().unwrap();
        builder.add(&scope, Body::global(NoOverlap::new(activities, TOP)));
        for variable in scope {
            let (due, slopes) = (rng.i64(2..6), [(); 2].map(|()| Slope::Linear(rng.i64(0..5))));
            let penalty = Penalty::new(due, due, slopes[0], slopes[1]);
            builder.add(
                &[variable],
                Body::global(Linear::new(vec![Term::scaled(1, 8)], penalty).unwrap()),
            );
        }
        let network = builder.build().unwrap();
        assert_eq!(solved(&network, seed), optimum(&network), "seed {seed}");
    }
}

#[test]
fn an_overload_needs_no_search() {
    let (mut builder, size) = (Network::builder(), 1_000_000);
    let scope: Vec<usize> = (0..21).map(|_| builder.interval(size)).collect();
    let activity = |&at| Activity::new(Quantity::range(at, 0, size), Quantity::constant(110_000));
    let activities: Vec<Activity> = scope.iter().map(activity).map(Result::unwrap).collect();
    let users = activities.iter().map(|activity| (activity.clone(), 3)).collect();
    let resource = Body::global(Cumulative::new(users, 6, Slope::Hard).unwrap());
    for body in [resource, Body::global(NoOverlap::new(activities[..11].to_vec(), TOP))] {
        let mut builder = builder.clone();
        builder.add(&scope, body);
        let report = cp_core::solve(
            &builder.build().unwrap(),
            &Options::default(),
            &Control::new(),
            &mut (),
        );
        assert!(report.is_ok_and(|it| it.status == Status::Infeasible && it.progress.nodes == 0));
    }
}

/// Tasks on one machine, all free to start from 0 to `horizon`, whose makespan is minimized.
fn one_machine(durations: &[i64], horizon: usize) -> Network {
    let mut builder = Network::builder();
    let activity = |&duration| {
        let start = Quantity::range(builder.interval(horizon), 0, horizon);
        Activity::new(start, Quantity::constant(duration)).unwrap()
    };
    let activities: Vec<Activity> = durations.iter().map(activity).collect();
    let scope: Vec<usize> = (0..durations.len()).collect();
    builder.add(&scope, Body::global(NoOverlap::new(activities, TOP)));
    let (end, upto) =
        (builder.interval(horizon), |max, slope| Penalty::new(i64::MIN, max, slope, slope));
    for (start, duration) in durations.iter().enumerate() {
        let terms = vec![Term::scaled(1, horizon), Term::scaled(-1, horizon)];
        builder.add(
            &[start, end],
            Body::global(Linear::new(terms, upto(-duration, Slope::Hard)).unwrap()),
        );
    }
    let makespan = Linear::new(vec![Term::scaled(1, horizon)], upto(0, Slope::Linear(1)));
    builder.add(&[end], Body::global(makespan.unwrap()));
    builder.build().unwrap()
}

#[test]
fn a_machine_with_too_many_pairs_is_time_tabled() {
    let durations: Vec<i64> = (0..320).map(|index| index % 100).collect();
    assert_eq!(solved(&one_machine(&durations, 1 << 32), 1), Some(durations.iter().sum()));
}

#[test]
fn a_positive_cycle_fails_at_once() {
    const SIZE: usize = 4_000_000_000;
    let at_least = |terms: &[i64], min| {
        let terms = terms.iter().map(|&factor| Term::scaled(factor, SIZE)).collect();
        let penalty = Penalty::new(min, i64::MAX, Slope::Hard, Slope::Hard);
        Body::global(Linear::new(terms, penalty).unwrap())
    };
    let cycles: [[&[i64]; 2]; 3] =
        [[&[1, -1], &[1, -1]], [&[1, -1, -1], &[1, -1]], [&[3, -2], &[2, -3]]];
    for [forwards, backwards] in cycles {
        let mut builder = Network::builder();
        let scope = [(); 3].map(|()| builder.interval(SIZE));
        builder.add(&scope[..forwards.len()], at_least(forwards, 1));
        builder.add(&[scope[1], scope[0]], at_least(backwards, 0));
        let control = Control::new().with_work_limit(100_000);
        let report =
            cp_core::solve(&builder.build().unwrap(), &Options::default(), &control, &mut ());
        assert_eq!(report.unwrap().status, Status::Infeasible, "{forwards:?}");
    }
}

#[test]
fn bad_numbers_are_refused() {
    let activity =
        |start, duration| Activity::new(Quantity::constant(start), Quantity::constant(duration));
    assert_eq!(activity(0, -1), Err(SchedulingError::Negative("duration", -1)));
    assert_eq!(activity(i64::MIN, 1), Err(SchedulingError::TooLarge("start", i64::MIN)));
    let users = vec![(activity(0, 1).unwrap(), -2)];
    assert_eq!(
        Cumulative::new(users, 1, Slope::Hard),
        Err(SchedulingError::Negative("demand", -2))
    );
}

/// Two rows of three days with rules on their runs, and tasks that each need one cell at work.
#[test]
fn every_method_survives_any_stop_on_rows_with_tasks() {
    for seed in 0..rounds(10) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let tasks = activities(&mut builder, 60, rng);
        let timed: Vec<usize> = (0..builder.sizes().len()).collect();
        let resource = function(&tasks, builder.sizes(), (seed % 3) as u8, rng);
        builder.add(&timed, resource);
        let rows = [(); 2].map(|()| [(); 3].map(|()| builder.variable(2)));
        for row in &rows {
            let lengths = Penalty::new(rng.i64(1..3), 2, slope(rng), Slope::Hard);
            let works = crate::Rows::uniform(3, [false, true]);
            builder.add(row, Body::global(crate::Runs::new(works, lengths, crate::Edges::Exempt)));
        }
        for (&one, other) in rows[0].iter().zip(rows[1]) {
            let cover = Penalty::new(1, 1, Slope::Linear(5), slope(rng));
            builder.add(
                &[one, other],
                Body::global(Linear::new(vec![Term::scaled(1, 2); 2], cover).unwrap()),
            );
        }
        for &variable in &timed {
            let tie = random_table(&[2, builder.sizes()[variable]], rng.i64(0..3), 20, rng);
            builder.add(&[rows[rng.usize(..2)][rng.usize(..3)], variable], tie);
        }
        cp_core::testing::check_methods(&builder.build().unwrap(), rng);
    }
}

/// Activities that never take place make a small machine count as a large one.
fn padded_machine(
    mut activities: Vec<Activity>,
    size: usize,
    has_setups: bool,
    rng: &mut Rng,
) -> Body {
    let mut absent = Activity::new(Quantity::constant(0), Quantity::constant(1)).unwrap();
    absent.conditions.push(Quantity::constant(0));
    activities.resize(size, absent);
    let machine = NoOverlap::new(activities, TOP);
    let times = [(); 36].map(|()| [0, 0, 1, 6][rng.usize(..4)]);
    let time = |from: usize, to: usize| times[from % 6 * 6 + to % 6];
    Body::global(if has_setups { machine.with_setups(time).unwrap() } else { machine })
}

#[test]
fn machines_that_are_ordered_on_demand_agree_with_brute_force() {
    for seed in 0..rounds(120) {
        let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
        let activities = activities(&mut builder, if seed % 4 == 1 { 300 } else { 3000 }, rng);
        let (machine, sizes) =
            (padded_machine(activities, 70, seed % 3 > 0, rng), builder.sizes().to_vec());
        if seed % 4 == 1 {
            check_interval_view(&machine, &sizes, rng);
        }
        builder.add(&(0..sizes.len()).collect::<Vec<_>>(), machine);
        for (variable, &size) in sizes.iter().enumerate() {
            builder.add(&[variable], random_table(&[size], 5, 0, rng));
        }
        let network = builder.build().unwrap();
        assert_eq!(solved(&network, seed), optimum(&network), "seed {seed}: {network:?}");
    }
}

/// These are too large for brute force, and take enough search for neighbourhoods to be tried.
#[test]
fn ordering_on_demand_proves_the_same_as_ordering_every_pair() {
    for seed in 0..rounds(12) {
        let optima = [6, 70].map(|size| {
            let (rng, mut builder) = (&mut Rng::with_seed(seed), Network::builder());
            let mut activities = Vec::new();
            for _ in 0..6 {
                let start = builder.interval(200);
                let late = Penalty::new(
                    i64::MIN,
                    rng.i64(0..20),
                    Slope::Hard,
                    Slope::Linear(rng.i64(1..5)),
                );
                builder.add(
                    &[start],
                    Body::global(Linear::new(vec![Term::scaled(1, 200)], late).unwrap()),
                );
                let duration = Quantity::constant(rng.i64(1..9));
                let mut activity = Activity::new(Quantity::range(start, 0, 200), duration).unwrap();
                if rng.u8(..3) == 0 {
                    let present = builder.variable(2);
                    builder.add(&[present], random_table(&[2], 60, 0, rng));
                    activity = activity.only_if(present, [false, true]);
                }
                activities.push(activity);
            }
            let scope: Vec<usize> = (0..builder.sizes().len()).collect();
            builder.add(&scope, padded_machine(activities, size, seed % 2 == 0, rng));
            solved(&builder.build().unwrap(), seed)
        });
        assert_eq!(optima[0], optima[1], "seed {seed}");
    }
}
