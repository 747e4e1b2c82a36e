//! Finds the table in the first lines of a text: its separator, heading and first row.

use std::cmp::Reverse;

use super::dialect::{self, cells_of, is_value};
use super::lines::Lines;
use super::number::{Cell, with_unit};
use crate::formats::error::excerpt;
use crate::formats::names::{Label, is_unit};
use crate::formats::options::{Decimal, Separator};
use crate::formats::{FileError, ImportOptions, Result, Warnings, limits};

const HEAD_LINES: usize = 500;
const HEAD_BYTES: usize = 256 << 10;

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

    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn values(&self) -> usize {
        if is_remark(&self.text) { 0 } else { self.cells.iter().filter(|it| is_value(it)).count() }
    }
}

/// A comment, or a line such as `Sample rate: 10`, whose numbers are no samples.
fn is_remark(line: &str) -> bool {
    let is_key = |(key, _): (&str, _)| key.chars().all(|c| c.is_alphabetic() || c == ' ');
    line.starts_with("# ") || line.split_once(':').is_some_and(is_key)
}

pub fn is_text(cell: &str) -> bool {
    Cell::read(cell) == Cell::Text && !is_value(cell)
}

pub struct Layout {
    pub separator: Separator,
    pub decimal: Option<Decimal>,
    /// Whether the comma is both separator and decimal mark.
    pub joins_fractions: bool,
    /// What stands above the heading.
    pub preamble: Vec<Row>,
    pub labels: Vec<Label>,
    pub has_heading: bool,
    /// The table's first rows; never empty.
    pub sample: Vec<Row>,
}

impl Layout {
    pub fn find(
        mut lines: Lines,
        options: &ImportOptions,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (mut rows, separator) = read_head(&mut lines, options)?;
        let (heading, first) = match options.header_line {
            Some(line) => heading_at(&rows, line),
            None => find_heading(&rows),
        };
        let sample = rows.split_off(first);
        if sample.iter().all(|row| row.values() == 0) {
            return Err(FileError::new("it holds no samples: there is no row of numbers"));
        }
        let labels = heading.map_or_else(Vec::new, |at| labels(&rows, at, separator, &sample));
        rows.truncate(heading.unwrap_or(first));
        let has_heading = heading.is_some();
        let decimal = options.decimal;
        let mut layout = Self {
            separator,
            decimal,
            joins_fractions: false,
            preamble: rows,
            labels,
            has_heading,
            sample,
        };
        layout.fit_width(warnings);
        if layout.decimal.is_none() {
            layout.decimal = layout.find_decimal()?;
        }
        layout.take_units_from_cells();
        Ok(layout)
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
    }

    pub fn numbers(&self, column: usize) -> Vec<f64> {
        let read = |cell| with_unit(cell).map_or_else(|| Cell::read(cell), |(number, _)| number);
        self.column(column).filter_map(|cell| read(cell).value(self.decimal)).collect()
    }

    /// Rows wider than the heading have decimal commas, or else columns without names.
    fn fit_width(&mut self, warnings: &mut Warnings) {
        let mut widths: Vec<_> = self.sample.iter().map(Row::width).collect();
        widths.sort_unstable();
        let usual = widths[widths.len() / 2];
        let is_plain =
            |row: &Row| !row.cells.iter().any(|it| it.contains('.') && Cell::read(it).is_number());
        let could_join = self.separator == Separator::Comma
            && self.decimal != Some(Decimal::Point)
            && self.sample.iter().all(is_plain);
        if could_join && !self.has_heading && self.decimal.is_some() {
            self.labels.resize(usual.div_ceil(2), Label::default());
        }
        let named = self.labels.len();
        self.joins_fractions = could_join && (named + 1..=2 * named).contains(&usual);
        if !self.joins_fractions {
            if self.has_heading && usual > named {
                warnings.add(format!(
                    "rows have {usual} cells, and the heading names the first {named}"
                ));
            }
            return self.labels.resize(named.max(usual), Label::default());
        }
        if self.decimal.replace(Decimal::Comma).is_none() {
            warnings.add("commas are read as both separator and decimal mark (--decimal)");
        }
        for row in self.sample.iter_mut().filter(|row| row.cells.len() <= 2 * named + 1) {
            let mut cells = Vec::new();
            dialect::split(&row.text, Separator::Comma, &mut cells);
            cells.truncate(row.width());
            dialect::join_fractions(&row.text, &mut cells, named);
            row.cells = cells.into_iter().map(|cell| row.text[cell].to_owned()).collect();
        }
    }

    fn find_decimal(&self) -> Result<Option<Decimal>> {
        let cells =
            self.sample.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
        let (mut proven, mut doubtful) = (Vec::new(), None);
        for (line, text) in cells {
            match with_unit(text).map_or_else(|| Cell::read(text), |(number, _)| number) {
                Cell::Number(_, Some(mark)) if !proven.contains(&mark) => proven.push(mark),
                Cell::Either(_, mark) => doubtful = doubtful.or(Some((line, text, mark))),
                _ => {}
            }
        }
        // Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        match (proven.as_slice(), doubtful.filter(|_| self.separator == Separator::Semicolon)) {
            ([mark], _) => Ok(Some(*mark)),
            ([], Some((.., Decimal::Comma))) => Ok(Some(Decimal::Comma)),
            ([], Some((line, text, _))) => Err(FileError::on_line(line, unclear_number(text))),
            _ => Ok(None),
        }
    }

    fn take_units_from_cells(&mut self) {
        for column in 0..self.labels.len() {
            let unit =
                self.column(column).next().and_then(with_unit).map(|(_, unit)| unit.to_owned());
            if let Some(unit) = unit.filter(|_| self.labels[column].unit.is_empty()) {
                self.labels[column].unit = unit;
            }
        }
    }
}

pub fn unclear_number(text: &str) -> String {
    format!(
        "{} may be a fraction or thousands; give --decimal comma or --decimal point",
        excerpt(text)
    )
}

fn read_head(lines: &mut Lines, options: &ImportOptions) -> Result<(Vec<Row>, Separator)> {
    let (mut rows, mut bytes) = (Vec::new(), 0);
    while rows.len() < HEAD_LINES
        && bytes < HEAD_BYTES
        && let Some(line) = lines.next_line()?
    {
        let text = String::from_utf8_lossy(line.bytes).into_owned();
        if line.number >= options.header_line.unwrap_or(0) && !text.trim().is_empty() {
            bytes += text.len();
            rows.push(Row { line: line.number, text, cells: Vec::new(), is_ended: line.is_ended });
        }
    }
    let is_binary = |c: &char| c.is_control() && !"\t\r\n\0".contains(*c);
    if rows.iter().flat_map(|row| row.text.chars()).filter(is_binary).count() > bytes / 20 + 4 {
        return Err(FileError::new("it is in no format that drillscope reads; save it as CSV"));
    }
    let texts = rows.iter().map(|row| row.text.as_str()).filter(|text| !is_remark(text));
    let separator = options.separator.unwrap_or_else(|| dialect::guess_separator(texts));
    for row in &mut rows {
        row.cells = cells_of(&row.text, separator);
        // Enough to be refused, even if half of them are fractions.
        row.cells.truncate(2 * limits::CHANNELS + 1);
    }
    rows.retain(|row| row.width() > 0);
    Ok((rows, separator))
}

/// The heading's index if there is one, and the first row's.
fn heading_at(rows: &[Row], line: u64) -> (Option<usize>, usize) {
    match line {
        0 => (None, 0),
        _ => (Some(0), (1 + usize::from(rows.get(1).is_some_and(is_units))).min(rows.len())),
    }
}

/// The longest run of rows with values shows which columns hold them. The table starts at the first
/// row that fits those columns, and its heading is the nearest full row of text above.
fn find_heading(rows: &[Row]) -> (Option<usize>, usize) {
    if let Some(at) = rows.iter().position(|row| row.cell(0) == "X_Value") {
        return (Some(at), at + 1);
    }
    let counted: Vec<_> = rows.iter().map(Row::values).enumerate().collect();
    let runs = counted.chunk_by(|a, b| (a.1 > 0) == (b.1 > 0));
    let weight =
        |run: &&[(usize, usize)]| run.iter().map(|(_, values)| values * values).sum::<usize>();
    let Some(run) = runs.max_by_key(weight) else { return (None, 0) };
    let body = &rows[run[0].0..][..run.len()];
    let count =
        |column, is: fn(&str) -> bool| body.iter().filter(|row| is(row.cell(column))).count();
    let width = body.iter().map(Row::width).max().unwrap_or(0);
    let numeric: Vec<_> =
        (0..width).filter(|it| count(*it, is_value) > count(*it, is_text)).collect();
    let among =
        |row: &Row, is: fn(&str) -> bool| numeric.iter().filter(|it| is(row.cell(**it))).count();
    let fits = |(at, row): (usize, &Row)| {
        let enough = if at < run[0].0 { numeric.len() / 2 + 1 } else { 1 };
        counted[at].1 > 0 && among(row, is_text) == 0 && among(row, is_value) >= enough
    };
    let first = rows.iter().enumerate().position(fits).unwrap_or(run[0].0);
    let is_full =
        |at: &usize| counted[*at].1 == 0 && among(&rows[*at], is_text) * 2 >= numeric.len().max(1);
    let Some(nearest) = (0..first).rev().find(is_full) else { return (None, first) };
    // Of several full rows in a row, a remark below the names is the narrower.
    let above = (0..=nearest).rev().take_while(is_full).take(2);
    let names = above
        .filter(|at| !is_units(&rows[*at]))
        .min_by_key(|at| Reverse(among(&rows[*at], is_text)));
    let names = names.unwrap_or(nearest);
    let is_last_units = nearest > names && is_units(&rows[nearest]);
    if !is_last_units && rows[nearest + 1..first].first().is_some_and(is_units) {
        return (Some(names), nearest + 2);
    }
    (Some(names), nearest + 1)
}

fn is_units(row: &Row) -> bool {
    let filled = row.cells.iter().filter(|cell| !matches!(cell.as_str(), "" | "-" | "#"));
    let is_one = |cell: &&String| is_unit(cell) || cell.starts_with(['[', '(']);
    row.values() == 0 && filled.clone().filter(is_one).count() * 2 > filled.count()
}

fn labels(rows: &[Row], at: usize, separator: Separator, sample: &[Row]) -> Vec<Label> {
    let cells = |row: &Row| {
        let text = row.text.strip_prefix("# ").unwrap_or(&row.text);
        // Aligned columns may have names of several words.
        let aligned: Vec<_> = text.split("  ").map(str::trim).filter(|it| !it.is_empty()).collect();
        if separator == Separator::Space && aligned.len() == sample[0].width() {
            return aligned.into_iter().map(|name| name.trim_matches('"').to_owned()).collect();
        }
        cells_of(text, separator)
    };
    let units = rows.get(at + 1).filter(|row| is_units(row)).map_or_else(Vec::new, cells);
    let mut names = cells(&rows[at]);
    while names.pop_if(|name| name.is_empty()).is_some() {}
    let units = units.iter().map(String::as_str).chain(std::iter::repeat(""));
    names.iter().zip(units).map(|(name, unit)| Label::new(name, unit)).collect()
}
