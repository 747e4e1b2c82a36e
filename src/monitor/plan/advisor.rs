//! Advice for the robot: go, slow down, stop after this hole, or change the tool.

use serde::{Deserialize, Serialize};

use crate::config::profile::Profile;
use crate::record::{Action, Advice, Alarm, AlarmKind, AlarmState, CheckResult, Hole, Priority};
use crate::signal::CheckName;

/// The overrides that may be advised, in per cent. A slower drill rubs more than it cuts.
const OVERRIDES: [u8; 6] = [100, 90, 80, 70, 60, 50];
/// The tool is changed at this share of the drift that would make its holes suspect.
const WORN_SHARE: f64 = 0.8;
/// One hard spot is no wear, and one gap no blindness.
const HOLES_IN_A_ROW: u32 = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Cause {
    hole: u32,
    reason: String,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Advisor {
    /// As a share of the programmed feed.
    slowing: Option<(f64, Cause)>,
    hold: Option<Cause>,
    change_tool: Option<Cause>,
    worn_holes: u32,
    unseen_holes: u32,
}

impl Advisor {
    /// `hole` is the one being drilled, or else the next. `unready` is why the cell is not ready.
    pub fn advice(&self, hole: u32, unready: Option<&str>) -> Advice {
        let unready = unready.map(|reason| Cause { hole, reason: reason.to_owned() });
        let hold = self.hold.as_ref().or(unready.as_ref());
        let causes = [
            (Action::ChangeTool, self.change_tool.as_ref()),
            (Action::Hold, hold),
            (Action::FeedOverride, self.slowing.as_ref().map(|(_, cause)| cause)),
        ];
        let go = Advice {
            feed_override: self.feed_override(),
            hold: hold.is_some(),
            lifts_itself: hold.is_some() && self.hold.is_none(),
            change_tool: self.change_tool.is_some(),
            hole,
            ..Advice::default()
        };
        match causes.into_iter().find_map(|(action, cause)| Some((action, cause?.clone()))) {
            Some((action, Cause { hole, reason })) => Advice { action, hole, reason, ..go },
            None => go,
        }
    }

    pub fn feed_override(&self) -> f64 {
        self.slowing.as_ref().map_or(1.0, |(share, _)| *share)
    }

    /// Slows the hole just enough. `peak_at` forecasts it at a share of the programmed `feed`.
    pub fn foresee(
        &mut self,
        profile: &Profile,
        hole: u32,
        feed: f64,
        peak_at: impl Fn(f64) -> Option<f64>,
    ) {
        let limits = &profile.limits;
        let (present, near_c) =
            (self.feed_override(), limits.temperature_c - limits.temperature_margin_c);
        let Some(present_c) = peak_at(present).filter(|peak_c| *peak_c > near_c) else { return };
        let lowest = limits.feed.map_or(0.0, |[lowest, _]| lowest / feed);
        let shares = OVERRIDES.map(|percent| f64::from(percent) / 100.0);
        let mut best = None;
        for share in shares.into_iter().filter(|share| (lowest..present).contains(share)) {
            let peak_c = peak_at(share).unwrap_or(present_c);
            // In some cuts a lower feed only gives the heat more time.
            best = Some((share, peak_c)).filter(|_| peak_c < present_c).or(best);
            if peak_c < near_c - limits.temperature_margin_c {
                break;
            }
        }
        if let Some((share, peak_c)) = best {
            let reason =
                format!("forecast {present_c:.0} °C, and {peak_c:.0} °C at the lower feed");
            self.slowing = Some((share, Cause { hole, reason }));
        }
    }

    pub fn end_contact(&mut self) {
        self.slowing = None;
    }

    pub fn hear(&mut self, alarm: &Alarm, hole: u32) {
        let cause = || Cause { hole, reason: alarm.message.clone() };
        if alarm.state == AlarmState::Active && alarm.priority == Priority::High {
            self.hold.get_or_insert_with(cause);
            if alarm.cause == AlarmKind::ToolBroken {
                self.change_tool.get_or_insert_with(cause);
            }
        }
    }

    /// `wear` is the hole's thrust over a new tool's, at the same settings.
    pub fn review(&mut self, profile: &Profile, hole: &Hole, wear: Option<f64>) {
        let cause = |reason: String| Cause { hole: hole.number, reason };
        let harms =
            hole.checks.iter().filter(|it| it.result == CheckResult::Fail && may_harm(it.name));
        // The robot was warned of one that it drilled under a hold.
        let is_unseen =
            hole.result_of(CheckName::Seen) == Some(CheckResult::Unknown) && !hole.advice_ignored;
        self.unseen_holes = if is_unseen { self.unseen_holes + 1 } else { 0 };
        let blind = (self.unseen_holes >= HOLES_IN_A_ROW).then(|| hole.reasons.join("; "));
        let reason = harms.filter_map(|check| check.reason.clone()).next().or(blind);
        self.hold = self.hold.take().or(reason.map(cause));

        let Some(wear) = wear else { return };
        let is_near_limit = (hole.peak_thrust_n.zip(hole.thrust_limit_n))
            .is_some_and(|(peak_n, limit_n)| peak_n > 0.95 * limit_n && wear > 1.1);
        let is_worn = is_near_limit || wear > 1.0 + WORN_SHARE * profile.limits.drift_thrust;
        self.worn_holes = if is_worn { self.worn_holes + 1 } else { 0 };
        if self.worn_holes >= HOLES_IN_A_ROW {
            let reason = format!("thrust is {:.0} % over the new tool's", 100.0 * (wear - 1.0));
            self.change_tool.get_or_insert(cause(reason));
        }
    }

    /// An operator has looked. Whatever is still wrong will say so again.
    pub fn clear(&mut self) {
        *self = Self { slowing: self.slowing.take(), ..Self::default() };
    }

    pub fn tool_is_spent(&mut self, hole: u32, reason: &str) {
        self.change_tool.get_or_insert_with(|| Cause { hole, reason: reason.to_owned() });
    }

    pub fn tool_changed(&mut self) {
        (self.change_tool, self.worn_holes) = (None, 0);
    }

    /// What was advised before this session began, and nobody has cleared.
    pub fn resume(&mut self, advice: &Advice) {
        let cause = || Cause { hole: advice.hole, reason: advice.reason.clone() };
        self.hold = self.hold.take().or((advice.hold && !advice.lifts_itself).then(cause));
        self.change_tool = self.change_tool.take().or(advice.change_tool.then(cause));
    }
}

/// The others say only that the hole was not as planned.
fn may_harm(name: CheckName) -> bool {
    use CheckName::*;
    !matches!(name, Speed | Feed | Separation | Reference | Model)
}
