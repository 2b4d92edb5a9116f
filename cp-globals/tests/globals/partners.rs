//! Functions whose values name other positions, and the measures of a scattered day.

use std::sync::Arc;

use cp_core::testing::Rng;
use cp_core::{Slope, cost};
use cp_globals::{Compactness, GlobalError, Inverse, NoSubtour, Rows};

use crate::{check, for_scopes, random_penalty, random_rows, read};

fn random_slope(rng: &mut Rng) -> Slope {
    [Slope::Hard, Slope::Linear(rng.i64(0..20)), Slope::Quadratic(3)][rng.usize(..3)]
}

#[test]
fn subtours_are_the_cycles_that_miss_the_first_node() {
    for_scopes(400, |sizes, rng| {
        let (nodes, slope) = (sizes.len(), random_slope(rng));
        let successors = random_rows(sizes, || (rng.u8(..8) > 0).then(|| rng.usize(..nodes)));
        check(NoSubtour::new(successors.clone(), slope).unwrap(), sizes, rng, |tuple| {
            let next = read(&successors, tuple);
            let is_least_of_its_cycle = |&node: &usize| {
                std::iter::successors(next[node], |&at| next[at]).take(nodes).min() == Some(node)
            };
            cost::mul(slope.cost(1), (1..nodes).filter(is_least_of_its_cycle).count() as i64)
        });
    });
}

#[test]
fn inverse_charges_each_choice_that_is_not_returned() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (first, second, slope) = (rng.usize(1..=3), rng.usize(1..=3), random_slope(rng));
        let mut row = |others: usize| -> Arc<[Option<usize>]> {
            let mut row: Vec<_> = (0..others).map(Some).chain([None]).collect();
            rng.shuffle(&mut row);
            row[..rng.usize(others..=others + 1).min(3)].into()
        };
        let rows: Vec<_> =
            (0..first + second).map(|at| row(if at < first { second } else { first })).collect();
        let sizes: Vec<usize> = rows.iter().map(|row| row.len()).collect();
        let partners: Rows<_> = rows.into_iter().collect();
        check(Inverse::new(partners.clone(), first, slope).unwrap(), &sizes, rng, |tuple| {
            let chosen = read(&partners, tuple);
            let unreturned = |own: &[Option<usize>], other: &[Option<usize>]| {
                (0..own.len()).filter(|&at| own[at].is_some_and(|to| other[to] != Some(at))).count()
            };
            let (left, right) = chosen.split_at(first);
            cost::mul(slope.cost(1), (unreturned(left, right) + unreturned(right, left)) as i64)
        });
    }
}

#[test]
fn positions_outside_the_scope_are_refused() {
    let (beyond, twice) = (Rows::uniform(2, [Some(2)]), Rows::uniform(2, [Some(0), Some(0)]));
    assert_eq!(NoSubtour::new(beyond.clone(), Slope::Hard), Err(GlobalError::UnknownPosition(2)));
    assert_eq!(Inverse::new(beyond, 1, Slope::Hard), Err(GlobalError::UnknownPosition(2)));
    assert_eq!(Inverse::new(twice.clone(), 3, Slope::Hard), Err(GlobalError::UnknownPosition(2)));
    assert_eq!(Inverse::new(twice, 1, Slope::Hard), Err(GlobalError::RepeatedSymbol(0)));
}

#[test]
fn compactness_counts_gaps_and_isolated_members() {
    for_scopes(150, |sizes, rng| {
        let (members, penalty) = (random_rows(sizes, || rng.bool()), random_penalty(0, 2, rng));
        check(Compactness::gaps(members.clone(), penalty), sizes, rng, |tuple| {
            let busy = read(&members, tuple);
            let is_inside = |at: usize| busy[..at].contains(&true) && busy[at..].contains(&true);
            penalty.cost((0..busy.len()).filter(|&at| !busy[at] && is_inside(at)).count() as i64)
        });
        check(Compactness::isolated(members.clone(), penalty), sizes, rng, |tuple| {
            let busy = read(&members, tuple);
            penalty.cost(busy.split(|&busy| !busy).filter(|run| run.len() == 1).count() as i64)
        });
    });
}
