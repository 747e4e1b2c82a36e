//! Who holds control, and the commands that they and the profile send.

use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::Instant;

use super::Core;
use crate::config::profile::Profile;
use crate::monitor::{Target, TargetSource};
use crate::record::{Command, EventKind, Outcome, SERVICE, ServiceState, is_person};
use crate::service::access::Peer;
use crate::service::commander::{Change, Finding};
use crate::service::protocol::Reply;
use crate::signal::{Setpoint, Timestamp};

/// How long a stop waits for the devices to reach their cutting values, and how often it looks.
const LEAVING_PATIENCE: Duration = Duration::from_secs(10);
const LEAVING_POLL: Duration = Duration::from_millis(20);

/// A client that waits for the outcome of its command.
pub struct Waiter {
    pub setpoint: Setpoint,
    reply: oneshot::Sender<Reply>,
    /// What comes back into force unless the device is seen to take it.
    before: Option<Target>,
}

impl Core {
    pub(super) fn take_control(&mut self, peer: &Peer, take_over: bool) -> Result<(), String> {
        match &self.controller {
            Some(holder) if holder.connection == peer.connection => {}
            Some(Peer { user, pid, .. }) if !take_over => {
                return Err(format!(
                    "{user} (process {pid}) holds control; ask them, or give --take-over"
                ));
            }
            _ => {
                self.controller = Some(peer.clone());
                self.record(EventKind::Control { holder: Some(peer.user.clone()) });
            }
        }
        Ok(())
    }

    pub(super) fn release_control(&mut self, connection: u64) {
        if self.controller.take_if(|holder| holder.connection == connection).is_some() {
            self.record(EventKind::Control { holder: None });
        }
    }

    pub(super) fn set(
        &mut self,
        peer: &Peer,
        setpoint: Setpoint,
        value: f64,
        issued: Timestamp,
        reply: oneshot::Sender<Reply>,
    ) {
        let allowed = if self.state != ServiceState::Advising {
            Err(self.state.to_string())
        } else if !self.allow_control {
            Err("the devices are read-only; restart the service with --allow-control".to_owned())
        } else if !value.is_finite() {
            Err(format!("{value} is not a value for {setpoint}"))
        } else {
            self.take_control(peer, false)
        };
        if let Err(reason) = allowed {
            let _ = reply.send(Reply::Refused(reason));
            return;
        }
        // A technician does not wait for the schedule.
        let is_automatic = |command: &Command| !self.waiters.contains_key(&command.id);
        if self.commander.could_supersede(self.change(setpoint, value))
            && let Some(superseded) =
                self.commander.give_up(setpoint, "a manual command took its place", is_automatic)
        {
            self.conclude(superseded);
        }
        let before = self.monitor.target(setpoint);
        let command = self.command(setpoint, value, &peer.user, issued);
        if command.outcome == Outcome::Pending {
            self.record(EventKind::Hold { setpoint, value: Some(value), user: peer.user.clone() });
            self.waiters.insert(command.id, Waiter { setpoint, reply, before });
        } else {
            let _ = reply.send(Reply::Command(command));
        }
    }

    pub(super) fn release(&mut self, peer: &Peer, setpoint: Setpoint) -> Result<(), String> {
        self.take_control(peer, false)?;
        if self.monitor.target(setpoint).is_some_and(|target| target.held_by().is_some()) {
            self.record(EventKind::Hold { setpoint, value: None, user: peer.user.clone() });
            self.commander.resume_following(setpoint);
        }
        Ok(())
    }

    pub(super) fn take_finding(&mut self, finding: Finding) {
        match finding {
            Finding::Decided(command) => self.conclude(command),
            Finding::Late { command, is_superseded } => {
                self.record(EventKind::Command(command.clone()));
                if is_person(&command.user) && !is_superseded {
                    self.hold_as_taken(&command);
                }
            }
        }
    }

    /// Records a command's outcome, and tells whoever waits for it.
    pub(super) fn conclude(&mut self, command: Command) {
        self.record(EventKind::Command(command.clone()));
        let Some(Waiter { setpoint, reply, before }) = self.waiters.remove(&command.id) else {
            return;
        };
        match command.outcome {
            Outcome::Clipped => self.hold_as_taken(&command),
            // Holding a value that the device lacks would only keep the schedule from it.
            Outcome::Refused | Outcome::Unknown if !self.commander.has_had_effect(&command) => {
                let held = before.as_ref().and_then(|it| Some((it.value, it.held_by()?)));
                let (value, user) = (held.map(|it| it.0), held.map_or(SERVICE, |it| it.1));
                self.record(EventKind::Hold { setpoint, value, user: user.to_owned() });
                before.inspect(|before| self.commander.return_to(setpoint, before.value));
            }
            _ => self.lasting.note_change(),
        }
        let _ = reply.send(Reply::Command(command));
    }

    fn hold_as_taken(&mut self, command: &Command) {
        let is_exact = command.outcome == Outcome::Confirmed;
        let value = if is_exact { Some(command.new) } else { command.read_back };
        self.record(EventKind::Hold {
            setpoint: command.setpoint,
            value,
            user: command.user.clone(),
        });
    }

    pub(super) fn resume_following(&mut self) {
        Setpoint::ALL.into_iter().for_each(|setpoint| self.commander.resume_following(setpoint));
    }

    pub(super) fn follow_profile(&mut self) {
        if !self.allow_control {
            return;
        }
        for setpoint in Setpoint::ALL {
            let (target, now) = (self.target(setpoint), self.clock.now());
            let seen = (now, self.read_back(setpoint));
            let as_read = |value| self.links.as_read(setpoint, value);
            if let Some(value) = self.commander.follow(setpoint, target.as_ref(), seen, as_read) {
                let user = match target.map(|it| it.source).filter(|_| !self.is_stopping()) {
                    Some(TargetSource::Schedule) => "schedule",
                    Some(TargetSource::Guard) => "guard",
                    _ => SERVICE,
                };
                self.command(setpoint, value, user, now);
            }
        }
    }

    fn is_stopping(&self) -> bool {
        self.state == ServiceState::Stopping
    }

    fn target(&self, setpoint: Setpoint) -> Option<Target> {
        match self.is_stopping() {
            true => self.monitor.cutting_target(setpoint),
            false => self.monitor.target(setpoint),
        }
    }

    /// The robot may drill on, with nobody to turn the oil on for it.
    pub(super) async fn leave_cutting_values(&mut self) {
        if !self.allow_control {
            return;
        }
        self.commander.align_all();
        let deadline = Instant::now() + LEAVING_PATIENCE;
        self.step();
        while !self.commander.is_at_rest() && Instant::now() < deadline {
            tokio::time::sleep(LEAVING_POLL).await;
            self.step();
        }
        for (setpoint, status) in self.commander.status(|role| self.monitor.latest(role)) {
            let Some(Target { value: wanted, .. }) = self.target(setpoint) else { continue };
            let unit = setpoint.role().unit();
            let found =
                status.read_back.map_or("unknown".to_owned(), |it| format!("{it:.2} {unit}"));
            tracing::info!("{setpoint} is left at {found}; its cutting value is {wanted}");
        }
    }

    /// Finds before the first hole what would otherwise be refused in the middle of one.
    pub(super) fn check_profile_against_cell(&self, profile: &Profile) -> Result<(), String> {
        for setpoint in
            Setpoint::ALL.into_iter().filter(|_| self.allow_control && !profile.stand_in)
        {
            let scheduled = profile.schedule.steps.iter().filter_map(|step| step.value(setpoint));
            let is_guarded = profile.guard.enabled && setpoint == Setpoint::MqlFlow;
            let guarded = profile.limits.mql_flow.filter(|_| is_guarded).into_iter().flatten();
            for value in scheduled.chain(guarded).chain(profile.settings.get(setpoint.role())) {
                self.commander.check_reachable(self.change(setpoint, value)).map_err(|why| {
                    format!("the profile asks for {setpoint} {value}, and must be changed: {why}")
                })?;
            }
        }
        Ok(())
    }

    fn change(&self, setpoint: Setpoint, new: f64) -> Change {
        let (old, as_read) = (self.read_back(setpoint), self.links.as_read(setpoint, new));
        Change { setpoint, old, new, as_read }
    }

    fn read_back(&self, setpoint: Setpoint) -> Option<f64> {
        self.monitor.latest(self.commander.read_back_role(setpoint))
    }

    fn command(
        &mut self,
        setpoint: Setpoint,
        value: f64,
        user: &str,
        issued: Timestamp,
    ) -> Command {
        let change = self.change(setpoint, value);
        let send = |write| self.links.write(write).map_err(|refusal| refusal.to_string());
        let command = self.commander.command(change, user, issued, send);
        self.record(EventKind::Command(command.clone()));
        command
    }
}
