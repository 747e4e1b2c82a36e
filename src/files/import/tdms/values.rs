//! Reads one channel's values from wherever they lie.

use std::collections::VecDeque;

use super::index::{Object, Run};
use super::scale::Scales;
use crate::files::import::binary::Bytes;
use crate::files::import::{Input, Result};

const READ_BYTES: u64 = 1 << 20;

/// What remains of one channel.
pub struct Values {
    runs: VecDeque<Run>,
    /// Of the first run.
    taken: u64,
    scales: Scales,
}

impl Values {
    pub fn new(object: &Object, scales: Scales) -> Self {
        Self { runs: object.runs.clone().into(), taken: 0, scales }
    }

    pub fn is_finished(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn take(&mut self, wanted: usize, input: &Input) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        while values.len() < wanted
            && let Some(run) = self.runs.front()
        {
            let (chunk, within) = (self.taken / run.per_chunk, self.taken % run.per_chunk);
            let count =
                (run.per_chunk - within).min(run.count - self.taken).min(READ_BYTES / run.stride);
            let count = count.min((wanted - values.len()) as u64);
            let start = run.start + chunk * run.chunk_bytes + within * run.stride;
            let bytes =
                input.bytes_at(start, ((count - 1) * run.stride + run.kind.size()) as usize)?;
            for rest in bytes.chunks(run.stride as usize) {
                let stored =
                    run.kind.read(&mut Bytes { rest, is_big_endian: run.is_big_endian })?;
                values.push(self.scales.apply(stored));
            }
            self.taken += count;
            if self.taken == run.count {
                self.runs.pop_front();
                self.taken = 0;
            }
        }
        Ok(values)
    }
}
