//! What is known of a session without reading its samples.

use serde::{Deserialize, Serialize};

use crate::signal::{Block, Channel, Span, Statistics};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SessionInfo {
    pub id: String,
    /// Given by a user; empty until then.
    pub name: String,
    /// The cell's name, or the imported file's.
    pub source: String,
    /// `live`, or the format it was imported from.
    pub format: String,
    pub simulated: bool,
    pub span: Span,
    pub holes: u32,
    pub channels: Vec<ChannelSummary>,
    pub warnings: Vec<String>,
}

/// Of the values as measured, not tared.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChannelSummary {
    pub channel: Channel,
    pub statistics: Statistics,
}

impl SessionInfo {
    /// The `format` of a session that the service recorded.
    pub const LIVE: &str = "live";

    /// Adds a block to its channel's summary.
    pub fn count(&mut self, block: &Block) {
        if let Some(statistics) = block.statistics() {
            self.add(&block.channel, statistics);
        }
    }

    /// Earlier releases summed a blank's code as if it were a measurement.
    pub fn counts_codes(&self) -> bool {
        self.channels.iter().any(|it| it.statistics.extent.ends_in_code(it.channel.role))
    }

    pub fn add(&mut self, channel: &Channel, statistics: Statistics) {
        match self.channels.iter_mut().find(|held| held.channel.name == channel.name) {
            Some(held) => held.statistics = held.statistics.union(statistics),
            None => self.channels.push(ChannelSummary { channel: channel.clone(), statistics }),
        }
    }
}
