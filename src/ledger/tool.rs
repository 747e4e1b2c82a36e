//! A tool's life: what it has cut, and the holes that it has left.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::group_by;
use crate::fit::life::Trend;
use crate::record::{Entry, HolesLeft, LifeLimit, Peaks, ToolHistory, ToolLimits};
use crate::signal::median;

/// Of a tool's holes, this many are kept for its trend.
const RECENT_HOLES: usize = 120;
pub const EARLIER_TOOLS: usize = 10;
/// Settings within this share of each other count as the same.
const SAME_SETTING: f32 = 0.05;
/// A tool may fall this share short of the shortest life before it, or outlast the longest by it.
const LIFE_MARGIN: f64 = 0.2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tool {
    pub history: ToolHistory,
    /// Its limits are those in force for this hole.
    pub last: Entry,
}

/// Each tool of `holes`, which are oldest first. The holes that name no tool count as one.
pub fn tools<'a>(holes: impl IntoIterator<Item = &'a Entry>) -> Vec<Tool> {
    let mut lives: HashMap<String, Vec<u32>> = HashMap::new();
    let of_tool = |(tool, holes): (Option<&String>, Vec<&Entry>)| {
        let mut history = ToolHistory { tool: tool.cloned(), ..ToolHistory::default() };
        holes.iter().for_each(|hole| history.add(hole));
        let last = holes[holes.len() - 1].clone();
        if let Some(kind) = last.job.tool_kind.clone().filter(|_| tool.is_some()) {
            let earlier = lives.entry(kind).or_default();
            history.earlier_lives = newest(earlier);
            earlier.extend(history.life);
        }
        Tool { history, last }
    };
    group_by(holes, |hole| Some(hole.job.tool.as_ref())).into_iter().map(of_tool).collect()
}

fn newest(lives: &[u32]) -> Vec<u32> {
    lives[lives.len().saturating_sub(EARLIER_TOOLS)..].to_vec()
}

impl ToolHistory {
    pub fn add(&mut self, hole: &Entry) {
        let Entry { peaks, job, .. } = hole;
        let is_over = |peak: Option<f64>, limit| peak.zip(limit).is_some_and(|(it, top)| it > top);
        let was_worn = |trend: Option<Trend>| trend.is_some_and(|it| it.is_wear());
        if self.life.is_none()
            && hole.shows_wear
            && (is_over(peaks.thrust_n, job.limits.thrust_n) && was_worn(self.thrust_trend())
                || is_over(peaks.temperature_c, job.limits.temperature_c)
                    && was_worn(self.temperature_trend()))
        {
            self.life = Some(self.holes);
        }
        self.holes += 1;
        for (material, depth_mm) in &hole.cut_mm {
            let cut = self.cut.entry(*material).or_default();
            (cut.holes, cut.depth_mm) = (cut.holes + 1, cut.depth_mm + depth_mm);
        }
        self.recent.extend(hole.shows_wear.then_some((self.holes, *peaks)));
        self.forget_oldest();
    }

    /// Puts what the tool did earlier before what is known of it here.
    pub fn follow(&mut self, earlier: &Self) {
        let own = std::mem::replace(self, earlier.clone());
        self.recent.extend(own.recent.iter().map(|(count, it)| (earlier.holes + count, *it)));
        self.life = earlier.life.or(own.life.map(|life| earlier.holes + life));
        self.holes += own.holes;
        for (material, more) in own.cut {
            let cut = self.cut.entry(material).or_default();
            (cut.holes, cut.depth_mm) = (cut.holes + more.holes, cut.depth_mm + more.depth_mm);
        }
        self.forget_oldest();
    }

    fn forget_oldest(&mut self) {
        self.recent.drain(..self.recent.len().saturating_sub(RECENT_HOLES));
    }

    pub fn thrust_trend(&self) -> Option<Trend> {
        // Oil flow, the last of the settings, hardly changes thrust.
        self.trend(3, |peaks| peaks.thrust_n)
    }

    /// As if every hole had begun as warm as the last.
    pub fn temperature_trend(&self) -> Option<Trend> {
        let last_c = self.recent.last()?.1.ambient_c;
        self.trend(4, |peaks| {
            let warmer_k = peaks.ambient_c.zip(last_c).map_or(0.0, |(then, now)| now - then);
            Some(peaks.temperature_c? + f64::from(warmer_k))
        })
    }

    fn trend(&self, settings: usize, peak: impl Fn(&Peaks) -> Option<f64>) -> Option<Trend> {
        let is_like = |a: &Peaks, b: &Peaks| {
            let mut pairs = a.settings.iter().zip(b.settings).take(settings);
            a.profile == b.profile
                && pairs.all(|(a, b)| (a - b).abs() <= SAME_SETTING * a.max(b) + 0.01)
        };
        let newest_first = self.recent.iter().rev();
        let points =
            newest_first.filter_map(|(count, it)| Some((it, (f64::from(*count), peak(it)?))));
        let groups = crate::fit::group(points, |a, b| is_like(a.0, b.0));
        let groups: Vec<Vec<_>> =
            groups.into_iter().map(|group| group.into_iter().map(|it| it.1).collect()).collect();
        Trend::fit(&groups, 0, self.holes.into())
    }

    /// `None` without a limit, or with too few holes to go by.
    pub fn holes_left(&self, limits: &ToolLimits) -> Option<HolesLeft> {
        let by_trend = |trend: Option<Trend>, limit: Option<f64>, by| {
            let (trend, limit) = trend.zip(limit)?;
            let low = trend.low(limit);
            let likely = trend.likely(limit).map(|likely| likely.max(low));
            Some(HolesLeft { low, likely, high: trend.high(limit).max(likely), by })
        };
        let estimates = [
            by_trend(self.thrust_trend(), limits.thrust_n, LifeLimit::Thrust),
            by_trend(self.temperature_trend(), limits.temperature_c, LifeLimit::Temperature),
            self.by_earlier_tools(),
        ];
        let soonest =
            estimates.into_iter().flatten().chain(self.by_count(limits)).reduce(|a, b| {
                let sooner = |a: Option<u32>, b: Option<u32>| a.into_iter().chain(b).min();
                let first = if b.low < a.low || b.low == a.low && b.high.is_some() { b } else { a };
                HolesLeft {
                    likely: sooner(a.likely, b.likely),
                    high: sooner(a.high, b.high),
                    ..first
                }
            })?;
        Some(if self.life.is_some() { exactly(0, soonest.by) } else { soonest })
    }

    fn by_earlier_tools(&self) -> Option<HolesLeft> {
        // Those that it has outlived say nothing of it.
        let lives = self.earlier_lives.iter().filter(|life| **life >= self.holes);
        let lives = lives.map(|life| f64::from(*life));
        let left = |life: f64| (life - f64::from(self.holes)) as u32;
        Some(HolesLeft {
            low: left(lives.clone().reduce(f64::min)? * (1.0 - LIFE_MARGIN)),
            likely: median(lives.clone()).map(left),
            high: lives.reduce(f64::max).map(|life| left(life * (1.0 + LIFE_MARGIN))),
            by: LifeLimit::EarlierTools,
        })
    }

    /// A tool without a name cannot be told from the one before it, so its count means nothing.
    fn by_count(&self, limits: &ToolLimits) -> Vec<HolesLeft> {
        let by_depth = limits.cut_mm.iter().filter_map(|(material, most_mm)| {
            let cut = self.cut.get(material).filter(|cut| cut.depth_mm > 0.0)?;
            let left = (most_mm - cut.depth_mm) * f64::from(cut.holes) / cut.depth_mm;
            Some(exactly((left + 1e-6) as u32, LifeLimit::DepthCut))
        });
        let by_holes =
            limits.holes.map(|it| exactly(it.saturating_sub(self.holes), LifeLimit::Holes));
        by_depth.chain(by_holes).filter(|_| self.tool.is_some()).collect()
    }
}

fn exactly(holes: u32, by: LifeLimit) -> HolesLeft {
    HolesLeft { low: holes, likely: Some(holes), high: Some(holes), by }
}
