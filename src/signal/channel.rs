//! What a stream of samples is called, where it comes from and what it means.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

macro_rules! roles {
    ($($(#[$doc:meta])* $variant:ident $name:literal $unit:literal,)*) => {
        /// The meaning the monitor gives a channel. A channel with a role is in the role's unit.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Role {
            $($(#[$doc])* #[serde(rename = $name)] $variant,)*
        }

        impl Role {
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn unit(self) -> &'static str {
                match self { $(Self::$variant => $unit,)* }
            }
        }
    };
}

roles! {
    Thrust "thrust" "N",
    ForceX "force_x" "N",
    ForceY "force_y" "N",
    /// The resultant of the two before it, tared. The monitor derives it when milling.
    ForceXy "force_xy" "N",
    Torque "torque" "N·m",
    /// Of the tool's tip into the stack; negative above it.
    Depth "depth" "mm",
    Speed "speed" "r/min",
    Feed "feed" "mm/min",
    /// Zero to peak.
    Amplitude "amplitude" "µm",
    Frequency "frequency" "Hz",
    MqlFlow "mql_flow" "ml/min",
    MqlPressure "mql_pressure" "MPa",
    /// The hottest point of the region of interest.
    Temperature "temperature" "°C",
    SpindleAngle "spindle_angle" "°",
    OrbitAngle "orbit_angle" "°",
    /// 1 while the first flute passes the once-per-turn sensor.
    SpindlePulse "spindle_pulse" "",
    /// What the generator says it was told, where it reports that apart from what it does.
    AmplitudeSetpoint "amplitude_setpoint" "µm",
    MqlFlowSetpoint "mql_flow_setpoint" "ml/min",
    MqlPressureSetpoint "mql_pressure_setpoint" "MPa",
    /// Between the generator's voltage and current: zero at resonance.
    GeneratorPhase "generator_phase" "°",
    /// Zero when healthy.
    GeneratorFault "generator_fault" "",
    /// Zero when healthy.
    MqlFault "mql_fault" "",
    /// 1 while the hot spot is at the top of the imager's range.
    ImagerSaturated "imager_saturated" "",
    /// The step of the robot's own cycle, as an index into `Phase::BY_CODE`.
    CyclePhase "cycle_phase" "",
}

impl Role {
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name() == name)
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChannelInfo {
    /// Unique within a session. A role belongs to one channel at most.
    pub name: String,
    pub role: Option<Role>,
    pub unit: String,
    /// Empty for a channel read from a file.
    pub device: String,
    /// Computed from another quantity, as amplitude is from a generator's voltage.
    pub derived: bool,
    /// How long a value stands for the present.
    pub stale_after_s: f64,
}

impl ChannelInfo {
    pub const DEFAULT_STALE_AFTER_S: f64 = 2.0;
    /// For a protocol that sends a value only when it changes, and tells when its source is lost.
    pub const UNTIL_LOST_S: f64 = 1e8;

    /// Whether its values stand so long that a blank must end one, where others just go stale.
    pub fn is_held(&self) -> bool {
        self.stale_after_s > Self::DEFAULT_STALE_AFTER_S
    }

    /// Whether silence means that the value has not changed.
    pub fn reports_changes(&self) -> bool {
        self.stale_after_s >= Self::UNTIL_LOST_S
    }

    /// A measured channel, with the role and unit that its name implies.
    pub fn named(name: &str) -> Self {
        let role = Role::from_name(name);
        Self {
            name: name.to_owned(),
            role,
            unit: role.map_or("", Role::unit).to_owned(),
            device: String::new(),
            derived: false,
            stale_after_s: Self::DEFAULT_STALE_AFTER_S,
        }
    }
}

/// A shared [`ChannelInfo`], cheap to clone and to compare.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Channel(Arc<ChannelInfo>);

impl PartialEq for Channel {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl Deref for Channel {
    type Target = ChannelInfo;

    fn deref(&self) -> &ChannelInfo {
        &self.0
    }
}

impl From<ChannelInfo> for Channel {
    fn from(info: ChannelInfo) -> Self {
        Self(Arc::new(info))
    }
}

impl From<Role> for Channel {
    fn from(role: Role) -> Self {
        ChannelInfo::named(role.name()).into()
    }
}
