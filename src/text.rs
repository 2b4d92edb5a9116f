//! Wording shared by the descriptions of rules, variables and domains.

/// The most items that a list shows in full.
const SHOWN: usize = 6;

/// Joins items with commas, and cuts a long list short.
pub(crate) fn abridged(items: impl ExactSizeIterator<Item = String>) -> String {
    let count = items.len();
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if count > SHOWN { format!("{shown} and {} more", count - SHOWN) } else { shown }
}
