//! The lines of the journal. `docs/journal.md` gives them for readers without drillscope.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Closing, Disposition, Hole, Outage, Plan, ProfileChange, ProfileLimits};
use crate::signal::Timestamp;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Line {
    /// From 1.
    pub entry: u64,
    /// The SHA-256 of the line before, less its line feed.
    pub previous: String,
    pub written: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub session: Option<String>,
    #[serde(flatten)]
    pub fact: Fact,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Fact {
    Opened {
        version: u32,
    },
    /// The entries before this one are not all as they were written.
    Break {
        cause: String,
    },
    Session(Provenance),
    /// All that it holds is in the journal.
    SessionEnded(Ending),
    /// Part of it went before the journal had taken it.
    Loss {
        /// Its segments. With none, the whole folder went.
        missing: Vec<u32>,
    },
    Deletion {
        what: Deleted,
        user: String,
    },
    Hole(Judgement),
    /// The same samples as the hole of entry `of`, in another session.
    Repeat {
        of: u64,
        /// Unless they were judged the same.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        judged: Option<Judgement>,
    },
    Disposition {
        of: u64,
        /// It came with a session, and was not decided here.
        adopted: bool,
        #[serde(flatten)]
        disposition: Disposition,
    },
    Profile {
        #[serde(flatten)]
        change: ProfileChange,
        /// The part that was named then.
        part: Option<String>,
        /// Unless the text cannot be read.
        allows: Option<ProfileLimits>,
        text: String,
    },
    Outage {
        #[serde(flatten)]
        outage: Outage,
        part: Option<String>,
    },
    Plan {
        adopted: bool,
        #[serde(flatten)]
        plan: Plan,
    },
    PlanDeleted {
        part: String,
        user: String,
    },
    Closing(Closing),
}

/// Where a session came from.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    pub created: Timestamp,
    pub source: String,
    pub format: String,
    pub start: Timestamp,
    /// Alike in two sessions of the same samples. A session that is being recorded has none.
    pub samples: Option<u32>,
    /// It was made before this journal, or in another data folder.
    pub adopted: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ending {
    pub end: Timestamp,
    pub holes: u32,
    pub segments: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Deleted {
    Samples,
    Session,
    /// The session, once its two halves were stored.
    Split,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub simulated: bool,
    /// Otherwise only the resin's limit was held against it.
    pub has_profile: bool,
    pub hole: Box<Hole>,
}

/// The journal's last entry, whose hash stands for all that came before.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    pub entries: u64,
    pub sha256: String,
}

impl fmt::Display for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (entry {})", self.sha256, self.entries)
    }
}

/// Where a line lies in the file, and how its hash begins.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub offset: u64,
    pub bytes: u32,
    pub check: u64,
}
