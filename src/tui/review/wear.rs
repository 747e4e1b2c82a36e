//! How each tool's holes drift from the model, and how many more it is good for.

use std::sync::Arc;

use ratatui::prelude::*;

use super::Record;
use crate::replay::analysis::{self, Trend};
use crate::signal::Extent;
use crate::tui::draw::plot::{Pen, Plot};
use crate::tui::draw::{self, format, list, scale, theme};
use crate::tui::effect::{Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::task::Derived;

#[derive(Default)]
pub struct Wear {
    selected: usize,
    tools: Derived<(), Vec<analysis::Wear>>,
}

impl Wear {
    pub fn tick(&mut self, record: &Arc<Record>) -> bool {
        self.tools.follow((), record, |record, ()| {
            let last = record.holes.last();
            last.map(|last| analysis::wear(record.profile_of(last), &record.holes))
                .unwrap_or_default()
        })
    }

    pub fn act(&mut self, action: Action) -> Handled {
        if let (Action::Down(by), Some(tools)) = (action, self.tools.value()) {
            self.selected = list::moved(self.selected, by, tools.len());
        }
        nothing()
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect) {
        let tools = self.tools.value().map_or(&[][..], Vec::as_slice);
        let Some(tool) = tools.get(self.selected) else {
            return draw::placeholder(buffer, area, "No holes to judge a tool by.");
        };
        let [top, charts] = area.layout(&Layout::vertical([
            (tools.len().min(5) as u16 + 3).into(),
            Constraint::Fill(1),
        ]));
        let inner =
            draw::frame(buffer, top, "Tools", theme::muted("if wear goes on in a straight line"));
        let columns =
            [("tool", 12), ("holes", -5), ("N/hole", -7), ("K/hole", -7), ("holes left", 0)];
        list::draw(buffer, inner, &columns, (tools, Some(self.selected)), |tool| {
            let slope = |trend: &Trend| {
                trend
                    .line
                    .as_ref()
                    .map_or_else(|| "-".to_owned(), |line| format!("{:+.2}", line.slope))
            };
            let left = match tool.holes_left() {
                Some((limit, left)) if left.high.is_finite() => format!(
                    "{:.0} ({:.0} to {:.0}), by {limit}",
                    left.estimate, left.low, left.high
                )
                .bold(),
                Some((limit, left)) => {
                    format!("{:.0} ({:.0} or more), by {limit}", left.estimate, left.low).bold()
                }
                None if tool.thrust.line.is_none() && tool.temperature.line.is_none() => {
                    theme::muted("too few holes to tell")
                }
                None => theme::muted("no rise stands out from the scatter"),
            };
            let name = tool.tool.as_deref().unwrap_or("unnamed");
            vec![
                name.into(),
                tool.holes.to_string().into(),
                slope(&tool.thrust).into(),
                slope(&tool.temperature).into(),
                left,
            ]
        });
        let [left, right] = charts.layout(&Layout::horizontal([Constraint::Fill(1); 2]));
        chart(buffer, left, "Thrust over the model, N", &tool.thrust, tool.holes);
        let base = if tool.is_heat_modelled { "the model" } else { "ambient" };
        chart(buffer, right, &format!("Temperature over {base}, K"), &tool.temperature, tool.holes);
    }
}

fn chart(buffer: &mut Buffer, area: Rect, title: &str, trend: &Trend, holes: usize) {
    let scatter = trend
        .line
        .as_ref()
        .map_or_else(String::new, |line| format!("±{}", format::number(line.scatter)));
    let inner = draw::frame(buffer, area, title, theme::muted(scatter));
    if trend.residuals.is_empty() {
        return draw::placeholder(buffer, inner, "not measured");
    }
    let x = Extent { min: 0.0, max: holes as f64 + 1.0 };
    let y = scale::around(trend.residuals.iter().map(|(_, residual)| Extent::of(*residual)));
    let mut plot = Plot::new(buffer, inner, x, "holes", y);
    if let Some(line) = &trend.line {
        plot.line(Pen::PREDICTED, f64::MAX, [x.min, x.max].map(|hole| (hole, line.at(hole))));
    }
    for (hole, residual) in &trend.residuals {
        plot.label(*hole, *residual, "●".fg(Pen::MEASURED.colour));
    }
}
