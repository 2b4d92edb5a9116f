//! Each global against an independent definition, and its fast forms against brute force.

mod acyclic;
mod flow;
mod grammar;
mod incremental;
mod linear;
mod maximum;
mod partners;
mod regular;
mod sequence;

use std::sync::Arc;

use cp_core::testing::{Rng, check_function, check_listed_encoding};
use cp_core::{Body, Cost, CostFunction, Penalty, Slope, Tuples, Value};
use cp_globals::Rows;

/// Runs `test` on `rounds` seeded scopes.
fn for_scopes(rounds: u64, mut test: impl FnMut(&[usize], &mut Rng)) {
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let (arity, widest) = [(3, 5), (4, 4), (5, 3), (7, 2)][rng.usize(..4)];
        let sizes: Vec<usize> = (0..rng.usize(1..=arity))
            .map(|_| rng.usize(1..=widest).max(rng.usize(1..=widest)))
            .collect();
        test(&sizes, &mut rng);
    }
}

fn check(
    function: impl CostFunction,
    sizes: &[usize],
    rng: &mut Rng,
    definition: impl Fn(&[Value]) -> Cost,
) {
    let body = Body::global(function);
    let function = body.as_function();
    let sums = function.sums(&cp_core::Layout::new(sizes.iter().copied()));
    let few =
        |sums: &cp_core::Sums| Tuples::count(&[sizes, sums.helper_sizes()].concat()) < Some(2000);
    let sums = sums.filter(few);
    Tuples::for_each(sizes, |tuple| {
        if let Some(sums) = &sums {
            assert_eq!(sums.cost(tuple), definition(tuple), "sums of {function:?} on {tuple:?}");
        }
        assert_eq!(function.cost(tuple), definition(tuple), "{function:?} on {tuple:?}");
    });
    check_function(function, sizes, rng);
    // The encoding is slower to check, so it gets a sample of the smaller cases.
    if rng.u8(..4) == 0 && function.max_cost() < 1000 && Tuples::count(sizes) < Some(100) {
        check_listed_encoding(&body, sizes, &(0..sizes.len()).collect::<Vec<_>>(), rng);
    }
}

fn random_rows<T: PartialEq>(sizes: &[usize], mut draw: impl FnMut() -> T) -> Rows<T> {
    sizes.iter().map(|&size| (0..size).map(|_| draw()).collect::<Arc<[T]>>()).collect()
}

fn read<T: Copy>(rows: &Rows<T>, tuple: &[Value]) -> Vec<T> {
    tuple.iter().enumerate().map(|(position, &value)| rows.at(position, value)).collect()
}

fn random_penalty(lowest: i64, highest: i64, rng: &mut Rng) -> Penalty {
    let mut slope = || {
        [Slope::Hard, Slope::Linear(rng.i64(0..9)), Slope::Quadratic(rng.i64(0..5))][rng.usize(..3)]
    };
    let (under, over) = (slope(), slope());
    let (a, b) = (rng.i64(lowest..=highest), rng.i64(lowest..=highest));
    let ranges = [(a, b), (a.min(b), a.max(b)), (a, a), (i64::MIN, a), (a, i64::MAX)];
    let (min, max) = ranges[rng.usize(..ranges.len())];
    Penalty::new(min, max, under, over)
}
