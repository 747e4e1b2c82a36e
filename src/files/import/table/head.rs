//! What is known of a table before its rows are read through.

use super::Segment;
use super::number::{Cell, with_unit};
use crate::files::import::names::Label;
use crate::files::import::options::Decimal;

pub struct Head {
    /// Blank where the file names none.
    pub labels: Vec<Label>,
    /// The first rows, as a person would see them.
    pub rows: Vec<Vec<String>>,
    pub first_line: u64,
    pub decimal: Option<Decimal>,
}

/// What is known from outside the table.
#[derive(Default)]
pub struct Header {
    pub format: &'static str,
    pub rate_hz: Option<f64>,
    /// LabVIEW's first.
    pub segment: Option<Segment>,
    /// A column that counts samples, including lost ones.
    pub sequence: Option<usize>,
    /// Columns that are neither measurements nor the time.
    pub bookkeeping: Vec<usize>,
    /// Columns in counts, with the counts to one unit.
    pub counts_per_unit: Vec<(usize, f64)>,
    pub claimed_rows: Option<f64>,
}

impl Head {
    pub const MOST_ROWS: usize = 500;

    /// A column whose cells are such as `12.5 N` takes their unit, if it has none.
    pub fn with_units_of_cells(mut self) -> Self {
        for column in 0..self.labels.len() {
            let unit =
                self.column(column).next().and_then(with_unit).map(|(_, unit)| unit.to_owned());
            if let Some(unit) = unit.filter(|_| self.labels[column].unit.is_empty()) {
                self.labels[column].unit = unit;
            }
        }
        self
    }

    pub fn has_heading(&self) -> bool {
        self.labels.iter().any(|label| *label != Label::default())
    }

    /// The cells that are filled.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let cells = self.rows.iter().filter_map(move |row| row.get(column));
        cells.map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// A column with neither name nor values parts two tables.
    pub fn is_spacer(&self, column: usize) -> bool {
        self.has_heading()
            && self.labels[column] == Label::default()
            && self.column(column).next().is_none()
    }

    pub fn numbers(&self, column: usize) -> Vec<f64> {
        let read = |cell| with_unit(cell).map_or_else(|| Cell::read(cell), |(number, _)| number);
        self.column(column).filter_map(|cell| read(cell).value(self.decimal)).collect()
    }
}
