//! Keeps what the next run resumes up to date.

use super::Core;
use crate::record::{Event, EventKind};
use crate::service::resume::{Saved, Saver, outlives_a_run};

pub struct Lasting {
    saver: Saver,
    saved: Saved,
    has_changed: bool,
}

impl Lasting {
    pub fn new(saver: Saver, saved: Saved) -> Self {
        Self { saver, saved, has_changed: true }
    }

    pub fn note(&mut self, events: &[Event]) {
        // A hole's end puts a waiting profile in force.
        self.has_changed |=
            events.iter().any(|it| outlives_a_run(it) || it.kind.as_hole().is_some());
    }

    pub fn note_change(&mut self) {
        self.has_changed = true;
    }

    pub async fn written(&self) -> Result<(), String> {
        self.saver.written().await
    }
}

impl Core {
    pub(super) fn save_what_lasts(&mut self) {
        let Lasting { saver, saved, has_changed } = &mut self.lasting;
        let holes = self.monitor.holes_begun();
        if !std::mem::take(has_changed) && holes == saved.holes {
            return;
        }
        // A manual value that no device has confirmed must not be sent by the next run.
        let is_pending = |event: &Event| match event.kind {
            EventKind::Hold { setpoint, .. } => {
                self.waiters.values().any(|it| it.setpoint == setpoint)
            }
            _ => false,
        };
        let standing = self.recording.standing().events();
        let current = standing.filter(|it| outlives_a_run(it) && !is_pending(it));
        let earlier = saved.events.iter().filter(|it| is_pending(it));
        saved.events = current.chain(earlier).cloned().collect();
        saved.holes = holes;
        saved.previous_profile = self.previous_profile.as_ref().map(|it| it.document.text.clone());
        saver.save(saved.clone());
    }
}
