//! What a part's record holds besides its holes: plans, decisions, and what befell it while it was open.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Verdict;
use crate::signal::{Position, Span, Timestamp};

/// `w1` and `W1` are one part.
pub fn fold_part(id: &str) -> String {
    id.trim().to_lowercase()
}

pub fn is_same_part(a: &str, b: &str) -> bool {
    a == b || fold_part(a) == fold_part(b)
}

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
    /// Every `part` of a plan that would hold for this part, folded, from the least exact to the most.
    pub fn patterns_for(part: &str) -> Vec<String> {
        let id = fold_part(part);
        let ends = id.char_indices().map(|(at, _)| at).chain([id.len()]);
        ends.map(|end| format!("{}*", &id[..end])).chain([id.clone()]).collect()
    }
}

/// Somebody's word that a part is finished, and how many holes it has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Closing {
    pub part: String,
    pub holes: u32,
    pub user: String,
    pub closed: Timestamp,
}

/// A time in which holes could have gone unseen.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outage {
    pub span: Span,
    pub cause: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProfileChange {
    pub time: Timestamp,
    pub user: String,
    pub revision: String,
    pub replaces: Option<String>,
}

/// What keeps a drilled hole from counting as a good one of its part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Objection {
    /// It is not `ok`.
    Verdict,
    NoProfile,
    NotPlanned,
    /// It is not where the plan has it.
    Misplaced,
    /// The plan gives a position, and the robot gave none.
    PlaceUnseen,
    /// Another part was named too while it was drilled.
    OtherPart,
    /// The hole just before it had the same id.
    StaleId,
    /// An earlier hole with its id is somewhere else.
    IdUsedElsewhere,
    /// Its place was drilled before, and nobody has asked for rework.
    DrilledAgain,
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
    /// The number under which the plant tracks the fault.
    #[serde(default)]
    pub nonconformance: Option<String>,
    /// The part that it was decided for, which settles whose hole it is.
    #[serde(default)]
    pub part: Option<String>,
    /// What stood against the hole then. It says nothing of what has come to light since.
    #[serde(default = "objections_of_first_release")]
    pub settles: Vec<Objection>,
}

fn objections_of_first_release() -> Vec<Objection> {
    vec![Objection::Verdict, Objection::NotPlanned]
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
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
        write!(f, "{} by {}", self.decision, self.user)?;
        self.nonconformance.iter().try_for_each(|number| write!(f, " under {number}"))?;
        write!(f, ": {}", self.reason)
    }
}
