//! The whole screen: two rows above, alarms and hints below, and the page between them.

use ratatui::prelude::*;

use super::pages::{self, Pages, Source};
use super::panels::{banner, header, hints, transport};
use super::scene::Scene;
use super::{dialog, help};
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::{Dashboard, Targets};

/// Designed for 80×24, with some slack for a multiplexer's status line.
const SMALLEST: Size = Size::new(76, 21);

pub fn draw(buffer: &mut Buffer, dashboard: &Dashboard, pages: &Pages) -> Targets {
    let (area, mut targets) = (buffer.area, Targets::default());
    let plays = pages.named(dashboard.page).0.source == Source::Moment;
    let replayed = dashboard.review.as_ref().map(|review| &review.transport.feed.view.state);
    let alarms = match replayed {
        None => banner::live(&dashboard.live, area.width),
        Some(state) => banner::in_replay(&dashboard.live, plays.then_some(state), area.width),
    };
    if area.width < SMALLEST.width || area.height < SMALLEST.height {
        cramped(buffer, area, dashboard, alarms);
    } else {
        roomy(buffer, (dashboard, pages), alarms, &mut targets);
    }
    if let Some(open) = &dashboard.dialog {
        targets = Targets::default();
        dialog::draw(buffer, area, open, &mut targets);
    } else if dashboard.help.is_some() {
        targets = Targets::default();
        help::draw(buffer, area, dashboard, pages);
    }
    dashboard.look.finish(buffer);
    targets
}

fn roomy(
    buffer: &mut Buffer,
    (dashboard, pages): (&Dashboard, &Pages),
    alarms: Vec<Line<'_>>,
    targets: &mut Targets,
) {
    let (area, review) = (buffer.area, dashboard.review.as_deref());
    let (tab, page) = pages.named(dashboard.page);
    let foot = match &dashboard.notice {
        Some(notice) => {
            let style = if notice.is_problem { theme::DANGER } else { theme::STRONG };
            let lines = format::wrap(&notice.text, area.width - 2).into_iter().take(4);
            Text::from_iter(lines).style(style)
        }
        None => hints::line(&pages.keys(dashboard), area.width - 2).into(),
    };
    let heights = [u16::from(review.is_some()), alarms.len() as u16, foot.height() as u16];
    let [played, alarmed, hinted] = heights.map(Constraint::Length);
    let rows = Layout::vertical([1.into(), 1.into(), Constraint::Fill(1), played, alarmed, hinted]);
    let [top, tabs, body, bar, alarm, bottom] = area.layout(&rows);
    let status = header::Status {
        scene: Scene::of(dashboard),
        review,
        is_frozen: page.is_frozen(),
        holds_control: dashboard.live.holds_control(),
    };
    status.draw(buffer, drawing::padded(top));
    let names: Vec<_> = pages::tabs(dashboard).iter().map(|(key, it)| (*key, it.name)).collect();
    header::tabs(buffer, tabs, &names, tab.name, targets);
    page.draw(buffer, body, dashboard, targets);
    if let Some(review) = review {
        transport::draw(
            buffer,
            drawing::padded(bar),
            review,
            tab.source == Source::Moment,
            targets,
        );
    }
    banner::draw(buffer, alarm, alarms);
    foot.render(drawing::padded(bottom), buffer);
}

/// The alarm and the two figures that matter most, in whatever room there is.
fn cramped(buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, mut lines: Vec<Line<'_>>) {
    let state = &dashboard.feed().view.state;
    let latest =
        dashboard.feed().view.trace.back().filter(|_| state.readings.iter().any(|at| !at.stale));
    let thrust = format::force(latest.and_then(|point| Some(point.thrust_n?.max)));
    let temperature = format::fixed(latest.and_then(|point| point.temperature_c), 0);
    let source = if state.simulated { "  SIMULATED" } else { "" };
    let mode = if dashboard.review.is_some() { "  REPLAY" } else { "" };
    lines.push(
        format!("{thrust} N  {temperature} °C  {}{source}{mode}", state.separation).bold().into(),
    );
    let advice = format!("The terminal is {}×{}; make it 80×24 or more.", area.width, area.height);
    lines.push(theme::muted(advice).into());
    drawing::text(buffer, area, lines);
}
