//! Delimited text, including the forms that instruments write.
//!
//! The first lines decide the [`Layout`]; then a [`RowParser`] goes through the rest.

mod between_rows;
mod cursor;
mod dialect;
mod heading;
mod layout;
mod lines;
mod plain;
mod row;
mod sample;
mod side_tables;
#[cfg(test)]
mod tests;
mod totals;
mod vendor;
pub mod workbook;

use std::rc::Rc;

use super::table::Table;
use super::{ImportOptions, Input, Opened, Opener, Result, Warnings};
use cursor::TextRows;
use layout::Layout;
use lines::Lines;
use row::RowParser;

/// `format` is that of a file which the text was made from.
pub fn opener(format: Option<&'static str>, input: Input, options: ImportOptions) -> Opener {
    let table = Table::new(options);
    Rc::new(move |warnings| open(format, &input, &table, warnings))
}

fn open(
    format: Option<&'static str>,
    input: &Input,
    table: &Table,
    warnings: &mut Warnings,
) -> Result<Opened> {
    let encoding = input.encoding(&table.options, warnings)?;
    let mut layout = Layout::find(Lines::new(input, encoding), &table.options, warnings)?;
    let mut header = vendor::read(&mut layout, warnings);
    header.format = format.unwrap_or(header.format);
    let (head, names_line) = (layout.head(), layout.heading.first().map(|row| row.line));
    let mut columns =
        table.columns(&head, &header).map_err(|error| error.or_on_line(names_line))?;
    if names_line.is_none() {
        warnings
            .add("no line names the columns; give --column 2=thrust and so on, or --header-line");
    }
    side_tables::set_aside(&head, &mut columns, warnings);
    table.open((&head, &header), columns, warnings, |grammar| {
        Ok(TextRows::new(Lines::new(input, encoding), RowParser::new(&layout, &header, grammar)))
    })
}
