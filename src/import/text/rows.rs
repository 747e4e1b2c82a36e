//! The rows of a table, streamed into blocks.

use super::axis::{Axis, Reading};
use super::feed::Speed;
use super::labview::Segment;
use super::lines::Lines;
use super::long_form::Sensors;
use super::row::{CUT_OFF, RowParser};
use super::tags::Tags;
use super::vendor::Header;
use crate::import::time::{Evidence, LOOKAHEAD, UNTIMED};
use crate::import::{Reader, Result, Warnings};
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

pub struct Rows {
    lines: Lines,
    parser: RowParser,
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

impl Rows {
    pub fn new(
        lines: Lines,
        parser: RowParser,
        axes: Vec<Axis>,
        outputs: Vec<Output>,
        sensors: Option<Sensors>,
        tags: Tags,
        header: Header,
    ) -> Self {
        let (width, piece_rows) =
            (parser.values.len(), PIECE_SAMPLES.div_ceil(outputs.len().max(1)).max(256));
        let values = vec![0.0; (piece_rows + LOOKAHEAD) * width];
        Self {
            lines,
            parser,
            axes,
            outputs,
            sensors,
            tags,
            first_segment: header.segment,
            held: Held { width, values, lines: Vec::new(), below_headings: Vec::new() },
            piece_rows,
            run_shifts: Vec::new(),
            count: 0,
            claimed_count: header.claimed_rows,
        }
    }

    /// As many rows as there is room for. False if the next line is not plain.
    fn read_plain(&mut self, warnings: &mut Warnings) -> Result<bool> {
        let Some((first_line, text)) = self.lines.peek()? else { return Ok(false) };
        let Some(plain) = self.parser.plain_from(first_line) else { return Ok(false) };
        let Held { width, values, lines, .. } = &mut self.held;
        let room = &mut values[lines.len() * *width..];
        let (count, bytes) = plain.read_rows(text, *width, room);
        self.lines.pass(count as u64, bytes);
        lines.extend(first_line..first_line + count as u64);
        for axis in &mut self.axes {
            axis.add_plain(
                room[..count * *width].chunks_exact(*width),
                first_line,
                &self.parser,
                warnings,
            )?;
        }
        Ok(count > 0)
    }

    /// False at the end of the text.
    fn read_line(&mut self, warnings: &mut Warnings) -> Result<bool> {
        let Some(line) = self.lines.next_line()? else { return Ok(false) };
        let (number, is_ended) = (line.number, line.is_ended);
        if self.parser.read(&line, warnings)? {
            let held = self.held.lines.len();
            match self.add_row(number, warnings) {
                Err(_) if !is_ended && held > 0 => {
                    self.axes.iter_mut().for_each(|axis| axis.times.truncate(held));
                    warnings.on_line(number, CUT_OFF);
                }
                added => added?,
            }
        }
        Ok(true)
    }

    fn add_row(&mut self, line: u64, warnings: &mut Warnings) -> Result<()> {
        let between = std::mem::take(&mut self.parser.between);
        if let Some(sensors) = &self.sensors {
            let index = sensors.index_of(self.parser.cell(sensors.column));
            self.parser.values[sensors.column] = index.map_or(f64::NAN, |index| index as f64);
            if index.is_none() {
                warnings.on_line(line, "the row names no sensor: left out");
            }
        }
        let row = &self.parser.values;
        for axis in &mut self.axes {
            if let Reading::Rows(waveform) = &mut axis.reading {
                waveform.skip(between.missing_samples(self.parser.lines_per_row, warnings));
            }
            if let (Some(segment), Some(first)) = (&between.segment, &self.first_segment) {
                axis.start_segment(segment, first, row, line, warnings);
            }
            axis.add(row, line, &self.parser, warnings)?;
        }
        self.tags.read(&self.parser, line);
        let held = &mut self.held;
        held.values[held.lines.len() * held.width..][..held.width].copy_from_slice(row);
        held.lines.push(line);
        held.below_headings.extend(between.repeats_heading.then_some(line));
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

impl Reader for Rows {
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        let needs_text = self.sensors.is_some()
            || !self.tags.is_empty()
            || self.axes.iter().any(Axis::needs_text);
        while self.held.lines.len() < self.piece_rows + LOOKAHEAD
            && (!needs_text && self.read_plain(warnings)? || self.read_line(warnings)?)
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
