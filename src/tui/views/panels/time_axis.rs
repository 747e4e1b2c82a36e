//! The stretch of time that the thrust and temperature charts share.
//!
//! The axis is fixed and fills from the left, so that only the newest columns change.

use super::events;
use crate::config::profile::Profile;
use crate::monitor::{SLOT_S, TracePoint, View};
use crate::record::Hole;
use crate::signal::{Extent, Span, Timestamp, scale};
use crate::tui::drawing::plot::Plot;
use crate::tui::drawing::theme;
use crate::tui::state::Targets;
use crate::tui::views::scene::Scene;

/// Slots further apart than this have a gap between them.
pub const MAX_GAP_S: f64 = 1.5 * SLOT_S;
/// Before the first hole, the charts turn a page this often.
const PAGE_S: f64 = 10.0;
/// The first hole's axis is no longer than this until the hole itself is.
const LONGEST_GUESS_S: f64 = 60.0;

pub struct TimeAxis {
    /// Zero on the axis.
    pub origin: Timestamp,
    /// In seconds.
    pub x: Extent,
    /// When the hole before began.
    earlier: Option<Timestamp>,
    pub cursor: Option<TracePoint>,
}

impl TimeAxis {
    /// Each step of `zoom` halves the time shown.
    pub fn new(view: &View, profile: &Profile, zoom: i32, cursor: Option<Timestamp>) -> Self {
        let now = view.trace.back().map_or(view.state.time, |point| point.time);
        let oldest = view.trace.front().map_or(now, |point| point.time).plus_secs(-SLOT_S);
        let open = view.state.hole.as_ref().map(|hole| (hole.start, now - hole.start));
        let done = view.holes.iter().rev().map(|hole| (hole.span.start, hole.span.seconds()));
        let mut holes = open.into_iter().chain(done.filter(|(start, _)| *start >= oldest));
        let (latest, earlier) = (holes.next(), holes.next());
        let (origin, mut x) = match latest {
            Some((start, seconds)) => {
                let feed = view.state.settings.unwrap_or(profile.settings).feed.max(0.01);
                let expected_s = (60.0 * profile.process.travel_mm() / feed).min(LONGEST_GUESS_S);
                let usual_s = earlier.map_or(expected_s, |(_, seconds)| seconds);
                let length = scale::round_up(1.1 * seconds.max(usual_s).max(0.1));
                (start, Extent { min: -0.05 * length, max: length })
            }
            None => {
                let page = (now.as_secs() / PAGE_S).floor() * PAGE_S;
                (Timestamp::from_secs(page), Extent { min: 0.0, max: PAGE_S })
            }
        };
        let focus = cursor.map_or((now - origin).min(x.max), |cursor| cursor - origin);
        let is_home = zoom == 0 && (x.min..=x.max).contains(&focus);
        if !is_home {
            let quarter = (x.max - x.min) / 2_f64.powi(zoom + 2);
            let max = match cursor {
                Some(_) => ((focus / quarter).floor() + 2.5) * quarter,
                None => ((focus / quarter).floor() + 1.0) * quarter,
            };
            x = Extent { min: max - 4.0 * quarter, max };
        }
        let cursor = cursor.and_then(|time| {
            view.trace.get(view.trace.partition_point(|point| point.time < time)).copied()
        });
        Self { origin, x, earlier: earlier.filter(|_| is_home).map(|(start, _)| start), cursor }
    }

    pub fn points<'a>(&self, view: &'a View) -> impl Iterator<Item = (f64, &'a TracePoint)> {
        self.points_from(view, self.origin)
    }

    /// The hole before, laid over this one's axis.
    pub fn earlier_points<'a>(
        &self,
        view: &'a View,
    ) -> impl Iterator<Item = (f64, &'a TracePoint)> {
        let points = self.earlier.into_iter().flat_map(|start| self.points_from(view, start));
        points.take_while(|(_, point)| point.time < self.origin)
    }

    fn points_from<'a>(
        &self,
        view: &'a View,
        origin: Timestamp,
    ) -> impl Iterator<Item = (f64, &'a TracePoint)> {
        let index =
            |seconds: f64| view.trace.partition_point(|point| point.time - origin < seconds);
        let (first, end) = (index(self.x.min), index(self.x.max));
        view.trace.range(first..end.max(first)).map(move |point| (point.time - origin, point))
    }

    /// The tool's depth along the axis: as it was, and then on to the exit at the present feed.
    pub fn depths(&self, scene: Scene<'_>) -> Vec<(f64, f64)> {
        let in_hole = self.points(scene.view).filter(|(_, point)| point.hole.is_some());
        let mut deepest = (None, f64::MIN);
        // Only new ground counts: a tool on its way out, or back in after a peck, cuts nothing.
        let advancing = in_hole.filter_map(|(x, point)| {
            let here = (point.hole, point.depth_mm?);
            (here >= deepest).then(|| deepest = here).map(|()| (x, here.1))
        });
        let mut course: Vec<_> = advancing.collect();
        let state = &scene.view.state;
        if let (Some(hole), Some(settings)) = (&state.hole, state.settings) {
            let now = scene.view.trace.back().map_or(state.time, |point| point.time) - self.origin;
            let ahead = (1..).map(|slot| f64::from(slot) * self.step_s());
            let ahead = ahead.map(|s| (now + s, hole.depth_mm + s * settings.feed / 60.0));
            let travel_mm = scene.profile.process.travel_mm();
            course.extend(ahead.take_while(|(x, depth)| *x <= self.x.max && *depth <= travel_mm));
        }
        course
    }

    /// Fine enough for any width of chart.
    pub fn step_s(&self) -> f64 {
        ((self.x.max - self.x.min) / 400.0).max(SLOT_S)
    }

    /// The slot under the cursor, or else the latest one.
    pub fn shown(&self, view: &View) -> Option<TracePoint> {
        self.cursor.or(view.trace.back().copied())
    }

    /// The hole whose results stand in place of the present, unless the cursor is reading.
    pub fn held_hole<'a>(&self, scene: Scene<'a>) -> Option<&'a Hole> {
        scene.finished_hole().filter(|_| self.cursor.is_none())
    }

    /// Changes, alarms and notes along the top, and the cursor.
    pub fn annotate(&self, plot: &mut Plot<'_>, view: &View, targets: &mut Targets) {
        let [start, end] = [self.x.min, self.x.max].map(|x| self.origin.plus_secs(x));
        targets.chart(plot.area(), Span::new(start, end));
        events::mark(plot, &view.events, self.origin);
        if let Some(point) = self.cursor {
            plot.rule(point.time - self.origin, theme::STRONG);
        }
    }
}
