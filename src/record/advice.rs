//! What the robot is advised to do. Its own program decides.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Advice {
    /// The most pressing of what the other fields say.
    pub action: Action,
    /// A share of the programmed feed, until the hole ends.
    pub feed_override: f64,
    /// Finish this hole, and start no other while this stands.
    pub hold: bool,
    /// The hold is only for the cell's readiness, so it needs no operator and outlasts no restart.
    #[serde(default)]
    pub lifts_itself: bool,
    /// Before the next hole.
    pub change_tool: bool,
    pub reason: String,
    /// The hole that is being drilled, or that gave the reason, or else the next.
    pub hole: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Go,
    FeedOverride,
    Hold,
    ChangeTool,
}

impl Default for Advice {
    fn default() -> Self {
        Self {
            action: Action::Go,
            feed_override: 1.0,
            hold: false,
            lifts_itself: false,
            change_tool: false,
            reason: "nothing stands against it".to_owned(),
            hole: 1,
        }
    }
}

impl Advice {
    /// Whether the robot should start no hole.
    pub fn stops(&self) -> bool {
        self.hold || self.change_tool
    }

    pub fn awaits_operator(&self) -> bool {
        (self.hold && !self.lifts_itself) || self.change_tool
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { reason, hole, .. } = self;
        match self.action {
            Action::Go => write!(f, "go"),
            Action::FeedOverride => {
                write!(f, "feed at {:.0} %: {reason}", 100.0 * self.feed_override)
            }
            Action::Hold if self.lifts_itself || *hole == 0 => write!(f, "hold: {reason}"),
            Action::Hold => write!(f, "hold after hole {hole}: {reason}"),
            Action::ChangeTool => write!(f, "change the tool: {reason}"),
        }
    }
}
