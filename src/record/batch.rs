//! The unit in which data moves from links and files to the monitor and the store.

use super::Event;
use crate::signal::{Block, Channel, Frame, Span, Timestamp};

/// Everything that arrived together. A session is a sequence of batches, and the monitor's output
/// depends on nothing else, which is why a replay is exact.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Batch {
    /// When it arrived, or for a file the time of its last sample. Never runs backwards.
    pub at: Timestamp,
    /// One per channel at most.
    pub blocks: Vec<Block>,
    pub frames: Vec<Frame>,
    pub events: Vec<Event>,
}

impl Batch {
    pub fn at(at: Timestamp) -> Self {
        Self { at, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty() && self.frames.is_empty() && self.events.is_empty()
    }

    pub fn sample_count(&self) -> usize {
        self.blocks.iter().map(Block::len).sum()
    }

    /// The channel's block, added if it has none yet.
    pub fn block_mut(&mut self, channel: &Channel) -> &mut Block {
        let held = self.blocks.iter().position(|block| block.channel == *channel);
        let index = held.unwrap_or_else(|| {
            self.blocks.push(Block::new(channel.clone()));
            self.blocks.len() - 1
        });
        &mut self.blocks[index]
    }

    /// Each block that has samples, with their span.
    pub fn spans(&self) -> impl Iterator<Item = (&Block, Span)> {
        self.blocks.chunk_by(|a, b| a.times.is_twin_of(&b.times)).flat_map(|of_one_clock| {
            let span = of_one_clock[0].span();
            of_one_clock.iter().filter_map(move |block| Some((block, span?)))
        })
    }

    /// Covers the arrival and every sample and frame.
    pub fn span(&self) -> Span {
        let frames = self.frames.iter().map(|frame| Span::instant(frame.time));
        let samples = self.spans().map(|(_, span)| span);
        samples.chain(frames).fold(Span::instant(self.at), Span::union)
    }
}
