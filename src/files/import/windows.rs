//! Samples that wait, by tenths of a second, until nothing earlier is still to come.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{FileError, Result};
use crate::record::Batch;
use crate::signal::{Block, Timestamp};

const WINDOW_NANOS: i64 = 100_000_000;
/// The memory of a block, or of an event, in samples.
const OVERHEAD: usize = 16;
const PIXELS_PER_SAMPLE: usize = 8;

pub struct Windows {
    /// Those that are filled. When too much waits, the latest are dropped from it.
    wanted: Range<i64>,
    /// Each with its weight in samples.
    windows: BTreeMap<i64, (Batch, usize)>,
    weight: usize,
    capacity: usize,
}

fn window_of(time: Timestamp) -> i64 {
    time.0.div_euclid(WINDOW_NANOS)
}

impl Windows {
    pub fn new(capacity: usize) -> Self {
        Self { wanted: i64::MIN..i64::MAX, windows: BTreeMap::new(), weight: 0, capacity }
    }

    pub fn add(&mut self, piece: Batch) -> Result<()> {
        self.distribute(piece);
        self.shed()
    }

    /// The earliest, if it is whole, given that nothing before `horizon` is still to come.
    pub fn take(&mut self, horizon: Option<Timestamp>) -> Option<Batch> {
        let is_whole = |window: &i64| horizon.is_none_or(|time| *window < window_of(time));
        let (batch, weight) = self.windows.first_entry().filter(|it| is_whole(it.key()))?.remove();
        self.weight -= weight;
        Some(sorted(batch))
    }

    pub fn is_beyond(&self, time: Timestamp) -> bool {
        window_of(time) >= self.wanted.end
    }

    pub fn has_dropped(&self) -> bool {
        self.wanted.end != i64::MAX
    }

    pub fn turn_to_the_dropped(&mut self) {
        self.wanted = self.wanted.end..i64::MAX;
    }

    fn distribute(&mut self, piece: Batch) {
        for mut block in piece.blocks {
            block.sort();
            let mut start = 0;
            while let Some(&first) = block.times.get(start) {
                let is_in_window = |time: &Timestamp| window_of(*time) == window_of(first);
                let count = block.times[start..].partition_point(is_in_window);
                if let Some(batch) = self.window(first, count + OVERHEAD) {
                    batch.block_mut(&block.channel).append(&block.part(start..start + count));
                }
                start += count;
            }
        }
        for frame in piece.frames {
            let weight = frame.counts.len() / PIXELS_PER_SAMPLE + OVERHEAD;
            if let Some(batch) = self.window(frame.time, weight) {
                batch.frames.push(frame);
            }
        }
        for event in piece.events {
            if let Some(batch) = self.window(event.time, OVERHEAD) {
                batch.events.push(event);
            }
        }
    }

    fn window(&mut self, time: Timestamp, weight: usize) -> Option<&mut Batch> {
        let window = Some(window_of(time)).filter(|window| self.wanted.contains(window))?;
        let (batch, held) = self.windows.entry(window).or_insert_with(|| (Batch::at(time), 0));
        batch.at = batch.at.max(time);
        *held += weight;
        self.weight += weight;
        Some(batch)
    }

    fn shed(&mut self) -> Result<()> {
        while self.weight > self.capacity
            && let Some((window, (_, weight))) = self.windows.pop_last()
        {
            if self.windows.is_empty() {
                return Err(FileError::new(format!(
                    "over {} samples fall within 0.1 s; check the time column's --unit, or --rate",
                    self.capacity
                )));
            }
            self.weight -= weight;
            self.wanted.end = window;
        }
        Ok(())
    }
}

fn sorted(mut batch: Batch) -> Batch {
    batch.blocks.iter_mut().for_each(Block::sort);
    batch.frames.sort_by_key(|frame| frame.time);
    batch.at = batch.span().end;
    batch
}
