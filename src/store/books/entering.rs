//! Enters what the sessions hold and the journal lacks. Reading a session twice enters nothing twice.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};

use super::Books;
use super::same_hole::{fingerprint, is_same, supersedes};
use crate::config::profile::Profile;
use crate::record::journal::{Ending, Fact, Judgement, Provenance};
use crate::record::{
    Decision, DiskState, Disposition, Entry, Event, EventKind, FoundHole, Hole, LinkState, Outage,
    ProfileChange, ServiceState, SessionInfo, revision,
};
use crate::signal::{Span, Timestamp};
use crate::store::archive::Outline;
use crate::store::files::Stamp;
use crate::store::folder::{Label, SessionFolder};
use crate::store::index::Table;
use crate::store::{RECORDING, Result, StoreError, envelope};

/// A folder that changed more lately than this may still be being copied.
const SETTLING_S: f64 = 2.0;
/// The same hole, found under another profile, begins within this time of it.
const NEAR_S: f64 = 120.0;

/// How far a session has been read, and what stood there.
#[derive(Default, Clone, Serialize, Deserialize)]
pub struct Progress {
    next: (u32, usize),
    simulated: bool,
    part: Option<String>,
    revision: Option<String>,
    stand_in: bool,
    /// What is out, since when, and why.
    outages: BTreeMap<String, (Timestamp, String)>,
}

/// One reading of one session.
struct Pass {
    id: String,
    serial: u64,
    progress: Progress,
    /// What lies before this was entered by an earlier reading.
    entered_until: Option<Timestamp>,
    /// The dispositions that the session brings, by the end of their hole, and whether they may
    /// let a part pass.
    brought: Vec<(Timestamp, Disposition, bool)>,
}

impl Books<'_> {
    pub(super) fn catch_up(&mut self) -> Result<()> {
        let folders = self.library.store.sessions()?;
        let mut changed = Vec::new();
        for folder in &folders {
            let Ok(stamp) = folder.0.metadata().map(|state| Stamp::of(&state)) else { continue };
            let known =
                self.tables.session_ids.get(&folder.id()).map(|it| &self.tables.sessions[it]);
            if known.is_none_or(|known| known.stamp != Some(stamp) || known.is_gone()) {
                changed.push((folder.label().ok(), folder, stamp));
            }
        }
        changed
            .sort_by_key(|(label, folder, _)| (label.as_ref().map(|it| it.created), folder.id()));
        for (label, folder, stamp) in changed {
            match self.enter_session(folder, label, stamp) {
                Err(StoreError::Refused(why)) => {
                    self.unreadable
                        .push(format!("session {} was not searched: {why}", folder.id()));
                }
                entered => entered?,
            }
        }
        let present: HashSet<_> = folders.iter().map(SessionFolder::id).collect();
        let latest = self.tables.session_ids.values().map(|it| &self.tables.sessions[it]);
        let unended = latest.filter(|it| it.ending.is_none() && it.loss.is_none());
        let vanished: Vec<_> =
            unended.map(|it| it.id.clone()).filter(|id| !present.contains(id)).collect();
        for id in vanished {
            self.enter(Some(&id), Fact::Loss { missing: Vec::new() })?;
        }
        self.commit()
    }

    fn enter_session(
        &mut self,
        folder: &SessionFolder,
        label: Option<Label>,
        stamp: Stamp,
    ) -> Result<()> {
        // Asked first: a hole that ends while the session is read must not count as broken off.
        let is_over = folder.share().is_ok();
        let is_same_session = |serial: &u64| {
            let known = &self.tables.sessions[serial];
            !known.is_gone()
                && label.as_ref().is_none_or(|it| it.created == known.provenance.created)
        };
        let known = self.tables.session_ids.get(&folder.id()).copied().filter(is_same_session);
        let outline = (is_over || known.is_none()).then(|| self.library.outline(folder));
        let (outline, label) =
            (outline.transpose().map_err(unreadable)?, label.unwrap_or_default());
        let serial = match (known, &outline) {
            (Some(serial), _) => serial,
            (None, Some(it)) if is_over || !it.segments.is_empty() => {
                self.adopt(&it.info, &label, is_over)?
            }
            _ => return Ok(()),
        };
        let known = &self.tables.sessions[&serial];
        let is_trusted = known.provenance.adopted;
        let mut pass = Pass {
            id: folder.id(),
            serial,
            progress: known.progress.clone().filter(|_| !is_over).unwrap_or_default(),
            entered_until: known.entered_until,
            brought: brought_by(&label.notes, is_trusted).collect(),
        };
        pass.progress.simulated |= label.simulated;
        match outline.filter(|_| is_over) {
            Some(outline) => {
                self.enter_whole(folder, outline, pass)?;
                let known = self.tables.session_mut(serial);
                (known.stamp, known.progress) =
                    (Some(stamp).filter(|it| it.age_s() > SETTLING_S), None);
            }
            // Otherwise it is only being split or deleted.
            None if known.ending.is_none() => {
                self.enter_segments(folder, &mut pass)?;
                self.tables.session_mut(serial).progress = Some(pass.progress);
            }
            None => {}
        }
        Ok(())
    }

    fn adopt(&mut self, info: &SessionInfo, label: &Label, is_over: bool) -> Result<u64> {
        let provenance = Provenance {
            created: label.created,
            source: info.source.clone(),
            format: info.format.clone(),
            start: info.span.start,
            samples: fingerprint(info).filter(|_| is_over),
            adopted: label.journal.as_ref() != Some(&self.journal.reached.first),
        };
        self.enter(Some(&info.id), Fact::Session(provenance))
    }

    fn enter_whole(
        &mut self,
        folder: &SessionFolder,
        outline: Outline,
        mut pass: Pass,
    ) -> Result<()> {
        let (present, missing) = (folder.segments()?, folder.missing_segments()?);
        let (known, info) = (self.tables.sessions[&pass.serial].clone(), &outline.info);
        let ending =
            Ending { end: info.span.end, holes: info.holes, segments: present.len() as u32 };
        let is_unentered = |segment: &u32| known.ending.is_none_or(|it| *segment >= it.segments);
        let has_more = known.ending.is_none_or(|it| ending.holes > it.holes || ending.end > it.end);
        if has_more {
            pass.progress.simulated |= info.simulated;
            self.enter_segments(folder, &mut pass)?;
            outline.unfinished_holes.iter().try_for_each(|it| self.enter_event(it, &mut pass))?;
            for subject in pass.progress.outages.clone().keys() {
                self.end_outage(subject, ending.end, &mut pass)?;
            }
        }
        let is_restored = |(_, lost): &(u64, Vec<u32>)| lost.iter().all(|it| present.contains(it));
        let fact = match &known.loss {
            None if missing.iter().any(is_unentered) => Fact::Loss { missing },
            _ if !missing.is_empty() || known.deleted.is_some() => return Ok(()),
            loss if has_more && loss.as_ref().is_none_or(is_restored) => Fact::SessionEnded(ending),
            _ => return Ok(()),
        };
        self.enter(Some(&pass.id), fact).map(drop)
    }

    fn enter_segments(&mut self, folder: &SessionFolder, pass: &mut Pass) -> Result<()> {
        let (first, skipped) = pass.progress.next;
        for segment in folder.segments()?.into_iter().filter(|segment| *segment >= first) {
            let table = self.library.table(folder, segment, Table::Events);
            let events: Vec<Event> =
                table.and_then(|it| envelope::open(&it)).map_err(unreadable)?;
            pass.brought.extend(brought_by(&events, true));
            let unread = events.iter().skip(if segment == first { skipped } else { 0 });
            unread.into_iter().try_for_each(|event| self.enter_event(event, pass))?;
            pass.progress.next = (segment, events.len());
        }
        Ok(())
    }

    fn enter_event(&mut self, event: &Event, pass: &mut Pass) -> Result<()> {
        let (time, progress) = (event.time, &mut pass.progress);
        let mut begin_outage = |subject: &str, cause| {
            progress.outages.entry(subject.to_owned()).or_insert((time, cause));
        };
        match &event.kind {
            EventKind::Hole(hole) => return self.enter_hole(hole, pass),
            EventKind::Profile { .. } => return self.enter_profile(event, pass),
            EventKind::Part { id, .. } => progress.part = Some(id.clone()),
            EventKind::Simulated => progress.simulated = true,
            EventKind::Link { device, state, .. } if state.is_lost() => {
                begin_outage(device, format!("{device} was {state}"));
            }
            EventKind::Link { device, state: LinkState::Up, .. } => {
                return self.end_outage(device, time, pass);
            }
            EventKind::Disk { state: DiskState::Full, .. } => {
                begin_outage(RECORDING, "the disk was full".to_owned());
            }
            EventKind::Disk { .. } => return self.end_outage(RECORDING, time, pass),
            EventKind::Service { state: ServiceState::Advising } if !event.carried_over => {
                if let Some(stopped) = self.end_of_run_before(pass.serial).filter(|it| *it < time) {
                    let cause = "the service was down".to_owned();
                    return self
                        .enter_outage(Outage { span: Span::new(stopped, time), cause }, pass);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn end_of_run_before(&self, session: u64) -> Option<Timestamp> {
        let own = &self.tables.sessions[&session].provenance;
        let earlier = self.tables.sessions.range(..session).map(|(_, it)| it);
        let of_cell = earlier.filter(|it| {
            (&it.provenance.source, &it.provenance.format) == (&own.source, &own.format)
        });
        of_cell
            .filter_map(|it| Some(it.ending?.end))
            .max()
            .filter(|_| own.format == SessionInfo::LIVE)
    }

    fn end_outage(&mut self, subject: &str, time: Timestamp, pass: &mut Pass) -> Result<()> {
        let Some((since, cause)) = pass.progress.outages.remove(subject) else { return Ok(()) };
        self.enter_outage(Outage { span: Span::new(since, time), cause }, pass)
    }

    fn enter_outage(&mut self, outage: Outage, pass: &Pass) -> Result<()> {
        if Some(outage.span.end) > pass.entered_until {
            self.enter(Some(&pass.id), Fact::Outage { outage, part: pass.progress.part.clone() })?;
        }
        Ok(())
    }

    fn enter_profile(&mut self, event: &Event, pass: &mut Pass) -> Result<()> {
        let EventKind::Profile { name, text, user, stand_in, .. } = &event.kind else {
            return Ok(());
        };
        let (progress, revision) = (&mut pass.progress, revision(text));
        let was_stand_in = std::mem::replace(&mut progress.stand_in, *stand_in);
        let replaces = progress.revision.replace(revision.clone()).filter(|_| !was_stand_in);
        if *stand_in
            || Some(event.time) <= pass.entered_until && self.tables.knows_revision(&revision)?
        {
            return Ok(());
        }
        let allows = Profile::recorded(name, text, false).ok().map(|it| it.recorded_limits());
        let change = ProfileChange { time: event.time, user: user.clone(), revision, replaces };
        let fact =
            Fact::Profile { change, part: progress.part.clone(), allows, text: text.clone() };
        self.enter(Some(&pass.id), fact).map(drop)
    }

    fn enter_hole(&mut self, hole: &Hole, pass: &Pass) -> Result<()> {
        let (entry, Progress { simulated, stand_in, .. }) = (Entry::of(hole), &pass.progress);
        // Only a profile names a kind of tool, but the first release recorded none.
        let has_profile = !stand_in || hole.tool_kind.is_some();
        let judged = Judgement { simulated: *simulated, has_profile, hole: hole.clone().into() };
        let Some(known) = self.twin_of(&entry, *simulated, pass.serial)? else {
            let serial = self.enter(Some(&pass.id), Fact::Hole(judged))?;
            return self.enter_brought(serial, hole, pass, |_, is_trusted| is_trusted);
        };
        if known.held_by.contains(&pass.serial) && !supersedes(hole.verdict, has_profile, &known) {
            return Ok(());
        }
        let judged = (known.entry != entry || known.has_profile != has_profile).then_some(judged);
        self.enter(Some(&pass.id), Fact::Repeat { of: known.serial, judged })?;
        // Or a copy that somebody has edited would overrule the journal.
        let is_new_scrap = |it: &Disposition, _| {
            it.decision == Decision::Scrapped && !known.dispositions.contains(it)
        };
        self.enter_brought(known.serial, hole, pass, is_new_scrap)
    }

    fn enter_brought(
        &mut self,
        of: u64,
        hole: &Hole,
        pass: &Pass,
        counts: impl Fn(&Disposition, bool) -> bool,
    ) -> Result<()> {
        for (_, it, is_trusted) in pass.brought.iter().filter(|(end, ..)| *end == hole.span.end) {
            if it.decision == Decision::Scrapped && counts(it, true) || counts(it, *is_trusted) {
                self.enter(
                    Some(&pass.id),
                    Fact::Disposition { of, adopted: true, disposition: it.clone() },
                )?;
            }
        }
        Ok(())
    }

    fn twin_of(
        &mut self,
        hole: &Entry,
        simulated: bool,
        session: u64,
    ) -> Result<Option<FoundHole>> {
        let near = Span::new(hole.span.start.plus_secs(-NEAR_S), hole.span.end);
        for page in self.tables.pages_within(near)? {
            let is_near =
                |it: &&FoundHole| it.span.overlaps(hole.span) && it.session.simulated == simulated;
            let near: Vec<_> = self.tables.page(page)?.0.iter().filter(is_near).cloned().collect();
            let provenance = |serial: &u64| &self.tables.sessions[serial].provenance;
            let is_twin = |it: &FoundHole| {
                is_same((it, it.held_by.iter().map(provenance)), (hole, provenance(&session)))
            };
            if let Some(twin) = near.into_iter().find(is_twin) {
                return Ok(Some(twin));
            }
        }
        Ok(None)
    }
}

fn brought_by(
    events: &[Event],
    is_trusted: bool,
) -> impl Iterator<Item = (Timestamp, Disposition, bool)> {
    events.iter().filter_map(move |event| match &event.kind {
        EventKind::Disposition(it) => Some((event.time, it.clone(), is_trusted)),
        _ => None,
    })
}

/// A fault of one session must not pass for one of the books.
fn unreadable(error: StoreError) -> StoreError {
    StoreError::Refused(error.to_string())
}
