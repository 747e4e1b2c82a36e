//! The hole finder's cases, which are data in `tests/cycles`.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde::Deserialize;

use super::*;
use crate::record::{Alarm, Doubt, UnexplainedLoad};
use crate::signal::Phase;

const TIME_TOLERANCE_S: f64 = 0.15;
const NOISE_N: f64 = 0.2;

/// Pairs of seconds and a value.
pub type Corners = Vec<(f64, f64)>;

#[derive(Deserialize)]
struct File {
    case: Vec<Case>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Case {
    name: String,
    /// Tables over those of the default profile. Without it, the job is not known.
    pub profile: Option<String>,
    /// Joined by straight lines, as depth is. The last ends the recording.
    pub thrust_n: Corners,
    pub depth_mm: Corners,
    /// Each code stands until the next.
    pub cycle_phase: Corners,
    /// The standard deviation of each sample, if it is not the usual.
    pub noise_n: Option<f64>,
    /// Each as it comes, if they are asked for.
    phases: Vec<Phase>,
    holes: Vec<Expected>,
    /// The loads that are listed as no hole.
    contacts: Vec<Expected>,
    /// When `thrust_over` is first raised, if it is.
    thrust_over_s: Option<f64>,
}

/// A time or a force that is left out may be any.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    start_s: f64,
    end_s: Option<f64>,
    peak_n: Option<f64>,
    pecks: Option<u32>,
    /// Those about its start, its end and its witnesses.
    #[serde(default)]
    doubts: Vec<String>,
}

pub struct Played {
    pub events: Vec<Event>,
    phases: Vec<Phase>,
}

pub fn on_lines(corners: &[(f64, f64)], time_s: f64) -> Option<f64> {
    let pair = corners.windows(2).find(|pair| (pair[0].0..pair[1].0).contains(&time_s))?;
    let [(from_s, from), (to_s, to)] = [pair[0], pair[1]];
    Some(from + (to - from) * (time_s - from_s) / (to_s - from_s))
}

impl Case {
    /// `gain` multiplies thrust and its noise.
    pub fn play(&self, rate_hz: f64, gain: f64) -> Played {
        let mut monitor = match &self.profile {
            Some(tables) => monitor(tables),
            None => Monitor::new(Arc::new(Profile::built_in(DEFAULT).unwrap().standing_in())),
        };
        let mut noise = Xoshiro256PlusPlus::seed_from_u64(rate_hz as u64);
        let mut played = Played { events: Vec::new(), phases: Vec::new() };
        let samples = (self.thrust_n.last().unwrap().0 * rate_hz) as usize;
        let times_s = Vec::from_iter((0..samples).map(|index| index as f64 / rate_hz));
        for times_s in times_s.chunks((rate_hz / 50.0) as usize) {
            let mut blocks = [Role::Thrust, Role::Depth, Role::CyclePhase].map(Block::new);
            for &time_s in times_s {
                let noise_n =
                    self.noise_n.unwrap_or(NOISE_N) * noise.sample::<f64, _>(StandardNormal);
                let values = [
                    on_lines(&self.thrust_n, time_s).map(|thrust_n| gain * (thrust_n + noise_n)),
                    on_lines(&self.depth_mm, time_s),
                    self.cycle_phase.iter().rfind(|it| it.0 <= time_s).map(|it| it.1),
                ];
                for (block, value) in blocks.iter_mut().zip(values) {
                    block.push(Timestamp::from_secs(time_s), value.unwrap_or(f64::NAN));
                }
            }
            let at = Timestamp::from_secs(times_s[times_s.len() - 1]);
            let output = monitor.step(&Batch { blocks: blocks.into(), ..Batch::at(at) });
            played.events.extend(output.events);
            played
                .phases
                .extend(output.trace.first().map(|_| monitor.stages.follower.place().phase));
        }
        played.events.extend(monitor.finish().events);
        played.phases.dedup();
        played
    }

    fn is_met_by(&self, played: &Played) -> bool {
        let (holes, contacts) = (holes(&played.events), contacts(&played.events));
        let noise_n = self.noise_n.unwrap_or(NOISE_N);
        let is_alarmed = match (thrust_overs(&played.events).next(), self.thrust_over_s) {
            (Some(raised), Some(due_s)) => is_near(raised, due_s),
            (raised, due_s) => raised.is_none() && due_s.is_none(),
        };
        is_alarmed
            && contacts.len() == self.contacts.len()
            && (self.contacts.iter().zip(contacts))
                .all(|(expected, load)| expected.is_met_by(load.span, Some(load.peak_n), noise_n))
            && (self.phases.is_empty() || self.phases == played.phases)
            && holes.len() == self.holes.len()
            && self.holes.iter().zip(&holes).all(|(expected, hole)| {
                expected.is_met_by(hole.span, hole.peak_thrust_n, noise_n)
                    && expected.pecks.unwrap_or(1) == hole.pecks
                    && expected.doubts == doubts_of_course(hole)
            })
    }
}

impl Expected {
    fn is_met_by(&self, span: Span, peak_n: Option<f64>, noise_n: f64) -> bool {
        let is_as_high = |due_n: f64| {
            peak_n.is_some_and(|peak_n| (peak_n - due_n).abs() < 0.01 * due_n + 5.0 * noise_n)
        };
        is_near(span.start, self.start_s)
            && self.end_s.is_none_or(|end_s| is_near(span.end, end_s))
            && self.peak_n.is_none_or(is_as_high)
    }
}

fn is_near(time: Timestamp, due_s: f64) -> bool {
    (time.as_secs() - due_s).abs() < TIME_TOLERANCE_S
}

pub fn contacts(events: &[Event]) -> Vec<UnexplainedLoad> {
    let load = |event: &Event| match event.kind {
        EventKind::Contact(load) => Some(load),
        _ => None,
    };
    events.iter().filter_map(load).collect()
}

pub fn raised(events: &[Event]) -> impl Iterator<Item = &Alarm> {
    events.iter().filter_map(|event| match &event.kind {
        EventKind::Alarm(alarm) if alarm.state == AlarmState::Active => Some(alarm),
        _ => None,
    })
}

pub fn thrust_overs(events: &[Event]) -> impl Iterator<Item = Timestamp> {
    raised(events).filter(|alarm| alarm.cause == AlarmKind::ThrustOver).map(|alarm| alarm.raised)
}

fn doubts_of_course(hole: &Hole) -> Vec<&'static str> {
    let name = |doubt: &Doubt| match doubt {
        Doubt::StartUnseen => Some("start_unseen"),
        Doubt::EndUnseen => Some("end_unseen"),
        Doubt::DepthStoodStill => Some("depth_stood_still"),
        Doubt::RobotDisagrees => Some("robot_disagrees"),
        _ => None,
    };
    hole.doubts.iter().flatten().filter_map(name).collect()
}

pub fn account(events: &[Event]) -> Vec<String> {
    let line = |it: &Hole| {
        let (Span { start, end }, doubts) = (it.span, doubts_of_course(it));
        let [start_s, end_s] = [start, end].map(Timestamp::as_secs);
        format!(
            "{start_s:.2} to {end_s:.2} s, {:.1?} N, {} pecks, {doubts:?}",
            it.peak_thrust_n, it.pecks
        )
    };
    let contact = |load: UnexplainedLoad| format!("from {}, {load}", load.span.start);
    let alarms = thrust_overs(events).map(|raised| format!("thrust_over at {raised}"));
    let contacts = contacts(events).into_iter().map(contact);
    holes(events).iter().map(line).chain(contacts).chain(alarms).collect()
}

fn check(text: &str) {
    let cases = toml::from_str::<File>(text).unwrap().case;
    let wrong =
        itertools::iproduct!(&cases, [100.0, 250.0, 1000.0]).filter_map(|(case, rate_hz)| {
            let played = case.play(rate_hz, 1.0);
            let found = (account(&played.events), &played.phases);
            (!case.is_met_by(&played)).then(|| format!("{}, at {rate_hz} Hz: {found:?}", case.name))
        });
    assert_eq!(wrong.collect::<Vec<_>>().join("\n"), "");
}

#[test]
fn by_thrust() {
    check(include_str!("../../../tests/cycles/thrust.toml"));
}

#[test]
fn by_depth() {
    check(include_str!("../../../tests/cycles/depth.toml"));
}

#[test]
fn by_the_robots_signal() {
    check(include_str!("../../../tests/cycles/robot.toml"));
}
