//! The modules of this crate import one way, and each name from the module that owns it.

use std::path::{Path, PathBuf};

/// From the bottom up. The architecture page of the manual says what each is for.
const LAYERS: &str = "cost variable lists named simd thresholds control interval function diagram network \
    decompose join options error presolve consistency methods portfolio solve compile inference testing";

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.file_stem().is_some_and(|stem| stem != "tests"));
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn imports_run_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let layer = |module: &str| LAYERS.split_whitespace().position(|known| known == module);
    let mut checked = 0;
    for path in sources(&root).into_iter().filter(|path| !path.ends_with("lib.rs")) {
        let module = Path::new(path.strip_prefix(&root).unwrap().iter().next().unwrap());
        let own = layer(module.file_stem().unwrap().to_str().unwrap());
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        for line in code.filter(|line| !line.trim_start().starts_with("//")) {
            for rest in line.replace("$crate::", "").split("crate::").skip(1) {
                let used = layer(rest.split(|it: char| !it.is_alphanumeric()).next().unwrap());
                assert!(used.is_some() && used <= own, "{}: {line}", path.display());
                checked += 1;
            }
        }
    }
    assert!(checked > 100);
}
