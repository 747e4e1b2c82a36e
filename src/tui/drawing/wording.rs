//! What is stored under a programmer's name, in a technician's words.

use super::format;
use crate::record::{AlarmState, Event, EventKind};
use crate::signal::Phase;

const KEYS: [(&str, &str); 14] = [
    ("settings.speed", "speed, r/min"),
    ("settings.feed", "feed, mm/min"),
    ("settings.frequency", "frequency, Hz"),
    ("limits.temperature_c", "temperature limit, °C"),
    ("limits.thrust_n", "thrust limit, N"),
    ("limits.delamination_n", "thrust limit at exit, N"),
    ("limits.glass_transition_end_c", "resin fully soft at, °C"),
    ("limits.separation_wanted", "the edge must lift"),
    ("limits.mql_flow", "allowed MQL flow"),
    ("limits.amplitude", "allowed amplitude"),
    ("guard.enabled", "add oil when hot (guard)"),
    ("schedule.amplitude_lead_s", "send amplitude early, s"),
    ("schedule.mql_lead_s", "send MQL early, s"),
    ("schedule.follow_material", "tell layers by force"),
];
const UNITS: [(&str, &str); 7] = [
    ("_mm", "mm"),
    ("_um", "µm"),
    ("_n", "N"),
    ("_c", "°C"),
    ("_s", "s"),
    ("_hz", "Hz"),
    ("_deg", "°"),
];

/// A profile's key. Its path counts layers from 0, and people count from 1.
pub fn key(path: &str) -> String {
    if let Some((_, words)) = KEYS.iter().find(|(known, _)| *known == path) {
        return (*words).to_owned();
    }
    let with_unit = UNITS.iter().find_map(|(end, unit)| Some((path.strip_suffix(end)?, unit)));
    let word = |part: &str| match part.parse::<usize>() {
        Ok(index) => (index + 1).to_string(),
        Err(_) if part == "limits" => "limit:".to_owned(),
        Err(_) => part.replace("mql", "MQL").replace('_', " "),
    };
    let words: Vec<_> = with_unit.map_or(path, |(name, _)| name).split('.').map(word).collect();
    words.join(" ") + &with_unit.map_or_else(String::new, |(_, unit)| format!(", {unit}"))
}

/// A profile's value, as its file has it.
pub fn value(toml: &str) -> &str {
    match toml {
        "true" => "yes",
        "false" => "no",
        other => other.trim_matches('"'),
    }
}

pub fn phase(phase: Phase) -> &'static str {
    match phase {
        Phase::Unknown => "phase unknown",
        Phase::Idle => "idle",
        Phase::Clamp => "clamping",
        Phase::Approach => "approaching",
        Phase::Cut => "cutting",
        Phase::Peck => "between pecks",
        Phase::BreakThrough => "breaking through",
        Phase::Countersink => "countersinking",
        Phase::Retract => "retracting",
        Phase::Unclamp => "unclamping",
    }
}

pub fn alarm_state(state: AlarmState) -> &'static str {
    match state {
        AlarmState::Active => "active",
        AlarmState::Acknowledged => "acknowledged",
        AlarmState::Returned => "gone, not acknowledged",
        AlarmState::Shelved => "shelved",
        AlarmState::Cleared => "over",
    }
}

pub fn event(event: &Event) -> String {
    match &event.kind {
        EventKind::Alarm(alarm) => {
            let hole = alarm.hole.map_or_else(String::new, |hole| format!(" in hole {hole}"));
            let is_new = alarm.state == AlarmState::Active;
            let news = if is_new { &alarm.message } else { alarm_state(alarm.state) };
            format!("{}{hole}: {news}", alarm.cause.title())
        }
        EventKind::Profile { changes, .. } => {
            let paths = changes.iter().filter_map(|change| Some(change.split_once(' ')?.0));
            let in_words = |text: String, path| {
                text.replacen(&format!(" {path} "), &format!(" {}: ", key(path)), 1)
            };
            paths.fold(event.to_string(), in_words)
        }
        EventKind::Command(_)
        | EventKind::Hold { .. }
        | EventKind::Acknowledge { .. }
        | EventKind::Shelve { .. } => spaced(&event.to_string()),
        _ => event.to_string(),
    }
}

/// A sentence that names a set-point or an alarm by its key.
pub fn spaced(sentence: &str) -> String {
    sentence.replace("mql_", "MQL ").replace('_', " ")
}

pub fn quantity(value: f64, unit: &str) -> String {
    format!("{} {unit}", format::significant(value)).trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_key_is_told_in_words_with_its_unit_and_layers_count_from_one() {
        assert_eq!(super::key("layer.0.thickness_mm"), "layer 1 thickness, mm");
        assert_eq!(super::key("limits.drift_c"), "limit: drift, °C");
    }
}
