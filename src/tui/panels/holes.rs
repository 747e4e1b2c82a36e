//! The latest holes, newest first.

use ratatui::prelude::*;

use super::temperature;
use crate::record::Hole;
use crate::tui::draw::{self, format, list, theme};
use crate::tui::scene::Scene;

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let title = if scene.cut_name() == "hole" { "Holes" } else { "Passes" };
    let inner = draw::frame(buffer, area, title, "");
    let holes: Vec<&Hole> = scene.view.holes.iter().rev().take(inner.height.into()).collect();
    if holes.is_empty() {
        return draw::placeholder(buffer, inner, "none yet");
    }
    if inner.width < 29 {
        return Text::from_iter(holes.iter().map(|hole| brief(hole, inner.width)))
            .render(inner, buffer);
    }
    let mut columns = vec![("no.", -5), ("verdict", 10), ("N", -5), ("°C", -4)];
    columns.extend((inner.width >= 44).then_some(("why", 0)));
    list::draw(buffer, inner, &columns, (&holes, None), |hole| {
        let heat = temperature::style(hole.peak_temperature_c, &scene.profile.limits).not_bold();
        vec![
            hole.number.to_string().into(),
            theme::verdict(hole.verdict),
            format::force(hole.peak_thrust_n).into(),
            Span::styled(format::fixed(hole.peak_temperature_c, 0), heat),
            theme::muted(hole.reasons.join("; ")),
        ]
    });
}

/// Number and verdict, and the peak where there is room for it.
fn brief(hole: &Hole, width: u16) -> Line<'static> {
    let mut line =
        Line::from_iter([format!("{:>2} ", hole.number).into(), theme::verdict(hole.verdict)]);
    let peak = match hole.peak_temperature_c {
        Some(celsius) => format!("{celsius:.0}°"),
        None => format!("{} N", format::force(hole.peak_thrust_n)),
    };
    let room = usize::from(width).saturating_sub(line.width() + 1);
    if peak.chars().count() < room {
        line.push_span(theme::muted(format!("{peak:>room$}")));
    }
    line
}
