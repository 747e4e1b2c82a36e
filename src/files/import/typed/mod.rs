//! Formats whose columns have names and types of their own. Nothing stands around their table, and
//! its rows count from 1.

mod cursor;
pub mod fields;
pub mod json;
pub mod matlab;
pub mod parquet;
pub mod records;
pub mod values;
mod vectors;

use std::rc::Rc;

use super::names::{Label, is_unit};
use super::panics::unless_it_panics;
use super::table::number::decimal_mark;
use super::table::{Head, Header, Table};
use super::{FileError, ImportOptions, Opener, Result};
use cursor::TypedRows;
use values::Chunk;

pub type Chunks = Box<dyn Iterator<Item = Result<Chunk>> + Send>;

pub struct Columns {
    pub labels: Vec<Label>,
    /// What the file gives beside its table.
    pub rate_hz: Option<f64>,
    /// Starts a pass.
    pub chunks: Box<dyn Fn() -> Chunks>,
}

pub fn opener(
    format: &'static str,
    options: &ImportOptions,
    read: impl FnOnce() -> Result<Columns>,
) -> Result<Opener> {
    let source = unless_it_panics(read)?;
    let (head, table) = (source.head(options)?, Table::new(options.clone()));
    let header = Header { format, rate_hz: source.rate_hz, ..Header::default() };
    Ok(Rc::new(move |warnings| {
        let columns = table.columns(&head, &header)?;
        let start = |grammar| Ok(TypedRows::new((source.chunks)(), grammar));
        table.open((&head, &header), columns, warnings, start)
    }))
}

impl Columns {
    fn head(&self, options: &ImportOptions) -> Result<Head> {
        let (mut labels, mut rows, mut chunks) = (self.labels.clone(), Vec::new(), (self.chunks)());
        let mut seen = 0;
        while seen < Head::MOST_ROWS
            && let Some(chunk) = chunks.next().transpose()?
        {
            for row in 0..chunk.rows.min(Head::MOST_ROWS - seen) {
                let cells = Vec::from_iter((0..labels.len()).map(|it| chunk.cell(row, it).shown()));
                if options.is_plan || !chunk.is_words(row) {
                    rows.push(cells);
                } else if rows.is_empty() && cells.iter().any(|cell| is_unit(cell)) {
                    let bare =
                        labels.iter_mut().zip(&cells).filter(|(label, _)| label.unit.is_empty());
                    bare.for_each(|(label, unit)| *label = Label::new(&label.name, unit));
                }
            }
            seen += chunk.rows;
        }
        if rows.is_empty() || labels.is_empty() {
            return Err(FileError::new("it holds no samples: there is no row of numbers"));
        }
        let cells = (1..).zip(&rows).flat_map(|(line, row)| row.iter().map(move |it| (line, it)));
        let decimal = options.decimal.or(decimal_mark(cells, false)?);
        Ok(Head { labels, rows, first_line: 1, decimal }.with_units_of_cells())
    }
}
