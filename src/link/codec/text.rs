//! Lines of text, by column or by pattern.

use std::borrow::Cow;

use super::{Fields, Reading, Unreadable, malformed, scalar};
use crate::config::cell::{Device, Locator};

/// A line with one bad value gives none: noise may have shifted the other columns.
pub fn read(
    device: &Device,
    fields: &mut Fields,
    payload: &[u8],
    reading: &mut Reading,
) -> Result<(), Unreadable> {
    let line = String::from_utf8_lossy(payload);
    let line = line.trim_matches([' ', '\r', '\n', '\0']);
    for (slot, field) in fields {
        if let Some(word) = locate(&field.locator, line)? {
            reading.push_word(slot, Some(field), &word);
        }
    }
    if let Some(problem) = reading.problem.take() {
        return Err(malformed(problem));
    }
    if let Some(time) = device.time.as_ref().filter(|_| !reading.is_empty()) {
        let word = locate(&time.locator, line)?;
        reading.start = word.map(|word| scalar::time_from_text(&word, Some(time))).transpose()?;
    }
    Ok(())
}

/// Nothing, where the locator's pattern says that the line is not meant for it.
fn locate<'a>(locator: &Locator, line: &'a str) -> Result<Option<Cow<'a, str>>, Unreadable> {
    let Locator::Text { pattern, column } = locator else { return Ok(None) };
    let found = pattern.as_ref().map_or(Some(line), |pattern| pattern.find(line));
    match (found, column) {
        (Some(text), Some(column)) => cell(text, *column).map(Some),
        _ => Ok(found.map(Cow::from)),
    }
}

/// Columns are parted by the first of semicolon, tab, comma and space that the line has. Where
/// that is a semicolon or a tab, a comma is a decimal mark.
fn cell(line: &str, column: usize) -> Result<Cow<'_, str>, Unreadable> {
    let has_two_numbers =
        |cell: &str| cell.split_whitespace().filter(|word| word.parse::<f64>().is_ok()).count() > 1;
    let cell = match [';', '\t', ','].into_iter().find(|mark| line.contains(*mark)) {
        Some(',') if line.split(',').any(has_two_numbers) => {
            return Err(malformed("both commas and spaces part its numbers; send decimal points"));
        }
        Some(mark) => line.split(mark).nth(column - 1).map(|cell| cell.replace(',', ".").into()),
        None => line.split_whitespace().nth(column - 1).map(Cow::from),
    };
    cell.ok_or_else(|| malformed(format!("the line has no column {column}")))
}
