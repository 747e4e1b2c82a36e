//! One of the first rows of a text, from which its layout is found.

use crate::files::import::table::number::is_value;
use crate::files::import::time::Stamp;

pub struct Row {
    pub line: u64,
    pub text: String,
    pub cells: Vec<String>,
    pub is_ended: bool,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// R's `write.table` starts each row with a quoted name or number, and gives these no heading.
    pub fn starts_with_row_name(&self) -> bool {
        let is_all_quoted = self.text.matches('"').count() >= 2 * self.width();
        self.text.starts_with('"') && !is_all_quoted && Stamp::parse(self.cell(0)).is_none()
    }

    pub fn values(&self) -> usize {
        if is_remark(&self.text) { 0 } else { self.cells.iter().filter(|it| is_value(it)).count() }
    }
}

/// A comment, or a line such as `Sample rate: 10`, whose numbers are no samples.
pub fn is_remark(line: &str) -> bool {
    let is_key = |(key, _): (&str, _)| key.chars().all(|c| c.is_alphabetic() || c == ' ');
    line.starts_with("# ") || line.split_once(':').is_some_and(is_key)
}
