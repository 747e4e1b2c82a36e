//! Every requirement on a cell, with the rule that judges it.

use super::{Obstacle, Requirement, Subject};
use crate::config::profile::Profile;
use crate::monitor::checks::{Need, longest_spacing_s, needs};
use crate::monitor::signals::{Doubt, Evidence, Signals};
use crate::record::{CheckResult, ServiceState};
use crate::signal::{CheckName, Role, Settings};

pub struct Situation<'a> {
    pub service: ServiceState,
    pub is_recording: bool,
    pub lost_links: &'a [String],
    pub profile: &'a Profile,
    pub signals: &'a Signals,
    /// The channel that stands for thrust.
    pub force: Role,
    /// The most that the checks will ask of each supply, and what its device will be told.
    pub due: Settings,
    pub planned: Settings,
}

/// Whether the requirement applies, if nothing is in its way.
type Finding = Result<bool, Obstacle>;

/// `loser` is a source that keeps losing data.
pub fn table(situation: &Situation<'_>, loser: Option<&String>) -> [Requirement; 13] {
    let judge = Judge { situation, needs: needs(situation.profile, &situation.due).collect() };
    let rows = [
        (Subject::Service, judge.service()),
        (Subject::Profile, unless(situation.profile.stand_in, Obstacle::NoProfile)),
        (Subject::Recording, unless(!situation.is_recording, Obstacle::NotRecording)),
        (Subject::Devices, judge.devices(loser)),
        (Subject::Generator, judge.fault(Role::GeneratorFault, CheckName::Generator)),
        (Subject::Thrust, judge.channel(Role::Thrust)),
        (Subject::Depth, judge.channel(Role::Depth)),
        (Subject::Temperature, both(judge.channel(Role::Temperature), judge.imager())),
        (Subject::Speed, judge.channel(Role::Speed)),
        (Subject::Feed, judge.channel(Role::Feed)),
        (
            Subject::Oil,
            both(judge.fault(Role::MqlFault, CheckName::Oil), judge.supply(Role::MqlFlow)),
        ),
        (Subject::Air, judge.supply(Role::MqlPressure)),
        (Subject::Vibration, both(judge.supply(Role::Amplitude), judge.channel(Role::Frequency))),
    ];
    rows.map(|(name, finding)| {
        let result = match &finding {
            Ok(true) => CheckResult::Pass,
            Ok(false) => CheckResult::NotApplicable,
            Err(obstacle) => obstacle.result(),
        };
        Requirement { name, result, cause: finding.err() }
    })
}

fn unless(is_in_the_way: bool, obstacle: Obstacle) -> Finding {
    if is_in_the_way { Err(obstacle) } else { Ok(true) }
}

fn both(first: Finding, second: Finding) -> Finding {
    Ok(first? | second?)
}

struct Judge<'a> {
    situation: &'a Situation<'a>,
    needs: Vec<Need>,
}

impl Judge<'_> {
    fn source_of(&self, role: Role) -> Role {
        if role == Role::Thrust { self.situation.force } else { role }
    }

    fn evidence(&self, role: Role) -> Evidence<f64> {
        self.situation.signals.believed(self.source_of(role))
    }

    fn service(&self) -> Finding {
        match self.situation.service {
            ServiceState::Advising => Ok(true),
            ServiceState::Displaced => Err(Obstacle::Displaced),
            ServiceState::Stopping => Err(Obstacle::Stopping),
        }
    }

    fn devices(&self, loser: Option<&String>) -> Finding {
        match (self.situation.lost_links, loser) {
            ([], None) => Ok(true),
            ([], Some(source)) => Err(Obstacle::LosingData { source: source.clone() }),
            (devices, _) => Err(Obstacle::LinksLost { devices: devices.to_vec() }),
        }
    }

    /// A fault ends when the device says so, not when it stops saying anything.
    fn fault(&self, channel: Role, check: CheckName) -> Finding {
        let Situation { signals, profile, .. } = self.situation;
        let is_waived = profile.limits.waive.contains(&check);
        match signals.latest(channel) {
            Evidence::Seen(fault) => unless(fault != 0.0, Obstacle::Fault { channel }),
            Evidence::Doubted(doubt, _)
                if signals.last_value(channel) != Some(0.0) && !is_waived =>
            {
                Err(doubted(channel, doubt))
            }
            Evidence::Doubted(..) | Evidence::Absent => Ok(false),
        }
    }

    fn imager(&self) -> Finding {
        match self.evidence(Role::ImagerSaturated).seen().is_some_and(|flag| flag != 0.0) {
            true => Err(Obstacle::Saturated { channel: Role::Temperature }),
            false => Ok(false),
        }
    }

    /// Between holes a supply may rightly be off, so only what it will be told counts.
    fn supply(&self, channel: Role) -> Finding {
        let Situation { due, planned, profile, .. } = self.situation;
        let is_due = due.get(channel) > Some(0.0) && !profile.stand_in;
        match is_due && planned.get(channel) == Some(0.0) {
            true => Err(Obstacle::TurnedOff { channel }),
            false => self.channel(channel),
        }
    }

    /// One that has ever reported must be believed, as `seen` asks, whatever is waived.
    fn channel(&self, channel: Role) -> Finding {
        let Situation { profile, signals, .. } = self.situation;
        let is_unmet = |need: &&Need| {
            need.any_of[0] == channel && need.any_of.iter().all(|it| self.evidence(*it).is_absent())
        };
        match self.evidence(channel) {
            Evidence::Absent => self.needs.iter().find(is_unmet).map_or(Ok(false), |need| {
                Err(Obstacle::NeverReported { channel, check: need.check })
            }),
            Evidence::Doubted(doubt, _) => Err(doubted(channel, doubt)),
            Evidence::Seen(_) => unless(
                signals.spacing_s(self.source_of(channel)) > longest_spacing_s(profile, channel),
                Obstacle::TooSlow { channel },
            ),
        }
    }
}

fn doubted(channel: Role, doubt: Doubt) -> Obstacle {
    match doubt {
        Doubt::Stale => Obstacle::Silent { channel },
        Doubt::Code => Obstacle::Blank { channel },
        Doubt::Frozen => Obstacle::Frozen { channel },
        Doubt::Clipped => Obstacle::Saturated { channel },
    }
}
