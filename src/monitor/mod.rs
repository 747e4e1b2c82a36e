//! Batches in; traces, holes, alarms and wanted set-points out. No clock and no I/O, so the same
//! batches always give the same results.
//!
//! Each slot passes `signals`, `phase` and `model`, and then `checks`, `alarms` and `plan`. No stage
//! uses one that comes after it.

mod advising;
mod alarms;
mod checks;
mod claims;
mod digest;
mod events;
mod identity;
mod in_force;
mod model;
mod phase;
mod plan;
mod readiness;
mod signals;
mod stages;
mod state;
#[cfg(test)]
mod tests;
mod tool_life;
mod view;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use digest::{Digest, SWEEP_S};
pub use events::{applied, applied_over};
#[cfg(test)]
pub use model::{Forecast, ForecastPoint};
pub use plan::{Target, TargetSource};
pub use readiness::{Obstacle, Requirement};
#[cfg(test)]
pub use signals::Reading;
pub use signals::{Doubt, SLOT_S};
pub use state::*;
pub use view::{Sweep, View};

use crate::config::profile::Profile;
use crate::record::{
    Advice, Batch, Event, EventKind, Hole, HolesLeft, LinkState, ToolHistory, from_msgpack,
    revision,
};
use crate::signal::{
    Block, ChannelInfo, Material, Role, SeparationState, Setpoint, Settings, Statistics, is_code,
};
use advising::Silence;
use claims::Claims;
use identity::Identity;
use in_force::InForce;
use readiness::Readiness;
use stages::{Findings, Stages};

/// It rises whenever the monitor's state changes in form or meaning. Checkpoints only spare a seek
/// the way from the start, so those of another version are passed over.
const CHECKPOINT_VERSION: u32 = 3;

#[derive(Debug, Default, PartialEq)]
pub struct Output {
    pub trace: Vec<TracePoint>,
    /// Holes, and changes of alarm and of advice.
    pub events: Vec<Event>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Monitor {
    profile: InForce,
    next_profile: Option<InForce>,
    stages: Stages,
    links: BTreeMap<String, LinkState>,
    is_recording: bool,
    readiness: Readiness,
    /// As `device_silent` last told of it.
    silence: Silence,
    /// As last given out.
    advice: Advice,
    simulated: bool,
    identity: Identity,
    /// As it was when the hole began.
    hole_identity: Identity,
    claims: Claims,
    tool_history: ToolHistory,
    holes_left: Option<HolesLeft>,
    /// Of the profiles under which the hole being drilled began.
    replaced_revisions: Vec<String>,
}

impl Monitor {
    pub fn new(profile: Arc<Profile>) -> Self {
        Self {
            profile: InForce(profile),
            next_profile: None,
            stages: Stages::default(),
            links: BTreeMap::new(),
            is_recording: true,
            readiness: Readiness::default(),
            silence: Silence::default(),
            advice: Advice::default(),
            simulated: false,
            identity: Identity::default(),
            hole_identity: Identity::default(),
            claims: Claims::default(),
            tool_history: ToolHistory::default(),
            holes_left: None,
            replaced_revisions: Vec::new(),
        }
    }

    /// Whether a channel can bear on any hole that is judged by this profile.
    pub fn reads(profile: &Profile, channel: &ChannelInfo) -> bool {
        match channel.role {
            Some(Role::ForceX | Role::ForceY) => profile.process.operation.force_in_plane(),
            role => role.is_some() || channel.axis().is_some(),
        }
    }

    /// The whole state, for [`Self::restore`].
    pub fn checkpoint(&self) -> Result<Vec<u8>, rmp_serde::encode::Error> {
        rmp_serde::to_vec_named(&(CHECKPOINT_VERSION, self))
    }

    /// `None` for a checkpoint of another version.
    pub fn restore(checkpoint: &[u8]) -> Option<Self> {
        let (version, monitor): (u32, Self) = from_msgpack(checkpoint).ok()?;
        (version == CHECKPOINT_VERSION).then_some(monitor)
    }

    /// `intervals` is the time since the last, in the store's usual intervals. Within a hole a
    /// checkpoint holds every slot so far, so it waits for the hole's end if it can.
    pub fn is_checkpoint_due(&self, intervals: f64) -> bool {
        intervals >= if self.may_be_in_hole() { 6.0 } else { 1.0 }
    }

    /// For a recording that starts after the service's first hole.
    pub fn number_holes_from(&mut self, first: u32) {
        self.stages.holes_done = first.saturating_sub(1);
    }

    pub fn step(&mut self, batch: &Batch) -> Output {
        self.stages.signals.set_now(batch.at);
        self.take_events(batch);
        self.stages.alarms.end_due_shelvings(batch.at);
        let (process, zeros_n) = (&self.profile.0.process, self.stages.follower.side_zeros_n());
        let in_plane = zeros_n.filter(|_| process.operation.force_in_plane());
        let resultant = in_plane.and_then(|zeros_n| signals::resultant(batch, zeros_n));
        let blocks = || batch.blocks.iter().chain(&resultant);
        let force = Some(self.stages.watched_force(&self.profile.0));
        let watched =
            resultant.as_ref().or(batch.blocks.iter().find(|it| it.channel.role == force));
        // First, since its copy brings the samples into the cache sooner than a search among them.
        watched.into_iter().for_each(|block| self.stages.model.listener.add(block));
        blocks().for_each(|block| self.stages.signals.add(block));
        batch.blocks.iter().for_each(|block| self.identity.note(block));
        // Material is told from single flute passes, which slots are too coarse for.
        self.stages.model.identifier.add_batch(process, batch, zeros_n);
        let mut output = self.run_slots(false);
        blocks().for_each(|block| self.check_limit(block));
        self.advise(batch.at, &mut output.events);
        output
    }

    /// Takes in what is still waiting, and closes an open hole.
    pub fn finish(&mut self) -> Output {
        let mut output = self.run_slots(true);
        let findings = self.stages.finish(&self.profile.0);
        self.report(findings, &mut output.events);
        // A hole that the service's end cuts short may call for a hold that outlasts it.
        if self.stages.service.is_some() {
            self.advise(self.stages.signals.now(), &mut output.events);
        }
        output
    }

    /// What the record should hold of the hole being drilled, if nothing more is ever recorded.
    pub fn unfinished_holes(mut self) -> Vec<Event> {
        let cut_short = |mut event: Event| {
            let EventKind::Hole(hole) = &mut event.kind else { return None };
            hole.cut_short();
            Some(event)
        };
        self.finish().events.into_iter().filter_map(cut_short).collect()
    }

    /// A contact counts that has yet to prove itself a hole.
    pub fn may_be_in_hole(&self) -> bool {
        self.stages.follower.may_be_in_hole()
    }

    /// The hole being drilled counts.
    pub fn holes_begun(&self) -> u32 {
        self.stages.holes_done + u32::from(self.is_in_hole())
    }

    pub fn profile(&self) -> &Arc<Profile> {
        &self.profile.0
    }

    pub fn next_profile(&self) -> Option<&Arc<Profile>> {
        self.next_profile.as_ref().map(|waiting| &waiting.0)
    }

    pub fn is_simulated(&self) -> bool {
        self.simulated
    }

    pub fn is_in_hole(&self) -> bool {
        self.stages.follower.place().is_hole
    }

    /// The layer being cut or approached, from 0.
    pub fn layer(&self) -> Option<(usize, Material)> {
        self.stages.position(&self.profile.0).layer(&self.profile.0)
    }

    pub fn target(&self, setpoint: Setpoint) -> Option<Target> {
        let profile = &self.profile.0;
        self.stages.planner.target(profile, self.stages.position(profile), setpoint)
    }

    /// The target under which any part of a hole can be cut, for when nobody follows the tool.
    pub fn cutting_target(&self, setpoint: Setpoint) -> Option<Target> {
        self.stages.planner.target(&self.profile.0, plan::Position::ANYWHERE, setpoint)
    }

    pub fn targets(&self) -> BTreeMap<Setpoint, Target> {
        Setpoint::ALL.into_iter().filter_map(|it| Some((it, self.target(it)?))).collect()
    }

    /// A role's newest value, unless that is stale.
    pub fn latest(&self, role: Role) -> Option<f64> {
        self.stages.signals.latest(role).seen()
    }

    pub fn state(&self) -> State {
        let (profile, stages) = (&*self.profile.0, &self.stages);
        let (position, place) = (stages.position(profile), stages.follower.place());
        let planned = stages.planner.settings(profile, position);
        let newest = Settings::ROLES.map(|role| stages.signals.latest(role));
        let point = stages.model.operating_point(profile, place, planned, newest);
        let separation =
            point.tells_separation().then(|| profile.process.separation(&point.settings));
        State {
            time: stages.signals.now(),
            simulated: self.simulated,
            profile: profile.name.clone(),
            stand_in: profile.stand_in,
            next_profile: self.next_profile().map(|next| next.name.clone()),
            part: self.identity.part.clone(),
            tool: self.identity.tool.clone(),
            hole_id: self.identity.hole_id.clone(),
            tool_holes: self.tool_history.holes,
            holes_left: self.holes_left,
            readings: stages.signals.readings(),
            links: self.links.clone(),
            tare_n: place.zero_n,
            holes_done: stages.holes_done,
            hole: stages.hole_so_far(profile),
            phase: place.phase,
            holds_cutting_values: position.is_unsure && !profile.stand_in,
            zone: position.zone(profile),
            settings: Some(point.settings),
            assumed: point.assumed().collect(),
            separation: separation.as_ref().map_or(SeparationState::Unknown, |found| found.state),
            contact_ratio: separation.map(|found| found.contact_ratio),
            targets: self.targets(),
            alarms: stages.alarms.shown(),
            advice: self.advice(),
            readiness: self.readiness().cloned().collect(),
        }
    }

    fn run_slots(&mut self, to_the_end: bool) -> Output {
        let mut output = Output::default();
        let in_plane = self.profile.0.process.operation.force_in_plane();
        let Some(frontier) = self.stages.signals.frontier(to_the_end, in_plane) else {
            return output;
        };
        let force = self.stages.watched_force(&self.profile.0);
        let mut is_identified = false;
        while let Some(sample) = self.stages.signals.advance(frontier, force) {
            let was_in_hole = self.is_in_hole();
            let (point, findings) = self.stages.step(&self.profile.0, sample);
            output.trace.push(point);
            let has_ended = findings.hole.is_some();
            self.report(findings, &mut output.events);
            if has_ended {
                self.next_profile.take().into_iter().for_each(|next| self.put_in_force(next));
            }
            // It changes only between batches.
            if (has_ended || !was_in_hole) && !std::mem::replace(&mut is_identified, true) {
                self.hole_identity.follow(&self.identity);
            }
        }
        output
    }

    fn report(&mut self, findings: Findings, events: &mut Vec<Event>) {
        let now = self.stages.signals.slot_time();
        events.extend(self.stages.alarms.take_changes());
        events
            .extend(findings.unexplained.into_iter().map(|load| EventKind::Contact(load).at(now)));
        events.extend(findings.hole.map(|hole| self.hole_event(hole)));
    }

    fn hole_event(&mut self, hole: Hole) -> Event {
        let mut revisions = std::mem::take(&mut self.replaced_revisions);
        revisions.push(self.revision());
        let mut hole =
            self.hole_identity.label(Hole { profile_revision: Some(revisions.join("+")), ..hole });
        hole.other_parts = self.claims.beside(&hole);
        self.count_against_tool(&hole);
        EventKind::Hole(Box::new(hole)).at(self.stages.signals.slot_time())
    }

    fn revision(&self) -> String {
        revision(&self.profile.0.document.text)
    }

    /// For the samples whose slot still waits for another channel.
    fn check_limit(&mut self, block: &Block) {
        let (profile, place) = (&self.profile.0, self.stages.follower.place());
        let (role, zero_and_limit) = match block.channel.role {
            Some(Role::Temperature) => {
                (Role::Temperature, Some((0.0, self.stages.model.temperature_limit_c(profile))))
            }
            Some(role) if role == self.stages.watched_force(profile) => {
                (Role::Thrust, place.zero_n.zip(alarms::thrust_limit_n(profile, place)))
            }
            _ => return,
        };
        let slot_end = self.stages.signals.slot_time().plus_secs(SLOT_S);
        let waiting = block.times.partition_point(|time| *time < slot_end);
        let peak = Statistics::of(&block.values[waiting..]).map(|found| found.extent.max);
        if let Some((peak, (zero, limit))) =
            peak.filter(|it| !is_code(Some(role), *it)).zip(zero_and_limit)
        {
            alarms::judge_peak(
                &mut self.stages.alarms,
                role,
                block.times[waiting],
                peak - zero,
                limit,
            );
        }
    }

    fn put_in_force(&mut self, profile: InForce) {
        (self.profile, self.next_profile) = (profile, None);
        self.stages.profile_changed();
    }
}
