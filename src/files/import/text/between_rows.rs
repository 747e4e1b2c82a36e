//! What stands between two rows: blank rows, remarks, or another heading.

use super::heading;
use super::layout::Layout;
use crate::files::import::names::{Label, is_same_unit, key};
use crate::files::import::options::Separator;
use crate::files::import::table::Segment;
use crate::files::import::{FileError, Result, Warnings};

/// It counts only once a row follows, so that anything may stand below the table.
#[derive(Debug, Default, PartialEq)]
pub struct BetweenRows {
    /// The line of the first blank row, and how many there are.
    blanks: Option<(u64, u64)>,
    pub repeats_heading: bool,
    other_heading: Option<u64>,
    /// The first line with words in place of a time, and what is wrong with it as a row.
    pub footer: Option<(u64, String)>,
    /// The labels of totals whose numbers are on the next line.
    pub announces_totals: bool,
    pub segment: Option<Segment>,
}

impl BetweenRows {
    /// The blank lines right under the heading of a single column.
    pub fn before_first_row(layout: &Layout) -> Self {
        let start = layout.heading.last().filter(|_| layout.labels.len() == 1);
        let blanks = start.map(|row| (row.line + 1, layout.sample[0].line - row.line - 1));
        Self { blanks, ..Self::default() }
    }

    pub fn add_blank(&mut self, line: u64) {
        self.blanks.get_or_insert((line, 0)).1 += 1;
    }

    pub fn add_text(&mut self, line: u64, kind: Text) {
        // Blank lines around text only set it off.
        self.blanks = None;
        match kind {
            // What looked like names above these was a title.
            Text::SameNames => (self.repeats_heading, self.other_heading) = (true, None),
            Text::OtherHeading => self.other_heading = self.other_heading.or(Some(line)),
            Text::Remark => {}
        }
    }

    pub fn check_heading(&self) -> Result<()> {
        let problem = "another heading starts, with other names or units than the first; save \
                       each table as a file of its own";
        self.other_heading.map_or(Ok(()), |line| Err(FileError::on_line(line, problem)))
    }

    /// How many samples the blank rows stand for, where rows are timed by counting them.
    pub fn missing_samples(&self, lines_per_row: u64, warnings: &mut Warnings) -> u64 {
        let Some((line, count @ 1..)) = self.blanks else { return 0 };
        if count < lines_per_row {
            warnings.on_line(line, "blank lines part all the rows: not counted as samples");
        } else {
            warnings.on_line(line, "blank rows are read as missing samples, which take their time");
        }
        count / lines_per_row
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Text {
    SameNames,
    OtherHeading,
    Remark,
}

/// The top of the file, to compare later text with.
pub struct Top {
    heading: Vec<Vec<String>>,
    preamble: Vec<String>,
    separator: Separator,
    width: usize,
}

impl Top {
    pub fn new(layout: &Layout) -> Self {
        Self {
            heading: layout.heading.iter().map(|row| row.cells.clone()).collect(),
            preamble: layout.preamble.iter().map(|row| row.text.clone()).collect(),
            separator: layout.separator,
            width: layout.labels.len(),
        }
    }

    pub fn has_in_preamble(&self, text: &str) -> bool {
        self.preamble.iter().any(|line| line.trim() == text.trim())
    }

    pub fn classify(&self, text: &str) -> Text {
        let cells = heading::cells(text, self.separator, self.width);
        let is_same = |row: &Vec<String>| {
            row.len() == cells.len() && row.iter().zip(&cells).all(|(a, b)| says_the_same(a, b))
        };
        let is_wide = cells.len() >= self.width.min(2);
        let is_names = cells.iter().any(|cell| heading::is_telling(cell));
        match self.heading.iter().position(is_same) {
            Some(0) => Text::SameNames,
            Some(_) => Text::Remark,
            None if self.has_in_preamble(text) => Text::Remark,
            None if is_wide && (is_names || heading::has_unit(&cells)) => Text::OtherHeading,
            None => Text::Remark,
        }
    }
}

fn says_the_same(a: &str, b: &str) -> bool {
    let (a, b) = (Label::new(a, ""), Label::new(b, ""));
    is_same_unit(&a.unit, &b.unit) && key(&a.name) == key(&b.name)
}

/// More than one where a single column is saved with a blank line after every row.
pub fn lines_per_row(layout: &Layout) -> u64 {
    let steps = layout.sample.windows(2).map(|pair| pair[1].line - pair[0].line);
    steps.min().filter(|_| layout.labels.len() == 1 && layout.sample.len() > 2).unwrap_or(1)
}
