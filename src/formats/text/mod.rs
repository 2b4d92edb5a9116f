//! From a file's bytes to its words: decompression, decoding, and tokens with line numbers.

mod numbers;
mod source;
mod tokens;

use std::borrow::Cow;

pub(crate) use source::{open, plain_text};
pub(crate) use tokens::{Syntax, Tokens};

/// The text of bytes that are UTF-8 or, failing that, Windows-1252 (a superset of Latin-1).
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// A word as an error message shows it: short, quoted, and with no control characters.
pub(crate) fn quoted(word: &[u8]) -> String {
    const SHOWN: usize = 40;
    let text = decode(word);
    let shown = text.chars().take(SHOWN).map(|c| if c.is_control() { '\u{FFFD}' } else { c });
    let rest = if text.chars().count() > SHOWN { "..." } else { "" };
    format!("`{}{rest}`", shown.collect::<String>())
}
