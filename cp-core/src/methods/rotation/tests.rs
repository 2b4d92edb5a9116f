//! The search for rotating rosters, alone, against brute force.

use super::*;
use crate::control::Control;
use crate::cost::{Cost, TOP};
use crate::function::{CostFunction, Layout, Penalty, Slope, Sums};
use crate::methods::{Incumbent, Ledger, Measures};
use crate::network::{Body, Network};
use crate::options::Options;
use crate::testing::{check_methods, optimum, random_table, rounds};

/// A penalty on the number of ones.
#[derive(Debug)]
struct Cover(Penalty);

impl CostFunction for Cover {
    fn cost(&self, tuple: &[Value]) -> Cost {
        self.0.cost(tuple.iter().sum::<usize>() as i64)
    }

    fn max_cost(&self) -> Cost {
        self.0.max_cost(0, 9)
    }

    fn sums(&self, layout: &Layout) -> Option<Sums> {
        let mut sums = Sums::new(layout);
        sums.add((0..layout.arity()).map(|position| (position, 1, 1)), self.0);
        Some(sums)
    }
}

/// Six weeks of two days. The rule on each three days in a row is hard, and goes round the cycle
/// unless the weeks are apart.
fn rotating_roster(has_weeks_apart: bool, rng: &mut Rng) -> Network {
    let mut builder = Network::builder();
    let days: Vec<_> = (0..12).map(|_| builder.variable(2)).collect();
    let along = Body::from(random_table(&[2; 3], 0, 25, rng));
    for &day in days.iter().filter(|_| !has_weeks_apart) {
        builder.add(&[day, (day + 1) % 12, (day + 2) % 12], along.clone());
    }
    for weekday in 0..2 {
        let column: Vec<_> = days[weekday..].iter().copied().step_by(2).collect();
        let (need, wishes) = (rng.i64(1..6), Body::from(random_table(&[2], 3, 0, rng)));
        let [under, over] = [(); 2].map(|()| [Slope::Hard, Slope::Linear(5)][rng.usize(..2)]);
        builder.add(&column, Body::global(Cover(Penalty::new(need, need, under, over))));
        column.iter().for_each(|&day| builder.add(&[day], wishes.clone()));
    }
    builder.build().unwrap()
}

#[test]
fn it_finds_the_optimum_of_nearly_every_small_cycle() {
    let (mut feasible, mut solved) = (0, 0);
    for seed in 0..rounds(100) {
        let (network, control) =
            (rotating_roster(false, &mut Rng::with_seed(seed)), Control::new());
        let (options, ledger, meter) =
            (Options::default(), Ledger::default(), &mut control.meter());
        let (incumbent, measures) =
            (Incumbent::new(&network), Measures::without_rows(&network, meter));
        let context =
            Context::new(incumbent.clone(), &options, &ledger, measures.unwrap(), 1 << 30);
        let entries = offer(&context);
        let mut method = entries[0].offer.start(0);
        method.run(10_000_000, meter).unwrap();
        let best = optimum(&network).unwrap_or(TOP);
        assert!(incumbent.is_closed() || method.claim().is_none(), "seed {seed} never ends");
        assert!(incumbent.bound_by().is_none());
        feasible += u32::from(best < TOP);
        solved += u32::from(best < TOP && incumbent.best_cost() == best);
    }
    assert!(feasible > 30 && 100 * solved >= 95 * feasible, "{solved} of {feasible}");
}

#[test]
fn it_survives_any_stop_and_leaves_ordinary_rosters_alone() {
    let rng = &mut Rng::with_seed(1);
    check_methods(&rotating_roster(false, rng), rng);
    assert!(Cycle::of(&rotating_roster(true, rng)).is_none());
}
