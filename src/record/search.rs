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
    /// A person has typed the names, in any case. Otherwise `T1` and `t1` are two tools.
    pub is_typed: bool,
}

impl Search {
    pub fn typed() -> Self {
        Self { is_typed: true, ..Self::default() }
    }

    pub fn admits(&self, entry: &Entry) -> bool {
        let Job { part, tool, tool_kind, profile, profile_revision, .. } = &*entry.job;
        let is_named = |wanted: &Option<String>, held: Option<&String>| match (wanted, held) {
            (Some(wanted), Some(held)) => {
                wanted == held || self.is_typed && wanted.to_lowercase() == held.to_lowercase()
            }
            (wanted, _) => wanted.is_none(),
        };
        [(&self.part, part), (&self.tool, tool), (&self.tool_kind, tool_kind)]
            .iter()
            .all(|(wanted, held)| is_named(wanted, held.as_ref()))
            && (is_named(&self.profile, Some(profile))
                || is_named(&self.profile, profile_revision.as_ref()))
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
