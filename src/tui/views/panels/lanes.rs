//! Any channels, one above another on one time axis.

use ratatui::prelude::*;

use super::events;
use crate::record::Event;
use crate::signal::{Channel, Extent, Role, Timestamp, scale};
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, theme};
use crate::tui::views::page::Term;

pub const TERMS: &[Term] = &[
    ("●", "Pinned: it stays plotted while another is selected"),
    ("not zeroed", "As the sensor gave it, with the tool's weight in it"),
    ("derived", "Worked out from another quantity, as amplitude is from a voltage"),
];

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

/// `value` follows the channel's name in the title. Returns where the curve is.
pub fn draw<'a>(
    buffer: &mut Buffer,
    area: Rect,
    (lane, value): (&Lane, Span<'_>),
    axis: &Axis,
    events: impl IntoIterator<Item = &'a Event>,
) -> Rect {
    let channel = &lane.channel;
    let title = Line::from_iter([
        format!("{} ", channel.name).into(),
        value,
        format!(" {}", channel.unit).into(),
    ]);
    let note = match channel.role {
        _ if channel.derived => "derived",
        Some(Role::Thrust | Role::ForceX | Role::ForceY | Role::Torque) => "not zeroed",
        _ => "",
    };
    let inner = drawing::frame(buffer, area, title, theme::muted(note));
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
    plot.area()
}

/// Equal rows of `area`.
pub fn rows(area: Rect, count: usize) -> Vec<Rect> {
    area.layout_vec(&Layout::vertical(vec![Constraint::Fill(1); count]))
}
