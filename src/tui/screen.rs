//! The whole screen: two rows above, alarms and hints below, and the page between them.

use ratatui::prelude::*;

use super::app::App;
use super::draw::{self, format, theme};
use super::pages::Page;
use super::panels::{banner, header, keys, transport};

/// Designed for 80×24, with some slack for a multiplexer's status line.
const SMALLEST: Size = Size::new(76, 21);

pub fn draw(buffer: &mut Buffer, app: &App) {
    let area = buffer.area;
    if area.width < SMALLEST.width || area.height < SMALLEST.height {
        cramped(buffer, area, app);
    } else {
        roomy(buffer, area, app);
    }
    if let Some(dialog) = &app.dialog {
        dialog.draw(buffer, area);
    } else if app.help {
        keys::help(buffer, area, &app.places());
    }
    app.look.finish(buffer);
}

fn roomy(buffer: &mut Buffer, area: Rect, app: &App) {
    let alarms = banner::lines(app, area.width);
    let foot = match &app.notice {
        Some(notice) => {
            let style = if notice.is_problem { theme::DANGER } else { theme::STRONG };
            let lines = format::wrap(&notice.text, area.width - 2).into_iter().take(4);
            Text::from_iter(lines).style(style)
        }
        None => keys::hint_line(&app.places(), area.width - 2).into(),
    };
    let heights = [u16::from(app.review.is_some()), alarms.len() as u16, foot.height() as u16];
    let [played, alarmed, hinted] = heights.map(Constraint::Length);
    let rows = Layout::vertical([1.into(), 1.into(), Constraint::Fill(1), played, alarmed, hinted]);
    let [top, tabs, body, bar, alarm, bottom] = area.layout(&rows);
    header::status(buffer, draw::padded(top), app);
    header::tabs(buffer, tabs, app);
    page(buffer, body, app);
    if let Some(review) = &app.review {
        transport::draw(buffer, draw::padded(bar), review, app.page.plays());
    }
    banner::draw(buffer, alarm, alarms);
    foot.render(draw::padded(bottom), buffer);
}

fn page(buffer: &mut Buffer, area: Rect, app: &App) {
    let (pages, scene) = (&app.pages, app.scene());
    match (app.page, app.review.as_deref()) {
        (Page::Watch, _) => pages.watch.draw(buffer, area, scene),
        (Page::Channels, _) => pages.channels.draw(buffer, area, scene),
        (Page::Alarms, review) => pages.alarms.draw(buffer, area, scene, review),
        (Page::Profile, _) => pages.profile.draw(buffer, area, &app.feed().profile, &app.bench),
        (Page::Sessions, _) => pages.sessions.draw(buffer, area, app.live.service.as_ref()),
        (Page::Links, _) => pages.links.draw(buffer, area, scene),
        (page, Some(review)) => review.draw(buffer, area, page, &app.bench),
        (_, None) => {}
    }
}

/// The alarm and the two figures that matter most, in whatever room there is.
fn cramped(buffer: &mut Buffer, area: Rect, app: &App) {
    let mut lines = banner::lines(app, area.width);
    let state = &app.feed().view.state;
    let latest = app.feed().view.trace.back().filter(|_| state.readings.iter().any(|at| !at.stale));
    let thrust = format::force(latest.and_then(|point| Some(point.thrust_n?.max)));
    let temperature = format::fixed(latest.and_then(|point| point.temperature_c), 0);
    let source = if state.simulated { "  SIMULATED" } else { "" };
    let mode = if app.review.is_some() { "  REPLAY" } else { "" };
    lines.push(
        format!("{thrust} N  {temperature} °C  {}{source}{mode}", state.separation).bold().into(),
    );
    let advice = format!("The terminal is {}×{}; make it 80×24 or more.", area.width, area.height);
    lines.push(theme::muted(advice).into());
    draw::text(buffer, area, lines);
}
