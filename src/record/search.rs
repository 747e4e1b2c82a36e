//! A question to all sessions, and the holes that answer it.

use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Disposition, Entry, Job, SessionInfo};
use crate::signal::Span;

/// Whatever is `None` admits any.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Search {
    pub session: Option<String>,
    pub part: Option<String>,
    pub tool: Option<String>,
    pub tool_kind: Option<String>,
    /// A profile's name or revision.
    pub profile: Option<String>,
    /// Of a hole's start.
    pub within: Option<Span>,
    pub simulated: Option<bool>,
    /// Older holes may be left out once there are this many.
    pub newest: Option<usize>,
}

impl Search {
    pub fn admits(&self, entry: &Entry) -> bool {
        let Job { part, tool, tool_kind, profile, profile_revision, .. } = &*entry.job;
        let is_profile = |it: &String| it == profile || Some(it) == profile_revision.as_ref();
        [(&self.part, part), (&self.tool, tool), (&self.tool_kind, tool_kind)]
            .iter()
            .all(|(wanted, held)| wanted.is_none() || wanted == held)
            && self.profile.as_ref().is_none_or(is_profile)
            && self.within.is_none_or(|span| span.contains(entry.span.start))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct FoundHole {
    pub session: Arc<SessionInfo>,
    pub entry: Entry,
    /// Oldest first. The last one stands.
    pub dispositions: Vec<Disposition>,
}

impl Deref for FoundHole {
    type Target = Entry;

    fn deref(&self) -> &Entry {
        &self.entry
    }
}
