//! Limits, callbacks, threads and changes to a model.

use softcp::prelude::*;
use softcp::{
    Alternatives, Assignment, CancelHandle, Conflict, Error, Solver, StopReason, Strategy,
};

/// A model with many solutions that takes long to prove.
fn frustrated() -> (Model, Vec<Var<u8>>) {
    let (mut model, mut rng) = (Model::new(), fastrand::Rng::with_seed(5));
    let x = model.vars("x", 45, 0..5);
    for (index, &later) in x.iter().enumerate() {
        for &earlier in &x[..index] {
            model.minimize("pairs", table((earlier, later), |_| rng.u8(..20)));
        }
    }
    (model, x)
}

#[test]
fn everything_an_application_keeps_can_cross_threads() {
    fn shared<T: Send + Sync + 'static>() {}
    fn sent<T: Send + 'static>() {}
    shared::<(Model, Outcome, Solution, Assignment, Conflict, Error, Grid<Var<bool>>)>();
    sent::<(Solver<'static>, Alternatives<'static>)>();
}

#[test]
fn a_callback_can_cancel_and_the_best_solution_is_kept() {
    let (stop, mut costs) = (CancelHandle::new(), Vec::new());
    let solver = frustrated().0.solver().cancel_with(stop.clone()).on_solution(|solution| {
        costs.push(solution.cost());
        stop.cancel();
    });
    let outcome = solver.solve().unwrap();
    assert_eq!(
        (outcome.status(), outcome.stop_reason()),
        (Status::Feasible, StopReason::Cancelled)
    );
    assert!(costs.is_sorted_by(|earlier, later| earlier > later));
    assert_eq!(
        (outcome.cost(), outcome.statistics().solutions),
        (costs.last().copied(), costs.len() as u64)
    );
}

#[test]
fn limits_say_why_the_search_stopped() {
    let model = frustrated().0;
    let outcome = model.solver().time_limit(std::time::Duration::ZERO).solve().unwrap();
    assert_eq!((outcome.status(), outcome.stop_reason()), (Status::Unknown, StopReason::TimeLimit));
    let outcome = model.solver().absolute_gap(9000.5).solve().unwrap();
    assert_eq!(outcome.stop_reason(), StopReason::GapLimit);
    assert!(outcome.cost().unwrap() - outcome.bound().unwrap() <= 9000);
    let outcome = model.solver().relative_gap(0.95).solve().unwrap();
    assert_eq!(outcome.stop_reason(), StopReason::GapLimit);
    assert!(outcome.bound().unwrap().to_f64() >= 0.05 * outcome.cost().unwrap().to_f64());
}

/// One flow, one unfolding or one encoding can take far longer than a limit.
#[test]
fn a_single_large_rule_stops_at_the_limit() {
    let (mut matching, mut sequence, mut machine) = (Model::new(), Model::new(), Model::new());
    let jobs = matching.vars("job", 400, 0..400_usize);
    matching.require("one each", all_different(&jobs));
    for (worker, &job) in jobs.iter().enumerate() {
        matching.minimize("time", table(job, |job| worker * job));
    }
    let days = sequence.vars("day", 5000, 0..3);
    sequence.penalize("busy", 1, windows(&days, 12, |shift| shift > 0).at_most(6));
    let tasks = machine.declare_as("task", vec![Task::starting(0..=99_999).lasting(9); 400]);
    machine.require("one", no_overlap(&tasks).with_setups(|from, to| (from * to % 50) as i64));
    machine.minimize("makespan", max_of(tasks.iter().map(|task| task.end())));
    for (model, strategy) in
        [(matching, Strategy::Hbfs), (sequence, Strategy::Hbfs), (machine, Strategy::Auto)]
    {
        for limit in [2_000_000, 12_000_000] {
            let outcome = model.solver().strategy(strategy).work_limit(limit).solve().unwrap();
            assert_eq!(outcome.stop_reason(), StopReason::WorkLimit);
            assert!(outcome.statistics().work < limit + 2_000_000, "{outcome}");
        }
    }
}

#[test]
fn solves_run_at_once_and_repeat() {
    let (model, x) = frustrated();
    let run = |threads| {
        let solver =
            model.solver().threads(threads).repeatable(true).seed(3).work_limit(30_000_000);
        let outcome = solver.solve().unwrap();
        (outcome.stop_reason(), outcome.best().unwrap().get(&x))
    };
    let answers = std::thread::scope(|scope| {
        [1, 1, 2, 2].map(|threads| scope.spawn(move || run(threads))).map(|run| run.join().unwrap())
    });
    assert_eq!(
        (answers[0].0, &answers[0], &answers[2]),
        (StopReason::WorkLimit, &answers[1], &answers[3])
    );
}

#[test]
fn a_conflict_cut_short_still_clashes() {
    let mut model = Model::new();
    let x = model.vars("x", 12, 0..10);
    model.require("rising", Line::new(&x).windows().map(|[a, b]| a.less_than(b)));
    let mut cut_short = 0;
    for steps in (0..40).map(|power| 1.5_f64.powi(power) as u64) {
        match model.solver().work_limit(steps).conflict() {
            Ok(Some(conflict)) if conflict.is_minimal() => assert_eq!(conflict.rules().len(), 10),
            Ok(Some(conflict)) => cut_short += u32::from(conflict.rules().len() >= 10),
            other => assert_eq!(other.unwrap_err(), Error::Stopped(StopReason::WorkLimit)),
        }
    }
    assert!(cut_short > 0);
}

#[test]
fn a_clash_in_one_row_of_many_is_found_in_few_steps() {
    // With stints of three, 20 days of leave rule out 70 days of work. Without, it takes 31.
    for (leave, names) in [(20, &["days", "stint", "leave"][..]), (31, &["days", "leave"])] {
        let mut model = Model::new();
        let works = model.grid("works", 200, 100, bool::values());
        for (person, row) in works.rows().enumerate() {
            model.require("days", count(row, true).at_least(if person == 150 { 70 } else { 9 }));
            model.require("stint", runs_of(row, true).at_most(3));
            // The others have more rules, so that the count gives no hint.
            let away = row.slice(..if person == 150 { leave } else { 50 });
            model.require("leave", away.iter().map(|day| day.is(false)));
        }
        let solver = model.solver().threads(1 + leave % 2).repeatable(true);
        let conflict = solver.work_limit(150_000_000).conflict().unwrap().unwrap();
        assert!(conflict.is_minimal(), "{conflict}");
        assert!(conflict.rules().iter().all(|rule| rule.description().contains("works[150, ")));
        assert!(names.iter().all(|&name| conflict.rules().iter().any(|rule| rule.name() == name)));
    }
}

#[test]
fn a_model_can_change_between_solves() {
    let mut model = Model::new();
    let x = model.var("x", 0..=5);
    model.penalize("low", 2, x.at_most(1));
    model.penalize("high", 1, x.at_least(4));
    let first = model.solve().unwrap().into_best().unwrap();
    assert_eq!((first.get(x), model.set_weight("high", 3)), (1, 1));
    assert_eq!((first.cost(), model.evaluate(&first).unwrap().cost()), (3.into(), 9.into()));

    let y = model.var("y", 0..=5);
    model.require("same", y.same_as(x));
    assert_eq!(
        model.solver().start_from(&first).solve().unwrap().best().unwrap().get((x, y)),
        (4, 4)
    );
    model.pin(x, 5);
    model.pin_to((x, y), &first);
    assert_eq!(model.remove("high"), 1);
    assert_eq!(model.solve().unwrap().best().unwrap().to_string(), "x = 1\ny = 1\n");
}
