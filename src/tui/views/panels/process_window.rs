//! Which pairs of two settings are safe, with the error bands counted against them.

use ratatui::prelude::*;

use crate::analysis::{Breach, Judged, Window};
use crate::signal::{Extent, Settings};
use crate::tui::drawing::plot::Plot;
use crate::tui::drawing::{self, format, theme};

const SAFE: (&str, Style) = ("▓", theme::GOOD);
const UNPROVEN: (&str, Style) = ("░", theme::GOOD);

fn breached(breach: Breach) -> (&'static str, Style) {
    match breach {
        Breach::Temperature => ("×", Style::new().fg(theme::RED)),
        Breach::Thrust | Breach::Delamination => ("/", theme::CAUTION.not_bold()),
        Breach::Separation => ("·", theme::MUTED),
    }
}

fn sign(point: &Judged) -> Span<'static> {
    let safe = if point.prediction.extrapolated { UNPROVEN } else { SAFE };
    let (sign, style) = point.breaches.first().map_or(safe, |breach| breached(*breach));
    Span::styled(sign, style)
}

pub fn draw(buffer: &mut Buffer, area: Rect, window: &Window, present: Settings) {
    let [(across, x), (up, y)] =
        window.axes.map(|(role, [min, max])| (role, Extent { min, max: max.max(min + 1e-3) }));
    let title =
        format!("{} against {}", format::Dial::of(up).label, format::Dial::of(across).label);
    let inner = drawing::frame(buffer, area, title, theme::muted(up.unit()));
    let [legend, map] = inner.layout(&Layout::vertical([2.into(), Constraint::Fill(1)]));
    let key = |((sign, style), meaning): ((&'static str, Style), &str)| {
        [Span::styled(sign, style), theme::muted(format!(" {meaning}  "))]
    };
    let safe = [(SAFE, "safe"), (UNPROVEN, "extrapolated"), (("●", theme::STRONG), "tried")];
    let broken = [
        (Breach::Temperature, "hot"),
        (Breach::Thrust, "overload"),
        (Breach::Separation, "no separation"),
    ];
    let rows = [safe, broken.map(|(breach, meaning)| (breached(breach), meaning))];
    Text::from_iter(rows.map(|row| Line::from_iter(row.into_iter().flat_map(key))))
        .render(drawing::padded(legend), buffer);

    let nearest = |value: f64, range: Extent, count: usize| {
        ((value - range.min) / (range.max - range.min) * count.saturating_sub(1) as f64).round()
            as usize
    };
    let mut plot = Plot::new(buffer, map, x, across.unit(), y);
    plot.fill(|at_x, at_y| {
        let row = window.rows.iter().nth_back(nearest(at_y, y, window.rows.len()));
        row.and_then(|row| row.get(nearest(at_x, x, row.len()))).map_or_else(Span::default, sign)
    });
    if let Some((at_x, at_y)) = present.get(across).zip(present.get(up)) {
        plot.point(at_x, at_y, "●".bold().reversed());
    }
}
