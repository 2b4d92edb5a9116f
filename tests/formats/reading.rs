use std::io::Write;

use cp_core::{Body, CancelHandle};
use softcp::formats::{Format, ReadErrorKind, Reader};

use crate::common::{SAMPLES, all_costs, optimum, parse, sample};

fn read_sample(name: &str) -> softcp::formats::Instance {
    Reader::new().read_path(sample(name)).unwrap()
}

#[test]
fn cfn_has_names_decimals_shared_tables_and_a_sense() {
    let garden = read_sample("garden.cfn");
    assert!(garden.maximizes());
    assert_eq!((garden.variable_name(2), garden.value_name(1, 2)), (Some("côté"), Some("kale")));
    assert_eq!(garden.cost(&[0, 0, 1]).unwrap().to_string(), "4.75");
    assert!(garden.cost(&[0, 2, 0]).is_none() && garden.cost(&[0, 0]).is_none());
    assert_eq!(optimum(&garden), Some(5.5));
}

#[test]
fn cfn_may_leave_out_tags_and_names() {
    let terse = parse("{{terse <1.0} [[a b] 2] [[[0 1] [0.99 -1 2 3]] [[0] 0 [b -1.5]]]}");
    assert_eq!(
        all_costs(&terse),
        [Some("0.9".into()), Some("-1.0".into()), Some("0.5".into()), None]
    );
}

#[test]
fn uai_costs_are_energies_under_the_evidence() {
    let rain = read_sample("rain.uai");
    let (best, exact) = (optimum(&rain).unwrap(), -(0.6_f64 * 0.3).ln());
    assert!((best - exact).abs() < 1e-10);
    let bound = rain.bound(rain.network().cost(&[0, 1])).to_f64();
    assert!(bound <= exact && exact - bound < 3e-7);
    assert!(rain.cost(&[0, 0]).is_none());
}

#[test]
fn evidence_has_two_forms() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("seen");
    for (text, solutions) in [
        ("", Ok(5)),
        ("0", Ok(5)),
        ("1\n0", Ok(5)),
        ("1\n1 0 1", Ok(3)),
        ("2 0 1 1 2", Ok(1)),
        ("1\n\n0 7", Err(3)),
        ("2 0 1", Err(1)),
    ] {
        std::fs::write(&path, text).unwrap();
        let read = Reader::new().evidence(&path).read_path(sample("rain.uai"));
        let found = read.map(|instance| all_costs(&instance).iter().flatten().count());
        assert_eq!(found.map_err(|error| error.line().unwrap()), solutions, "{text}");
    }
}

#[test]
fn clauses_cost_their_weights() {
    assert_eq!(optimum(&read_sample("clauses.wcnf")), Some(3.0));
    assert_eq!(optimum(&read_sample("clauses.cnf")), Some(1.0));
    assert_eq!(optimum(&parse("h 1 -1 0\nh 2 2 0\n7 -2 0\n4 0\n")), Some(11.0));
    assert_eq!(optimum(&parse("p wcnf 1 2\n9 1 0\n8 -1 0\n")), Some(8.0));
    assert_eq!(optimum(&parse("p cnf 1 2\n1 0 -1 0\n%\n0\n")), Some(1.0));
    assert_eq!(optimum(&parse("p wcnf 1 2 5\n5 1 0\n6 -1 0\n")), None);
}

#[test]
fn long_clauses_stay_sparse_and_equal_tables_are_shared() {
    let literals: String = (1..=500).map(|literal| format!("{literal} ")).collect();
    let instance = parse(format!("p cnf 500 3\n{literals}0\n1 2 0\n3 4 0"));
    let bodies: Vec<_> = instance.network().functions().iter().map(|f| f.body()).collect();
    assert!(
        matches!(bodies[..], [Body::Sparse(_), Body::Dense(a), Body::Dense(b)] if std::sync::Arc::ptr_eq(a, b))
    );
}

#[test]
fn costs_near_the_limit_are_exact() {
    let instance =
        parse("big 1 2 1 9223372036854775807\n2\n1 0 9223372036854775807 1\n1 9007199254740993");
    assert_eq!(all_costs(&instance), [None, Some("9007199254740993".into())]);
}

fn as_people_save_it(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    vec![
        format!("\u{FEFF}{text}").into(),
        utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "  \n\n ").into(),
        text.replace(' ', "\t").into(),
        text.replace(' ', &" ".repeat(1500)).into(),
        text.to_uppercase().into(),
        text.to_lowercase().into(),
        text.trim_end().into(),
        gzip.finish().unwrap(),
    ]
}

#[test]
fn files_as_people_save_them_read_like_the_clean_ones() {
    for name in SAMPLES {
        let text = std::fs::read_to_string(sample(name)).unwrap();
        let clean = all_costs(&parse(&text));
        for (number, variant) in as_people_save_it(&text).iter().enumerate() {
            assert_eq!(all_costs(&parse(variant)), clean, "{name}, variant {number}");
        }
    }
    assert_eq!(all_costs(&read_sample("rain.uai.xz")), all_costs(&read_sample("rain.uai")));
}

#[test]
fn lines_are_counted_across_buffers_and_line_ends() {
    for end in ["\n", "\r\n", "\r"] {
        let text =
            format!("p cnf 9 0{end}{}x", format!("1 2 3 0{end}c -{end}7{end}0{end}").repeat(9000));
        assert_eq!(Reader::new().read(text.as_bytes()).unwrap_err().line(), Some(36_002));
    }
}

#[test]
fn the_format_comes_from_the_name_or_the_first_line() {
    for (text, format) in [
        ("404 1 2 1 9 # a number for a name\r\n2\r\n1 0 3 0", Format::Wcsp),
        ("network 1 2 1 9\n2\n1 0 3 0", Format::Wcsp),
        ("c#1 1 2 1 9\n2\n1 0 3 0", Format::Wcsp),
        ("c\u{a0}pasted\np wcnf 1 1\n1 1 0\n", Format::Wcnf),
        ("404 1 2 3 0\n", Format::Wcnf),
        (
            "network n {}\nvariable a { type discrete [1] { x }; }\nprobability (a) { table 1; }",
            Format::Bif,
        ),
    ] {
        assert_eq!(parse(text).format(), Some(format), "{text}");
    }
    assert_eq!(Format::from_path("a.b.WCSP.xz"), Some(Format::Wcsp));
    for name in SAMPLES {
        assert_eq!(parse(std::fs::read(sample(name)).unwrap()).format(), Format::from_path(name));
    }
}

#[test]
fn reading_stops_when_cancelled() {
    let cancel = CancelHandle::new();
    cancel.cancel();
    let error = Reader::new().cancel_with(cancel).read(std::io::repeat(b' ')).unwrap_err();
    assert_eq!(error.kind(), ReadErrorKind::Stopped);
}

#[test]
fn a_missing_file_keeps_the_error_of_the_system() {
    let error = Reader::new().read_path(sample("none.wcsp")).unwrap_err();
    assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::NotFound);
}
