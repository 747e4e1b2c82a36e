//! The events whose effect lasts, which a recording that starts midway must repeat.

use std::collections::BTreeMap;

use super::{Event, EventKind, Timing};
use crate::signal::Timestamp;

const PROFILE: &str = "profile";
const PROFILE_TO_COME: &str = "profile to come";

/// The latest event on each subject.
#[derive(Debug, Clone, Default)]
pub struct Standing(BTreeMap<String, Event>);

impl Standing {
    pub fn note(&mut self, event: &Event) {
        let subject = match &event.kind {
            EventKind::Profile { timing: Timing::Now, .. } => {
                self.0.remove(PROFILE_TO_COME);
                PROFILE.to_owned()
            }
            EventKind::Profile { .. } => PROFILE_TO_COME.to_owned(),
            EventKind::Hold { setpoint, .. } => format!("hold {setpoint}"),
            EventKind::Shelve { alarm, .. } => format!("shelving {alarm}"),
            EventKind::Link { device, .. } => format!("link {device}"),
            EventKind::Disk { .. } => "disk".to_owned(),
            EventKind::Simulated | EventKind::Measured => "simulated".to_owned(),
            EventKind::Service { .. } => "service".to_owned(),
            EventKind::Part { .. } => "part".to_owned(),
            EventKind::Tool { .. } => "tool".to_owned(),
            EventKind::HoleId { .. } => "hole id".to_owned(),
            EventKind::Advice(_) => "advice".to_owned(),
            EventKind::Hole(_) => return self.promote_waiting_profile(),
            _ => return,
        };
        self.0.insert(subject, event.clone());
    }

    /// The hole that it waited for is over.
    pub fn promote_waiting_profile(&mut self) {
        if let Some(mut waiting) = self.0.remove(PROFILE_TO_COME) {
            if let EventKind::Profile { timing, .. } = &mut waiting.kind {
                *timing = Timing::Now;
            }
            self.note(&waiting);
        }
    }

    /// As they happened.
    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.0.values()
    }

    /// What still holds at `time`, marked as carried over.
    pub fn repeated_at(&self, time: Timestamp) -> impl Iterator<Item = Event> + '_ {
        self.events().filter_map(move |event| {
            let mut kind = event.kind.clone();
            match &mut kind {
                EventKind::Hold { value: None, .. } | EventKind::Measured => return None,
                EventKind::Advice(advice) if !advice.awaits_operator() => return None,
                EventKind::Shelve { seconds, .. } => {
                    *seconds -= (time - event.time).max(0.0);
                    if *seconds <= 0.0 {
                        return None;
                    }
                }
                EventKind::Profile { changes, .. } => changes.clear(),
                _ => {}
            }
            Some(Event { time, kind, carried_over: true })
        })
    }
}
