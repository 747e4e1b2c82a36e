//! Which settings do nothing at an operating point, found by moving them.

use crate::config::profile::Profile;
use crate::physics::Prediction;
use crate::signal::{Role, SeparationState, Settings};

/// A setting is moved by this share, and has no effect if nothing moves by that share.
const NUDGE: f64 = 0.05;
const NO_EFFECT: f64 = 1e-6;

/// A sentence for each.
pub fn idle_settings(profile: &Profile, settings: Settings) -> Vec<String> {
    let predicted = profile.predict(settings);
    let outcomes = |it: &Prediction| [it.thrust_n, it.peak_temperature_c.unwrap_or(0.0)];
    let is_idle = |role: &Role| {
        let value = settings.get(*role).unwrap_or(0.0);
        let moved = profile.predict(settings.with(*role, value * (1.0 - NUDGE)));
        let mut pairs = outcomes(&predicted).into_iter().zip(outcomes(&moved));
        value > 0.0 && pairs.all(|(before, after)| (after - before).abs() <= NO_EFFECT * before)
    };
    let lifts = predicted.layers.iter().any(|it| it.separation == SeparationState::Separating);
    let needed_um =
        profile.process.separation(&profile.settings_at(settings, 0.0)).amplitude_needed_um;
    let explain = |role: Role| {
        let why = match (role, needed_um) {
            (Role::Speed | Role::Feed, _) if profile.process.has_layer_recipes() => {
                "every layer has its own, which is used in its place".to_owned()
            }
            (Role::Amplitude, Some(needed_um)) if !lifts => {
                format!(
                    "without separation the edge never lifts, which takes over {needed_um:.1} µm"
                )
            }
            (Role::Amplitude, None) if !lifts => "there is no separation".to_owned(),
            _ => "the schedule replaces it, or the models of this cut do not use it".to_owned(),
        };
        format!("{role} has no effect on thrust or temperature here: {why}")
    };
    [Role::Speed, Role::Feed, Role::Amplitude, Role::MqlFlow]
        .into_iter()
        .filter(is_idle)
        .map(explain)
        .collect()
}
