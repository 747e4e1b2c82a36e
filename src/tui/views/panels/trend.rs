//! The last holes' peaks, each against the limit that it was drilled under.

use ratatui::prelude::*;

use crate::record::{Hole, Verdict};
use crate::signal::{Extent, scale};
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, format, theme};
use crate::tui::views::page::Term;

/// Shares of the limit, from `LOWEST_BAR` up to all of it.
const BARS: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
const LOWEST_BAR: f64 = 0.6;

pub const TERMS: &[Term] = &[
    (
        "Last peaks",
        "A column for each hole, the newest on the right, under the last peak/its limit. A full bar █ is the limit and ▲ is over it; grey bars have no limit",
    ),
    ("✓ H O S U", "The verdict: ok, hot, overload, suspect, unverified"),
];

pub struct Peak {
    unit: &'static str,
    value: fn(&Hole) -> Option<f64>,
    limit: fn(&Hole) -> Option<f64>,
}

pub const THRUST: Peak =
    Peak { unit: "N", value: |hole| hole.peak_thrust_n, limit: |hole| hole.thrust_limit_n };
pub const TEMPERATURE: Peak = Peak {
    unit: "°C",
    value: |hole| hole.peak_temperature_c,
    limit: |hole| Some(hole.temperature_limit_c),
};

impl Peak {
    fn is_over(&self, hole: &Hole) -> bool {
        (self.value)(hole).zip((self.limit)(hole)).is_some_and(|(value, limit)| value > limit)
    }
}

fn latest<'a>(holes: &'a [&'a Hole], count: u16) -> &'a [&'a Hole] {
    &holes[holes.len().saturating_sub(count.into())..]
}

/// Both peaks and the verdicts, a column for each hole. `holes` run from the oldest.
pub fn bars(buffer: &mut Buffer, area: Rect, holes: &[&Hole]) {
    let inner = drawing::frame(buffer, area, "Last peaks", "");
    let holes = latest(holes, inner.width);
    let Some(last) = holes.last() else { return drawing::placeholder(buffer, inner, "none yet") };
    let mut lines = Vec::new();
    for peak in [THRUST, TEMPERATURE] {
        let limit = (peak.limit)(last).map_or_else(String::new, |limit| format!("/{limit:.0}"));
        let style = if peak.is_over(last) { theme::DANGER } else { theme::PLAIN };
        let value = Span::styled(format::force((peak.value)(last)), style);
        lines.push(Line::from_iter([value, theme::muted(format!("{limit} {}", peak.unit))]));
        let highest = holes.iter().filter_map(|hole| (peak.value)(hole)).fold(0.0, f64::max);
        lines.push(holes.iter().map(|hole| bar(&peak, hole, highest)).collect());
    }
    lines.push(holes.iter().map(|hole| initial(hole.verdict)).collect());
    Text::from(lines).render(inner, buffer);
}

fn bar(peak: &Peak, hole: &Hole, highest: f64) -> Span<'static> {
    let Some(value) = (peak.value)(hole) else { return " ".into() };
    if peak.is_over(hole) {
        return Span::styled("▲", theme::DANGER);
    }
    let (full, style) = match (peak.limit)(hole) {
        Some(limit) => (limit, theme::ACCENT),
        None => (1.25 * highest, theme::MUTED),
    };
    let level = (value / full - LOWEST_BAR) / (1.0 - LOWEST_BAR) * BARS.len() as f64;
    Span::styled(BARS[(level as usize).min(BARS.len() - 1)], style)
}

fn initial(verdict: Verdict) -> Span<'static> {
    match verdict {
        Verdict::Ok => theme::muted("✓"),
        _ => Span::styled(verdict.to_string()[..1].to_uppercase(), theme::verdict_style(verdict)),
    }
}

/// One peak, by the hole's number.
pub fn chart(buffer: &mut Buffer, area: Rect, peak: &Peak, holes: &[&Hole]) {
    let limit = holes.last().and_then(|hole| (peak.limit)(hole));
    let note = limit.map_or_else(String::new, |limit| format!("limit {limit:.0}"));
    let title = format!("Peak {} by hole", peak.unit);
    let inner = drawing::frame(buffer, area, title, note.fg(Pen::LIMIT.colour));
    let holes = latest(holes, inner.width.saturating_sub(8));
    let series = |of: fn(&Hole) -> Option<f64>| -> Vec<_> {
        holes.iter().filter_map(|hole| Some((f64::from(hole.number), of(hole)?))).collect()
    };
    let (values, limits) = (series(peak.value), series(peak.limit));
    let (Some((first, _)), Some((last, _))) = (values.first(), values.last()) else {
        return drawing::placeholder(buffer, inner, "none yet");
    };
    let x = Extent { min: first - 1.0, max: (last + 1.0).max(first + 15.0) };
    // Scatter of a few percent must not look like a trend.
    let seen = values.iter().map(|(_, value)| Extent { min: 0.9 * value, max: *value });
    let y = scale::around(seen.chain(limits.iter().map(|(_, limit)| Extent::of(*limit))));
    let mut plot = Plot::new(buffer, inner, x, "", y);
    let steps = limits.iter().flat_map(|(at, limit)| [(at - 0.5, *limit), (at + 0.5, *limit)]);
    plot.line(Pen::LIMIT, 1.0, steps);
    if let Some((at, limit)) = limits.last() {
        plot.line(Pen::LIMIT, f64::MAX, [(*at, *limit), (x.max, *limit)]);
    }
    for hole in holes {
        let sign = if peak.is_over(hole) {
            Span::styled("▲", theme::DANGER)
        } else {
            Span::styled("●", theme::ACCENT)
        };
        if let Some(value) = (peak.value)(hole) {
            plot.point(hole.number.into(), value, sign);
        }
    }
}
