//! The latest holes, newest first.

use ratatui::prelude::*;

use super::temperature;
use crate::record::Hole;
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

pub const VERDICTS: &[Term] = &[
    ("HOT, OVERLOAD", "Temperature or thrust passed its limit"),
    ("SUSPECT", "Within the limits, but the process was at fault"),
    ("unverified", "Nothing was seen to be wrong, but data was missing"),
];

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let title = if scene.cut_name() == "hole" { "Holes" } else { "Passes" };
    let inner = drawing::frame(buffer, area, title, "");
    let holes: Vec<&Hole> = scene.view.holes.iter().rev().take(inner.height.into()).collect();
    if holes.is_empty() {
        return drawing::placeholder(buffer, inner, "none yet");
    }
    let columns = [("no.", -5), ("verdict", 11), ("N", -5), ("°C", -4), ("why", 0)];
    list::draw(buffer, inner, &columns, (&holes, None), |hole| {
        let heat = temperature::style(hole.peak_temperature_c, &scene.profile.limits).not_bold();
        vec![
            hole.number.to_string().into(),
            theme::verdict(hole.verdict),
            format::force(hole.peak_thrust_n).into(),
            Span::styled(format::fixed(hole.peak_temperature_c, 0), heat),
            theme::muted(hole.why()),
        ]
    });
}
