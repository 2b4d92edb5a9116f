//! The bounds across machines and modes: that they are right, and that they reach far enough.

use cp_core::testing::rounds;
use fastrand::Rng;
use softcp::Strategy;
use softcp::prelude::*;
use softcp::scheduling::budget;

use super::cases::expect;

#[derive(Clone, Copy, Debug)]
struct Mode {
    duration: i64,
    demands: [i64; 2],
    price: i64,
}

#[derive(Clone, Debug)]
struct Job {
    modes: Vec<Mode>,
    release: i64,
    /// An earlier job that must end first.
    after: Option<usize>,
    due: i64,
    weight: i64,
}

#[derive(Debug)]
struct Project {
    jobs: Vec<Job>,
    capacities: [i64; 2],
    cash: i64,
    /// Whether the cost is the weighted tardiness, and not the makespan.
    is_tardy: bool,
}

impl Project {
    fn random(rng: &mut Rng) -> Self {
        let (is_shop, most_modes) = (rng.bool(), rng.usize(1..=3));
        let job = |index| {
            let modes = (0..rng.usize(1..=most_modes)).map(|_| Mode {
                duration: rng.i64(1..7),
                demands: if is_shop {
                    [[1, 0], [0, 1]][rng.usize(..2)]
                } else {
                    [rng.i64(0..4), rng.i64(1..4)]
                },
                price: rng.i64(0..4),
            });
            let modes = modes.collect();
            let after = Some(rng.usize(..8)).filter(|&earlier| earlier < index);
            Job {
                modes,
                release: rng.i64(-4..3).max(0),
                after,
                due: rng.i64(0..8),
                weight: rng.i64(1..5),
            }
        };
        let jobs = (0..5).map(job).collect();
        let capacities = if is_shop { [1, 1] } else { [3, rng.i64(3..5)] };
        Self { jobs, capacities, cash: rng.i64(6..12), is_tardy: rng.bool() }
    }

    /// Tries each job next in each mode, at its first start that fits. One such order is optimal.
    fn search(&self, placed: &mut Vec<(usize, Mode, i64)>, cost: i64, best: &mut Option<i64>) {
        if placed.iter().map(|it| it.1.price).sum::<i64>() > self.cash
            || best.is_some_and(|it| it <= cost)
        {
            return;
        } else if placed.len() == self.jobs.len() {
            *best = Some(cost);
        }
        for (index, job) in self.jobs.iter().enumerate() {
            let end = |own| placed.iter().find(|it| it.0 == own).map(|it| it.2 + it.1.duration);
            let (None, Some(ready)) = (end(index), job.after.map_or(Some(0), end)) else {
                continue;
            };
            // An optimal schedule can be built in the order of its starts.
            let ready = ready.max(job.release).max(placed.last().map_or(0, |it| it.2));
            for &mode in &job.modes {
                let fits = |&start: &i64| {
                    let running = placed.iter().filter(|it| it.2 + it.1.duration > start);
                    let used = |at: usize| running.clone().map(|it| it.1.demands[at]).sum::<i64>();
                    (0..2).all(|at| used(at) + mode.demands[at] <= self.capacities[at])
                };
                let start = (ready..).find(fits).unwrap();
                let late = job.weight * (start + mode.duration - job.due).max(0);
                placed.push((index, mode, start));
                self.search(
                    placed,
                    if self.is_tardy { cost + late } else { cost.max(start + mode.duration) },
                    best,
                );
                placed.pop();
            }
        }
    }

    /// The modes are those of one task, or else optional tasks of which one must take place.
    fn model(&self, unit: i64, has_alternatives: bool) -> Model {
        let (mut model, mut options) = (Model::new(), Vec::<Vec<TaskVar>>::new());
        let mut wholes: Vec<Vec<TaskVar>> = Vec::new();
        for job in &self.jobs {
            let shape = Task::starting(job.release * unit..=40 * unit);
            let durations = job.modes.iter().map(|mode| mode.duration * unit);
            if has_alternatives {
                let shapes = durations.map(|duration| shape.clone().lasting(duration).optional());
                let tasks = model.declare_as("task", shapes.collect::<Vec<_>>());
                model.require("one", count_true(tasks.iter().map(TaskVar::is_present)).exactly(1));
                wholes.push(tasks.clone());
                options.push(tasks);
            } else {
                let task = model.declare_as("task", shape.with_modes(durations.enumerate()));
                options.push((0..job.modes.len()).map(|mode| task.in_mode(mode)).collect());
                wholes.push(vec![(&task).into()]);
            }
        }
        let uses = || options.iter().flatten().zip(self.jobs.iter().flat_map(|job| &job.modes));
        model.require(
            "cash",
            budget(uses().map(|(task, mode)| (task, mode.price))).at_most(self.cash),
        );
        for (at, &capacity) in self.capacities.iter().enumerate() {
            let users = uses().map(|(task, mode)| (task, mode.demands[at])).filter(|it| it.1 > 0);
            match capacity {
                1 => model.require("machine", no_overlap(users.map(|user| user.0))),
                _ => model.require("resource", cumulative(users).at_most(capacity)),
            };
        }
        for (job, task) in
            self.jobs.iter().zip(&wholes).flat_map(|(job, all)| all.iter().map(move |it| (job, it)))
        {
            model.require(
                "order",
                job.after.iter().flat_map(|&at| &wholes[at]).map(|it| it.before(task)),
            );
            if self.is_tardy {
                model.penalize("late", job.weight, task.ends_by(job.due * unit));
            }
        }
        if !self.is_tardy {
            model.minimize("finish", makespan(wholes.iter().flatten()));
        }
        model
    }
}

#[test]
fn projects_and_shops_with_modes_agree_with_brute_force() {
    for seed in 0..rounds(300) {
        let (project, mut optimum) = (Project::random(&mut Rng::with_seed(seed)), None);
        project.search(&mut Vec::new(), 0, &mut optimum);
        let unit = if seed % 5 == 0 { 1_000_003 } else { 1 };
        let model = project.model(unit, seed % 3 == 0);
        let outcome = model.solver().strategy(Strategy::Learning).threads(1).solve().unwrap();
        assert_eq!(
            outcome.cost(),
            optimum.map(|it| Cost::from(it * unit)),
            "seed {seed}: {project:?}"
        );
    }
}

fn bound(model: &Model) -> i64 {
    let solver = model.solver().strategy(Strategy::Learning).threads(1).work_limit(60_000_000);
    solver.solve().unwrap().bound().unwrap().to_i64().unwrap()
}

#[test]
fn a_set_of_machines_is_bounded_by_the_tasks_that_must_run_there() {
    for has_alternatives in [false, true] {
        let (mut model, mut queues) = (Model::new(), vec![Vec::new(); 5]);
        // The first 24 tasks can only use the first three machines.
        for (index, count) in [3; 24].into_iter().chain([5; 4]).enumerate() {
            let duration = 10 + index as i64 % 2;
            if has_alternatives {
                let tasks = model
                    .declare_as("task", vec![Task::anytime().lasting(duration).optional(); count]);
                model.require("one", count_true(tasks.iter().map(TaskVar::is_present)).exactly(1));
                model.require("end", tasks.iter().map(|task| task.ends_by(83)));
                queues.iter_mut().zip(tasks).for_each(|(queue, task)| queue.push(task));
            } else {
                let task = model.declare_as(
                    "task",
                    Task::anytime().on_one_of((0..count).map(|at| (at, duration))),
                );
                model.require("end", task.ends_by(83));
                (0..count).for_each(|machine| queues[machine].push(task.on(machine)));
            }
        }
        model.require("machines", queues.into_iter().map(no_overlap));
        let outcome = model.solver().threads(1).work_limit(50_000_000).solve().unwrap();
        assert_eq!(outcome.status(), Status::Infeasible);
    }
}

#[test]
fn a_budget_limits_the_modes_that_save_energy() {
    let mut model = Model::new();
    let tasks = model.declare_as("task", vec![Task::anytime().with_modes([(1, 2), (0, 6)]); 24]);
    let users = tasks.iter().flat_map(|task| [(task.in_mode(0), 1), (task.in_mode(1), 1)]);
    model.require("crew", cumulative(users).at_most(4));
    model.require(
        "cash",
        budget(tasks.iter().map(|task| (task, task.by_mode(|it| it)))).at_most(12),
    );
    model.minimize("finish", makespan(&tasks));
    assert_eq!(bound(&model), (12 * 2 + 12 * 6) / 4);
}

#[test]
fn the_least_setup_into_each_task_counts_as_load() {
    let mut model = Model::new();
    let tasks = model.declare_as("task", vec![Task::anytime().lasting(10); 30]);
    model.require("machine", no_overlap(&tasks).with_setups(|_, _| 7).with_first_setup(|_| 7));
    model.minimize("finish", makespan(&tasks));
    expect(&model, 30 * 17);
}

#[test]
fn weighted_tardiness_has_a_bound_near_its_optimum_in_any_unit() {
    for unit in [1, 1_000_000] {
        let (mut model, rng) = (Model::new(), &mut Rng::with_seed(1));
        let mut jobs: Vec<(i64, i64)> =
            (0..25).map(|_| (rng.i64(5..20) * unit, rng.i64(1..9))).collect();
        let shapes = jobs.iter().map(|job| Task::anytime().lasting(job.0));
        let tasks = model.declare_as("task", shapes.collect::<Vec<_>>());
        model.require("machine", no_overlap(&tasks));
        tasks
            .iter()
            .zip(&jobs)
            .for_each(|(task, job)| _ = model.penalize("late", job.1, task.ends_by(0)));
        // With every job late, Smith's rule gives the optimum.
        jobs.sort_by(|one, other| (one.0 * other.1).cmp(&(other.0 * one.1)));
        let (_, optimum) = jobs
            .iter()
            .fold((0, 0), |(end, cost), job| (end + job.0, cost + job.1 * (end + job.0)));
        let bound = bound(&model);
        assert!((optimum * 98 / 100..=optimum).contains(&bound), "{bound} for {optimum}");
    }
}

#[test]
fn a_machine_that_is_ruled_out_stays_in_the_reason_for_an_overload() {
    for setup in [0, 1] {
        let mut model = Model::new();
        let shape = Task::anytime().on_one_of((0..3).map(|machine| (machine, 2)));
        let tasks = model.declare_as("task", vec![shape; 6]);
        let is_hired = model.var("third machine", bool::values());
        model.require("end", tasks.iter().map(|task| task.ends_by(4 + setup)));
        for machine in 0..3 {
            let queue = tasks.iter().map(|task| task.on(machine));
            model.require("machine", no_overlap(queue).with_setups(move |_, _| setup));
        }
        let machines = tasks.iter().filter_map(|task| task.machine());
        model.require("hire", machines.map(|machine| machine.is(2).implies(is_hired.is(true))));
        model.penalize("rent", 5, is_hired.is(false));
        expect(&model, 5);
    }
}
