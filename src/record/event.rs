//! Whatever happened in a session that is not a sample.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Advice, Alarm, Command, Disposition, Hole, ToolHistory, UnexplainedLoad};
use crate::signal::{Setpoint, Tag, Timestamp, counted};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub time: Timestamp,
    #[serde(flatten)]
    pub kind: EventKind,
    /// It happened before this session or excerpt began, and is repeated because it still holds.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub carried_over: bool,
}

/// The `user` of what the service does by itself.
pub const SERVICE: &str = "service";

pub fn is_person(user: &str) -> bool {
    ![SERVICE, "schedule", "guard", "import"].contains(&user)
}

/// Names one exact text of a profile, which its name does not: that survives an edit.
pub fn revision(profile_text: &str) -> String {
    format!("{:08x}", crc32fast::hash(profile_text.as_bytes()))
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
        /// The job is not known, so nothing is expected of the profile's recipe, thrust or stack.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        stand_in: bool,
        /// Each value that differs from the profile before, as `settings.feed 80.0 → 60.0`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        changes: Vec<String>,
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
        /// Who entered it, if it is not the robot's word.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        user: Option<String>,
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
    /// The monitor's finding, which a replay shows as it was recorded.
    Hole(Box<Hole>),
    /// The monitor's finding, which a replay shows as it was recorded.
    Alarm(Alarm),
    /// The monitor's finding, whenever it changes.
    Advice(Advice),
    /// An operator has lifted the advice to hold, or to change the tool.
    HoldCleared {
        user: String,
    },
    /// The robot's name for the next hole.
    HoleId {
        id: String,
    },
    /// What other sessions hold of the tool that has just been put in.
    ToolHistory(Box<ToolHistory>),
    Disposition(Disposition),
    /// The data is a live cell's, whose robot is being advised.
    Service {
        state: ServiceState,
    },
    /// The data from here on is no longer simulated.
    Measured,
    /// The monitor's finding, once the load is known to be no hole.
    Contact(UnexplainedLoad),
}

impl EventKind {
    /// Every `kind`, as it is stored.
    pub const NAMES: [&str; 25] = [
        "profile",
        "hold",
        "command",
        "acknowledge",
        "shelve",
        "control",
        "link",
        "gap",
        "clock",
        "disk",
        "simulated",
        "part",
        "tool",
        "note",
        "bookmark",
        "hole",
        "alarm",
        "advice",
        "hold_cleared",
        "hole_id",
        "tool_history",
        "disposition",
        "service",
        "measured",
        "contact",
    ];

    /// One of [`Self::NAMES`]. It is not quick.
    pub fn name(&self) -> &'static str {
        let stored = serde_json::json!(self);
        Self::NAMES.into_iter().find(|name| stored["kind"] == *name).unwrap_or_default()
    }

    pub fn tagged(tag: Tag, id: String) -> Self {
        match tag {
            Tag::Part => Self::Part { id, user: None },
            Tag::Tool => Self::Tool { id },
            Tag::HoleId => Self::HoleId { id },
        }
    }

    pub fn at(self, time: Timestamp) -> Event {
        Event { time, kind: self, carried_over: false }
    }

    pub fn as_hole(&self) -> Option<&Hole> {
        match self {
            Self::Hole(hole) => Some(hole),
            _ => None,
        }
    }

    pub fn is_finding(&self) -> bool {
        matches!(self, Self::Hole(_) | Self::Alarm(_) | Self::Advice(_) | Self::Contact(_))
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ServiceState {
    Advising,
    /// An older service has the cell's topics, so this one only records.
    Displaced,
    Stopping,
}

impl fmt::Display for ServiceState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Advising => "the service is advising the robot",
            Self::Displaced => "another service has this cell's name, so this one sends nothing",
            Self::Stopping => "the service is stopping",
        })
    }
}

impl LinkState {
    pub fn is_lost(self) -> bool {
        matches!(self, Self::Silent | Self::Down)
    }
}

impl fmt::Display for LinkState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// One line for a log, a list or a report.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.carried_over {
            true => write!(f, "carried over: {}", self.as_state()),
            false => self.kind.fmt(f),
        }
    }
}

impl Event {
    /// Worded as what holds, and not as what somebody did.
    pub fn as_state(&self) -> String {
        match &self.kind {
            EventKind::Profile { name, text, timing, stand_in: false, .. } => {
                format!("profile {name}, revision {}{}", revision(text), timing.suffix())
            }
            EventKind::Tool { id } => format!("tool {id}"),
            EventKind::Shelve { alarm, seconds, user } => {
                format!("{alarm} stays shelved by {user} for {seconds:.0} s")
            }
            kind => kind.to_string(),
        }
    }
}

impl Timing {
    fn suffix(self) -> &'static str {
        match self {
            Self::Now => "",
            Self::NextHole => ", from the next hole",
        }
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Profile { stand_in: true, .. } => write!(f, "no profile is chosen"),
            Self::Profile { name, text, timing, user, changes, .. } => {
                let (revision, when) = (revision(text), timing.suffix());
                write!(f, "{user} applied profile {name}, revision {revision}{when}")?;
                if changes.is_empty() { Ok(()) } else { write!(f, ": {}", changes.join(", ")) }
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
            Self::Measured => write!(f, "the data is no longer simulated"),
            Self::Service { state } => state.fmt(f),
            Self::Part { id, user: None } => write!(f, "part {id}"),
            Self::Part { id, user: Some(user) } => write!(f, "part {id}, entered by {user}"),
            Self::Tool { id } => write!(f, "tool changed to {id}"),
            Self::HoleId { id } => write!(f, "at hole {id}"),
            Self::ToolHistory(history) => {
                write!(f, "the tool has {} behind it", counted(history.holes as usize, "hole"))
            }
            Self::Disposition(it) => write!(f, "hole {} {it}, at {}", it.hole, it.decided),
            Self::Note { text, user } => write!(f, "note by {user}: {text}"),
            Self::Bookmark { user } => write!(f, "bookmark by {user}"),
            Self::Advice(advice) => write!(f, "advice: {advice}"),
            Self::HoldCleared { user } => write!(f, "{user} cleared the hold"),
            Self::Contact(load) => load.fmt(f),
            Self::Hole(hole) => write!(f, "hole {}: {}", hole.number, hole.verdict),
            Self::Alarm(alarm) => {
                alarm.hole.map_or(Ok(()), |hole| write!(f, "hole {hole} "))?;
                write!(f, "alarm {} {}: {}", alarm.name, alarm.state, alarm.message)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_is_named() {
        let refusal =
            serde_json::from_str::<EventKind>(r#"{"kind": "?"}"#).unwrap_err().to_string();
        assert!(
            refusal.contains(&format!("of `{}` at", EventKind::NAMES.join("`, `"))),
            "{refusal}"
        );
    }
}
