//! What people say of a part: the holes that it should get, and what became of a flagged one.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Verdict;
use crate::signal::{Position, Timestamp};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// A part's id, or with a closing `*` the start of many.
    pub part: String,
    pub user: String,
    pub given: Timestamp,
    pub holes: Vec<PlannedHole>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlannedHole {
    pub id: String,
    pub position: Position,
}

impl Plan {
    /// The plan among `plans` that names the part most exactly.
    pub fn of<'a>(part: &str, plans: &'a [Self]) -> Option<&'a Self> {
        plans
            .iter()
            .filter_map(|plan| Some((Self::fit(&plan.part, part)?, plan)))
            .max_by_key(|it| it.0)
            .map(|it| it.1)
    }

    /// How exactly `pattern` names the part, if it does at all.
    pub fn fit(pattern: &str, part: &str) -> Option<usize> {
        match pattern.strip_suffix('*') {
            _ if pattern == part => Some(usize::MAX),
            start => start.filter(|start| part.starts_with(start)).map(str::len),
        }
    }
}

/// Its event has the time at which the hole ended.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Disposition {
    pub hole: u32,
    /// The one that was decided on. It says nothing of another, should the hole be judged afresh.
    pub verdict: Verdict,
    pub decision: Decision,
    pub reason: String,
    pub user: String,
    pub decided: Timestamp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Decision {
    /// Fit for use as it is
    Accepted,
    /// Drilled again or repaired; it passes once a later attempt does, or once it is accepted
    Reworked,
    /// The part cannot be used
    Scrapped,
}

impl Decision {
    pub const ALL: [Self; 3] = [Self::Accepted, Self::Reworked, Self::Scrapped];
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Disposition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} by {}: {}", self.decision, self.user, self.reason)
    }
}
