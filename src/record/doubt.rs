//! Why a check's evidence is missing, or cannot be believed.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::signal::Role;

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Doubt {
    Unmeasured {
        what: String,
    },
    /// `source` is a channel's role or a device.
    Gap {
        source: String,
    },
    Frozen {
        channel: Role,
    },
    Clipped {
        channel: Role,
    },
    ErrorCode {
        channel: Role,
    },
    TooSlow {
        channel: Role,
    },
    DeviceSilent,
    ImagerSaturated,
    TemperatureUnchanged,
    StillHeating,
    Untared,
    ApproachUnseen,
    ClampUnseen,
    StartUnseen,
    EndUnseen,
    DepthStoodStill,
    RobotDisagrees,
    SeparationUntold,
    NoProfile,
}

impl Doubt {
    pub fn gap(source: impl ToString) -> Self {
        Self::Gap { source: source.to_string() }
    }

    pub fn is_gap(&self) -> bool {
        matches!(self, Self::Gap { .. } | Self::DeviceSilent)
    }

    /// Whether the true peak may have gone unseen, or have been beyond the imager.
    pub fn hides_peak_temperature(&self) -> bool {
        use Doubt::*;
        match self {
            Gap { source } => source == Role::Temperature.name(),
            Frozen { channel }
            | Clipped { channel }
            | ErrorCode { channel }
            | TooSlow { channel } => *channel == Role::Temperature,
            other => matches!(other, ImagerSaturated | TemperatureUnchanged | StillHeating),
        }
    }

    /// For holes that 0.1.0 stored, with their reasons in these words alone. It knows those that
    /// anything is decided by.
    pub(super) fn of_stored_reason(reason: &str) -> Option<Self> {
        let channel = Role::Temperature;
        Some(match reason {
            _ if let Some(source) = reason.strip_suffix(" has a gap") => Self::gap(source),
            "a device was silent" => Self::DeviceSilent,
            "the imager was saturated" => Self::ImagerSaturated,
            "temperature never changed" => Self::TemperatureUnchanged,
            "temperature was still rising when the hole ended" => Self::StillHeating,
            "temperature was frozen" => Self::Frozen { channel },
            "temperature was clipped at the top of its range" => Self::Clipped { channel },
            "temperature gave an error code" => Self::ErrorCode { channel },
            "temperature was read too seldom to have seen the peak" => Self::TooSlow { channel },
            _ => return None,
        })
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unmeasured { what } => write!(f, "{what} was not measured"),
            Self::Gap { source } => write!(f, "{source} has a gap"),
            Self::Frozen { channel } => write!(f, "{channel} was frozen"),
            Self::Clipped { channel } => write!(f, "{channel} was clipped at the top of its range"),
            Self::ErrorCode { channel } => write!(f, "{channel} gave an error code"),
            Self::TooSlow { channel } => {
                write!(f, "{channel} was read too seldom to have seen the peak")
            }
            Self::DeviceSilent => write!(f, "a device was silent"),
            Self::ImagerSaturated => write!(f, "the imager was saturated"),
            Self::TemperatureUnchanged => write!(f, "temperature never changed"),
            Self::StillHeating => write!(f, "temperature was still rising when the hole ended"),
            Self::Untared => write!(f, "thrust could not be tared"),
            Self::ApproachUnseen => write!(f, "thrust above the surface was not seen"),
            Self::ClampUnseen => write!(f, "the foot was not seen to clamp"),
            Self::StartUnseen => write!(f, "the start of the hole was not seen"),
            Self::EndUnseen => write!(f, "the recording ends within this hole"),
            Self::DepthStoodStill => write!(f, "depth stood still while the tool was cutting"),
            Self::RobotDisagrees => {
                write!(f, "the robot's cycle signal disagrees with the sensors")
            }
            Self::SeparationUntold => write!(f, "separation could not be told"),
            Self::NoProfile => write!(f, "no profile was chosen"),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::record::Hole;
    use crate::signal::{Settings, Span};

    #[test]
    fn a_hole_that_was_stored_with_words_alone_keeps_its_gap_and_its_doubtful_peak() {
        let settings = Settings {
            speed: 3000.0,
            feed: 80.0,
            amplitude: 6.0,
            frequency: 25e3,
            mql_flow: 1.5,
            mql_pressure: 0.8,
        };
        let stored = |reason: &str| {
            let mut hole = Hole::plain(Span::default(), settings);
            (hole.reasons, hole.peak_temperature_c) = (vec![reason.to_owned()], Some(120.0));
            let mut json = serde_json::json!(hole);
            json.as_object_mut().unwrap().remove("doubts").unwrap();
            let hole: Hole = serde_json::from_value(json).unwrap();
            [hole.has_gap(), hole.peak_temperature_is_doubtful()]
        };
        assert_eq!(stored("mql has a gap"), [true, false]);
        assert_eq!(stored("temperature has a gap"), [true, true]);
        assert_eq!(stored("the imager was saturated"), [false, true]);
        assert_eq!(stored("no separation"), [false, false]);
    }
}
