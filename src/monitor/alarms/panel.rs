//! The states of the alarms: delays, suppression, acknowledging and shelving.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::catalogue::{caused_by, definition, explained_by, remedy};
use crate::record::{Alarm, AlarmKind, AlarmState, Event, EventKind};
use crate::signal::{Span, Timestamp};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Panel {
    points: BTreeMap<AlarmKind, Point>,
    /// The number of the hole being drilled.
    pub hole: Option<u32>,
    /// The latest hole for which any was raised, and from the first of them to the last.
    raised_in_hole: Option<(u32, Span)>,
    #[serde(skip)]
    changes: Vec<Event>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Point {
    /// The condition, after its delays.
    present: bool,
    /// For how long the condition has been seen to disagree with `present`, and when it last was.
    /// The time between two pecks neither counts nor starts it afresh.
    disagreeing: Option<(f64, Option<Timestamp>)>,
    /// The highest value since it was raised.
    peak: Option<f64>,
    /// When it was last present.
    ended: Option<Timestamp>,
    shelved_until: Option<Timestamp>,
    shown: Option<Alarm>,
}

impl Panel {
    pub fn is_present(&self, kind: AlarmKind) -> bool {
        self.points.get(&kind).is_some_and(|point| point.present)
    }

    /// Whether it has been present at any time since then.
    pub fn was_present_since(&self, kind: AlarmKind, time: Timestamp) -> bool {
        self.points.get(&kind).is_some_and(|point| point.present || point.ended >= Some(time))
    }

    /// What seemed a hole may have been none, and its number then goes to the next.
    pub fn leave_hole(&mut self) {
        self.raised_in_hole = None;
    }

    /// When the alarms of this hole were raised.
    pub fn raised_in(&self, hole: u32) -> Option<Span> {
        self.raised_in_hole.filter(|(number, _)| *number == hole).map(|(_, span)| span)
    }

    /// Whether it is present and still waits to be acknowledged.
    pub fn is_sounding(&self, kind: AlarmKind) -> bool {
        let shown = self.points.get(&kind).and_then(|point| point.shown.as_ref());
        shown.is_some_and(|alarm| alarm.state == AlarmState::Active)
    }

    /// Brings the message up to date without announcing the alarm again.
    pub fn reword(&mut self, kind: AlarmKind, message: String) {
        if let Some(alarm) = self.points.get_mut(&kind).and_then(|point| point.shown.as_mut()) {
            alarm.message = message;
        }
    }

    /// Raises it, unless it is present already and only needs its message brought up to date.
    pub fn keep_raised(&mut self, kind: AlarmKind, time: Timestamp, message: String) {
        match self.is_present(kind) {
            true => self.reword(kind, message),
            false => self.raise(kind, time, message),
        }
    }

    /// Has the message tell of the highest value so far, and not of the first over the limit.
    pub fn follow_peak(&mut self, kind: AlarmKind, value: f64, message: impl FnOnce() -> String) {
        let point = self.points.get_mut(&kind).filter(|point| point.present);
        if let Some(point) = point.filter(|point| point.peak < Some(value)) {
            point.peak = Some(value);
            self.reword(kind, message());
        }
    }

    /// `condition` is `None` where there is no evidence either way, and the alarm stays as it is.
    pub fn judge(
        &mut self,
        kind: AlarmKind,
        time: Timestamp,
        condition: Option<bool>,
        message: impl FnOnce() -> String,
    ) {
        if condition != Some(true) && !self.points.contains_key(&kind) {
            return;
        }
        let is_explained = explained_by(kind).iter().any(|cause| self.is_present(*cause));
        let point = self.points.entry(kind).or_default();
        let condition = if is_explained { Some(false) } else { condition };
        if condition.is_none_or(|condition| condition == point.present) {
            let paused = point.disagreeing.map(|(lasted_s, _)| (lasted_s, None));
            point.disagreeing = paused.filter(|_| condition.is_none());
            return;
        }
        let (lasted_s, last_seen) = point.disagreeing.unwrap_or_default();
        let lasted_s = lasted_s + last_seen.map_or(0.0, |last_seen| (time - last_seen).max(0.0));
        point.disagreeing = Some((lasted_s, Some(time)));
        let definition = definition(kind);
        let delay_s = if point.present { definition.off_delay_s } else { definition.on_delay_s };
        if !is_explained && lasted_s < delay_s {
            return;
        }
        if point.present {
            self.end(kind, time, is_explained)
        } else {
            self.raise(kind, time, message())
        }
    }

    /// Raises at once. One that is present already is raised anew only if its message differs.
    pub fn raise(&mut self, kind: AlarmKind, time: Timestamp, message: String) {
        let remedy = remedy(kind, self.cause_of(kind));
        let point = self.points.entry(kind).or_default();
        if point.present && point.shown.as_ref().is_some_and(|shown| shown.message == message) {
            return;
        }
        (point.present, point.disagreeing) = (true, None);
        let alarm = Alarm {
            name: kind.to_string(),
            cause: kind,
            priority: definition(kind).priority,
            state: if point.shelved_until.is_some() {
                AlarmState::Shelved
            } else {
                AlarmState::Active
            },
            raised: time,
            hole: self.hole,
            message,
            remedy,
        };
        point.shown = Some(alarm.clone());
        if let Some(hole) = self.hole {
            let now = Span::instant(time);
            self.raised_in_hole =
                Some((hole, self.raised_in(hole).map_or(now, |it| it.union(now))));
        }
        self.changes.push(EventKind::Alarm(alarm).at(time));
    }

    /// One that is `superseded` needs no acknowledging: the alarm that took its place does.
    pub fn end(&mut self, kind: AlarmKind, time: Timestamp, superseded: bool) {
        let Some(point) = self.points.get_mut(&kind).filter(|point| point.present) else { return };
        (point.present, point.disagreeing, point.peak) = (false, None, None);
        point.ended = Some(time);
        self.move_state(kind, time, |state| match state {
            AlarmState::Active if !superseded => AlarmState::Returned,
            AlarmState::Shelved => AlarmState::Shelved,
            _ => AlarmState::Cleared,
        });
    }

    pub fn acknowledge(&mut self, name: Option<&str>, time: Timestamp) {
        for kind in self.kinds(|kind, _| name.is_none_or(|name| kind.to_string() == name)) {
            self.move_state(kind, time, |state| match state {
                AlarmState::Active => AlarmState::Acknowledged,
                AlarmState::Returned => AlarmState::Cleared,
                state => state,
            });
        }
    }

    /// A shelving that outlives a restart comes before its alarm does.
    pub fn shelve(&mut self, name: &str, time: Timestamp, seconds: f64) {
        if let Some(kind) = AlarmKind::from_name(name) {
            self.points.entry(kind).or_default().shelved_until = Some(time.plus_secs(seconds));
            self.move_state(kind, time, |_| AlarmState::Shelved);
        }
    }

    pub fn end_due_shelvings(&mut self, now: Timestamp) {
        for kind in self.kinds(|_, point| point.shelved_until.is_some_and(|until| until <= now)) {
            let point = self.points.entry(kind).or_default();
            point.shelved_until = None;
            let state = if point.present { AlarmState::Active } else { AlarmState::Cleared };
            self.move_state(kind, now, |_| state);
        }
    }

    /// The unacknowledged first, by priority; and of one priority, a cause before its consequence.
    pub fn shown(&self) -> Vec<Alarm> {
        let mut alarms: Vec<Alarm> =
            self.points.values().filter_map(|point| point.shown.clone()).collect();
        for alarm in &mut alarms {
            if let Some(cause) = self.cause_of(alarm.cause) {
                alarm.remedy = remedy(alarm.cause, Some(cause));
            }
        }
        let is_standing = |kind| self.points.get(kind).is_some_and(|point| point.shown.is_some());
        alarms.sort_by_key(|alarm| {
            let attention = match alarm.state {
                AlarmState::Active | AlarmState::Returned => 0,
                AlarmState::Acknowledged => 1,
                AlarmState::Shelved | AlarmState::Cleared => 2,
            };
            let is_consequence = caused_by(alarm.cause).iter().any(is_standing);
            let is_gone = alarm.state == AlarmState::Returned;
            (attention, Reverse(alarm.priority), is_consequence, is_gone, Reverse(alarm.raised))
        });
        alarms
    }

    fn cause_of(&self, kind: AlarmKind) -> Option<AlarmKind> {
        caused_by(kind).iter().copied().find(|cause| self.is_present(*cause))
    }

    pub fn take_changes(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.changes)
    }

    fn kinds(&self, wanted: impl Fn(AlarmKind, &Point) -> bool) -> Vec<AlarmKind> {
        self.points
            .iter()
            .filter(|(kind, point)| wanted(**kind, point))
            .map(|(kind, _)| *kind)
            .collect()
    }

    fn move_state(
        &mut self,
        kind: AlarmKind,
        time: Timestamp,
        next: impl FnOnce(AlarmState) -> AlarmState,
    ) {
        let Some(shown) = self.points.get_mut(&kind).map(|point| &mut point.shown) else { return };
        let Some(alarm) = shown else { return };
        let state = next(alarm.state);
        if state != alarm.state {
            alarm.state = state;
            self.changes.push(EventKind::Alarm(alarm.clone()).at(time));
            shown.take_if(|_| state == AlarmState::Cleared);
        }
    }
}

#[cfg(test)]
mod tests {
    use AlarmKind::{ModelDrift, MqlFlowLost, MqlPressureLost, TemperatureOver, ThrustOver};
    use AlarmState::*;

    use super::*;

    fn at(seconds: f64) -> Timestamp {
        Timestamp::from_secs(seconds)
    }

    fn judge(panel: &mut Panel, kind: AlarmKind, seconds: f64, condition: bool) {
        panel.judge(kind, at(seconds), Some(condition), String::new);
    }

    fn states(panel: &Panel) -> Vec<(AlarmKind, AlarmState)> {
        panel.shown().iter().map(|alarm| (alarm.cause, alarm.state)).collect()
    }

    fn with_flow_lost() -> Panel {
        let mut panel = Panel::default();
        judge(&mut panel, MqlFlowLost, 0.0, true);
        judge(&mut panel, MqlFlowLost, 1.0, true);
        assert_eq!(states(&panel), [(MqlFlowLost, Active)]);
        panel
    }

    #[test]
    fn a_condition_shorter_than_its_delay_raises_nothing() {
        let mut panel = Panel::default();
        for (seconds, condition) in
            [(0.0, true), (0.5, true), (0.6, false), (0.7, true), (1.2, true)]
        {
            judge(&mut panel, MqlFlowLost, seconds, condition);
        }
        assert_eq!(panel.take_changes(), []);
    }

    #[test]
    fn an_alarm_stays_until_it_is_both_gone_and_acknowledged() {
        let end =
            |panel: &mut Panel| [2.0, 3.0].map(|seconds| judge(panel, MqlFlowLost, seconds, false));
        let mut panel = with_flow_lost();
        end(&mut panel);
        assert_eq!(states(&panel), [(MqlFlowLost, Returned)]);
        panel.acknowledge(Some("mql_flow_lost"), at(4.0));
        assert_eq!(states(&panel), []);

        let mut panel = with_flow_lost();
        panel.acknowledge(None, at(1.5));
        assert_eq!(states(&panel), [(MqlFlowLost, Acknowledged)]);
        end(&mut panel);
        assert_eq!(states(&panel), []);
    }

    #[test]
    fn a_shelved_alarm_comes_back_by_itself() {
        let mut panel = with_flow_lost();
        panel.shelve("mql_flow_lost", at(2.0), 60.0);
        panel.end_due_shelvings(at(61.0));
        assert_eq!(states(&panel), [(MqlFlowLost, Shelved)]);
        panel.end_due_shelvings(at(62.0));
        assert_eq!(states(&panel), [(MqlFlowLost, Active)]);
    }

    #[test]
    fn an_unacknowledged_high_alarm_leads_a_low_one_even_when_it_is_gone() {
        let mut panel = Panel::default();
        panel.raise(ThrustOver, at(1.0), String::new());
        panel.end(ThrustOver, at(2.0), false);
        panel.raise(ModelDrift, at(3.0), String::new());
        assert_eq!(states(&panel), [(ThrustOver, Returned), (ModelDrift, Active)]);
    }

    #[test]
    fn a_blocked_nozzle_leads_the_heat_that_it_causes_and_gives_it_its_cure() {
        let mut panel = with_flow_lost();
        panel.raise(TemperatureOver, at(2.0), String::new());
        assert_eq!(states(&panel), [(MqlFlowLost, Active), (TemperatureOver, Active)]);
        panel.acknowledge(Some("mql_flow_lost"), at(3.0));
        let cure = "inspect the hole for resin burn; check the nozzle, the line and the oil level";
        assert_eq!(panel.shown()[0].remedy, cure);
    }

    #[test]
    fn the_cause_replaces_its_consequence() {
        let mut panel = with_flow_lost();
        for seconds in [2.0, 3.0] {
            judge(&mut panel, MqlPressureLost, seconds, true);
            judge(&mut panel, MqlFlowLost, seconds, true);
        }
        assert_eq!(states(&panel), [(MqlPressureLost, Active)]);
    }
}
