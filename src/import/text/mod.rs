//! Delimited text, including the forms that instruments write.
//!
//! The first lines decide the [`Layout`]; then [`Rows`] streams the rest.

mod axis;
mod between_rows;
mod dialect;
mod feed;
mod fraction;
mod heading;
mod labview;
mod layout;
mod lines;
mod long_form;
mod number;
mod plain;
mod row;
mod rows;
mod sample;
mod short_rows;
mod side_tables;
mod spelling;
mod tags;
#[cfg(test)]
mod tests;
mod time_columns;
mod totals;
mod vendor;

pub use dialect::is_value;

use std::cell::OnceCell;

use super::names::Certainty;
use super::options::Meaning;
use super::{Column, ImportOptions, Input, Opened, Result, Timing, Warnings, columns};
use crate::export::SIMULATED;
use axis::{Axis, Reading};
use layout::Layout;
use lines::Lines;
use long_form::Sensors;
use row::{Expected, RowParser};
use rows::{Output, Rows};
use sample::is_text;
use tags::Tags;
use vendor::Header;

/// Who laid the text out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A person or a logger, so that anything may stand around the table.
    Saved,
    /// We did, from named values. The heading is line 0, and every column is data.
    Records,
}

pub struct Text {
    input: Input,
    options: ImportOptions,
    origin: Origin,
    stated_rate_hz: Option<f64>,
    /// Found in the first pass, and kept for the others.
    sensors: OnceCell<Option<Sensors>>,
}

impl Text {
    pub fn new(input: Input, options: ImportOptions, origin: Origin) -> Self {
        Self { input, options, origin, stated_rate_hz: None, sensors: OnceCell::new() }
    }

    pub fn with_stated_rate(self, stated_rate_hz: Option<f64>) -> Self {
        Self { stated_rate_hz, ..self }
    }

    pub fn open(&self, warnings: &mut Warnings) -> Result<Opened> {
        let options = &self.options;
        let encoding = self.input.encoding(options, warnings)?;
        let lines = || {
            Lines::new(&self.input, encoding).numbered_from((self.origin == Origin::Saved).into())
        };
        let mut layout = Layout::find(lines(), options, warnings)?;
        let mut header = vendor::read(&mut layout, warnings);
        header.rate_hz = header.rate_hz.or(self.stated_rate_hz);
        let mut columns = self.columns(&layout, &header, warnings)?;
        let (axes, axis_of) =
            time_columns::choose(&layout, &header, &mut columns, options, warnings)?;
        let unreadable_time =
            time_columns::unreadable(&layout, &columns).filter(|_| !options.as_table);
        let time_column = axes[0].time_column();
        let parser = |columns: &[Column], expected| {
            RowParser::new(&layout, &header, columns, expected, time_column, options)
        };
        if self.sensors.get().is_none() {
            let candidate =
                long_form::candidate(&layout, &columns).filter(|_| time_column.is_some());
            let scan = |it| {
                Sensors::find(
                    it,
                    &columns,
                    lines(),
                    parser(&columns, vec![Expected::Anything; columns.len()]),
                )
            };
            let found = candidate.map(scan).transpose()?.flatten();
            self.sensors.get_or_init(|| found);
        }
        let sensors = self.sensors.get().cloned().flatten();
        if let Some(sensors) = &sensors {
            columns[sensors.column].meaning = Meaning::Skip;
        }
        let expect = |(index, column)| expect(&layout, index, column, warnings);
        let mut expected: Vec<_> = columns.iter_mut().enumerate().map(expect).collect();
        axes.iter().flat_map(Axis::numbers).for_each(|column| expected[column] = Expected::Number);
        let parser = parser(&columns, expected);
        let outputs = outputs(&mut columns, &axis_of, sensors.as_ref(), options, warnings)?;
        let timing = match axes[0].reading {
            Reading::Lines => Timing::Missing,
            _ => Timing::Samples,
        };
        let format = header.format;
        let rows = Rows::new(lines(), parser, axes, outputs, sensors, Tags::new(&columns), header);
        let mut opened = Opened { timing, unreadable_time, ..Opened::new(format, rows, columns) };
        opened.info.simulated =
            (0..layout.labels.len()).any(|it| says_simulated(&layout, it) == Some(true));
        Ok(opened)
    }

    fn columns(
        &self,
        layout: &Layout,
        header: &Header,
        warnings: &mut Warnings,
    ) -> Result<Vec<Column>> {
        let names_line = layout.heading.first().map(|row| row.line).filter(|line| *line > 0);
        let mut columns = columns::interpret(layout.labels.clone(), &self.options)
            .map_err(|error| error.or_on_line(names_line))?;
        if !layout.has_heading() {
            warnings.add(
                "no line names the columns; give --column 2=thrust and so on, or --header-line",
            );
        }
        for (index, column) in columns.iter_mut().enumerate() {
            let is_bookkeeping = header.bookkeeping.contains(&index) || column.label.is_counter();
            if is_bookkeeping && column.certainty != Certainty::Flag {
                column.meaning = Meaning::Skip;
            }
        }
        tags::recognise(layout, &mut columns);
        for (index, counts) in &header.counts_per_unit {
            columns[*index].scale /= counts;
        }
        if self.origin == Origin::Saved {
            side_tables::set_aside(layout, &mut columns, warnings);
        }
        Ok(columns)
    }
}

/// A channel for each column of values, or for each of its sensors.
fn outputs(
    columns: &mut Vec<Column>,
    axis_of: &[usize],
    sensors: Option<&Sensors>,
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<Vec<Output>> {
    let feed = feed::relabel_per_minute(columns, axis_of, warnings);
    let mut origins: Vec<_> = (0..columns.len()).map(|column| (column, None)).collect();
    if let Some(sensors) = sensors {
        let parts = sensors.spread(columns, options, warnings)?.into_iter();
        origins
            .extend(parts.map(|(column, sensor)| (column, Some((sensors.column, sensor as f64)))));
    }
    let mut outputs = Vec::new();
    for (described, (column, sensor)) in columns.iter().zip(origins) {
        if matches!(described.meaning, Meaning::Role(_) | Meaning::Plain) {
            let (channel, conversion) = described.channel(columns, warnings)?;
            let speed = feed.filter(|(feed, _)| *feed == column).map(|(_, speed)| speed);
            let axis = axis_of[column];
            outputs.push(Output {
                column,
                axis,
                channel,
                conversion,
                speed,
                sensor,
                reached: None,
            });
        }
    }
    Ok(outputs)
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
        Meaning::Time | Meaning::Skip | Meaning::Tag(_) => Expected::Anything,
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
