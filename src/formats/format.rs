use std::fmt;
use std::path::{Path, PathBuf};

/// A format of network files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Weighted CSP: integer costs, minimized.
    Wcsp,
    /// Cost function network: like JSON, with names and decimal costs.
    Cfn,
    /// A Bayesian or Markov network. The cost is the energy.
    Uai,
    /// Clauses that each weigh 1.
    Cnf,
    /// Weighted clauses.
    Wcnf,
    /// XCSP 2.1, with relations in extension.
    Xcsp,
    /// A Bayesian network with names. The cost is the energy.
    Bif,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] =
        &[Self::Wcsp, Self::Cfn, Self::Uai, Self::Cnf, Self::Wcnf, Self::Xcsp, Self::Bif];

    /// The usual extension, without the dot.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wcsp => "wcsp",
            Self::Cfn => "cfn",
            Self::Uai => "uai",
            Self::Cnf => "cnf",
            Self::Wcnf => "wcnf",
            Self::Xcsp => "xcsp",
            Self::Bif => "bif",
        }
    }

    /// The format that a file's name shows, in any letter case and before any `.gz` or `.xz`.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let path = without_compression(path.as_ref());
        let extension = path.extension()?;
        if extension.eq_ignore_ascii_case("xml") {
            return Some(Self::Xcsp);
        }
        Self::ALL.iter().copied().find(|format| extension.eq_ignore_ascii_case(format.name()))
    }

    /// The format of a file that starts with this line.
    pub(super) fn of_first_line(line: &[u8]) -> Self {
        let line = String::from_utf8_lossy(line);
        let words = line.split_whitespace().map(str::as_bytes);
        let words: Vec<_> = words.take_while(|word| !word.starts_with(b"#")).collect();
        let Some((first, rest)) = words.split_first() else { return Self::Wcsp };
        let is_number = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
        // A wcsp file starts with any name and four numbers, and a clause ends with 0.
        let is_header = rest.len() == 4 && rest.iter().all(|word| is_number(word));
        match first.to_ascii_lowercase().as_slice() {
            [b'{' | b'[', ..] => Self::Cfn,
            [b'<', ..] => Self::Xcsp,
            [b'/', b'/' | b'*', ..] => Self::Bif,
            b"markov" | b"bayes" => Self::Uai,
            b"p" | b"c" | b"h" => Self::Wcnf,
            b"network" if rest.first().is_some_and(|name| !is_number(name)) => Self::Bif,
            word if is_number(word) && (!is_header || rest[3] == b"0") => Self::Wcnf,
            _ => Self::Wcsp,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// The path without a last `.gz` or `.xz`.
pub(crate) fn without_compression(path: &Path) -> PathBuf {
    match path.extension() {
        Some(last) if last.eq_ignore_ascii_case("gz") || last.eq_ignore_ascii_case("xz") => {
            path.with_extension("")
        }
        _ => path.to_owned(),
    }
}
