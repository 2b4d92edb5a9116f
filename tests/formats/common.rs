use std::path::{Path, PathBuf};

use softcp::Status;
use softcp::formats::{Instance, Reader};

pub(crate) const SAMPLES: [&str; 5] =
    ["keywords.wcsp", "garden.cfn", "rain.uai", "clauses.wcnf", "clauses.cnf"];

pub(crate) fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/files").join(name)
}

pub(crate) fn parse(text: impl AsRef<[u8]>) -> Instance {
    Reader::new().read(text.as_ref()).unwrap_or_else(|error| panic!("{error}"))
}

/// The cost of every assignment in the file's units, in table order.
pub(crate) fn all_costs(instance: &Instance) -> Vec<Option<String>> {
    let mut costs = Vec::new();
    cp_core::Tuples::for_each(instance.domain_sizes(), |assignment| {
        costs.push(instance.cost(assignment).map(|cost| cost.to_string()));
    });
    costs
}

/// The proved optimum in the file's units, or `None` if there is no solution.
pub(crate) fn optimum(instance: &Instance) -> Option<f64> {
    let outcome = instance.solver().solve().unwrap();
    assert!(matches!(outcome.status(), Status::Optimal | Status::Infeasible));
    assert_eq!(outcome.bound().is_some(), outcome.values().is_some());
    outcome.cost().map(|cost| cost.to_f64())
}

/// `bytes` with a few seeded cuts, copies, changed bytes and awkward words.
pub(crate) fn mutated(bytes: &[u8], seed: u64) -> Vec<u8> {
    const WORDS: [&str; 18] = [
        "0",
        "1",
        "2",
        "-1",
        "-2",
        "9",
        "70000",
        "-4294967295",
        "72057594037927936",
        "1152921504606846976",
        "-9223372036854775808",
        "99999999999999999999999999999999999",
        "0.5",
        "1e308",
        "inf",
        "\"",
        "[",
        "}",
    ];
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        let end = (at + rng.usize(..12)).min(bytes.len());
        let digit = (at..bytes.len()).find(|&at| bytes[at].is_ascii_digit());
        let (range, new) = match (rng.u8(..12), digit) {
            (0, _) => (at..bytes.len(), Vec::new()),
            (1, _) => (at..end, Vec::new()),
            (2, _) => (at..at, bytes[at..end].to_vec()),
            (3, _) | (_, None) => (at..end.min(at + 1), vec![rng.u8(..)]),
            (_, Some(at)) => (at..at + 1, WORDS[rng.usize(..WORDS.len())].into()),
        };
        bytes.splice(range, new);
    }
    bytes
}
