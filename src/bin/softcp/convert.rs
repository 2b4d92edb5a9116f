//! `softcp convert`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use softcp::formats::{Format, Instance, Rescaling, WriteError};

use crate::arguments::{Input, Limits, one_of};
use crate::output::quiet_on_closed_pipe;
use crate::{Failure, status};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The file to write, or - for standard output; a last .gz compresses it
    output: PathBuf,
    /// The format to write [default: from the output's name]
    #[arg(long, ignore_case = true, value_parser = one_of(&[Format::Wcsp, Format::Cfn], Format::name))]
    to: Option<Format>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let path = arguments.output.as_path();
    let format = arguments.to.or(Format::from_path(path));
    let format = format.ok_or("name the output .wcsp or .cfn, or give its format with --to")?;
    if has_extension(path, "xz") {
        return Err("xz is only read; write .gz, or pipe `-` through xz".into());
    }
    let instance = arguments.input.read(&Limits::default())?;
    let written = if path.as_os_str() == "-" {
        instance.write(format, io::stdout().lock())
    } else {
        save(&instance, format, path)
    };
    match written {
        Ok(None) => {}
        Ok(Some(rescaling)) => {
            status::say(format_args!("note: {format} cannot hold these costs; {rescaling}"))
        }
        Err(WriteError::Io(error)) => quiet_on_closed_pipe(Err(error))
            .map_err(|error| format!("{}: {error}", path.display()))?,
        Err(error) => return Err(error.into()),
    }
    Ok(())
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|last| last.eq_ignore_ascii_case(extension))
}

/// Replaces the file only once the new one is whole. A device or a pipe is written in place.
fn save(instance: &Instance, format: Format, path: &Path) -> Result<Option<Rescaling>, WriteError> {
    let write = |output: &mut dyn Write| {
        if !has_extension(path, "gz") {
            return instance.write(format, output);
        }
        let mut packer = flate2::write::GzEncoder::new(output, flate2::Compression::default());
        let rescaling = instance.write(format, &mut packer)?;
        packer.finish()?;
        Ok(rescaling)
    };
    if path.exists() && !path.is_file() {
        return write(&mut std::fs::File::create(path)?);
    }
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    // Made with `File::create`, so that it gets the permissions of any new file.
    let mut draft = tempfile::Builder::new()
        .make_in(target.parent().unwrap_or(&target), |path| std::fs::File::create_new(path))?;
    let rescaling = write(&mut draft)?;
    if let Ok(old) = target.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.persist(target).map_err(|failed| failed.error)?;
    Ok(rescaling)
}
