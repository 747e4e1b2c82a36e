//! Batches in; traces, holes, alarms and wanted set-points out. No clock and no I/O, so the same
//! batches always give the same results.

mod alarms;
mod cycle;
mod detector;
mod digest;
mod events;
mod forces;
mod forecast;
mod habit;
mod inputs;
mod material;
mod planner;
mod slot;
mod state;
mod tally;
mod tare;
#[cfg(test)]
mod tests;
mod view;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use digest::{Digest, SWEEP_S};
pub use events::applied;
pub use state::*;
pub use view::{Sweep, View};

use crate::config::document::{ConfigError, Document};
use crate::config::profile::Profile;
use crate::record::{Batch, Event, EventKind, Hole, LinkState};
use crate::signal::{Block, Material, Role, SeparationState, Setpoint, Statistics};
use cycle::Cycle;
use inputs::Inputs;

#[derive(Debug, Default, PartialEq)]
pub struct Output {
    pub trace: Vec<TracePoint>,
    /// Holes and changes of alarm.
    pub events: Vec<Event>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Monitor {
    profile: InForce,
    next_profile: Option<InForce>,
    cycle: Cycle,
    links: BTreeMap<String, LinkState>,
    simulated: bool,
    part: Option<String>,
    tool: Option<String>,
    /// Part and tool as they were when the hole began.
    hole_labels: (Option<String>, Option<String>),
}

/// A checkpoint holds a profile as its text.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
struct InForce(Arc<Profile>);

impl From<InForce> for String {
    fn from(profile: InForce) -> Self {
        profile.0.document.text.clone()
    }
}

impl TryFrom<String> for InForce {
    type Error = ConfigError;

    fn try_from(text: String) -> Result<Self, ConfigError> {
        Profile::parse(Document::new("the recorded profile", &text)).map(Arc::new).map(Self)
    }
}

impl Monitor {
    pub fn new(profile: Arc<Profile>) -> Self {
        Self {
            profile: InForce(profile),
            next_profile: None,
            cycle: Cycle::default(),
            links: BTreeMap::new(),
            simulated: false,
            part: None,
            tool: None,
            hole_labels: (None, None),
        }
    }

    /// The whole state, for [`Self::restore`].
    pub fn checkpoint(&self) -> Vec<u8> {
        rmp_serde::to_vec_named(self).unwrap_or_default()
    }

    /// `None` for the checkpoint of a release whose monitor held other state.
    pub fn restore(checkpoint: &[u8]) -> Option<Self> {
        rmp_serde::from_slice(checkpoint).ok()
    }

    /// For a recording that starts after the service's first hole.
    pub fn number_holes_from(&mut self, first: u32) {
        self.cycle.holes_done = first.saturating_sub(1);
    }

    pub fn step(&mut self, batch: &Batch) -> Output {
        self.cycle.inputs.set_now(batch.at);
        self.take_events(batch);
        self.cycle.alarms.end_due_shelvings(batch.at);
        let in_plane = self.profile.0.process.operation.force_in_plane();
        let resultant = in_plane.then(|| self.cycle.forces.resultant(batch)).flatten();
        let blocks = || batch.blocks.iter().chain(&resultant);
        blocks().for_each(|block| self.cycle.inputs.add(block));
        self.cycle.identify_from(&self.profile.0, batch);
        let mut output = self.run_slots(false);
        blocks().for_each(|block| self.check_limit(block));
        output.events.extend(self.cycle.alarms.take_changes());
        output
    }

    /// Takes in what is still waiting, and closes an open hole.
    pub fn finish(&mut self) -> Output {
        let mut output = self.run_slots(true);
        let is_cut_short = !self.cycle.is_all_but_done();
        if let Some(tally) = self.cycle.tally.as_mut().filter(|_| is_cut_short) {
            tally.doubt("the recording ends within this hole");
        }
        let hole = self.cycle.end_hole(&self.profile.0);
        output.events.extend(hole.map(|hole| self.hole_event(hole)));
        output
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
        self.cycle.tally.is_some()
    }

    /// The layer being cut or approached, from 0.
    pub fn layer(&self) -> Option<(usize, Material)> {
        self.cycle.position(&self.profile.0).layer(&self.profile.0)
    }

    pub fn target(&self, setpoint: Setpoint) -> Target {
        let profile = &self.profile.0;
        self.cycle.planner.target(profile, self.cycle.position(profile), setpoint)
    }

    pub fn targets(&self) -> BTreeMap<Setpoint, Target> {
        Setpoint::ALL.into_iter().map(|setpoint| (setpoint, self.target(setpoint))).collect()
    }

    /// A role's newest value, unless that is stale.
    pub fn latest(&self, role: Role) -> Option<f64> {
        self.cycle.inputs.latest(role).fresh()
    }

    pub fn state(&self) -> State {
        let (profile, cycle) = (&*self.profile.0, &self.cycle);
        let position = cycle.position(profile);
        let point = cycle.operating_point(
            profile,
            cycle.planner.settings(profile, position),
            Inputs::latest,
        );
        let separation =
            point.tells_separation().then(|| profile.process.separation(&point.settings));
        State {
            time: cycle.inputs.now(),
            simulated: self.simulated,
            profile: profile.name.clone(),
            next_profile: self.next_profile().map(|next| next.name.clone()),
            part: self.part.clone(),
            tool: self.tool.clone(),
            readings: cycle.inputs.readings(),
            links: self.links.clone(),
            tare_n: cycle.forces.level(Role::Thrust),
            holes_done: cycle.holes_done,
            hole: cycle.hole_so_far(profile),
            zone: position.zone(profile),
            settings: Some(point.settings),
            assumed: [point.assumed, point.stale].concat(),
            separation: separation.as_ref().map_or(SeparationState::Unknown, |found| found.state),
            contact_ratio: separation.map(|found| found.contact_ratio),
            targets: self.targets(),
            alarms: cycle.alarms.shown(),
        }
    }

    fn run_slots(&mut self, to_the_end: bool) -> Output {
        let mut output = Output::default();
        let Some(frontier) = self.cycle.inputs.frontier(to_the_end) else { return output };
        while let Some(elapsed_s) = self.cycle.inputs.advance(frontier) {
            if !self.is_in_hole() {
                self.hole_labels.0.clone_from(&self.part);
                self.hole_labels.1.clone_from(&self.tool);
            }
            let (point, hole) = self.cycle.step(&self.profile.0, elapsed_s);
            output.trace.push(point);
            output.events.extend(self.cycle.alarms.take_changes());
            if let Some(hole) = hole {
                output.events.push(self.hole_event(hole));
                self.next_profile.take().into_iter().for_each(|next| self.put_in_force(next));
            }
        }
        output
    }

    fn hole_event(&self, hole: Hole) -> Event {
        let (part, tool) = self.hole_labels.clone();
        EventKind::Hole(Box::new(Hole { part, tool, ..hole })).at(self.cycle.inputs.slot_time())
    }

    /// For the samples whose slot still waits for another channel.
    fn check_limit(&mut self, block: &Block) {
        let Cycle { inputs, forces, alarms, .. } = &mut self.cycle;
        let (role, level) = match block.channel.role {
            Some(Role::Temperature) => (Role::Temperature, Some(0.0)),
            Some(role) if role == forces::watched_role(&self.profile.0, inputs) => {
                (Role::Thrust, forces.level(role))
            }
            _ => return,
        };
        let waiting =
            block.times.partition_point(|time| *time < inputs.slot_time().plus_secs(SLOT_S));
        if let (Some(found), Some(level)) = (Statistics::of(&block.values[waiting..]), level) {
            alarms::judge_arrival(
                alarms,
                &self.profile.0,
                role,
                block.times[waiting],
                found.extent.max - level,
            );
        }
    }

    fn put_in_force(&mut self, profile: InForce) {
        (self.profile, self.next_profile) = (profile, None);
        self.cycle.profile_changed();
    }
}
