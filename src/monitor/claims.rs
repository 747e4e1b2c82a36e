//! Which parts were named while a hole was drilled, by the robot and by hand.

use std::collections::VecDeque;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::record::{Hole, fold_part, is_same_part};
use crate::signal::Timestamp;

/// Of the changes since the last hole. A robot that names more parts than this drills none of them.
const MOST_CHANGES: usize = 16;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Claims {
    by_robot: Option<String>,
    by_hand: Option<String>,
    /// A hole has been drilled since `by_hand` was entered.
    is_entry_used: bool,
    /// From when each set of names stood.
    changes: VecDeque<(Timestamp, Vec<String>)>,
}

impl Claims {
    /// A name from before gives way to any that comes, whoever gave it.
    pub fn resume(&mut self, id: &str, time: Timestamp) {
        if self.changes.is_empty() {
            self.note(id, true, time);
            self.is_entry_used = true;
        }
    }

    pub fn note(&mut self, id: &str, is_by_hand: bool, time: Timestamp) {
        let own = if is_by_hand { &mut self.by_hand } else { &mut self.by_robot };
        if own.as_deref().is_some_and(|known| is_same_part(known, id)) {
            return;
        }
        let was_named = own.replace(id.to_owned()).is_some();
        if is_by_hand {
            self.is_entry_used = false;
        } else if was_named || self.is_entry_used {
            // The robot has gone on to the next part, and the entry was for the last.
            self.by_hand = None;
        }
        if self.changes.len() == MOST_CHANGES {
            self.changes.pop_front();
        }
        self.changes
            .push_back((time, self.by_robot.iter().chain(&self.by_hand).cloned().collect()));
    }

    /// The parts other than its own that stood at any time within the hole, which has just ended.
    pub fn beside(&mut self, hole: &Hole) -> Vec<String> {
        self.is_entry_used = true;
        let superseded = self.changes.partition_point(|(from, _)| *from <= hole.span.start);
        self.changes.drain(..superseded.saturating_sub(1));
        let during = self.changes.iter().take_while(|(from, _)| *from < hole.span.end);
        let is_other = |id: &&String| hole.part.as_ref().is_none_or(|own| !is_same_part(own, id));
        let names = during.flat_map(|(_, names)| names).filter(is_other);
        names.unique_by(|id| fold_part(id)).cloned().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{Settings, Span};

    /// Each word takes a second: `r`, `h` or `c` and a name is the robot's, by hand or carried
    /// over, and `o` is a hole. Gives the other parts of each hole.
    fn others(story: &str) -> Vec<String> {
        let (mut claims, mut named, mut found) = (Claims::default(), None, Vec::new());
        let settings = Settings {
            speed: 1.0,
            feed: 1.0,
            amplitude: 0.0,
            frequency: 1.0,
            mql_flow: 0.0,
            mql_pressure: 0.0,
        };
        for (word, second) in story.split(' ').zip(0..) {
            let (time, (kind, id)) = (Timestamp::from_secs(second.into()), word.split_at(1));
            match kind {
                "o" => {
                    let hole = Hole::plain(Span::new(time, time.plus_secs(0.5)), settings);
                    found.push(claims.beside(&Hole { part: named.clone(), ..hole }).concat());
                    continue;
                }
                "c" => claims.resume(id, time),
                _ => claims.note(id, kind == "h", time),
            }
            named = Some(id.to_owned());
        }
        found
    }

    #[test]
    fn a_hole_is_in_doubt_for_as_long_as_the_robot_and_a_person_disagree() {
        assert_eq!(others("rA o hB o o rC o"), ["", "A", "A", ""]);
        assert_eq!(others("hB rA o"), ["B"]);
        for agreed in ["rA hB rB o", "hA o hB o", "hA o rB o", "cA hB o", "cA rB o", "rA ha o"] {
            assert_eq!(others(agreed).concat(), "", "{agreed}");
        }
    }
}
