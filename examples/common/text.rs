//! Text files as people save them.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Failure;

const MAX_BYTES: u64 = 256 << 20;

/// Reads UTF-8, UTF-16 or Latin-1, with or without a byte-order mark. All lines end in `\n`.
pub(crate) fn read_text(path: &Path) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!("{} is larger than {} MiB", path.display(), MAX_BYTES >> 20).into());
    }
    decode(&bytes)
        .ok_or_else(|| format!("{} is not UTF-8, UTF-16 or Latin-1 text", path.display()).into())
}

fn decode(bytes: &[u8]) -> Option<String> {
    let (text, _, is_malformed) = guess_encoding(bytes).decode(bytes);
    // Old editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
    (!is_malformed && !text.contains('\0')).then_some(text)
}

/// A byte-order mark, if there is one, overrides the guess.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<(), Failure> {
    Ok(std::fs::write(path, text)
        .map_err(|error| format!("cannot write {}: {error}", path.display()))?)
}
