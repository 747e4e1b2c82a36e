//! Who holds control, and the commands that they and the profile send.

use tokio::sync::oneshot;

use super::Core;
use crate::config::profile::Profile;
use crate::monitor::{Target, TargetSource};
use crate::record::{Command, EventKind, Outcome};
use crate::service::access::Peer;
use crate::service::protocol::Reply;
use crate::signal::{Setpoint, Timestamp};

/// A client that waits for the outcome of its command.
pub struct Waiter {
    reply: oneshot::Sender<Reply>,
    /// What comes back into force if the device refuses.
    before: Target,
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
        let allowed = if !self.allow_control {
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
        if self.commander.could_supersede(setpoint, (self.read_back(setpoint), value))
            && let Some(superseded) =
                self.commander.give_up(setpoint, "a manual command took its place", is_automatic)
        {
            self.conclude(superseded);
        }
        let before = self.monitor.target(setpoint);
        let command = self.command(setpoint, value, &peer.user, issued);
        if command.outcome == Outcome::Pending {
            self.record(EventKind::Hold { setpoint, value: Some(value), user: peer.user.clone() });
            self.waiters.insert(command.id, Waiter { reply, before });
        } else {
            let _ = reply.send(Reply::Command(command));
        }
    }

    pub(super) fn release(&mut self, peer: &Peer, setpoint: Setpoint) -> Result<(), String> {
        self.take_control(peer, false)?;
        if self.monitor.target(setpoint).held_by().is_some() {
            self.record(EventKind::Hold { setpoint, value: None, user: peer.user.clone() });
            self.commander.resume_following(setpoint);
        }
        Ok(())
    }

    /// Records a command's outcome, and tells whoever waits for it.
    pub(super) fn conclude(&mut self, command: Command) {
        self.record(EventKind::Command(command.clone()));
        let Some(Waiter { reply, before }) = self.waiters.remove(&command.id) else { return };
        let (setpoint, user) = (command.setpoint, command.user.clone());
        match command.outcome {
            Outcome::Clipped => {
                self.record(EventKind::Hold { setpoint, value: command.read_back, user })
            }
            Outcome::Refused => {
                let (value, user) = before
                    .held_by()
                    .map_or((None, user), |holder| (Some(before.value), holder.to_owned()));
                self.record(EventKind::Hold { setpoint, value, user });
                self.commander.return_to(setpoint, before.value);
            }
            Outcome::Confirmed | Outcome::Unknown | Outcome::Pending => {}
        }
        let _ = reply.send(Reply::Command(command));
    }

    pub(super) fn resume_following(&mut self) {
        Setpoint::ALL.into_iter().for_each(|setpoint| self.commander.resume_following(setpoint));
    }

    pub(super) fn follow_profile(&mut self) {
        if !self.allow_control {
            return;
        }
        for setpoint in Setpoint::ALL {
            let target = self.monitor.target(setpoint);
            if let Some(value) = self.commander.follow(setpoint, &target, self.read_back(setpoint))
            {
                self.command(
                    setpoint,
                    value,
                    if target.source == TargetSource::Guard { "guard" } else { "schedule" },
                    self.clock.now(),
                );
            }
        }
    }

    /// Finds before the first hole what would otherwise be refused in the middle of one.
    pub(super) fn check_profile_against_cell(&self, profile: &Profile) -> Result<(), String> {
        if !self.allow_control {
            return Ok(());
        }
        for (setpoint, limits) in self.commander.status(|_| None) {
            let scheduled = profile.schedule.steps.iter().filter_map(|step| step.value(setpoint));
            let is_guarded = profile.guard.enabled && setpoint == Setpoint::MqlFlow;
            let guarded = profile.limits.mql_flow.filter(|_| is_guarded).into_iter().flatten();
            let mut values = scheduled.chain(guarded).chain(profile.settings.get(setpoint.role()));
            if let Some(value) = values.find(|value| !(limits.min..=limits.max).contains(value)) {
                let (min, max) = (limits.min, limits.max);
                return Err(format!(
                    "the profile asks for {setpoint} {value}, and the cell's limits are {min} to \
                     {max}; change the profile"
                ));
            }
        }
        Ok(())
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
        let change = (self.read_back(setpoint), value);
        let send = |write| self.links.write(write).map_err(|refusal| refusal.to_string());
        let command = self.commander.command(setpoint, change, user, issued, send);
        self.record(EventKind::Command(command.clone()));
        command
    }
}
