//! The main page: the hole being drilled, or the last one.

use ratatui::prelude::*;

use crate::monitor::SLOT_S;
use crate::signal::Timestamp;
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{Action, Dashboard, Effect, Feed, Handled, Jobs, Targets, nothing};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::time_axis::TimeAxis;
use crate::tui::views::panels::{
    events, headline, holes, material, phase, readiness, separation, setpoints, temperature,
    thermal, thrust, trend,
};
use crate::tui::views::scene::Scene;

const ZOOMS: std::ops::RangeInclusive<i32> = -6..=5;
/// The cursor crosses the chart in this many steps.
const CURSOR_STEPS: f64 = 60.0;
/// From this size there is a third row of panels.
const ROOMY: Size = Size::new(120, 32);

const CHARTS: [Binding; 3] = [
    keys::ZOOM,
    key("c", &[Action::ShowCursor], "cursor", "show or hide the cursor"),
    key("Esc", &[Action::Reset], "", "back to the usual view"),
];
const SEEK: Binding =
    key("← →", &[Action::Skip(-1.0), Action::Skip(1.0)], "seek", "a second {back|on}");
const SEEK_FAR: Binding =
    key("↓ ↑", &[Action::Skip(-10.0), Action::Skip(10.0)], "", "ten seconds {back|on}");

#[derive(Default)]
pub struct Watch {
    /// What the charts show instead of the present. Alarms and set-points never freeze.
    frozen: Option<Feed>,
    zoom: i32,
    cursor: Option<Timestamp>,
    leaps: u64,
}

impl Watch {
    fn thaw(&mut self) {
        (self.frozen, self.cursor) = (None, None);
    }

    /// `steps` from `from`, or from the latest point in sight.
    fn move_cursor(&mut self, from: Option<Timestamp>, steps: i32, feed: &Feed) {
        let Feed { view, profile } = self.frozen.get_or_insert_with(|| feed.clone());
        let axis = TimeAxis::new(view, profile, self.zoom, self.cursor);
        let step_s = ((axis.x.max - axis.x.min) / CURSOR_STEPS).max(SLOT_S);
        let from = from.or_else(|| Some(axis.points(view).last()?.1.time));
        let ends = view.trace.front().zip(view.trace.back());
        self.cursor = from.zip(ends).map(|(from, (first, last))| {
            from.plus_secs(f64::from(steps) * step_s).max(first.time).min(last.time)
        });
    }
}

impl Page for Watch {
    fn keys(&self, dashboard: &Dashboard) -> Vec<Binding> {
        let moving: &[Binding] = match (dashboard.is_live(), self.cursor) {
            (true, None) => &[keys::FREEZE],
            (true, Some(_)) => &[keys::CURSOR, keys::CURSOR_FAR, keys::FREEZE],
            (false, None) => &[SEEK, SEEK_FAR],
            (false, Some(_)) => &[keys::CURSOR, keys::CURSOR_FAR, SEEK_FAR],
        };
        [moving, &CHARTS].concat()
    }

    fn terms(&self) -> Vec<Term> {
        let charts = [headline::TERMS, thrust::TERMS, temperature::TERMS, events::TERMS].concat();
        let below = [setpoints::TERMS, separation::TERMS, thermal::TERMS, material::TERMS].concat();
        [phase::TERMS, readiness::TERMS, holes::VERDICTS, &charts, &below, trend::TERMS].concat()
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let feed = dashboard.feed();
        match action {
            Action::Freeze if self.is_frozen() => self.thaw(),
            Action::Freeze => self.frozen = Some(feed.clone()),
            Action::Zoom(by) => self.zoom = (self.zoom + by).clamp(*ZOOMS.start(), *ZOOMS.end()),
            Action::ShowCursor if self.cursor.is_some() => self.thaw(),
            Action::ShowCursor => self.move_cursor(None, 0, feed),
            Action::Right(steps) => self.move_cursor(self.cursor, steps, feed),
            Action::PointAt(time) => {
                self.move_cursor(Some(time), 0, feed);
                // The click may only have been meant to raise the window.
                return Effect::say("The charts stand still at the cursor; Esc lets them run")
                    .alone();
            }
            Action::Reset => *self = Self { leaps: self.leaps, ..Self::default() },
            _ => {}
        }
        nothing()
    }

    fn tick(&mut self, dashboard: &Dashboard, _: &mut Jobs) -> bool {
        if std::mem::replace(&mut self.leaps, dashboard.leaps) != dashboard.leaps {
            self.thaw();
        }
        false
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let scene = Scene::of(dashboard);
        let charted = self.frozen.as_ref().map_or(scene, |Feed { view, profile }| Scene {
            view,
            profile,
            ..scene
        });
        let is_roomy = area.width >= ROOMY.width && area.height >= ROOMY.height;
        let row = if area.height < 26 { 7 } else { (area.height / 4).max(9) };
        let unready = readiness::lines(&scene.view.state, area.width, usize::from(area.height / 6));
        let (told, last_row) = (unready.len() as u16, row * u16::from(is_roomy));
        let heights = [1.into(), told.into(), Constraint::Fill(1), row.into(), last_row.into()];
        let [top, why, charts, middle, bottom] = area.layout(&Layout::vertical(heights));
        phase::draw(buffer, top, scene);
        Text::from(unready).render(why, buffer);
        let [left, right] = charts.layout(&Layout::horizontal([Constraint::Fill(1); 2]));
        let axis = TimeAxis::new(charted.view, charted.profile, self.zoom, self.cursor);
        thrust::draw(buffer, left, charted, &axis, targets);
        temperature::draw(buffer, right, charted, &axis, targets);
        if is_roomy {
            roomy(buffer, [middle, bottom], scene, charted);
        } else {
            compact(buffer, middle, scene, charted);
        }
    }

    fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }
}

fn compact(buffer: &mut Buffer, area: Rect, scene: Scene<'_>, charted: Scene<'_>) {
    let (first, second) = if area.width < 110 { (32, 20) } else { (44, 26) };
    let widths = [first.into(), second.into(), Constraint::Fill(13), Constraint::Fill(15)];
    let [supplies, lifting, image, peaks] = area.layout(&Layout::horizontal(widths));
    setpoints::draw(buffer, supplies, scene);
    separation::draw(buffer, lifting, scene);
    if scene.profile.process.identifies_material() {
        material::draw(buffer, image, charted);
    } else {
        thermal::draw(buffer, image, charted);
    }
    trend::bars(buffer, peaks, &Vec::from_iter(&scene.view.holes));
}

fn roomy(buffer: &mut Buffer, [middle, bottom]: [Rect; 2], scene: Scene<'_>, charted: Scene<'_>) {
    let image_width = (middle.height * 5 / 2).min(middle.width / 6);
    let widths = [44.into(), 26.into(), image_width.into(), Constraint::Fill(1)];
    let [supplies, lifting, image, rest] = middle.layout(&Layout::horizontal(widths));
    setpoints::draw(buffer, supplies, scene);
    separation::draw(buffer, lifting, scene);
    thermal::draw(buffer, image, charted);
    if scene.profile.process.identifies_material() {
        material::draw(buffer, rest, charted);
    } else {
        events::draw(buffer, rest, scene);
    }
    let widths = [Constraint::Fill(2), Constraint::Fill(2), Constraint::Fill(5)];
    let [thrust, temperature, list] = bottom.layout(&Layout::horizontal(widths));
    let done = Vec::from_iter(&scene.view.holes);
    trend::chart(buffer, thrust, &trend::THRUST, &done);
    trend::chart(buffer, temperature, &trend::TEMPERATURE, &done);
    holes::draw(buffer, list, scene);
}
