//! Values that are sent only when they change, which a recording that starts midway must repeat.

use super::{Batch, EventKind};
use crate::signal::{Block, Channel, Timestamp};

/// The latest sample of each such channel, for as long as its link lasts.
#[derive(Debug, Default)]
pub struct HeldValues(Vec<(Channel, Timestamp, f64)>);

impl HeldValues {
    pub fn note(&mut self, batch: &Batch) {
        for event in &batch.events {
            if let EventKind::Link { device, state, .. } = &event.kind {
                self.0.retain(|(channel, ..)| !(state.is_lost() && channel.device == *device));
            }
        }
        for block in batch.blocks.iter().filter(|block| block.channel.is_held()) {
            if let Some((time, value)) = block.last() {
                self.0.retain(|(channel, ..)| channel.name != block.channel.name);
                self.0.push((block.channel.clone(), time, value));
            }
        }
    }

    /// Puts each value that still stands at `time` before the batch's own samples.
    pub fn repeat_in(&self, batch: &mut Batch, time: Timestamp) {
        for (channel, sent, value) in &self.0 {
            if time - *sent <= channel.stale_after_s {
                let own = batch.block_mut(channel);
                let time = own.times.first().map_or(time, |first| time.min(*first));
                let mut opened = Block::regular(channel.clone(), time, 0.0, [*value]);
                opened.append(own);
                *own = opened;
            }
        }
    }
}
