use super::*;
use crate::schedule::mutated;

const OPTIMUM: i64 = 75;

const FLEXIBLE: &str = "2 2 1.5\n2  2 1 3 2 5  1 2 2\n2  1 1 4  2 1 6 2 1\n";

fn solved(shop: &Shop) -> (Outcome, Vec<Vec<Task<usize>>>) {
    let (model, jobs) = build(shop);
    let outcome = model.solver().threads(1).solve().unwrap();
    let jobs = placed(&jobs, outcome.best().unwrap());
    (outcome, jobs)
}

#[test]
fn the_built_in_shop_is_solved_alike_in_any_unit_of_time() {
    let mut shop = reader::read(BUILT_IN_SHOP).unwrap();
    let (plain, _) = solved(&shop);
    assert_eq!((plain.status(), plain.cost()), (Status::Optimal, Some(OPTIMUM.into())));
    shop.jobs.iter_mut().flatten().flatten().for_each(|step| step.1 *= 1_000_000);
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
    let tasks = [
        vec![Task::new(0, 3).on(0), Task::new(3, 4).on(1)],
        vec![Task::new(0, 2).on(1), Task::new(3, 5).on(0)],
    ];
    let chart = chart(&shop, &tasks);
    assert_eq!(chart.text(), "machine 0 |AAABB|\nmachine 1 |BB.A.|\n          0     5\n");
    assert!(chart.svg().contains("<title>job 1, step 1: 3 to 5</title>"));
}

#[test]
fn a_flexible_shop_is_read_with_or_without_its_mean() {
    let shop = reader::read(FLEXIBLE).unwrap();
    assert_eq!(shop.jobs[0], [vec![(1, 3), (2, 5)], vec![(2, 2)]]);
    for mean in ["", "1,5", "2"] {
        assert_eq!(reader::read(&FLEXIBLE.replace("1.5", mean)).as_ref(), Ok(&shop));
    }
    let (outcome, jobs) = solved(&shop);
    assert_eq!((outcome.status(), outcome.cost()), (Status::Optimal, Some(8.into())));
    assert_eq!((jobs[1][0].machine, jobs[1][1].machine), (1, 2));
    assert!(chart(&shop, &jobs).text().starts_with("machine 1 |"));
}

#[test]
fn mistakes_name_their_line() {
    for (text, error) in [
        ("2 1\n0 3", "line 2: the file ends after 1 of 2 jobs"),
        ("1 1\n\n1 3", "line 3: machine 1 is not from 0 to 0"),
        ("1 2\n0 3 1", "line 2: expected 2 pairs of machine and duration, found 3 numbers"),
        ("1 1\n0 3\n0 4", "line 3: expected the end of the file after 1 jobs"),
        ("1 2 1\n1 1 0 3", "line 2: machine 0 is not from 1 to 2"),
        ("1 2 1\n2 1 1 3 2 1 4", "line 2: the line ends inside step 2 of 2"),
        ("1 2 1\n1 1 1 3 7", "line 2: expected the line to end after 1 steps"),
        ("1 2 1\n1 2 1 3 1 4", "line 2: a step lists machine 1 twice"),
        ("2 3\n1 1 1 3\n1 0", "line 3: step 1 has no machine"),
        ("1 2 1 1\n1 1 1 3", "line 1: expected the numbers of jobs and machines"),
    ] {
        assert_eq!(reader::read(text).unwrap_err(), error);
    }
}

#[test]
fn a_mutated_file_is_refused_or_makes_a_model() {
    for seed in 0..500 {
        match reader::read(&mutated([BUILT_IN_SHOP, FLEXIBLE][seed as usize % 2], seed)) {
            Ok(shop) => build(&shop).0.check().unwrap(),
            Err(error) => assert!(error.contains("line"), "{error}"),
        }
    }
}
