//! Whatever happened in a session that is not a sample.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Alarm, Command, Hole};
use crate::signal::{Setpoint, Timestamp};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub time: Timestamp,
    #[serde(flatten)]
    pub kind: EventKind,
}

/// `user` is always a Unix user's name, or `service` for the service's own doing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum EventKind {
    /// A profile was applied; `text` is the whole of its TOML.
    Profile {
        name: String,
        text: String,
        timing: Timing,
        user: String,
    },
    /// A manual value now holds against the schedule, or with `None` was released.
    Hold {
        setpoint: Setpoint,
        value: Option<f64>,
        user: String,
    },
    /// Recorded once when sent, and again with its outcome.
    Command(Command),
    /// Of one alarm by its name, or of all.
    Acknowledge {
        alarm: Option<String>,
        user: String,
    },
    /// Zero seconds ends the shelving.
    Shelve {
        alarm: String,
        seconds: f64,
        user: String,
    },
    Control {
        holder: Option<String>,
    },
    Link {
        device: String,
        state: LinkState,
        detail: String,
    },
    /// Data was lost or set aside; `samples` counts it where that is known.
    Gap {
        source: String,
        cause: String,
        samples: Option<u64>,
    },
    /// A device's clock, or the `host`'s, jumped.
    Clock {
        source: String,
        step_s: f64,
    },
    Disk {
        state: DiskState,
        free_mib: u64,
    },
    /// The data from here on comes from the simulator.
    Simulated,
    Part {
        id: String,
    },
    Tool {
        id: String,
    },
    Note {
        text: String,
        user: String,
    },
    Bookmark {
        user: String,
    },
    /// The monitor's finding, which a replay recomputes.
    Hole(Box<Hole>),
    /// The monitor's finding, which a replay recomputes.
    Alarm(Alarm),
}

impl EventKind {
    pub fn at(self, time: Timestamp) -> Event {
        Event { time, kind: self }
    }

    pub fn as_hole(&self) -> Option<&Hole> {
        match self {
            Self::Hole(hole) => Some(hole),
            _ => None,
        }
    }

    pub fn is_finding(&self) -> bool {
        matches!(self, Self::Hole(_) | Self::Alarm(_))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    Now,
    NextHole,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LinkState {
    /// Not heard from yet.
    Connecting,
    Up,
    /// Connected, but its data has stopped.
    Silent,
    Down,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DiskState {
    #[default]
    Ok,
    /// Still recording.
    Low,
    /// Not recording.
    Full,
}

impl fmt::Display for LinkState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// One line for a log, a list or a report.
impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Profile { name, timing: Timing::Now, user, .. } => {
                write!(f, "{user} applied profile {name}")
            }
            Self::Profile { name, user, .. } => {
                write!(f, "{user} applied profile {name} from the next hole")
            }
            Self::Hold { setpoint, value: Some(value), user } => {
                write!(f, "{user} holds {setpoint} at {value} {}", setpoint.role().unit())
            }
            Self::Hold { setpoint, user, .. } => write!(f, "{user} released {setpoint}"),
            Self::Command(command) => command.fmt(f),
            Self::Acknowledge { alarm, user } => {
                write!(f, "{user} acknowledged {}", alarm.as_deref().unwrap_or("all alarms"))
            }
            Self::Shelve { alarm, seconds, user } => {
                write!(f, "{user} shelved {alarm} for {seconds:.0} s")
            }
            Self::Control { holder: Some(user) } => write!(f, "{user} took control"),
            Self::Control { holder: None } => write!(f, "control lapsed"),
            Self::Link { device, state, detail } if detail.is_empty() => {
                write!(f, "{device} is {state}")
            }
            Self::Link { device, state, detail } => write!(f, "{device} is {state}: {detail}"),
            Self::Gap { source, cause, samples: Some(samples) } => {
                write!(f, "gap of {samples} samples in {source}: {cause}")
            }
            Self::Gap { source, cause, .. } => write!(f, "gap in {source}: {cause}"),
            Self::Clock { source, step_s } => write!(f, "{source}'s clock jumped {step_s:+.3} s"),
            Self::Disk { state, free_mib } => {
                let recording = if *state == DiskState::Full { "stopped" } else { "running" };
                write!(f, "{free_mib} MiB free on the disk; recording is {recording}")
            }
            Self::Simulated => write!(f, "the data is simulated"),
            Self::Part { id } => write!(f, "part {id}"),
            Self::Tool { id } => write!(f, "tool changed to {id}"),
            Self::Note { text, user } => write!(f, "note by {user}: {text}"),
            Self::Bookmark { user } => write!(f, "bookmark by {user}"),
            Self::Hole(hole) => write!(f, "hole {}: {}", hole.number, hole.verdict),
            Self::Alarm(alarm) => {
                alarm.hole.map_or(Ok(()), |hole| write!(f, "hole {hole} "))?;
                write!(f, "alarm {} {}: {}", alarm.name, alarm.state, alarm.message)
            }
        }
    }
}
