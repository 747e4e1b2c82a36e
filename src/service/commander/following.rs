//! When a device is owed a command toward its target, and the steps that lead there.

use crate::config::cell::SetpointLimits;
use crate::monitor::Target;
use crate::signal::Timestamp;

/// Lets all of a returning device's values arrive, and at the start those that tell the phase.
const ALIGN_AFTER_S: f64 = 0.5;
/// Of the step limit. Rounding can take the longest step over it.
const STEP_SHARES: [f64; 4] = [1.0, 0.75, 0.5, 0.25];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// The profile asks for another value, which a manual one overrules.
    Change,
    /// The device may have any value: it was out of sight, or the service was.
    Alignment,
}

#[derive(Debug, Default)]
pub struct Following {
    /// The target as last seen.
    followed: Option<f64>,
    had_read_back: bool,
    due: Option<Cause>,
    align_at: Option<Timestamp>,
    /// The cause of the step that is out, and whether more steps follow it.
    step: Option<(Cause, bool)>,
    was_last_to_send: bool,
}

impl Following {
    pub fn observe(&mut self, target: &Target, has_read_back: bool, now: Timestamp) {
        let before = self.followed.replace(target.value);
        if before.is_some_and(|before| before != target.value) && target.held_by().is_none() {
            self.resume();
        }
        if !std::mem::replace(&mut self.had_read_back, has_read_back) && has_read_back {
            self.align_soon(now);
        }
        if self.align_at.is_some_and(|time| time <= now) {
            self.align();
        }
    }

    /// With no target, nothing is owed.
    pub fn let_go(&mut self) {
        (self.followed, self.due, self.align_at, self.step) = (None, None, None, None);
    }

    pub fn resume(&mut self) {
        self.due = self.due.max(Some(Cause::Change));
    }

    pub fn align(&mut self) {
        (self.due, self.align_at) = (Some(Cause::Alignment), None);
    }

    pub fn align_soon(&mut self, now: Timestamp) {
        self.align_at.get_or_insert(now.plus_secs(ALIGN_AFTER_S));
    }

    pub fn return_to(&mut self, target: f64) {
        self.followed = Some(target);
    }

    pub fn is_at_rest(&self) -> bool {
        self.due != Some(Cause::Alignment) && self.align_at.is_none()
    }

    /// Otherwise a technician was.
    pub fn was_last_to_send(&self) -> bool {
        self.was_last_to_send
    }

    pub fn note_sent(&mut self) {
        self.was_last_to_send = self.step.is_some();
    }

    pub fn next_step(
        &mut self,
        limits: &SetpointLimits,
        target: &Target,
        read_back: Option<f64>,
        as_read: impl Fn(f64) -> f64,
    ) -> Option<f64> {
        let is_free = target.held_by().is_none();
        let cause = self.due.take_if(|cause| is_free || *cause == Cause::Alignment)?;
        // A change that cannot be sent goes on the record as refused. The read-back's return mends it.
        let Some(from) = read_back else { return (cause == Cause::Change).then_some(target.value) };
        if limits.is_near(from, target.value) || limits.is_near(from, nonzero(target, &as_read)) {
            return None;
        }
        let distance = target.value - from;
        let is_one_step = |value: &f64| {
            let is_in_range = (limits.min..=limits.max).contains(value);
            is_in_range && (value - from).abs() <= limits.max_step + limits.tolerance
        };
        let is_too_far = distance.abs() > limits.max_step || !is_one_step(&as_read(target.value));
        let steps = STEP_SHARES.map(|share| share * limits.max_step).into_iter();
        let on_the_way = steps
            .filter(|step| is_too_far && *step < distance.abs())
            .map(|step| as_read(from + step.copysign(distance)))
            .find(|value| is_one_step(value) && !limits.is_near(*value, from))
            .filter(|_| (limits.min..=limits.max).contains(&target.value));
        self.step = Some((cause, on_the_way.is_some()));
        Some(on_the_way.unwrap_or(target.value))
    }

    /// The rest of a ramp is not owed to a device that failed a step of it.
    pub fn end_step(&mut self, is_confirmed: bool) {
        if let Some((cause, true)) = self.step.take().filter(|_| is_confirmed) {
            self.due = self.due.max(Some(cause));
        }
    }
}

/// The nearest that the device can come to the target, unless that is off.
fn nonzero(target: &Target, as_read: impl Fn(f64) -> f64) -> f64 {
    Some(as_read(target.value)).filter(|value| *value != 0.0).unwrap_or(target.value)
}
