use super::*;
use crate::schedule::mutated;

const OPTIMUM: i64 = 51;

/// The budget allows one fast mode, which leaves no room beside it for the other job.
const MULTI_MODE: &str = "\
- renewable : 1 R
- nonrenewable : 1 N
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1 2 0
2 2 0
****
REQUESTS/DURATIONS
jobnr. mode dur R1 N1
1 1 2 2 4
  2 5 1 0
2 1 1 2 4
  2 9 1 0
****
RESOURCE AVAILABILITIES
R 1 N 1
2 4
";

#[test]
fn a_project_with_modes_keeps_to_its_budget() {
    let project = reader::read(MULTI_MODE).unwrap();
    let numbered = MULTI_MODE.replace("  2 9", "2 2 9");
    let without_counts = &MULTI_MODE[MULTI_MODE.find("PREC").unwrap()..];
    for text in [&numbered, without_counts] {
        assert_eq!(reader::read(text).as_ref(), Ok(&project));
    }
    let (model, modes) = build(&project);
    let best = model.solve().unwrap().into_best().unwrap();
    let tasks = placed(&modes, &best);
    assert_eq!((best.cost(), tasks[0].mode(), tasks[1].mode()), (6.into(), 2, 1));
    assert!(chart(&project, &tasks).text().starts_with("task 1, mode 2 |"));
}

#[test]
fn the_built_in_project_is_solved_in_any_unit_of_time() {
    for unit in [1, 1_000_000] {
        let mut project = reader::read(BUILT_IN_PROJECT).unwrap();
        project.jobs.iter_mut().for_each(|job| job.modes[0].duration *= unit);
        let outcome = build(&project).0.solver().work_limit(50_000_000).solve().unwrap();
        assert_eq!(outcome.status(), Status::Optimal);
        assert_eq!(outcome.cost().unwrap(), OPTIMUM * unit);
    }
}

#[test]
fn letter_case_and_spacing_make_no_difference() {
    let retyped = BUILT_IN_PROJECT.to_lowercase().replace(' ', "\t").replace('\n', " \n\n");
    assert_eq!(reader::read(&retyped), reader::read(BUILT_IN_PROJECT));
}

#[test]
fn mistakes_name_their_line() {
    let error = |from, to| reader::read(&BUILT_IN_PROJECT.replacen(from, to, 1)).unwrap_err();
    assert_eq!(error("0   N", "2   N"), "line 51: expected 2 capacities and 2 budgets");
    assert_eq!(error("0   D", "1   D"), "line 8: doubly constrained resources are not supported");
    let of_modes = |from, to| reader::read(&MULTI_MODE.replacen(from, to, 1)).unwrap_err();
    assert_eq!(of_modes("  2 5 1 0", "  3 5 1 0"), "line 11: expected mode 2 of job 1");
    assert_eq!(of_modes("  2 5 1 0", "  2 5 1"), "line 11: expected a duration and 2 demands");
    assert_eq!(of_modes("1 2 0", "1 3 0"), "line 8: this section has 4 rows, not 5");
    assert_eq!(of_modes("1 2 0", "1 0 0"), "line 5: a job needs at least one mode");
    assert_eq!(error("2   3   4", "2   3  40"), "line 12: successor 40 is not from 1 to 16");
    assert_eq!(error(":  16", ":  17"), "line 10: this section has 16 rows, not 17");
}

#[test]
fn a_mutated_file_is_refused_or_makes_a_model() {
    for seed in 0..500 {
        match reader::read(&mutated([BUILT_IN_PROJECT, MULTI_MODE][seed as usize % 2], seed)) {
            Ok(project) => build(&project).0.check().unwrap(),
            Err(error) => assert!(error.contains("line") || error.contains("empty"), "{error}"),
        }
    }
}
