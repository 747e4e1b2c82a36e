//! Consecutive samples of one channel.

use serde::{Deserialize, Serialize};

use super::code::OVER_RANGE;
use super::{Channel, Span, Timestamp};

/// `times` and `values` have one length. Every value is finite: a missing one is left out, and an
/// infinite one is held as an instrument's code for it, since that is evidence of an overload.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub channel: Channel,
    pub times: Vec<Timestamp>,
    pub values: Vec<f64>,
}

impl Block {
    pub fn new(channel: impl Into<Channel>) -> Self {
        Self { channel: channel.into(), times: Vec::new(), values: Vec::new() }
    }

    /// Samples `step_s` apart, the first at `start`.
    pub fn regular(
        channel: impl Into<Channel>,
        start: Timestamp,
        step_s: f64,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let mut block = Self::new(channel);
        for (index, value) in values.into_iter().enumerate() {
            block.push(start.plus_secs(index as f64 * step_s), value);
        }
        block
    }

    /// Adds a sample, unless its value is NaN.
    pub fn push(&mut self, time: Timestamp, value: f64) {
        if !value.is_nan() {
            self.times.push(time);
            self.values.push(if value.is_finite() { value } else { OVER_RANGE.copysign(value) });
        }
    }

    /// As [`Self::push`] for each, and several times as fast where none is missing.
    pub fn extend(&mut self, times: &[Timestamp], values: impl ExactSizeIterator<Item = f64>) {
        let held = self.len();
        self.values.extend(values.take(times.len()));
        if self.values[held..].iter().fold(true, |all, value| all & value.is_finite()) {
            return self.times.extend_from_slice(&times[..self.values.len() - held]);
        }
        for (time, value) in times.iter().zip(self.values.split_off(held)) {
            self.push(*time, value);
        }
    }

    pub fn append(&mut self, later: &Self) {
        self.times.extend_from_slice(&later.times);
        self.values.extend_from_slice(&later.values);
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn samples(&self) -> impl DoubleEndedIterator<Item = (Timestamp, f64)> + '_ {
        self.times.iter().copied().zip(self.values.iter().copied())
    }

    pub fn last(&self) -> Option<(Timestamp, f64)> {
        self.samples().next_back()
    }

    /// From the earliest sample to the latest, in whatever order they stand.
    pub fn span(&self) -> Option<Span> {
        (!self.times.is_empty()).then(|| span_of(&self.times))
    }

    #[must_use]
    pub fn within(&self, span: Span) -> Self {
        let (times, values) = self.samples().filter(|(time, _)| span.contains(*time)).unzip();
        Self { channel: self.channel.clone(), times, values }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn span_of(times: &[Timestamp]) -> Span {
    let (mut first, mut last) = (i64::MAX, i64::MIN);
    for time in times {
        (first, last) = (first.min(time.0), last.max(time.0));
    }
    Span::new(Timestamp(first), Timestamp(last))
}
