//! Formats that hold a table, written out as tab-separated text. Headings, units, times and flags
//! then work exactly as they do for text, and a line's number is its row's.

mod arrow_schema;
pub mod bag;
pub mod json;
pub mod matlab;
pub mod parquet;
mod records;
mod sheet;
mod transcript;
mod vectors;
pub mod xls;
pub mod xlsx;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Once;

use super::options::Separator;
use super::text::{Origin, Text};
use super::{FileError, ImportOptions, Opener, Result};
use transcript::Table;

pub fn opener(
    format: &'static str,
    options: &ImportOptions,
    transcribe: impl FnOnce() -> Result<Table>,
) -> Result<Opener> {
    let Table { text, origin, rate_hz } = unless_it_panics(transcribe)
        .ok_or_else(|| FileError::damaged("its structure is impossible"))??;
    let (separator, encoding) = (Some(Separator::Tab), Some(encoding_rs::UTF_8));
    let header_line = if origin == Origin::Records { Some(1) } else { options.header_line };
    let options = ImportOptions { separator, encoding, header_line, ..options.clone() };
    let text = Text::new(text, options, origin).with_stated_rate(rate_hz);
    Ok(Rc::new(move |warnings| {
        let mut opened = text.open(warnings)?;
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
