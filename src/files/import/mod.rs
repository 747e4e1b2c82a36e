//! Files in: from whatever a logger saved, to batches.
//!
//! A format's [`Reader`] gives a file's contents piece by piece, in any order. [`open`] runs through
//! them once, which finds every fault and yields the summary; [`Source::batches`] runs through them
//! again and puts them in order of time.

mod binary;
mod codes;
mod columns;
mod error;
mod flir;
mod foreign;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod input;
mod limits;
mod mcap;
mod names;
mod options;
mod order;
mod panics;
mod part;
mod plan;
mod sign;
mod source;
mod survey;
mod table;
mod tdms;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod trials;
mod typed;
mod windows;

pub use error::{FileError, Result};
pub use options::{ImportOptions, finite};
pub use part::FrameSummary;
pub use plan::read_plan;
pub use source::{Alignment, Batches, Source, merge, open};
pub use trials::Table;

use std::rc::Rc;

use crate::record::{Batch, SessionInfo};
use columns::Column;
use error::Warnings;
use input::Input;
use text::workbook::{self, xls, xlsx};
use typed::{json, matlab, parquet};

/// Enough to tell any format by.
const HEAD_BYTES: usize = 1024;

trait Reader: Send {
    /// The next few thousand samples, or frame. Every pass gives the same pieces.
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>>;
}

/// A file whose header has been read.
struct Opened {
    reader: Box<dyn Reader>,
    /// What the header says of the session.
    info: SessionInfo,
    columns: Vec<Column>,
    timing: Timing,
    /// Says which column looks like time, but cannot be read.
    unreadable_time: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Timing {
    /// Nothing gives times, so each row stands at its number.
    Missing,
    Samples,
    /// The pieces are a session's own batches.
    Batches,
}

impl Opened {
    fn new(format: &str, reader: impl Reader + 'static, columns: Vec<Column>) -> Self {
        let info = SessionInfo { format: format.to_owned(), ..SessionInfo::default() };
        Self {
            reader: Box::new(reader),
            info,
            columns,
            timing: Timing::Samples,
            unreadable_time: None,
        }
    }
}

/// Starts a pass over a file.
type Opener = Rc<dyn Fn(&mut Warnings) -> Result<Opened>>;

/// Tells the format from the content.
fn recognise(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Opener> {
    let (head, options) = (input.head(HEAD_BYTES)?, options.clone());
    Ok(if head.starts_with(::mcap::MAGIC) && mcap::is_ours(&input)? {
        Rc::new(move |_| mcap::open(&input))
    } else if head.starts_with(::mcap::MAGIC) {
        typed::opener("mcap", &options, || mcap::bag::read(&input, warnings))?
    } else if head.starts_with(flir::MAGIC) {
        Rc::new(move |_| flir::open(&input, &options))
    } else if head.starts_with(tdms::MAGIC) {
        Rc::new(move |warnings| tdms::open(&input, &options, warnings))
    } else if head.starts_with(xlsx::MAGIC) {
        workbook::opener("xlsx", &options, || xlsx::transcribe(input, &options, warnings))?
    } else if head.starts_with(parquet::MAGIC) {
        typed::opener("parquet", &options, || parquet::read(input, warnings))?
    } else if head.starts_with(xls::MAGIC) {
        workbook::opener("xls", &options, || xls::transcribe(input, &options, warnings))?
    } else if matlab::is_matlab(&head) {
        typed::opener("mat", &options, || matlab::read(input, &options, warnings))?
    } else if json::is_json(&head) {
        typed::opener("json", &options, || json::read(input, &options, warnings))?
    } else if let Some(refusal) = foreign::identify(&head) {
        return Err(refusal);
    } else {
        text::opener(None, input, options)
    })
}
