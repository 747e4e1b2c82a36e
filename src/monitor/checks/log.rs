//! The slots of which a hole may yet be made.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::config::profile::Profile;
use crate::monitor::model::Moment;
use crate::signal::Timestamp;

/// Beyond this, neighbours are joined, so that a hole of any length fits.
const MOST_ENTRIES: usize = 20_000;
const MOST_GAPS: usize = 64;

/// A slot, with the limits that were in force in it: raising one later mends nothing.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Entry {
    pub moment: Moment,
    pub temperature_limit_c: f64,
    pub thrust_limit_n: Option<f64>,
    pub device_silent: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Log {
    pub(super) entries: VecDeque<Entry>,
    /// When data was lost, and whose.
    pub(super) gaps: VecDeque<(Timestamp, String)>,
}

impl Log {
    pub fn add(&mut self, profile: &Profile, moment: &Moment, device_silent: bool) {
        if self.entries.len() == MOST_ENTRIES {
            self.halve();
        }
        self.entries.push_back(Entry {
            moment: *moment,
            temperature_limit_c: profile.limits.temperature_c,
            thrust_limit_n: profile.thrust_limit_in(moment.place.phase),
            device_silent,
        });
    }

    pub fn note_gap(&mut self, time: Timestamp, source: &str) {
        if self.gaps.len() == MOST_GAPS {
            self.gaps.remove(MOST_GAPS / 2);
        }
        self.gaps.push_back((time, source.to_owned()));
    }

    pub fn forget_before(&mut self, time: Timestamp) {
        while self.entries.pop_front_if(|entry| entry.moment.sample.time < time).is_some() {}
        while self.gaps.pop_front_if(|(lost, _)| *lost < time).is_some() {}
    }

    /// The slots since `start`.
    pub fn since(&self, start: Timestamp) -> impl Iterator<Item = &Moment> + Clone {
        self.entries.range(self.count_before(start)..).map(|entry| &entry.moment)
    }

    pub(super) fn count_before(&self, time: Timestamp) -> usize {
        self.entries.partition_point(|entry| entry.moment.sample.time < time)
    }

    fn halve(&mut self) {
        let mut joined = VecDeque::with_capacity(MOST_ENTRIES);
        while let Some(mut first) = self.entries.pop_front() {
            let is_alike = |next: &mut Entry| {
                next.moment.place.zero_n == first.moment.place.zero_n
                    && next.moment.is_cutting() == first.moment.is_cutting()
            };
            let is_crowded = joined.len() + self.entries.len() > MOST_ENTRIES * 3 / 4;
            if let Some(next) = self.entries.pop_front_if(|next| is_crowded || is_alike(next)) {
                first.moment.sample.absorb(&next.moment.sample);
                first.device_silent |= next.device_silent;
            }
            joined.push_back(first);
        }
        self.entries = joined;
    }
}
