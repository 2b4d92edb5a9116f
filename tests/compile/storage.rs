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

#[test]
fn damage_is_refused_and_a_forged_checksum_causes_no_panic() {
    let (folder, sound) = (tempfile::tempdir().unwrap(), std::fs::read(VERSION_1).unwrap());
    let open = |bytes: &[u8]| {
        std::fs::write(folder.path().join("damaged"), bytes).unwrap();
        Diagram::open(folder.path().join("damaged"))
    };
    let rng = &mut Rng::with_seed(0);
    for at in (0..sound.len()).cycle().take(10 * sound.len()) {
        let mut bytes = sound.clone();
        bytes[at] ^= if rng.bool() { rng.u8(1..) } else { 1 << rng.u8(..8) };
        assert!(open(&bytes).is_err() && open(&sound[..at]).is_err());
        let (body, checksum) = bytes.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(body).to_le_bytes();
        if let Ok(forged) = open(&bytes) {
            assert_eq!(forged.count(), forged.solutions().count() as u64);
        }
    }
}
