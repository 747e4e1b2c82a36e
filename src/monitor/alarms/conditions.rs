//! When each process alarm is due.

use super::Panel;
use crate::config::profile::Profile;
use crate::monitor::Forecast;
use crate::monitor::inputs::Inputs;
use crate::monitor::slot::Slot;
use crate::record::AlarmKind::{self, *};
use crate::signal::{Extent, Role, SeparationState, Setpoint, Settings, Timestamp};

const TEMPERATURE_DEAD_BAND_C: f64 = 3.0;
/// Of the limit.
const THRUST_DEAD_BAND: f64 = 0.05;
/// A device that delivers less than this share of what it was told has failed to.
const DELIVERED_SHARE: f64 = 0.5;
const OFF_RESONANCE_DEGREES: f64 = 30.0;
/// Of the usual thrust.
const CUTTING_AIR_SHARE: f64 = 0.2;
/// Until the tool is this far through, the imager's lag outweighs any real difference.
const SETTLED_SHARE: f64 = 0.5;
/// Nearer the back than this, a stack thinner than the profile says would look like air.
const SURELY_INSIDE_SHARE: f64 = 0.8;

pub struct Evidence<'a> {
    pub slot: &'a Slot,
    pub inputs: &'a Inputs,
    pub profile: &'a Profile,
    /// What the schedule, the guard or a technician asked for.
    pub planned: &'a Settings,
    pub forecast: Option<&'a Forecast>,
    /// The steady thrust of this hole so far, or of the last sound one.
    pub usual_thrust_n: Option<f64>,
    /// What the modelled thrust must be multiplied by for a sound tool, once that is known.
    pub thrust_gain: Option<f64>,
}

/// Limits are also checked as samples arrive, without waiting for their slot to be complete.
pub fn judge_arrival(panel: &mut Panel, profile: &Profile, role: Role, time: Timestamp, peak: f64) {
    let (kind, limit) = match role {
        Role::Thrust => (ThrustOver, profile.limits.thrust_n),
        _ => (TemperatureOver, Some(profile.limits.temperature_c)),
    };
    if let Some(limit) = limit.filter(|limit| peak > *limit) {
        panel.judge(kind, time, Some(true), || over(role, peak, limit));
        panel.follow_peak(kind, peak, || over(role, peak, limit));
    }
}

fn over(role: Role, value: f64, limit: f64) -> String {
    format!("{role} reached {value:.1} {}, over the limit of {limit}", role.unit())
}

/// Causes come before their consequences, so that these are never raised first.
pub fn judge_slot(panel: &mut Panel, evidence: &Evidence<'_>) {
    let mut judge = Judge { panel, evidence };
    judge.mql();
    judge.generator();
    judge.imager();
    judge.thrust();
    judge.temperature();
    judge.separation();
    judge.drift();
    judge.reference();
}

struct Judge<'a> {
    panel: &'a mut Panel,
    evidence: &'a Evidence<'a>,
}

impl Judge<'_> {
    fn rule(&mut self, kind: AlarmKind, condition: Option<bool>, message: impl FnOnce() -> String) {
        self.panel.judge(kind, self.evidence.slot.time, condition, message);
    }

    /// A rule on a value that has a dead band under its threshold.
    fn above(
        &mut self,
        kind: AlarmKind,
        value: Option<f64>,
        threshold: f64,
        dead_band: f64,
        message: impl Fn(f64) -> String,
    ) {
        let threshold = if self.panel.is_present(kind) { threshold - dead_band } else { threshold };
        self.rule(kind, value.map(|value| value > threshold), || {
            message(value.unwrap_or_default())
        });
        if let (Some(value), ThrustOver | TemperatureOver) = (value, kind) {
            self.panel.follow_peak(kind, value, || message(value));
        }
    }

    fn fresh(&self, role: Role) -> Option<f64> {
        self.evidence.inputs.known(role).fresh()
    }

    fn is_flagged(&self, role: Role) -> Option<bool> {
        self.fresh(role).map(|flag| flag != 0.0)
    }

    /// How far through the stack the tool is, while it cuts with its whole point.
    fn steady_share(&self) -> Option<f64> {
        let Evidence { slot, profile, .. } = self.evidence;
        slot.progress
            .filter(|_| slot.steady)
            .map(|progress| progress.depth_mm / profile.process.thickness_mm())
    }

    /// What a device delivers and what it should. Outside a cut it may rightly be off, so then
    /// only a good delivery counts as evidence.
    fn shortfall(&self, setpoint: Setpoint) -> Option<(bool, f64, f64)> {
        let delivered = self.fresh(setpoint.role())?;
        let told = self.fresh(setpoint.echo_role()).filter(|told| *told > 0.0);
        let due = told.or(self.evidence.planned.get(setpoint.role()))?;
        let is_short = due > 0.0 && delivered < DELIVERED_SHARE * due;
        (self.evidence.slot.is_cutting() || (due > 0.0 && !is_short))
            .then_some((is_short, delivered, due))
    }

    fn mql(&mut self) {
        for (kind, setpoint) in
            [(MqlPressureLost, Setpoint::MqlPressure), (MqlFlowLost, Setpoint::MqlFlow)]
        {
            let shortfall = self.shortfall(setpoint);
            let fault = self.is_flagged(Role::MqlFault).filter(|_| kind == MqlFlowLost);
            let condition = match (fault, self.fresh(setpoint.role())) {
                (Some(true), _) | (Some(false), None) => fault,
                _ => shortfall.map(|(is_short, ..)| is_short),
            };
            self.rule(kind, condition, || match shortfall {
                Some((true, delivered, due)) => {
                    format!(
                        "{setpoint} {delivered:.2} {} instead of {due:.2}",
                        setpoint.role().unit()
                    )
                }
                _ => "the MQL unit reports a fault".to_owned(),
            });
        }
    }

    fn generator(&mut self) {
        let Evidence { profile, planned, .. } = self.evidence;
        self.rule(GeneratorFault, self.is_flagged(Role::GeneratorFault), || {
            "the generator reports a fault".to_owned()
        });
        let detuning_hz =
            self.fresh(Role::Frequency).map(|frequency| frequency - profile.settings.frequency);
        let phase = self.fresh(Role::GeneratorPhase);
        let is_off = [
            detuning_hz.map(|detuning| detuning.abs() > profile.limits.detuning_hz),
            phase.map(|phase| phase.abs() > OFF_RESONANCE_DEGREES),
        ];
        let is_running = self.fresh(Role::Amplitude).unwrap_or(planned.amplitude) > 0.0;
        let condition =
            is_off.into_iter().flatten().reduce(|a, b| a || b).map(|is_off| is_off && is_running);
        self.rule(
            OffResonance,
            condition.filter(|is_off| self.evidence.slot.is_cutting() || (is_running && !is_off)),
            || {
                let phase = phase.map(|phase| format!(", phase {phase:.0}°")).unwrap_or_default();
                format!(
                    "generator {:+.0} Hz off the profile's frequency{phase}",
                    detuning_hz.unwrap_or_default()
                )
            },
        );
    }

    fn imager(&mut self) {
        self.rule(ImagerSaturated, self.is_flagged(Role::ImagerSaturated), || {
            "the imager is saturated: the hole is hotter than shown".to_owned()
        });
    }

    fn thrust(&mut self) {
        let Evidence { slot, profile, usual_thrust_n, .. } = self.evidence;
        let limit = profile.limits.thrust_n.unwrap_or(f64::MAX);
        let peak = slot.thrust_n.map(|thrust| thrust.extent.max);
        self.above(ThrustOver, peak, limit, THRUST_DEAD_BAND * limit, |peak| {
            over(Role::Thrust, peak, limit)
        });

        let is_inside = self.steady_share().is_some_and(|share| share < SURELY_INSIDE_SHARE)
            && slot.progress.is_some_and(|progress| progress.depth_measured);
        let least_n =
            (CUTTING_AIR_SHARE * usual_thrust_n.unwrap_or(0.0)).max(profile.detection.min_thrust_n);
        let thrust_n = slot.thrust_n.filter(|_| is_inside).map(|thrust| thrust.mean());
        self.rule(ToolBroken, thrust_n.map(|thrust| thrust < least_n), || {
            format!("thrust only {:.0} N inside the stack", thrust_n.unwrap_or_default().max(0.0))
        });
    }

    fn temperature(&mut self) {
        let Evidence { slot, profile, forecast, .. } = self.evidence;
        let (limit, measured) = (profile.limits.temperature_c, slot.temperature_c);
        self.above(TemperatureOver, measured, limit, TEMPERATURE_DEAD_BAND_C, |now| {
            over(Role::Temperature, now, limit)
        });
        let peak = Some(forecast.map_or(f64::MIN, |forecast| forecast.peak_c));
        self.above(TemperatureForecast, peak, limit, TEMPERATURE_DEAD_BAND_C, |peak| {
            format!("forecast {peak:.0} °C at exit")
        });
        let near = limit - profile.limits.temperature_margin_c;
        self.above(TemperatureNear, measured, near, TEMPERATURE_DEAD_BAND_C, |now| {
            format!("temperature {now:.0} °C, near the limit of {limit:.0}")
        });
    }

    fn separation(&mut self) {
        let Evidence { slot, profile, planned, .. } = self.evidence;
        let condition = match slot.separation {
            // A zone for which the schedule turns the vibration off wants no separation.
            _ if !profile.limits.separation_wanted || planned.amplitude == 0.0 => Some(false),
            SeparationState::Unknown => None,
            state => slot.steady.then_some(state != SeparationState::Separating),
        };
        self.rule(SeparationLost, condition, || {
            format!("no separation at {:.1} µm", slot.point.settings.amplitude)
        });
    }

    fn drift(&mut self) {
        let Evidence { slot, profile, .. } = self.evidence;
        let is_settled = self.steady_share().is_some_and(|share| share > SETTLED_SHARE);
        let heat = slot.temperature_c.zip(slot.predicted_temperature_c).filter(|_| is_settled);
        // In a stack, an interface that is not where the profile says would look like drift.
        let gain =
            self.evidence.thrust_gain.filter(|_| slot.steady && profile.process.layers.len() == 1);
        let force = slot
            .smoothed_n
            .zip(gain)
            .map(|((measured, predicted), gain)| (measured, gain * predicted));
        let heat_strays =
            heat.map(|(measured, predicted)| (measured - predicted).abs() > profile.limits.drift_c);
        let force_strays = force.map(|(measured, predicted)| {
            (measured - predicted).abs() > profile.limits.drift_thrust * predicted
        });
        // Early in the hole, thrust that agrees does not clear an alarm that temperature raised.
        let condition = if force_strays == Some(true) {
            force_strays
        } else {
            heat_strays.or(force_strays.filter(|_| is_settled))
        };
        self.rule(ModelDrift, condition, || {
            let (role, pair) = if force_strays == Some(true) {
                (Role::Thrust, force)
            } else {
                (Role::Temperature, heat)
            };
            let (measured, predicted) = pair.unwrap_or_default();
            format!("{role} {measured:.0} {} where {predicted:.0} is expected", role.unit())
        });
    }

    fn reference(&mut self) {
        let Evidence { slot, profile, .. } = self.evidence;
        let Some(reference) = &profile.reference else {
            return self.rule(OutsideReference, Some(false), String::new);
        };
        let Some(depth_mm) =
            slot.progress.filter(|progress| progress.cutting).map(|progress| progress.depth_mm)
        else {
            return self.rule(OutsideReference, Some(false), String::new);
        };
        let outside = |role, value: Option<f64>, band: Option<Extent>| {
            value
                .zip(band)
                .filter(|(value, band)| !(band.min..=band.max).contains(value))
                .map(|(value, band)| (role, value, band))
        };
        let stray = outside(
            Role::Thrust,
            slot.thrust_n.map(|thrust| thrust.mean()),
            reference.thrust_at(depth_mm),
        )
        .or(outside(
            Role::Temperature,
            slot.temperature_c,
            reference.temperature_at(depth_mm),
        ));
        self.rule(OutsideReference, Some(stray.is_some()), || {
            let describe = |(role, value, band): (Role, f64, Extent)| {
                format!(
                    "{role} {value:.0} {} where good holes had {:.0} to {:.0}",
                    role.unit(),
                    band.min,
                    band.max
                )
            };
            stray.map(describe).unwrap_or_default()
        });
    }
}
