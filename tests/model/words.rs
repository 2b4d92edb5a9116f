//! The words for timetables, tours and packings, against brute force.
//!
//! Six variables of five values have too many tuples for a table, so each word is lowered as it
//! would be in a large model.

use std::collections::BTreeSet;

use fastrand::Rng;
use softcp::prelude::*;
use softcp::{
    Strategy, all_different_by, cardinality_by, circuit, count_distinct, count_distinct_by,
    element, gaps, inverse, isolated, loads, matrix_element,
};

const COUNT: usize = 6;
const SIZE: usize = 5;
const MATRIX: [[i64; SIZE]; SIZE] =
    [[0, 4, -2, 7, 1], [3, 0, 3, 9, 2], [5, 1, 0, 1, 8], [2, 6, 4, 0, -1], [7, 3, 1, 2, 0]];
const WEIGHTS: [i64; COUNT] = [4, 1, 3, -1, 5, 2];

type Plan = [usize; COUNT];

/// A model in which each value has a random price, and the price of every plan.
struct Market {
    model: Model,
    x: Vec<Var<usize>>,
    plans: Vec<(Plan, i64)>,
}

impl Market {
    fn new(seed: u64) -> Self {
        let (rng, mut model) = (&mut Rng::with_seed(seed), Model::new());
        let x = model.vars("x", COUNT, 0..SIZE);
        let prices = [(); COUNT].map(|()| [(); SIZE].map(|()| rng.i64(0..9)));
        model.minimize("price", (0..COUNT).map(|at| element(prices[at], x[at])));
        let plans = (0..SIZE.pow(COUNT as u32)).map(|code| {
            let plan: Plan = std::array::from_fn(|at| code / SIZE.pow(at as u32) % SIZE);
            (plan, (0..COUNT).map(|at| prices[at][plan[at]]).sum())
        });
        Self { model, x, plans: plans.collect() }
    }

    /// Checks that what `state` adds costs each plan what `cost` gives for its index.
    #[track_caller]
    fn check(&self, state: impl FnOnce(&mut Model), cost: impl Fn(usize) -> Option<i64>) {
        let mut model = self.model.clone();
        state(&mut model);
        let total = |index: usize| Some(Cost::from(self.plans[index].1 + cost(index)?));
        for index in (0..self.plans.len()).step_by(1237) {
            let values = model.assignment().with(&self.x, self.plans[index].0.to_vec());
            let solution = model.evaluate(values).unwrap();
            assert_eq!(solution.is_feasible().then(|| solution.cost()), total(index), "{model}");
        }
        let costs = (0..self.plans.len()).filter_map(|at| Some(self.plans[at].1 + cost(at)?));
        let best = costs.min().map(Cost::from);
        for strategy in [Strategy::Auto, Strategy::Dfbb] {
            let outcome = model.solver().threads(1).strategy(strategy).solve().unwrap();
            assert!(matches!(outcome.status(), Status::Optimal | Status::Infeasible));
            assert_eq!(outcome.cost(), best, "{model}");
        }
    }

    /// Checks a number in every place where it can stand.
    #[track_caller]
    fn check_number(&self, number: Expr, meaning: impl Fn(&Plan) -> i64) {
        let values: Vec<i64> = self.plans.iter().map(|(plan, _)| meaning(plan)).collect();
        let (least, most) = (*values.iter().min().unwrap(), *values.iter().max().unwrap());
        let (it, middle) = (|| number.clone(), (least + most) / 2);
        let (last, last_of) = (self.x[COUNT - 1], |at: usize| self.plans[at].0[COUNT - 1] as i64);
        self.check(|model| _ = model.minimize("it", 4 * it()), |at| Some(4 * values[at]));
        self.check(|model| _ = model.maximize("it", 4 * it()), |at| Some(-4 * values[at]));
        self.check(
            |model| _ = model.require("it", (it() + 1).exactly(most + 1)),
            |at| (values[at] == most).then_some(0),
        );
        self.check(
            |model| _ = model.penalize("it", 3, it().exactly(middle)).squared(),
            |at| Some(3 * (values[at] - middle).pow(2)),
        );
        self.check(
            |model| _ = model.penalize("it", -2, (2 * it()).at_most(last)),
            |at| Some(-2 * (2 * values[at] - last_of(at)).max(0)),
        );
        self.check(
            |model| _ = model.penalize("it", 5, it().at_least(most).only_if(last.at_most(3))),
            |at| Some(if last_of(at) <= 3 { 5 * (most - values[at]) } else { 0 }),
        );

        // Hidden variables must not make one plan count twice.
        let (mut model, limit) = (self.model.clone(), 14);
        model.require("it", it().other_than(middle));
        let is_listed = |at: &usize| values[*at] != middle && self.plans[*at].1 <= limit;
        let listed = model.solver().alternatives().costing_at_most(limit).unwrap().count();
        assert_eq!(listed, (0..values.len()).filter(is_listed).count(), "{model}");
    }

    /// Checks a rule, hard, soft and guarded. `meaning` gives the size of each violation.
    #[track_caller]
    fn check_rule<R: Rule>(&self, rule: impl Fn() -> R, meaning: impl Fn(&Plan) -> Vec<i64>) {
        let sizes: Vec<Vec<i64>> = self.plans.iter().map(|(plan, _)| meaning(plan)).collect();
        let total = |at: usize, power| sizes[at].iter().map(|size| size.pow(power)).sum::<i64>();
        self.check(|model| _ = model.require("it", rule()), |at| (total(at, 1) == 0).then_some(0));
        self.check(|model| _ = model.penalize("it", 2, rule()), |at| Some(2 * total(at, 1)));
        self.check(|model| _ = model.penalize("it", 1, rule()).squared(), |at| Some(total(at, 2)));
        self.check(
            |model| _ = model.require("it", rule().only_if(self.x[0].is_not(0))),
            |at| (self.plans[at].0[0] == 0 || total(at, 1) == 0).then_some(0),
        );
    }
}

fn distinct<K: Ord>(keys: impl IntoIterator<Item = K>) -> i64 {
    keys.into_iter().collect::<BTreeSet<K>>().len() as i64
}

/// For each key, its uses beyond the first.
fn repeats<K: Ord>(keys: impl IntoIterator<Item = K>) -> Vec<i64> {
    let mut keys: Vec<K> = keys.into_iter().collect();
    keys.sort();
    keys.chunk_by(K::eq).map(|alike| alike.len() as i64 - 1).collect()
}

#[test]
fn distinct_values_and_keys() {
    let market = Market::new(1);
    let x = &market.x;
    market.check_number(count_distinct(x), |plan| distinct(plan));
    let key = |(a, b): (usize, usize)| (a != b).then_some((a + b) % 4);
    market.check_number(count_distinct_by(x[..3].iter().zip(&x[3..]), key), |plan| {
        distinct((0..3).filter_map(|at| key((plan[at], plan[at + 3]))))
    });
}

#[test]
fn elements_of_lists_and_matrices() {
    let market = Market::new(2);
    let x = &market.x;
    market.check_number(element(&x[1..], x[0]), |plan| plan[1 + plan[0]] as i64);
    let legs = x.windows(2).map(|leg| matrix_element(MATRIX.iter(), (leg[0], leg[1])));
    market.check_number(total(legs), |plan| plan.windows(2).map(|at| MATRIX[at[0]][at[1]]).sum());
    let entry = |row: usize, column: usize| x[2 + (row + column) % 4] - column;
    let matrix = (0..SIZE).map(|row| (0..SIZE).map(move |column| entry(row, column)));
    market.check_number(matrix_element(matrix, (x[0], x[1])), |plan| {
        plan[2 + (plan[0] + plan[1]) % 4] as i64 - plan[1] as i64
    });
}

#[test]
fn large_matrices_are_read_inside_a_sum() {
    // The smaller is tied to its indices by a full table, and the larger by a sparse one.
    for size in [20_usize, 40] {
        let rng = &mut Rng::with_seed(size as u64);
        let matrix: Vec<Vec<i64>> =
            (0..size).map(|_| (0..size).map(|_| rng.i64(0..5000)).collect()).collect();
        let mut model = Model::new();
        let x = model.vars("x", 3, 0..size);
        let legs = x.windows(2).map(|leg| matrix_element(&matrix, (leg[0], leg[1])));
        model.require("length", total(legs).between(700, 720));
        model.minimize("order", total(&x));
        let paths =
            (0..size.pow(3)).map(|code| [code % size, code / size % size, code / size / size]);
        let fitting =
            paths.filter(|&[a, b, c]| (700..=720).contains(&(matrix[a][b] + matrix[b][c])));
        let best = fitting.map(|path| path.iter().sum::<usize>() as i64).min().unwrap();
        assert_eq!(model.solve().unwrap().cost().unwrap(), best);
    }
}

#[test]
fn gaps_and_isolated_events() {
    let market = Market::new(3);
    let x = &market.x;
    let idle = |busy: String| busy.trim_matches('.').matches('.').count() as i64;
    let lone = |busy: String| busy.split('.').filter(|run| run.len() == 1).count() as i64;
    let mark = |is_busy| if is_busy { 'x' } else { '.' };

    // One variable for each period, and then one for each event.
    let by_period = || x.iter().map(|var| var.at_least(3));
    let day = |plan: &Plan| plan.iter().map(|&value| mark(value >= 3)).collect();
    market.check_number(gaps(by_period()), |plan| idle(day(plan)));
    market.check_number(isolated(by_period()), |plan| lone(day(plan)));
    let by_event = || (0..SIZE).map(|period| count(x, period).at_least(1));
    let day = |plan: &Plan| (0..SIZE).map(|period| mark(plan.contains(&period))).collect();
    market.check_number(gaps(by_event()), |plan| idle(day(plan)));
    market.check_number(isolated(by_event()), |plan| lone(day(plan)));
}

#[test]
fn loads_of_bins() {
    let market = Market::new(4);
    let load = |plan: &Plan, bin| -> i64 {
        (0..COUNT).filter(|&at| plan[at] == bin).map(|at| WEIGHTS[at]).sum()
    };
    let bins = || loads(&market.x, WEIGHTS);
    market.check(
        |model| _ = model.maximize("it", bins().of(2)),
        |at| Some(-load(&market.plans[at].0, 2)),
    );
    for most in [2, 4] {
        let rule = || bins().at_least(1).at_most(most).capacities([(1, 6)]).except(0);
        market.check_rule(rule, |plan| {
            let miss = |bin| {
                let load = load(plan, bin);
                (1 - load).max(load - if bin == 1 { 6 } else { most }).max(0)
            };
            (1..SIZE).map(miss).collect()
        });
    }
}

#[test]
fn keys_of_tuples_and_projections() {
    let market = Market::new(5);
    let x = &market.x;
    let pairs = || x.windows(2).map(|pair| (pair[0], pair[1]));
    let key = |(a, b): (usize, usize)| (a / 2, b % 2);
    let keys = |plan: &Plan| plan.windows(2).map(|at| key((at[0], at[1]))).collect::<Vec<_>>();
    market.check_rule(|| all_different_by(pairs(), key), |plan| repeats(keys(plan)));
    market.check_rule(
        || all_different_by(x, |value| value / 2).except(0).by_pairs(),
        |plan| {
            let shared = repeats(plan.iter().map(|value| value / 2).filter(|&key| key != 0));
            shared.into_iter().flat_map(|more| vec![1; (more * (more + 1) / 2) as usize]).collect()
        },
    );
    let ranges = [((0, 1), 2..=3), ((2, 0), 1..=1), ((9, 9), 0..=4)];
    market.check_rule(
        || cardinality_by(pairs(), key, ranges.clone()),
        |plan| {
            let miss = |(key, range): &((usize, usize), std::ops::RangeInclusive<usize>)| {
                let uses = keys(plan).iter().filter(|own| *own == key).count();
                uses.abs_diff(uses.clamp(*range.start(), *range.end())) as i64
            };
            ranges.iter().map(miss).collect()
        },
    );
}

#[test]
fn circuits_and_inverse_lists() {
    let market = Market::new(6);
    let x = &market.x;
    market.check_rule(
        || circuit(&x[..SIZE]),
        |plan| {
            let onward = |node| std::iter::successors(Some(plan[node]), |&at| Some(plan[at]));
            let heads = (1..SIZE).filter(|&node| onward(node).take(SIZE).min() == Some(node));
            heads.map(|_| 1).chain(repeats(&plan[..SIZE])).collect()
        },
    );

    // The lists share all but one variable, so that each has five.
    market.check_rule(
        || inverse(&x[..SIZE], &x[1..]),
        |plan| {
            let (first, second) = (&plan[..SIZE], &plan[1..]);
            let misses = |at: usize| [second[first[at]] != at, first[second[at]] != at];
            (0..SIZE).flat_map(misses).map(i64::from).collect()
        },
    );
}

#[test]
fn tours_with_optional_stops_match_a_dynamic_program() {
    for seed in 0..4 {
        let (rng, towns) = (&mut Rng::with_seed(seed), 10);
        let miles: Vec<Vec<i64>> =
            (0..towns).map(|_| (0..towns).map(|_| rng.i64(1..60)).collect()).collect();
        let forfeit = [1000, 12][seed as usize % 2];
        let mut model = Model::new();
        let next = model.vars("next", towns, Values::range(0..towns).optional());
        model.require("round", circuit(&next));
        model.require("start", next[0].is_not(None));
        for (&next, miles) in next.iter().zip(&miles) {
            model.minimize("cost", table(next, |to| to.map_or(forfeit, |to| miles[to])));
        }
        // The shortest path from town 0 through each set of towns to each of them.
        let (mut paths, mut best) = (vec![vec![i64::MAX / 2; towns]; 1 << towns], i64::MAX);
        paths[1][0] = 0;
        for (set, at) in (1..1_usize << towns).flat_map(|set| (0..towns).map(move |at| (set, at))) {
            let left_out = towns as i64 - i64::from(set.count_ones());
            best = best.min(paths[set][at] + miles[at][0] + forfeit * left_out);
            for to in (0..towns).filter(|to| set >> to & 1 == 0) {
                let longer = paths[set][at] + miles[at][to];
                paths[set | 1 << to][to] = paths[set | 1 << to][to].min(longer);
            }
        }
        let outcome = model.solve().unwrap();
        assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some(best.into())));
    }
}

#[test]
fn counting_arguments_are_seen_without_a_search() {
    let solve = |model: &Model| model.solver().work_limit(200_000_000).solve().unwrap();
    let mut model = Model::new();
    let bin = model.vars("bin", 30, 0..40);
    let mut overfull = model.clone();
    overfull.require("weight", loads(&bin, [7; 30]).at_most(5));
    assert_eq!(solve(&overfull).status(), Status::Infeasible);
    model.maximize("variety", count_distinct(&bin));
    let outcome = solve(&model);
    assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some((-30).into())));
}

#[test]
fn an_assignment_to_many_agents_is_proved_by_prices() {
    let (rng, mut model) = (&mut Rng::with_seed(1), Model::new());
    let agent = model.vars("agent", 80, 0..10);
    for index in 0..10 {
        let hours: Vec<i64> = agent.iter().map(|_| rng.i64(5..=25)).collect();
        let capacity = hours.iter().sum::<i64>() * 8 / 100;
        model.require("capacity", loads(&agent, &hours).of(index).at_most(capacity));
        model.minimize("cost", loads(&agent, agent.iter().map(|_| rng.i64(10..=50))).of(index));
    }
    let outcome = model.solver().threads(1).work_limit(1_000_000_000).solve().unwrap();
    assert_eq!(outcome.status(), Status::Optimal);
    assert_eq!(outcome.diagnostics().bound_by(), Some(softcp::MethodKind::Knapsacks));
}

#[test]
fn words_take_wide_ranges_and_empty_lists() {
    let mut model = Model::new();
    let start = model.vars("start", 3, 0..=5_000_000_000_i64);
    let (pick, nothing) = (model.var("pick", 0..3), &start[..0]);
    model.require("apart", count_distinct(&start).at_least(3));
    model.require("late", element(&start, pick).at_least(4_000_000_000_i64));
    model.minimize("starts", total(&start) + element(&start, pick) + count_distinct(nothing));
    model.minimize("no day", gaps([true; 0]) + isolated([true; 0]) + gaps([true, false, true]));
    model.require("no tour", circuit(nothing));
    model.require("no pairs", inverse(nothing, nothing));
    model.require("no bins", loads(nothing, [0; 0]).at_most(1));
    assert_eq!(model.solve().unwrap().cost().unwrap(), 8_000_000_002);
}

#[test]
fn violations_name_the_variables_to_blame() {
    let mut model = Model::new();
    let x = model.vars("x", 4, 0..4_usize);
    model.require("tour", circuit(&x));
    model.require("load", loads(&x, [5, 1, 1, 4]).at_most(6));
    model.require("pairs", all_different_by([(x[0], x[1]), (x[3], x[2])], |(a, b)| (a, b % 2)));
    model.require("mutual", inverse(&x, &x));
    model.require("variety", count_distinct(&x).at_least(4));
    model.require("idle", gaps(x.iter().map(|var| var.is(0))).at_most(0));
    model.require("entry", element(&x, x[1]).at_least(3));
    let plan = model.evaluate(model.assignment().with(&x, vec![0, 1, 3, 0])).unwrap();
    let explain = |at: &softcp::Violation| {
        format!("{} by {}: {}", at.rule(), at.amount(), at.variable_names().join(" "))
    };
    let mut found: Vec<String> = plan.violations().iter().map(explain).collect();
    found.sort();
    found.dedup();
    let expected = [
        "entry: element([x[0], x[1], x[2], x[3]] at x[1]) >= 3 by 2: x[1] x[0] x[2] x[3]",
        "idle: gaps(x[0..=3]) <= 0 by 2: x[0] x[1] x[2] x[3]",
        "load: loads(x[0..=3]): each <= 6 by 3: x[0] x[3]",
        "mutual: inverse(x[0..=3]; x[0..=3]) by 1: x[2] x[3]",
        "mutual: inverse(x[0..=3]; x[0..=3]) by 1: x[3] x[0]",
        "pairs: all_different(keys of x[0..=3]) by 1: x[0] x[1] x[3] x[2]",
        "tour: circuit(x[0..=3]) by 1: x[0] x[3]",
        "tour: circuit(x[0..=3]) by 1: x[1]",
        "variety: count_distinct(x[0..=3]) >= 4 by 1: x[0] x[1] x[2] x[3]",
    ];
    assert_eq!(found, expected);
}
