//! Every step against brute force, in both directions.

mod networks;

use super::way_back::Undo;
use super::*;
use crate::control::Control;
use crate::cost::{Cost, TOP};
use crate::function::Tuples;
use crate::network::Layered;
use crate::presolve::Presolved;
use crate::testing::{Rng, all_solutions, check_function, rounds};
use networks::Sketch;

/// Keeps whatever the steps make of the network, rows or not, and checks it.
fn checked(network: &Network, rng: &mut Rng) -> Option<Recast> {
    let control = Control::new();
    let meter = &mut control.meter();
    let mut draft = Draft::new(network, Attempt::Everything, meter).unwrap();
    run_steps(&mut draft, meter).unwrap();
    let recast = draft.finish(network, meter).unwrap()?;
    let (new, context) = (recast.network(), format!("seed {}", rng.get_seed()));
    for (solution, cost) in all_solutions(new) {
        assert_eq!(network.cost(&recast.reconstruct(&solution)), cost, "{context}: {network:?}");
    }
    for (solution, cost) in all_solutions(network) {
        let carried = recast.carry_over(&solution.into_iter().map(Some).collect::<Vec<_>>());
        let carried: Vec<_> = carried.into_iter().map(|value| value.expect(&context)).collect();
        assert!(new.cost(&carried) <= cost, "{context}: {network:?}");
    }
    for function in new.functions().iter().filter(|it| matches!(it.body(), Body::Global(_))) {
        let sizes: Vec<_> = new.layout(function.scope()).sizes().collect();
        if Tuples::count(&sizes).is_some_and(|count| count <= 256) {
            check_function(function.body().as_function(), &sizes, rng);
        }
    }
    Some(recast)
}

/// Checks random networks, and that each of the steps is taken on a good share of them.
fn check_all(quick: u64, draw: fn(&mut Rng) -> Network, steps: &[fn(&Undo) -> bool]) {
    let mut taken = vec![0; steps.len()];
    for seed in 0..rounds(quick) {
        let rng = &mut Rng::with_seed(seed);
        if let Some(recast) = checked(&draw(rng), rng) {
            let counted = steps.iter().zip(&mut taken);
            counted.for_each(|(step, taken)| *taken += u64::from(recast.undo.iter().any(step)));
        }
    }
    assert!(taken.iter().all(|&count| 10 * count >= rounds(quick)), "{taken:?}");
}

#[test]
fn groups_views_totals_and_slacks_keep_every_cost() {
    let steps: [fn(&Undo) -> bool; 3] = [
        |step| matches!(step, Undo::Merged(_)),
        |step| matches!(step, Undo::Viewed(_)),
        |step| matches!(step, Undo::Slacks(_)),
    ];
    check_all(400, networks::encodings, &steps);
}

#[test]
fn places_keep_every_cost() {
    let steps: [fn(&Undo) -> bool; 2] = [
        |step| matches!(step, Undo::Counted { places, .. } if places.len() > 1),
        |step| matches!(step, Undo::Merged(_)),
    ];
    check_all(150, networks::places, &steps);
}

#[test]
fn pairs_keep_every_cost() {
    check_all(40, networks::pairs, &[|step| matches!(step, Undo::Narrowed { .. })]);
}

#[test]
fn lines_keep_every_cost() {
    check_all(30, networks::lines, &[|step| matches!(step, Undo::Hidden { .. })]);
}

#[test]
fn a_machine_that_repeats_variables_is_unrolled_exactly() {
    for seed in 0..rounds(12) {
        let (rng, control) = (&mut Rng::with_seed(seed), Control::new());
        let mut sketch = Sketch::new(rng);
        let row = sketch.variables(&[3; 16])[..8].to_vec();
        let mut scope = [&row[..], &row[..3]].concat();
        if seed % 2 == 1 {
            sketch.rng.shuffle(&mut scope);
        }
        sketch.machine(&scope);
        let (network, meter) = (sketch.finish(), &mut control.meter());
        let mut draft = Draft::new(&network, Attempt::Everything, meter).unwrap();
        cycles::unroll(&mut draft, meter).unwrap();
        let (old, new) = (network.functions()[0].body(), &draft.rules[0].body);
        assert!(old.is_repeated() && new.downcast::<Layered>().is_some());
        Tuples::for_each(&[3; 8], |tuple| assert_eq!(new.cost(tuple), old.cost(tuple), "{seed}"));
        crate::testing::check_evaluator(old.as_function(), &[3; 8], rng);
    }
}

#[test]
fn a_table_on_many_groups_is_kept_over_classes_of_values() {
    let rng = &mut Rng::with_seed(0);
    let mut sketch = Sketch::new(rng);
    let days: Vec<_> = (0..5).map(|_| sketch.variables(&[2; 5])).collect();
    days.iter().for_each(|day| sketch.count(day, 1, networks::hard(0, 1)));
    sketch.table(&days.iter().map(|day| day[3]).collect::<Vec<_>>(), 20);
    let (network, control) = (sketch.finish(), Control::new());
    let mut draft = Draft::new(&network, Attempt::Everything, &mut control.meter()).unwrap();
    one_hot::merge(&mut draft, &mut control.meter()).unwrap();
    let recast = draft.finish(&network, &mut control.meter()).unwrap().unwrap();
    let [function] = recast.network.functions() else { panic!("{recast:?}") };
    assert_eq!(function.body().as_class_table().unwrap().0.sizes(), [2; 5]);
    check_function(function.body().as_function(), &[6; 5], rng);
    Tuples::for_each(&[6; 5], |tuple| {
        assert_eq!(network.cost(&recast.reconstruct(tuple)), recast.network.cost(tuple));
    });
    assert_eq!(recast.originals(&[1]), days[1]);
    let mut partial = vec![None; 25];
    (partial[days[0][2]], partial[days[1][2]]) = (Some(1), Some(0));
    assert_eq!(recast.carry_over(&partial), [Some(3), None, None, None, None]);
}

#[test]
fn finding_nothing_takes_a_few_passes() {
    let rng = &mut Rng::with_seed(0);
    let mut sketch = Sketch::new(rng);
    let variables = sketch.variables(&[8; 200]);
    let different = Body::from(crate::network::DenseTable::from_fn(&[8, 8], |pair| {
        if pair[0] == pair[1] { TOP } else { Cost::from(pair[0].abs_diff(pair[1]) == 1) }
    }));
    for pair in (0..200).flat_map(|first| (0..first).step_by(7).map(move |it| [it, first])) {
        sketch.builder.add(&pair, different.clone());
    }
    sketch.count(&variables, 0, networks::hard(0, 30));
    let (network, control) = (sketch.finish(), Control::new());
    let meter = &mut control.meter();
    assert!(recast(&network, meter).unwrap().is_none());
    assert!(meter.spent() < 300 * network.functions().len() as u64, "{}", meter.spent());
}
