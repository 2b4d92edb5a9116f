use softcp::{Grid, Status};

use crate::report::Report;
use crate::ward::Duty;
use crate::{BUILT_IN_WARD, common, model, page, reader, sheet};

/// Two nurses for four days. The first one's ID is a formula and markup at once.
const SMALL_WARD: &str = "SECTION_HORIZON\n4\nSECTION_SHIFTS\nE,480,\nL,480,E\nSECTION_STAFF\n\
    =<b>é,E=4|L=4,960,960,3,1,1,1\nB,E=4|L=0,1440,960,3,1,1,1\nSECTION_DAYS_OFF\nB,0\n\
    SECTION_SHIFT_ON_REQUESTS\nB,1,L,2\nSECTION_SHIFT_OFF_REQUESTS\nSECTION_COVER\n\
    0,E,1,100,1\n0,L,0,100,1\n1,E,1,100,1\n1,L,1,100,1\n2,E,1,100,1\n2,L,0,100,1\n3,E,1,100,1\n3,L,-0,100,1\n";

fn with_report<T>(text: &str, inspect: impl FnOnce(&Report) -> T) -> T {
    let ward = reader::read(text).unwrap();
    let (model, shifts) = model::build(&ward);
    let (outcome, conflict) = (model.solve().unwrap(), model.solver().conflict().unwrap());
    inspect(&Report { ward: &ward, shifts: &shifts, outcome, history: Vec::new(), conflict })
}

#[test]
fn a_small_ward_gets_its_only_best_roster() {
    let json = with_report(SMALL_WARD, |report| report.json());
    assert_eq!((&json["status"], &json["cost"]), (&"optimal".into(), &2.into()));
    assert_eq!(json["roster"]["B"].to_string(), r#"[null,"E","E","E"]"#);
    assert_eq!(json["breakdown"]["shift on requests"], 2);
}

#[test]
fn the_built_in_ward_is_solved_to_optimality() {
    let outcome = model::build(&reader::read(BUILT_IN_WARD).unwrap()).0.solve().unwrap();
    assert_eq!(outcome.status(), Status::Optimal);
}

#[test]
fn too_many_days_off_are_blamed_on_one_person() {
    let leave = "SECTION_DAYS_OFF\nStaff2,0,1,2,3,4,5,6,7,8,9,10,11\n";
    let ward = reader::read(&BUILT_IN_WARD.replace("SECTION_DAYS_OFF\n", leave)).unwrap();
    let conflict = model::build(&ward).0.solver().conflict().unwrap().unwrap();
    assert!(conflict.is_minimal());
    assert!(conflict.rules().iter().any(|rule| rule.name() == "fewest minutes"));
    assert!(conflict.rules().iter().all(|rule| rule.description().contains("shifts[Staff2, ")));
}

#[test]
fn a_ward_reads_the_same_however_it_was_saved() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let untidy = SMALL_WARD.replace(',', " ,\t").replace("SECTION_", "\n section_");
    let saved = [
        format!("\u{feff}{}", SMALL_WARD.replace('\n', "\r\n")).into_bytes(),
        utf16(&format!("\u{feff}{SMALL_WARD}")),
        utf16(SMALL_WARD),
        SMALL_WARD.chars().map(|letter| letter as u8).collect(),
        untidy.trim_end().into(),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in saved {
        std::fs::write(file.path(), bytes).unwrap();
        assert_eq!(
            reader::read(&common::read_text(file.path()).unwrap()),
            reader::read(SMALL_WARD)
        );
    }
}

#[test]
fn a_bad_ward_is_refused_with_its_line() {
    for (from, to, expected) in [
        ("B,0\n", "C,0\n", "line 10: unknown employee \"C\""),
        ("B,1,L,2", "B,1,N,2", "line 12: unknown shift \"N\""),
        ("B,1,L,2", "B,4,L,2", "line 12: day 4 is not in 0 to 3"),
        ("SECTION_DAYS_OFF\nB,0\n", "", "line 20: the file ends, and SECTION_DAYS_OFF is missing"),
        ("3,L,-0,100,1\n", "3,L,-0", "line 22: expected a day"),
        ("3,L,-0,100,1\n", "", "line 21: the file ends with no cover for shift \"L\" on day 3"),
    ] {
        let error = reader::read(&SMALL_WARD.replace(from, to)).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_roster_comes_back_from_a_spreadsheet() {
    with_report(SMALL_WARD, |report| {
        let (ward, roster) = (report.ward, report.roster().unwrap().1);
        let written = sheet::write(ward, &roster).unwrap().replace('\u{feff}', "");
        assert_eq!(written, "Staff,0,1,2,3\n'=<b>é,E,L,,\nB,,E,E,E\n");
        let expected: Grid<Option<Duty>> = roster.map(|duty| Some(duty.clone()));
        let edited = "Week 1;;;;;\n\nName;0;1;2;3;\nb; off ;e;\"E\";E;\n=<b>é;E;L;-;;\n;;;;;\n";
        assert_eq!(sheet::read(ward, &written), Ok(expected.clone()));
        assert_eq!(sheet::read(ward, edited), Ok(expected));
        let refused = |text| sheet::read(ward, text).unwrap_err();
        assert_eq!(refused("Staff,0,1\nB,E,X\n"), "line 2: unknown shift \"X\" on day 1");
        assert_eq!(refused("Staff,0,1\nB,E"), "line 2: the row ends before day 1");
    });
}

#[test]
fn ids_stay_text_in_the_page() {
    let page = with_report(SMALL_WARD, page::render);
    assert!(page.contains("=&lt;b&gt;é") && !page.contains("<b>"));
    assert_eq!(page.matches("<td class=\"marked\"").count(), 1);
}

#[test]
fn damaged_files_give_an_error_or_a_sound_model() {
    let (ward, mut rng) = (reader::read(SMALL_WARD).unwrap(), fastrand::Rng::with_seed(1));
    let mut damaged = |text: &str| {
        let mut letters: Vec<char> = text.chars().collect();
        for _ in 0..rng.usize(1..4) {
            let place = rng.usize(..letters.len());
            let new = "0199,,;|=\n\"-E#".chars().nth(rng.usize(..18));
            letters.splice(place..place + rng.usize(..2), new);
        }
        letters.into_iter().collect::<String>()
    };
    for _ in 0..3000 {
        match reader::read(&damaged(SMALL_WARD)) {
            Ok(ward) => assert_eq!(model::build(&ward).0.check(), Ok(())),
            Err(error) => {
                assert!(error.starts_with("line ") || error.contains("HORIZON"), "{error}")
            }
        }
        if let Err(error) = sheet::read(&ward, &damaged("Staff,0,1,2,3\nB,,E,?,L\n")) {
            assert!(error.starts_with("line ") || error.starts_with("no row"), "{error}");
        }
    }
}
