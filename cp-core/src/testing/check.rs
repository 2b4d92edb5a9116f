//! Checks a cost function's fast forms against its definition.

use fastrand::Rng;

use crate::{Control, Cost, CostFunction, Layout, TOP, Tuples, Value, cost, run_machine};

/// Checks `max_cost`, the machine and the oracle against `cost`, under random domains and offsets.
///
/// # Panics
/// If they disagree.
pub fn check_function(function: &dyn CostFunction, sizes: &[usize], rng: &mut Rng) {
    check_machine(function, sizes);
    let layout = Layout::new(sizes.iter().copied());
    let control = Control::new();
    let meter = &mut control.meter();
    let mut oracle = function.oracle(&layout, meter).expect("there is no limit");
    let (mut marginals, mut tuple) = (vec![0; layout.slots()], vec![0; layout.arity()]);
    for round in 0..12 {
        let assigned = round % 4 == 3;
        let offsets = random_offsets(&layout, assigned, rng);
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
        let other = random_offsets(&layout, false, rng);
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
    }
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
