//! A row of the readiness table, and the words that are made from its cause.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::record::{CheckResult, ServiceState};
use crate::signal::{CheckName, Role};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Requirement {
    pub name: Subject,
    pub result: CheckResult,
    /// Why it failed, or is unknown. A row that has one holds the robot.
    pub cause: Option<Obstacle>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Service,
    Profile,
    Recording,
    Devices,
    Generator,
    Thrust,
    Depth,
    Temperature,
    Speed,
    Feed,
    Oil,
    Air,
    Vibration,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Obstacle {
    Stopping,
    Displaced,
    NoProfile,
    NotRecording,
    LinksLost { devices: Vec<String> },
    LosingData { source: String },
    NeverReported { channel: Role, check: CheckName },
    Silent { channel: Role },
    Blank { channel: Role },
    Frozen { channel: Role },
    Saturated { channel: Role },
    TooSlow { channel: Role },
    Fault { channel: Role },
    TurnedOff { channel: Role },
}

impl Subject {
    /// Otherwise the service knows it for itself.
    pub fn is_measured(self) -> bool {
        !matches!(self, Self::Service | Self::Profile | Self::Recording)
    }
}

impl Obstacle {
    pub fn result(&self) -> CheckResult {
        use Obstacle::*;
        match self {
            Stopping | Displaced | NoProfile | NotRecording | Fault { .. } | TurnedOff { .. } => {
                CheckResult::Fail
            }
            LinksLost { .. }
            | LosingData { .. }
            | NeverReported { .. }
            | Silent { .. }
            | Blank { .. }
            | Frozen { .. }
            | Saturated { .. }
            | TooSlow { .. } => CheckResult::Unknown,
        }
    }

    pub fn remedy(&self) -> String {
        match self {
            Self::Stopping => "start it again".to_owned(),
            Self::Displaced => "stop this service, and give its cell another `name`".to_owned(),
            Self::NoProfile => {
                "run `drillscope profile apply NAME`, or set `profile` in the cell file".to_owned()
            }
            Self::NotRecording => "make room on the disk, or mend it".to_owned(),
            Self::LinksLost { .. } => "check power and cable; the link gives the cause".to_owned(),
            Self::LosingData { .. } => "see the link's last error".to_owned(),
            Self::NeverReported { check, .. } if check.can_be_waived() => {
                format!("connect it, or waive `{check}` in the profile")
            }
            Self::NeverReported { .. } => "connect it; no hole is ok without it".to_owned(),
            Self::Silent { .. } | Self::Blank { .. } | Self::Frozen { .. } => {
                "check the sensor and its cable".to_owned()
            }
            Self::Saturated { .. } => "choose a higher range, or check the sensor".to_owned(),
            Self::TooSlow { .. } => "have it sent more often".to_owned(),
            Self::Fault { .. } => "read the fault on the device, and reset it".to_owned(),
            Self::TurnedOff { channel } => format!("run `drillscope release {channel}`"),
        }
    }

    /// In one line, or nothing for none.
    pub fn listed<'a>(all: impl Iterator<Item = &'a Self>) -> Option<String> {
        all.map(Self::to_string).reduce(|list, next| format!("{list}; {next}"))
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stopping => ServiceState::Stopping.fmt(f),
            Self::Displaced => ServiceState::Displaced.fmt(f),
            Self::NoProfile => write!(f, "no profile is chosen"),
            Self::NotRecording => write!(f, "the disk is full or failing, so recording is paused"),
            Self::LinksLost { devices } => write!(f, "no data from {}", devices.join(", ")),
            Self::LosingData { source } => write!(f, "{source} keeps losing data"),
            Self::NeverReported { channel, .. } => write!(f, "no device has sent {channel}"),
            Self::Silent { channel } => write!(f, "{channel} is silent"),
            Self::Blank { channel } => write!(f, "{channel} is blank, Bad or an error code"),
            Self::Frozen { channel } => write!(f, "{channel} is frozen"),
            Self::Saturated { channel } => write!(f, "{channel} is at the top of its range"),
            Self::TooSlow { channel } => write!(f, "{channel} comes too seldom to show a peak"),
            Self::Fault { channel: Role::MqlFault } => write!(f, "the MQL unit reports a fault"),
            Self::Fault { .. } => write!(f, "the generator reports a fault"),
            Self::TurnedOff { channel } => write!(f, "{channel} is set to 0 by hand"),
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
