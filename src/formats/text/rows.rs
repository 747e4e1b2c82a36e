//! The rows of a table, streamed into blocks.

use std::slice::ChunksExact;

use super::axis::Axis;
use super::feed::Speed;
use super::lines::Lines;
use super::row::{CUT_OFF, RowParser};
use super::stamp::Stamp;
use crate::formats::error::excerpt;
use crate::formats::{Reader, Result, Warnings, limits};
use crate::record::Batch;
use crate::signal::{Block, Conversion, Timestamp};

/// Small enough for a piece to stay in the processor's cache.
const PIECE_SAMPLES: usize = 8192;

pub struct Output {
    pub column: usize,
    pub axis: usize,
    pub conversion: Conversion,
    /// What a feed per revolution is multiplied by.
    pub speed: Option<Speed>,
    pub block: Block,
}

pub struct Rows {
    lines: Lines,
    parser: RowParser,
    axes: Vec<Axis>,
    /// On each axis, this row's time.
    times: Vec<Option<Timestamp>>,
    outputs: Vec<Output>,
    count: u64,
    /// Blank rows that take a sample's time.
    missing: u64,
    claimed_count: Option<f64>,
}

impl Rows {
    pub fn new(
        lines: Lines,
        parser: RowParser,
        axes: Vec<Axis>,
        outputs: Vec<Output>,
        claimed_count: Option<f64>,
    ) -> Self {
        Self {
            lines,
            parser,
            times: vec![None; axes.len()],
            axes,
            outputs,
            count: 0,
            missing: 0,
            claimed_count,
        }
    }

    /// Up to `most` rows through the buffer `values`. False if the next line is not plain.
    fn read_plain(
        &mut self,
        values: &mut [f64],
        most: usize,
        warnings: &mut Warnings,
    ) -> Result<bool> {
        let width = self.parser.values.len();
        let Some(values) = values.get_mut(..most * width) else { return Ok(false) };
        let Some((first_line, text)) = self.lines.peek()? else { return Ok(false) };
        let Some(plain) = self.parser.plain_from(first_line) else { return Ok(false) };
        let (count, bytes) = plain.read_rows(text, width, values);
        self.lines.pass(count as u64, bytes);
        let rows = values[..count * width].chunks_exact(width);
        match self.orderly_times(rows.clone()) {
            Some(times) => {
                for Output { column, conversion, block, .. } in &mut self.outputs {
                    block.extend(&times, rows.clone().map(|row| conversion.apply(row[*column])));
                }
                self.times[0] = times.last().copied().or(self.times[0]);
                self.count += count as u64;
            }
            None => {
                for (line, row) in (first_line..).zip(rows) {
                    self.parser.values.copy_from_slice(row);
                    self.add_row(line, warnings)?;
                }
            }
        }
        Ok(count > 0)
    }

    /// The rows' times, if there is one axis and nothing to say about any of them.
    fn orderly_times(&self, rows: ChunksExact<f64>) -> Option<Vec<Timestamp>> {
        let seconds: Vec<f64> = match self.axes[..] {
            _ if self.outputs.iter().any(|output| output.speed.is_some()) => return None,
            [Axis::Numbers { column, to_seconds }] => {
                rows.map(|row| to_seconds.apply(row[column])).collect()
            }
            [Axis::Regular { start_s, step_s }] => {
                let indices = self.count + self.missing..;
                indices.zip(rows).map(|(index, _)| start_s + index as f64 * step_s).collect()
            }
            _ => return None,
        };
        let is_plausible = seconds.iter().all(|seconds| seconds.abs() <= limits::TIME_S);
        let times: Vec<_> = seconds.into_iter().map(Timestamp::from_secs).collect();
        let rises = times.first().copied() > self.times[0] && times.is_sorted_by(|a, b| a < b);
        (is_plausible && rises).then_some(times)
    }

    /// False at the end of the text.
    fn read_line(&mut self, warnings: &mut Warnings) -> Result<bool> {
        let Some(line) = self.lines.next_line()? else { return Ok(false) };
        let (number, is_ended) = (line.number, line.is_ended);
        if self.parser.read(&line, warnings)? {
            match self.add_row(number, warnings) {
                Err(_) if !is_ended && self.count > 0 => warnings.on_line(number, CUT_OFF),
                added => added?,
            }
        }
        Ok(true)
    }

    fn add_row(&mut self, line: u64, warnings: &mut Warnings) -> Result<()> {
        let interlude = std::mem::take(&mut self.parser.interlude);
        if matches!(self.axes[0], Axis::Regular { .. }) {
            self.missing += interlude.missing_samples(self.parser.lines_per_row, warnings);
        }
        for (axis, held) in self.axes.iter_mut().zip(&mut self.times) {
            let time = time_of(axis, &self.parser, self.count + self.missing, line, warnings)?;
            match (*held, time) {
                (Some(before), Some(now)) if now < before => {
                    interlude.check_is_one_run()?;
                    warnings.on_line(line, "time runs backwards: rows are put in order");
                }
                (Some(before), Some(now)) if now == before => warnings.on_line(
                    line,
                    "the time repeats; if the clock is too coarse, give --rate and --column \
                     NAME=skip",
                ),
                _ => {}
            }
            *held = time;
        }
        let mut lacks_time = false;
        for output in &mut self.outputs {
            let row = &self.parser.values;
            let factor = output.speed.map_or(1.0, |speed| speed.in_row(row));
            let value = output.conversion.apply(row[output.column]) * factor;
            match self.times[output.axis] {
                Some(time) => output.block.push(time, value),
                None => lacks_time |= !value.is_nan(),
            }
        }
        if lacks_time {
            warnings.on_line(line, "the row has no time: left out");
        }
        self.count += 1;
        Ok(())
    }
}

fn time_of(
    axis: &mut Axis,
    row: &RowParser,
    index: u64,
    line: u64,
    warnings: &mut Warnings,
) -> Result<Option<Timestamp>> {
    let seconds = match axis {
        Axis::Lines => return Ok(Some(Timestamp(line as i64))),
        Axis::Regular { start_s, step_s } => *start_s + index as f64 * *step_s,
        Axis::Numbers { column, to_seconds } => to_seconds.apply(row.values[*column]),
        Axis::Sequence { column, step_s, last, steps } => {
            let number = row.values[*column];
            let advance = last.replace(number).map_or(0.0, |last| (number - last).max(1.0));
            if advance > 1.0 {
                warnings.on_line(line, "the sequence number jumps: samples were lost here");
            }
            *steps += advance;
            *steps * *step_s
        }
        Axis::Stamps { column, date_column, spelling, clock } => {
            let text = row.cell(*column);
            let stamp = spelling.parse(text).and_then(|stamp| match date_column {
                Some(date) => {
                    Some(Stamp { date: Some(Stamp::parse(row.cell(*date))?.date?), ..stamp })
                }
                None => Some(stamp),
            });
            if stamp.is_none() && !text.is_empty() {
                let problem = format!("{} is not a whole date or time; correct it", excerpt(text));
                row.unreadable(line, &problem, warnings)?;
            }
            return stamp.map(|stamp| clock.place(stamp, line, warnings)).transpose();
        }
    };
    if seconds.abs() > limits::TIME_S {
        row.unreadable(
            line,
            &format!("{seconds:e} s is no plausible time; check --unit"),
            warnings,
        )?;
    }
    Ok((seconds.abs() <= limits::TIME_S).then(|| Timestamp::from_secs(seconds)))
}

impl Reader for Rows {
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        let needs_text = self.axes.iter().any(|axis| matches!(axis, Axis::Stamps { .. }));
        let (first, rows) =
            (self.count, PIECE_SAMPLES.div_ceil(self.outputs.len().max(1)).max(256));
        for Output { block, .. } in &mut self.outputs {
            block.times.reserve(rows);
            block.values.reserve(rows);
        }
        let mut plain = vec![0.0; if needs_text { 0 } else { rows * self.parser.values.len() }];
        while let room @ 1.. = rows - (self.count - first) as usize {
            if !self.read_plain(&mut plain, room, warnings)? && !self.read_line(warnings)? {
                break;
            }
        }
        if self.count == first {
            if let Some(claimed) = self.claimed_count.filter(|claimed| *claimed != first as f64) {
                warnings.add(format!("the header claims {claimed} samples, but there are {first}"));
            }
            return Ok(None);
        }
        let take = |output: &mut Output| {
            let empty = Block::new(output.block.channel.clone());
            std::mem::replace(&mut output.block, empty)
        };
        Ok(Some(Batch { blocks: self.outputs.iter_mut().map(take).collect(), ..Batch::default() }))
    }
}
