//! The ultrasonic generator and the MQL unit: they clip what they are told, and follow it late.

use super::response::lag;
use crate::signal::{Setpoint, Settings};
use crate::sim::faults::Faults;
use crate::sim::scenario::FaultKind;

/// The share of the flow that a blocked nozzle lets through.
const BLOCKED_FLOW: f64 = 0.03;
/// Sputtering oil stops for this long, and then flows for as long.
const SPUTTER_S: f64 = 0.5;
const DETUNING_HZ: f64 = 900.0;
/// How far from resonance the phase reaches 45°.
const HALF_BANDWIDTH_HZ: f64 = 500.0;

#[derive(Debug, Clone)]
pub struct Supplies {
    /// What the devices were told, after clipping.
    pub told: Settings,
    /// What they deliver. The amplitude is the one that the generator's voltage stands for.
    pub delivered: Settings,
}

impl Supplies {
    pub fn new(settings: Settings) -> Self {
        let mut supplies = Self { told: settings, delivered: settings };
        for setpoint in Setpoint::ALL {
            supplies.command(setpoint, settings.get(setpoint.role()).unwrap_or(0.0));
        }
        supplies
    }

    /// Returns the value that the device took.
    pub fn command(&mut self, setpoint: Setpoint, value: f64) -> f64 {
        let highest = match setpoint {
            Setpoint::Amplitude => 10.0,
            Setpoint::MqlFlow => 8.0,
            Setpoint::MqlPressure => 1.0,
        };
        let taken = value.clamp(0.0, highest);
        self.told = self.told.with(setpoint.role(), taken);
        taken
    }

    pub fn advance(&mut self, faults: &Faults, dt_s: f64) {
        let Self { told, delivered } = self;
        let under = |fault, faulty, sound| if faults.has(fault) { faulty } else { sound };
        let frequency = told.frequency + under(FaultKind::DetunedGenerator, DETUNING_HZ, 0.0);
        let amplitude = told.amplitude * under(FaultKind::VibrationOff, 0.0, 1.0);
        let sputtering = faults.find(FaultKind::OilSputters);
        let is_dry = sputtering.is_some_and(|fault| fault.age_s % (2.0 * SPUTTER_S) < SPUTTER_S);
        let pumped = if is_dry { 0.0 } else { told.mql_flow };
        let flow = pumped * under(FaultKind::BlockedNozzle, BLOCKED_FLOW, 1.0);
        let pressure = told.mql_pressure * under(FaultKind::AirLost, 0.0, 1.0);
        lag(&mut delivered.amplitude, amplitude, 0.05, dt_s);
        lag(&mut delivered.frequency, frequency, 0.5, dt_s);
        lag(&mut delivered.mql_flow, flow, 0.25, dt_s);
        lag(&mut delivered.mql_pressure, pressure, 0.15, dt_s);
    }

    /// Between the generator's voltage and current.
    pub fn phase_deg(&self) -> f64 {
        ((self.delivered.frequency - self.told.frequency) / HALF_BANDWIDTH_HZ).atan().to_degrees()
    }

    /// What the tool's tip does: off resonance, less than the voltage promises.
    pub fn tip_amplitude_um(&self) -> f64 {
        self.delivered.amplitude * self.phase_deg().to_radians().cos()
    }

    /// The oil that reaches the cut, in ml/min: it takes air to carry it there.
    pub fn mist_ml_per_min(&self) -> f64 {
        self.delivered.mql_flow * (self.delivered.mql_pressure / 0.3).min(1.0)
    }
}
