//! What a robot's program that listens to drillscope has been told.

use crate::record::Advice;
use crate::signal::Timestamp;

/// Without a heartbeat for this long, no hole is started.
const HEARTBEAT_S: f64 = 3.0;

/// The speed and feed for each layer, and the lower feed from a depth on.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Recommendation {
    pub layers: Vec<(f64, f64)>,
    pub exit: Option<(f64, f64)>,
}

#[derive(Debug, Clone, Default)]
pub struct Orders {
    pub advice: Option<(Advice, Timestamp)>,
    pub recommendation: Recommendation,
}

impl Orders {
    pub fn forbid_a_start(&self, now: Timestamp) -> bool {
        let stops = |(advice, heard): &(Advice, Timestamp)| {
            advice.hold || advice.change_tool || now - *heard > HEARTBEAT_S
        };
        self.advice.as_ref().is_none_or(stops)
    }

    pub fn feed_override(&self) -> f64 {
        self.advice.as_ref().map_or(1.0, |(advice, _)| advice.feed_override.clamp(0.1, 1.0))
    }

    /// Taken once, so that one advice changes one tool.
    pub fn take_tool_change(&mut self) -> bool {
        self.advice.take_if(|(advice, _)| advice.change_tool).is_some()
    }
}
