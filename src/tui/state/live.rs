//! The running cell: what the service last said of it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::feed::Feed;
use super::hole_list::HoleList;
use super::record::Record;
use super::task::Derived;
use crate::config::document::ConfigError;
use crate::record::{Alarm, AlarmState};
use crate::service::protocol::{ServiceStatus, Update};
use crate::signal::{Phase, SeparationState, Setpoint};
use crate::store;

/// Updates come ten times a second; after this long without one, nothing shown is the present.
const SILENCE: Duration = Duration::from_secs(3);

/// Needed to send anything to the service. Only a dashboard that is live can make one.
#[derive(Clone, Copy)]
pub struct Permit(());

pub struct Live {
    pub feed: Feed,
    /// `None` while the service is away.
    pub service: Option<ServiceStatus>,
    /// Why it is away.
    pub lost: Option<String>,
    /// An alarm has come, or the service has gone, and the bell has not been rung.
    pub bell: bool,
    /// Who has just taken control from this dashboard.
    pub usurper: Option<String>,
    /// Of the session being recorded. It is read only while a page needs it.
    pub holes: Option<HoleList>,
    /// By the session, and by `record_due_s`.
    pub record: Derived<(String, i64), store::Result<Arc<Record>>>,
    /// The last second at which `holes` lacked the newest hole.
    pub record_due_s: i64,
    heard: Instant,
}

impl Live {
    pub fn new(now: Instant) -> Result<Self, ConfigError> {
        Ok(Self {
            feed: Feed::empty()?,
            service: None,
            lost: None,
            bell: false,
            usurper: None,
            holes: None,
            record: Derived::default(),
            record_due_s: 0,
            heard: now,
        })
    }

    pub fn update(&mut self, update: Update, now: Instant) {
        let known = &self.feed.view.state.alarms;
        self.bell |= update.view.state.alarms.iter().any(|alarm| {
            let is_same = |known: &Alarm| known.name == alarm.name && known.state == alarm.state;
            alarm.state == AlarmState::Active && !known.iter().any(is_same)
        });
        if update.whole {
            self.feed.view = update.view;
        } else {
            self.feed.view.apply(update.view);
        }
        self.feed.follow_profile();
        let (held_control, holder) = (self.holds_control(), update.service.controller.clone());
        (self.service, self.lost, self.heard) = (Some(update.service), None, now);
        if held_control && !self.holds_control() {
            self.usurper = holder.map(|holder| holder.user);
        }
    }

    /// What was last heard stays on the screen, as the stale values that it now is.
    pub fn lose(&mut self, cause: String) {
        self.bell |= self.service.take().is_some();
        self.lost = Some(cause);
        let state = &mut self.feed.view.state;
        state.separation = SeparationState::Unknown;
        (state.phase, state.holds_cutting_values) = (Phase::Unknown, false);
        state.links.clear();
        state.readiness.clear();
        state.readings.iter_mut().for_each(|reading| reading.stale = true);
    }

    pub fn tick(&mut self, now: Instant) {
        let silence = now.saturating_duration_since(self.heard);
        if silence > SILENCE && self.service.is_some() {
            self.lose("the service has stopped answering".to_owned());
        }
        if self.service.is_none() {
            let readings = self.feed.view.state.readings.iter_mut();
            readings.for_each(|reading| reading.age_s = reading.age_s.max(silence.as_secs_f64()));
        }
    }

    pub fn holds_control(&self) -> bool {
        let controller = self.service.as_ref().and_then(|service| service.controller.as_ref());
        controller.is_some_and(|controller| controller.pid == std::process::id())
    }

    pub(super) fn permit(&self) -> Result<Permit, &'static str> {
        self.status().map(|_| Permit(()))
    }

    pub fn status(&self) -> Result<&ServiceStatus, &'static str> {
        self.service.as_ref().ok_or("No service is running")
    }

    pub fn check_control(&self) -> Result<(), String> {
        match self.status()?.controller.as_ref().filter(|_| !self.holds_control()) {
            Some(other) => {
                Err(format!("{} has control; C on a live page takes it over", other.user))
            }
            None => Ok(()),
        }
    }

    /// The set-points that are held against the schedule.
    pub fn holds(&self) -> impl Iterator<Item = (Setpoint, f64)> {
        let held = self.feed.view.state.targets.iter().filter(|(_, it)| it.held_by().is_some());
        held.map(|(setpoint, target)| (*setpoint, target.value))
    }
}
