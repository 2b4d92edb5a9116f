//! Checks a cost function's fast forms against its definition.

use fastrand::Rng;

use crate::control::Control;
use crate::cost::{self, Cost, TOP};
use crate::function::{CostFunction, Layout, Oracle, Tuples, run_machine};
use crate::variable::Value;

/// Checks `max_cost`, the machine, the evaluator and the oracle against `cost`, the last under random
/// domains and offsets.
///
/// # Panics
/// If they disagree.
pub fn check_function(function: &dyn CostFunction, sizes: &[usize], rng: &mut Rng) {
    check_machine(function, sizes);
    super::check_evaluator(function, sizes, &mut rng.clone());
    let layout = Layout::new(sizes.iter().copied());
    let control = Control::new();
    let meter = &mut control.meter();
    let mut oracle = function.oracle(&layout, meter).expect("there is no limit");
    let (mut marginals, mut tuple) = (vec![0; layout.slots()], vec![0; layout.arity()]);
    let mut offsets = Vec::new();
    for round in 0..12 {
        // An oracle may keep its work between calls, so half of them follow a small change.
        let (is_near, assigned) = (round % 4 == 1 || round % 4 == 2, round % 4 == 3);
        let mut next = |offsets: &[Cost], assigned| match is_near {
            true => nudged(offsets, &layout, rng),
            false => random_offsets(&layout, assigned, rng),
        };
        let other = next(&offsets, false);
        offsets = next(&other, assigned);
        let total = |tuple: &[Value]| {
            let paid =
                tuple.iter().enumerate().map(|(at, value)| offsets[layout.start(at) + value]);
            paid.fold(function.cost(tuple), cost::add)
        };
        let (mut true_minimum, mut true_marginals) = (TOP, vec![TOP; layout.slots()]);
        Tuples::for_each(sizes, |tuple| {
            let total = total(tuple);
            true_minimum = true_minimum.min(total);
            for (position, value) in tuple.iter().enumerate() {
                let marginal = &mut true_marginals[layout.start(position) + value];
                *marginal = total.min(*marginal);
            }
        });
        // A call that is cut short must leave the oracle usable.
        _ = meter.within(rng.u64(..400), |meter| {
            oracle.minimize(&other, &mut marginals, &mut tuple, meter)
        });
        let minimum = oracle
            .minimize(&offsets, &mut marginals, &mut tuple, meter)
            .expect("there is no limit");
        let context = || format!("{function:?} over {sizes:?} with offsets {offsets:?}");
        if oracle.is_exact() || assigned {
            assert_eq!(minimum, true_minimum, "minimum of {}", context());
            if minimum < TOP {
                assert_eq!(marginals, true_marginals, "marginals of {}", context());
                assert_eq!(total(&tuple), minimum, "tuple of {}", context());
            }
        } else {
            assert!(minimum <= true_minimum, "bound of {}", context());
            let mut pairs = marginals.iter().zip(&true_marginals);
            assert!(minimum >= TOP || pairs.all(|(a, b)| a <= b), "marginals of {}", context());
        }
        if is_near && oracle.can_explain() {
            check_reason(function, &mut *oracle, &layout, rng);
        }
        if let Some(sharers) = oracle.sharers().filter(|_| minimum < TOP) {
            Tuples::for_each(sizes, |tuple| {
                let own =
                    tuple.iter().enumerate().map(|(at, value)| marginals[layout.start(at) + value]);
                let excess = own.map(|marginal| {
                    if marginal < TOP { (marginal - minimum) / sharers as Cost } else { TOP }
                });
                assert!(excess.fold(minimum, cost::add) <= total(tuple), "sum of {}", context());
            });
        }
    }
}

/// Checks that the removals which an oracle says it needs keep the minimum where it is.
fn check_reason(
    function: &dyn CostFunction,
    oracle: &mut dyn Oracle,
    layout: &Layout,
    rng: &mut Rng,
) {
    let mut offsets = random_offsets(layout, rng.u8(..4) == 0, rng);
    offsets.iter_mut().filter(|offset| **offset < TOP).for_each(|offset| *offset = 0);
    let least_without = |is_removed: &dyn Fn(usize) -> bool| {
        let mut least = TOP;
        Tuples::for_each(&layout.sizes().collect::<Vec<_>>(), |tuple| {
            if !tuple.iter().enumerate().any(|(at, value)| is_removed(layout.start(at) + value)) {
                least = least.min(function.cost(tuple));
            }
        });
        least
    };
    let minimum = least_without(&|slot| offsets[slot] >= TOP).min(function.max_cost() + 1);
    let bound = if rng.bool() { minimum } else { rng.i64(0..=minimum) };
    let mut needed: Vec<bool> = offsets.iter().map(|&it| it >= TOP && rng.u8(..6) == 0).collect();
    let control = Control::new();
    oracle.explain(&offsets, bound, &mut needed, &mut control.meter()).expect("there is no limit");
    let context = format_args!("{function:?} with offsets {offsets:?} gives {needed:?}");
    assert!(needed.iter().zip(&offsets).all(|(&it, &at)| !it || at >= TOP), "{context}");
    assert!(least_without(&|slot| needed[slot]) >= bound, "{context} for {bound}");
}

/// The same offsets, but for one value that is removed, restored or given another offset.
fn nudged(offsets: &[Cost], layout: &Layout, rng: &mut Rng) -> Vec<Cost> {
    let mut offsets = offsets.to_vec();
    if layout.arity() > 0 {
        let row = &mut offsets[layout.range(rng.usize(..layout.arity()))];
        let can_remove = row.iter().filter(|&&offset| offset < TOP).count() > 1;
        row[rng.usize(..row.len())] = if can_remove && rng.bool() { TOP } else { rng.i64(-3..=3) };
    }
    offsets
}

/// Checks `max_cost`, and the machine and the sums if there are any, against `cost` on every tuple.
///
/// # Panics
/// If they disagree.
pub fn check_machine(function: &dyn CostFunction, sizes: &[usize]) {
    // Each tuple tries all values of the helpers, so only a few can be afforded.
    let sums = function
        .sums(&Layout::new(sizes.iter().copied()))
        .filter(|sums| Tuples::count(sums.helper_sizes()).is_some_and(|count| count <= 128));
    Tuples::for_each(sizes, |tuple| {
        let cost = function.cost(tuple);
        let in_range = cost == TOP || (0..=function.max_cost()).contains(&cost);
        assert!(in_range, "{function:?} gives {tuple:?} the cost {cost}, outside its range");
        if let Some(sums) = &sums {
            assert_eq!(sums.cost(tuple), cost, "sums of {function:?} on {tuple:?}");
        }
        if let Some(machine) = function.machine() {
            assert_eq!(run_machine(machine, tuple), cost, "machine of {function:?} on {tuple:?}");
        }
    });
}

fn random_offsets(layout: &Layout, assigned: bool, rng: &mut Rng) -> Vec<Cost> {
    let spread = [0, 3, 40][rng.usize(..3)];
    let mut offsets = Vec::new();
    for size in layout.sizes() {
        let kept = rng.usize(..size);
        offsets.extend((0..size).map(|value| {
            let removed = value != kept && (assigned || rng.u8(..4) == 0);
            if removed { TOP } else { rng.i64(-spread..=spread) }
        }));
    }
    offsets
}
