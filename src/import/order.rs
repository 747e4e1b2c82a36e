//! Turns pieces in any order, of any number of files, into batches in order of time.
//!
//! Samples wait in windows until the survey says that nothing earlier is still to come. When too
//! many wait, the latest windows are dropped and filled again by another pass, so memory is bounded
//! even for a file that runs backwards.

use std::collections::BTreeMap;
use std::ops::Range;

use super::part::{Part, Pass};
use super::{FileError, Result};
use crate::record::Batch;
use crate::signal::{Block, Timestamp};

const WINDOW_NANOS: i64 = 100_000_000;
/// The memory of a block, or of an event, in samples.
const OVERHEAD: usize = 16;
const PIXELS_PER_SAMPLE: usize = 8;

pub struct Ordered<'a> {
    parts: &'a [Part],
    passes: Vec<Pass>,
    /// The windows that this pass fills.
    wanted: Range<i64>,
    /// Each with its weight in samples.
    windows: BTreeMap<i64, (Batch, usize)>,
    weight: usize,
    capacity: usize,
}

fn window_of(time: Timestamp) -> i64 {
    time.0.div_euclid(WINDOW_NANOS)
}

impl<'a> Ordered<'a> {
    pub fn new(parts: &'a [Part], capacity: usize) -> Self {
        let (passes, windows) = (Vec::new(), BTreeMap::new());
        Self { parts, passes, wanted: i64::MIN..i64::MAX, windows, weight: 0, capacity }
    }

    pub fn next_batch(&mut self) -> Result<Option<Batch>> {
        loop {
            if self.passes.is_empty() {
                self.passes = self.parts.iter().map(Part::start_pass).collect::<Result<_>>()?;
            }
            let horizons = self.parts.iter().zip(&self.passes).enumerate();
            let behind = horizons
                .filter_map(|(index, (part, pass))| Some((window_of(part.horizon(pass)?), index)))
                .min()
                .filter(|(window, _)| *window < self.wanted.end);
            if let Some(first) = self.windows.first_entry()
                && behind.is_none_or(|(unfinished, _)| *first.key() < unfinished)
            {
                let (batch, weight) = first.remove();
                self.weight -= weight;
                return Ok(Some(sorted(batch)));
            }
            match behind {
                Some((_, index)) => {
                    let piece = self.parts[index].read(&mut self.passes[index])?;
                    self.distribute(piece);
                    self.shed().map_err(|error| error.in_file(&self.parts[index].name))?;
                }
                None if self.wanted.end == i64::MAX => return Ok(None),
                None => (self.wanted, self.passes) = (self.wanted.end..i64::MAX, Vec::new()),
            }
        }
    }

    fn distribute(&mut self, piece: Batch) {
        for block in &piece.blocks {
            let mut values = block.values.as_slice();
            for times in block.times.chunk_by(|a, b| window_of(*a) == window_of(*b)) {
                let run;
                (run, values) = values.split_at(times.len());
                if let Some(batch) = self.window(times[0], times.len() + OVERHEAD) {
                    let held = batch.block_mut(&block.channel);
                    held.times.extend_from_slice(times);
                    held.values.extend_from_slice(run);
                }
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
    for Block { times, values, .. } in batch.blocks.iter_mut().filter(|it| !it.times.is_sorted()) {
        let mut samples: Vec<_> = times.drain(..).zip(values.drain(..)).collect();
        samples.sort_by_key(|(time, _)| *time);
        (*times, *values) = samples.into_iter().unzip();
    }
    batch.frames.sort_by_key(|frame| frame.time);
    batch.at = batch.span().end;
    batch
}
