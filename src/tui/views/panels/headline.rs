//! The top of a chart's panel: its value in the title and in large figures, and a legend.

use ratatui::prelude::*;

use super::time_axis::TimeAxis;
use crate::monitor::Doubt;
use crate::record::{Hole, Verdict};
use crate::signal::Role;
use crate::tui::drawing::plot::Pen;
use crate::tui::drawing::{self, digits, format, theme};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

pub const TERMS: &[Term] = &[
    (
        "large figure",
        "In a hole, the value now. Between holes, the last hole's peak, in its verdict's colour",
    ),
    (
        "curves",
        "Solid blue is measured, dotted is predicted, grey is the hole before, red dashes are a limit, and green dots the band of good holes",
    ),
    (
        "STALE",
        "The device has stopped reporting. Another word in its place says why a value is not believed",
    ),
];

pub struct Headline<'a> {
    pub title: &'a str,
    pub role: Role,
    /// The value now, or under the cursor.
    pub now: Option<Span<'a>>,
    /// Of the hole being drilled, or else of the last.
    pub peak: Option<Span<'a>>,
    pub note: Line<'a>,
    /// After the line for what is measured.
    pub legend: Vec<Line<'a>>,
}

impl<'a> Headline<'a> {
    /// Between holes the large figure is the last hole's peak. Returns the room for the chart.
    pub fn draw(self, buffer: &mut Buffer, area: Rect, scene: Scene<'_>, axis: &TimeAxis) -> Rect {
        let (unit, trouble) = (self.role.unit(), self.trouble(scene, axis));
        let measured = |label: &'static str, value: Option<Span<'a>>| {
            Line::from_iter([Pen::MEASURED.sample(), label.into(), value.unwrap_or("-".into())])
        };
        let mut title = Line::from(format!("{} ", self.title));
        let (figure, lead) = match (axis.held_hole(scene), self.peak) {
            (Some(hole), Some(peak)) => {
                let style = held_style(hole, trouble.is_some());
                title.push_span(Span::styled(format!("peak {} {unit}", peak.content), style));
                let word = hole.verdict.to_string().to_uppercase();
                let verdict = Line::from_iter(["".into(), theme::badge(&word, style)]);
                (peak.style(style), vec![verdict, measured("now ", trouble.or(self.now))])
            }
            (_, peak) => {
                let now = self.now.filter(|_| trouble.is_none());
                let value =
                    now.iter().map(|it| Span::styled(format!("{} {unit}", it.content), it.style));
                title.extend(value.chain(trouble));
                (now.unwrap_or(theme::muted("--")), vec![measured("peak ", peak)])
            }
        };
        let inner = drawing::frame(buffer, area, title, self.note);
        let [beside, chart] = digits::draw(buffer, inner, figure, unit, scene.look);
        let mut legend = Text::from_iter(lead.into_iter().chain(self.legend).take(3));
        // Beside a long figure, the words matter more than the strokes.
        if legend.width() > beside.width.into() {
            legend.iter_mut().for_each(|line| drop(line.spans.drain(..1)));
        }
        legend.render(beside, buffer);
        chart
    }

    /// Why there is no present value to believe.
    fn trouble(&self, scene: Scene<'_>, axis: &TimeAxis) -> Option<Span<'static>> {
        match scene.view.state.reading(self.role) {
            Some(reading) if reading.stale && axis.cursor.is_none() => {
                let word = match reading.doubt.filter(|doubt| *doubt != Doubt::Stale) {
                    Some(doubt) => doubt.to_string().to_uppercase(),
                    None => format!("STALE {}", format::age(reading.age_s)),
                };
                Some(Span::styled(word, theme::CAUTION))
            }
            _ if self.now.is_some() => None,
            Some(_) => Some(theme::muted("no data")),
            None => Some(theme::muted("not measured")),
        }
    }
}

/// Old good news must not pass for a cell that is being watched.
fn held_style(hole: &Hole, is_blind: bool) -> Style {
    match hole.verdict {
        Verdict::Ok if is_blind => theme::MUTED,
        verdict => theme::verdict_style(verdict).bold(),
    }
}
