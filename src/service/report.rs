//! The JSON that scripts and the plant's broker get. Keys may be added, and are never renamed.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::protocol::ServiceStatus;
use crate::config::profile::Profile;
use crate::monitor::{Obstacle, Requirement, State};
use crate::record::{Advice, Alarm, AlarmState, Hole, Priority, revision};
use crate::signal::Timestamp;

pub fn status(state: &State, profile_text: &str, service: &ServiceStatus) -> Value {
    let hole = state.hole.as_ref().map(|hole| {
        json!({
            "number": hole.number,
            "depth_mm": hole.depth_mm,
            "depth_measured": hole.depth_measured,
            "peak_thrust_n": hole.peak_thrust_n,
            "peak_temperature_c": hole.peak_temperature_c,
            "forecast_peak_temperature_c": hole.forecast.as_ref().map(|forecast| forecast.peak_c),
            "material": hole.material,
        })
    });
    json!({
        "state": "online",
        "t": state.time.as_secs(),
        "cell": service.cell,
        "simulated": state.simulated,
        "pid": service.pid,
        "session": service.session,
        "recorded_s": service.recorded_s,
        "journal_head": service.journal.as_ref().map(|head| &head.sha256),
        "journal_entries": service.journal.as_ref().map(|head| head.entries),
        "disk": service.disk,
        "dropped": service.dropped,
        "profile": (!state.stand_in).then_some(&state.profile),
        "profile_revision": (!state.stand_in).then(|| revision(profile_text)),
        "next_profile": state.next_profile,
        "part": state.part,
        "tool": state.tool,
        "hole_id": state.hole_id,
        "tool_holes": state.tool_holes,
        "holes_left": state.holes_left,
        "last_verdict": service.last_verdict,
        "holes": state.holes_done,
        "hole": hole,
        "phase": state.phase,
        "holds_cutting_values": state.holds_cutting_values,
        "advice": state.advice,
        "readiness": state.readiness.iter().map(ReadinessFields::from).collect::<Vec<_>>(),
        "zone": state.zone,
        "separation": state.separation,
        "contact_ratio": state.contact_ratio,
        "assumed": state.assumed,
        "tare_n": state.tare_n,
        "allow_control": service.allow_control,
        "controller": service.controller.as_ref().map(|holder| &holder.user),
        "resumed": service.resumed,
        "unpublished": service.unpublished,
        "links": service.links,
        "channels": channels(state),
        "setpoints": setpoints(state, service),
        "alarms": state.alarms.iter().map(AlarmFields::of).collect::<Vec<_>>(),
    })
}

fn channels(state: &State) -> Map<String, Value> {
    (state.readings.iter())
        .map(|reading| {
            let channel = &reading.channel;
            let name = channel.role.map_or(channel.name.as_str(), |role| role.name());
            let fields = json!({
                "value": reading.value,
                "age_s": reading.age_s,
                "unit": channel.unit,
                "stale": reading.stale,
                "doubt": reading.doubt,
                "derived": channel.derived,
            });
            (name.to_owned(), fields)
        })
        .collect()
}

fn setpoints(state: &State, service: &ServiceStatus) -> Map<String, Value> {
    (service.setpoints.iter())
        .map(|(setpoint, status)| {
            let target = state.targets.get(setpoint);
            let fields = json!({
                "min": status.min,
                "max": status.max,
                "max_step": status.max_step,
                "read_back": status.read_back,
                "target": target.map(|target| target.value),
                "held_by": target.and_then(|target| target.held_by()),
                "last_command": status.last_command,
            });
            (setpoint.to_string(), fields)
        })
        .collect()
}

/// What every published message says of where it comes from.
#[derive(Clone, Copy, Serialize)]
pub struct Origin<'a> {
    pub cell: &'a str,
    pub session: &'a str,
    pub simulated: bool,
}

#[derive(Serialize)]
struct Stamped<'a, T> {
    #[serde(flatten)]
    fields: T,
    t: f64,
    #[serde(flatten)]
    origin: Origin<'a>,
}

#[derive(Serialize)]
pub struct Notice<'a> {
    #[serde(flatten)]
    pub advice: &'a Advice,
    pub heartbeat: u64,
    pub profile: Option<&'a str>,
    pub readiness: Vec<ReadinessFields<'a>>,
    /// In Unix seconds. It tells which of two services is the newcomer.
    pub service_started: f64,
}

#[derive(Serialize)]
pub struct ReadinessFields<'a> {
    #[serde(flatten)]
    row: &'a Requirement,
    reason: Option<String>,
    remedy: Option<String>,
}

impl<'a> From<&'a Requirement> for ReadinessFields<'a> {
    fn from(row: &'a Requirement) -> Self {
        let cause = row.cause.as_ref();
        Self { row, reason: cause.map(Obstacle::to_string), remedy: cause.map(Obstacle::remedy) }
    }
}

impl<'a> Origin<'a> {
    pub fn alarm(self, time: Timestamp, alarm: &'a Alarm) -> impl Serialize {
        self.stamp(time, AlarmFields::of(alarm))
    }

    /// `start_s` and `end_s` are Unix seconds.
    pub fn hole(self, time: Timestamp, hole: &Hole) -> impl Serialize {
        let mut fields = json!(hole);
        if let Some(fields) = fields.as_object_mut() {
            fields.shift_remove("span");
            fields.insert("advice_ignored".to_owned(), hole.advice_ignored.into());
            fields.insert("start_s".to_owned(), hole.span.start.as_secs().into());
            fields.insert("end_s".to_owned(), hole.span.end.as_secs().into());
        }
        self.stamp(time, fields)
    }

    /// Speed and feed for the robot's own program. `layer` is the one being cut, from 0.
    pub fn recommendation(
        self,
        time: Timestamp,
        profile: &Profile,
        layer: Option<usize>,
    ) -> impl Serialize {
        let layers: Vec<Value> = (profile.process.layers.iter())
            .map(|layer| {
                json!({
                    "material": layer.material,
                    "thickness_mm": layer.thickness_mm,
                    "speed": layer.speed.unwrap_or(profile.settings.speed),
                    "feed": layer.feed.unwrap_or(profile.settings.feed),
                })
            })
            .collect();
        let exit = profile.cycle.exit_feed.map(|_| {
            let feed = profile.recipe_at(profile.process.thickness_mm()).feed;
            json!({ "from_mm": profile.exit_from_mm().max(0.0), "feed": feed })
        });
        let due = layers.get(layer.unwrap_or(0));
        let fields = json!({
            "profile": profile.name,
            "layer": layer.map(|index| index + 1),
            "speed": due.map(|layer| &layer["speed"]),
            "feed": due.map(|layer| &layer["feed"]),
            "layers": layers,
            "exit": exit,
        });
        self.stamp(time, fields)
    }

    pub fn stamp<T: Serialize>(self, time: Timestamp, fields: T) -> impl Serialize {
        Stamped { fields, t: time.as_secs(), origin: self }
    }
}

#[derive(Serialize)]
struct AlarmFields<'a> {
    name: &'a str,
    state: AlarmState,
    priority: Priority,
    raised: f64,
    hole: Option<u32>,
    message: &'a str,
    remedy: &'a str,
}

impl<'a> AlarmFields<'a> {
    fn of(alarm: &'a Alarm) -> Self {
        let Alarm { name, state, priority, raised, hole, message, remedy, .. } = alarm;
        let (state, priority, raised, hole) = (*state, *priority, raised.as_secs(), *hole);
        Self { name, state, priority, raised, hole, message, remedy }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::profile::DEFAULT;

    #[test]
    fn the_exit_feed_that_is_recommended_is_the_one_that_was_predicted() {
        let origin = Origin { cell: "c", session: "s", simulated: false };
        for (given, expected) in [(30.0, 30.0), (110.0, 80.0)] {
            let profile = Profile::built_in(DEFAULT).unwrap();
            let profile = profile.with("cycle.exit_feed", Some(given)).unwrap();
            let published = json!(origin.recommendation(Timestamp::ZERO, &profile, None));
            assert_eq!(published["exit"]["feed"], expected);
        }
    }
}
