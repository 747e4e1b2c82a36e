//! The rows of a table, streamed into blocks.

use super::axis::{Axis, Reading};
use super::feed::Speed;
use super::long_form::Sensors;
use super::tags::Tags;
use super::{CUT_OFF, Cursor, Header, Segment, Step};
use crate::files::import::time::{Evidence, LOOKAHEAD, UNTIMED};
use crate::files::import::{Reader, Result, Warnings};
use crate::record::Batch;
use crate::signal::{Block, Channel, Conversion, Series, Timestamp};

/// Small enough for a piece to stay in the processor's cache.
const PIECE_SAMPLES: usize = 1 << 15;

pub struct Output {
    pub column: usize,
    pub axis: usize,
    pub channel: Channel,
    pub conversion: Conversion,
    /// What a feed per revolution is multiplied by.
    pub speed: Option<Speed>,
    /// Only rows with this number in that column are its own.
    pub sensor: Option<(usize, f64)>,
    /// The time of its last sample in the pieces so far.
    pub reached: Option<Timestamp>,
}

impl Output {
    /// NaN if the row has none for it.
    fn value(&self, row: &[f64]) -> f64 {
        if self.sensor.is_some_and(|(column, sensor)| row[column] != sensor) {
            return f64::NAN;
        }
        self.conversion.apply(row[self.column]) * self.speed.map_or(1.0, |speed| speed.in_row(row))
    }
}

/// The rows of one piece, and the first of the next, which show what a step back in time means.
struct Held {
    width: usize,
    values: Vec<f64>,
    lines: Vec<u64>,
    /// The lines of rows that follow a repeated heading.
    below_headings: Vec<u64>,
}

impl Held {
    fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    fn release(&mut self, rows: usize) {
        self.values.copy_within(rows * self.width..self.lines.len() * self.width, 0);
        self.lines.drain(..rows);
        self.below_headings.retain(|line| self.lines.contains(line));
    }
}

pub struct Rows<C> {
    cursor: C,
    axes: Vec<Axis>,
    outputs: Vec<Output>,
    sensors: Option<Sensors>,
    tags: Tags,
    first_segment: Option<Segment>,
    held: Held,
    piece_rows: usize,
    run_shifts: Vec<i64>,
    count: u64,
    claimed_count: Option<f64>,
}

impl<C: Cursor> Rows<C> {
    pub fn new(
        cursor: C,
        axes: Vec<Axis>,
        outputs: Vec<Output>,
        sensors: Option<Sensors>,
        tags: Tags,
        header: &Header,
    ) -> Self {
        let (width, piece_rows) =
            (cursor.values().len(), PIECE_SAMPLES.div_ceil(outputs.len().max(1)).max(256));
        let values = vec![0.0; (piece_rows + LOOKAHEAD) * width];
        Self {
            cursor,
            axes,
            outputs,
            sensors,
            tags,
            first_segment: header.segment.clone(),
            held: Held { width, values, lines: Vec::new(), below_headings: Vec::new() },
            piece_rows,
            run_shifts: Vec::new(),
            count: 0,
            claimed_count: header.claimed_rows,
        }
    }

    /// As many rows as there is room for. False if the next is not plain.
    fn read_plain(&mut self, warnings: &mut Warnings) -> Result<bool> {
        let Held { width, values, lines, .. } = &mut self.held;
        let room = &mut values[lines.len() * *width..];
        let read = self.cursor.read_plain(room)?;
        let rows = room[..(read.end - read.start) as usize * *width].chunks_exact(*width);
        lines.extend(read.clone());
        for axis in &mut self.axes {
            axis.add_plain(rows.clone(), read.start, &self.cursor, warnings)?;
        }
        Ok(!read.is_empty())
    }

    /// False at the end of the table.
    fn read_row(&mut self, warnings: &mut Warnings) -> Result<bool> {
        let Some(step) = self.cursor.advance(warnings)? else { return Ok(false) };
        let held = self.held.lines.len();
        match self.add_row(&step, warnings) {
            Err(_) if step.is_open && held > 0 => {
                self.axes.iter_mut().for_each(|axis| axis.times.truncate(held));
                warnings.on_line(step.line, CUT_OFF);
            }
            added => added?,
        }
        Ok(true)
    }

    fn add_row(&mut self, step: &Step, warnings: &mut Warnings) -> Result<()> {
        let (line, cursor, held) = (step.line, &self.cursor, &mut self.held);
        let row = &mut held.values[held.lines.len() * held.width..][..held.width];
        row.copy_from_slice(cursor.values());
        if let Some(sensors) = &self.sensors {
            let index = sensors.index_of(&cursor.text(sensors.column));
            row[sensors.column] = index.map_or(f64::NAN, |index| index as f64);
            if index.is_none() {
                warnings.on_line(line, "the row names no sensor: left out");
            }
        }
        for axis in &mut self.axes {
            if let Reading::Rows(waveform) = &mut axis.reading {
                waveform.skip(cursor.rows_missing(warnings));
            }
            if let (Some(segment), Some(first)) = (&step.segment, &self.first_segment) {
                axis.start_segment(segment, first, row, line, warnings);
            }
            axis.add(row, line, cursor, warnings)?;
        }
        self.tags.read(cursor, line);
        held.lines.push(line);
        held.below_headings.extend(step.follows_heading.then_some(line));
        Ok(())
    }

    /// The first `count` rows that are held.
    fn take(&mut self, count: usize, warnings: &mut Warnings) -> Batch {
        let held = &self.held;
        let mut are_all_timed = Vec::new();
        for (index, Axis { runs, times, .. }) in self.axes.iter_mut().enumerate() {
            let outputs = self.outputs.iter().filter(|output| output.axis == index).collect();
            let mut evidence = AxisEvidence { held, outputs, warnings };
            are_all_timed.push(runs.place(times, count, &mut self.run_shifts, &mut evidence));
        }
        let rows = held.values[..count * held.width].chunks_exact(held.width);
        let mut untimed_lines = Vec::new();
        let shared = |axis: &Axis| Series::shared(axis.times[..count].iter().copied());
        let times_of_axes: Vec<_> = self.axes.iter().map(shared).collect();
        let block = |output: &mut Output| {
            let (channel, times) = (output.channel.clone(), &times_of_axes[output.axis]);
            let is_plain = output.speed.is_none() && output.sensor.is_none();
            let block = if are_all_timed[output.axis] && is_plain {
                let (column, conversion) = (output.column, output.conversion);
                let values = Series::shared(rows.clone().map(|row| conversion.apply(row[column])));
                Block::of(channel, times.clone(), values)
            } else {
                let mut block = Block::new(channel);
                for ((row, time), line) in rows.clone().zip(times).zip(&held.lines) {
                    match output.value(row) {
                        value if *time != UNTIMED => block.push(*time, value),
                        value => untimed_lines.extend((!value.is_nan()).then_some(*line)),
                    }
                }
                block
            };
            output.reached = block.times.last().copied().or(output.reached);
            block
        };
        let blocks = self.outputs.iter_mut().map(block).collect();
        untimed_lines.sort_unstable();
        untimed_lines.dedup();
        untimed_lines
            .into_iter()
            .for_each(|line| warnings.on_line(line, "the row has no time: left out"));
        let events = self.tags.take(&held.lines[..count], &self.axes[0].times);
        self.axes.iter_mut().for_each(|axis| drop(axis.times.drain(..count)));
        self.held.release(count);
        Batch { blocks, events, ..Batch::default() }
    }
}

struct AxisEvidence<'a> {
    held: &'a Held,
    outputs: Vec<&'a Output>,
    warnings: &'a mut Warnings,
}

impl Evidence for AxisEvidence<'_> {
    fn previous(&self, row: usize, placed: &[Timestamp]) -> Option<Timestamp> {
        let has_value = |output: &Output, row| !output.value(self.held.row(row)).is_nan();
        let output = self.outputs.iter().find(|output| has_value(output, row))?;
        let earlier = (0..row).rev().find(|it| placed[*it] != UNTIMED && has_value(output, *it));
        earlier.map(|earlier| placed[earlier]).or(output.reached)
    }

    fn follows_heading(&self, row: usize) -> bool {
        self.held.below_headings.binary_search(&self.held.lines[row]).is_ok()
    }

    fn remark(&mut self, row: usize, what: &'static str) {
        self.warnings.on_line(self.held.lines[row], what);
    }
}

impl<C: Cursor> Reader for Rows<C> {
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        let needs_text = self.sensors.is_some()
            || !self.tags.is_empty()
            || self.axes.iter().any(Axis::needs_text);
        while self.held.lines.len() < self.piece_rows + LOOKAHEAD
            && (!needs_text && self.read_plain(warnings)? || self.read_row(warnings)?)
        {}
        let (count, total) = (self.held.lines.len().min(self.piece_rows), self.count);
        if count == 0 {
            if let Some(claimed) = self.claimed_count.filter(|claimed| *claimed != total as f64) {
                warnings.add(format!("the header claims {claimed} samples, but there are {total}"));
            }
            return Ok(None);
        }
        self.count += count as u64;
        Ok(Some(self.take(count, warnings)))
    }
}
