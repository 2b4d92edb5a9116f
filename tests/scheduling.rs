//! Tasks in models, against a plain restatement of what each rule means.

#[path = "scheduling/bounds.rs"]
mod bounds;
#[path = "scheduling/cases.rs"]
mod cases;
#[path = "scheduling/words.rs"]
mod words;

use fastrand::Rng;
use softcp::prelude::*;
use softcp::scheduling::TaskShape;
use softcp::{Error, Strategy};

const LAST_START: i64 = 5;

/// A random shape, and every value that it allows.
fn random_task(rng: &mut Rng) -> (TaskShape<u8>, Vec<Task<u8>>) {
    let first = rng.i64(-1..2);
    let machines = [(rng.u8(..2), rng.i64(0..4)), (2, rng.i64(1..3))];
    let machines = &machines[..rng.usize(1..=2)];
    let shape = Task::starting(first..=LAST_START).on_one_of(machines.iter().copied());
    let placed =
        |start| machines.iter().map(move |&(at, time)| Task::new(start, start + time).on(at));
    let mut values: Vec<Task<u8>> = (first..=LAST_START).flat_map(placed).collect();
    if rng.bool() {
        return (shape, values);
    }
    values.push(values[0].absent());
    (shape.optional(), values)
}

type Measure = Box<dyn Fn(&[Task<u8>]) -> i64>;

fn clashes(tasks: &[Task<u8>], machine: u8, setup: i64) -> i64 {
    let mut here: Vec<_> =
        tasks.iter().filter(|it| it.is_present && it.machine == machine).collect();
    here.sort_by_key(|task| (task.start, task.end));
    let pairs = (0..here.len()).flat_map(|to| (0..to).map(move |from| (from, to)));
    let clash = |&(from, to): &(usize, usize)| {
        let (first, second) = (here[from], here[to]);
        let is_between = |it: &&Task<u8>| first.end <= it.start && it.end <= second.start;
        second.start < first.end + setup && !here[from + 1..to].iter().any(is_between)
    };
    pairs.filter(clash).count() as i64
}

fn state(model: &mut Model, weight: Option<i64>, rule: impl Rule) {
    match weight {
        Some(weight) => model.penalize("soft", weight, rule),
        None => model.require("hard", rule),
    };
}

/// States a random rule, and returns the size of its violation.
fn random_rule(
    model: &mut Model,
    vars: &[TaskVar<u8>],
    weight: Option<i64>,
    rng: &mut Rng,
) -> Measure {
    let (one, other, time) = (rng.usize(..3), rng.usize(..3), rng.i64(-1..6));
    let (machine, setup) = (rng.u8(..3), rng.i64(0..3));
    let missed = |task: &Task<u8>, by: i64| if task.is_present { by.max(0) } else { 0 };
    match rng.u8(..6) {
        0 => {
            state(model, weight, vars[one].before_with_lag(&vars[other], time - 2));
            Box::new(move |it| {
                missed(&it[one], missed(&it[other], it[one].end + time - 2 - it[other].start))
            })
        }
        1 => {
            state(model, weight, [vars[one].ends_by(time), vars[other].starts_from(time)]);
            Box::new(move |it| {
                missed(&it[one], it[one].end - time) + missed(&it[other], time - it[other].start)
            })
        }
        2 | 3 => {
            let rule = no_overlap(vars.iter().map(|var| var.on(machine)));
            state(model, weight, rule.with_setups(|_, _| setup).only_if(vars[one].is_present()));
            Box::new(move |it| missed(&it[one], clashes(it, machine, setup)))
        }
        4 => {
            state(model, weight, cumulative(vars.iter().zip([2, 1, setup])).at_most(2));
            Box::new(move |tasks| {
                let runs = |it: &Task<u8>, at| {
                    i64::from(it.is_present && (it.start..it.end).contains(&at))
                };
                let used = |at| {
                    2 * runs(&tasks[0], at) + runs(&tasks[1], at) + setup * runs(&tasks[2], at)
                };
                (-1..9).map(|at| used(at) - 2).fold(0, i64::max)
            })
        }
        _ => {
            state(
                model,
                weight,
                (vars[one].tardiness(time) + vars[other].earliness(time)).at_most(0),
            );
            Box::new(move |it| {
                missed(&it[one], it[one].end - time) + missed(&it[other], time - it[other].end)
            })
        }
    }
}

#[test]
fn random_schedules_agree_with_brute_force() {
    for seed in 0..300 {
        let (rng, mut model) = (&mut Rng::with_seed(seed), Model::new());
        let (shapes, values): (Vec<_>, Vec<_>) = (0..3).map(|_| random_task(rng)).unzip();
        let vars = model.declare_as("tasks", shapes);
        model.penalize("left out", 7, vars.iter().map(TaskVar::is_present));
        model.minimize("makespan", makespan(&vars));
        let weights = [None, Some(2), Some(1), rng.bool().then_some(3)];
        let rules = weights.map(|weight| (weight, random_rule(&mut model, &vars, weight, rng)));
        let floor = values.iter().map(|values| values[0].start).fold(0, i64::min);
        let cost = |tasks: &[Task<u8>]| {
            let end =
                tasks.iter().filter(|it| it.is_present).map(|it| it.end).fold(floor, i64::max);
            let left_out = tasks.iter().filter(|task| !task.is_present).count() as i64;
            rules.iter().try_fold(end + 7 * left_out, |total, (weight, measure)| {
                match measure(tasks) {
                    0 => Some(total),
                    amount => Some(total + amount * (*weight)?),
                }
            })
        };
        let pairs = values[0].iter().flat_map(|&a| values[1].iter().map(move |&b| (a, b)));
        let triples = pairs.flat_map(|(a, b)| values[2].iter().map(move |&c| [a, b, c]));
        let optimum = triples.filter_map(|tasks| cost(&tasks)).min();
        let strategy = if seed % 10 == 0 { Strategy::Dfbb } else { Strategy::Auto };
        let outcome = model.solver().strategy(strategy).threads(1).solve().unwrap();
        assert_eq!(outcome.cost(), optimum.map(Cost::from), "seed {seed}:\n{model}");
        assert_eq!(outcome.best().and_then(|best| cost(&best.get(&vars))), optimum, "seed {seed}");
    }
}

#[derive(Variables, Debug)]
struct Day {
    #[variables(nested)]
    visits: Vec<Task>,
    #[variables(nested)]
    lunch: Task<&'static str>,
    overtime: bool,
}

#[test]
fn tasks_mix_with_other_variables_in_a_derived_struct() {
    let mut model = Model::new();
    let day = model.declare(DayShape {
        visits: vec![Task::starting(0..=600).lasting_between(100, 200); 3],
        lunch: Task::starting(200..=260).on_one_of([("canteen", 30), ("town", 60)]),
        overtime: bool::values(),
    });
    let everything = day.visits.iter().map(TaskVar::from).chain([(&day.lunch).into()]);
    model.require("one place at a time", no_overlap(everything));
    model.require("hours", makespan(&day.visits).at_most(480).only_if(!day.overtime.is(true)));
    model.penalize("overtime", 200, day.overtime.is(false));
    model.penalize("canteen food", 40, day.lunch.runs_on("town"));
    model.maximize("care", day.visits.iter().map(TaskVar::duration));
    let best = model.solve().unwrap().into_best().unwrap();
    let plan: Day = best.get(&day);
    assert_eq!((best.score(), plan.overtime, plan.lunch.machine), (420.into(), false, "town"));
    assert_eq!(plan.visits.iter().map(Task::duration).sum::<i64>(), 420);
    assert_eq!(model.evaluate(model.assignment().with(&day, &plan)).unwrap().score(), 420);
}

#[test]
fn earliness_and_tardiness_take_no_longer_in_a_finer_unit() {
    let [plain, scaled] = [1, 1_000_000].map(|unit| {
        let mut model = Model::new();
        let shapes =
            [7, 3, 9, 4, 6, 5].map(|time| Task::starting(0..=4000 * unit).lasting(time * unit));
        let tasks = model.declare_as("tasks", shapes);
        model.require("machine", no_overlap(&tasks));
        model.minimize("early", tasks.iter().map(|task| task.earliness(3000 * unit)));
        model.minimize("late", tasks.iter().map(|task| task.tardiness(3000 * unit)));
        let outcome = model.solver().threads(1).work_limit(1_000_000_000).solve().unwrap();
        // Weights 0, 1, 1, 2, 2 and 3 go to the durations from the longest down.
        assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some((40 * unit).into())));
        outcome.statistics().work
    });
    assert!(scaled < 4 * plain, "{scaled} steps against {plain}");
}

#[test]
fn violations_and_conflicts_name_the_tasks() {
    let mut model = Model::new();
    let [cut, weld] =
        ["cut", "weld"].map(|it| model.declare_as(it, Task::starting(0..=9).lasting(4)));
    model.require("bench", no_overlap([&cut, &weld]));
    model.require("deadline", makespan([&cut, &weld]).at_most(7));
    let plan = model.assignment().with(&cut, &Task::new(0, 4)).with(&weld, &Task::new(3, 7));
    let violations = model.evaluate(&plan).unwrap().violations();
    assert_eq!(violations[0].variable_names(), ["cut.start", "weld.start"]);
    let conflict = model.solver().conflict().unwrap().unwrap().to_string();
    assert!(
        conflict.contains("no_overlap(cut, weld)") && conflict.contains("deadline"),
        "{conflict}"
    );
    let wrong = model.evaluate(plan.with(&cut, &Task::new(0, 5))).unwrap_err().to_string();
    assert!(wrong.ends_with("task `cut` lasts 4, not 5"), "{wrong}");
}

#[test]
fn mistakes_name_the_task_or_the_rule() {
    let mistake = |build: fn(&mut Model, &TaskVar)| {
        let mut model = Model::new();
        let task = model.declare_as("task", Task::starting(0..=9).lasting(1));
        build(&mut model, &task);
        model.check().unwrap_err()
    };
    let negative =
        mistake(|model, _| drop(model.declare_as("a", Task::starting(0..=9).lasting(-1))));
    assert_eq!(negative.to_string(), "task `a` is not valid: a duration of -1 is negative");
    let endless = mistake(|model, _| drop(model.declare_as("a", Task::starting(0..=i64::MAX))));
    assert!(endless.to_string().contains("beyond the limit"));
    let demand =
        mistake(|model, task| _ = model.require("crew", cumulative([(task, -2)]).at_most(1)));
    assert_eq!(demand.to_string(), "rule \"crew\" is not valid: a demand of -2 is negative");
    let foreign = mistake(|model, task| {
        let other = Model::new().declare_as("other", Task::starting(0..=9));
        model.require("bench", no_overlap([task, &other]));
    });
    assert!(matches!(foreign, Error::ForeignVariable { .. }));
}

#[test]
fn rules_over_separate_periods_agree_with_brute_force() {
    for seed in 0..150 {
        let (rng, mut model) = (&mut Rng::with_seed(seed), Model::new());
        let windows: Vec<_> =
            (0..4).map(|_| (rng.i64(0..7), rng.i64(0..3), rng.i64(1..3))).collect();
        let shapes = windows
            .iter()
            .map(|&(from, length, _)| Task::starting(from..=from + 1).lasting(length));
        let tasks = model.declare_as("tasks", shapes.collect::<Vec<_>>());
        let weights = [rng.bool().then_some(3), rng.bool().then_some(2)];
        state(&mut model, weights[0], no_overlap(&tasks));
        state(
            &mut model,
            weights[1],
            cumulative(tasks.iter().zip(&windows).map(|(task, it)| (task, it.2))).at_most(2),
        );
        model.minimize("early", tasks.iter().map(TaskVar::start).sum::<Expr>());
        let costs = (0..16).filter_map(|late| {
            let start = |at: usize| windows[at].0 + (late >> at & 1);
            let placed: Vec<_> =
                (0..4).map(|at| Task::new(start(at), start(at) + windows[at].1)).collect();
            let solution = model.evaluate(model.assignment().with(&tasks, placed)).unwrap();
            solution.is_feasible().then(|| solution.cost())
        });
        let (expected, outcome) = (costs.min(), model.solve().unwrap());
        assert_eq!((outcome.cost(), outcome.bound()), (expected, expected), "seed {seed}");
    }
}
