//! Writing wcsp and cfn files.

mod arithmetic;
mod cfn;
mod chain;
mod flat;
mod machine;
mod sum;
mod wcsp;

use std::fmt;
use std::io::{self, BufWriter, Write};

use super::instance::Scale;
use super::{Decimal, Format, Instance};
use flat::Flat;

/// Why a network cannot be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The output failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// Only wcsp and cfn are written.
    #[error("{format} files are only read; write wcsp or cfn")]
    #[non_exhaustive]
    Format {
        /// The format that was asked for.
        format: Format,
    },
    /// A function has no keyword, no decomposition of a reasonable size, and too many tuples.
    #[error("function {function}, over {arity} variables, is too large to write as tables")]
    #[non_exhaustive]
    TooLarge {
        /// The function's index in the network.
        function: usize,
        /// The size of its scope.
        arity: usize,
    },
}

/// How the costs of a written file relate to those of its instance. It prints as a formula.
#[derive(Clone, Copy, Debug)]
pub struct Rescaling(Scale);

impl Rescaling {
    /// The instance's cost for a cost in the file.
    pub fn original(&self, written: i64) -> Decimal {
        self.0.apply(written, 0)
    }
}

impl fmt::Display for Rescaling {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, step) = (if self.0.step < 0 { '-' } else { '+' }, self.0.step.abs());
        let step = Decimal::new(step, self.0.places);
        write!(formatter, "original cost = {} {sign} {step} * written cost", self.original(0))
    }
}

impl Instance {
    /// Writes a wcsp or cfn file with the same best assignments. `output` need not be buffered.
    ///
    /// The instance's variables come first. More may follow, for the global functions that are
    /// written as tables. A cfn file has the same costs. A wcsp file holds only whole costs from
    /// zero up, and minimizes; if that changes the costs, the answer says how.
    ///
    /// # Errors
    /// If the format is another one, a function is too large, or the output fails. Only in the
    /// last case has anything been written.
    pub fn write(
        &self,
        format: Format,
        output: impl Write,
    ) -> Result<Option<Rescaling>, WriteError> {
        let scale = self.written_scale();
        let whole = scale.places == 0 && scale.step > 0;
        let mut output = BufWriter::with_capacity(1 << 16, output);
        let rescaling = match format {
            Format::Cfn => {
                let flat = Flat::new(&self.network, whole.then_some(scale.step))?;
                cfn::write(self, &flat, scale, &mut output).map(|()| None)?
            }
            Format::Wcsp => {
                let fits =
                    scale.apply(self.network.top(), 0).units() <= cp_core::cost::MAX_TOTAL.into();
                let kept = whole && scale.offset >= 0 && fits;
                let written = if kept { scale } else { Scale::IDENTITY };
                wcsp::write(
                    self,
                    &Flat::new(&self.network, Some(written.step))?,
                    written,
                    &mut output,
                )?;
                (!kept).then_some(Rescaling(scale))
            }
            _ => return Err(WriteError::Format { format }),
        };
        output.flush()?;
        Ok(rescaling)
    }

    /// The scale without the places that only a UAI file's remainders use.
    fn written_scale(&self) -> Scale {
        let mut scale = self.scale;
        while self.remainders.is_some() && scale.step % 10 == 0 && scale.places > 0 {
            scale = Scale {
                offset: scale.offset / 10,
                step: scale.step / 10,
                places: scale.places - 1,
            };
        }
        scale
    }
}

/// A name that both formats take as one word: not a number, and free of their punctuation.
fn plain_name(name: &str) -> String {
    const LONGEST: usize = 200;
    let plain = |c: char| {
        if c.is_whitespace() || c.is_control() || "/#[]{},:\"\\".contains(c) { '_' } else { c }
    };
    let name: String = name.chars().take(LONGEST).map(plain).collect();
    if name.is_empty() || super::cfn::syntax::is_numeric(name.as_bytes()) {
        format!("_{name}")
    } else {
        name
    }
}
