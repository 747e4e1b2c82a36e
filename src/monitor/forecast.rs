//! Where the temperature is heading: the model's curve, bent to meet what has been measured.

use super::slot::Slot;
use super::{Forecast, ForecastPoint};
use crate::config::profile::Profile;
use crate::physics::{Cut, Tracker};
use crate::signal::{Setpoint, Settings};

/// Between these shares of the stack, a difference from the model goes from saying nothing, since
/// entry and the imager's lag dominate it, to lasting until the exit.
const TRUST_FROM: f64 = 0.35;
const TRUST_FULLY: f64 = 0.85;

/// What the model's rise is added to, and multiplied by.
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    pub ambient_c: f64,
    /// Measured over predicted rise at the last hole's peak.
    pub gain: f64,
}

/// `plan_at` gives the settings that are planned for a depth.
pub fn forecast(
    profile: &Profile,
    tracker: &Tracker,
    cut: &Cut,
    slot: &Slot,
    Anchor { ambient_c, gain }: Anchor,
    plan_at: impl Fn(f64) -> Settings,
) -> Option<Forecast> {
    let process = &profile.process;
    let predicted_c = slot.predicted_temperature_c?;
    let expected_c = ambient_c + gain * (predicted_c - ambient_c);
    let now_c = slot.temperature_c.unwrap_or(expected_c);
    let share = cut.depth_mm / process.thickness_mm();
    let trust = ((share - TRUST_FROM) / (TRUST_FULLY - TRUST_FROM)).clamp(0.0, 1.0);
    // The rest of the difference fades, so that the curve starts at the measurement.
    let left_mm = (process.thickness_mm() - cut.depth_mm).max(0.1);
    let lasting =
        |depth_mm: f64| 1.0 - (1.0 - trust) * ((depth_mm - cut.depth_mm) / left_mm).min(1.0);

    // What devices deliver now, plus what the plan will change: a blocked nozzle stays blocked.
    let planned_now = plan_at(cut.depth_mm);
    let settings_at = |depth_mm| {
        let planned = plan_at(depth_mm);
        Setpoint::ALL.map(Setpoint::role).into_iter().fold(cut.settings, |settings, role| {
            let [delivered, then, now] =
                [settings, planned, planned_now].map(|at| at.get(role).unwrap_or(0.0));
            settings.with(role, (delivered + then - now).max(0.0))
        })
    };
    let point = |(seconds, depth_mm, later_k): (f64, f64, f64)| ForecastPoint {
        time: slot.time.plus_secs(seconds),
        depth_mm,
        temperature_c: ambient_c + gain * later_k + lasting(depth_mm) * (now_c - expected_c),
    };
    let path: Vec<_> = tracker.ahead(process, cut, settings_at).into_iter().map(point).collect();
    let peak_c = path.iter().map(|point| point.temperature_c).fold(now_c, f64::max);
    Some(Forecast {
        peak_c,
        band_c: process.thermal.band * (peak_c - ambient_c).max(0.0),
        extrapolated: !process.outside_calibration(&cut.settings).is_empty(),
        path,
    })
}
