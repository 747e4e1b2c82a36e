//! What each entry of the journal does to the index.

use std::sync::Arc;

use super::parts::{PartNotes, PlanEntry};
use super::same_hole::{completed, supersedes};
use super::tables::{Key, KnownSession, Space, Tables};
use crate::record::journal::{Fact, Judgement, Line};
use crate::record::{Entry, FoundHole, Location, SessionInfo, fold_part};
use crate::signal::{Span, Timestamp};
use crate::store::Result;
use crate::store::found::Page;

/// Of each kind, for one part. The journal has them all.
const MOST_NOTES: usize = 200;

impl Tables {
    /// An entry that refers to one that is lost changes nothing.
    pub fn index(&mut self, line: Line, location: Location) -> Result<()> {
        self.begin_change()?;
        let Line { entry, written, session, fact, .. } = line;
        match fact {
            Fact::Opened { .. } => Ok(()),
            Fact::Break { .. } => {
                self.state.breaks.push((entry, written));
                self.mark_parts_stale("")
            }
            Fact::Session(provenance) => {
                let id = session.unwrap_or_default();
                self.session_ids.insert(id.clone(), entry);
                *self.session_mut(entry) = KnownSession { id, provenance, ..Default::default() };
                Ok(())
            }
            Fact::Disposition { of, disposition, .. } => {
                self.change_hole(of, |hole| hole.decide(disposition))
            }
            Fact::Plan { plan, .. } => {
                let (part, user, time) = (plan.part, plan.user, plan.given);
                self.index_plan(PlanEntry::new(part, entry, user, time, Some(plan.holes)))
            }
            Fact::PlanDeleted { part, user } => {
                self.index_plan(PlanEntry::new(part, entry, user, written, None))
            }
            Fact::Closing(closing) => {
                self.note(&closing.part.clone(), |notes| notes.closing = Some((entry, closing)))
            }
            fact => match session.and_then(|id| self.session_ids.get(&id)) {
                Some(serial) => self.index_of_session(*serial, fact, entry, location),
                None => Ok(()),
            },
        }
    }

    fn index_of_session(
        &mut self,
        session: u64,
        fact: Fact,
        entry: u64,
        line: Location,
    ) -> Result<()> {
        match fact {
            Fact::Hole(Judgement { simulated, has_profile, hole }) => {
                let found = FoundHole {
                    serial: entry,
                    entry: Entry::of(&hole),
                    has_profile,
                    line,
                    session: self.described(session, simulated),
                    held_by: vec![session],
                    ..FoundHole::default()
                };
                self.post(&found)?;
                self.page_mut(Page::of(entry))?.0.push(found);
                Ok(())
            }
            Fact::Repeat { of, judged } => self.index_repeat(session, of, judged, line),
            Fact::SessionEnded(ending) => {
                let known = self.session_mut(session);
                known.ending = Some(ending);
                known.loss.take().map_or(Ok(()), |_| self.review_holes_of(session))
            }
            Fact::Loss { missing } => {
                self.session_mut(session).loss = Some((entry, missing));
                self.review_holes_of(session)
            }
            Fact::Deletion { what, .. } => {
                self.session_mut(session).deleted = Some(what);
                self.review_holes_of(session)
            }
            Fact::Profile { change, part, allows, .. } => {
                let key = Space::Limits.key().name(&change.revision);
                allows.map_or(Ok(()), |limits| self.put(&key, &limits))?;
                self.entered_until(session, change.time);
                let is_change = change.replaces.as_ref().is_some_and(|old| *old != change.revision);
                let part = part.filter(|_| is_change);
                part.map_or(Ok(()), |id| {
                    self.note(&id, |it| add_once(&mut it.profile_changes, change))
                })
            }
            Fact::Outage { outage, part } => {
                self.entered_until(session, outage.span.end);
                part.map_or(Ok(()), |id| self.note(&id, |it| add_once(&mut it.outages, outage)))
            }
            _ => Ok(()),
        }
    }

    fn index_repeat(
        &mut self,
        session: u64,
        of: u64,
        judged: Option<Judgement>,
        line: Location,
    ) -> Result<()> {
        let Some(known) = self.hole(of)? else { return Ok(()) };
        let (simulated, holders) = (known.session.simulated, known.held_by.clone());
        let is_unsampled = holders.iter().all(|it| self.sessions[it].deleted.is_some());
        let home = self.described(session, simulated);
        self.change_hole(of, |known| {
            let mut is_home = judged.is_none() || is_unsampled;
            if let Some(Judgement { has_profile, hole, .. }) = judged {
                let again = Entry::of(&hole);
                known.is_rejudged |= again.verdict != known.verdict
                    || again.job.profile_revision != known.job.profile_revision;
                known.entry = if supersedes(again.verdict, has_profile, known) {
                    (known.has_profile, known.line, is_home) = (has_profile, line, true);
                    completed(again, known)
                } else {
                    completed(known.entry.clone(), &again)
                };
            }
            if is_home {
                known.session = home;
            }
            if !known.held_by.contains(&session) {
                known.held_by.push(session);
            }
        })
    }

    fn change_hole(&mut self, serial: u64, change: impl FnOnce(&mut FoundHole)) -> Result<()> {
        let holes = &mut self.page_mut(Page::of(serial))?.0;
        let Some(hole) = holes.iter_mut().find(|hole| hole.serial == serial) else { return Ok(()) };
        change(hole);
        let changed = hole.clone();
        self.post(&changed)
    }

    /// Makes a hole that is new or changed known under each of its names.
    fn post(&mut self, hole: &FoundHole) -> Result<()> {
        let page = Page::of(hole.serial);
        self.mark(Key::of_hour(hole.span.start).number(page))?;
        for session in &hole.held_by {
            self.mark(Space::PagesOfSession.key().number(*session).number(page))?;
        }
        for part in hole.parts().map(|id| fold_part(id)) {
            self.mark(Space::PagesOfPart.key().name(&part).number(page))?;
            self.mark_stale(Space::StalePart, &part)?;
        }
        if let Some(tool) = &hole.job.tool {
            self.mark(Space::PagesOfTool.key().name(&tool.to_lowercase()).number(page))?;
            self.mark_stale(Space::StaleTool, tool)?;
        }
        Ok(())
    }

    /// After something has befallen a session. Its holes look to another that has their samples.
    fn review_holes_of(&mut self, session: u64) -> Result<()> {
        for page in self.pages_under(&Space::PagesOfSession.key().number(session))? {
            self.begin_change()?;
            let mut holes = self.page(page)?.0.clone();
            holes.retain(|hole| hole.held_by.contains(&session));
            for hole in holes {
                let is_sampled = |holder: &&u64| self.sessions[*holder].deleted.is_none();
                let is_homeless =
                    hole.session.id == self.sessions[&session].id && !is_sampled(&&session);
                let home = hole.held_by.iter().rfind(is_sampled).filter(|_| is_homeless);
                let home = home
                    .map_or(hole.session.clone(), |it| self.described(*it, hole.session.simulated));
                self.change_hole(hole.serial, |hole| hole.session = home)?;
            }
        }
        Ok(())
    }

    fn described(&self, session: u64, simulated: bool) -> Arc<SessionInfo> {
        let KnownSession { id, provenance, .. } = &self.sessions[&session];
        Arc::new(SessionInfo {
            id: id.clone(),
            source: provenance.source.clone(),
            format: provenance.format.clone(),
            simulated,
            span: Span::instant(provenance.start),
            ..SessionInfo::default()
        })
    }

    pub fn knows_revision(&self, revision: &str) -> Result<bool> {
        Ok(self.bytes(&Space::Limits.key().name(revision))?.is_some())
    }

    fn entered_until(&mut self, session: u64, time: Timestamp) {
        let until = &mut self.session_mut(session).entered_until;
        *until = (*until).max(Some(time));
    }

    fn note(&mut self, part: &str, change: impl FnOnce(&mut PartNotes)) -> Result<()> {
        let (id, key) = (fold_part(part), PartNotes::key(part));
        let mut notes = self.get(&key)?.unwrap_or_default();
        change(&mut notes);
        self.put(&key, &notes)?;
        self.mark_stale(Space::StalePart, &id)
    }

    fn index_plan(&mut self, plan: PlanEntry) -> Result<()> {
        let pattern = fold_part(&plan.part);
        self.put(&Space::Plan.key().name(&pattern).number(plan.change.entry), &plan)?;
        match pattern.strip_suffix('*') {
            Some(start) => self.mark_parts_stale(start),
            None => self.mark_stale(Space::StalePart, &pattern),
        }
    }

    fn mark_parts_stale(&mut self, start: &str) -> Result<()> {
        let mut prefix = Space::Part.key().name(start);
        prefix.0.pop();
        for held in self.scan::<PartNotes>(&prefix) {
            let (Key(key), _) = held?;
            self.mark_stale(Space::StalePart, &String::from_utf8_lossy(&key[1..key.len() - 1]))?;
        }
        Ok(())
    }
}

/// The halves of a split session say again what the whole said.
fn add_once<T: PartialEq>(notes: &mut Vec<T>, note: T) {
    if notes.len() < MOST_NOTES && !notes.contains(&note) {
        notes.push(note);
    }
}
