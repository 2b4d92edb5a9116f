//! Every request, against brute force on random models.

use softcp::prelude::*;
use softcp::{Error, Solver, Strategy};

use crate::random::{Case, Exact, Score, Width, cost_of};

/// Runs `check` on some models.
fn for_cases(width: Width, count: u64, check: impl Fn(&mut Case)) {
    for seed in 0..cp_core::testing::rounds(count) {
        let mut case = Case::new(seed, width);
        let checked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&mut case)));
        assert!(checked.is_ok(), "seed {seed}, {width:?}:\n{}", case.model);
    }
}

/// No model here needs so much; the limit turns a hang into a failure.
fn solver<'a>(case: &Case) -> Solver<'a> {
    case.model.solver().work_limit(3_000_000_000)
}

fn evaluate(case: &Case, values: &Vec<i64>) -> Solution {
    case.model.evaluate(case.model.assignment().with(&case.vars, values)).unwrap()
}

fn assert_optimal(case: &Case, outcome: &Outcome) {
    let best = case.ranking().first().map(|(score, _)| *score);
    assert_eq!(outcome.best().map(|found| case.score_of(found)), best);
    assert_eq!(outcome.status(), if best.is_some() { Status::Optimal } else { Status::Infeasible });
    assert_eq!(outcome.bound().map(Exact::from), best.as_ref().map(cost_of));
}

#[test]
fn evaluation_and_explanations_follow_the_definitions() {
    for_cases(Width::Tight, 600, |case| {
        for values in case.assignments() {
            let (solution, score) = (evaluate(case, &values), case.score(&values));
            assert_eq!(solution.is_feasible(), score[0] == 0.into(), "{values:?}");
            assert_eq!(
                [2, 1, 0].map(|at| Exact::from(solution.cost_at(at))),
                score[1..],
                "{values:?}"
            );
            let by_rule: Cost = solution.breakdown().rules().iter().map(|rule| rule.cost()).sum();
            let by_violation: Cost = solution.violations().iter().filter_map(|at| at.cost()).sum();
            assert_eq!([by_rule, by_violation], [solution.cost(); 2]);
        }
        assert!(case.model.rules().all(|rule| !rule.description().is_empty()));
    });
}

#[test]
fn solves_reach_the_optimum_with_any_domains() {
    for (width, count) in [(Width::Tight, 1000), (Width::Padded, 300), (Width::Intervals, 300)] {
        for_cases(width, count, |case| {
            let mut bounds = Vec::new();
            let outcome = solver(case).on_progress(|now| bounds.push(now.bound)).solve().unwrap();
            assert_optimal(case, &outcome);
            assert!(bounds.iter().all(|&bound| outcome.cost().is_none_or(|cost| bound <= cost)));
        });
    }
}

#[test]
fn every_strategy_reaches_the_optimum_from_any_start() {
    for_cases(Width::Tight, 100, |case| {
        for &strategy in Strategy::ALL {
            let assignments = case.assignments();
            let values = &assignments[case.rng.usize(..assignments.len())];
            let mut start = case.model.assignment().with(&case.vars, values);
            start.clear(&case.vars[..case.rng.usize(..2)]);
            match solver(case).strategy(strategy).start_from(start).solve() {
                Err(Error::TooWide { .. }) => {}
                outcome => assert_optimal(case, &outcome.unwrap()),
            }
        }
    });
}

#[test]
fn a_feasible_start_is_never_lost_and_bounds_hold_under_any_limit() {
    for_cases(Width::Tight, 300, |case| {
        let ranking = case.ranking();
        let Some((worst, values)) = ranking.last() else { return };
        let solver = solver(case).start_from(&evaluate(case, values));
        let outcome =
            solver.work_limit([0, 300, 3000, 30_000][case.rng.usize(..4)]).solve().unwrap();
        let found = case.score_of(outcome.best().unwrap());
        assert!(found <= *worst && (outcome.status() == Status::Feasible || found == ranking[0].0));
        assert!(outcome.bound().is_none_or(|bound| Exact::from(bound) <= cost_of(&ranking[0].0)));
    });
}

#[test]
fn a_relaxed_solve_breaks_hard_rules_least() {
    for_cases(Width::Tight, 400, |case| {
        let outcome = solver(case).relaxed().solve().unwrap();
        let least = case.assignments().iter().map(|values| case.score(values)).min();
        assert_eq!(
            (outcome.status(), outcome.best().map(|best| case.score_of(best))),
            (Status::Optimal, least)
        );
    });
}

#[test]
fn a_conflict_is_infeasible_and_needs_every_member() {
    for_cases(Width::Tight, 600, |case| {
        let pinned = case.domains[0][0];
        case.model.pin(case.vars[0], pinned);
        let conflict = solver(case).conflict().unwrap();
        assert_eq!(
            conflict.is_some(),
            case.ranking().iter().all(|(_, values)| values[0] != pinned)
        );
        let Some(conflict) = conflict else { return };
        let holds =
            |name: &str, values: &[i64]| match case.statements.iter().find(|at| at.name == name) {
                Some(statement) => statement.cost(values) == 0.into(),
                None => values[0] == pinned,
            };
        let can_hold_without = |left_out: usize| {
            let kept = conflict.rules().iter().enumerate().filter(|(index, _)| *index != left_out);
            case.assignments()
                .iter()
                .any(|values| kept.clone().all(|(_, rule)| holds(rule.name(), values)))
        };
        assert!(conflict.is_minimal() && !can_hold_without(usize::MAX));
        assert!((0..conflict.rules().len()).all(can_hold_without));
    });
}

#[test]
fn listings_have_each_solution_once() {
    for (width, count) in [(Width::Tight, 300), (Width::Padded, 60)] {
        for_cases(width, count, |case| {
            let (ranking, mut all) = (case.ranking(), solver(case).alternatives());
            let mut listed: Vec<_> =
                all.costing_at_most(2.5).unwrap().map(|at| at.unwrap().get(&case.vars)).collect();
            let cheap = ranking.iter().filter(|(score, _)| cost_of(score) <= Exact::new(5, 2));
            let mut expected: Vec<_> = cheap.map(|(_, values)| values.clone()).collect();
            listed.sort();
            expected.sort();
            assert_eq!((listed, all.is_complete()), (expected, true));

            let mut firsts = solver(case).alternatives().distinct_on(case.vars[0]);
            let firsts: Vec<Solution> = firsts.all().unwrap().map(Result::unwrap).collect();
            for &value in &case.domains[0] {
                let found = firsts.iter().filter(|at| at.get(case.vars[0]) == value);
                let costs = ranking
                    .iter()
                    .filter(|(_, values)| values[0] == value)
                    .map(|(at, _)| cost_of(at));
                assert!(found.map(|at| Exact::from(at.cost())).eq(costs.min()));
            }
        });
    }
}

#[test]
fn selections_are_the_best_at_their_distance() {
    for_cases(Width::Tight, 200, |case| {
        let ranking = case.ranking();
        let best = solver(case).alternatives().best(4).unwrap();
        let scores: Vec<Score> = best.solutions().iter().map(|at| case.score_of(at)).collect();
        assert_eq!(scores, ranking.iter().take(4).map(|(score, _)| *score).collect::<Vec<_>>());

        let diverse = solver(case).alternatives().diverse(3, 2).unwrap();
        let picks: Vec<Vec<i64>> =
            diverse.solutions().iter().map(|at| at.get(&case.vars)).collect();
        for index in 0..=picks.len().min(2) {
            let is_far = |values: &[i64]| {
                picks[..index]
                    .iter()
                    .all(|pick| pick.iter().zip(values).filter(|(a, b)| a != b).count() >= 2)
            };
            let expected =
                ranking.iter().find(|(_, values)| is_far(values)).map(|(score, _)| *score);
            assert_eq!(
                picks.get(index).filter(|pick| is_far(pick)).map(|pick| case.score(pick)),
                expected
            );
        }
    });
}

#[test]
fn candidates_come_in_order_of_what_they_cost() {
    for_cases(Width::Tight, 200, |case| {
        let (ranking, var) = (case.ranking(), case.vars[0]);
        let best_with =
            |value| ranking.iter().find(|(_, values)| values[0] == value).map(|at| at.0);
        let solved = solver(case).candidates(var).unwrap();
        assert_eq!(solved.len(), case.domains[0].len());
        assert!(
            solved
                .iter()
                .all(|(value, at)| at.best().map(|at| case.score_of(at)) == best_with(*value))
        );
        assert!(
            solved.is_sorted_by_key(|(value, _)| (best_with(*value).is_none(), best_with(*value)))
        );

        let values = &case.assignments()[0];
        let edited = evaluate(case, values).candidates(var).unwrap();
        assert!(
            edited
                .iter()
                .all(|(value, at)| at.get(&case.vars) == [&[*value], &values[1..]].concat())
        );
        assert!(edited.is_sorted_by_key(|(_, at)| case.score_of(at)));
    });
}
