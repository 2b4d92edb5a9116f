use super::*;
use crate::schedule::mutated;

const OPTIMUM: i64 = 51;

#[test]
fn the_built_in_project_is_solved_in_any_unit_of_time() {
    for unit in [1, 1_000_000] {
        let mut project = reader::read(BUILT_IN_PROJECT).unwrap();
        project.jobs.iter_mut().for_each(|job| job.duration *= unit);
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
    assert_eq!(error("0   N", "2   N"), "line 7: nonrenewable resources are not supported");
    assert_eq!(error("2   3   4", "2   3  40"), "line 12: successor 40 is not from 1 to 16");
    assert_eq!(error(":  16", ":  17"), "line 10: this section has 16 rows, not 17");
}

#[test]
fn a_mutated_file_is_refused_or_makes_a_model() {
    for seed in 0..500 {
        match reader::read(&mutated(BUILT_IN_PROJECT, seed)) {
            Ok(project) => build(&project).0.check().unwrap(),
            Err(error) => assert!(error.contains("line") || error.contains("empty"), "{error}"),
        }
    }
}
