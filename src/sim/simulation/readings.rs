//! Each device's channels, and how it samples the plant.

use super::Simulation;
use crate::record::Batch;
use crate::signal::{AXES, Block, Channel, ChannelInfo, Phase, Role, Timestamp};
use crate::sim::clock::{STEP_S, STEPS_PER_S, TICK_S, TICKS};
use crate::sim::scenario::{Device, FaultKind, Operation};
use crate::sim::sensors::{Imager, NO_READING_C, quantised};

const AMBIENT_C: f64 = 20.0;
/// The serial devices are polled once in this many steps.
const POLL_STEPS: u64 = 5;
/// The encoder's zero lies this far from the first flute, as Deshpande et al. found on theirs.
const ENCODER_OFFSET_DEG: f64 = 155.0;
/// The width of the reflective tape that the once-per-turn sensor sees.
const PULSE_DEG: f64 = 6.0;
const FORCES: [Role; 4] = [Role::Thrust, Role::ForceX, Role::ForceY, Role::Torque];

/// What a device repeats while it is frozen.
#[derive(Debug, Clone, Default)]
pub struct Latest {
    depth_mm: Option<f64>,
    hot_spot_c: Option<f64>,
}

fn held_or_fresh(latest: &mut Option<f64>, is_frozen: bool, fresh: f64) -> f64 {
    *latest.insert(latest.filter(|_| is_frozen).unwrap_or(fresh))
}

/// In the order of [`Role::ALL`].
pub fn channels() -> Vec<Channel> {
    use Role::*;
    let channel = |role: Role| {
        let device = match role {
            Depth | Speed | Feed | CyclePhase => Device::Robot,
            Thrust | ForceX | ForceY | Torque => Device::Force,
            SpindleAngle | OrbitAngle | SpindlePulse => Device::Force,
            MqlFlow | MqlPressure | MqlFlowSetpoint | MqlPressureSetpoint | MqlFault => Device::Mql,
            Temperature | ImagerSaturated => Device::Ir,
            _ => Device::Sonic,
        };
        let derived = matches!(role, Amplitude | AmplitudeSetpoint);
        ChannelInfo { device: device.to_string(), derived, ..ChannelInfo::named(role.name()) }
            .into()
    };
    Role::ALL.map(channel).into()
}

impl Simulation {
    fn block<'a>(&self, batch: &'a mut Batch, role: Role) -> &'a mut Block {
        batch.block_mut(&self.channels[role as usize])
    }

    fn report(&self, batch: &mut Batch, device: Device, time: Timestamp, values: &[(Role, f64)]) {
        if self.is_plugged_in(device) {
            values.iter().for_each(|(role, value)| self.block(batch, *role).push(time, *value));
        }
    }

    pub(super) fn read_position(&self, batch: &mut Batch, time: Timestamp) {
        let values = AXES.into_iter().zip(self.position_mm());
        for (axis, value) in values.filter(|_| self.is_plugged_in(Device::Robot)) {
            let (device, unit) = (Device::Robot.to_string(), "mm".to_owned());
            let channel = ChannelInfo { device, unit, ..ChannelInfo::named(axis) };
            batch.block_mut(&channel.into()).push(time, value);
        }
    }

    pub(super) fn read_robot(&mut self, batch: &mut Batch, time: Timestamp) {
        let depth_mm = quantised(self.robot.depth_mm + self.noise.normal(0.001), 1000.0);
        let is_frozen = self.faults.has(FaultKind::DepthFreezes);
        let values = [
            (Role::Depth, held_or_fresh(&mut self.latest.depth_mm, is_frozen, depth_mm)),
            (Role::Speed, quantised(self.robot.speed + self.noise.normal(1.0), 1.0)),
            (Role::Feed, quantised(self.robot.feed, 100.0)),
        ];
        self.report(batch, Device::Robot, time, &values);
        if self.scenario.sensors.cycle_phase
            && let Some(code) = Phase::BY_CODE.iter().position(|it| *it == self.robot.step.phase())
        {
            self.report(batch, Device::Robot, time, &[(Role::CyclePhase, code as f64)]);
        }
    }

    /// How far the thrust channel's zero has jumped, and the most that it reads.
    fn thrust_shift_and_limit_n(&self) -> (f64, f64) {
        self.faults.iter().fold((0.0, f64::INFINITY), |(shift, limit), fault| match fault.kind {
            FaultKind::ZeroStep { force_n } => (shift + force_n, limit),
            FaultKind::ClippedForce { limit_n } => (shift, limit.min(limit_n)),
            _ => (shift, limit),
        })
    }

    /// The samples that fall within one tick of the step that starts at `from`.
    pub(super) fn read_forces(&mut self, batch: &mut Batch, from: Timestamp, tick: u32) {
        if !self.is_plugged_in(Device::Force) {
            return;
        }
        let Self { scenario, robot, .. } = &*self;
        let count = scenario.sensors.force_rate_hz / STEPS_PER_S;
        let orbit_deg_per_s = robot.orbit_deg_per_s(scenario);
        let (shift_n, limit_n) = self.thrust_shift_and_limit_n();
        let sample = |index: u32| {
            let after_s = f64::from(index) * STEP_S / f64::from(count);
            let into_tick_s = after_s - f64::from(tick) * TICK_S;
            let flute_deg = (robot.flute_deg + robot.speed * 6.0 * into_tick_s) % 360.0;
            let orbit_deg = (robot.orbit_deg + orbit_deg_per_s * into_tick_s) % 360.0;
            let mut forces = self.load.at(scenario, flute_deg, orbit_deg);
            forces[0] += self.contact_n + shift_n;
            (from.plus_secs(after_s), flute_deg, orbit_deg, forces)
        };
        let indices = (count * tick).div_ceil(TICKS)..(count * (tick + 1)).div_ceil(TICKS);
        let samples: Vec<_> = indices.map(sample).collect();
        let operation = scenario.operation;
        let lateral =
            scenario.sensors.lateral_forces || !matches!(operation, Operation::Drill { .. });
        for (axis, role) in FORCES.into_iter().enumerate() {
            if lateral || matches!(role, Role::Thrust | Role::Torque) {
                let block = self.block(batch, role);
                let limit = if role == Role::Thrust { limit_n } else { f64::INFINITY };
                for (time, .., forces) in &samples {
                    let value = self.dynamometer.read(axis, forces[axis], &mut self.noise);
                    block.push(*time, value.clamp(-limit, limit));
                }
            }
        }
        if matches!(operation, Operation::Mill { .. } | Operation::Orbital { .. }) {
            for (time, flute_deg, orbit_deg, _) in samples {
                let encoder_deg = quantised(flute_deg + ENCODER_OFFSET_DEG, 10.0) % 360.0;
                let pulse = (flute_deg + PULSE_DEG / 2.0) % 360.0 < PULSE_DEG;
                self.block(batch, Role::SpindleAngle).push(time, quantised(encoder_deg, 10.0));
                self.block(batch, Role::SpindlePulse).push(time, f64::from(pulse));
                if matches!(operation, Operation::Orbital { .. }) {
                    self.block(batch, Role::OrbitAngle).push(time, quantised(orbit_deg, 10.0));
                }
            }
        }
    }

    pub(super) fn read_supplies(&mut self, batch: &mut Batch, time: Timestamp) {
        if !self.steps.is_multiple_of(POLL_STEPS) {
            return;
        }
        let (told, delivered) = (self.supplies.told, self.supplies.delivered);
        // The load pulls the resonance down a little, and the generator follows it.
        let frequency = delivered.frequency - 0.2 * self.load.thrust_n + self.noise.normal(3.0);
        let sonic = [
            (Role::Amplitude, quantised(delivered.amplitude, 20.0)),
            (Role::Frequency, quantised(frequency, 1.0)),
            (
                Role::GeneratorPhase,
                quantised(self.supplies.phase_deg() + self.noise.normal(1.0), 1.0),
            ),
        ];
        self.report(batch, Device::Sonic, time, &sonic);
        let mut gauge = |value: f64| quantised(value * (1.0 + self.noise.normal(0.005)), 1000.0);
        let mql = [
            (Role::MqlFlow, gauge(delivered.mql_flow)),
            (Role::MqlPressure, gauge(delivered.mql_pressure)),
            (Role::MqlFlowSetpoint, told.mql_flow),
            (Role::MqlPressureSetpoint, told.mql_pressure),
        ];
        self.report(batch, Device::Mql, time, &mql);
    }

    pub(super) fn read_imager(&mut self, batch: &mut Batch, time: Timestamp) {
        let fresh_c = AMBIENT_C + self.heat.rise_k() + self.noise.normal(0.2);
        let is_frozen = self.faults.has(FaultKind::FrozenImager);
        let hot_spot_c = held_or_fresh(&mut self.latest.hot_spot_c, is_frozen, fresh_c);
        let slow_steps = self.faults.iter().find_map(|fault| match fault.kind {
            FaultKind::SlowTemperature { period_s } => Some((period_s / STEP_S).round() as u64),
            _ => None,
        });
        if !self.is_plugged_in(Device::Ir) || !self.steps.is_multiple_of(slow_steps.unwrap_or(1)) {
            return;
        }
        if self.faults.has(FaultKind::TemperatureCode) {
            return self.block(batch, Role::Temperature).push(time, NO_READING_C);
        }
        self.block(batch, Role::Temperature).push(time, Imager::reading(hot_spot_c));
        // Over a live link only frames carry the temperature, so each slow reading has its own.
        let steps_per_frame = STEPS_PER_S / self.scenario.sensors.frame_rate_hz;
        if self.steps.is_multiple_of(slow_steps.unwrap_or(steps_per_frame.into())) {
            batch.frames.push(self.imager.frame(time, AMBIENT_C, hot_spot_c));
        }
    }
}
