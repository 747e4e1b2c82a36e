//! The text that a sheet is written out as.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};

use indicatif::ProgressBar;

use crate::files::import::{Input, Result};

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

    pub fn repeat(&mut self, separator: u8, count: u32) -> io::Result<()> {
        (0..count).try_for_each(|_| self.0.write_all(&[separator]))
    }

    pub fn finish(self) -> Result<Input> {
        let file = self.0.into_inner().map_err(io::Error::from)?;
        Input::from_file(file, &ProgressBar::hidden())
    }
}
