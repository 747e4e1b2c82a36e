//! What the core does for each request of a client.

use std::sync::Arc;

use super::{Core, encode};
use crate::config::document::Document;
use crate::config::profile::Profile;
use crate::config::wording::did_you_mean;
use crate::monitor::{self, View};
use crate::record::{EventKind, Timing};
use crate::service::access::Peer;
use crate::service::commander::LIFETIME_S;
use crate::service::protocol::{Reply, Request, Update};
use crate::service::socket::Call;

/// One shift: an alarm that is shelved for longer is an alarm forgotten.
const MAX_SHELVING_S: f64 = 8.0 * 3600.0;
const MAX_IDENTIFIER_CHARS: usize = 200;

impl Core {
    pub(super) fn answer(&mut self, call: Call) {
        match call {
            Call::Watch(reply) => {
                let whole =
                    Update { whole: true, view: self.view.recent(), service: self.status() };
                if let Some(whole) = encode(whole) {
                    let _ = reply.send((whole, self.updates.subscribe()));
                }
            }
            Call::Closed { connection } => self.release_control(connection),
            Call::Request(peer, issued, reply) => {
                let age_s = issued.at.age_s();
                match issued.request {
                    request if request.drives_devices() && age_s > LIFETIME_S => {
                        let reason = format!(
                            "the service was held up for {age_s:.0} s, so nothing was done; try \
                             again"
                        );
                        let _ = reply.send(Reply::Refused(reason));
                    }
                    Request::Set { setpoint, value } => {
                        self.set(&peer, setpoint, value, self.clock.now().plus_secs(-age_s), reply);
                    }
                    Request::Stop => {
                        tracing::info!("{} stopped the service", peer.user);
                        self.stopper = Some(reply);
                    }
                    request => {
                        let _ = reply
                            .send(self.carry_out(&peer, request).unwrap_or_else(Reply::Refused));
                    }
                }
            }
        }
        // Whatever the client asks next sees what this did.
        if !self.events.is_empty() {
            self.step();
        }
    }

    fn carry_out(&mut self, peer: &Peer, request: Request) -> Result<Reply, String> {
        let user = peer.user.clone();
        match request {
            Request::Status => {
                let view = View {
                    state: self.monitor.state(),
                    profile_text: Some(self.monitor.profile().document.text.clone()),
                    ..View::default()
                };
                return Ok(Reply::Update(Box::new(Update {
                    whole: true,
                    view,
                    service: self.status(),
                })));
            }
            Request::Traffic { link } => {
                return self
                    .links
                    .traffic(&link)
                    .map(Reply::Traffic)
                    .ok_or_else(|| format!("there is no link `{link}`"));
            }
            Request::TakeControl { take_over } => self.take_control(peer, take_over)?,
            Request::ReleaseControl => self.release_control(peer.connection),
            Request::Release { setpoint } => self.release(peer, setpoint)?,
            Request::ApplyProfile { text, timing } => {
                let profile = Profile::parse(Document::new("the profile", &text))
                    .map_err(|error| error.to_string())?;
                self.apply_profile(peer, &profile, timing)?;
            }
            Request::RevertProfile => {
                let waiting = self.monitor.next_profile().map(|_| self.monitor.profile());
                let earlier = waiting.or(self.previous_profile.as_ref());
                let earlier = earlier.filter(|profile| !profile.stand_in).map(Arc::clone);
                let earlier = earlier
                    .ok_or("no other profile has been in force, so there is none to go back to")?;
                self.apply_profile(peer, &earlier, Timing::Now)?;
            }
            Request::Acknowledge { alarm } => {
                alarm.as_deref().map_or(Ok(()), |name| self.check_alarm(name))?;
                self.record(EventKind::Acknowledge { alarm, user });
            }
            Request::Shelve { alarm, seconds } => {
                self.check_alarm(&alarm)?;
                if !(0.0..=MAX_SHELVING_S).contains(&seconds) {
                    return Err("an alarm can be shelved for 8 hours at most".to_owned());
                }
                self.record(EventKind::Shelve { alarm, seconds, user });
            }
            Request::ClearHold => self.clear_hold(user)?,
            Request::Part { id } => {
                self.record(EventKind::Part { id: checked_identifier(id)?, user: Some(user) })
            }
            Request::Tool { id } => self.record(EventKind::Tool { id: checked_identifier(id)? }),
            Request::NewSession if self.monitor.is_in_hole() => self.wants_new_session = true,
            Request::NewSession => self.begin_session(self.clock.now())?,
            Request::Set { .. }
            | Request::Stop
            | Request::Hello { .. }
            | Request::Watch
            | Request::Profiles
            | Request::SaveProfile { .. }
            | Request::Store(_) => {
                return Err("the request was not meant for the core".to_owned());
            }
        }
        Ok(Reply::Done)
    }

    fn clear_hold(&mut self, user: String) -> Result<(), String> {
        self.monitor.state().refusal_to_clear().map_or(Ok(()), Err)?;
        self.record(EventKind::HoldCleared { user });
        Ok(())
    }

    fn apply_profile(
        &mut self,
        peer: &Peer,
        profile: &Profile,
        timing: Timing,
    ) -> Result<(), String> {
        self.check_profile_against_cell(profile)?;
        self.take_control(peer, false)?;
        // Between holes nothing waits, and the record should say what happened.
        let timing = if self.monitor.is_in_hole() { timing } else { Timing::Now };
        self.record(monitor::applied_over(self.monitor.profile(), profile, timing, &peer.user));
        // Applying the profile that is in force is how the devices are brought into line with it.
        if profile.document.text == self.monitor.profile().document.text
            && self.monitor.next_profile().is_none()
        {
            self.resume_following();
        }
        Ok(())
    }

    fn check_alarm(&self, name: &str) -> Result<(), String> {
        let alarms = self.monitor.state().alarms;
        let names: Vec<&str> = alarms.iter().map(|alarm| alarm.name.as_str()).collect();
        match names.as_slice() {
            names if names.contains(&name) => Ok(()),
            [] => Err(format!("there is no alarm `{name}`; none is standing")),
            names => Err(format!("there is no alarm `{name}`; {}", did_you_mean(name, names))),
        }
    }
}

fn checked_identifier(id: String) -> Result<String, String> {
    let is_sound = (1..=MAX_IDENTIFIER_CHARS).contains(&id.trim().chars().count());
    is_sound
        .then(|| id.trim().to_owned())
        .ok_or_else(|| format!("an identifier is 1 to {MAX_IDENTIFIER_CHARS} characters"))
}
