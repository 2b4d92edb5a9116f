use super::Presolved;
use super::pairwise::{decompose, is_decomposable, project_and_subtract};
use super::*;
use crate::control::Control;
use crate::cost::{Cost, TOP};
use crate::join::{Joiner, Table};
use crate::network::{DenseTable, Network};
use crate::testing::{Rng, all_solutions, optimum, random_network};

const NONE: Steps = Steps {
    bijections: false,
    max_degree: 0,
    max_cells: 0,
    pairwise: false,
    max_projected: 0,
    dead_ends: false,
};

fn with_bijections(rng: &mut Rng) -> Network {
    let network = random_network(rng);
    let mut builder = network.to_builder();
    for _ in 0..rng.usize(..3) {
        let scope = [0; 2].map(|_| rng.usize(..network.variable_count()));
        let (sizes, turn) = (scope.map(|variable| network.sizes()[variable]), rng.usize(..3));
        builder.add(
            &scope,
            DenseTable::from_fn(&sizes, |pair| {
                if (pair[0] + turn) % sizes[1] == pair[1] { 0 } else { TOP }
            }),
        );
    }
    builder.build().unwrap()
}

#[test]
fn every_step_keeps_the_optimum_and_each_solution_comes_back_at_its_cost() {
    let choices = [
        NONE,
        Steps { bijections: true, ..NONE },
        Steps { max_degree: 2, ..NONE },
        Steps { max_degree: 5, max_cells: 200, ..NONE },
        Steps { pairwise: true, ..NONE },
        Steps { max_projected: usize::MAX, ..NONE },
        Steps { dead_ends: true, ..NONE },
        Steps::DEFAULT,
    ];
    let control = Control::new();
    for seed in 0..500 {
        let network = with_bijections(&mut Rng::with_seed(seed));
        let expected = optimum(&network);
        for steps in choices {
            let reformulated = reformulate(&network, steps, &mut control.meter()).unwrap().unwrap();
            assert_eq!(optimum(&reformulated.network), expected, "seed {seed}, {steps:?}");
            for (solution, cost) in all_solutions(&reformulated.network) {
                assert_eq!(
                    network.cost(&reformulated.reconstruct(&solution)),
                    cost,
                    "seed {seed}, {steps:?}"
                );
            }
        }
    }
}

#[test]
fn the_worked_example_of_favier_et_al_decomposes_as_published() {
    const T: Cost = TOP;
    let (sizes, [w, x, y, u]) = ([2; 4], [0, 1, 2, 3]);
    let table =
        Table::new(&[w, x, y, u], &sizes, &[5, T, T, 3, 6, 5, T, T, 4, T, T, 2, 2, 1, 3, 1]);
    let control = Control::new();
    let (joiner, meter) = (&mut Joiner::default(), &mut control.meter());
    assert!(is_decomposable(&table, [w, u]));
    assert!(!is_decomposable(&table, [w, x]));
    let [first, second] = decompose(&table, [w, u], &sizes, joiner, meter).unwrap();
    assert_eq!(first.costs.to_costs(), [5, 3, 5, T, 4, 2, 1, 1]);
    assert_eq!(second.costs.to_costs(), [0, T, T, 0, 1, 0, 2, 0]);
    let mut project = |table: &Table, pair: [usize; 2]| {
        project_and_subtract(table, &pair, &sizes, joiner, meter).unwrap()
    };
    let [on_wx, rest] = project(&first, [w, x]);
    assert_eq!(on_wx.costs.to_costs(), [3, 5, 2, 1]);
    assert_eq!(project(&rest, [x, y])[0].costs.to_costs(), [2, 0, 0, 0]);
    let [on_xu, rest] = project(&second, [x, u]);
    assert_eq!(on_xu.costs.to_costs(), [0, 0, 1, 0]);
    assert_eq!(project(&rest, [y, u])[0].costs.to_costs(), [0, 0, 1, 0]);
}

#[test]
fn a_wide_equality_falls_apart_and_a_dominated_value_goes() {
    let mut builder = Network::builder();
    let scope = [0; 5].map(|_| builder.variable(3));
    builder.add(
        &scope,
        DenseTable::from_fn(
            &[3; 5],
            |tuple| if tuple.iter().all(|&v| v == tuple[0]) { 0 } else { TOP },
        ),
    );
    let control = Control::new();
    let split = reformulate(
        &builder.build().unwrap(),
        Steps { pairwise: true, ..NONE },
        &mut control.meter(),
    )
    .unwrap()
    .unwrap();
    assert!(split.network.functions().iter().all(|function| function.scope().len() == 2));

    let mut builder = Network::builder();
    let pair = [builder.variable(3), builder.variable(2)];
    builder.add(&pair, DenseTable::new(&[3, 2], &[0, 4, 4, 0, 1, 5]));
    let pruned = reformulate(
        &builder.build().unwrap(),
        Steps { dead_ends: true, ..NONE },
        &mut control.meter(),
    )
    .unwrap()
    .unwrap();
    assert_eq!(pruned.network.sizes(), [2, 2]);
}
