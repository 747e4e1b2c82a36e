//! Where a channel's times come from: its segments' properties, or another channel.

use std::collections::VecDeque;

use super::index::{Object, Segment};
use super::values::Values;
use crate::files::import::names::seconds_in;
use crate::files::import::time::{Evidence, LOOKAHEAD, OVERLAP, Runs, UNTIMED, Waveform};
use crate::files::import::{Input, Result, Warnings};
use crate::signal::{Conversion, Timestamp};

pub enum Times {
    Regular(Regular),
    Listed(Box<Listed>),
}

pub struct Regular {
    waveform: Waveform,
    /// Of each segment to come: its first sample's number, its start and its step in seconds.
    segments: VecDeque<(u64, Timestamp, f64)>,
    taken: u64,
}

pub struct Listed {
    values: Values,
    to_seconds: Conversion,
    runs: Runs,
    ahead: Vec<Timestamp>,
    last: Option<Timestamp>,
}

impl Times {
    pub fn even(step_s: f64) -> Self {
        let waveform = Waveform::new(Timestamp::ZERO, step_s);
        Self::Regular(Regular { waveform, segments: VecDeque::new(), taken: 0 })
    }

    /// Unless all channels `are_dated`, each counts from its own first segment.
    pub fn of_waveform(object: &Object, are_dated: bool, rate_hz: Option<f64>) -> Option<Self> {
        let unit = object.texts.get("wf_xunit_string").filter(|unit| !unit.is_empty());
        let unit_s = unit.map_or(Some(1.0), |unit| seconds_in(unit));
        let origin = object.segments.iter().find_map(Segment::date);
        let place = |segment: &Segment| {
            let date = segment.date().or(origin).unwrap_or_default();
            let zero = origin.filter(|_| !are_dated).unwrap_or_default();
            let start = Timestamp(date.0.saturating_sub(zero.0));
            let stated = segment.increment.zip(unit_s).map(|(step, unit_s)| step * unit_s);
            let step_s = rate_hz.map(f64::recip).or(stated).filter(|step_s| *step_s > 0.0)?;
            Some((segment.first, start.plus_secs(segment.offset * unit_s.unwrap_or(0.0)), step_s))
        };
        let mut segments: VecDeque<_> = object.segments.iter().filter_map(place).collect();
        let Some((_, start, step_s)) = segments.pop_front() else {
            return rate_hz.map(|rate_hz| Self::even(rate_hz.recip()));
        };
        Some(Self::Regular(Regular { waveform: Waveform::new(start, step_s), segments, taken: 0 }))
    }

    pub fn listed(values: Values, to_seconds: Conversion) -> Self {
        let runs = Runs::new(Some(to_seconds.scale));
        Self::Listed(Box::new(Listed { values, to_seconds, runs, ahead: Vec::new(), last: None }))
    }

    /// The next `count`, or fewer. `remarks` hears of whatever is odd about them.
    pub fn take(
        &mut self,
        count: usize,
        input: &Input,
        run_shifts: &mut Vec<i64>,
        mut remarks: Remarks,
    ) -> Result<Vec<Timestamp>> {
        match self {
            Self::Regular(regular) => Ok((0..count).map(|_| regular.next(&mut remarks)).collect()),
            Self::Listed(listed) => listed.take(count, input, run_shifts, remarks),
        }
    }
}

pub struct Remarks<'a> {
    pub channel: &'a str,
    pub warnings: &'a mut Warnings,
}

impl Remarks<'_> {
    fn add(&mut self, what: &str) {
        self.warnings.add(format!("`{}`: {what}", self.channel));
    }
}

impl Regular {
    fn next(&mut self, remarks: &mut Remarks) -> Timestamp {
        while let Some((_, start, step_s)) = self.segments.pop_front_if(|it| it.0 <= self.taken) {
            if !self.waveform.start_segment(Some(start), Some(step_s)) {
                remarks.add(OVERLAP);
            }
        }
        self.taken += 1;
        self.waveform.advance()
    }
}

impl Listed {
    fn take(
        &mut self,
        count: usize,
        input: &Input,
        run_shifts: &mut Vec<i64>,
        remarks: Remarks,
    ) -> Result<Vec<Timestamp>> {
        let readings =
            self.values.take((count + LOOKAHEAD).saturating_sub(self.ahead.len()), input)?;
        let seconds = readings.into_iter().map(|reading| self.to_seconds.apply(reading));
        self.ahead.extend(
            seconds.map(|it| if it.is_finite() { Timestamp::from_secs(it) } else { UNTIMED }),
        );
        let count = count.min(self.ahead.len());
        self.runs.place(
            &mut self.ahead,
            count,
            run_shifts,
            &mut Column { last: self.last, remarks },
        );
        let times: Vec<_> = self.ahead.drain(..count).collect();
        self.last = last_of(&times).or(self.last);
        Ok(times)
    }
}

fn last_of(times: &[Timestamp]) -> Option<Timestamp> {
    times.iter().copied().rfind(|time| *time != UNTIMED)
}

/// Times of which each is the same channel's.
struct Column<'a> {
    last: Option<Timestamp>,
    remarks: Remarks<'a>,
}

impl Evidence for Column<'_> {
    fn previous(&self, _: usize, placed: &[Timestamp]) -> Option<Timestamp> {
        last_of(placed).or(self.last)
    }

    fn follows_heading(&self, _: usize) -> bool {
        false
    }

    fn remark(&mut self, _: usize, what: &'static str) {
        self.remarks.add(what);
    }
}
