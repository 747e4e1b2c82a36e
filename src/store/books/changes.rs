//! What people add to the journal.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as NAMING;
use serde::{Deserialize, Serialize};

use super::Books;
use super::parts::PlanEntry;
use super::tables::Space;
use crate::record::journal::{Deleted, Fact};
use crate::record::{Closing, Disposition, EventKind, Plan, Search, fold_part};
use crate::signal::Timestamp;
use crate::store::files::{names_in, read_json};
use crate::store::folder::SessionFolder;
use crate::store::library::{MAX_NAME_CHARS, MAX_NOTE_CHARS, check_length};
use crate::store::{Result, StoreError};

/// Where a service has inspectors, only they may make these.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Change {
    Decide { hole: u64, disposition: Disposition },
    SavePlan(Plan),
    DeletePlan { part: String, user: String },
    Close(Closing),
    DeleteSession { id: String, user: String },
}

impl Change {
    /// Puts this name, and the time now, in place of what the client claims.
    pub fn sign(&mut self, author: &str) {
        let (user, time) = match self {
            Self::Decide { disposition: it, .. } => (&mut it.user, Some(&mut it.decided)),
            Self::SavePlan(it) => (&mut it.user, Some(&mut it.given)),
            Self::Close(it) => (&mut it.user, Some(&mut it.closed)),
            Self::DeletePlan { user, .. } | Self::DeleteSession { user, .. } => (user, None),
        };
        author.clone_into(user);
        time.into_iter().for_each(|time| *time = Timestamp::now());
    }
}

/// As releases before the journal kept one, under `plans`.
#[derive(Deserialize)]
struct PlanFile {
    plan: Plan,
}

impl Books<'_> {
    pub fn make(&mut self, change: Change) -> Result<()> {
        let refuse = |why: String| Err(StoreError::Refused(why));
        let fact = match change {
            Change::Decide { hole, disposition } => return self.decide(hole, disposition),
            Change::DeleteSession { id, user } => return self.delete_session(&id, user),
            Change::SavePlan(plan) if plan.part.is_empty() => {
                return refuse("give a part's id".into());
            }
            Change::SavePlan(plan) => {
                check_length("part's id", &plan.part, MAX_NAME_CHARS)?;
                self.adopt_plans()?;
                Fact::Plan { adopted: false, plan }
            }
            Change::DeletePlan { part, .. } if self.plans(Some(&part))?.is_empty() => {
                return refuse(format!("`{part}` has no plan; `drillscope plan list` lists them"));
            }
            Change::DeletePlan { part, user } => Fact::PlanDeleted { part, user },
            Change::Close(closing) => {
                let search = Search { part: Some(closing.part.clone()), ..Search::default() };
                if self.tables.holes(&search)?.next().is_none() {
                    return refuse(format!(
                        "no hole is in `{}`; `drillscope parts` lists the parts",
                        closing.part
                    ));
                }
                Fact::Closing(closing)
            }
        };
        self.enter(None, fact)?;
        self.commit()
    }

    fn decide(&mut self, of: u64, disposition: Disposition) -> Result<()> {
        if disposition.reason.is_empty() {
            return Err(StoreError::Refused("a disposition needs a reason; give one".to_owned()));
        }
        check_length("reason", &disposition.reason, MAX_NOTE_CHARS)?;
        let number = disposition.nonconformance.as_deref().unwrap_or_default();
        check_length("nonconformance number", number, MAX_NAME_CHARS)?;
        let hole =
            self.tables.hole(of)?.filter(|hole| hole.verdict == disposition.verdict).cloned();
        let changed =
            || StoreError::Refused("the hole has been judged again; look at it anew".into());
        let hole = hole.ok_or_else(changed)?;
        let note = EventKind::Disposition(disposition.clone()).at(hole.span.end);
        self.enter(Some(&hole.session.id), Fact::Disposition { of, adopted: false, disposition })?;
        self.commit()?;
        // This copy travels with the session. The decision stands without it.
        let holder =
            self.tables.session_ids.get(&hole.session.id).filter(|it| hole.held_by.contains(it));
        if holder.is_some_and(|serial| !self.tables.sessions[serial].is_gone())
            && let Err(error) = self.library.add_note(&hole.session.id, note)
        {
            tracing::warn!("the session gets no copy of the disposition: {error}");
        }
        Ok(())
    }

    /// One whose folder somebody has taken away is only entered as deleted.
    fn delete_session(&mut self, id: &str, user: String) -> Result<()> {
        let known = self.tables.session_ids.get(id).map(|serial| &self.tables.sessions[serial]);
        match self.library.find(id) {
            Ok(folder) => self.delete(&folder, Deleted::Session, user),
            Err(StoreError::NoSession(_)) if known.is_some_and(|it| !it.is_gone()) => {
                self.enter_deletion(id, Deleted::Session, user)
            }
            Err(error) => Err(error),
        }
    }

    pub fn delete(&mut self, folder: &SessionFolder, what: Deleted, user: String) -> Result<()> {
        if let Err(error @ StoreError::Newer { .. }) = folder.label() {
            return Err(error);
        }
        let _claim = folder.claim()?;
        self.enter_deletion(&folder.id(), what, user)?;
        self.library.while_unchanged(|| folder.remove())
    }

    /// To be called first, so that nothing ever goes without an entry.
    pub fn enter_deletion(&mut self, id: &str, what: Deleted, user: String) -> Result<()> {
        self.enter(Some(id), Fact::Deletion { what, user })?;
        self.commit()
    }

    /// One that cannot be read is an error, since its part might otherwise pass by another.
    pub(super) fn adopt_plans(&mut self) -> Result<()> {
        let dir = self.library.store.plans_dir();
        let mut unknown = Vec::new();
        for name in names_in(&dir)? {
            let encoded = name.strip_suffix(".json").and_then(|stem| NAMING.decode(stem).ok());
            let Some(part) = encoded.and_then(|it| String::from_utf8(it).ok()) else { continue };
            if self
                .tables
                .scan::<PlanEntry>(&Space::Plan.key().name(&fold_part(&part)))
                .next()
                .is_none()
            {
                let file = read_json::<PlanFile>(&dir.join(name));
                unknown.push(file.map_err(|error| StoreError::Refused(error.to_string()))?.plan);
            }
        }
        unknown.sort_by_key(|plan| plan.given);
        let adopt = |plan| self.enter(None, Fact::Plan { adopted: true, plan }).map(drop);
        unknown.into_iter().try_for_each(adopt)?;
        self.commit()
    }
}
