//! From a table's names and rows to channels: roles, units, times, tags and sensors.
//!
//! It is the same for text and for typed files. Each gives a [`Head`], from which all is decided,
//! and a [`Cursor`] for each pass over its rows.

mod axis;
mod cursor;
mod feed;
mod fraction;
mod head;
mod long_form;
pub mod number;
mod rows;
mod segment;
mod spelling;
mod tags;
mod time_columns;

pub use cursor::{CUT_OFF, Cursor, Expected, Grammar, Step};
pub use head::{Head, Header};
pub use segment::Segment;

use std::cell::OnceCell;

use super::names::Certainty;
use super::options::Meaning;
use super::{Column, ImportOptions, Opened, Result, Timing, Warnings, columns};
use crate::files::layout::SIMULATED;
use axis::{Axis, Reading};
use long_form::Sensors;
use number::is_text;
use rows::{Output, Rows};
use tags::Tags;

/// One file's table, over all passes.
pub struct Table {
    pub options: ImportOptions,
    /// Found in the first pass, and kept for the others.
    sensors: OnceCell<Option<Sensors>>,
}

impl Table {
    pub fn new(options: ImportOptions) -> Self {
        Self { options, sensors: OnceCell::new() }
    }

    pub fn columns(&self, head: &Head, header: &Header) -> Result<Vec<Column>> {
        let mut labels = head.labels.clone();
        long_form::name_bare_pair(head, &mut labels);
        let mut columns = columns::interpret(labels, &self.options)?;
        for (index, column) in columns.iter_mut().enumerate() {
            let is_bookkeeping = header.bookkeeping.contains(&index) || column.label.is_counter();
            if is_bookkeeping && column.certainty != Certainty::Flag {
                column.meaning = Meaning::Skip;
            }
        }
        tags::recognise(head, &mut columns);
        for (index, counts) in &header.counts_per_unit {
            columns[*index].scale /= counts;
        }
        Ok(columns)
    }

    /// `start` begins a pass over the rows.
    pub fn open<C: Cursor>(
        &self,
        (head, header): (&Head, &Header),
        mut columns: Vec<Column>,
        warnings: &mut Warnings,
        start: impl Fn(Grammar) -> Result<C>,
    ) -> Result<Opened> {
        let options = &self.options;
        let (axes, axis_of) = time_columns::choose(head, header, &mut columns, options, warnings)?;
        let unreadable_time =
            time_columns::unreadable(head, &columns).filter(|_| !options.as_table);
        let mut grammar = Grammar::new(&columns, axes[0].time_column(), head, options);
        if self.sensors.get().is_none() {
            // Faults are reported when the rows are read for their values.
            let lenient = Grammar { skip_unreadable: true, ..grammar.clone() };
            let candidate =
                long_form::candidate(head, &columns).filter(|_| grammar.time_column.is_some());
            let found = candidate.map(|it| Sensors::find(it, &columns, start(lenient)?));
            let found = found.transpose()?.flatten();
            self.sensors.get_or_init(|| found);
        }
        let sensors = self.sensors.get().cloned().flatten();
        if let Some(sensors) = &sensors {
            columns[sensors.column].meaning = Meaning::Skip;
        }
        for (index, column) in columns.iter_mut().enumerate() {
            grammar.expected[index] = expect(head, index, column, warnings);
        }
        axes.iter().flat_map(Axis::numbers).for_each(|it| grammar.expected[it] = Expected::Number);
        let outputs = outputs(&mut columns, &axis_of, sensors.as_ref(), options, warnings)?;
        let timing = match axes[0].reading {
            Reading::Lines => Timing::Missing,
            _ => Timing::Samples,
        };
        let tags = Tags::new(&columns, options.is_plan);
        let rows = Rows::new(start(grammar)?, axes, outputs, sensors, tags, header);
        let mut opened =
            Opened { timing, unreadable_time, ..Opened::new(header.format, rows, columns) };
        opened.info.simulated =
            (0..head.labels.len()).any(|it| says_simulated(head, it) == Some(true));
        Ok(opened)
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
fn says_simulated(head: &Head, column: usize) -> Option<bool> {
    let first = head.rows.first()?.get(column)?;
    let flag =
        first.to_lowercase().parse().ok().filter(|_| head.labels[column].name == "simulated");
    flag.or((first == SIMULATED).then_some(true))
}

/// Sets a column of text aside.
fn expect(head: &Head, index: usize, column: &mut Column, warnings: &mut Warnings) -> Expected {
    let cells = head.column(index);
    let (filled, texts) = (cells.clone().count(), cells.clone().filter(|it| is_text(it)).count());
    match column.meaning {
        Meaning::Time | Meaning::Skip | Meaning::Tag(_) => Expected::Anything,
        Meaning::Plain if filled == 0 => Expected::Unknown,
        Meaning::Plain if texts * 2 > filled => {
            if says_simulated(head, index).is_none() {
                warnings.add(format!("`{}` holds text: left out", column.label.name));
            }
            column.meaning = Meaning::Skip;
            Expected::Anything
        }
        _ => Expected::Number,
    }
}
