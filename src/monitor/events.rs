//! What each event in a batch means to the monitor.

use super::Monitor;
use super::in_force::InForce;
use crate::config::edit;
use crate::config::profile::Profile;
use crate::record::{AlarmKind, Batch, DiskState, Event, EventKind, LinkState, Timing};
use crate::signal::{Role, Timestamp};

/// The event that tells a monitor, now and in every replay, of a profile.
pub fn applied(profile: &Profile, timing: Timing, user: &str) -> EventKind {
    applied_over(profile, profile, timing, user)
}

/// The same, with what it changes.
pub fn applied_over(before: &Profile, profile: &Profile, timing: Timing, user: &str) -> EventKind {
    let changes = edit::diff(&before.document.text, &profile.document.text);
    EventKind::Profile {
        name: profile.name.clone(),
        text: profile.document.text.clone(),
        timing,
        user: user.to_owned(),
        stand_in: profile.stand_in,
        changes: changes.iter().map(ToString::to_string).collect(),
    }
}

impl Monitor {
    pub(super) fn take_events(&mut self, batch: &Batch) {
        let mut has_worsened = None;
        for event in &batch.events {
            match &event.kind {
                EventKind::Link { device, state, .. } => {
                    *has_worsened.get_or_insert(false) |= self.take_link(device, *state)
                }
                _ => self.take_event(event),
            }
        }
        if let Some(has_worsened) = has_worsened {
            self.judge_links(batch.at, has_worsened);
        }
    }

    fn take_event(&mut self, event: &Event) {
        let (alarms, time) = (&mut self.stages.alarms, event.time);
        match &event.kind {
            EventKind::Profile { text, timing, stand_in, .. } => {
                self.take_profile(text, *stand_in, *timing)
            }
            EventKind::Hold { setpoint, value, user } => {
                self.stages.planner.hold(*setpoint, *value, user)
            }
            EventKind::Acknowledge { alarm, .. } => alarms.acknowledge(alarm.as_deref(), time),
            EventKind::Shelve { alarm, seconds, .. } => alarms.shelve(alarm, time, *seconds),
            EventKind::Gap { source, .. } => self.stages.log.note_gap(time, source),
            EventKind::Disk { state: DiskState::Ok, .. } => {
                alarms.end(AlarmKind::DiskSpace, time, false)
            }
            EventKind::Disk { .. } => {
                alarms.raise(AlarmKind::DiskSpace, time, event.kind.to_string())
            }
            EventKind::Advice(advice) if event.carried_over => self.stages.advisor.resume(advice),
            EventKind::HoldCleared { .. } => self.stages.advisor.clear(),
            EventKind::Simulated => self.simulated = true,
            EventKind::Part { id } => self.identity.part = Some(id.clone()),
            EventKind::HoleId { id } => self.identity.hole_id = Some(id.clone()),
            EventKind::Tool { id } if self.identity.tool.as_ref() != Some(id) => {
                self.identity.tool = Some(id.clone());
                if !event.carried_over {
                    self.stages.model.baseline.tool_changed();
                    self.stages.advisor.tool_changed();
                }
                self.start_tool_history(time);
            }
            EventKind::ToolHistory(earlier) => self.take_tool_history(earlier, time),
            EventKind::Tool { .. }
            | EventKind::Disposition(_)
            | EventKind::Link { .. }
            | EventKind::Command(_)
            | EventKind::Control { .. }
            | EventKind::Clock { .. }
            | EventKind::Note { .. }
            | EventKind::Bookmark { .. }
            | EventKind::Hole(_)
            | EventKind::Advice(_)
            | EventKind::Alarm(_) => {}
        }
    }

    fn take_profile(&mut self, text: &str, stand_in: bool, timing: Timing) {
        if text == self.profile.0.document.text && stand_in == self.profile.0.stand_in {
            self.next_profile = None;
        } else if let Ok(profile) = InForce::try_from((text.to_owned(), stand_in)) {
            match timing {
                Timing::NextHole if self.is_in_hole() => self.next_profile = Some(profile),
                Timing::NextHole | Timing::Now => {
                    let replaced = self.is_in_hole().then(|| self.revision());
                    self.replaced_revisions.extend(replaced);
                    self.put_in_force(profile);
                }
            }
        }
    }

    /// True if a device has fallen silent.
    fn take_link(&mut self, device: &str, state: LinkState) -> bool {
        if state == LinkState::Down {
            self.stages.signals.cut_off(device);
            self.identity.cut_off(device);
        }
        let before = self.links.insert(device.to_owned(), state);
        is_silent(state) && !before.is_some_and(is_silent)
    }

    /// A lost broker silences several devices, and is one alarm.
    fn judge_links(&mut self, time: Timestamp, has_worsened: bool) {
        let silent = self.links.iter().filter(|(_, state)| is_silent(**state));
        let names: Vec<&str> = silent.map(|(name, _)| name.as_str()).collect();
        self.stages.device_silent = !names.is_empty();
        let finders = self.stages.signals.devices_of(&[Role::Thrust, Role::ForceX, Role::Depth]);
        let is_blind = finders.map(|device| names.contains(&device)).reduce(|a, b| a && b);
        match is_blind {
            Some(true) if has_worsened => self.stages.advisor.lose_sight(self.holes_begun().max(1)),
            Some(true) => {}
            Some(false) | None => self.stages.advisor.regain_sight(),
        }
        let (alarms, message) =
            (&mut self.stages.alarms, format!("no data from {}", names.join(", ")));
        if names.is_empty() {
            alarms.end(AlarmKind::DeviceSilent, time, false);
        } else if has_worsened && !alarms.is_sounding(AlarmKind::DeviceSilent) {
            alarms.raise(AlarmKind::DeviceSilent, time, message);
        } else {
            alarms.reword(AlarmKind::DeviceSilent, message);
        }
    }
}

fn is_silent(state: LinkState) -> bool {
    matches!(state, LinkState::Silent | LinkState::Down)
}
