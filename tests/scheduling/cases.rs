//! Models with known answers, and what the words say when they are broken or misused.

use softcp::prelude::*;
use softcp::scheduling::{Calendar, TaskShape, cumulative_of, sequence, stock};

/// Proves an optimum within about a tenth of a second's steps.
#[track_caller]
pub(super) fn expect(model: &Model, optimum: i64) {
    let outcome = model.solver().threads(1).work_limit(100_000_000).solve().unwrap();
    assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some(optimum.into())));
}

fn lasting(durations: impl IntoIterator<Item = i64>) -> Vec<TaskShape> {
    durations.into_iter().map(|duration| Task::anytime().lasting(duration)).collect()
}

fn closed(from: i64, to: i64) -> Calendar {
    Calendar::closed(Some(from..to))
}

#[test]
fn a_break_keeps_the_setup_between_its_neighbours() {
    let mut model = Model::new();
    let jobs = model.declare_as("job", vec![Task::starting(0..=100).lasting(10); 2]);
    model.require("machine", no_overlap(&jobs).with_setups(|_, _| 30).closed(&closed(10, 11)));
    model.minimize("finish", makespan(&jobs));
    expect(&model, 50);
}

#[test]
fn fifteen_tasks_pause_over_ten_nights() {
    let (nights, mut model) = (closed(480, 1440).repeated(1440, 10), Model::new());
    let shapes = lasting((0..15).map(|at| 100 + 23 * at)).into_iter().map(|it| it.pausing(&nights));
    let tasks = model.declare_as("task", shapes.collect::<Vec<_>>());
    model.require("machine", no_overlap(&tasks).closed(&nights));
    model.minimize("finish", makespan(&tasks));
    expect(&model, 11_595);
}

#[test]
fn the_total_setup_time_of_twelve_jobs() {
    let setup = |from: usize, to: usize| {
        if to == (from + 5) % 12 { 1 } else { 2 + (from * 7 + to * 3) as i64 % 9 }
    };
    let mut model = Model::new();
    let jobs = model.declare_as("job", vec![Task::starting(0..=400).lasting(10); 12]);
    let machine = no_overlap(&jobs).with_setups(setup);
    model.minimize("setups", machine.total_setup_time());
    model.require("machine", machine);
    expect(&model, 11);
}

#[test]
fn the_solver_chooses_the_work_of_a_task_that_pauses() {
    let (lunch, mut model) = (closed(4, 6), Model::new());
    let visit =
        model.declare_as("visit", Task::starting(1..=9).lasting_between(2, 20).pausing(&lunch));
    model.require("home", visit.ends_by(10));
    model.maximize("care", visit.work());
    expect(&model, -7);
    let plan = model.assignment().with(&visit, Task::new(3, 8));
    assert_eq!(model.evaluate(plan).unwrap().score(), 3);
}

#[test]
fn a_task_stretches_over_its_parts_and_holds_a_machine() {
    let mut model = Model::new();
    let steps = model.declare_as("steps", vec![lasting([3, 4]), lasting([2, 5]), lasting([6, 1])]);
    let jobs = model.declare_as("jobs", vec![Task::anytime().lasting_at_least(0); 3]);
    for (job, steps) in jobs.iter().zip(&steps) {
        model.require("drying", steps[0].before_with_lag(&steps[1], 2));
        model.require("whole", job.spans(steps));
    }
    model.require("one jig", no_overlap(&jobs));
    model.minimize("finish", makespan(&jobs));
    expect(&model, 27);
}

#[test]
fn a_stock_too_large_for_pairs_is_time_tabled() {
    let mut model = Model::new();
    let (makes, uses) =
        (model.declare_as("make", lasting([3; 40])), model.declare_as("use", lasting([2; 40])));
    model.require("line", makes.windows(2).map(|pair| pair[0].before(&pair[1])));
    let parts =
        stock(0).produced_by(makes.iter().zip([1; 40])).consumed_by(uses.iter().zip([1; 40]));
    model.require("parts", parts.between(0, 2));
    model.minimize("finish", makespan(&uses));
    expect(&model, 122);
}

#[test]
fn a_stock_that_waits_for_itself_is_refuted_on_an_open_horizon() {
    let mut model = Model::new();
    let tasks = model.declare_as("task", lasting([3, 4]));
    model.require("order", tasks[0].before(&tasks[1]));
    model.require(
        "parts",
        stock(0).consumed_by([(&tasks[0], 1)]).produced_by([(&tasks[1], 1)]).at_least(0),
    );
    let outcome = model.solver().threads(1).work_limit(1_000_000).solve().unwrap();
    assert_eq!(outcome.status(), Status::Infeasible);
}

#[test]
fn an_open_horizon_gives_the_same_answer_in_about_as_many_steps() {
    let [tight, open] = [Task::starting(0..=200), Task::anytime()].map(|shape| {
        let mut model = Model::new();
        let shapes = [7, 3, 9, 4, 6, 5, 8].map(|time| shape.clone().lasting(time));
        let tasks = model.declare_as("tasks", shapes);
        model.require("machine", no_overlap(&tasks).with_setups(|from, to| (from * to % 4) as i64));
        for (task, weight) in tasks.iter().zip(1..) {
            model.penalize("late", weight, task.ends_by(30 - 3 * weight));
        }
        model.solver().threads(1).work_limit(1_000_000_000).solve().unwrap()
    });
    assert_eq!((open.status(), open.cost()), (Status::Optimal, tight.cost()));
    assert!(open.statistics().work < 4 * tight.statistics().work);
}

#[test]
fn a_solved_task_answers_as_its_variables_do() {
    let mut model = Model::new();
    let shape = Task::starting(0..=3).with_modes([('a', 1), ('b', 2)]).optional();
    let [one, other] = model.declare_as("tasks", [shape.clone(), shape]);
    let fixed = Task::new(2, 3).on('a');
    let placed =
        (0..=3).flat_map(|at| [Task::new(at, at + 1).on('a'), Task::new(at, at + 2).on('b')]);
    for task in placed.flat_map(|task| [task, task.absent()]) {
        let plan = model.evaluate(model.assignment().with(&one, task).with(&other, fixed)).unwrap();
        let numbers = [
            one.start().into(),
            one.end(),
            one.tardiness(3),
            one.earliness(3),
            one.by_mode(u32::from),
        ];
        let own = [
            task.start(),
            task.end(),
            task.tardiness(3),
            task.earliness(3),
            task.by_mode(u32::from).into(),
        ];
        assert_eq!(numbers.map(|it| plan.amount(it).unwrap()), own);
        let tests = [
            (one.is_present(), task.is_present()),
            (one.runs_in('b'), task.runs_in('b')),
            (one.starts_from(2), task.starts_from(2)),
            (one.ends_by(3), task.ends_by(3)),
            (one.before(&other), task.before(&fixed)),
            (other.before_with_lag(&one, -1), fixed.before_with_lag(&task, -1)),
        ];
        tests.into_iter().for_each(|(test, own)| assert_eq!(plan.satisfies(test).unwrap(), own));
        assert_eq!(plan.get(one.mode().unwrap()), task.mode());
    }
}

#[test]
fn each_word_explains_its_violation() {
    let mut model = Model::new();
    let cut = model.declare_as("cut", Task::anytime().with_modes([("fast", 2), ("slow", 4)]));
    let weld = model.declare_as("weld", Task::anytime().lasting(3).pausing(&closed(6, 8)));
    let both = [TaskVar::from(&cut), weld.clone()];
    model.require("bench", no_overlap([&cut]).with_first_setup(|_| 2).closed(&closed(3, 5)));
    model
        .require("crew", cumulative_of([(&cut, cut.by_mode(str::len))]).at_most(5).during(2..9, 1));
    model.require("steel", stock(1).consumed_by([(&cut, 3)]).delivered(9, 5).at_least(0));
    model.require("queue", sequence(&both).position(&weld).at_most(0));
    model.require("pair", sequence(&both).directly_after(&cut, &weld));
    model.require("whole", weld.spans([&cut]));
    let plan =
        model.assignment().with(&cut, Task::new(1, 5).on("slow")).with(&weld, Task::new(5, 8));
    let violations = model.evaluate(plan).unwrap().violations();
    let expected = [
        "pauses is broken by 1: weld starts at an open time and pauses during 6..8; found weld.start",
        "bench is broken by 1: no_overlap(cut) with setups, also before the first, closed",
        "bench is broken by 1: no_overlap(cut) with setups, also before the first, closed during 3..5",
        "crew is broken by 3: cumulative(cut: 4) <= 5, but 1 during 2..9; found cut.start, cut.mode",
        "steel is broken by 2: stock(1; cut: -3; at 9: +5) >= 0; found cut.start",
        "queue is broken by 1: (position of weld in sequence(cut, weld)) <= 0; found",
        "pair is broken by 1: cut is directly after weld",
        "whole is broken by 1: weld spans cut",
    ];
    assert_eq!(violations.len(), expected.len());
    for (violation, beginning) in violations.iter().zip(expected) {
        assert!(violation.to_string().starts_with(beginning), "{violation}");
    }
}

#[test]
fn mistakes_in_the_words_name_their_cause() {
    let mistake = |build: &dyn Fn(&mut Model, &TaskVar)| {
        let mut model = Model::new();
        let task = model.declare_as("task", Task::anytime().lasting(1));
        build(&mut model, &task);
        model.check().unwrap_err().to_string()
    };
    let declared =
        |shape: TaskShape| mistake(&|model, _| drop(model.declare_as("a", shape.clone())));
    for (error, cause) in [
        (
            declared(Task::anytime().pausing(&closed(5, 2))),
            "task `a` is not valid: in its calendar, the time from 5 to 2 ends before it begins",
        ),
        (declared(Task::anytime().pausing(&closed(0, i64::MAX))), "beyond the limit"),
        (
            declared(Task::anytime().pausing(&closed(0, 1).repeated(0, 2))),
            "a period of 0 is not above zero",
        ),
        (
            declared(Task::anytime().pausing(&closed(0, 1).repeated(2, usize::MAX))),
            "more than 1000000 breaks",
        ),
        (declared(Task::anytime().lasting(1 << 30)), "too long for an open horizon"),
        (declared(Task::starting_from(i64::MAX)), "beyond the limit"),
        (
            mistake(&|model, it| _ = model.require("r", no_overlap([it]).with_first_setup(|_| -1))),
            "a setup time of -1 is negative",
        ),
        (
            mistake(&|model, it| {
                _ = model.require("r", cumulative([(it, 1)]).at_most(1).during(0..4, -3))
            }),
            "a capacity of -3 is negative",
        ),
        (
            mistake(&|model, it| {
                _ = model.require("r", cumulative_of([(it, it.start() - 2)]).at_most(1))
            }),
            "a demand of -2 is negative",
        ),
        (
            mistake(&|model, it| {
                _ = model.require("r", stock(0).produced_by([(it, -4)]).at_least(0))
            }),
            "a quantity of -4 is negative",
        ),
        (
            mistake(&|model, it| {
                _ = model.require("r", stock(i64::MIN).produced_by([(it, 1)]).at_most(1))
            }),
            "beyond the limit",
        ),
        (
            mistake(&|model, it| _ = model.require("r", sequence(None::<TaskVar>).is_first(it))),
            "task `task` is not in the sequence",
        ),
        (
            mistake(&|model, it| _ = model.minimize("r", sequence(vec![it; 1001]).total(|_, _| 1))),
            "at most 1000 tasks",
        ),
    ] {
        assert!(error.contains(cause), "{error}");
    }
}
