use softcp::compile::Label;
use softcp::formats::{Format, Reader};

use crate::common::{all_costs, mutated, parse, sample};

fn text(name: &str) -> String {
    std::fs::read_to_string(sample(name)).unwrap()
}

fn reader(name: &str) -> Reader<'static> {
    Reader::new().format(Format::from_path(sample(name)).unwrap())
}

#[test]
fn xcsp_relations_give_their_costs() {
    let instance = parse(text("picnic.xml"));
    let allowed: Vec<String> = all_costs(&instance).into_iter().flatten().collect();
    assert_eq!(allowed, ["14", "13", "17", "16", "16", "18", "17"]);
    assert_eq!((instance.variable_name(1), instance.value_name(1, 0)), (Some("pâté"), Some("-1")));
    assert_eq!(instance.counter().costing_less_than(17).count().unwrap(), 4);
}

#[test]
fn bif_rows_tables_and_defaults_give_their_probabilities() {
    let (network, evidence) =
        Reader::new().read_probabilities(text("kettle.bif").as_bytes()).unwrap();
    let [water, state] = ["water", "état"].map(|name| network.directory().get(name).unwrap());
    let posterior =
        network.posterior(evidence.with(state, Label::from("boiling"))).unwrap().unwrap();
    assert!((posterior.evidence().to_f64() - 0.3).abs() < 1e-12);
    assert!((posterior.probability(water, Label::from("<1l")) - 0.4).abs() < 1e-12);
    let energies = Reader::new().read_path(sample("kettle.bif")).unwrap();
    assert!((energies.cost(&[1, 1, 1]).unwrap().to_f64() + 0.36_f64.ln()).abs() < 1e-9);
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    for name in ["picnic.xml", "kettle.bif"] {
        let text = text(name);
        let shouted = ["probability", "variable", "relation", "soft", "scope"]
            .iter()
            .fold(text.clone(), |text, word| text.replace(word, &word.to_uppercase()));
        let variants: [Vec<u8>; 6] = [
            format!("\u{FEFF}\n\n{}", text.trim_end()).into(),
            text.replace('\n', "\r\n").replace("  ", "\t").into(),
            text.replace('\n', "\r").into(),
            text.chars().map(|latin| latin as u8).collect(),
            format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            shouted.into(),
        ];
        let clean = reader(name).read(text.as_bytes()).unwrap();
        for variant in variants {
            let read = reader(name).read(&variant[..]).unwrap();
            assert_eq!(all_costs(&read), all_costs(&clean));
            assert!((0..3).all(|at| read.variable_name(at) == clean.variable_name(at)));
        }
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    let deep = "<a>".repeat(100_000);
    let cases = [
        ("picnic.xml", "      2 1<", "      2 x<", "line 15: expected an integer"),
        ("picnic.xml", "1 1 | 1 2", "1 1 1 2", "line 14: expected `|` after 2 values"),
        ("picnic.xml", "nbTuples=\"4\"", "nbTuples=\"5\"", "line 14: `nbTuples` is `5`"),
        ("picnic.xml", "0:-1|", "-1|", "line 18: expected a cost and `:`"),
        ("picnic.xml", "pâté tea", "pâté coffee", "line 22: expected a declared variable"),
        (
            "picnic.xml",
            "e=\"clash\"/",
            "e=\"global:allDifferent\"/",
            "line 22: expected a declared relation",
        ),
        ("picnic.xml", "1..2", "1..99999999999", "line 5: the domains have more than"),
        ("picnic.xml", "</instance>", "", "line 25: the file ends"),
        ("picnic.xml", "</instance>", &deep, "line 26: elements are nested"),
        ("kettle.bif", "(on, <1l)", "(on, full)", "line 15: expected a value of `water`"),
        ("kettle.bif", "0.6, 0.3", "0.6, 0.5", "line 14: these probabilities add up to 1.2"),
        ("kettle.bif", "default 1.0, 0.0, 0.0;", "", "line 13: this table lacks a row"),
        (
            "kettle.bif",
            "( power ) { table",
            "( power | water ) { default",
            "it is its own ancestor",
        ),
        ("kettle.bif", "probability ( power )", "//", "line 4: variable `power` is not valid"),
    ];
    for (name, old, new, message) in cases {
        let error =
            reader(name).read(text(name).replace(old, new).as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn mutated_files_are_read_or_refused() {
    let mut read = 0;
    for name in ["picnic.xml", "kettle.bif", "rain.uai"] {
        let text = text(name);
        for bytes in (0..3000).map(|seed| mutated(text.as_bytes(), seed)) {
            if let Ok((network, evidence)) = reader(name).read_probabilities(&bytes[..]) {
                network.posterior(&evidence).unwrap();
            }
            match reader(name).read(&bytes[..]) {
                Ok(_) => read += 1,
                Err(error) => assert!(error.line().is_some(), "{error}"),
            }
        }
    }
    assert!((100..8000).contains(&read), "{read}");
}
