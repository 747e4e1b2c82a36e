//! Where the temperature is heading: the model's curve, bent to meet what has been measured.

use super::slot::Slot;
use super::{Forecast, ForecastPoint};
use crate::config::profile::Profile;
use crate::physics::{Cut, Tracker};
use crate::signal::{Setpoint, Settings};

/// Between these shares of the stack, the measured rise goes from meaning nothing, because the
/// imager lags, to setting the scale of the rest.
const TRUST_FROM: f64 = 0.25;
const TRUST_FULLY: f64 = 0.6;

/// `plan_at` gives the settings that are planned for a depth.
pub fn forecast(
    profile: &Profile,
    tracker: &Tracker,
    cut: &Cut,
    slot: &Slot,
    ambient_c: f64,
    plan_at: impl Fn(f64) -> Settings,
) -> Option<Forecast> {
    let process = &profile.process;
    let predicted_c = slot.predicted_temperature_c?;
    let now_c = slot.temperature_c.unwrap_or(predicted_c);
    let rise_k = predicted_c - ambient_c;
    let share = cut.depth_mm / process.thickness_mm();
    let trust = ((share - TRUST_FROM) / (TRUST_FULLY - TRUST_FROM)).clamp(0.0, 1.0);
    let gain = 1.0 + trust * (((now_c - ambient_c) / rise_k.max(1.0)).clamp(0.5, 2.0) - 1.0);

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
        temperature_c: now_c + gain * (later_k - rise_k),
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
