//! An XML document whose errors name their line, and whose names match in any letter case.

use std::fmt::Display;

use roxmltree::{Document, Node};

use crate::formats::ReadError;
use crate::formats::text::quoted;

/// Far more than the format needs. The XML parser recurses on it.
const MAX_NESTING: usize = 64;

/// Parses `text`, which starts on `first_line` of its file.
pub(super) fn parse(text: &str, first_line: u64) -> Result<Document<'_>, ReadError> {
    if let Some(position) = too_deep(text) {
        let message = format!("elements are nested more than {MAX_NESTING} deep");
        return Err(
            ReadError::invalid(message).at_line(first_line + line_breaks(&text[..position]))
        );
    }
    Document::parse(text).map_err(|error| {
        use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
        if matches!(error, UnclosedRootNode | UnexpectedEndOfStream) {
            let line = first_line + line_breaks(text.trim_end());
            return ReadError::invalid("the file ends in the middle of an element").at_line(line);
        }
        let message = error.to_string().replace(&format!(" at {}", error.pos()), "");
        let message = message.replace(char::is_control, "\u{FFFD}");
        ReadError::invalid(format!("this is not XML: {message}"))
            .at_line(first_line + u64::from(error.pos().row) - 1)
    })
}

fn line_breaks(text: &str) -> u64 {
    text.bytes().filter(|&byte| byte == b'\n').count() as u64
}

/// Where the nesting first passes the limit.
fn too_deep(text: &str) -> Option<usize> {
    let (mut depth, mut position) = (0_usize, 0);
    loop {
        position += text[position..].find('<')?;
        let rest = &text[position..];
        let closers = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("</", ">")];
        if let Some((start, end)) = closers.into_iter().find(|(start, _)| rest.starts_with(start)) {
            depth = depth.saturating_sub(usize::from(start == "</"));
            position += start.len() + rest[start.len()..].find(end)?;
            continue;
        }
        let mut quote = None;
        let length = rest.bytes().position(|byte| {
            if matches!(byte, b'"' | b'\'') && quote.is_none_or(|open| open == byte) {
                quote = quote.xor(Some(byte));
            }
            byte == b'>' && quote.is_none()
        })?;
        depth += usize::from(!rest[..length].ends_with('/'));
        position += length;
        if depth > MAX_NESTING {
            return Some(position);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub(super) node: Node<'a, 'a>,
    pub(super) first_line: u64,
}

impl<'a> Element<'a> {
    pub(super) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(super) fn is(self, tag: &str) -> bool {
        self.tag().eq_ignore_ascii_case(tag)
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// The children, which must all be `tag` and as many as the attribute `count` says.
    pub(super) fn items(self, tag: &str, count: &str) -> Result<Vec<Self>, ReadError> {
        if let Some(other) = self.children().find(|child| !child.is(tag)) {
            let found = quoted(other.tag().as_bytes());
            return Err(other.error(format!("expected `{tag}`, found {found}")));
        }
        let items: Vec<Self> = self.children().collect();
        self.check_count(count, items.len())?;
        Ok(items)
    }

    pub(super) fn optional(self, name: &str) -> Option<&'a str> {
        let mut attributes = self.node.attributes();
        attributes
            .find(|found| found.name().eq_ignore_ascii_case(name))
            .map(|found| found.value().trim())
    }

    pub(super) fn attribute(self, name: &str) -> Result<&'a str, ReadError> {
        self.optional(name).ok_or_else(|| self.error(format!("this element needs `{name}`")))
    }

    /// Fails if the attribute is there, and is not `found`.
    pub(super) fn check_count(self, name: &str, found: usize) -> Result<(), ReadError> {
        match self.optional(name).filter(|stated| stated.parse() != Ok(found)) {
            Some(stated) => Err(self.error(format!(
                "`{name}` is {}, but there are {found}",
                quoted(stated.as_bytes())
            ))),
            None => Ok(()),
        }
    }

    /// The words inside, each with where it is. `|` and `:` are words of their own.
    pub(super) fn words(self) -> Result<impl Iterator<Item = Word<'a>>, ReadError> {
        if let Some(child) = self.children().next() {
            return Err(
                child.error("only the abridged notation is read, with no tags inside lists")
            );
        }
        let texts = self.node.children().filter(Node::is_text);
        Ok(texts.flat_map(move |node| {
            let pieces = node.text().unwrap_or_default().split_whitespace();
            let pieces =
                pieces.flat_map(|piece| piece.split_inclusive(['|', ':'])).flat_map(|piece| {
                    let word = piece.trim_end_matches(['|', ':']);
                    [word, &piece[word.len()..]]
                });
            pieces
                .filter(|text| !text.is_empty())
                .map(move |text| Word { text, within: Self { node, ..self } })
        }))
    }

    fn line(self) -> u64 {
        self.first_line + line_breaks(&self.node.document().input_text()[..self.node.range().start])
    }

    pub(super) fn error(self, message: impl Display) -> ReadError {
        ReadError::invalid(message).at_line(self.line())
    }

    /// The value of an attribute, as a word on the element's line.
    pub(super) fn word(self, text: &'a str) -> Word<'a> {
        Word { text, within: self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    within: Element<'a>,
}

impl Word<'_> {
    /// The error that this word is not `what` it should be.
    pub(super) fn expected(self, what: impl Display) -> ReadError {
        let whole =
            self.within.node.text().filter(|_| self.within.node.is_text()).unwrap_or_default();
        let before = whole.get(..self.text.as_ptr().addr().wrapping_sub(whole.as_ptr().addr()));
        ReadError::invalid(format!("expected {what}, found {}", quoted(self.text.as_bytes())))
            .at_line(self.within.line() + line_breaks(before.unwrap_or_default()))
    }
}
