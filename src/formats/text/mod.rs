//! Delimited text, including the forms that instruments write.
//!
//! The first lines decide the [`Layout`]; then [`Rows`] streams the rest.

mod axis;
mod clock;
mod dialect;
mod feed;
mod heading;
mod interlude;
mod layout;
mod lines;
mod number;
mod plain;
mod row;
mod rows;
mod spelling;
mod stamp;
#[cfg(test)]
mod tests;
mod vendor;

pub use dialect::is_value;

use super::names::Certainty;
use super::options::Meaning;
use super::{Column, ImportOptions, Input, Opened, Result, Timing, Warnings, columns};
use crate::signal::Block;
use axis::Axis;
use layout::{Layout, is_text};
use lines::Lines;
use row::{Expected, RowParser};
use rows::{Output, Rows};

const ENCODING_BYTES: usize = 64 << 10;
/// The cell that marks every row of an export of simulated data.
pub const SIMULATED: &str = "SIMULATED";

pub fn open(input: &Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Opened> {
    let head = input.head(ENCODING_BYTES)?;
    let encoding = options.encoding.unwrap_or_else(|| lines::guess_encoding(&head, warnings));
    let mut layout = Layout::find(Lines::new(input, encoding), options, warnings)?;
    let header = vendor::read(&mut layout, warnings);
    let names_line = layout.heading.first().map(|row| row.line);
    let mut columns = columns::interpret(layout.labels.clone(), options)
        .map_err(|error| error.or_on_line(names_line))?;
    if !layout.has_heading() {
        warnings
            .add("no line names the columns; give --column 2=thrust and so on, or --header-line");
    }
    for (index, column) in columns.iter_mut().enumerate() {
        let is_bookkeeping = header.bookkeeping.contains(&index) || column.label.is_counter();
        if is_bookkeeping && column.certainty != Certainty::Flag {
            column.meaning = Meaning::Skip;
        }
    }
    for (index, counts) in &header.counts_per_unit {
        columns[*index].scale /= counts;
    }
    let (axes, axis_of) = axis::choose(&layout, &header, &mut columns, options, warnings)?;
    let mut expected: Vec<_> = columns
        .iter_mut()
        .enumerate()
        .map(|(index, it)| expect(&layout, index, it, warnings))
        .collect();
    for axis in &axes {
        if let Axis::Numbers { column, .. } | Axis::Sequence { column, .. } = axis {
            expected[*column] = Expected::Number;
        }
    }
    let parser = RowParser::new(&layout, &header, &columns, expected, options);
    let feed = feed::relabel_per_minute(&mut columns, &axis_of, warnings);
    let mut outputs = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        if matches!(column.meaning, Meaning::Role(_) | Meaning::Plain) {
            let (channel, conversion) = column.channel(&columns, warnings)?;
            let block = Block::new(channel);
            let speed = feed.filter(|(feed, _)| *feed == index).map(|(_, speed)| speed);
            outputs.push(Output { column: index, axis: axis_of[index], conversion, speed, block });
        }
    }
    let timing = if matches!(axes[0], Axis::Lines) { Timing::Missing } else { Timing::Samples };
    let rows = Rows::new(Lines::new(input, encoding), parser, axes, outputs, header.claimed_rows);
    let mut opened = Opened { timing, ..Opened::new(header.format, rows, columns) };
    opened.info.simulated =
        (0..layout.labels.len()).any(|it| says_simulated(&layout, it) == Some(true));
    Ok(opened)
}

/// `None` unless this is the column in which our exports label their data.
fn says_simulated(layout: &Layout, column: usize) -> Option<bool> {
    let first = layout.sample[0].cell(column);
    let flag =
        first.to_lowercase().parse().ok().filter(|_| layout.labels[column].name == "simulated");
    flag.or((first == SIMULATED).then_some(true))
}

/// Sets a column of text aside.
fn expect(layout: &Layout, index: usize, column: &mut Column, warnings: &mut Warnings) -> Expected {
    let cells = layout.column(index);
    let (filled, texts) = (cells.clone().count(), cells.clone().filter(|it| is_text(it)).count());
    match column.meaning {
        Meaning::Time | Meaning::Skip => Expected::Anything,
        Meaning::Plain if filled == 0 => Expected::Unknown,
        Meaning::Plain if texts * 2 > filled => {
            if says_simulated(layout, index).is_none() {
                warnings.add(format!("`{}` holds text: left out", column.label.name));
            }
            column.meaning = Meaning::Skip;
            Expected::Anything
        }
        _ => Expected::Number,
    }
}
