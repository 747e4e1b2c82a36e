//! The holes that the tool has left, and the warning and advice that follow from them.

use super::Monitor;
use crate::config::profile::Profile;
use crate::record::{AlarmKind, Entry, Hole, ToolHistory, ToolLimits};
use crate::signal::Timestamp;

/// Time enough to fetch a tool.
const WARN_AT_HOLES: u32 = 3;

fn limits(profile: &Profile) -> ToolLimits {
    let limits = &profile.limits;
    ToolLimits {
        thrust_n: limits.thrust_n,
        temperature_c: Some(limits.temperature_c),
        holes: limits.tool_holes,
        cut_mm: limits.tool_cut_mm.clone(),
    }
}

impl Monitor {
    pub(super) fn start_tool_history(&mut self, time: Timestamp) {
        self.tool_history = ToolHistory { tool: self.identity.tool.clone(), ..Default::default() };
        self.judge_tool_life(time);
    }

    pub(super) fn take_tool_history(&mut self, earlier: &ToolHistory, time: Timestamp) {
        if earlier.tool == self.tool_history.tool {
            self.tool_history.follow(earlier);
            self.judge_tool_life(time);
        }
    }

    pub(super) fn count_against_tool(&mut self, hole: &Hole) {
        if hole.tool == self.tool_history.tool {
            self.tool_history.add(&Entry::of(hole));
            self.judge_tool_life(hole.span.end);
        }
    }

    fn judge_tool_life(&mut self, time: Timestamp) {
        let profile = &self.profile.0;
        self.holes_left =
            self.tool_history.holes_left(&limits(profile)).filter(|_| !profile.stand_in);
        // Scatter alone can bring a limit near, and a new tool would not cure that.
        let ending =
            self.holes_left.filter(|left| left.high.is_some() && left.low <= WARN_AT_HOLES);
        let alarms = &mut self.stages.alarms;
        let Some(left) = ending else { return alarms.end(AlarmKind::ToolLife, time, true) };
        let message = format!("holes left: {left}, going by {}", left.by);
        if left.low == 0 {
            self.stages.advisor.tool_is_spent(self.stages.holes_done, &message);
        }
        alarms.keep_raised(AlarmKind::ToolLife, time, message);
    }
}
