//! The part of a profile that describes the robot's drilling cycle.

use serde::Deserialize;

use super::document::{ConfigError, Document};
use crate::physics::Pecking;

/// Predictions take this share of the longest pause as the usual one, or else this many seconds.
const USUAL_PAUSE: (f64, f64) = (0.5, 0.3);

/// `[cycle]`. Depths are those of the tool's tip.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cycle {
    /// The foot's load, as the force sensor sees it.
    pub clamp_n: Option<f64>,
    /// How far each peck advances.
    pub peck_mm: Option<f64>,
    /// Above this depth the tool feeds without pecking.
    pub peck_from_mm: f64,
    /// How far the tool backs off between pecks. Without it, it leaves the hole.
    pub peck_lift_mm: Option<f64>,
    /// The longest time from the end of one peck to the start of the next.
    pub peck_pause_s: Option<f64>,
    /// A lower feed for the `exit` zone, in mm/min.
    pub exit_feed: Option<f64>,
    /// Where the countersink touches the top of the stack.
    pub countersink_from_mm: Option<f64>,
    /// Where the countersink is complete.
    pub countersink_to_mm: Option<f64>,
    /// The limit while countersinking, in place of `limits.thrust_n`.
    pub countersink_limit_n: Option<f64>,
}

impl Cycle {
    pub fn pecking(&self) -> Option<Pecking> {
        let pause_s =
            self.peck_pause_s.map_or(USUAL_PAUSE.1, |longest_s| USUAL_PAUSE.0 * longest_s);
        Some(Pecking { from_mm: self.peck_from_mm, every_mm: self.peck_mm?, pause_s })
    }

    /// `travel_mm` is the depth at which the drill's point has cut its last.
    pub fn check(&self, document: &Document, travel_mm: f64) -> Result<(), ConfigError> {
        let refuse =
            |key: &str, problem: &str| Err(document.error_at(&format!("cycle.{key}"), problem));
        document.check_above_zero([
            ("cycle.clamp_n", self.clamp_n),
            ("cycle.peck_mm", self.peck_mm),
            ("cycle.peck_from_mm", Some(self.peck_from_mm).filter(|from_mm| *from_mm != 0.0)),
            ("cycle.peck_lift_mm", self.peck_lift_mm),
            ("cycle.peck_pause_s", self.peck_pause_s),
            ("cycle.exit_feed", self.exit_feed),
            ("cycle.countersink_from_mm", self.countersink_from_mm),
            ("cycle.countersink_to_mm", self.countersink_to_mm),
            ("cycle.countersink_limit_n", self.countersink_limit_n),
        ])?;
        match (self.countersink_from_mm, self.countersink_to_mm) {
            (Some(_), None) => refuse("countersink_from_mm", "add `countersink_to_mm` as well"),
            (None, Some(_)) => refuse("countersink_to_mm", "add `countersink_from_mm` as well"),
            (Some(from_mm), Some(to_mm)) if to_mm <= from_mm => {
                refuse("countersink_to_mm", "make it deeper than `countersink_from_mm`")
            }
            (Some(from_mm), _) if from_mm < travel_mm => refuse(
                "countersink_from_mm",
                &format!(
                    "the drill is still cutting at {from_mm} mm; give the tip's depth, which is \
                     at least {travel_mm:.2} mm"
                ),
            ),
            _ => Ok(()),
        }
    }
}
