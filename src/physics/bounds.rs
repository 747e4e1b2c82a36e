//! What the models accept. Within these bounds every result is finite.

use std::ops::RangeInclusive;

use crate::signal::{Role, Settings};

/// An input that no real process has, named by its key in a profile.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {problem}")]
pub struct Impossible {
    pub key: String,
    pub problem: String,
}

impl Impossible {
    pub fn new(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { key: key.into(), problem: problem.into() }
    }
}

/// Checks the keys of one table, each against its range.
pub fn within<'a>(
    table: &str,
    keys: impl IntoIterator<Item = (&'a str, f64, RangeInclusive<f64>)>,
) -> Result<(), Impossible> {
    keys.into_iter().try_for_each(|(key, value, range)| one_within(table, key, value, range))
}

fn one_within(
    table: &str,
    key: &str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<(), Impossible> {
    if range.contains(&value) {
        return Ok(());
    }
    let fault = if value == 0.0 && ["cut", "tool"].contains(&table) {
        "it is missing or 0".into()
    } else if value.abs() >= 1e15 {
        format!("{value:e} is impossible")
    } else {
        format!("{value} is impossible")
    };
    let problem = format!("{fault}; give {} to {}", range.start(), range.end());
    Err(Impossible::new(format!("{table}.{key}"), problem))
}

pub fn of_setting(role: Role) -> RangeInclusive<f64> {
    match role {
        Role::Speed => 1.0..=500_000.0,
        Role::Feed => 0.01..=100_000.0,
        Role::Amplitude | Role::MqlFlow => 0.0..=1000.0,
        Role::Frequency => 0.0..=1_000_000.0,
        _ => 0.0..=100.0,
    }
}

pub fn check_settings(settings: &Settings) -> Result<(), Impossible> {
    let key = |role: Role| Some((role.name(), settings.get(role)?, of_setting(role)));
    within("settings", Settings::ROLES.into_iter().filter_map(key))?;
    if settings.amplitude > 0.0 && settings.frequency == 0.0 {
        let problem = "a vibrating tool needs a frequency; give it in Hz";
        return Err(Impossible::new("settings.frequency", problem));
    }
    Ok(())
}

/// The nearest possible settings to live readings, which pass through zero and below.
pub(super) fn nearest_possible(settings: &Settings) -> Settings {
    let clamped = |role, value: f64| {
        let (low, high) = of_setting(role).into_inner();
        if value > low { value.min(high) } else { low }
    };
    Settings {
        // Some controllers report a left-hand spindle as negative.
        speed: clamped(Role::Speed, settings.speed.abs()),
        feed: clamped(Role::Feed, settings.feed),
        amplitude: clamped(Role::Amplitude, settings.amplitude),
        frequency: clamped(Role::Frequency, settings.frequency),
        mql_flow: clamped(Role::MqlFlow, settings.mql_flow),
        mql_pressure: clamped(Role::MqlPressure, settings.mql_pressure),
    }
}
