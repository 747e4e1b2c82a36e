//! Control charts of individual peaks, with the Western Electric rules and a run of six.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::fit::mean;
use crate::record::{Entry, Job};

/// The mean range of two normal values, in standard deviations.
const D2: f64 = 1.128;
const FEWEST_HOLES: usize = 8;
/// The normal quantile for one-sided 95 % confidence.
const Z_95: f64 = 1.645;

/// The holes that were drilled under one exact profile.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Revision {
    pub profile: String,
    pub profile_revision: Option<String>,
    pub holes: usize,
    pub thrust: Option<Chart>,
    pub temperature: Option<Chart>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Chart {
    /// How many the figures rest on.
    pub holes: usize,
    pub mean: f64,
    /// From the mean moving range, so that a drift does not widen the control limits.
    pub sigma: f64,
    pub lower_control: f64,
    pub upper_control: f64,
    /// The profile's, against which capability is one-sided.
    pub limit: Option<f64>,
    pub cpk: Option<f64>,
    /// With 95 % confidence, by Bissell's approximation.
    pub cpk_at_least: Option<f64>,
    /// As `cpk`, from the overall standard deviation.
    pub ppk: Option<f64>,
    pub signals: Vec<Signal>,
    #[serde(skip)]
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Signal {
    /// The place on the chart, from 1, of the point that completes the pattern.
    pub point: usize,
    pub hole: u32,
    pub rule: Rule,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Rule {
    BeyondLimits,
    TwoOfThree,
    FourOfFive,
    EightOnOneSide,
    SixInATrend,
}

impl Rule {
    const ALL: [Self; 5] = [
        Self::BeyondLimits,
        Self::TwoOfThree,
        Self::FourOfFive,
        Self::EightOnOneSide,
        Self::SixInATrend,
    ];

    /// Whether the last of `scores`, in standard deviations, completes the pattern upwards or down.
    fn is_met(self, scores: &[f64]) -> bool {
        let last = |count: usize| &scores[scores.len().saturating_sub(count)..];
        [1.0, -1.0].into_iter().any(|side: f64| {
            let beyond =
                |sigmas: f64, of: usize| last(of).iter().filter(|it| side * **it > sigmas).count();
            let most = |sigmas, count, of| beyond(sigmas, 1) == 1 && beyond(sigmas, of) >= count;
            match self {
                Self::BeyondLimits => most(3.0, 1, 1),
                Self::TwoOfThree => most(2.0, 2, 3),
                Self::FourOfFive => most(1.0, 4, 5),
                Self::EightOnOneSide => most(0.0, 8, 8),
                Self::SixInATrend => {
                    scores.len() >= 6 && last(6).is_sorted_by(|a, b| side * a < side * b)
                }
            }
        })
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BeyondLimits => "beyond 3σ",
            Self::TwoOfThree => "2 of 3 beyond 2σ",
            Self::FourOfFive => "4 of 5 beyond 1σ",
            Self::EightOnOneSide => "8 on one side",
            Self::SixInATrend => "6 rising or falling",
        })
    }
}

/// Takes holes one at a time, and keeps only their peaks.
#[derive(Default)]
pub struct Gathering {
    /// In the order of their first holes.
    revisions: Vec<Gathered>,
    places: HashMap<(String, Option<String>), usize>,
    /// That of the last hole.
    place: usize,
}

struct Gathered {
    /// Of the last hole.
    job: Arc<Job>,
    holes: usize,
    /// Each hole's number and value, for thrust and for temperature.
    peaks: [(Vec<u32>, Vec<f64>); 2],
}

impl Gathering {
    pub fn add(&mut self, hole: &Entry) {
        let job = &hole.job;
        let is_its = |it: &Gathered| {
            (&it.job.profile, &it.job.profile_revision) == (&job.profile, &job.profile_revision)
        };
        if !self.revisions.get(self.place).is_some_and(is_its) {
            let (key, next) =
                ((job.profile.clone(), job.profile_revision.clone()), self.revisions.len());
            self.place = *self.places.entry(key).or_insert(next);
            let begun = || Gathered { job: Arc::clone(job), holes: 0, peaks: Default::default() };
            self.revisions.resize_with(next.max(self.place + 1), begun);
        }
        let own = &mut self.revisions[self.place];
        (own.job, own.holes) = (Arc::clone(job), own.holes + 1);
        for ((numbers, values), peak) in
            own.peaks.iter_mut().zip([hole.peaks.thrust_n, hole.peaks.temperature_c])
        {
            numbers.extend(peak.map(|_| hole.number));
            values.extend(peak);
        }
    }

    pub fn revisions(self) -> impl Iterator<Item = Revision> {
        self.revisions.into_iter().map(|Gathered { job, holes, peaks: [thrust, temperature] }| {
            Revision {
                profile: job.profile.clone(),
                profile_revision: job.profile_revision.clone(),
                holes,
                thrust: Chart::of(thrust, job.limits.thrust_n),
                temperature: Chart::of(temperature, job.limits.temperature_c),
            }
        })
    }
}

/// In the order of their first holes.
pub fn revisions<'a>(holes: impl IntoIterator<Item = &'a Entry>) -> Vec<Revision> {
    let mut gathering = Gathering::default();
    holes.into_iter().for_each(|hole| gathering.add(hole));
    gathering.revisions().collect()
}

impl Revision {
    pub const TOO_FEW: &str = "too few measured holes; a chart needs 8 that differ";

    pub fn title(&self) -> String {
        let revision = self.profile_revision.as_deref().unwrap_or("not recorded");
        format!("{}, revision {revision}", self.profile)
    }

    /// Each with its quantity and unit.
    pub fn charts(&self) -> [(&'static str, &'static str, Option<&Chart>); 2] {
        [("thrust", "N", self.thrust.as_ref()), ("temperature", "°C", self.temperature.as_ref())]
    }
}

impl Chart {
    pub fn of((holes, values): (Vec<u32>, Vec<f64>), limit: Option<f64>) -> Option<Self> {
        let (count, centre) = (values.len() as f64, mean(values.iter().copied()));
        let sigma = mean(values.windows(2).map(|pair| (pair[1] - pair[0]).abs())) / D2;
        if values.len() < FEWEST_HOLES || sigma <= 0.0 {
            return None;
        }
        let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
        let index = |sigma: f64| limit.map(|limit| (limit - centre) / (3.0 * sigma));
        let error = |cpk: f64| (1.0 / (9.0 * count) + cpk * cpk / (2.0 * (count - 1.0))).sqrt();
        let scores: Vec<f64> = values.iter().map(|value| (value - centre) / sigma).collect();
        let signal = |(point, hole): (usize, u32)| {
            let rule = Rule::ALL.into_iter().find(|rule| rule.is_met(&scores[..point]))?;
            Some(Signal { point, hole, rule })
        };
        Some(Self {
            holes: values.len(),
            mean: centre,
            sigma,
            lower_control: centre - 3.0 * sigma,
            upper_control: centre + 3.0 * sigma,
            limit,
            cpk: index(sigma),
            cpk_at_least: index(sigma).map(|cpk| cpk - Z_95 * error(cpk)),
            ppk: index((squares / (count - 1.0)).sqrt()),
            signals: (1..).zip(holes).filter_map(signal).collect(),
            values,
        })
    }

    pub fn capability(&self) -> String {
        match (self.cpk, self.cpk_at_least, self.ppk) {
            (Some(_), ..) if !self.signals.is_empty() => {
                format!("out of control, so no capability is given; {} holes", self.holes)
            }
            (Some(cpk), Some(least), Some(ppk)) => {
                format!("Cpk {cpk:.2} (at least {least:.2}), Ppk {ppk:.2}, on {} holes", self.holes)
            }
            _ => format!("no limit, so no Cpk; {} holes", self.holes),
        }
    }

    pub fn stability(&self) -> String {
        match self.signals.last() {
            None => "in control".to_owned(),
            Some(Signal { hole, rule, .. }) => {
                format!("signals: {}, the last at hole {hole} ({rule})", self.signals.len())
            }
        }
    }
}
