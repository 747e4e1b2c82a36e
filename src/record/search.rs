//! A question to the journal, and the holes that answer it.

use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Decision, Disposition, Entry, Job, Location, SessionInfo, is_same_part};
use crate::signal::{Span, Timestamp};

/// Whatever is `None` admits any.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Search {
    pub session: Option<String>,
    pub part: Option<String>,
    pub tool: Option<String>,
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
        let Job { tool, profile, profile_revision, .. } = &*entry.job;
        let is_named = |wanted: &Option<String>, held: Option<&String>| match (wanted, held) {
            (Some(wanted), Some(held)) => {
                wanted == held || self.is_typed && wanted.to_lowercase() == held.to_lowercase()
            }
            (wanted, _) => wanted.is_none(),
        };
        self.part.as_ref().is_none_or(|wanted| entry.parts().any(|it| is_same_part(it, wanted)))
            && is_named(&self.tool, tool.as_ref())
            && (is_named(&self.profile, Some(profile))
                || is_named(&self.profile, profile_revision.as_ref()))
            && self.within.is_none_or(|span| span.contains(entry.span.start))
    }
}

/// A hole as the journal has it: once, however many sessions hold its samples.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FoundHole {
    /// The number of its first entry.
    pub serial: u64,
    /// By the judgement that stands.
    pub entry: Entry,
    pub has_profile: bool,
    pub line: Location,
    /// Where to look for its samples. It says only what the session is, not what it holds.
    pub session: Arc<SessionInfo>,
    /// Every session that has held it, by the number of its entry, oldest first.
    pub held_by: Vec<u64>,
    /// It has been judged in more than one way.
    pub is_rejudged: bool,
    /// Oldest first.
    pub dispositions: Vec<Disposition>,
}

impl FoundHole {
    /// The last that was made on the verdict that stands. Scrap stays scrap under any.
    pub fn disposition(&self) -> Option<&Disposition> {
        let stands =
            |it: &&Disposition| it.verdict == self.verdict || it.decision == Decision::Scrapped;
        self.dispositions.iter().rfind(stands)
    }

    /// Of a part that claims it. A decision on a hole gives it to one part.
    pub fn may_be_in(&self, part: &str) -> bool {
        let given = self.dispositions.iter().rev().find_map(|it| it.part.as_ref());
        given.is_none_or(|own| is_same_part(own, part))
    }

    pub fn decide(&mut self, disposition: Disposition) {
        let Job { part, other_parts, .. } = Arc::make_mut(&mut self.entry.job);
        let is_given =
            |id: &mut String| disposition.part.as_ref().is_some_and(|it| is_same_part(it, id));
        if let Some(other) = other_parts.iter_mut().find_map(|id| is_given(id).then_some(id)) {
            std::mem::swap(part.get_or_insert_with(|| other.clone()), other);
        }
        self.dispositions.push(disposition);
    }

    pub fn decision(&self) -> Option<Decision> {
        self.disposition().map(|it| it.decision)
    }

    /// Oldest first. Holes without a date come before all, in the order of their import.
    pub fn order(&self) -> (Option<Timestamp>, u64) {
        (Some(self.span.start).filter(|start| start.is_calendar()), self.serial)
    }
}

impl Deref for FoundHole {
    type Target = Entry;

    fn deref(&self) -> &Entry {
        &self.entry
    }
}
