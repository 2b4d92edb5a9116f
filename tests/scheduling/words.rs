//! Calendars, stock, sequences, spans and modes, against a plain restatement of what each means.

use std::ops::Range;

use cp_core::testing::rounds;
use fastrand::Rng;
use softcp::Strategy;
use softcp::prelude::*;
use softcp::scheduling::{Calendar, TaskShape, budget, cumulative_of, sequence, stock};

use super::{clashes, state};

const LAST_START: i64 = 4;

/// All the moments at which a task may run.
const MOMENTS: Range<i64> = -1..16;

/// For each task, and then for each of its two machines, the moments at which it pauses.
type Pauses = Vec<[Vec<i64>; 2]>;

/// Gives the size of a rule's violation, from the tasks and the value of one more variable.
type Measure = Box<dyn Fn(&[Task<u8>], i64) -> i64>;

/// A calendar, and the moments at which it is closed.
fn random_calendar(rng: &mut Rng) -> (Calendar, Vec<i64>) {
    let breaks = [(); 2].map(|()| rng.i64(0..7)).map(|from| from..from + rng.i64(0..3));
    let closed = MOMENTS.filter(|time| breaks.iter().any(|range| range.contains(time)));
    (Calendar::closed(breaks.clone()), closed.collect())
}

/// A random shape, every value that it allows, and when it pauses.
fn random_task(
    shared: &(Calendar, Vec<i64>),
    rng: &mut Rng,
) -> (TaskShape<u8>, Vec<Task<u8>>, [Vec<i64>; 2]) {
    let (first, works) = (rng.i64(-1..2), [rng.i64(0..4), rng.i64(1..3)]);
    let machines = (0..rng.u8(1..=2)).map(|machine| (machine, works[usize::from(machine)]));
    let mut shape = Task::starting(first..=LAST_START).with_modes(machines.clone());
    let mut pauses = [vec![], vec![]];
    if rng.u8(..3) == 0 {
        (shape, pauses) = (shape.pausing(&shared.0), [shared.1.clone(), shared.1.clone()]);
    }
    if rng.u8(..5) == 0 {
        let (calendar, closed) = random_calendar(rng);
        shape = shape.pausing_on(1, &calendar);
        pauses[1].extend(closed);
    }
    let mut values = Vec::new();
    for (machine, work) in machines {
        let is_open = |time: &i64| !pauses[usize::from(machine)].contains(time);
        for start in (first..=LAST_START).filter(|start| work == 0 || is_open(start)) {
            let last = (start..).filter(is_open).take(work as usize).last();
            values.push(Task::new(start, last.map_or(start, |last| last + 1)).on(machine));
        }
    }
    if values.is_empty() || rng.u8(..3) == 0 {
        values.push(Task::new(first, first).on(0).absent());
        shape = shape.optional();
    }
    (shape, values, pauses)
}

/// The indices of the tasks that take place, on one machine or on any, in their order.
fn order(tasks: &[Task<u8>], machine: Option<u8>) -> Vec<usize> {
    let counts = |at: &usize| tasks[*at].runs_on(machine.unwrap_or(tasks[*at].machine));
    let mut order: Vec<usize> = (0..tasks.len()).filter(counts).collect();
    order.sort_by_key(|&at| (tasks[at].start, tasks[at].end));
    order
}

fn runs_at(task: &Task<u8>, time: i64) -> i64 {
    i64::from(task.is_present && (task.start..task.end).contains(&time))
}

/// A random model under construction.
struct Case {
    model: Model,
    vars: Vec<TaskVar<u8>>,
    /// A variable with too many values to be a mode, of which only two are allowed.
    extra: Var<i64>,
    pauses: Pauses,
    shared: (Calendar, Vec<i64>),
    rng: Rng,
}

const EXTRAS: [i64; 2] = [1, 2];

impl Case {
    fn closed_machine(&mut self, weight: Option<i64>) -> Measure {
        let rng = &mut self.rng;
        let (calendar, closed) =
            if rng.bool() { self.shared.clone() } else { random_calendar(rng) };
        let (machine, setup, pauses) = (rng.u8(..2), rng.i64(0..3), self.pauses.clone());
        let rule = no_overlap(self.vars.iter().map(|var| var.on(machine))).closed(&calendar);
        state(
            &mut self.model,
            weight,
            if setup > 0 { rule.with_setups(|_, _| setup) } else { rule },
        );
        Box::new(move |tasks, _| {
            let intrusions = order(tasks, Some(machine)).into_iter().map(|at| {
                let own = &pauses[at][usize::from(machine)];
                let avoided: Vec<i64> =
                    closed.iter().copied().filter(|it| !own.contains(it)).collect();
                let breaks = avoided.chunk_by(|one, next| one + 1 == *next);
                breaks
                    .filter(|it| it[0] < tasks[at].end && tasks[at].start <= it[it.len() - 1])
                    .count()
            });
            clashes(tasks, machine, setup) + intrusions.sum::<usize>() as i64
        })
    }

    fn first_setup(&mut self, weight: Option<i64>) -> Measure {
        let firsts = [(); 3].map(|()| self.rng.i64(0..4));
        let rule = no_overlap(self.vars.iter().map(|var| var.on(0)));
        state(&mut self.model, weight, rule.with_first_setup(|place| firsts[place]));
        Box::new(move |tasks, _| {
            let order = order(tasks, Some(0));
            let is_first = |rank: usize| {
                order[..rank].iter().all(|&it| tasks[it].end > tasks[order[rank]].start)
            };
            let early = (0..order.len())
                .filter(|&it| is_first(it) && tasks[order[it]].start < firsts[order[it]]);
            clashes(tasks, 0, 0) + early.count() as i64
        })
    }

    fn resource(&mut self, weight: Option<i64>) -> Measure {
        let (rng, vars) = (&mut self.rng, &self.vars);
        let changes = [(); 2].map(|()| (rng.i64(-1..5), rng.i64(0..4), rng.i64(0..5)));
        let (kind, (calendar, closed)) = (rng.u8(..4), random_calendar(rng));
        let varying = match kind {
            0 => Expr::from(1),
            1 => self.extra.into(),
            2 => self.extra + vars[0].by_mode(|mode| mode),
            _ => (self.extra * 3 - 4).min(2),
        };
        let demands = [vars[0].by_mode(|mode| 2 - mode), varying, vars[0].by_mode(|mode| mode)];
        let mut rule = cumulative_of(vars.iter().zip(demands)).at_most(3);
        for (from, length, level) in changes {
            rule = rule.during(from..from + length, level);
        }
        state(&mut self.model, weight, if kind == 0 { rule.closed(&calendar) } else { rule });
        Box::new(move |tasks, extra| {
            let mode = i64::from(tasks[0].mode());
            let varying = [1, extra, extra + mode, (extra * 3 - 4).clamp(0, 2)][usize::from(kind)];
            let excess = |time| {
                let change = changes.iter().rfind(|it| (it.0..it.0 + it.1).contains(&time));
                let is_closed = kind == 0 && closed.contains(&time);
                let capacity = if is_closed { 0 } else { change.map_or(3, |it| it.2) };
                let users = tasks.iter().zip([2 - mode, varying, mode]);
                users.map(|(task, demand)| demand * runs_at(task, time)).sum::<i64>() - capacity
            };
            MOMENTS.map(excess).fold(0, i64::max)
        })
    }

    fn stock(&mut self, weight: Option<i64>) -> Measure {
        let rng = &mut self.rng;
        let [made, used] = [(); 2].map(|()| [(); 3].map(|()| rng.i64(-2..4).max(0)));
        let (initial, max, arrival, delivery) =
            (rng.i64(0..4), rng.i64(2..6), rng.i64(0..5), rng.i64(-1..3));
        let level = stock(initial).produced_by(self.vars.iter().zip(made));
        let level = level.consumed_by(self.vars.iter().zip(used)).delivered(arrival, delivery);
        state(&mut self.model, weight, level.between(0, max));
        Box::new(move |tasks, _| {
            let level = |time| {
                let change = |at: usize| {
                    made[at] * i64::from(tasks[at].end <= time)
                        - used[at] * i64::from(tasks[at].start <= time)
                };
                let changes: i64 = order(tasks, None).into_iter().map(change).sum();
                initial + changes + delivery * i64::from(arrival <= time)
            };
            let levels: Vec<i64> = (-2..MOMENTS.end).map(level).collect();
            levels.iter().fold(0, |worst, it| worst.max(-it))
                + levels.iter().fold(0, |worst, it| worst.max(it - max))
        })
    }

    fn sequence(&mut self, weight: Option<i64>) -> Measure {
        let (rng, vars) = (&mut self.rng, &self.vars);
        let machine = rng.bool().then(|| rng.u8(..2));
        let seen = vars.iter().map(|var| machine.map_or(var.into(), |machine| var.on(machine)));
        let amounts = [(); 4].map(|()| [(); 3].map(|()| rng.i64(-1..4)));
        let (line, one, other) = (sequence(seen.clone()), rng.usize(..3), rng.usize(..3));
        let (kind, target) = (rng.usize(..7), rng.i64(0..3));
        let setups = no_overlap(seen).with_setups(|from, to| amounts[from][to]);
        let number = match kind {
            0 => line.total(|from, to| amounts[from][to]),
            1 => line.of_first(|first| amounts[3][first]),
            2 => setups.with_first_setup(|first| amounts[3][first]).total_setup_time(),
            3 => line.position(&vars[one]),
            4 => line.directly_after(&vars[other], &vars[one]).into(),
            5 => line.is_first(&vars[one]).into(),
            _ => line.is_last(&vars[one]).into(),
        };
        let target = if kind > 3 { target.min(1) } else { target };
        state(&mut self.model, weight, number.exactly(target));
        Box::new(move |tasks, _| {
            let order = order(tasks, machine);
            let total: i64 = order.windows(2).map(|pair| amounts[pair[0]][pair[1]]).sum();
            let first = order.first().map_or(0, |&first| amounts[3][first]);
            let numbers = [
                total,
                first,
                total + first,
                order.iter().position(|&at| at == one).unwrap_or(0) as i64,
                order.windows(2).any(|pair| pair == [one, other]).into(),
                (order.first() == Some(&one)).into(),
                (order.last() == Some(&one)).into(),
            ];
            (numbers[kind] - target).abs()
        })
    }

    fn span(&mut self, weight: Option<i64>) -> Measure {
        let count = self.rng.usize(1..=2);
        state(&mut self.model, weight, self.vars[2].spans(&self.vars[..count]));
        Box::new(move |tasks, _| i64::from(!tasks[2].spans(&tasks[..count])))
    }

    fn budget(&mut self, weight: Option<i64>) -> Measure {
        let (prices, limit) = ([(); 2].map(|()| self.rng.i64(-1..4)), self.rng.i64(0..6));
        let price = move |mode| prices[usize::from(mode)];
        let spent = budget(self.vars.iter().map(|var| (var, var.by_mode(price))));
        state(&mut self.model, weight, spent.at_most(limit));
        Box::new(move |tasks, _| {
            let present = tasks.iter().filter(|task| task.is_present());
            (present.map(|task| task.by_mode(price)).sum::<i64>() - limit).max(0)
        })
    }
}

type Word = fn(&mut Case, Option<i64>) -> Measure;

/// Solves random models with one word, hard or soft, and often a machine beside it.
fn agrees_with_brute_force(word: Word, rounds: u64) {
    for seed in 0..rounds {
        let (mut rng, mut model) = (Rng::with_seed(seed), Model::new());
        let shared = random_calendar(&mut rng);
        let (shapes, mut values, pauses): (Vec<_>, Vec<_>, Vec<_>) =
            (0..3).map(|_| random_task(&shared, &mut rng)).collect();
        let (vars, extra) = (model.declare_as("tasks", shapes), model.var("extra", 0..=40));
        // The mode of a task that is left out can still set another's demand.
        let absent = values[0].last().filter(|task| !task.is_present).copied();
        let has_two_modes =
            vars[0].mode().is_some_and(|mode| model.assignment().with(mode, 1).get(mode).is_some());
        values[0].extend(
            absent.filter(|_| has_two_modes).map(|it| Task::new(it.start, it.end).on(1).absent()),
        );
        let dues = [(); 3].map(|()| rng.i64(1..8));
        model.require("extra", extra.is_in(EXTRAS));
        model.penalize("little", 2, extra.at_least(2));
        model.penalize("left out", 9, vars.iter().map(TaskVar::is_present));
        model.minimize(
            "untimely",
            vars.iter().zip(dues).map(|(it, due)| it.tardiness(due) + it.earliness(due)),
        );
        let mut case = Case { model, vars, extra, pauses, shared, rng };
        let mut rules = vec![(seed % 3 == 0).then_some(2)]
            .into_iter()
            .map(|it| (it, word(&mut case, it)))
            .collect::<Vec<_>>();
        if seed % 2 == 0 {
            rules.push((None, case.closed_machine(None)));
        }
        let cost = |tasks: &[Task<u8>], extra: i64| {
            let own = |(task, due): (&Task<u8>, i64)| {
                task.tardiness(due) + task.earliness(due) + 9 * i64::from(!task.is_present)
            };
            let base = 2 * (2 - extra) + tasks.iter().zip(dues).map(own).sum::<i64>();
            rules.iter().try_fold(base, |total, (weight, measure)| match measure(tasks, extra) {
                0 => Some(total),
                amount => Some(total + amount * (*weight)?),
            })
        };
        let (Case { model, vars, mut rng, .. }, mut optimum) = (case, None::<i64>);
        let pairs = values[0].iter().flat_map(|&a| values[1].iter().map(move |&b| (a, b)));
        for (tasks, value) in pairs.flat_map(|(a, b)| {
            values[2].iter().flat_map(move |&c| EXTRAS.map(|it| ([a, b, c], it)))
        }) {
            let expected = cost(&tasks, value);
            optimum = optimum.into_iter().chain(expected).min();
            if rng.u8(..100) == 0 {
                let plan = model.assignment().with(&vars, tasks.to_vec()).with(extra, value);
                let judged = model.evaluate(plan).unwrap();
                let found = judged.is_feasible().then(|| judged.cost());
                assert_eq!(found, expected.map(Cost::from), "seed {seed}: {tasks:?}\n{model}");
            }
        }
        let strategy = if seed % 4 == 1 { Strategy::Auto } else { Strategy::Learning };
        let outcome = model.solver().strategy(strategy).threads(1).solve().unwrap();
        assert_eq!(outcome.cost(), optimum.map(Cost::from), "seed {seed}:\n{model}");
        assert_eq!(
            outcome.best().and_then(|it| cost(&it.get(&vars), it.get(extra))),
            optimum,
            "seed {seed}"
        );
    }
}

#[test]
fn calendars_agree_with_brute_force() {
    agrees_with_brute_force(Case::closed_machine, rounds(60));
}

#[test]
fn first_setups_agree_with_brute_force() {
    agrees_with_brute_force(Case::first_setup, rounds(40));
}

#[test]
fn changing_capacities_and_demands_agree_with_brute_force() {
    agrees_with_brute_force(Case::resource, rounds(60));
}

#[test]
fn stocks_agree_with_brute_force() {
    agrees_with_brute_force(Case::stock, rounds(40));
}

#[test]
fn sequences_agree_with_brute_force() {
    agrees_with_brute_force(Case::sequence, rounds(100));
}

#[test]
fn spans_agree_with_brute_force() {
    agrees_with_brute_force(Case::span, rounds(40));
}

#[test]
fn budgets_agree_with_brute_force() {
    agrees_with_brute_force(Case::budget, rounds(30));
}
