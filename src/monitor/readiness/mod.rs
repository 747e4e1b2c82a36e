//! Could the next hole be judged `ok`, and recorded? The robot is held unless every row says so.

mod requirement;
mod rules;

use serde::{Deserialize, Serialize};

pub use requirement::{Obstacle, Requirement, Subject};
pub use rules::Situation;

use crate::record::CheckResult;
use crate::signal::{Role, Timestamp};

/// A channel that comes back must last this long, or one that flickers would flicker the advice.
const SETTLING_S: f64 = 0.5;
/// One loss of data says nothing of the next hole. Another within this time does.
const RECURRING_S: f64 = 3.0;
/// A channel is called silent after this long, by when its link has had the first word.
const SILENT_S: f64 = 3.0;

/// Empty where no robot is advised, as for a file.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Readiness {
    rows: Vec<Row>,
    /// The causes of the rows that hold the robot, in words.
    reason: Option<String>,
    /// When data was last lost, and the time before.
    losses: [Option<Timestamp>; 2],
    loser: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Row {
    requirement: Requirement,
    /// From when, and until when, it was last found wanting.
    wanting: Option<(Timestamp, Timestamp)>,
}

impl Readiness {
    pub fn table(&self) -> impl Iterator<Item = &Requirement> {
        self.rows.iter().map(|row| &row.requirement)
    }

    /// Why the robot is held, if it is.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    pub fn note_loss(&mut self, time: Timestamp, source: &str) {
        // Losses of several kinds are reported together.
        if self.losses[0] != Some(time) {
            self.losses = [Some(time), self.losses[0]];
            source.clone_into(&mut self.loser);
        }
    }

    pub fn judge(&mut self, situation: &Situation<'_>) {
        let now = situation.signals.now();
        let is_losing = self.losses[1].is_some_and(|earlier| now - earlier < RECURRING_S);
        let found = rules::table(situation, is_losing.then_some(&self.loser));
        let mut has_changed = self.rows.len() != found.len();
        if has_changed {
            let row = |it: &Requirement| Row { requirement: it.clone(), wanting: None };
            self.rows = found.iter().map(row).collect();
        }
        for (row, found) in self.rows.iter_mut().zip(found) {
            has_changed |= row.follow(found, now);
        }
        if has_changed {
            self.reason = Obstacle::listed(self.rows.iter().flat_map(|it| &it.requirement.cause));
        }
    }

    /// The channels that are needed, and have for some time given nothing that is a measurement.
    pub fn silent_channels(&self) -> impl Iterator<Item = Role> {
        let is_lasting = |row: &&Row| row.wanting.is_some_and(|(from, to)| to - from >= SILENT_S);
        self.rows.iter().filter(is_lasting).filter_map(|row| match row.requirement.cause {
            Some(
                Obstacle::NeverReported { channel, .. }
                | Obstacle::Silent { channel }
                | Obstacle::Blank { channel },
            ) => Some(channel),
            _ => None,
        })
    }
}

impl Row {
    /// True if that changed it.
    fn follow(&mut self, found: Requirement, now: Timestamp) -> bool {
        let is_settling = found.result == CheckResult::Pass
            && found.name.is_measured()
            && self.wanting.is_some_and(|(_, until)| now - until < SETTLING_S);
        if is_settling {
            return false;
        }
        let since = self.wanting.map_or(now, |(since, _)| since);
        self.wanting = found.cause.is_some().then_some((since, now));
        let has_changed = self.requirement != found;
        self.requirement = found;
        has_changed
    }
}
