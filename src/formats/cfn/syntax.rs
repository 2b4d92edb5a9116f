//! The loose JSON of cfn: any brackets do for any list, and tags may be left out.

use cp_core::{Value, VarId};

use crate::formats::ReadError;
use crate::formats::instance::Names;
use crate::formats::text::{Tokens, quoted};

/// Whether a word starts like a number, which a name must not.
pub(in crate::formats) fn is_numeric(word: &[u8]) -> bool {
    matches!(word, [b'0'..=b'9' | b'-' | b'+' | b'.', ..])
}

impl Tokens<'_> {
    #[inline]
    pub(in crate::formats) fn opens(&mut self) -> Result<bool, ReadError> {
        self.accept_bracket(*b"[{")
    }

    #[inline]
    pub(in crate::formats) fn closes(&mut self) -> Result<bool, ReadError> {
        self.accept_bracket(*b"]}")
    }

    pub(in crate::formats) fn at_bracket(&mut self) -> Result<bool, ReadError> {
        Ok(matches!(self.peek()?, b"[" | b"{"))
    }

    pub(in crate::formats) fn open(&mut self, what: &str) -> Result<(), ReadError> {
        self.peek()?;
        if self.opens()? {
            Ok(())
        } else {
            Err(self.expected(format!("the opening bracket of {what}")))
        }
    }

    pub(in crate::formats) fn close(&mut self, what: &str) -> Result<(), ReadError> {
        self.peek()?;
        if self.closes()? {
            Ok(())
        } else {
            Err(self.expected(format!("the closing bracket of {what}")))
        }
    }

    /// Takes a field's tag if it is there. Some files have the colon inside the quotes.
    pub(in crate::formats) fn tag(&mut self, tag: &str) -> Result<bool, ReadError> {
        let word = self.peek()?;
        let found = word.strip_suffix(b":").unwrap_or(word).eq_ignore_ascii_case(tag.as_bytes());
        if found {
            self.word()?;
        }
        Ok(found)
    }
}

impl Names {
    /// Takes a variable's name or index.
    pub(in crate::formats) fn variable(&self, tokens: &mut Tokens) -> Result<VarId, ReadError> {
        if is_numeric(tokens.peek()?) {
            return tokens.index("a variable", self.entries.len());
        }
        let name = tokens.name("a variable")?;
        self.variables.get(&name).copied().ok_or_else(|| tokens.expected("a declared variable"))
    }

    /// Takes the name or index of a value of `variable`, whose domain has `size` values.
    pub(in crate::formats) fn value(
        &self,
        tokens: &mut Tokens,
        variable: VarId,
        size: usize,
    ) -> Result<Value, ReadError> {
        let names = &self.entries[variable].1;
        if !is_numeric(tokens.peek()?) {
            let name = tokens.name("a value")?;
            return names
                .get_index_of(&name)
                .ok_or_else(|| tokens.expected("a value of the variable's domain"));
        }
        let named =
            std::str::from_utf8(tokens.latest()).ok().and_then(|word| names.get_index_of(word));
        match (tokens.index("a value", size), named) {
            (Ok(index), Some(other)) if index != other => Err(tokens.error(format!(
                "{} is the index of one value and the name of another; start names with a letter",
                quoted(tokens.latest())
            ))),
            (index, named) => named.map_or(index, Ok),
        }
    }
}
