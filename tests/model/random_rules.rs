//! One random rule of any kind, with its violations in plain Rust.

use softcp::CostFunction;
use softcp::prelude::*;

use crate::random::{Case, Exact, Width};

pub(crate) fn add_rule(case: &mut Case) {
    match case.rng.u8(..if case.width == Width::Intervals { 5 } else { 13 }) {
        0 | 1 => {
            let (comparison, miss) = case.comparison(2);
            case.rule(comparison, move |x| vec![miss(x)]);
        }
        2 => {
            let (condition, holds) = case.condition(2);
            case.rule(condition, move |x| vec![(!holds(x)).into()]);
        }
        3 => {
            let (expr, value) = case.expr(2);
            case.objective(expr, true, Box::new(move |x| vec![i128::from(value(x)).into()]));
        }
        4 => add_balance(case),
        5 | 6 => add_tally(case),
        7 | 8 => add_pattern(case),
        9 | 10 => add_distribution(case),
        _ => add_own_costs(case),
    }
}

/// Makes a meaning over a scope's values into one over all the variables.
fn over(at: Vec<usize>, meaning: impl Fn(&[i64]) -> Vec<i64>) -> impl Fn(&[i64]) -> Vec<i64> {
    move |x| meaning(&at.iter().map(|&index| x[index]).collect::<Vec<_>>())
}

fn uses(row: &[i64], value: i64) -> i64 {
    row.iter().filter(|&&taken| taken == value).count() as i64
}

fn add_balance(case: &mut Case) {
    let (loads, values): (Vec<_>, Vec<_>) = (0..3).map(|_| case.expr(0)).unzip();
    let shares = [2, case.rng.i64(1..=4), 4];
    let by_squares = case.width != Width::Intervals && case.rng.bool();
    let meaning = move |x: &[i64]| {
        let loads: Vec<Exact> = values.iter().map(|value| i128::from(value(x)).into()).collect();
        let each = loads.iter().zip(shares.map(i128::from));
        if by_squares {
            let rate = loads.iter().sum::<Exact>() / i128::from(shares.iter().sum::<i64>());
            return each.map(|(load, share)| (load - rate * share).pow(2)).collect();
        }
        let scaled = each.map(|(load, share)| load * 4 / share);
        vec![scaled.clone().max().unwrap() - scaled.min().unwrap()]
    };
    let loads = balance(loads).shares(shares);
    let imbalance = if by_squares { loads.by_squared_deviation() } else { loads.by_spread() };
    case.objective(imbalance, !by_squares, Box::new(meaning));
}

fn add_tally(case: &mut Case) {
    let ((at, vars), min, max) = (case.scope(), case.rng.i64(0..=2), case.rng.i64(1..=3));
    let misses = move |count: usize| [(min - count as i64).max(0), (count as i64 - max).max(0)];
    let positive = |row: &[i64]| row.iter().filter(|&&value| value > 0).count();
    match case.rng.u8(..3) {
        0 => {
            let (start, end) = (case.rng.bool(), case.rng.bool());
            let edges = [[Edges::Closed, Edges::OpenEnd], [Edges::OpenStart, Edges::Open]];
            let rule =
                runs(vars, |v| v > 0).between(min, max).edges(edges[start as usize][end as usize]);
            case.rule(
                rule,
                over(at, move |row| {
                    let pieces: Vec<&[i64]> = row.split(|&value| value <= 0).collect();
                    let excused = |i| (start && i == 0) || (end && i + 1 == pieces.len());
                    let real = pieces.iter().enumerate().filter(|(_, run)| !run.is_empty());
                    real.flat_map(|(i, run)| misses(run.len()).into_iter().skip(excused(i).into()))
                        .collect()
                }),
            );
        }
        1 => {
            let width = case.rng.usize(1..=3);
            let meaning =
                move |row: &[i64]| row.windows(width).map(positive).flat_map(misses).collect();
            case.rule(windows(vars, width, |v| v > 0).between(min, max), over(at, meaning));
        }
        _ => {
            let (rule, whole) =
                (groups(vars.chunks(2), |v| v > 0).between(min, max), case.rng.bool());
            let counts =
                move |group: &&[i64]| positive(group) >= if whole { group.len() } else { 1 };
            let meaning = move |row: &[i64]| misses(row.chunks(2).filter(counts).count()).into();
            case.rule(if whole { rule.whole() } else { rule }, over(at, meaning));
        }
    }
}

fn add_pattern(case: &mut Case) {
    let (at, vars) = case.scope();
    let has =
        |value| case.width == Width::Padded || at.iter().any(|&i| case.domains[i].contains(&value));
    match case.rng.u8(..3) {
        0 => {
            let ends = |row: &[i64]| {
                matches!(row, [.., 2, 1] | [.., 2, 0, 1] | [.., 2, 0, 0, 1] | [.., 0, -1 | 2])
            };
            let meaning =
                move |row: &[i64]| (0..=row.len()).map(|end| ends(&row[..end]).into()).collect();
            case.rule(pattern!(2 0{0,2} 1 | 0 !(0 | 1)).never_in(vars), over(at, meaning));
        }
        1 if has(0) && has(1) => {
            let by_edits = case.rng.bool();
            let word = |zeros: usize, ones: usize| [vec![0; zeros], vec![1; ones]].concat();
            let meaning = move |row: &[i64]| {
                let words = (1..=7).flat_map(|zeros| (0..=2).map(move |ones| word(zeros, ones)));
                vec![words.filter_map(|word| distance(row, &word, by_edits)).min().unwrap_or(1)]
            };
            let rule = pattern!(0 + 1?[1]?).matches(vars);
            case.rule(if by_edits { rule.by_edit_distance() } else { rule }, over(at, meaning));
        }
        _ => {
            let meaning =
                |row: &[i64]| row.windows(2).map(|pair| (pair[0] > pair[1]).into()).collect();
            case.rule(successions(vars, |earlier, later| earlier <= later), over(at, meaning));
        }
    }
}

fn distance(left: &[i64], right: &[i64], by_edits: bool) -> Option<i64> {
    if !by_edits {
        let changes = left.iter().zip(right).filter(|(left, right)| left != right).count();
        return (left.len() == right.len()).then_some(changes as i64);
    }
    let mut costs: Vec<i64> = (0..=right.len() as i64).collect();
    for letter in left {
        let before = costs.clone();
        costs[0] += 1;
        for (j, other) in right.iter().enumerate() {
            costs[j + 1] =
                (before[j] + i64::from(letter != other)).min(before[j + 1] + 1).min(costs[j] + 1);
        }
    }
    costs.pop()
}

fn add_distribution(case: &mut Case) {
    let (at, vars) = case.scope();
    let misses = |row: &[i64]| {
        [(1, 1, 2), (2, 0, 1), (7, 0, 0)]
            .map(|(v, min, max)| ((min - uses(row, v)).max(0), (uses(row, v) - max).max(0)))
    };
    let counted = cardinality(&vars, [(1, 1..=2), (2, 0..=1), (7, 0..=0)]);
    match case.rng.u8(..5) {
        0 => {
            let meaning =
                |row: &[i64]| [-1, 1, 2].map(|value| (uses(row, value) - 1).max(0)).into();
            case.rule(all_different(vars).except(0), over(at, meaning));
        }
        1 => {
            let pairs =
                |row: &[i64]| (0..row.len()).map(|end| uses(&row[..end], row[end])).sum::<i64>();
            case.rule(
                all_different(vars).by_pairs(),
                over(at, move |row| vec![1; pairs(row) as usize]),
            );
        }
        2 => case.rule(
            counted,
            over(at, move |row| misses(row).map(|(under, over)| under + over).into()),
        ),
        3 => case.rule(
            counted.by_variables(),
            over(at, move |row| {
                let (under, over): (Vec<i64>, Vec<i64>) = misses(row).into_iter().unzip();
                vec![under.iter().sum::<i64>().max(over.iter().sum())]
            }),
        ),
        _ => {
            let half = vars.len() / 2;
            let surplus = move |row: &[i64], v| {
                (uses(&row[..half], v) - uses(&row[half..2 * half], v)).max(0)
            };
            let meaning = move |row: &[i64]| vec![(-1..=2).map(|value| surplus(row, value)).sum()];
            case.rule(same_values(&vars[..half], &vars[half..2 * half]), over(at, meaning));
        }
    }
}

struct Remainder;

impl CostFunction for Remainder {
    type Value = i64;

    fn cost(&self, values: &[i64]) -> u64 {
        values.iter().sum::<i64>().rem_euclid(3) as u64
    }

    fn max_cost(&self, _: usize) -> u64 {
        2
    }
}

fn add_own_costs(case: &mut Case) {
    let (at, vars) = case.scope();
    match case.rng.u8(..4) {
        0 => case.rule(Remainder.on(vars), over(at, |row| vec![Remainder.cost(row) as i64])),
        1 => {
            let rule =
                automaton(vars, false, |&odd, v| (odd ^ (v == 1), u32::from(odd && v == 2) * 2));
            case.rule(
                rule.at_end(|&odd| odd.into()),
                over(at, |row| {
                    let odd = |end: usize| uses(&row[..end], 1) % 2;
                    (0..row.len())
                        .map(|i| odd(i) * i64::from(row[i] == 2) * 2)
                        .chain([odd(row.len())])
                        .collect()
                }),
            );
        }
        2 => {
            let ones = vec![1; vars.len()];
            let rule = sparse_table(vars, 2, [(ones.clone(), 5), (ones, 0)]);
            case.rule(
                rule,
                over(at, |row| vec![if row.iter().all(|&value| value == 1) { 0 } else { 2 }]),
            );
        }
        _ => {
            let last = case.vars.len() - 1;
            let costs = table((case.vars[0], case.vars[last]), |(a, b)| (a * b - 1) as f64 / 4.0);
            case.objective(
                costs,
                true,
                Box::new(move |x| vec![Exact::new((x[0] * x[last] - 1).into(), 4)]),
            );
        }
    }
}
