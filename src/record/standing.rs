//! The events whose effect lasts, which a recording that starts midway must repeat.

use std::collections::BTreeMap;

use super::{Event, EventKind, Timing};
use crate::signal::Timestamp;

#[derive(Debug, Clone, Default)]
pub struct Standing(BTreeMap<String, EventKind>);

impl Standing {
    pub fn note(&mut self, event: &Event) {
        let subject = match &event.kind {
            EventKind::Profile { timing: Timing::Now, .. } => {
                self.0.remove("profile to come");
                "profile".to_owned()
            }
            EventKind::Profile { .. } => "profile to come".to_owned(),
            EventKind::Hold { setpoint, .. } => format!("hold {setpoint}"),
            EventKind::Link { device, .. } => format!("link {device}"),
            EventKind::Disk { .. } => "disk".to_owned(),
            EventKind::Simulated => "simulated".to_owned(),
            EventKind::Part { .. } => "part".to_owned(),
            EventKind::Tool { .. } => "tool".to_owned(),
            EventKind::Hole(_) => return self.promote_waiting_profile(),
            _ => return,
        };
        self.0.insert(subject, event.kind.clone());
    }

    fn promote_waiting_profile(&mut self) {
        if let Some(EventKind::Profile { name, text, user, .. }) =
            self.0.get("profile to come").cloned()
        {
            self.note(
                &EventKind::Profile { name, text, timing: Timing::Now, user }.at(Timestamp::ZERO),
            );
        }
    }

    pub fn repeated_at(&self, time: Timestamp) -> impl Iterator<Item = Event> + '_ {
        self.0.values().map(move |kind| kind.clone().at(time))
    }
}
