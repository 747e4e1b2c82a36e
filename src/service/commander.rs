//! The life of a command: checked against the limits, sent once, and judged by its read-back.

mod bounds;
mod following;
mod outcome;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::protocol::SetpointStatus;
use crate::config::cell::SetpointLimits;
use crate::link::{Write, WriteReport};
use crate::monitor::Target;
use crate::record::{Batch, Command, EventKind, LinkState, Outcome};
use crate::signal::{Role, Setpoint, Timestamp};
pub use bounds::Change;
use following::Following;
use outcome::{Judgement, Pending};

/// No device may act on a command older than this, nor older than half its time to confirm.
pub const LIFETIME_S: f64 = 2.0;

/// Pure: the caller does the sending, and records every [`Command`] that is handed back.
#[derive(Debug, Default)]
pub struct Commander {
    controls: BTreeMap<Setpoint, Control>,
    last_id: u64,
}

#[derive(Debug)]
struct Control {
    limits: SetpointLimits,
    /// Whether the device reports what it was told, apart from what it does.
    echoes: bool,
    last: Option<Command>,
    pending: Option<Pending>,
    /// Went out and was not seen to take effect, which it still may.
    unproven: Option<Pending>,
    following: Following,
}

/// What a batch has shown of a command.
#[derive(Debug, PartialEq)]
pub enum Finding {
    Decided(Command),
    /// It has taken effect after all.
    Late {
        command: Command,
        is_superseded: bool,
    },
}

impl Commander {
    pub fn new(limits: impl IntoIterator<Item = (Setpoint, SetpointLimits)>) -> Self {
        let control = |(setpoint, limits)| {
            let (last, pending, unproven, following) = Default::default();
            (setpoint, Control { limits, echoes: false, last, pending, unproven, following })
        };
        Self { controls: limits.into_iter().map(control).collect(), last_id: 0 }
    }

    pub fn read_back_role(&self, setpoint: Setpoint) -> Role {
        let echoes = self.controls.get(&setpoint).is_some_and(|control| control.echoes);
        if echoes { setpoint.echo_role() } else { setpoint.role() }
    }

    /// Makes a command, and passes it to `send` if it is within bounds. What comes back is pending
    /// or refused.
    pub fn command(
        &mut self,
        change: Change,
        user: &str,
        now: Timestamp,
        send: impl FnOnce(Write) -> Result<(), String>,
    ) -> Command {
        self.last_id += 1;
        let (id, Change { setpoint, old, new, .. }) = (self.last_id, change);
        let command = Command {
            id,
            user: user.to_owned(),
            setpoint,
            old,
            new,
            outcome: Outcome::Pending,
            read_back: None,
            detail: String::new(),
        };
        let Some(control) = self.controls.get_mut(&setpoint) else {
            let remedy = "add the set-point to the cell file";
            return refuse(command, format!("no device of this cell takes {setpoint}; {remedy}"));
        };
        if let (Some(_), checked) = (&control.pending, change.check(&control.limits)) {
            let busy = || "the command before is still pending; wait for its outcome".to_owned();
            return refuse(command, checked.err().unwrap_or_else(busy));
        }
        let expires = now.plus_secs(LIFETIME_S.min(control.limits.confirm_within_s / 2.0));
        let write = Write { id, setpoint, value: new, expires };
        let command = match change.check(&control.limits).and_then(|()| send(write)) {
            Ok(()) => {
                control.unproven.take_if(|it| control.limits.is_near(it.command.new, new));
                control.pending = Some(Pending::new(command.clone(), change.as_read, now));
                control.following.note_sent();
                command
            }
            Err(reason) => {
                control.following.end_step(false);
                refuse(command, reason)
            }
        };
        control.last = Some(command.clone());
        command
    }

    /// The next value to send toward the target, if one is due. `as_read` rounds as the device does.
    pub fn follow(
        &mut self,
        setpoint: Setpoint,
        target: Option<&Target>,
        (now, read_back): (Timestamp, Option<f64>),
        as_read: impl Fn(f64) -> f64,
    ) -> Option<f64> {
        let Control { limits, pending, following, .. } = self.controls.get_mut(&setpoint)?;
        let Some(target) = target else {
            following.let_go();
            return None;
        };
        following.observe(target, read_back.is_some(), now);
        pending.is_none().then(|| following.next_step(limits, target, read_back, as_read))?
    }

    /// Has the next [`Self::follow`] act even if the target is as it was.
    pub fn resume_following(&mut self, setpoint: Setpoint) {
        self.controls.entry(setpoint).and_modify(|control| control.following.resume());
    }

    /// The same for every set-point, those held by hand included.
    pub fn align_all(&mut self) {
        self.controls.values_mut().for_each(|control| control.following.align());
    }

    /// Whether no command is pending, and none is about to be.
    pub fn is_at_rest(&self) -> bool {
        self.controls.values().all(|it| it.pending.is_none() && it.following.is_at_rest())
    }

    /// A manual value came to nothing. Going back to the target before it is no change to act on.
    pub fn return_to(&mut self, setpoint: Setpoint, target: f64) {
        self.controls.entry(setpoint).and_modify(|control| control.following.return_to(target));
    }

    /// Whether the read-back has left the value that it had before the command.
    pub fn has_had_effect(&self, command: &Command) -> bool {
        let values = command.old.zip(command.read_back).zip(self.controls.get(&command.setpoint));
        values.is_some_and(|((old, now), control)| !control.limits.is_near(old, now))
    }

    /// Whether a change is within bounds whether or not the pending command takes effect first.
    pub fn could_supersede(&self, change: Change) -> bool {
        self.controls.get(&change.setpoint).is_some_and(|control| {
            let pending = control.pending.as_ref().map(|pending| pending.command.new);
            let is_within = |old| Change { old, ..change }.check(&control.limits).is_ok();
            [change.old, pending].into_iter().all(is_within)
        })
    }

    /// Whether the device could be brought to this value, by whatever steps.
    pub fn check_reachable(&self, change: Change) -> Result<(), String> {
        let control = self.controls.get(&change.setpoint);
        control.map_or(Ok(()), |control| change.check_range(&control.limits))
    }

    /// Stops waiting for the set-point's pending command, if it is one for which `should` holds.
    pub fn give_up(
        &mut self,
        setpoint: Setpoint,
        reason: &str,
        should: impl Fn(&Command) -> bool,
    ) -> Option<Command> {
        let control = self.controls.get_mut(&setpoint)?;
        control.pending.as_ref().filter(|pending| should(&pending.command))?;
        control.settle(Outcome::Unknown, reason.to_owned())
    }

    /// What this batch, these reports or the time have shown.
    pub fn observe(&mut self, batch: &Batch, reports: &[(u64, WriteReport)]) -> Vec<Finding> {
        let observe = |(setpoint, control): (&Setpoint, &mut Control)| {
            let block_of =
                |role| batch.blocks.iter().find(|block| block.channel.role == Some(role));
            control.echoes |= block_of(setpoint.echo_role()).is_some();
            let role = if control.echoes { setpoint.echo_role() } else { setpoint.role() };
            let sample = block_of(role).and_then(|block| block.measurements().next_back());
            if link_has_returned(batch, &control.limits.device) {
                control.following.align_soon(batch.at);
            }
            match control.pending {
                Some(_) => control.judge(sample, reports, batch.at).map(Finding::Decided),
                None => control.look_for_late_effect(sample?.1, batch.at),
            }
        };
        self.controls.iter_mut().filter_map(observe).collect()
    }

    pub fn status(
        &self,
        latest: impl Fn(Role) -> Option<f64>,
    ) -> BTreeMap<Setpoint, SetpointStatus> {
        let status = |(setpoint, control): (&Setpoint, &Control)| {
            let SetpointLimits { min, max, max_step, .. } = control.limits;
            let (read_back, last_command) =
                (latest(self.read_back_role(*setpoint)), control.last.clone());
            (*setpoint, SetpointStatus { min, max, max_step, read_back, last_command })
        };
        self.controls.iter().map(status).collect()
    }
}

fn refuse(command: Command, detail: String) -> Command {
    Command { outcome: Outcome::Refused, detail, ..command }
}

fn link_has_returned(batch: &Batch, name: &str) -> bool {
    batch.events.iter().any(|event| {
        matches!(&event.kind, EventKind::Link { device, state: LinkState::Up, .. } if device == name)
    })
}

impl Control {
    fn judge(
        &mut self,
        sample: Option<(Timestamp, f64)>,
        reports: &[(u64, WriteReport)],
        now: Timestamp,
    ) -> Option<Command> {
        let pending = self.pending.as_mut()?;
        match pending.judge(&self.limits, self.echoes, (now, sample), reports)? {
            Judgement::ByReadBack(outcome, detail) => self.settle(outcome, detail),
            Judgement::Undelivered { reason, may_pass } => {
                let command = refuse(self.pending.take()?.command, reason);
                self.following.end_step(false);
                // One dropped byte on the line must not leave the oil off for a whole hole.
                if may_pass && self.following.was_last_to_send() {
                    self.following.align_soon(now);
                }
                Some(self.last.insert(command).clone())
            }
        }
    }

    fn settle(&mut self, outcome: Outcome, detail: String) -> Option<Command> {
        let pending = self.pending.take()?;
        self.following.end_step(outcome == Outcome::Confirmed);
        let read_back = pending.read_back();
        self.last = Some(Command { outcome, detail, read_back, ..pending.command.clone() });
        if matches!(outcome, Outcome::Unknown | Outcome::Refused) {
            self.unproven = Some(pending);
        }
        self.last.clone()
    }

    fn look_for_late_effect(&mut self, read_back: f64, now: Timestamp) -> Option<Finding> {
        self.unproven.take_if(|unproven| unproven.is_forgotten(now));
        let command = self.unproven.as_ref()?.late_effect(&self.limits, read_back, now)?;
        self.unproven = None;
        self.following.align_soon(now);
        let is_later = |last: &Command| last.id != command.id && last.outcome != Outcome::Refused;
        let is_superseded = self.last.replace(command.clone()).as_ref().is_some_and(is_later);
        Some(Finding::Late { command, is_superseded })
    }
}
