use serde_json::Value;

use super::*;

fn read(exams: &str, students: &str) -> Result<Session, String> {
    reader::read(Source { name: "a.crs", text: exams }, Source { name: "a.stu", text: students })
}

fn run(flags: &[&str]) -> Result<String, String> {
    let words = ["exam_timetabling", "--threads", "1"].into_iter().chain(flags.iter().copied());
    timetable(&Arguments::parse_from(words)).map_err(|failure| failure.to_string())
}

/// Lowers `best` to the cheapest timetable that goes on from `plan`, which costs `paid` so far.
fn search(session: &Session, plan: &mut Vec<usize>, paid: u32, best: &mut u32) {
    if paid >= *best || plan.len() == session.exams.len() {
        *best = paid.min(*best);
        return;
    }
    let exam = plan.len();
    let earlier: Vec<_> = session.shared.iter().filter(|(pair, _)| pair[1] == exam).collect();
    for period in 0..BUILT_IN_PERIODS.into() {
        let cost = |&(pair, students): &(&[usize; 2], &u32)| {
            let apart = plan[pair[0]].abs_diff(period);
            (apart > 0).then(|| students * [0, 16, 8, 4, 2, 1, 0][apart.min(6)])
        };
        if let Some(added) = earlier.iter().map(cost).sum::<Option<u32>>() {
            plan.push(period);
            search(session, plan, paid + added, best);
            plan.pop();
        }
    }
}

#[test]
fn the_built_in_term_gets_the_timetable_that_a_full_search_finds() {
    let (session, mut best) = (reader::read(BUILT_IN_EXAMS, BUILT_IN_STUDENTS).unwrap(), u32::MAX);
    assert_eq!(session.notes, [""; 0]);
    search(&session, &mut Vec::new(), 0, &mut best);
    let json: Value = serde_json::from_str(&run(&["--json"]).unwrap()).unwrap();
    assert_eq!((&json["status"], &json["cost"]), (&"optimal".into(), &best.into()));
    assert_eq!(json["periods"].as_array().unwrap().len(), session.exams.len());
    assert!(run(&[]).unwrap().contains(&format!("optimal: cost {best}, ")));
    assert_eq!(
        run(&["--periods", "3"]).unwrap(),
        "infeasible: no timetable with --periods 3 exists"
    );
}

#[test]
fn a_timetable_shows_each_period_and_what_it_costs() {
    let session = read("0001 2\n0002 2\nArt 1\n", "1 2\n0001 ART\n\n2 # alone\n").unwrap();
    let timetable = "period  students  exams\n     1         2  0001\n     2         0\n     3         3  0002 Art\n";
    assert_eq!(report::by_period(&session, 3, &[0, 2, 2]), timetable);
    let costs = report::by_distance(&session, &[0, 2, 2]);
    assert_eq!(costs.lines().nth(2), Some("            2               2      16"));
    assert_eq!(costs.lines().count(), 6);
}

#[test]
fn either_file_names_the_pair_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let utf16: Vec<u8> =
        "\u{feff}0001 1\r\n0002 1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(path("T.CRS"), utf16).unwrap();
    assert!(run(&[&path("T.CRS"), "--periods", "3"]).unwrap_err().contains("T.stu"));
    std::fs::write(path("T.stu"), "\u{feff}0001\t0002 \r\n\r\n").unwrap();
    for name in ["T.CRS", "T.stu"] {
        assert!(run(&[&path(name), "--periods", "3"]).unwrap().contains("optimal: cost 8, "));
    }
    assert!(run(&[&path("T.stu")]).unwrap_err().ends_with("add --periods N"));
    assert!(run(&[&path("T.txt")]).unwrap_err().ends_with("is not a .crs or a .stu file"));
}

#[test]
fn mistakes_name_their_file_and_line() {
    for (exams, students, error) in [
        ("1 1\n2", "1", "a.crs, line 2: expected an exam's code and its number of students"),
        ("1 many", "1", "a.crs, line 1: expected a number of students, found \"many\""),
        ("1 1\n\n01 1", "1", "a.crs, line 3: exam \"01\" is listed twice"),
        ("1 1", "1\n1 7", "a.stu, line 2: exam \"7\" is not in a.crs"),
        ("1 1", "1 1", "a.stu, line 1: the student sits exam \"1\" twice"),
        ("1 1", &"1 ".repeat(501), "a.stu, line 1: a student sits 500 exams at most"),
        ("", "1", "a.crs lists no exam"),
        ("1 1", "\n", "a.stu lists no student"),
    ] {
        assert_eq!(read(exams, students).unwrap_err(), error);
    }
    let notes = read("1 1\n2 3", "1 2").unwrap().notes;
    assert!(notes[0].starts_with("a.crs, line 2: exam \"2\" has 3 students, but a.stu lists 1"));
}
