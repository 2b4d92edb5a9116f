use std::path::{Path, PathBuf};
use std::{fmt, io};

/// What kind of thing went wrong in a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The file cannot be opened, read or decompressed.
    Io,
    /// The file breaks its format, or is beyond a stated limit.
    Invalid,
    /// The time limit passed, or the job was cancelled, before the end of the file.
    Stopped,
}

/// Why a file cannot be read, and where.
#[derive(Debug, thiserror::Error)]
pub struct ReadError(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ReadErrorKind,
    path: Option<PathBuf>,
    line: Option<u64>,
    message: String,
    io: Option<io::Error>,
}

impl ReadError {
    #[cold]
    pub(crate) fn new(kind: ReadErrorKind, message: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            kind,
            path: None,
            line: None,
            message: message.to_string(),
            io: None,
        }))
    }

    pub(crate) fn invalid(message: impl fmt::Display) -> Self {
        Self::new(ReadErrorKind::Invalid, message)
    }

    pub(crate) fn io(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::FileTooLarge {
            return Self::invalid(error);
        }
        let mut wrapped = Self::new(ReadErrorKind::Io, &error);
        wrapped.0.io = Some(error);
        wrapped
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// The error of the system or of the decompressor, if one was the cause.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }

    /// The file at fault, which may be an evidence file.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.path() {
            write!(formatter, "{}: ", path.display())?;
        }
        if let Some(line) = self.line() {
            write!(formatter, "line {line}: ")?;
        }
        formatter.write_str(&self.0.message)
    }
}
