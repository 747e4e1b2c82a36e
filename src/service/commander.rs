//! The life of a command: checked against the limits, sent once, and judged by its read-back.

use std::collections::BTreeMap;

use super::protocol::SetpointStatus;
use crate::config::cell::SetpointLimits;
use crate::link::{Write, WriteReport};
use crate::monitor::Target;
use crate::record::{Batch, Command, Outcome};
use crate::signal::{Role, Setpoint, Timestamp};

/// No device may act on a command older than this, nor older than half its time to confirm.
pub const LIFETIME_S: f64 = 2.0;
/// A read-back that has kept still this long is where the device has settled.
const SETTLED_S: f64 = 0.3;

/// How far an aligned clock may trail ours. An older sample is a backlog, and no read-back.
const CLOCK_SLACK_S: f64 = 1.0;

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
    /// The target as last seen. Only a change is acted on, so a restart sends nothing.
    followed: Option<f64>,
    /// The target has changed, and no command has gone out for it yet.
    due: bool,
    /// The target of which the pending command is only a step.
    ramping_to: Option<f64>,
}

#[derive(Debug)]
struct Pending {
    command: Command,
    sent: Timestamp,
    /// What the device answered that it took.
    accepted: Option<f64>,
    /// The newest read-back since sending, and since when it has had that value.
    seen: Option<(f64, Timestamp)>,
}

impl Commander {
    pub fn new(limits: impl IntoIterator<Item = (Setpoint, SetpointLimits)>) -> Self {
        let control = |limits| Control {
            limits,
            echoes: false,
            last: None,
            pending: None,
            followed: None,
            due: false,
            ramping_to: None,
        };
        Self {
            controls: limits
                .into_iter()
                .map(|(setpoint, limits)| (setpoint, control(limits)))
                .collect(),
            last_id: 0,
        }
    }

    pub fn read_back_role(&self, setpoint: Setpoint) -> Role {
        let echoes = self.controls.get(&setpoint).is_some_and(|control| control.echoes);
        if echoes { setpoint.echo_role() } else { setpoint.role() }
    }

    /// Makes a command, and passes it to `send` if it is within bounds. What comes back is pending
    /// or refused. `old` is the fresh read-back.
    pub fn command(
        &mut self,
        setpoint: Setpoint,
        (old, new): (Option<f64>, f64),
        user: &str,
        now: Timestamp,
        send: impl FnOnce(Write) -> Result<(), String>,
    ) -> Command {
        self.last_id += 1;
        let id = self.last_id;
        let mut command = Command {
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
            return refuse(
                command,
                format!(
                    "no device of this cell takes {setpoint}; add the set-point to the cell file"
                ),
            );
        };
        let expires = now.plus_secs(LIFETIME_S.min(control.limits.confirm_within_s / 2.0));
        match control
            .check(&command)
            .and_then(|()| send(Write { id, setpoint, value: new, expires }))
        {
            Ok(()) => {
                control.pending = Some(Pending {
                    command: command.clone(),
                    sent: now,
                    accepted: None,
                    seen: None,
                })
            }
            Err(reason) => (command, control.ramping_to) = (refuse(command, reason), None),
        }
        if control.pending.as_ref().is_none_or(|pending| pending.command.id == id) {
            control.last = Some(command.clone());
        }
        command
    }

    /// The profile's next command for a set-point: toward a target that has changed, by one step.
    pub fn follow(
        &mut self,
        setpoint: Setpoint,
        target: &Target,
        read_back: Option<f64>,
    ) -> Option<f64> {
        let control = self.controls.get_mut(&setpoint)?;
        let has_changed =
            control.followed.replace(target.value).is_some_and(|before| before != target.value);
        control.due = (control.due || has_changed) && target.held_by().is_none();
        if !control.due || control.pending.is_some() {
            return None;
        }
        let SetpointLimits { max_step, tolerance, .. } = control.limits;
        let from = read_back.unwrap_or(target.value);
        let is_in_range = (control.limits.min..=control.limits.max).contains(&target.value);
        let needs_steps = is_in_range && (target.value - from).abs() > max_step;
        (control.due, control.ramping_to) = (false, needs_steps.then_some(target.value));
        let value =
            if needs_steps { from + max_step.copysign(target.value - from) } else { target.value };
        read_back.is_none_or(|now| (value - now).abs() > tolerance).then_some(value)
    }

    /// Has the next [`Self::follow`] act even if the target is as it was.
    pub fn resume_following(&mut self, setpoint: Setpoint) {
        self.controls.entry(setpoint).and_modify(|control| control.due = true);
    }

    /// A manual value came to nothing. Going back to the target before it is no change to act on.
    pub fn return_to(&mut self, setpoint: Setpoint, target: f64) {
        self.controls.entry(setpoint).and_modify(|control| control.followed = Some(target));
    }

    /// Whether a change is within bounds whether or not the pending command takes effect first.
    pub fn could_supersede(&self, setpoint: Setpoint, (old, new): (Option<f64>, f64)) -> bool {
        self.controls.get(&setpoint).is_some_and(|control| {
            let pending = control.pending.as_ref().map(|pending| pending.command.new);
            [old, pending]
                .into_iter()
                .all(|from| control.check_bounds(setpoint, (from, new)).is_ok())
        })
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

    /// The commands whose outcome this batch, these reports or the time have decided.
    pub fn observe(&mut self, batch: &Batch, reports: &[(u64, WriteReport)]) -> Vec<Command> {
        let observe = |(setpoint, control): (&Setpoint, &mut Control)| {
            let block_of =
                |role| batch.blocks.iter().find(|block| block.channel.role == Some(role));
            control.echoes |= block_of(setpoint.echo_role()).is_some();
            let role = if control.echoes { setpoint.echo_role() } else { setpoint.role() };
            let (outcome, detail) =
                control.judge(block_of(role).and_then(|block| block.last()), reports, batch.at)?;
            control.settle(outcome, detail)
        };
        self.controls.iter_mut().filter_map(observe).collect()
    }

    pub fn status(
        &self,
        latest: impl Fn(Role) -> Option<f64>,
    ) -> BTreeMap<Setpoint, SetpointStatus> {
        let status = |(setpoint, control): (&Setpoint, &Control)| {
            let SetpointLimits { min, max, max_step, .. } = control.limits;
            let read_back = latest(self.read_back_role(*setpoint));
            (
                *setpoint,
                SetpointStatus {
                    min,
                    max,
                    max_step,
                    read_back,
                    last_command: control.last.clone(),
                },
            )
        };
        self.controls.iter().map(status).collect()
    }
}

fn refuse(command: Command, detail: String) -> Command {
    Command { outcome: Outcome::Refused, detail, ..command }
}

impl Control {
    fn check(&self, command: &Command) -> Result<(), String> {
        self.check_bounds(command.setpoint, (command.old, command.new))?;
        match self.pending {
            Some(_) => Err("the command before is still pending; wait for its outcome".to_owned()),
            None => Ok(()),
        }
    }

    fn check_bounds(
        &self,
        setpoint: Setpoint,
        (old, new): (Option<f64>, f64),
    ) -> Result<(), String> {
        let SetpointLimits { min, max, max_step, tolerance, ref device, .. } = self.limits;
        let unit = setpoint.role().unit();
        if !(min..=max).contains(&new) {
            return Err(format!("the cell's limits are {min} to {max} {unit}"));
        }
        match old {
            None => Err(format!(
                "{device} has not reported its value lately, so nothing could be confirmed; check \
                 its link"
            )),
            // The read-back is itself only good to the tolerance.
            Some(old) if (new - old).abs() > max_step + tolerance => Err(format!(
                "the cell allows steps of {max_step} {unit} at most; go there in several"
            )),
            Some(_) => Ok(()),
        }
    }

    fn judge(
        &mut self,
        sample: Option<(Timestamp, f64)>,
        reports: &[(u64, WriteReport)],
        now: Timestamp,
    ) -> Option<(Outcome, String)> {
        let pending = self.pending.as_mut()?;
        let is_near = |a: f64, b: f64| (a - b).abs() <= self.limits.tolerance;
        for (_, report) in reports.iter().filter(|(id, _)| *id == pending.command.id) {
            match report {
                WriteReport::Refused(reason) | WriteReport::NotSent(reason) => {
                    return Some((Outcome::Refused, reason.clone()));
                }
                WriteReport::Accepted(value) => pending.accepted = Some(*value),
                WriteReport::Sent => {}
            }
        }
        if let Some((_, value)) = sample.filter(|(time, _)| pending.sent - *time < CLOCK_SLACK_S) {
            let still_since = pending
                .seen
                .filter(|(held, _)| is_near(*held, value))
                .map_or(now, |(_, since)| since);
            pending.seen = Some((value, still_since));
        }
        let Command { old, new, .. } = pending.command;
        let is_late = now - pending.sent > self.limits.confirm_within_s;
        let Some((value, still_since)) = pending.seen else {
            return is_late
                .then(|| (Outcome::Unknown, "no read-back came; check the device".to_owned()));
        };
        // A step smaller than the tolerance is not confirmed by the value from before it.
        let has_moved = old.is_none_or(|old| (value - new).abs() <= (value - old).abs());
        let reads = || format!("the device reads back {value:.2}");
        match pending.accepted {
            _ if is_near(value, new) && (has_moved || is_late) => {
                Some((Outcome::Confirmed, String::new()))
            }
            Some(taken) if !is_near(taken, new) && is_near(value, taken) => {
                Some((Outcome::Clipped, reads()))
            }
            _ if !is_late => None,
            _ if old.is_some_and(|old| is_near(value, old)) => {
                Some((if self.echoes { Outcome::Refused } else { Outcome::Unknown }, reads()))
            }
            _ if now - still_since >= SETTLED_S => Some((Outcome::Clipped, reads())),
            _ => Some((Outcome::Unknown, format!("{}, and is still moving", reads()))),
        }
    }

    fn settle(&mut self, outcome: Outcome, detail: String) -> Option<Command> {
        let pending = self.pending.take()?;
        // The rest of a ramp is not owed to a device that failed a step of it.
        self.due |= self.ramping_to.take().is_some() && outcome == Outcome::Confirmed;
        let read_back = pending.seen.map(|(value, _)| value);
        self.last = Some(Command { outcome, detail, read_back, ..pending.command });
        self.last.clone()
    }
}

#[cfg(test)]
mod tests;
