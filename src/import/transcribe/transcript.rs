//! The text that another format is written out as.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};

use indicatif::ProgressBar;
use serde_json::Value;

use crate::import::text::Origin;
use crate::import::{FileError, Input, Result, limits};

pub struct Table {
    pub text: Input,
    pub origin: Origin,
    /// What the file gives beside its table.
    pub rate_hz: Option<f64>,
}

impl Table {
    pub fn saved(text: Input) -> Self {
        Self { text, origin: Origin::Saved, rate_hz: None }
    }

    pub fn of_records(text: Input) -> Self {
        Self { text, origin: Origin::Records, rate_hz: None }
    }
}

/// A temporary file with no name, so that nothing can be left behind.
pub struct Transcript(pub BufWriter<File>);

impl Transcript {
    pub fn new() -> io::Result<Self> {
        Ok(Self(BufWriter::new(tempfile::tempfile()?)))
    }

    /// With an exponent, 1.234 cannot be taken for thousands.
    pub fn number(&mut self, value: impl std::fmt::LowerExp) -> io::Result<()> {
        write!(self.0, "{value:e}")
    }

    pub fn text(&mut self, text: impl Display) -> io::Result<()> {
        write!(
            self.0,
            "\"{}\"",
            text.to_string().replace('"', "\"\"").replace(['\r', '\n', '\t'], " ")
        )
    }

    pub fn value(&mut self, value: &Value) -> io::Result<()> {
        match value {
            Value::Null => Ok(()),
            Value::Bool(value) => self.number(u8::from(*value)),
            Value::Number(value) if value.is_f64() => {
                self.number(value.as_f64().unwrap_or(f64::NAN))
            }
            Value::Number(whole) => write!(self.0, "{whole}"),
            Value::String(text) => self.text(text),
            Value::Array(_) | Value::Object(_) => self.text("a list or an object"),
        }
    }

    pub fn heading(&mut self, names: impl Iterator<Item = impl Display>) -> io::Result<()> {
        for name in names {
            self.text(name)?;
            self.repeat(b'\t', 1)?;
        }
        self.repeat(b'\n', 1)
    }

    pub fn repeat(&mut self, separator: u8, count: u32) -> io::Result<()> {
        (0..count).try_for_each(|_| self.0.write_all(&[separator]))
    }

    pub fn finish(self) -> Result<Input> {
        let file = self.0.into_inner().map_err(io::Error::from)?;
        Input::from_file(file, &ProgressBar::hidden())
    }
}

pub fn too_large() -> FileError {
    FileError::new(format!(
        "it unpacks to over {} MiB or {} columns at once; save it as CSV",
        limits::UNPACKED_BYTES >> 20,
        limits::CHANNELS
    ))
}
