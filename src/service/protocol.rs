//! What the service and its clients say to each other over the Unix socket.

use std::collections::BTreeMap;
use std::time::Duration;

use nix::time::ClockId;
use serde::{Deserialize, Serialize};

pub use crate::config::library::ProfileEntry;
use crate::link::{LinkStatus, TrafficLine};
use crate::monitor::View;
use crate::record::{Command, DiskState, Head, Timing};
use crate::signal::Setpoint;
use crate::store::{Answer, Query};

/// Client and service must have the same, but an upgrade leaves the old service running.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A request as it travels. It may wait in the socket while the service is held up.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Issued {
    pub request: Request,
    pub at: Uptime,
}

/// By the one clock that all of a host's processes share and that nobody can set.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Uptime(Duration);

impl Uptime {
    pub fn now() -> Self {
        Self(ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from))
    }

    pub fn age_s(self) -> f64 {
        Self::now().0.saturating_sub(self.0).as_secs_f64()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Request {
    /// Opens a connection. Without it, or from another version, only [`Request::Stop`] is taken.
    Hello {
        version: String,
    },
    /// Answered by one [`Update`] that holds the present state alone.
    Status,
    /// Answered by a stream of [`Update`]s; the connection takes no further request.
    Watch,
    Traffic {
        link: String,
    },
    /// Control belongs to this connection until it closes or is taken over. A request that needs
    /// control takes it if nobody holds it.
    TakeControl {
        take_over: bool,
    },
    ReleaseControl,
    /// Holds the value against the schedule. Answered once the outcome is known.
    Set {
        setpoint: Setpoint,
        value: f64,
    },
    /// Hands a set-point back to the schedule.
    Release {
        setpoint: Setpoint,
    },
    ApplyProfile {
        text: String,
        timing: Timing,
    },
    /// Drops a profile that waits for the next hole, or else goes back to the one before.
    RevertProfile,
    Profiles,
    SaveProfile {
        name: String,
        text: String,
    },
    Acknowledge {
        alarm: Option<String>,
    },
    Shelve {
        alarm: String,
        seconds: f64,
    },
    /// Lifts the advice to hold, or to change the tool.
    ClearHold,
    Part {
        id: String,
    },
    Tool {
        id: String,
    },
    /// Ends the session being recorded and starts the next.
    NewSession,
    Store(Query),
    /// Answered once all is on the disk, or with what is not.
    Stop,
}

impl Request {
    /// Whether a device may be commanded because of it.
    pub fn drives_devices(&self) -> bool {
        matches!(
            self,
            Self::Set { .. }
                | Self::Release { .. }
                | Self::ApplyProfile { .. }
                | Self::RevertProfile
                | Self::ClearHold
        )
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Reply {
    Hello {
        version: String,
    },
    Done,
    /// The cause and the remedy.
    Refused(String),
    Update(Box<Update>),
    Traffic(Vec<TrafficLine>),
    Command(Command),
    Profiles(Vec<ProfileEntry>),
    Store(Answer),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Update {
    /// The view replaces the client's, rather than adding to it.
    pub whole: bool,
    pub view: View,
    pub service: ServiceStatus,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ServiceStatus {
    pub cell: String,
    pub pid: u32,
    pub session: String,
    pub recorded_s: f64,
    pub journal: Option<Head>,
    pub disk: DiskState,
    pub links: Vec<LinkStatus>,
    /// Samples that arrived and were not recorded.
    pub dropped: u64,
    pub allow_control: bool,
    /// Of the last hole of this run.
    pub last_verdict: Option<crate::record::Verdict>,
    pub controller: Option<Controller>,
    /// Only those that the cell can command.
    pub setpoints: BTreeMap<Setpoint, SetpointStatus>,
    /// The TOML of the profile that a revert would drop, or else go back to.
    pub revertible: Option<String>,
    /// What was taken over from the run before, in words.
    pub resumed: Vec<String>,
    /// What the broker will not take from us, and why.
    pub unpublished: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Controller {
    pub user: String,
    /// Tells two dashboards of one user apart.
    pub pid: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SetpointStatus {
    pub min: f64,
    pub max: f64,
    /// The most that one command may change it.
    pub max_step: f64,
    pub read_back: Option<f64>,
    pub last_command: Option<Command>,
}
