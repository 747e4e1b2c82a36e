//! Workbooks and Parquet, written out as tab-separated text. Headings, units, times and flags then
//! work exactly as they do for text, and a line's number is its row's.

pub mod parquet;
pub mod xlsx;

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use indicatif::ProgressBar;

use super::options::Separator;
use super::{FileError, ImportOptions, Input, Opener, Result, limits, text};

pub fn opener(
    format: &'static str,
    options: &ImportOptions,
    transcribe: impl FnOnce() -> Result<Input>,
) -> Result<Opener> {
    let transcript = unless_it_panics(transcribe)
        .ok_or_else(|| FileError::damaged("its structure is impossible"))??;
    let (separator, encoding) = (Some(Separator::Tab), Some(encoding_rs::UTF_8));
    let options = ImportOptions { separator, encoding, ..options.clone() };
    Ok(Box::new(move |warnings| {
        let mut opened = text::open(&transcript, &options, warnings)?;
        format.clone_into(&mut opened.info.format);
        Ok(opened)
    }))
}

/// The libraries that read these formats assert on some kinds of damage. That is the file's
/// fault, and is not printed as ours.
fn unless_it_panics<T>(read: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_READING.get() {
                report(panic);
            }
        }));
    });
    IS_READING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(false);
    result.ok()
}

/// A temporary file with no name, so that nothing can be left behind.
struct Transcript(BufWriter<File>);

impl Transcript {
    fn new() -> io::Result<Self> {
        Ok(Self(BufWriter::new(tempfile::tempfile()?)))
    }

    /// With an exponent, 1.234 cannot be taken for thousands.
    fn number(&mut self, value: impl std::fmt::LowerExp) -> io::Result<()> {
        write!(self.0, "{value:e}")
    }

    fn text(&mut self, text: impl Display) -> io::Result<()> {
        write!(self.0, "\"{}\"", text.to_string().replace('"', "\"\"").replace(['\r', '\n'], " "))
    }

    fn repeat(&mut self, separator: u8, count: u32) -> io::Result<()> {
        (0..count).try_for_each(|_| self.0.write_all(&[separator]))
    }

    fn finish(self) -> Result<Input> {
        let file = self.0.into_inner().map_err(io::Error::from)?;
        Input::from_file(file, &ProgressBar::hidden())
    }
}

fn too_large() -> FileError {
    FileError::new(format!(
        "it unpacks to over {} MiB or {} columns at once; save it as CSV",
        limits::UNPACKED_BYTES >> 20,
        limits::CHANNELS
    ))
}
