//! Whether the robot keeps to a hold.

use serde::{Deserialize, Serialize};

use crate::signal::Timestamp;

/// A robot that was told to go may be this long on its way to the part.
const UNDER_WAY_S: f64 = 2.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Compliance {
    stopped_since: Option<Timestamp>,
    /// How many holes were begun since, and the number of the last.
    ignored: u32,
    last_ignored: Option<u32>,
    /// The last hole was not seen to go through.
    pub is_unfinished: bool,
}

impl Compliance {
    pub fn note_advice(&mut self, now: Timestamp, stops: bool) {
        self.stopped_since = stops.then(|| self.stopped_since.unwrap_or(now));
        self.ignored *= u32::from(stops);
    }

    /// If this is news of a hole that was begun against the advice, how many there now are.
    pub fn note_hole(
        &mut self,
        number: u32,
        touched: Timestamp,
        is_start_unseen: bool,
    ) -> Option<u32> {
        // The robot is right to finish a hole in which the sensors failed.
        let may_be_its_rest = self.is_unfinished && is_start_unseen;
        self.stopped_since.filter(|since| touched - *since >= UNDER_WAY_S && !may_be_its_rest)?;
        (self.last_ignored.replace(number) != Some(number)).then(|| {
            self.ignored += 1;
            self.ignored
        })
    }

    pub fn was_ignored(&self, number: u32) -> bool {
        self.last_ignored == Some(number)
    }
}
