//! An answer on standard output: one JSON object, or a line for each field.

use std::fmt::Display;
use std::io::{self, Write};

use cp_core::Control;

/// Numbers are written as they print, so that decimals stay exact.
pub(crate) struct Answer {
    json: bool,
    fields: Vec<(&'static str, String)>,
}

impl Answer {
    pub(crate) fn new(json: bool) -> Self {
        Self { json, fields: Vec::new() }
    }

    pub(crate) fn text(&mut self, name: &'static str, text: impl Display) -> &mut Self {
        let text = text.to_string();
        let shown = if self.json {
            serde_json::Value::from(text).to_string()
        } else {
            text.replace(char::is_control, "\u{FFFD}")
        };
        self.number(name, shown)
    }

    pub(crate) fn number(&mut self, name: &'static str, number: impl Display) -> &mut Self {
        self.fields.push((name, number.to_string()));
        self
    }

    /// A number that is `null` in JSON, and otherwise left out, if there is none.
    pub(crate) fn optional(
        &mut self,
        name: &'static str,
        number: Option<impl Display>,
    ) -> &mut Self {
        match number {
            Some(number) => self.number(name, number),
            None if self.json => self.number(name, "null"),
            None => self,
        }
    }

    pub(crate) fn seconds(&mut self, control: &Control) -> &mut Self {
        self.number("seconds", format!("{:.3}", control.elapsed().as_secs_f64()))
    }

    pub(crate) fn print(&self) -> io::Result<()> {
        let width = self.fields.iter().map(|field| field.0.len()).max().unwrap_or(0);
        let fields = self.fields.iter().map(|(name, value)| match self.json {
            true => format!("\"{name}\":{value}"),
            false => format!("{:width$}  {value}", name.replace('_', " ")),
        });
        let fields: Vec<String> = fields.collect();
        let text = if self.json { format!("{{{}}}", fields.join(",")) } else { fields.join("\n") };
        quiet_on_closed_pipe(writeln!(io::stdout(), "{text}"))
    }
}

/// A reader that has seen enough, such as `head`, is not an error.
pub(crate) fn quiet_on_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}
