//! The top of a chart's panel: its value in the title and in large figures, and a legend.

use ratatui::prelude::*;

use super::window::Window;
use crate::signal::Role;
use crate::tui::draw::{self, digits, format, theme};
use crate::tui::scene::Scene;

pub struct Headline<'a> {
    pub title: &'a str,
    pub role: Role,
    /// `None` where there is no value.
    pub figure: Option<Span<'a>>,
    pub note: Line<'a>,
    pub legend: Vec<Line<'a>>,
}

impl Headline<'_> {
    /// Returns the room for the chart.
    pub fn draw(self, buffer: &mut Buffer, area: Rect, scene: Scene<'_>, window: &Window) -> Rect {
        let unit = self.role.unit();
        let reading = scene.view.state.reading(self.role);
        let stale = reading.filter(|reading| reading.stale && window.cursor.is_none());
        let (status, figure) = match (stale, self.figure) {
            (None, Some(figure)) => {
                (Span::styled(format!("{} {unit}", figure.content), figure.style), figure)
            }
            (Some(reading), _) => {
                let status = format!("STALE {}", format::age(reading.age_s));
                (Span::styled(status, theme::CAUTION), theme::muted("--"))
            }
            (None, None) if reading.is_some() => (theme::muted("no data"), theme::muted("--")),
            (None, None) => (theme::muted("not measured"), theme::muted("--")),
        };
        let title = Line::from_iter([format!("{} ", self.title).into(), status]);
        let inner = draw::frame(buffer, area, title, self.note);
        let [beside, chart] = digits::draw(buffer, inner, figure, unit, scene.look);
        // Beside a long figure, the words matter more than the strokes.
        let mut legend = Text::from(self.legend);
        if legend.width() > beside.width.into() {
            legend.iter_mut().for_each(|line| drop(line.spans.drain(..1)));
        }
        legend.render(beside, buffer);
        chart
    }
}
