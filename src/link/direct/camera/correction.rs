//! When a camera's non-uniformity correction is run. It freezes the picture, so never in a hole.

use std::time::{Duration, Instant};

/// The longest that a correction is known to freeze the picture.
const FREEZE: Duration = Duration::from_secs(1);
/// The next hole is furthest off just after the last.
const JUST_AFTER: Duration = Duration::from_millis(500);
/// With no hole for this long the cell is standing, and none is about to start.
const STANDING: Duration = Duration::from_secs(30);

pub struct Schedule {
    every: Duration,
    corrected: Option<Instant>,
    last_in_hole: Option<Instant>,
    watched_since: Option<Instant>,
}

impl Schedule {
    pub fn new(every: Duration) -> Self {
        Self { every, corrected: None, last_in_hole: None, watched_since: None }
    }

    /// Whether one is to start now.
    pub fn starts(&mut self, now: Instant, is_in_hole: bool) -> bool {
        let first = *self.watched_since.get_or_insert(now);
        if is_in_hole {
            self.last_in_hole = Some(now);
            return false;
        }
        let is_due = now - self.corrected.unwrap_or(first) >= self.every;
        let since_hole = self.last_in_hole.map(|last| now - last);
        let starts = is_due && since_hole.is_none_or(|it| it < JUST_AFTER || it > STANDING);
        if starts {
            self.corrected = Some(now);
        }
        starts
    }

    /// Meanwhile the camera repeats an old picture, which is no measurement.
    pub fn is_frozen(&self, now: Instant) -> bool {
        self.corrected.is_some_and(|start| now - start < FREEZE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_correction_that_is_due_waits_for_the_end_of_a_hole_or_a_standing_cell() {
        let (start, mut schedule) = (Instant::now(), Schedule::new(Duration::from_secs(25)));
        // Holes in the first 7 s of every 10, for a minute.
        let starts: Vec<u64> = (0..1000)
            .filter(|tenth| {
                let now = start + Duration::from_millis(100 * tenth);
                schedule.starts(now, *tenth < 600 && tenth % 100 < 70)
            })
            .collect();
        assert_eq!(starts, [270, 570, 870]);
    }
}
