//! The file around a diagram. Integers are little-endian, and a text is its `u32` length and UTF-8.
//!
//! | Bytes | Content |
//! |---|---|
//! | 8 | `SOFTCPDD` |
//! | 4 | the version |
//! | 4 | the fingerprint of the rules |
//! | 4 × 16 | the offset and the unit of costs, each as a numerator and a denominator |
//! | 4, then texts | the variables: each one's name, `u32` number of values, and their names |
//! | the rest but 4 | the diagram, as [`Sldd::to_bytes`] writes it |
//! | 4 | the CRC-32 of all that precedes |

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use cp_core::compile::{Sldd, Weight};

use super::Problem;
use crate::compile::label::Named;
use crate::compile::scale::Scale;
use crate::{Cost, Model};

const MAGIC: &[u8; 8] = b"SOFTCPDD";
const VERSION: u32 = 1;

/// The longest file that is read.
const MAX_BYTES: u64 = 1 << 31;

pub(super) struct Contents<W> {
    pub(super) fingerprint: u32,
    pub(super) scale: Scale,
    pub(super) variables: Vec<Named>,
    pub(super) sldd: Sldd<W>,
}

pub(super) fn names(model: &Model) -> impl Iterator<Item = Named> {
    let catalog = model.catalog();
    (0..catalog.len()).map(move |id| {
        let values = (0..catalog.size(id)).map(|position| catalog.value_text(id, position));
        (catalog.name(id).to_string(), values.collect())
    })
}

pub(super) fn encode<W: Weight>(
    fingerprint: u32,
    scale: Scale,
    model: &Model,
    sldd: &Sldd<W>,
) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &fingerprint.to_le_bytes()].concat();
    for cost in [scale.offset, scale.unit] {
        bytes.extend([cost.numerator(), cost.denominator()].map(i128::to_le_bytes).as_flattened());
    }
    let count = |count: usize| (count as u32).to_le_bytes();
    let text = |text: &String| [&count(text.len()), text.as_bytes()].concat();
    bytes.extend(count(model.variable_count()));
    for (name, values) in names(model) {
        bytes.extend(text(&name));
        bytes.extend(count(values.len()));
        bytes.extend(values.iter().flat_map(text));
    }
    bytes.extend(sldd.to_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Writes beside `path` and then renames, so that a reader sees the old file or the new one.
pub(super) fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    // A link stays a link, and the file gets the usual permissions or keeps its own.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    existing.map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

pub(super) fn read<W: Weight>(path: &Path) -> Result<Contents<W>, Problem> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes != MAGIC {
        return Err(Problem::NotADiagram);
    }
    if file.take(MAX_BYTES).read_to_end(&mut bytes)? as u64 == MAX_BYTES {
        return Err(io::Error::other("it is longer than 2 GiB").into());
    }
    let (body, checksum) = bytes.split_last_chunk().ok_or(Problem::NotADiagram)?;
    let mut fields = Fields(body.get(MAGIC.len()..).unwrap_or_default());
    match u32::from_le_bytes(fields.take()?) {
        VERSION if crc32fast::hash(body).to_le_bytes() == *checksum => fields.contents(),
        VERSION => Err(damaged("its checksum is wrong")),
        version => Err(Problem::Version(version)),
    }
}

pub(super) fn damaged(how: impl ToString) -> Problem {
    Problem::Damaged(how.to_string())
}

struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Problem> {
        let (field, rest) = self.0.split_first_chunk().ok_or_else(|| damaged("it ends early"))?;
        self.0 = rest;
        Ok(*field)
    }

    fn count(&mut self) -> Result<usize, Problem> {
        Ok(u32::from_le_bytes(self.take()?) as usize)
    }

    fn text(&mut self) -> Result<String, Problem> {
        let length = self.count()?;
        let text = self.0.split_off(..length).ok_or_else(|| damaged("it ends early"))?;
        String::from_utf8(text.to_vec()).map_err(|_| damaged("a name is not UTF-8"))
    }

    fn cost(&mut self) -> Result<Cost, Problem> {
        let [numerator, denominator] = [self.take()?, self.take()?].map(i128::from_le_bytes);
        let is_plain = numerator > i128::MIN && denominator > 0;
        let cost = is_plain.then(|| Cost::fraction(numerator, denominator)).flatten();
        cost.ok_or_else(|| damaged("a cost is not a number"))
    }

    fn contents<W: Weight>(mut self) -> Result<Contents<W>, Problem> {
        let fingerprint = u32::from_le_bytes(self.take()?);
        let scale = Scale { offset: self.cost()?, unit: self.cost()? };
        let variables = (0..self.count()?).map(|_| {
            let name = self.text()?;
            Ok((name, (0..self.count()?).map(|_| self.text()).collect::<Result<_, _>>()?))
        });
        let variables: Vec<Named> = variables.collect::<Result<_, Problem>>()?;
        let sldd = Sldd::from_bytes(self.0).map_err(damaged)?;
        if !variables.iter().map(|named| named.1.len()).eq(sldd.sizes().iter().copied()) {
            return Err(damaged("its names do not fit its diagram"));
        }
        Ok(Contents { fingerprint, scale, variables, sldd })
    }
}
