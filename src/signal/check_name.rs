//! The requirements on a hole, by the names that profiles and records use.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckName {
    Temperature,
    Thrust,
    LayerThrust,
    Delamination,
    SurfaceThrust,
    Clamp,
    Depth,
    Countersink,
    Thickness,
    Tool,
    Chatter,
    Oil,
    Air,
    Vibration,
    Generator,
    Separation,
    Speed,
    Feed,
    Reference,
    Model,
    Seen,
}

impl CheckName {
    /// Of the check's value and limit.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Temperature => "°C",
            Self::Thrust
            | Self::Delamination
            | Self::LayerThrust
            | Self::SurfaceThrust
            | Self::Clamp
            | Self::Chatter
            | Self::Tool => "N",
            Self::Depth | Self::Countersink | Self::Thickness => "mm",
            Self::Oil => "ml/min",
            Self::Air => "MPa",
            Self::Vibration => "µm",
            Self::Speed => "r/min",
            Self::Feed => "mm/min",
            Self::Generator | Self::Separation | Self::Reference | Self::Model | Self::Seen => "",
        }
    }

    pub fn can_be_waived(self) -> bool {
        !matches!(self, Self::Temperature | Self::Thrust | Self::Seen)
    }

    /// Whether a failure says nothing of the same hole drilled with other settings.
    pub fn follows_settings(self) -> bool {
        use CheckName::*;
        matches!(
            self,
            Temperature | Thrust | LayerThrust | Delamination | Separation | Speed | Feed
        )
    }
}

impl fmt::Display for CheckName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
