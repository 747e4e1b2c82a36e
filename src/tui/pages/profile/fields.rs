//! A profile as values to edit: a grid for the schedule, and a list for the rest.

use std::sync::Arc;

use crate::config::edit;
use crate::config::profile::Profile;
use crate::config::schedule::{Step, Zone};
use crate::signal::Setpoint;
use crate::tui::bench::rewritten;
use crate::tui::draw::format;
use crate::tui::effect::Problem;

const ZONES: [Zone; 5] = [Zone::Between, Zone::Approach, Zone::Entry, Zone::Body, Zone::Exit];
/// Listed first, whether the file has them or not.
const USUAL_KEYS: [&str; 9] = [
    "settings.speed",
    "settings.feed",
    "limits.temperature_c",
    "limits.thrust_n",
    "limits.separation_wanted",
    "guard.enabled",
    "schedule.amplitude_lead_s",
    "schedule.mql_lead_s",
    "schedule.follow_material",
];

#[derive(Clone)]
pub struct Field {
    pub title: String,
    pub key: String,
    pub value: Option<String>,
    /// What must be written first, for a step that the schedule does not have yet.
    conditions: Vec<(String, String)>,
}

impl Field {
    /// `profile` with `typed` as this value, or without the value if nothing was typed.
    pub fn changed(&self, profile: &Profile, typed: &str) -> Result<Arc<Profile>, Problem> {
        let text = profile.document.text.clone();
        let text = match (typed, &self.value) {
            ("", None) => text,
            ("", Some(_)) => edit::remove(&text, &self.key)?,
            _ => {
                // A decimal comma would otherwise make the number a string.
                let value = format::parse_number(typed)
                    .map_or_else(|_| typed.to_owned(), |_| typed.replace(',', "."));
                let mut entries =
                    self.conditions.iter().cloned().chain([(self.key.clone(), value)]);
                entries.try_fold(text, |text, (key, value)| edit::set(&text, &key, value))?
            }
        };
        rewritten(profile, &text)
    }
}

/// A row for the base settings, each zone, each layer of a stack, and any other step there is.
pub fn schedule(profile: &Profile) -> Vec<(String, [Field; 3])> {
    let (steps, layers) = (&profile.schedule.steps, profile.process.layers.len());
    let zones = ZONES.map(|zone| Step { zone: Some(zone), ..Step::default() });
    let layers = (1..=layers)
        .filter(|_| layers > 1)
        .map(|layer| Step { layer: Some(layer), ..Step::default() });
    let field = |label: &str, setpoint: Setpoint, table: &str, value: Option<f64>| Field {
        title: format!(
            "{} in {}, {label}",
            format::Dial::of(setpoint.role()).label,
            setpoint.role().unit()
        ),
        key: format!("{table}.{setpoint}"),
        value: value.map(|value| format!("{value:?}")),
        conditions: Vec::new(),
    };
    let base = Setpoint::ALL.map(|setpoint| {
        field("everywhere", setpoint, "settings", profile.settings.get(setpoint.role()))
    });
    let mut rows = vec![("everywhere".to_owned(), base)];
    for wanted in zones.into_iter().chain(layers).chain(steps.iter().cloned()) {
        let wanted = conditions(&wanted);
        let words = wanted.iter().map(|(key, value)| {
            if *key == "layer" { format!("layer {value}") } else { value.clone() }
        });
        let label = words.collect::<Vec<_>>().join(", ");
        let cell = |setpoint| {
            let mut alike =
                steps.iter().enumerate().rev().filter(|(_, step)| conditions(step) == wanted);
            let found =
                alike.clone().find(|(_, step)| step.value(setpoint).is_some()).or(alike.next());
            let table = format!("schedule.step.{}", found.map_or(steps.len(), |(index, _)| index));
            let missing = wanted.iter().filter(|_| found.is_none());
            Field {
                conditions: missing
                    .map(|(key, value)| (format!("{table}.{key}"), value.clone()))
                    .collect(),
                ..field(&label, setpoint, &table, found.and_then(|(_, step)| step.value(setpoint)))
            }
        };
        if rows.iter().all(|(listed, _)| *listed != label) {
            rows.push((label.clone(), Setpoint::ALL.map(cell)));
        }
    }
    rows
}

fn conditions(step: &Step) -> Vec<(&'static str, String)> {
    let zone = step.zone.map(|zone| ("zone", zone.to_string()));
    let layer = step.layer.map(|layer| ("layer", layer.to_string()));
    let material = step.material.map(|material| ("material", material.to_string()));
    [zone, layer, material].into_iter().flatten().collect()
}

/// Every value that is not in the grid, and was not computed.
pub fn others(profile: &Profile) -> Vec<Field> {
    let entries = edit::entries(&profile.document.text);
    let is_elsewhere = |key: &str| {
        USUAL_KEYS.contains(&key)
            || ["version", "schedule.step.", "calibration.", "reference."]
                .iter()
                .any(|start| key.starts_with(start))
            || key.strip_prefix("settings.").and_then(Setpoint::from_name).is_some()
    };
    let rest = entries.iter().map(|(key, _)| key.as_str()).filter(|key| !is_elsewhere(key));
    let field = |key: &str| Field {
        title: key.to_owned(),
        key: key.to_owned(),
        value: entries.iter().find(|(held, _)| held == key).map(|(_, value)| value.clone()),
        conditions: Vec::new(),
    };
    USUAL_KEYS.into_iter().chain(rest).map(field).collect()
}
