//! What cannot be simulated is refused, by line and key.

use super::cycle::{CLEARANCE_MM, Cycle, RUN_UP_MM};
use super::fault::{Fault, FaultKind};
use super::setup::{Operation, Scenario, VERSION};
use crate::config;
use crate::config::document::{ConfigError, Document};
use crate::sim::clock::STEPS_PER_S;

const COUNT: [f64; 2] = [1.0, 1e6];
const LENGTH: [f64; 2] = [0.001, 1000.0];
const SPEED: [f64; 2] = [1.0, 100_000.0];
const FEED: [f64; 2] = [0.1, 10_000.0];
const FORCE: [f64; 2] = [0.1, 10_000.0];
const SIGNED_FORCE: [f64; 2] = [-FORCE[1], FORCE[1]];
const FACTOR: [f64; 2] = [0.1, 10.0];
const PAUSE: [f64; 2] = [0.0, 600.0];

/// A key, its value and the range that it must lie in.
type Bounded = (&'static str, f64, [f64; 2]);

/// The kinds of fault that a name alone does not describe.
const EXAMPLES: [(&str, &str); 7] = [
    ("off_recipe", "{ speed_factor = 1, feed_factor = 1.3 }"),
    ("collision", "{ force_n = 300 }"),
    ("hard_spot", "{ factor = 2, length_mm = 1 }"),
    ("zero_step", "{ force_n = 40 }"),
    ("clipped_force", "{ limit_n = 50 }"),
    ("slow_temperature", "{ period_s = 2 }"),
    ("unplugged", "\"ir\""),
];

/// Comes before reading the scenario, whose own message for this would not say what to write.
pub fn faults_have_their_values(document: &Document) -> Result<(), ConfigError> {
    let table = document.table(VERSION)?;
    let faults = table.get("fault").and_then(toml::Value::as_array).into_iter().flatten();
    for (index, fault) in faults.enumerate() {
        let kind = fault.get("kind").and_then(toml::Value::as_str);
        if let Some((name, values)) = EXAMPLES.iter().find(|(name, _)| Some(*name) == kind) {
            let problem = format!("the name is not enough; write `kind = {{ {name} = {values} }}`");
            return Err(document.error_at(&format!("fault.{index}.kind"), problem));
        }
    }
    Ok(())
}

pub fn whole(scenario: &Scenario, document: &Document) -> Result<(), ConfigError> {
    if scenario.layers.is_empty() {
        return Err(document.error_at("layer", "there is nothing to cut; add a [[layer]]"));
    }
    within(document, "", cell_values(scenario))?;
    within(document, "operation.", operation_values(scenario))?;
    for (index, layer) in scenario.layers.iter().enumerate() {
        let values = given([
            ("thickness_mm", Some(layer.thickness_mm), LENGTH),
            ("speed", layer.speed, SPEED),
            ("feed", layer.feed, FEED),
        ]);
        within(document, &format!("layer.{index}."), values)?;
    }
    for (index, line) in scenario.program.iter().enumerate() {
        let values = vec![("speed", line.speed, SPEED), ("feed", line.feed, FEED)];
        within(document, &format!("program.{index}."), values)?;
    }
    cycle(scenario, document)?;
    for (index, fault) in scenario.faults.iter().enumerate() {
        within(document, &format!("fault.{index}."), fault_values(fault, scenario))?;
    }
    if !scenario.sensors.force_rate_hz.is_multiple_of(STEPS_PER_S) {
        let problem = format!("give a multiple of {STEPS_PER_S}, the messages in a second");
        return Err(document.error_at("sensors.force_rate_hz", problem));
    }
    if !STEPS_PER_S.is_multiple_of(scenario.sensors.frame_rate_hz) {
        let problem = format!("give a divisor of {STEPS_PER_S}, the messages in a second");
        return Err(document.error_at("sensors.frame_rate_hz", problem));
    }
    Ok(())
}

impl Scenario {
    /// For a scenario that has taken its tool, stack and cycle from this profile.
    pub fn check_under(&self, profile: &Document) -> Result<(), ConfigError> {
        cycle(self, profile)?;
        let finished_mm = self.finished_mm();
        self.faults.iter().find(|fault| fault.depth_mm > finished_mm).map_or(Ok(()), |fault| {
            let problem = format!(
                "its holes end at {finished_mm:.2} mm, so the scenario's fault at {} mm would \
                 not strike; give the fault a smaller `depth_mm`, or take another profile",
                fault.depth_mm
            );
            Err(ConfigError::whole(&profile.origin, problem))
        })
    }
}

fn within(document: &Document, table: &str, values: Vec<Bounded>) -> Result<(), ConfigError> {
    let outside = values.into_iter().find(|(_, value, [low, high])| !(low..=high).contains(&value));
    outside.map_or(Ok(()), |(key, value, [low, high])| {
        let problem = format!("{value} cannot be simulated; give {low} to {high}");
        Err(document.error_at(&format!("{table}{key}"), problem))
    })
}

fn given(values: impl IntoIterator<Item = (&'static str, Option<f64>, [f64; 2])>) -> Vec<Bounded> {
    values.into_iter().filter_map(|(key, value, range)| Some((key, value?, range))).collect()
}

fn cell_values(scenario: &Scenario) -> Vec<Bounded> {
    let Scenario { tool, settings, robot, sensors, .. } = scenario;
    vec![
        ("holes_per_part", scenario.holes_per_part.into(), COUNT),
        ("tool.diameter_mm", tool.diameter_mm, LENGTH),
        ("tool.flutes", tool.flutes.into(), [1.0, 16.0]),
        ("tool.life_holes", tool.life_holes.into(), COUNT),
        ("tool.wear", tool.wear, [0.0, 10.0]),
        ("settings.speed", settings.speed, SPEED),
        ("settings.feed", settings.feed, FEED),
        ("settings.amplitude", settings.amplitude, [0.0, 100.0]),
        ("settings.frequency", settings.frequency, [1000.0, 100_000.0]),
        ("settings.mql_flow", settings.mql_flow, [0.0, 100.0]),
        ("settings.mql_pressure", settings.mql_pressure, [0.0, 10.0]),
        ("robot.compliance_mm_per_n", robot.compliance_mm_per_n, [0.0, 0.01]),
        ("sensors.force_rate_hz", sensors.force_rate_hz.into(), [50.0, 100_000.0]),
        ("sensors.frame_rate_hz", sensors.frame_rate_hz.into(), [1.0, 50.0]),
        ("sensors.frame_size.0", sensors.frame_size[0].into(), [16.0, 640.0]),
        ("sensors.frame_size.1", sensors.frame_size[1].into(), [12.0, 480.0]),
    ]
}

fn operation_values(scenario: &Scenario) -> Vec<Bounded> {
    let diameter = scenario.tool.diameter_mm;
    match scenario.operation {
        Operation::Drill { point_angle_deg } => {
            vec![("point_angle_deg", point_angle_deg, [30.0, 170.0])]
        }
        Operation::Mill { axial_depth_mm, radial_depth_mm } => vec![
            ("axial_depth_mm", axial_depth_mm, LENGTH),
            ("radial_depth_mm", radial_depth_mm, [LENGTH[0], diameter]),
        ],
        Operation::Orbital { hole_mm, pilot_mm, pitch_mm } => vec![
            ("hole_mm", hole_mm, [diameter + 0.1, LENGTH[1]]),
            ("pilot_mm", pilot_mm, [0.0, hole_mm]),
            ("pitch_mm", pitch_mm, LENGTH),
        ],
        Operation::Grind { depth_mm, width_mm } => {
            vec![("depth_mm", depth_mm, LENGTH), ("width_mm", width_mm, LENGTH)]
        }
    }
}

fn cycle(scenario: &Scenario, document: &Document) -> Result<(), ConfigError> {
    let Cycle { countersink_from_mm, countersink_to_mm, .. } = scenario.cycle;
    let cycle = &scenario.cycle;
    let values = given([
        ("clamp_n", cycle.clamp_n, FORCE),
        ("peck_mm", cycle.peck_mm, [0.01, LENGTH[1]]),
        ("peck_from_mm", Some(cycle.peck_from_mm), [0.0, LENGTH[1]]),
        ("peck_lift_mm", cycle.peck_lift_mm, LENGTH),
        ("peck_pause_s", cycle.peck_pause_s, PAUSE),
        ("countersink_from_mm", countersink_from_mm, LENGTH),
        ("countersink_to_mm", countersink_to_mm, LENGTH),
        ("countersink_dwell_s", Some(cycle.countersink_dwell_s), PAUSE),
        ("exit_feed", cycle.exit_feed, FEED),
        ("exit_from_mm", Some(cycle.exit_from_mm), [0.0, LENGTH[1]]),
        ("exit_rub_n", Some(cycle.exit_rub_n), SIGNED_FORCE),
    ]);
    within(document, "cycle.", values)?;
    // A countersink keeps to the same rules as in a profile.
    config::cycle::Cycle { countersink_from_mm, countersink_to_mm, ..Default::default() }
        .check(document, scenario.through_mm())
}

fn fault_values(fault: &Fault, scenario: &Scenario) -> Vec<Bounded> {
    // Rounded, since a refusal prints it.
    let finished_mm = (scenario.finished_mm() * 1000.0).floor() / 1000.0;
    let depths = match fault.kind {
        FaultKind::Collision { .. } => [RUN_UP_MM - CLEARANCE_MM, -RUN_UP_MM],
        FaultKind::StoppedShort | FaultKind::HardSpot { .. } => [0.0, finished_mm],
        _ => [-CLEARANCE_MM, finished_mm],
    };
    let mut values = vec![
        ("hole", fault.hole.into(), COUNT),
        ("depth_mm", fault.depth_mm, depths),
        ("holes", fault.holes.unwrap_or(1).into(), COUNT),
    ];
    values.extend(match fault.kind {
        FaultKind::OffRecipe { speed_factor, feed_factor } => vec![
            ("kind.off_recipe.speed_factor", speed_factor, FACTOR),
            ("kind.off_recipe.feed_factor", feed_factor, FACTOR),
        ],
        FaultKind::Collision { force_n } => vec![("kind.collision.force_n", force_n, FORCE)],
        FaultKind::HardSpot { factor, length_mm } => vec![
            ("kind.hard_spot.factor", factor, FACTOR),
            ("kind.hard_spot.length_mm", length_mm, LENGTH),
        ],
        FaultKind::ZeroStep { force_n } => vec![("kind.zero_step.force_n", force_n, SIGNED_FORCE)],
        FaultKind::ClippedForce { limit_n } => vec![("kind.clipped_force.limit_n", limit_n, FORCE)],
        FaultKind::SlowTemperature { period_s } => {
            vec![("kind.slow_temperature.period_s", period_s, [0.02, 600.0])]
        }
        _ => Vec::new(),
    });
    values
}
