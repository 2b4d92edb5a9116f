use fastrand::Rng;
use softcp::compile::{Diagram, End};
use softcp::inference::CountMethod;
use softcp::prelude::*;
use softcp::{AnyVar, CancelHandle, Error};

use crate::models::{Listed, brute_force, collect, keep, list, variables, with_random_rules};

fn for_each_model(count: u64, check: impl Fn(&Model, &[Var<i32>], &Diagram, &Listed, &mut Rng)) {
    let (base, vars) = variables();
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let model = with_random_rules(&base, &vars, rng);
        check(&model, &vars, &model.compile().unwrap(), &brute_force(&model, &vars), rng);
    }
}

#[test]
fn diagrams_and_counts_match_the_model() {
    for_each_model(150, |model, vars, diagram, listed, rng| {
        assert_eq!(&list(diagram, vars), listed, "{model}");
        assert_eq!(
            diagram.cheapest().unwrap().map(|best| best.cost()),
            listed.values().min().copied()
        );
        assert_eq!(diagram.highest_cost(), listed.values().max().copied());
        let limit = Cost::from(rng.i64(-4..8)) + "1/4".parse().unwrap();
        let limit =
            rng.choice(listed.values().chain([&limit; 9]).collect::<Vec<_>>()).copied().unwrap();
        let (low, high) =
            (keep(listed, |_, cost| cost <= limit), keep(listed, |_, cost| cost >= limit));
        assert_eq!(collect(diagram.solutions_at_most(limit).unwrap(), vars), low);
        assert_eq!(collect(diagram.solutions_at_least(limit).unwrap(), vars), high);
        assert_eq!(list(&diagram.costing_at_most(limit).unwrap(), vars), low);
        assert_eq!(list(&diagram.costing_at_least(limit).unwrap(), vars), high);
        for &method in CountMethod::ALL {
            let counter = || model.counter().method(method);
            assert_eq!(counter().count().unwrap(), listed.len() as u64, "{model}");
            assert_eq!(
                counter().costing_at_most(limit).count().unwrap(),
                low.len() as u64,
                "{model}"
            );
            assert_eq!(
                counter().costing_less_than(limit).count().unwrap(),
                (listed.len() - high.len()) as u64
            );
        }
        assert!(model.counter().estimate().unwrap().upper_bound >= listed.len() as u64);
        for ((value, count), (_, mean)) in
            diagram.counts(vars[1]).into_iter().zip(diagram.mean_costs(vars[1]))
        {
            let using = keep(listed, |values, _| values[1] == value);
            let total = using.values().copied().sum::<Cost>().to_f64();
            assert_eq!((count, mean.is_some()), ((using.len() as u64).into(), !using.is_empty()));
            assert!((mean.unwrap_or(0.0) * using.len() as f64 - total).abs() < 1e-9);
            assert_eq!(
                list(&diagram.given(model.assignment().with(vars[1], value)).unwrap(), vars),
                using
            );
        }
    });
}

#[test]
fn transformations_and_translations_match_the_models() {
    for_each_model(100, |model, vars, diagram, listed, rng| {
        let reversed = model.compiler().order((vars[4], vars[3])).compile().unwrap();
        assert_eq!(reversed.order(), [4, 3, 0, 1, 2].map(|at| AnyVar::from(vars[at])));
        assert!(reversed.is_equivalent(diagram).unwrap());
        let changed = with_random_rules(model, vars, rng);
        let (other, theirs) = (changed.compile().unwrap(), brute_force(&changed, vars));
        let sum = theirs.iter().map(|(values, &cost)| (values.clone(), cost + listed[values]));
        assert_eq!(list(&diagram.combined(&other).unwrap(), vars), sum.collect());
        let mut lowest = listed.clone();
        lowest
            .iter_mut()
            .for_each(|(values, cost)| *cost = *theirs.get(values).unwrap_or(cost).min(cost));
        assert_eq!(list(&diagram.union(&other, End::Lowest).unwrap(), vars), lowest);
        assert_eq!(other.is_at_least(diagram).unwrap(), &lowest == listed);
        assert_eq!(other.is_equivalent(diagram).unwrap(), &theirs == listed);
        let with =
            |values: &[i32], first: i32| listed.get(&[&[first], &values[1..]].concat()).copied();
        for (values, cost) in list(&diagram.summed_over(vars[0]).unwrap(), vars) {
            assert_eq!(
                (-1..=1).map(|first| with(&values, first)).sum::<Option<Cost>>(),
                Some(cost)
            );
        }
        for (values, cost) in list(&diagram.eliminated(vars[0], End::Highest).unwrap(), vars) {
            assert_eq!((-1..=1).filter_map(|first| with(&values, first)).max(), Some(cost));
        }
        for (values, cost) in list(&diagram.conditioned(vars[0], 1).unwrap(), vars) {
            assert_eq!(with(&values, 1), Some(cost));
        }
        let (add, aadd) = (diagram.to_add().unwrap(), diagram.to_aadd().unwrap());
        assert_eq!(&list(&aadd.to_diagram().unwrap(), vars), listed);
        if let Some(best) = diagram.cheapest().unwrap() {
            let optimal = keep(listed, |_, cost| cost == best.cost());
            assert_eq!(add.histogram()[0], (best.cost(), (optimal.len() as u64).into()));
            assert_eq!(
                list(&add.cut(|cost| cost == best.cost()).to_diagram().unwrap(), vars),
                optimal
            );
            assert_eq!(list(&diagram.optimal_cut(End::Lowest), vars), optimal);
            let costs = [diagram.cost(&best), add.cost(&best), aadd.cost(&best)];
            assert_eq!(costs.map(Result::unwrap), [Some(best.cost()); 3]);
        }
    });
}

#[test]
fn configurators_on_threads_follow_their_own_choices() {
    for_each_model(60, |_, vars, diagram, listed, rng| {
        std::thread::scope(|scope| {
            for rng in [rng.fork(), rng.fork()] {
                scope.spawn(|| configure_at_random(diagram, vars, listed, rng));
            }
        });
    });
}

fn configure_at_random(diagram: &Diagram, vars: &[Var<i32>], listed: &Listed, mut rng: Rng) {
    let mut configurator = diagram.configurator();
    let mut choices = ([None; 5], Vec::<(usize, i32)>::new());
    let left = |(assigned, excluded): &([Option<i32>; 5], Vec<(usize, i32)>)| {
        let fits = |(at, &value): (usize, &i32)| {
            assigned[at].is_none_or(|only| only == value) && !excluded.contains(&(at, value))
        };
        keep(listed, |values, _| values.iter().enumerate().all(fits))
    };
    for _ in 0..15 {
        let (at, value, mut next) = (rng.usize(..5), rng.i32(-1..=1), choices.clone());
        let kind = rng.u8(..6);
        match kind {
            0 | 1 => next.0[at] = Some(value),
            2 | 3 => next.1.push((at, value)),
            4 => next.0[at] = None,
            _ => next.1.retain(|&known| known != (at, value)),
        }
        let outcome = match kind {
            0 | 1 => configurator.assign(vars[at], value),
            2 | 3 => configurator.exclude(vars[at], value),
            4 => configurator.unassign(vars[at]),
            _ => configurator.readmit(vars[at], value),
        };
        assert_eq!(
            matches!(outcome, Err(Error::DeadEnd { .. })),
            kind < 4 && left(&next).is_empty()
        );
        choices = if outcome.is_ok() { next } else { choices };
        let left = left(&choices);
        assert_eq!(
            (list(&configurator.remaining(), vars), configurator.choice(vars[at])),
            (left.clone(), choices.0[at])
        );
        assert_eq!(
            configurator.dearest().unwrap().map(|found| left[&found.get(vars.to_vec())]),
            left.values().max().copied()
        );
        let offers = (-1..=1).filter_map(|value| {
            let using = keep(&left, |values, _| values[2] == value);
            Some((value, *using.values().min()?, *using.values().max()?))
        });
        let found = configurator.offers(vars[2]);
        assert!(
            found
                .iter()
                .map(|offer| (offer.value, offer.lowest_cost, offer.highest_cost))
                .eq(offers)
        );
        assert_eq!(configurator.open_variables().contains(&vars[2].into()), found.len() > 1);
    }
}

#[test]
fn recommendation_follows_the_sales_and_the_rules() {
    let mut model = Model::new();
    let (city, colour) =
        (model.var("city", [false, true]), model.var("colour", ["red", "grey", "gold"]));
    model.require("no gold in town", city.is(true).implies(!colour.is("gold")));
    let diagram = model.compile().unwrap();
    let (mut history, mut customer) = (diagram.history(), diagram.configurator());
    for (sold, times) in [((true, "grey"), 30), ((true, "red"), 10), ((false, "gold"), 60)] {
        history.record(diagram.assignment().with((city, colour), &sold), times).unwrap();
    }
    assert_eq!(customer.recommend(colour, &history), [("gold", 0.6), ("grey", 0.3), ("red", 0.1)]);
    customer.assign(city, true).unwrap();
    assert_eq!(customer.recommend(colour, &history), [("grey", 0.75), ("red", 0.25)]);
}

#[test]
fn priorities_rank_the_solutions_as_a_solve_does() {
    let (mut model, vars) = variables();
    model.penalize("first", 1, vars[0].is(1)).priority(1);
    model.penalize("second", 50, vars[0].is(0));
    let best = model.compile().unwrap().cheapest().unwrap().unwrap();
    assert_eq!((best.get(vars[0]), best.cost_at(0)), (1, 50.into()));
}

#[test]
fn a_model_that_is_too_large_or_cancelled_gets_an_error() {
    let mut model = Model::new();
    let seats = model.vars("seat", 40, 0..40);
    model.require("one each", all_different(&seats));
    let refusal = model.compiler().node_limit(10_000).compile().unwrap_err();
    assert!(matches!(refusal, Error::NodeLimit { limit: 10_000, .. }));
    let handle = CancelHandle::new();
    handle.cancel();
    assert!(
        model.compiler().cancel_with(handle).compile().unwrap_err().to_string().contains("stopped")
    );
    assert!(
        model
            .counter()
            .work_limit(1_000_000)
            .count()
            .unwrap_err()
            .to_string()
            .contains("work limit")
    );
    let foreign = variables().1[0];
    assert!(matches!(
        model.compiler().order(foreign).compile(),
        Err(Error::ForeignVariable { .. })
    ));
}

#[test]
fn names_stay_text_in_graphviz() {
    let mut model = Model::new();
    let free = model.var("free", 0..3);
    let odd = model.var("a\"]; b\\N &lt;", ['x', 'y', 'z']);
    model.minimize("price", table(odd, |odd| if odd == 'y' { 3.5 } else { 1.0 }));
    let dot = model.compiler().order((odd, free)).compile().unwrap().to_dot();
    let expected = r#"digraph {
  sink [shape=box, label=""];
  n0_0 [label="a\"]; b\\N &amp;lt;"];
  n0_0 -> sink [label="'x', 'z'"];
  n0_0 -> sink [label="'y'\n+2.5"];
  start [shape=point];
  start -> n0_0 [label="1"];
}
"#;
    assert_eq!(dot, expected);
}
