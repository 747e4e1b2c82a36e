//! What each event in a batch means to the monitor.

use super::{InForce, Monitor};
use crate::config::profile::Profile;
use crate::record::{AlarmKind, Batch, DiskState, Event, EventKind, Hole, LinkState, Timing};
use crate::signal::Timestamp;

/// The event that tells a monitor, now and in every replay, of a profile.
pub fn applied(profile: &Profile, timing: Timing, user: &str) -> EventKind {
    let (name, text) = (profile.name.clone(), profile.document.text.clone());
    EventKind::Profile { name, text, timing, user: user.to_owned() }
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
        let (alarms, time) = (&mut self.cycle.alarms, event.time);
        match &event.kind {
            EventKind::Profile { text, timing, .. } => self.take_profile(text, *timing),
            EventKind::Hold { setpoint, value, user } => {
                self.cycle.planner.hold(*setpoint, *value, user)
            }
            EventKind::Acknowledge { alarm, .. } => alarms.acknowledge(alarm.as_deref(), time),
            EventKind::Shelve { alarm, seconds, .. } => alarms.shelve(alarm, time, *seconds),
            EventKind::Gap { source, .. } => {
                if let Some(tally) = &mut self.cycle.tally {
                    tally.doubt(Hole::gap_reason(source));
                }
            }
            EventKind::Disk { state: DiskState::Ok, .. } => {
                alarms.end(AlarmKind::DiskSpace, time, false)
            }
            EventKind::Disk { .. } => {
                alarms.raise(AlarmKind::DiskSpace, time, event.kind.to_string())
            }
            EventKind::Simulated => self.simulated = true,
            EventKind::Part { id } => self.part = Some(id.clone()),
            EventKind::Tool { id } => {
                if self.tool.replace(id.clone()).as_ref() != Some(id) {
                    self.cycle.habit.new_tool_gain = None;
                }
            }
            EventKind::Link { .. }
            | EventKind::Command(_)
            | EventKind::Control { .. }
            | EventKind::Clock { .. }
            | EventKind::Note { .. }
            | EventKind::Bookmark { .. }
            | EventKind::Hole(_)
            | EventKind::Alarm(_) => {}
        }
    }

    fn take_profile(&mut self, text: &str, timing: Timing) {
        if text == self.profile.0.document.text {
            self.next_profile = None;
        } else if let Ok(profile) = InForce::try_from(text.to_owned()) {
            match timing {
                Timing::NextHole if self.is_in_hole() => self.next_profile = Some(profile),
                Timing::NextHole | Timing::Now => self.put_in_force(profile),
            }
        }
    }

    /// True if a device has fallen silent.
    fn take_link(&mut self, device: &str, state: LinkState) -> bool {
        if state == LinkState::Down {
            self.cycle.inputs.cut_off(device);
        }
        let before = self.links.insert(device.to_owned(), state);
        is_silent(state) && !before.is_some_and(is_silent)
    }

    /// A lost broker silences several devices, and is one alarm.
    fn judge_links(&mut self, time: Timestamp, has_worsened: bool) {
        let silent = self.links.iter().filter(|(_, state)| is_silent(**state));
        let names: Vec<&str> = silent.map(|(name, _)| name.as_str()).collect();
        let (alarms, message) =
            (&mut self.cycle.alarms, format!("no data from {}", names.join(", ")));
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
