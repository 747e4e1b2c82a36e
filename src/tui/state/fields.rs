//! A profile as values to edit: a grid for the schedule, and a list for the rest.

use std::sync::Arc;

use super::draft::rewritten;
use crate::config::document::ConfigError;
use crate::config::edit;
use crate::config::profile::Profile;
use crate::config::schedule::{Step, Zone};
use crate::signal::Setpoint;
use crate::tui::drawing::{format, wording};

const ZONES: [Zone; 5] = [Zone::Between, Zone::Approach, Zone::Entry, Zone::Body, Zone::Exit];
/// Listed first, whether the file has them or not.
const USUAL_KEYS: [&str; 10] = [
    "settings.speed",
    "settings.feed",
    "limits.temperature_c",
    "limits.thrust_n",
    "limits.delamination_n",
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
    pub fn changed(&self, profile: &Profile, typed: &str) -> Result<Arc<Profile>, ConfigError> {
        let text = profile.document.text.clone();
        let text = match (typed, &self.value) {
            ("", None) => text,
            ("", Some(_)) => edit::remove(&text, &self.key)?,
            _ => {
                // A decimal comma would otherwise make the number a string.
                let value = match typed {
                    "yes" | "no" => (typed == "yes").to_string(),
                    _ if format::parse_number(typed).is_ok() => typed.replace(',', "."),
                    _ => typed.to_owned(),
                };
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
            "{} ({label}), {}",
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
        title: wording::key(key),
        key: key.to_owned(),
        value: entries.iter().find(|(held, _)| held == key).map(|(_, value)| value.clone()),
        conditions: Vec::new(),
    };
    let layers = profile.process.layers.len();
    let of_layers = (0..layers).filter(|_| layers > 1);
    let of_layers = of_layers.flat_map(|at| ["speed", "feed"].map(|it| format!("layer.{at}.{it}")));
    let unset: Vec<_> =
        of_layers.filter(|key| entries.iter().all(|(held, _)| held != key)).collect();
    USUAL_KEYS.into_iter().chain(rest).chain(unset.iter().map(String::as_str)).map(field).collect()
}

/// One value that differs between two profiles, in words.
pub struct Change {
    pub title: String,
    pub old: String,
    pub new: String,
}

/// What matters most comes first: limits, then the schedule, then the rest, and last the models.
pub fn changes(old: &Profile, new: &Profile) -> Vec<Change> {
    let cells = |profile| Vec::from_iter(schedule(profile).into_iter().flat_map(|(_, row)| row));
    let (before, after) = (cells(old), cells(new));
    let value = |cells: &[Field], title: &str| {
        cells.iter().find(|cell| cell.title == title).and_then(|cell| cell.value.clone())
    };
    let is_in_grid =
        |key: &str| key.starts_with("schedule.step.") || after.iter().any(|cell| cell.key == key);
    let dropped = before.iter().filter(|cell| after.iter().all(|kept| kept.title != cell.title));
    // By place, since a step's number in the file shifts when another is added or removed.
    let scheduled = after
        .iter()
        .chain(dropped)
        .map(|Field { title, .. }| (1, title.clone(), value(&before, title), value(&after, title)));
    let others = edit::diff(&old.document.text, &new.document.text).into_iter();
    let others = others.filter(|found| !is_in_grid(&found.key)).map(|found| {
        let rank = match found.key.split('.').next() {
            Some("operation" | "limits" | "guard") => 0,
            Some("settings" | "schedule" | "cycle" | "tool" | "layer") => 2,
            _ => 3,
        };
        (rank, wording::key(&found.key), found.old, found.new)
    });
    let mut all: Vec<_> = scheduled.chain(others).filter(|(.., old, new)| old != new).collect();
    all.sort_by_key(|(rank, ..)| *rank);
    let told =
        |it: Option<String>| format::shorten(it.as_deref().map_or("unset", wording::value), 20);
    all.into_iter()
        .map(|(_, title, old, new)| Change { title, old: told(old), new: told(new) })
        .collect()
}
