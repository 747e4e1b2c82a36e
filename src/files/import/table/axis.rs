//! Where each row's time comes from.

use std::slice::ChunksExact;

use super::fraction::Fraction;
use super::spelling::Spelling;
use super::{Cursor, Segment};
use crate::files::import::error::excerpt;
use crate::files::import::time::{Clock, OVERLAP, Runs, Stamp, UNTIMED, Waveform};
use crate::files::import::{Result, Warnings, limits};
use crate::signal::{Conversion, Timestamp};

pub enum Reading {
    /// There are no times.
    Lines,
    /// Each row takes a step.
    Rows(Waveform),
    /// Each value in the column takes a step.
    Channel {
        column: usize,
        waveform: Waveform,
    },
    /// A count of samples, in which a jump is a gap.
    Sequence {
        column: usize,
        step_s: f64,
        last: Option<f64>,
        steps: f64,
    },
    Numbers {
        column: usize,
        to_seconds: Conversion,
    },
    /// The date may have a column of its own.
    Stamps {
        column: usize,
        date_column: Option<usize>,
        spelling: Spelling,
        clock: Box<Clock>,
    },
}

pub struct Axis {
    pub reading: Reading,
    fraction: Option<Fraction>,
    pub runs: Runs,
    /// One for each row that is held.
    pub times: Vec<Timestamp>,
}

impl Axis {
    pub fn new(reading: Reading, fraction: Option<Fraction>) -> Self {
        let tick_s = match reading {
            Reading::Numbers { to_seconds, .. } if fraction.is_none() => Some(to_seconds.scale),
            _ => None,
        };
        Self { reading, fraction, runs: Runs::new(tick_s), times: Vec::new() }
    }

    /// The columns that it reads as numbers.
    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        let own = match self.reading {
            Reading::Numbers { column, .. } | Reading::Sequence { column, .. } => Some(column),
            _ => None,
        };
        own.into_iter().chain(self.fraction.as_ref().map(|it| it.column))
    }

    pub fn time_column(&self) -> Option<usize> {
        match self.reading {
            Reading::Numbers { column, .. } | Reading::Stamps { column, .. } => Some(column),
            _ => None,
        }
    }

    pub fn needs_text(&self) -> bool {
        matches!(self.reading, Reading::Stamps { .. } | Reading::Channel { .. })
    }

    /// `row` is the first of `segment`.
    pub fn start_segment(
        &mut self,
        segment: &Segment,
        first: &Segment,
        row: &[f64],
        line: u64,
        warnings: &mut Warnings,
    ) {
        match &mut self.reading {
            Reading::Channel { column, waveform } => {
                let (start, step_s) = (segment.start(*column, first), segment.step_s(*column));
                if !waveform.start_segment(start, step_s) {
                    warnings.on_line(line, OVERLAP);
                }
            }
            Reading::Numbers { column, to_seconds } if first.starts_at(row[*column]) => {
                to_seconds.offset = segment.seconds_after(first).unwrap_or(to_seconds.offset);
            }
            _ => {}
        }
    }

    /// Adds the times of rows of plain numbers, from line `first` on.
    pub fn add_plain(
        &mut self,
        rows: ChunksExact<f64>,
        first: u64,
        cursor: &impl Cursor,
        warnings: &mut Warnings,
    ) -> Result<()> {
        match (&mut self.reading, &self.fraction) {
            (Reading::Rows(waveform), _) => self.times.extend(rows.map(|_| waveform.advance())),
            (&mut Reading::Numbers { column, to_seconds }, None)
                if rows
                    .clone()
                    .all(|row| to_seconds.apply(row[column]).abs() <= limits::TIME_S) =>
            {
                self.times
                    .extend(rows.map(|row| Timestamp::from_secs(to_seconds.apply(row[column]))));
            }
            _ => {
                for (line, row) in (first..).zip(rows) {
                    self.add(row, line, cursor, warnings)?;
                }
            }
        }
        Ok(())
    }

    pub fn add(
        &mut self,
        row: &[f64],
        line: u64,
        cursor: &impl Cursor,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let mut time = self.reading.next(row, line, cursor, warnings)?;
        if let Some(fraction) = &mut self.fraction {
            time = time.and_then(|whole| fraction.add_to(whole, row));
        }
        self.times.push(time.unwrap_or(UNTIMED));
        Ok(())
    }
}

impl Reading {
    fn next(
        &mut self,
        row: &[f64],
        line: u64,
        cursor: &impl Cursor,
        warnings: &mut Warnings,
    ) -> Result<Option<Timestamp>> {
        let seconds = match self {
            Self::Lines => return Ok(Some(Timestamp(line as i64))),
            Self::Rows(waveform) => return Ok(Some(waveform.advance())),
            Self::Channel { column, waveform } => {
                return Ok((!cursor.text(*column).is_empty()).then(|| waveform.advance()));
            }
            Self::Numbers { column, to_seconds } => to_seconds.apply(row[*column]),
            Self::Sequence { column, step_s, last, steps } => {
                let number = row[*column];
                let advance = last.replace(number).map_or(0.0, |last| (number - last).max(1.0));
                if advance > 1.0 {
                    warnings.on_line(line, "the sequence number jumps: samples were lost here");
                }
                *steps += advance;
                *steps * *step_s
            }
            Self::Stamps { column, date_column, spelling, clock } => {
                let text = || cursor.text(*column);
                let stamp =
                    cursor.stamp(*column).or_else(|| spelling.parse(&text())).and_then(|stamp| {
                        match date_column {
                            Some(date) => Some(Stamp {
                                date: Some(Stamp::parse(&cursor.text(*date))?.date?),
                                ..stamp
                            }),
                            None => Some(stamp),
                        }
                    });
                if stamp.is_none() && !text().is_empty() {
                    let problem =
                        format!("{} is not a whole date or time; correct it", excerpt(&text()));
                    cursor.grammar().unreadable(line, &problem, warnings)?;
                }
                return stamp.map(|stamp| clock.place(stamp, line, warnings)).transpose();
            }
        };
        if seconds.abs() > limits::TIME_S {
            let problem = format!("{seconds:e} s is no plausible time; check --unit");
            cursor.grammar().unreadable(line, &problem, warnings)?;
        }
        Ok((seconds.abs() <= limits::TIME_S).then(|| Timestamp::from_secs(seconds)))
    }
}
