//! When each process alarm is due.

use super::Panel;
use crate::config::profile::Profile;
use crate::monitor::model::{Forecast, Moment, Stray, Vibration};
use crate::monitor::phase::Place;
use crate::record::AlarmKind::{self, *};
use crate::signal::{Role, Setpoint, Timestamp};

const TEMPERATURE_DEAD_BAND_C: f64 = 3.0;
/// Of the limit.
const THRUST_DEAD_BAND: f64 = 0.05;
/// A device that delivers less than this share of what it was told has failed to.
const DELIVERED_SHARE: f64 = 0.5;

/// The limit on tared thrust, while the force is known to be the tool's.
pub fn thrust_limit_n(profile: &Profile, place: &Place) -> Option<f64> {
    let depth_mm =
        place.depth_mm.filter(|_| place.depth_measured && place.is_hole && !place.through);
    let of_layer_n = depth_mm.and_then(|depth_mm| profile.layer_limit_n(depth_mm));
    let at_exit_n = depth_mm.and_then(|depth_mm| profile.exit_limit_n(depth_mm));
    let limit_n = profile
        .thrust_limit_in(place.phase)
        .into_iter()
        .chain(of_layer_n)
        .chain(at_exit_n)
        .reduce(f64::min);
    limit_n.filter(|_| place.bears_on_tool && place.zero_n.is_some())
}

/// For a peak outside the present slot: one that has just arrived, or that hindsight has found.
pub fn judge_peak(panel: &mut Panel, role: Role, time: Timestamp, peak: f64, limit: f64) {
    let kind = if role == Role::Thrust { ThrustOver } else { TemperatureOver };
    if peak > limit {
        panel.judge(kind, time, Some(true), || over(role, peak, limit));
        panel.follow_peak(kind, peak, || over(role, peak, limit));
    }
}

fn over(role: Role, value: f64, limit: f64) -> String {
    format!("{role} reached {value:.1} {}, over the limit of {limit}", role.unit())
}

/// Causes come before their consequences, so that these are never raised first.
pub fn judge_slot(
    panel: &mut Panel,
    profile: &Profile,
    moment: &Moment,
    forecast: Option<&Forecast>,
) {
    let mut judge = Judge { panel, profile, moment };
    judge.mql();
    judge.generator();
    judge.imager();
    judge.thrust();
    judge.chatter();
    judge.temperature(forecast);
    judge.separation();
    judge.drift();
    judge.reference();
}

struct Judge<'a> {
    panel: &'a mut Panel,
    profile: &'a Profile,
    moment: &'a Moment,
}

impl Judge<'_> {
    fn rule(&mut self, kind: AlarmKind, condition: Option<bool>, message: impl FnOnce() -> String) {
        self.panel.judge(kind, self.moment.sample.time, condition, message);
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

    /// What a device delivers and what it should. Outside a cut it may rightly be off, so then
    /// only a good delivery counts as evidence.
    fn shortfall(&self, setpoint: Setpoint) -> Option<(bool, f64, f64)> {
        let Moment { sample, due, .. } = self.moment;
        let delivered = sample.setting(setpoint.role()).seen()?;
        let told = sample.told[setpoint as usize].filter(|told| *told > 0.0);
        let due = told.or(due.get(setpoint.role()).filter(|_| !self.profile.stand_in))?;
        let is_short = due > 0.0 && delivered < DELIVERED_SHARE * due;
        (self.moment.is_cutting() || (due > 0.0 && !is_short)).then_some((is_short, delivered, due))
    }

    fn mql(&mut self) {
        let sample = &self.moment.sample;
        for (kind, setpoint) in
            [(MqlPressureLost, Setpoint::MqlPressure), (MqlFlowLost, Setpoint::MqlFlow)]
        {
            let shortfall = self.shortfall(setpoint);
            let fault = sample.mql_fault.seen().filter(|_| kind == MqlFlowLost);
            let condition = match (fault, sample.setting(setpoint.role()).seen()) {
                (Some(true), _) | (Some(false), None) => fault,
                _ => shortfall.map(|(is_short, ..)| is_short),
            };
            self.rule(kind, condition, || match shortfall {
                Some((true, delivered, due)) => {
                    let unit = setpoint.role().unit();
                    format!("{delivered:.2} {unit} delivered instead of {due:.2}")
                }
                _ => "the MQL unit reports a fault".to_owned(),
            });
        }
    }

    fn generator(&mut self) {
        let Self { profile, moment, .. } = *self;
        self.rule(GeneratorFault, moment.sample.generator_fault.seen(), || {
            "the generator reports a fault".to_owned()
        });
        let is_evidence = |is_off: &bool| moment.is_cutting() || (moment.is_vibrating() && !is_off);
        self.rule(OffResonance, moment.is_detuned(profile).filter(is_evidence), || {
            let phase =
                moment.sample.generator_phase_deg.map(|phase| format!(", phase {phase:.0}°"));
            format!(
                "generator {:+.0} Hz off the profile's frequency{}",
                moment.detuning_hz(profile).unwrap_or_default(),
                phase.unwrap_or_default()
            )
        });
    }

    fn imager(&mut self) {
        self.rule(ImagerSaturated, self.moment.sample.imager_saturated, || {
            "the imager is saturated: the hole is hotter than shown".to_owned()
        });
    }

    fn thrust(&mut self) {
        let Self { profile, moment, .. } = *self;
        let limit = thrust_limit_n(profile, &moment.place).unwrap_or(f64::MAX);
        let peak = moment.thrust_n().map(|thrust| thrust.extent.max);
        self.above(ThrustOver, peak, limit, THRUST_DEAD_BAND * limit, |peak| {
            over(Role::Thrust, peak, limit)
        });
        let thrust_n = moment.thrust_inside_n(profile);
        self.rule(ToolBroken, thrust_n.map(|thrust_n| thrust_n < moment.least_thrust_n), || {
            format!("thrust only {:.0} N inside the stack", thrust_n.unwrap_or_default().max(0.0))
        });
    }

    fn chatter(&mut self) {
        let heard = self.moment.vibration;
        let describe = |it: Vibration| {
            format!("chatter at {:.0} Hz, {:.0} N", it.frequency_hz, it.amplitude_n)
        };
        self.rule(Chatter, heard.map(|it| it.is_chatter), || {
            heard.map(describe).unwrap_or_default()
        });
    }

    fn temperature(&mut self, forecast: Option<&Forecast>) {
        let (limits, measured) = (&self.profile.limits, self.moment.temperature_c());
        let limit = self.moment.temperature_limit_c;
        self.above(TemperatureOver, measured, limit, TEMPERATURE_DEAD_BAND_C, |now| {
            over(Role::Temperature, now, limit)
        });
        // A forecast just under the limit is about as likely to end over it.
        let likely_c = limits.temperature_c - limits.temperature_margin_c / 2.0;
        let forecast = forecast.filter(|_| !self.profile.stand_in);
        let peak = Some(forecast.map_or(f64::MIN, |it| it.resin_peak_c(self.profile)));
        self.above(TemperatureForecast, peak, likely_c, TEMPERATURE_DEAD_BAND_C, |peak| {
            format!("forecast {peak:.0} °C at exit")
        });
        let near = limit - limits.temperature_margin_c;
        self.above(TemperatureNear, measured, near, TEMPERATURE_DEAD_BAND_C, |now| {
            format!("temperature {now:.0} °C, near the limit of {limit:.0}")
        });
    }

    fn separation(&mut self) {
        let moment = self.moment;
        self.rule(SeparationLost, moment.lacks_separation(self.profile), || {
            format!("no separation at {:.1} µm", moment.point.settings.amplitude)
        });
    }

    fn drift(&mut self) {
        let drift = self.moment.drift(self.profile);
        let describe = |Stray { role, value, expected }| {
            format!("{role} {value:.0} {} where {:.0} is expected", role.unit(), expected.min)
        };
        self.rule(ModelDrift, drift.map(|stray| stray.is_some()), || {
            drift.flatten().map(describe).unwrap_or_default()
        });
    }

    fn reference(&mut self) {
        let stray = self.moment.off_reference(self.profile);
        let describe = |Stray { role, value, expected }| {
            let unit = role.unit();
            format!(
                "{role} {value:.0} {unit} where good holes had {:.0} to {:.0}",
                expected.min, expected.max
            )
        };
        self.rule(OutsideReference, Some(stray.is_some()), || {
            stray.map(describe).unwrap_or_default()
        });
    }
}
