//! The main page: the hole being drilled.

use ratatui::prelude::*;

use crate::monitor::SLOT_S;
use crate::signal::Timestamp;
use crate::tui::effect::{Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::panels::window::Window;
use crate::tui::panels::{
    events, holes, links, material, separation, setpoints, temperature, thermal, thrust,
};
use crate::tui::scene::{Feed, Scene};

const ZOOMS: std::ops::RangeInclusive<i32> = -6..=5;
/// The cursor crosses the chart in this many steps.
const CURSOR_STEPS: f64 = 60.0;

#[derive(Default)]
pub struct Watch {
    /// What the charts show instead of the present. Alarms and set-points never freeze.
    frozen: Option<Feed>,
    zoom: i32,
    cursor: Option<Timestamp>,
}

impl Watch {
    pub fn has_cursor(&self) -> bool {
        self.cursor.is_some()
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    pub fn follow(&mut self) {
        (self.frozen, self.cursor) = (None, None);
    }

    pub fn act(&mut self, action: Action, feed: &Feed) -> Handled {
        match action {
            Action::Freeze if self.is_frozen() => self.follow(),
            Action::Freeze => self.frozen = Some(feed.clone()),
            Action::Zoom(by) => self.zoom = (self.zoom + by).clamp(*ZOOMS.start(), *ZOOMS.end()),
            Action::ShowCursor if self.has_cursor() => self.follow(),
            Action::ShowCursor => self.move_cursor(0, feed),
            Action::Right(steps) => self.move_cursor(steps, feed),
            _ => *self = Self::default(),
        }
        nothing()
    }

    fn move_cursor(&mut self, steps: i32, feed: &Feed) {
        let Feed { view, profile } = self.frozen.get_or_insert_with(|| feed.clone());
        let window = Window::new(view, profile, self.zoom, self.cursor);
        let step_s = ((window.x.max - window.x.min) / CURSOR_STEPS).max(SLOT_S);
        let from = self.cursor.or_else(|| Some(window.points(view).last()?.1.time));
        let ends = view.trace.front().zip(view.trace.back());
        self.cursor = from.zip(ends).map(|(from, (first, last))| {
            from.plus_secs(f64::from(steps) * step_s).max(first.time).min(last.time)
        });
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
        let is_tall = area.height >= 32;
        let heights = [
            Constraint::Fill(1),
            match area.height {
                ..26 => 7,
                26..40 => 9,
                _ => area.height / 4,
            }
            .into(),
            if is_tall { 8 } else { 0 }.into(),
        ];
        let [charts, middle, bottom] = area.layout(&Layout::vertical(heights));
        let [left, right] = charts.layout(&Layout::horizontal([Constraint::Fill(1); 2]));
        let charted =
            self.frozen.as_ref().map_or(scene, |frozen| frozen.scene(scene.service, scene.look));
        let window = Window::new(charted.view, charted.profile, self.zoom, self.cursor);
        thrust::draw(buffer, left, charted, &window);
        temperature::draw(buffer, right, charted, &window);

        let widths = match area.width {
            ..100 => [24.into(), 28.into(), Constraint::Fill(1), 15.into()],
            100..120 => [26.into(), 28.into(), Constraint::Fill(1), 24.into()],
            _ => [
                Constraint::Fill(28),
                Constraint::Fill(38),
                Constraint::Fill(23),
                Constraint::Fill(31),
            ],
        };
        let [first, second, mut image, last] = middle.layout(&Layout::horizontal(widths));
        separation::draw(buffer, first, scene);
        setpoints::draw(buffer, second, scene);
        holes::draw(buffer, last, scene);
        let [health, mut log] = bottom.layout(&Layout::horizontal([
            if scene.service.is_some() { 46 } else { 0 }.into(),
            Constraint::Fill(1),
        ]));
        // The map takes the image's place unless there is room for both.
        if scene.profile.process.identifies_material() {
            let map = if is_tall {
                let [rest, map] = log.layout(&Layout::horizontal([Constraint::Fill(1), 34.into()]));
                log = rest;
                map
            } else {
                std::mem::take(&mut image)
            };
            material::draw(buffer, map, charted);
        }
        thermal::draw(buffer, image, charted);
        if let Some(service) = scene.service {
            links::draw(buffer, health, &service.links, None);
        }
        events::draw(buffer, log, scene);
    }
}
