use super::*;
use crate::schedule::mutated;

const OPTIMUM: i64 = 75;

fn solved(shop: &Shop) -> (Outcome, Vec<Vec<Task>>) {
    let (model, jobs) = build(shop);
    let outcome = model.solver().threads(1).solve().unwrap();
    let jobs = outcome.best().unwrap().get(&jobs);
    (outcome, jobs)
}

#[test]
fn the_built_in_shop_is_solved_alike_in_any_unit_of_time() {
    let mut shop = reader::read(BUILT_IN_SHOP).unwrap();
    let (plain, _) = solved(&shop);
    assert_eq!((plain.status(), plain.cost()), (Status::Optimal, Some(OPTIMUM.into())));
    shop.jobs.iter_mut().flatten().for_each(|step| step.duration *= 1_000_000);
    let (scaled, _) = solved(&shop);
    assert_eq!(
        (scaled.status(), scaled.cost()),
        (Status::Optimal, Some((OPTIMUM * 1_000_000).into()))
    );
    assert!(scaled.statistics().work < 3 * plain.statistics().work);
}

#[test]
fn a_chart_shows_each_machine() {
    let shop = reader::read("a title\n2 2\n0 3 1 1\n1 2 0 2 # a comment").unwrap();
    let tasks = [vec![Task::new(0, 3), Task::new(3, 4)], vec![Task::new(0, 2), Task::new(3, 5)]];
    let chart = chart(&shop, &tasks);
    assert_eq!(chart.text(), "machine 0 |AAABB|\nmachine 1 |BB.A.|\n          0     5\n");
    assert!(chart.svg().contains("<title>job 1, step 1: 3 to 5</title>"));
}

#[test]
fn mistakes_name_their_line() {
    for (text, error) in [
        ("2 1\n0 3", "line 2: the file ends after 1 of 2 jobs"),
        ("1 1\n\n1 3", "line 3: machine 1 is not from 0 to 0"),
        ("1 2\n0 3 1", "line 2: expected 2 pairs of machine and duration, found 3 numbers"),
        ("1 1\n0 3\n0 4", "line 3: expected the end of the file after 1 jobs"),
    ] {
        assert_eq!(reader::read(text).unwrap_err(), error);
    }
}

#[test]
fn a_mutated_file_is_refused_or_makes_a_model() {
    for seed in 0..500 {
        match reader::read(&mutated(BUILT_IN_SHOP, seed)) {
            Ok(shop) => build(&shop).0.check().unwrap(),
            Err(error) => assert!(error.contains("line"), "{error}"),
        }
    }
}
