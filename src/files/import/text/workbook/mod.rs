//! A workbook's sheet, written out as text. People lay it out as freely as they do a text, with
//! titles, notes and totals around the table, and a line's number is then its row's.

mod sheet;
mod transcript;
pub mod xls;
pub mod xlsx;

use crate::files::import::options::Separator;
use crate::files::import::panics::unless_it_panics;
use crate::files::import::{ImportOptions, Input, Opener, Result};

pub fn opener(
    format: &'static str,
    options: &ImportOptions,
    transcribe: impl FnOnce() -> Result<Input>,
) -> Result<Opener> {
    let (separator, encoding) = (Some(Separator::Tab), Some(encoding_rs::UTF_8));
    let options = ImportOptions { separator, encoding, ..options.clone() };
    Ok(super::opener(Some(format), unless_it_panics(transcribe)?, options))
}
