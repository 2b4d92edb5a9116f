//! Times the oracles under offsets that change a little between calls, as they do in a search.
//!
//! Run with `cargo bench -p softcp-globals`.

use std::hint::black_box;
use std::time::Instant;

use cp_core::{Control, Cost, CostFunction, Layout, Penalty, Slope, TOP};
use cp_globals::{AllDifferent, Cardinality, Clash, Linear, Rows, Term};
use fastrand::Rng;

/// The (position, value) pairs that one measurement passes to the oracle.
const SLOTS: usize = 4_000_000;

fn measure(name: &str, function: &dyn CostFunction, arity: usize, size: usize) {
    let (layout, mut rng) = (Layout::new(vec![size; arity]), Rng::with_seed(0));
    let mut draw =
        || (rng.usize(..arity * size), if rng.u8(..3) == 0 { TOP } else { rng.i64(-9..9) });
    let mut offsets: Vec<Cost> = (0..layout.slots()).map(|_| draw().1).collect();
    let (mut marginals, mut tuple) = (offsets.clone(), vec![0; arity]);
    let (control, calls) = (Control::new(), SLOTS / layout.slots());
    let meter = &mut control.meter();
    let mut oracle = function.oracle(&layout, meter).expect("there is no limit");
    let started = Instant::now();
    for _ in 0..calls {
        for (slot, offset) in [draw(), draw(), draw(), draw()] {
            offsets[slot] = offset;
        }
        _ = black_box(oracle.minimize(&offsets, &mut marginals, &mut tuple, meter));
    }
    let nanoseconds = started.elapsed().as_nanos() as f64;
    let (per_call, per_step) = (nanoseconds / calls as f64, nanoseconds / meter.spent() as f64);
    println!("{name:14} {arity:3} x {size:3} {per_call:9.0} ns a call {per_step:5.2} ns a step");
}

fn main() -> Result<(), cp_globals::GlobalError> {
    for (arity, size) in [(8, 8), (8, 12), (30, 30), (100, 100)] {
        let rule = AllDifferent::new(Rows::identity(&vec![size; arity]), Clash::Hard);
        measure("all different", &rule, arity, size);
    }
    let soft = |min, max| Penalty::new(min, max, Slope::Linear(7), Slope::Quadratic(2));
    let counts = (0..8).map(|symbol| (symbol, soft(4, 5))).collect();
    measure("cardinality", &Cardinality::new(Rows::identity(&[8; 40]), counts)?, 40, 8);
    let nights = Rows::uniform(50, [false, false, false, true]);
    measure("among", &Linear::among(&nights, soft(20, 22)), 50, 4);
    let hours = vec![Term::weights([0, 480, 480, 720]); 28];
    measure("narrow sum", &Linear::new(hours, soft(9000, 9600))?, 28, 4);
    let items = (1..=50).map(|item| Term::weights([0, 1009 * item + 1, 2003 * item]));
    measure("wide sum", &Linear::new(items.collect(), soft(1_900_000, 2_000_000))?, 50, 3);
    Ok(())
}
