//! The running cell: what the service says, and everything that can be asked of it.

pub mod adjust;
mod apply;
pub mod connection;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::dialog::{Dialog, prose};
use super::draw::theme;
use super::effect::{Effect, Handled, Problem, nothing};
use super::keys::Action;
use super::review::{self, Review};
use super::scene::Feed;
use crate::config::document::ConfigError;
use crate::record::{Alarm, AlarmState};
use crate::service::protocol::{Request, ServiceStatus, Update};
use crate::signal::SeparationState;
use crate::store::{self, Session};

/// Updates come ten times a second; after this long without one, nothing shown is the present.
const SILENCE: Duration = Duration::from_secs(3);

/// Needed to send anything to the service. Only [`Live`] can make one.
#[derive(Clone, Copy)]
pub struct Permit(());

impl Permit {
    pub fn send(self, request: Request) -> Effect {
        Effect::Send(self, request)
    }
}

pub struct Live {
    pub data_dir: PathBuf,
    pub feed: Feed,
    /// `None` while the service is away.
    pub service: Option<ServiceStatus>,
    /// Why it is away.
    pub lost: Option<String>,
    /// An alarm has come, or the service has gone, and the bell has not been rung.
    pub bell: bool,
    /// Who has just taken control from this dashboard.
    pub usurper: Option<String>,
    heard: Instant,
}

impl Live {
    pub fn new(data_dir: &Path) -> Result<Self, ConfigError> {
        let (data_dir, feed) = (data_dir.to_owned(), Feed::empty()?);
        Ok(Self {
            data_dir,
            feed,
            service: None,
            lost: None,
            bell: false,
            usurper: None,
            heard: Instant::now(),
        })
    }

    pub fn update(&mut self, update: Update) {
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
        (self.service, self.lost, self.heard) = (Some(update.service), None, Instant::now());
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
        state.links.clear();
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

    pub fn permit(&self) -> Result<Permit, Problem> {
        self.status().map(|_| Permit(()))
    }

    pub fn act(&self, action: Action) -> Handled {
        let (permit, state) = (self.permit()?, &self.feed.view.state);
        let ask = |title, text, request| {
            Dialog::question(title, prose(text, theme::PLAIN), vec![permit.send(request)])
        };
        let identify = |title, id: &Option<String>, request: fn(String) -> Request| {
            let (explanation, id) = ("Recorded with every hole from the next one on.", id.clone());
            Dialog::prompt(title, explanation, id.unwrap_or_default(), move |id| {
                permit.send(request(id.to_owned())).alone()
            })
        };
        match action {
            Action::Adjust(setpoint) => adjust::open(self, setpoint)?,
            Action::AcknowledgeAll if state.alarms.is_empty() => {
                Effect::say("There is no alarm to acknowledge")
            }
            Action::AcknowledgeAll => permit.send(Request::Acknowledge { alarm: None }),
            Action::Control if self.holds_control() => permit.send(Request::ReleaseControl),
            Action::Control => match &self.status()?.controller {
                None => permit.send(Request::TakeControl { take_over: false }),
                Some(other) => {
                    let text = format!("{} has control. Take it from them?", other.user);
                    ask("Take over", &text, Request::TakeControl { take_over: true })
                }
            },
            Action::Part => identify("Part", &state.part, |id| Request::Part { id }),
            Action::Tool => identify("Tool", &state.tool, |id| Request::Tool { id }),
            Action::Note | Action::Bookmark => {
                review::remark(action, state.time, self.session_opener()?)
            }
            Action::ReviewThis => {
                let last_hole = self.feed.view.holes.back().map(|hole| hole.span.start);
                Review::opening(&self.data_dir, &self.status()?.session, last_hole)
            }
            Action::Revert => {
                self.check_control()?;
                let text = match &state.next_profile {
                    Some(next) => format!("Drop {next}, which waits for the next hole?"),
                    None => format!(
                        "Go back, now, to the profile that was in force before {}?",
                        state.profile
                    ),
                };
                ask("Revert", &text, Request::RevertProfile)
            }
            Action::NewSession => ask(
                "New session",
                "End this session, after the hole being drilled, and start the next?",
                Request::NewSession,
            ),
            _ => return nothing(),
        }
        .alone()
    }

    fn status(&self) -> Result<&ServiceStatus, Problem> {
        self.service.as_ref().ok_or_else(|| "No service is running".into())
    }

    fn check_control(&self) -> Result<(), Problem> {
        match self.status()?.controller.as_ref().filter(|_| !self.holds_control()) {
            Some(other) => {
                Err(format!("{} has control; C on a live page takes it over", other.user).into())
            }
            None => Ok(()),
        }
    }

    fn session_opener(
        &self,
    ) -> Result<impl Fn() -> store::Result<Session> + Clone + Send + use<>, Problem> {
        let (data_dir, id) = (self.data_dir.clone(), self.status()?.session.clone());
        Ok(move || crate::service::archive(&data_dir)?.open(&id))
    }
}
