//! Consecutive samples of one channel.

use std::borrow::Borrow;
use std::ops::Range;

use super::code::{OVER_RANGE, is_code};
use super::{Channel, Series, Span, Statistics, Timestamp};

/// `times` and `values` have one length. Every value is finite: a missing one is left out, and an
/// infinite one is held as an instrument's code for it, since that is evidence of an overload. The
/// same code ends a held value. Whatever shows or sums a block takes its [`Self::measurements`].
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    pub channel: Channel,
    pub times: Series<Timestamp>,
    pub values: Series<f64>,
}

impl Block {
    pub fn new(channel: impl Into<Channel>) -> Self {
        Self { channel: channel.into(), times: Series::default(), values: Series::default() }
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
            let value = if value.is_finite() { value } else { OVER_RANGE.copysign(value) };
            self.times.to_mut().push(time);
            self.values.to_mut().push(value);
        }
    }

    /// As [`Self::push`] for each pair. Where none is missing, nothing is copied.
    pub fn of(channel: Channel, times: Series<Timestamp>, values: Series<f64>) -> Self {
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            return Self { channel, times, values };
        }
        let mut block = Self::new(channel);
        times.iter().zip(&values).for_each(|(time, value)| block.push(*time, *value));
        block
    }

    #[must_use]
    pub fn part(&self, part: Range<usize>) -> Self {
        let (times, values) = (self.times.part(part.clone()), self.values.part(part));
        Self { channel: self.channel.clone(), times, values }
    }

    pub fn append(&mut self, later: &Self) {
        self.times.append(&later.times);
        self.values.append(&later.values);
    }

    /// Each list, which must not be empty, as one block. One device's go on sharing their times.
    pub fn join_each(lists: &[Vec<impl Borrow<Self>>]) -> Vec<Self> {
        let mut joined: Vec<Self> = Vec::new();
        for list in lists {
            let blocks = list.iter().map(Borrow::borrow);
            let times = blocks.clone().map(|block| &block.times);
            let twin = (lists.iter().zip(&joined))
                .find(|(other, _)| other.iter().map(|it| &it.borrow().times).eq(times.clone()));
            joined.push(Self {
                channel: list[0].borrow().channel.clone(),
                times: twin.map_or_else(|| Series::join(times), |(_, twin)| twin.times.clone()),
                values: Series::join(blocks.map(|block| &block.values)),
            });
        }
        joined
    }

    /// By time. Samples of one time keep their order.
    pub fn sort(&mut self) {
        if !is_sorted(&self.times) {
            let mut samples: Vec<_> = self.samples().collect();
            samples.sort_by_key(|(time, _)| *time);
            (self.times, self.values) = samples.into_iter().unzip();
        }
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

    /// The samples that are no code.
    pub fn measurements(&self) -> impl DoubleEndedIterator<Item = (Timestamp, f64)> + '_ {
        self.samples().filter(|(_, value)| !is_code(self.channel.role, *value))
    }

    /// Of its measurements.
    pub fn statistics(&self) -> Option<Statistics> {
        let all = Statistics::of(&self.values)?;
        if !all.extent.ends_in_code(self.channel.role) {
            return Some(all);
        }
        Statistics::of(&Vec::from_iter(self.measurements().map(|(_, value)| value)))
    }

    pub fn has_codes(&self) -> bool {
        Statistics::of(&self.values).is_some_and(|all| all.extent.ends_in_code(self.channel.role))
    }

    #[must_use]
    pub fn without_codes(self) -> Self {
        if !self.has_codes() {
            return self;
        }
        let (times, values) = self.measurements().unzip();
        Self { channel: self.channel, times, values }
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

/// Without a branch, so that it is vectorised.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn is_sorted(times: &[Timestamp]) -> bool {
    let mut all = true;
    for (time, next) in times.iter().zip(times.get(1..).unwrap_or_default()) {
        all &= time.0 <= next.0;
    }
    all
}
