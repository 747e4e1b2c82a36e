//! A change of set-point and what became of it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::signal::Setpoint;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Command {
    /// Unique within a session.
    pub id: u64,
    /// A Unix user, `schedule` or `guard` for the profile's own commands, or `service`.
    pub user: String,
    pub setpoint: Setpoint,
    /// The read-back before the command.
    pub old: Option<f64>,
    pub new: f64,
    pub outcome: Outcome,
    /// The read-back that decided the outcome.
    pub read_back: Option<f64>,
    /// Why it was not confirmed.
    pub detail: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Pending,
    Confirmed,
    /// The device took another value than the one sent.
    Clipped,
    /// The device's setting is known not to have changed.
    Refused,
    /// Sent, and not seen to take effect in time. It still may.
    Unknown,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} set {}", self.user, self.setpoint)?;
        if let Some(old) = self.old {
            write!(f, " from {old:.2}")?;
        }
        write!(f, " to {:.2} {}: {}", self.new, self.setpoint.role().unit(), self.outcome)?;
        if !self.detail.is_empty() {
            write!(f, " ({})", self.detail)?;
        }
        Ok(())
    }
}
