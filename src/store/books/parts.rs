//! A part's record as the index has it, and the summaries that it keeps of all parts.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::Books;
use super::tables::{Key, Space, Tables};
use crate::ledger::part::{Gap, Part, PartRecord, PlanChange};
use crate::record::{
    Closing, FoundHole, Outage, Plan, PlannedHole, ProfileChange, Search, fold_part, is_same_part,
};
use crate::signal::Timestamp;
use crate::store::{Result, damaged};

const SUMMARIES_AT_ONCE: usize = 8192;

/// Parts are listed in this order.
#[derive(Clone, Copy)]
enum Shelf {
    Real,
    Simulated,
    Planned,
}

impl Shelf {
    fn key(self) -> Key {
        Space::Summary.key().number(self as u8)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Summaries {
    /// Each is decoded only by whoever asked.
    pub encoded: Vec<ByteBuf>,
    /// Where to go on, if there are more.
    pub next: Option<ByteBuf>,
    pub unreadable: Vec<String>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct PartNotes {
    pub closing: Option<(u64, Closing)>,
    pub profile_changes: Vec<ProfileChange>,
    pub outages: Vec<Outage>,
    /// Where its summaries are.
    listed: Vec<Key>,
}

impl PartNotes {
    pub fn key(part: &str) -> Key {
        Space::Part.key().name(&fold_part(part))
    }
}

#[derive(Serialize, Deserialize)]
pub struct PlanEntry {
    pub part: String,
    pub change: PlanChange,
}

impl PlanEntry {
    pub fn new(
        part: String,
        entry: u64,
        user: String,
        time: Timestamp,
        holes: Option<Vec<PlannedHole>>,
    ) -> Self {
        Self { part, change: PlanChange { entry, user, time, holes } }
    }

    fn plan(self) -> Option<Plan> {
        let PlanChange { user, time, holes, .. } = self.change;
        Some(Plan { part: self.part, user, given: time, holes: holes? })
    }
}

impl Books<'_> {
    /// Without `simulated`, of its real holes if it has any.
    pub fn part(&mut self, id: &str, simulated: Option<bool>) -> Result<PartRecord> {
        self.adopt_plans()?;
        let [real, made_up] = self.tables.holes_of_part(id)?;
        let holes = if simulated.unwrap_or(real.is_empty()) { made_up } else { real };
        Ok(PartRecord { head: self.head(), ..self.tables.record_of(id, holes)? })
    }

    /// The first few from this place on.
    pub fn summaries(&mut self, from: Option<&ByteBuf>) -> Result<Summaries> {
        self.refresh_parts()?;
        let (first, end) = (Shelf::Real.key(), Space::Summary.key().number(u64::MAX));
        let from = from.map_or(first.clone(), |key| Key(key.to_vec()).clamp(first, end.clone()));
        let mut held = self.tables.range(&from, &end).map(|held| held.map_err(damaged));
        let encoded =
            held.by_ref().take(SUMMARIES_AT_ONCE).map_ok(|(_, value)| value.to_vec().into());
        Ok(Summaries {
            encoded: encoded.try_collect()?,
            next: held.next().transpose()?.map(|(key, _)| key.to_vec().into()),
            unreadable: self.unreadable.clone(),
        })
    }

    pub fn summaries_of(&mut self, ids: &[String]) -> Result<Summaries> {
        self.refresh_parts()?;
        let mut keys = Vec::new();
        for id in ids {
            keys.extend(
                self.tables.get::<PartNotes>(&PartNotes::key(id))?.unwrap_or_default().listed,
            );
        }
        let encoded =
            keys.iter().sorted().dedup().filter_map(|key| self.tables.bytes(key).transpose());
        Ok(Summaries { encoded: encoded.try_collect()?, next: None, unreadable: Vec::new() })
    }

    /// Those in force: the one that is given for just this `part`, or else all.
    pub fn plans(&mut self, part: Option<&str>) -> Result<Vec<Plan>> {
        self.adopt_plans()?;
        let all = Space::Plan.key();
        let entries =
            self.tables.scan::<PlanEntry>(&part.map_or(all.clone(), |it| all.name(&fold_part(it))));
        let mut latest = BTreeMap::new();
        for held in entries {
            let (_, entry) = held?;
            latest.insert(fold_part(&entry.part), entry);
        }
        Ok(latest.into_values().filter_map(PlanEntry::plan).collect())
    }

    pub fn refresh_parts(&mut self) -> Result<()> {
        self.adopt_plans()?;
        let tables = &self.tables;
        for stale in tables.scan::<String>(&Space::StalePart.key()) {
            let (mark, id) = stale?;
            tables.summarise(&id)?;
            tables.remove(&mark)?;
        }
        Ok(())
    }
}

impl Tables {
    fn summarise(&self, id: &str) -> Result<()> {
        let mut notes: PartNotes = self.get(&PartNotes::key(id))?.unwrap_or_default();
        let mut summaries = Vec::new();
        for (shelf, holes) in
            [Shelf::Real, Shelf::Simulated].into_iter().zip(self.holes_of_part(id)?)
        {
            if let Some(order) = holes.first().map(FoundHole::order) {
                let summary = Part::new(self.record_of(id, holes)?).summary();
                summaries.extend(
                    (summary.holes > 0).then(|| (shelf.key().order(order).name(id), summary)),
                );
            }
        }
        let own_plan =
            self.scan::<PlanEntry>(&Space::Plan.key().name(id)).next_back().transpose()?;
        if summaries.is_empty() && own_plan.is_some_and(|(_, it)| it.change.holes.is_some()) {
            let summary = Part::new(self.record_of(id, Vec::new())?).summary();
            summaries.push((Shelf::Planned.key().name(id), summary));
        }
        // A part is never without a summary, wherever this is cut off.
        summaries.iter().try_for_each(|(key, summary)| self.put(key, summary))?;
        let before =
            std::mem::replace(&mut notes.listed, summaries.into_iter().map(|it| it.0).collect());
        before
            .iter()
            .filter(|key| !notes.listed.contains(key))
            .try_for_each(|key| self.remove(key))?;
        self.put(&PartNotes::key(id), &notes)
    }

    /// The real ones, and the simulated ones.
    fn holes_of_part(&self, id: &str) -> Result<[Vec<FoundHole>; 2]> {
        let search = Search { part: Some(id.to_owned()), ..Search::default() };
        let holes: Vec<_> = self.holes(&search)?.collect::<Result<_>>()?;
        let (simulated, real) = holes.into_iter().partition(|hole| hole.session.simulated);
        Ok([real, simulated])
    }

    fn record_of(&self, id: &str, holes: Vec<FoundHole>) -> Result<PartRecord> {
        let PartNotes { closing, profile_changes, outages, .. } =
            self.get(&PartNotes::key(id))?.unwrap_or_default();
        let changed = profile_changes.iter().flat_map(|it| &it.replaces).map(String::as_str);
        let revisions =
            holes.iter().flat_map(|hole| hole.job.revisions()).dedup().chain(changed).unique();
        let limits = revisions.filter_map(|it| self.get(&Space::Limits.key().name(it)).transpose());
        let holders =
            |hole: &FoundHole| hole.held_by.iter().map(|it| &self.sessions[it]).collect_vec();
        let count =
            |is_it: &dyn Fn(&FoundHole) -> bool| holes.iter().filter(|it| is_it(it)).count();
        let begun = holes.iter().map(|hole| hole.serial).min().unwrap_or(u64::MAX);
        let (plans, planned_as) = self.plans_of(id, begun)?;
        let spelled = holes.iter().flat_map(|hole| hole.parts()).find(|it| is_same_part(it, id));
        Ok(PartRecord {
            id: spelled.cloned().or(planned_as).unwrap_or_else(|| id.to_owned()),
            plans,
            closing,
            limits: limits.collect::<Result<_>>()?,
            outages,
            gaps: self.gaps_among(&holes),
            adopted_holes: count(&|hole| holders(hole)[0].provenance.adopted),
            unsampled_holes: count(&|hole| holders(hole).iter().all(|it| it.deleted.is_some())),
            head: None,
            profile_changes,
            holes,
        })
    }

    fn gaps_among(&self, holes: &[FoundHole]) -> Vec<(u64, Gap)> {
        let serials = holes.iter().flat_map(|hole| &hole.held_by).dedup().unique();
        let sessions = serials.map(|serial| (*serial, &self.sessions[serial])).collect_vec();
        let breaks = self.state.breaks.iter().filter(|(entry, found)| {
            sessions.iter().any(|(serial, it)| serial < entry || it.provenance.created < *found)
        });
        let losses = sessions.iter().filter_map(|(_, it)| {
            Some((it.loss.as_ref()?.0, Gap::LostRecording { session: it.id.clone() }))
        });
        breaks
            .map(|(entry, found)| (*entry, Gap::BrokenJournal { found: *found }))
            .chain(losses)
            .collect()
    }

    /// Of all the plans that fit it, the most exact holds. Gives its id as its own plan spells it too.
    fn plans_of(&self, id: &str, begun: u64) -> Result<(Vec<PlanChange>, Option<String>)> {
        let mut entries = Vec::new();
        for (exactness, pattern) in Plan::patterns_for(id).iter().enumerate() {
            for held in self.scan::<PlanEntry>(&Space::Plan.key().name(pattern)) {
                entries.push((exactness, held?.1));
            }
        }
        entries.sort_by_key(|(_, it)| it.change.entry);
        let spelled =
            entries.iter().map(|(_, it)| &it.part).rfind(|it| is_same_part(it, id)).cloned();
        let (mut standing, mut changes) = (BTreeMap::new(), Vec::<PlanChange>::new());
        for (exactness, PlanEntry { change, .. }) in entries {
            standing.insert(exactness, change.holes);
            let holes = standing.values().rev().find_map(Clone::clone);
            if changes.last().map(|last| &last.holes) != Some(&holes) {
                changes.retain(|_| change.entry > begun);
                changes.push(PlanChange { holes, ..change });
            }
        }
        Ok((changes, spelled))
    }
}
