//! Any channels, one above another on one time axis, and the list to pick them from.

use ratatui::prelude::*;

use super::events;
use crate::record::Event;
use crate::signal::{Channel, Extent, Role, Timestamp};
use crate::tui::draw::plot::{Pen, Plot};
use crate::tui::draw::{self, list, scale, theme};
use crate::tui::keys::Action;

const MOST_PINNED: usize = 3;

/// The channel under the selection is plotted, and so are those that were pinned.
#[derive(Default)]
pub struct Picker {
    selected: Option<String>,
    /// `None` until the user has a say.
    pinned: Option<Vec<String>>,
}

impl Picker {
    pub fn act(&mut self, action: Action, channels: &[&Channel]) {
        let index = self.index(channels);
        if let Action::Down(rows) = action {
            let next = channels.get(list::moved(index, rows, channels.len()));
            self.selected = next.map(|channel| channel.name.clone());
        } else if let Some(channel) = channels.get(index) {
            let mut pinned = self.pinned(channels);
            if pinned.extract_if(.., |name| *name == channel.name).count() == 0 {
                pinned.push(channel.name.clone());
            }
            self.pinned = Some(pinned.split_off(pinned.len().saturating_sub(MOST_PINNED)));
        }
    }

    pub fn selected<'a>(&self, channels: &[&'a Channel]) -> Option<&'a Channel> {
        channels.get(self.index(channels)).copied()
    }

    pub fn plotted(&self, channels: &[&Channel]) -> Vec<Channel> {
        let (pinned, selected) = (self.pinned(channels), self.selected(channels));
        let is_plotted =
            |channel: &&Channel| pinned.contains(&channel.name) || Some(*channel) == selected;
        channels.iter().copied().filter(is_plotted).cloned().collect()
    }

    /// Draws the list at the left of `area`, and returns the rest.
    pub fn draw(
        &self,
        buffer: &mut Buffer,
        area: Rect,
        channels: &[&Channel],
        value: impl Fn(&Channel) -> Span<'static>,
    ) -> Rect {
        let has_values = area.width >= 110;
        let longest =
            channels.iter().map(|channel| channel.name.chars().count()).fold(10, usize::max);
        let width = longest.min(21) as u16 + if has_values { 15 } else { 6 };
        let [left, rest] = area.layout(&Layout::horizontal([width.into(), Constraint::Fill(1)]));
        let inner = draw::frame(buffer, left, "Channels", "");
        let columns = [("", 1), ("", 0), ("", -8)];
        let columns = &columns[..2 + usize::from(has_values)];
        let pinned = self.pinned(channels);
        list::draw(buffer, inner, columns, (channels, Some(self.index(channels))), |channel| {
            let pin = if pinned.contains(&channel.name) { "●" } else { "" };
            vec![Span::styled(pin, theme::ACCENT), channel.name.as_str().into(), value(channel)]
        });
        rest
    }

    fn index(&self, channels: &[&Channel]) -> usize {
        channels
            .iter()
            .position(|channel| Some(&channel.name) == self.selected.as_ref())
            .unwrap_or(0)
    }

    fn pinned(&self, channels: &[&Channel]) -> Vec<String> {
        let usual =
            channels.iter().filter(|it| matches!(it.role, Some(Role::Thrust | Role::Temperature)));
        self.pinned.clone().unwrap_or_else(|| usual.map(|channel| channel.name.clone()).collect())
    }
}

/// Those with a role first, in the roles' order.
pub fn in_order<'a>(channels: impl Iterator<Item = &'a Channel>) -> Vec<&'a Channel> {
    let mut channels: Vec<_> = channels.collect();
    channels.sort_by_key(|channel| (channel.role.is_none(), channel.role, channel.name.clone()));
    channels
}

pub struct Lane {
    pub channel: Channel,
    /// Against seconds from the origin.
    pub points: Vec<(f64, Extent)>,
    /// How far apart the points are when none is missing.
    pub step_s: f64,
}

pub struct Axis {
    pub origin: Timestamp,
    pub x: Extent,
    pub cursor: Option<f64>,
}

/// `value` follows the channel's name in the title.
pub fn draw<'a>(
    buffer: &mut Buffer,
    area: Rect,
    (lane, value): (&Lane, Span<'_>),
    axis: &Axis,
    events: impl IntoIterator<Item = &'a Event>,
) {
    let channel = &lane.channel;
    let title = Line::from_iter([
        format!("{} ", channel.name).into(),
        value,
        format!(" {}", channel.unit).into(),
    ]);
    let note = match channel.role {
        _ if channel.derived => "derived",
        Some(Role::Thrust | Role::ForceX | Role::ForceY | Role::Torque) => "not tared",
        _ => "",
    };
    let inner = draw::frame(buffer, area, title, theme::muted(note));
    let in_sight = lane.points.iter().filter(|(x, _)| (axis.x.min..=axis.x.max).contains(x));
    let y = scale::around(in_sight.map(|(_, extent)| *extent));
    let mut plot = Plot::new(buffer, inner, axis.x, "s", y);
    plot.envelope(
        Pen::MEASURED,
        channel.stale_after_s.max(2.0 * lane.step_s),
        lane.points.iter().copied(),
    );
    events::mark(&mut plot, events, axis.origin);
    if let Some(cursor) = axis.cursor {
        plot.rule(cursor, theme::STRONG);
    }
}

/// Equal rows of `area`.
pub fn rows(area: Rect, count: usize) -> Vec<Rect> {
    area.layout_vec(&Layout::vertical(vec![Constraint::Fill(1); count]))
}
