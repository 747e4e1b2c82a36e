//! The advice as it is given out, and the alarms that come of the cell's not being ready.

use super::readiness::{Requirement, Situation};
use super::{Monitor, plan};
use crate::record::{Advice, AlarmKind, Event, EventKind};
use crate::signal::{Role, Timestamp};

impl Monitor {
    pub fn advice(&self) -> Advice {
        self.stages.advisor.advice(self.stages.holes_done + 1, self.readiness.reason())
    }

    pub fn readiness(&self) -> impl Iterator<Item = &Requirement> {
        self.readiness.table()
    }

    /// Adds to a batch's findings the changes of alarm, and the advice if that has changed.
    pub(super) fn advise(&mut self, now: Timestamp, findings: &mut Vec<Event>) {
        self.judge_readiness();
        self.judge_silence(now);
        findings.extend(self.stages.alarms.take_changes());
        for event in findings.iter() {
            if let EventKind::Alarm(alarm) = &event.kind {
                self.stages.advisor.hear(alarm, alarm.hole.unwrap_or(self.stages.holes_done));
            }
        }
        let advice = self.advice();
        let stops = advice.stops() && self.stages.service.is_some();
        self.stages.compliance.note_advice(now, stops);
        if !stops {
            self.stages.alarms.end(AlarmKind::AdviceIgnored, now, false);
            findings.extend(self.stages.alarms.take_changes());
        }
        if advice != (Advice { hole: advice.hole, ..self.advice.clone() }) {
            self.advice = advice.clone();
            findings.push(EventKind::Advice(advice).at(now));
        }
    }

    fn judge_readiness(&mut self) {
        let (stages, profile) = (&self.stages, &*self.profile.0);
        let Some(service) = stages.service else { return };
        // The next hole is drilled under the profile that waits for it.
        let profile = self.next_profile.as_ref().map_or(profile, |next| &next.0);
        self.readiness.judge(&Situation {
            service,
            is_recording: self.is_recording,
            lost_links: &stages.lost_links,
            profile,
            signals: &stages.signals,
            force: stages.watched_force(profile),
            due: stages.planner.least_cutting_settings(profile),
            planned: stages.planner.settings(profile, plan::Position::ANYWHERE),
        });
    }

    /// One alarm for all that is silent: a lost broker takes several devices with it, and a link
    /// that is up may bring nothing usable.
    fn judge_silence(&mut self, now: Timestamp) {
        let (links, signals) = (&self.stages.lost_links, &self.stages.signals);
        let is_unexplained = |role: &Role| match signals.device_of(*role) {
            Some(device) => links.iter().all(|lost| lost != device),
            None => links.is_empty(),
        };
        let channels = self.readiness.silent_channels().filter(is_unexplained);
        let silent = Silence { links: links.clone(), channels: channels.collect() };
        if silent == self.silence {
            return;
        }
        let before = std::mem::replace(&mut self.silence, silent);
        let (alarms, kind) = (&mut self.stages.alarms, AlarmKind::DeviceSilent);
        match self.silence.message() {
            None => alarms.end(kind, now, false),
            Some(message) if self.silence.adds_to(&before) && !alarms.is_sounding(kind) => {
                alarms.raise(kind, now, message);
            }
            Some(message) => alarms.reword(kind, message),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Silence {
    links: Vec<String>,
    channels: Vec<Role>,
}

impl Silence {
    fn adds_to(&self, before: &Self) -> bool {
        self.links.iter().any(|link| !before.links.contains(link))
            || self.channels.iter().any(|role| !before.channels.contains(role))
    }

    fn message(&self) -> Option<String> {
        let channels: Vec<&str> = self.channels.iter().map(|role| role.name()).collect();
        let lists = [("no data from", self.links.join(", ")), ("no usable", channels.join(", "))];
        let said = lists.into_iter().filter(|(_, names)| !names.is_empty());
        said.map(|(lead, names)| format!("{lead} {names}")).reduce(|a, b| format!("{a}; {b}"))
    }
}
