//! What each event in a batch means to the monitor.

use super::Monitor;
use super::in_force::InForce;
use crate::config::edit;
use crate::config::profile::Profile;
use crate::record::{AlarmKind, Batch, DiskState, Event, EventKind, LinkState, Timing};
use crate::signal::Timestamp;

/// The event that tells a monitor, now and in every replay, of a profile.
pub fn applied(profile: &Profile, timing: Timing, user: &str) -> EventKind {
    applied_over(profile, profile, timing, user)
}

/// The same, with what it changes.
pub fn applied_over(before: &Profile, profile: &Profile, timing: Timing, user: &str) -> EventKind {
    let before = if before.stand_in { profile } else { before };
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
        batch.events.iter().for_each(|event| self.take_event(event));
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
            EventKind::Link { device, state, .. } => self.take_link(device, *state),
            EventKind::Gap { source, .. } => {
                self.stages.log.note_gap(time, source);
                self.readiness.note_loss(time, source);
            }
            EventKind::Disk { state, .. } => {
                self.is_recording = *state != DiskState::Full;
                match state {
                    DiskState::Ok => alarms.end(AlarmKind::DiskSpace, time, false),
                    _ => alarms.raise(AlarmKind::DiskSpace, time, event.kind.to_string()),
                }
            }
            EventKind::Service { state } => self.stages.service = Some(*state),
            EventKind::Advice(advice) if event.carried_over => self.stages.advisor.resume(advice),
            EventKind::HoldCleared { .. } => self.stages.advisor.clear(),
            EventKind::Simulated => self.take_label(true, time),
            EventKind::Measured => self.take_label(false, time),
            EventKind::Part { id, user } => {
                self.identity.part = Some(id.clone());
                match event.carried_over {
                    true => self.claims.resume(id, time),
                    false => self.claims.note(id, user.is_some(), time),
                }
            }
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
            | EventKind::Command(_)
            | EventKind::Control { .. }
            | EventKind::Clock { .. }
            | EventKind::Note { .. }
            | EventKind::Bookmark { .. }
            | EventKind::Hole(_)
            | EventKind::Advice(_)
            | EventKind::Contact(_)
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

    fn take_link(&mut self, device: &str, state: LinkState) {
        if state == LinkState::Down {
            self.stages.signals.cut_off(device);
            self.identity.cut_off(device);
        }
        self.links.insert(device.to_owned(), state);
        let lost = self.links.iter().filter(|(_, state)| state.is_lost());
        self.stages.lost_links = lost.map(|(name, _)| name.clone()).collect();
    }

    /// Simulated holes wear no real tool, nor real ones a simulated tool.
    fn take_label(&mut self, simulated: bool, time: Timestamp) {
        if std::mem::replace(&mut self.simulated, simulated) != simulated {
            self.start_tool_history(time);
        }
    }
}
