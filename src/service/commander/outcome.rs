//! What became of a command that went out. `refused` needs proof that the device did not take it.

use crate::config::cell::SetpointLimits;
use crate::link::WriteReport;
use crate::record::{Command, Outcome};
use crate::signal::Timestamp;

/// A read-back that has kept still this long is where the device has settled.
const SETTLED_S: f64 = 0.3;
/// How far an aligned clock may trail ours. An older sample is a backlog, and no read-back.
const CLOCK_SLACK_S: f64 = 1.0;
/// As long as Linux goes on sending what a stalled connection holds.
const WATCHED_FOR_S: f64 = 1000.0;

#[derive(Debug)]
pub struct Pending {
    pub command: Command,
    sent: Timestamp,
    /// What the device should read back: the value as rounded, or what it answered that it took.
    taken: f64,
    answer: Answer,
    /// The newest read-back since sending, and since when it has had that value.
    seen: Option<(f64, Timestamp)>,
}

#[derive(Debug)]
enum Answer {
    /// It may still be on its way, for the reason given if the link knows one.
    None(Option<String>),
    Received,
    Refusal(String),
}

pub enum Judgement {
    ByReadBack(Outcome, String),
    /// It never reached the device. `may_pass` is for a hindrance of the moment.
    Undelivered {
        reason: String,
        may_pass: bool,
    },
}

impl Pending {
    pub fn new(command: Command, as_read: f64, sent: Timestamp) -> Self {
        Self { command, sent, taken: as_read, answer: Answer::None(None), seen: None }
    }

    pub fn read_back(&self) -> Option<f64> {
        self.seen.map(|(value, _)| value)
    }

    pub fn judge(
        &mut self,
        limits: &SetpointLimits,
        echoes: bool,
        (now, sample): (Timestamp, Option<(Timestamp, f64)>),
        reports: &[(u64, WriteReport)],
    ) -> Option<Judgement> {
        let own = self.command.id;
        for (_, report) in reports.iter().filter(|(id, _)| *id == own) {
            if let Some(undelivered) = self.take_report(report.clone()) {
                return Some(undelivered);
            }
        }
        let sample = sample.filter(|(time, _)| self.sent - *time < CLOCK_SLACK_S);
        if let Some((_, value)) = sample {
            let still = self.seen.filter(|(held, _)| limits.is_near(*held, value));
            self.seen = Some((value, still.map_or(now, |(_, since)| since)));
        }
        let (outcome, found) = self.weigh(limits, echoes, now, sample.is_some())?;
        let detail = match &self.answer {
            Answer::None(Some(said)) | Answer::Refusal(said) if outcome != Outcome::Confirmed => {
                format!("{said}; {found}")
            }
            Answer::None(None) if self.seen.is_none() => format!("{found}; check the device"),
            _ => found,
        };
        Some(Judgement::ByReadBack(outcome, detail))
    }

    fn take_report(&mut self, report: WriteReport) -> Option<Judgement> {
        match report {
            WriteReport::NotSent(reason) => {
                return Some(Judgement::Undelivered { reason, may_pass: true });
            }
            WriteReport::Undeliverable(reason) => {
                return Some(Judgement::Undelivered { reason, may_pass: false });
            }
            WriteReport::Sent => {}
            WriteReport::Unsure(why) => self.answer = Answer::None(Some(why)),
            WriteReport::Answered => self.answer = Answer::Received,
            WriteReport::Accepted(value) => (self.answer, self.taken) = (Answer::Received, value),
            // Only what is read after a refusal can bear it out.
            WriteReport::Refused(why) => (self.answer, self.seen) = (Answer::Refusal(why), None),
        }
        None
    }

    fn weigh(
        &self,
        limits: &SetpointLimits,
        echoes: bool,
        now: Timestamp,
        is_fresh: bool,
    ) -> Option<(Outcome, String)> {
        let Command { old, new, .. } = self.command;
        let is_late = now - self.sent > limits.confirm_within_s;
        let Some((value, still_since)) = self.seen else {
            return is_late.then(|| (Outcome::Unknown, "no read-back came".to_owned()));
        };
        let is_at = |other: f64| limits.is_near(value, other);
        // A step smaller than the tolerance is not confirmed by the value from before it.
        let has_moved = old.is_none_or(|old| (value - new).abs() <= (value - old).abs());
        let (is_as_before, is_settled) = (old.is_some_and(is_at), now - still_since >= SETTLED_S);
        let reads = format!("the device reads back {value:.2}");
        Some(match self.answer {
            _ if is_at(new) && (has_moved || is_late) => (Outcome::Confirmed, String::new()),
            Answer::Refusal(_) if is_as_before && (is_late || (is_settled && is_fresh)) => {
                (Outcome::Refused, reads)
            }
            _ if !limits.is_near(self.taken, new) && is_at(self.taken) => (Outcome::Clipped, reads),
            _ if !is_late => return None,
            Answer::Received if is_as_before && echoes => (Outcome::Refused, reads),
            _ if is_as_before => (Outcome::Unknown, format!("{reads} so far")),
            _ if is_settled => (Outcome::Clipped, reads),
            _ => (Outcome::Unknown, format!("{reads}, and is still moving")),
        })
    }

    pub fn is_forgotten(&self, now: Timestamp) -> bool {
        now - self.sent > WATCHED_FOR_S
    }

    /// The command with its true outcome, if this read-back shows that it took effect.
    pub fn late_effect(
        &self,
        limits: &SetpointLimits,
        value: f64,
        now: Timestamp,
    ) -> Option<Command> {
        let Command { old, new, .. } = self.command;
        let is_nearer = old.is_none_or(|old| (value - self.taken).abs() < (value - old).abs());
        (limits.is_near(value, self.taken) && is_nearer).then(|| Command {
            outcome: if limits.is_near(value, new) { Outcome::Confirmed } else { Outcome::Clipped },
            read_back: Some(value),
            detail: format!("late: read back {:.0} s after it was sent", now - self.sent),
            ..self.command.clone()
        })
    }
}
