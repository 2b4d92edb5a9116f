use std::collections::BTreeMap;

use fastrand::Rng;
use softcp::compile::Diagram;
use softcp::prelude::*;

/// A function as the list of its solutions.
pub(crate) type Listed = BTreeMap<Vec<i32>, Cost>;

pub(crate) fn variables() -> (Model, Vec<Var<i32>>) {
    let mut model = Model::new();
    let vars = model.vars("x", 5, -1..=1);
    (model, vars)
}

/// A clone of `model` with a few random rules, global ones and ones with hidden variables too.
pub(crate) fn with_random_rules(model: &Model, vars: &[Var<i32>], rng: &mut Rng) -> Model {
    let (mut model, mut vars) = (model.clone(), vars.to_vec());
    for _ in 0..rng.usize(1..5) {
        rng.shuffle(&mut vars);
        let (a, b, c, weight) = (vars[0], vars[1], vars[2], f64::from(rng.i8(-2..9)) / 4.0);
        match rng.u8(..11) {
            0 => _ = model.require("different", all_different(&vars[..rng.usize(2..5)])),
            1 => _ = model.penalize("clashes", weight.abs(), all_different(&vars)),
            2 => _ = model.require("runs", runs(&vars, |x| x > 0).at_most(2)),
            3 => _ = model.penalize("cover", weight.abs(), count(&vars, 0).at_least(3)),
            4 => _ = model.minimize("peak", max_of([a + b, b - c])),
            5 => _ = model.maximize("gap", (a - b).abs()),
            6 => {
                _ = model
                    .require("guarded", (a + b).at_most(0).only_if(c.is(1).or((b - c).at_least(1))))
            }
            7 => {
                _ = model.penalize("either", 3, (a + b + c).exactly(1).or(total(&vars).at_most(-2)))
            }
            8 => _ = model.require("spread", spread([a + b, b + c, a - c]).at_most(2)),
            _ => {
                _ = model
                    .minimize("table", table((a, b), |(a, b)| weight * f64::from(a * a - 2 * b)))
            }
        }
    }
    model
}

pub(crate) fn brute_force(model: &Model, vars: &[Var<i32>]) -> Listed {
    let mut listed = Listed::new();
    cp_core::Tuples::for_each(&vec![3; vars.len()], |tuple| {
        let values: Vec<i32> = tuple.iter().map(|&position| position as i32 - 1).collect();
        let solution = model.evaluate(model.assignment().with(vars.to_vec(), &values)).unwrap();
        listed.extend(solution.is_feasible().then(|| (values, solution.cost())));
    });
    listed
}

pub(crate) fn collect(solutions: softcp::compile::Solutions, vars: &[Var<i32>]) -> Listed {
    solutions.map(Result::unwrap).map(|found| (found.get(vars.to_vec()), found.cost())).collect()
}

pub(crate) fn list(diagram: &Diagram, vars: &[Var<i32>]) -> Listed {
    let listed = collect(diagram.solutions(), vars);
    assert_eq!(diagram.count(), listed.len() as u64);
    listed
}

pub(crate) fn keep(listed: &Listed, keep: impl Fn(&[i32], Cost) -> bool) -> Listed {
    let mut kept = listed.clone();
    kept.retain(|values, cost| keep(values, *cost));
    kept
}
