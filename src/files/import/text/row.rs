//! One line of a table, read carefully: whatever is not a row of plain numbers comes here.

use std::ops::Range;

use super::between_rows::{self, BetweenRows, Text, Top};
use super::layout::Layout;
use super::lines::Line;
use super::plain::Plain;
use super::{dialect, totals};
use crate::files::import::error::excerpt;
use crate::files::import::options::{Decimal, Separator};
use crate::files::import::table::number::{Cell, is_text, is_value};
use crate::files::import::table::{CUT_OFF, Expected, Grammar, Header};
use crate::files::import::{Result, Warnings};

/// This many rows must show how a column's numbers are written before a shorter one is doubted.
const ROWS_TO_DOUBT: usize = 10;

pub struct RowParser {
    /// The row's numbers, NaN where it has none.
    pub values: Vec<f64>,
    /// What has stood since the last row.
    pub between: BetweenRows,
    pub lines_per_row: u64,
    pub grammar: Grammar,
    top: Top,
    text: String,
    cells: Vec<Range<usize>>,
    padded_width: usize,
    first_line: u64,
    separator: Separator,
    joins_fractions: bool,
    /// The cells up to the last column of numbers, and the fewest decimals seen in that column.
    shortest_row: (usize, usize),
    /// `Some` for LabVIEW, whose header may come again: whether this is such a header.
    in_segment_header: Option<bool>,
}

impl RowParser {
    pub fn new(layout: &Layout, header: &Header, grammar: Grammar) -> Self {
        let needed =
            grammar.expected.iter().rposition(|it| *it == Expected::Number).map_or(0, |it| it + 1);
        let rows = layout.sample.iter().filter(|row| row.is_ended);
        let lasts = rows.map(|row| row.cell(needed.saturating_sub(1))).filter(|it| is_value(it));
        let is_telling = lasts.clone().count() >= ROWS_TO_DOUBT
            && lasts.clone().count() + 1 >= layout.sample.len();
        // Where blank cells at the end are left off as a rule, a short row is no sign of harm.
        let short = layout.sample.iter().filter(|row| row.is_ended && row.cells.len() < needed);
        let is_ragged = short.count() > 1 || grammar.id_column.is_some();
        let fewest_decimals = lasts.map(decimals).min().filter(|_| is_telling).unwrap_or(0);
        Self {
            values: vec![f64::NAN; grammar.labels.len()],
            between: BetweenRows::before_first_row(layout),
            lines_per_row: between_rows::lines_per_row(layout),
            top: Top::new(layout),
            text: String::new(),
            cells: Vec::new(),
            padded_width: layout.padded_width,
            first_line: layout.sample[0].line,
            separator: layout.separator,
            joins_fractions: layout.joins_fractions,
            shortest_row: if is_ragged { (0, 0) } else { (needed, fewest_decimals) },
            in_segment_header: header.segment.as_ref().map(|_| false),
            grammar,
        }
    }

    /// The fast path, if it can be trusted from this line on.
    pub fn plain_from(&self, line: u64) -> Option<Plain> {
        let mark = if self.grammar.decimal == Some(Decimal::Comma) { b',' } else { b'.' };
        let separator = self.separator as u8;
        let is_routine = line >= self.first_line && self.between == BetweenRows::default();
        (is_routine && mark != separator).then_some(Plain { separator, mark })
    }

    /// Whether the line is a row of the table, whose numbers are then in `values`.
    pub fn read(&mut self, line: &Line, warnings: &mut Warnings) -> Result<bool> {
        if line.number < self.first_line {
            return Ok(false);
        }
        self.text.clear();
        self.text += &String::from_utf8_lossy(line.bytes);
        dialect::split(&self.text, self.separator, &mut self.cells);
        if self.is_segment_header(line.number)
            || !self.is_row(line.number, warnings)
            || self.is_footer(line.number, warnings)
        {
            return Ok(false);
        }
        if let Some((line, problem)) = self.between.footer.take() {
            self.grammar.unreadable(line, &problem, warnings)?;
        }
        self.between.check_heading()?;
        match self.read_cells(line, warnings) {
            Ok(()) if line.is_ended || !self.looks_cut() => return Ok(true),
            Err(problem) if line.is_ended || line.number == self.first_line => {
                self.grammar.unreadable(line.number, &problem, warnings)?;
            }
            _ => warnings.on_line(line.number, CUT_OFF),
        }
        Ok(false)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &self.text[cell.clone()])
    }

    fn is_segment_header(&mut self, line: u64) -> bool {
        if !self.in_segment_header.is_some_and(|is_inside| is_inside || self.cell(0) == "Channels")
        {
            return false;
        }
        self.in_segment_header = Some(self.cell(0) != "X_Value");
        let kind = match self.cell(0) {
            "Y_Unit_Label" if !self.top.has_in_preamble(&self.text) => Text::OtherHeading,
            _ => Text::Remark,
        };
        self.between.add_text(line, kind);
        self.between.repeats_heading = true;
        let cells: Vec<_> = self.cells.iter().map(|cell| &self.text[cell.clone()]).collect();
        self.between.segment.get_or_insert_default().read_line(&cells);
        true
    }

    /// Totals may stand anywhere. Other words in place of a time pass only below the last row.
    fn is_footer(&mut self, line: u64, warnings: &mut Warnings) -> bool {
        let time = self.grammar.time_column.map_or("", |column| self.cell(column));
        let is_words = time.starts_with(char::is_alphabetic) && is_text(time);
        let first = (0..self.values.len()).map(|it| self.cell(it)).find(|it| !it.is_empty());
        let is_total = (is_words || time.is_empty())
            && first.is_some_and(totals::is_label)
            && line > self.first_line;
        let problem = is_words.then(|| format!("{} is not a time; correct it", excerpt(time)));
        if std::mem::take(&mut self.between.announces_totals) || is_total {
            warnings.on_line(line, "a row of totals: left out");
        } else if let Some(problem) = problem {
            warnings.on_line(line, "a row with words for its time: left out");
            self.between.footer.get_or_insert((line, problem));
        } else {
            return false;
        }
        true
    }

    fn is_row(&mut self, line: u64, warnings: &mut Warnings) -> bool {
        let mut filled = self
            .cells
            .iter()
            .map(|it| &self.text[it.clone()])
            .filter(|it| !it.is_empty())
            .peekable();
        if filled.peek().is_none() {
            if self.cells.len().max(1) >= self.values.len() {
                self.between.add_blank(line);
            }
            return false;
        }
        // In a plan, a rule such as `---` would otherwise be a hole.
        let counts_marks = self.grammar.id_column.is_none();
        let is_data = |cell| is_value(cell) || counts_marks && Cell::read(cell) != Cell::Text;
        let is_id =
            |cell: &str| could_be_id(cell) && matches!(self.top.classify(&self.text), Text::Remark);
        let has_id = || self.grammar.id_column.is_some_and(|column| is_id(self.cell(column)));
        let is_row = !self.text.starts_with("# ") && (filled.clone().any(is_data) || has_id());
        if !is_row {
            let kind = self.top.classify(&self.text);
            let is_totals = !matches!(kind, Text::SameNames) && filled.all(totals::is_label);
            self.between.announces_totals = is_totals;
            self.between.add_text(line, if is_totals { Text::Remark } else { kind });
            warnings.on_line(line, "text among the rows: left out");
        }
        is_row
    }

    /// A number right after the last column may instead have been pushed there by a stray separator.
    fn has_side_note(&self) -> bool {
        let next = self.cell(self.values.len());
        self.separator != Separator::Space
            && (!is_value(next) || self.cells.len() <= self.padded_width)
    }

    fn looks_cut(&self) -> bool {
        let last = self.cell(self.cells.len().saturating_sub(1));
        (self.cells.len(), decimals(last)) < self.shortest_row
    }

    fn read_cells(
        &mut self,
        line: &Line,
        warnings: &mut Warnings,
    ) -> std::result::Result<(), String> {
        let width = self.values.len();
        let written =
            self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if self.joins_fractions && written <= 2 * width {
            self.cells.truncate(written);
            if !dialect::join_fractions(&self.text, &mut self.cells, width) {
                return Err("commas divide both cells and decimals, and here it is unclear which \
                            do; save the file with semicolons, give --decimal point if there \
                            are no fractions"
                    .to_owned());
            }
        } else if written > width && self.has_side_note() {
            warnings.on_line(line.number, "notes beside the table: left out");
        } else if written > width || written < width && self.separator == Separator::Space {
            return Err(format!(
                "{written} cells stand under {width} columns; correct the line, check --separator \
                 and --header-line"
            ));
        }
        if line.is_ended && self.cells.len() < self.shortest_row.0 {
            warnings.on_line(line.number, "the row is short: its last cells are taken as blank");
        }
        for column in 0..width {
            self.values[column] =
                match self.grammar.number(column, self.cell(column), line.number, warnings) {
                    Err(_) if self.grammar.skip_unreadable && line.is_ended => {
                        warnings.on_line(line.number, "what could not be read is left out");
                        f64::NAN
                    }
                    number => number?,
                };
        }
        Ok(())
    }
}

/// Alone in its row, where it may as well be a remark.
fn could_be_id(cell: &str) -> bool {
    let is_prose = cell.split_whitespace().count() > 3 || cell.ends_with(['.', ':']);
    cell.contains(char::is_alphanumeric) && !is_prose && !totals::is_label(cell)
}

fn decimals(cell: &str) -> usize {
    cell.rsplit_once(['.', ','])
        .filter(|_| Cell::read(cell).is_number())
        .map_or(0, |(_, rest)| rest.len())
}
