use std::path::Path;

use fastrand::Rng;
use softcp::compile::Diagram;
use softcp::inference::CompiledNetwork;
use softcp::prelude::*;

use crate::models::{brute_force, list, variables, with_random_rules};
use crate::probabilities::lawn;

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compile/files/version-1.sldd");

fn menu(soup: f64, drinks: [&'static str; 2]) -> Model {
    let mut model = Model::new();
    let (dish, drink) = (model.var("dish", ["soup", "pie"]), model.var("drink", drinks));
    model.require("no tea with soup", dish.is("soup").implies(!drink.is(drinks[0])));
    model.minimize("price", table(dish, |dish| if dish == "soup" { soup } else { 7.0 }));
    model
}

#[test]
fn the_first_version_stays_readable() {
    let model = menu(4.5, ["tea", "milk"]);
    assert!(
        Diagram::load(VERSION_1, &model).unwrap().is_equivalent(&model.compile().unwrap()).unwrap()
    );
    let alone = Diagram::open(VERSION_1).unwrap();
    let best = alone.cheapest().unwrap().unwrap();
    assert_eq!(best.cost().to_f64(), 4.5);
    assert_eq!(best.get(alone.directory().get("drink").unwrap()), "\"milk\"");
}

#[test]
fn a_diagram_of_another_model_is_refused() {
    for changed in [menu(5.0, ["tea", "milk"]), menu(4.5, ["milk", "tea"]), Model::new()] {
        assert!(Diagram::load(VERSION_1, &changed).unwrap_err().is_stale());
    }
}

#[test]
fn saving_replaces_the_file_and_loading_gives_it_back() {
    let folder = tempfile::tempdir().unwrap();
    let (path, (base, vars)) = (folder.path().join("saved"), variables());
    for seed in 0..10 {
        let model = with_random_rules(&base, &vars, &mut Rng::with_seed(seed));
        model.compile().unwrap().save(&path).unwrap();
        assert_eq!(list(&Diagram::load(&path, &model).unwrap(), &vars), brute_force(&model, &vars));
    }
    let (network, [_, _, wet]) = lawn(0.2);
    network.compile().unwrap().save(&path).unwrap();
    let loaded = CompiledNetwork::load(&path, &network).unwrap();
    assert_eq!(
        loaded.probability(network.evidence().with(wet, true)).unwrap().to_string(),
        "6.00000e-1"
    );
    assert!(CompiledNetwork::load(&path, &lawn(0.3).0).unwrap_err().is_stale());
    assert!(loaded.save(folder.path().join("no/such")).unwrap_err().io_error().is_some());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

/// Checks that `open` refuses damaged copies of a file, and gives `query` what it makes of those
/// whose checksum is then forged.
fn with_damage<T, E>(sound: &Path, open: impl Fn(&Path) -> Result<T, E>, mut query: impl FnMut(T)) {
    let (folder, sound) = (tempfile::tempdir().unwrap(), std::fs::read(sound).unwrap());
    let open = |bytes: &[u8]| {
        std::fs::write(folder.path().join("damaged"), bytes).unwrap();
        open(&folder.path().join("damaged"))
    };
    let rng = &mut Rng::with_seed(0);
    for at in (0..sound.len()).cycle().take(10 * sound.len()) {
        let mut bytes = sound.clone();
        bytes[at] ^= if rng.bool() { rng.u8(1..) } else { 1 << rng.u8(..8) };
        assert!(open(&bytes).is_err() && open(&sound[..at]).is_err());
        let (body, checksum) = bytes.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(body).to_le_bytes();
        open(&bytes).into_iter().for_each(&mut query);
    }
}

#[test]
fn damage_is_refused_and_a_forged_checksum_causes_no_panic() {
    let counts_agree =
        |forged: Diagram| assert_eq!(forged.count(), forged.solutions().count() as u64);
    with_damage(VERSION_1.as_ref(), |path| Diagram::open(path), counts_agree);
    let model = menu(4.5, ["tea", "milk"]);
    with_damage(
        VERSION_1.as_ref(),
        |path| Diagram::load(path, &model),
        |forged| {
            // Forged costs fail the check against the model, so only the count is sure to be given.
            assert!(forged.count() <= 4);
            _ = forged.cheapest();
        },
    );
}

#[test]
fn a_forged_network_gives_answers_or_errors() {
    let (folder, (network, [rain, _, wet])) = (tempfile::tempdir().unwrap(), lawn(0.2));
    let (path, mut answered) = (folder.path().join("saved"), 0);
    network.compile().unwrap().save(&path).unwrap();
    with_damage(
        &path,
        |path| CompiledNetwork::load(path, &network),
        |forged| {
            let evidence = network.evidence().with(wet, true);
            _ = forged.probability(&evidence).map(|probability| probability.to_string());
            _ = forged.most_probable(&evidence);
            if let Ok(Some(posterior)) = forged.posterior(&evidence) {
                assert!(
                    posterior
                        .distribution(rain)
                        .iter()
                        .all(|(_, share)| (0.0..=1.0 + 1e-9).contains(share))
                );
                answered += 1;
            }
        },
    );
    assert!(answered > 0);
}
