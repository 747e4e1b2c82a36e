//! The two rows on top: what is being shown, and the pages.

use ratatui::prelude::*;

use crate::record::{DiskState, LinkState};
use crate::service::protocol::ServiceStatus;
use crate::tui::app::App;
use crate::tui::draw::{self, format, theme};

pub fn status(buffer: &mut Buffer, area: Rect, app: &App) {
    let scene = app.scene();
    let state = &scene.view.state;
    let (source, mode) = match (&app.review, scene.service) {
        (Some(review), _) => (review.title(), theme::badge("REPLAY", theme::ACCENT)),
        (None, Some(service)) => (service.cell.as_str(), recording(service)),
        (None, None) => ("drillscope", theme::badge("NO SERVICE", theme::DANGER)),
    };
    let simulated =
        state.simulated || app.review.as_ref().is_some_and(|it| it.record.session.info().simulated);
    let mut left = Line::from(format::shorten(source, usize::from(area.width) / 3).bold());
    let badges = simulated.then(|| theme::badge("SIMULATED", Style::new().magenta()));
    let dropped = scene.service.map(|service| service.dropped).filter(|dropped| *dropped > 0);
    let dropped = dropped.map(|dropped| Span::styled(format!("{dropped} dropped"), theme::DANGER));
    let frozen = app.is_frozen().then(|| theme::badge("FROZEN", theme::CAUTION));
    for item in badges.into_iter().chain([mode]).chain(frozen).chain(dropped) {
        left.extend(["  ".into(), item]);
    }
    let next = state.next_profile.as_ref().map_or_else(String::new, |next| format!(" → {next}"));
    let profile = format!("  {}{next}", state.profile);
    let room = usize::from(area.width).saturating_sub(left.width() + 1);
    let [full, brief] = [true, false].map(|full| links(app, full));
    let right = if full.width() + Span::raw(&profile).width() <= room { full } else { brief };
    left.push_span(format::shorten(&profile, room.saturating_sub(right.width())));
    draw::ends(buffer, area, left, right);
}

fn recording(service: &ServiceStatus) -> Span<'static> {
    let time = format::duration(service.recorded_s);
    match service.disk {
        DiskState::Ok => format!("● REC {time}").into(),
        DiskState::Low => Span::styled(format!("● REC {time} DISK LOW"), theme::CAUTION),
        DiskState::Full => theme::badge("NOT RECORDING: DISK FULL", theme::DANGER),
    }
}

/// Every link by name; or in brief, those in trouble and a count of the rest.
fn links(app: &App, full: bool) -> Line<'static> {
    let scene = app.scene();
    // The monitor knows nothing of a link that has never been heard from.
    let mut states = scene.view.state.links.clone();
    for link in scene.service.iter().flat_map(|service| &service.links) {
        states.entry(link.name.clone()).or_insert(link.state);
    }
    let unreadable = |name: &str| {
        let mut links = scene.service.iter().flat_map(|service| &service.links);
        links.any(|link| link.name == name && link.unreadable > 0)
    };
    let (named, counted): (Vec<_>, Vec<_>) = states
        .iter()
        .partition(|(name, state)| full || **state != LinkState::Up || unreadable(name));
    let mut line = Line::default();
    for (name, state) in named.iter().take(if full { usize::MAX } else { 2 }) {
        let flawed = **state == LinkState::Up && unreadable(name);
        let (sign, style) = if flawed { ("~", theme::CAUTION) } else { theme::link(**state) };
        line.push_span(Span::styled(format!(" {}{sign}", format::shorten(name, 10)), style));
    }
    if !full && named.len() > 2 {
        line.push_span(Span::styled(format!(" and {} more", named.len() - 2), theme::CAUTION));
    } else if !counted.is_empty() {
        line.push_span(theme::muted(format!(" {}✓", format::count(counted.len(), "link"))));
    }
    line
}

pub fn tabs(buffer: &mut Buffer, area: Rect, app: &App) {
    let gap = if area.width >= 100 || app.review.is_none() { " " } else { "" };
    let mut line = Line::from(" ");
    for (index, page) in app.tabs().iter().enumerate() {
        let style = if *page == app.page { theme::ACCENT.bold().reversed() } else { theme::MUTED };
        let number =
            if gap.is_empty() { format!("{}", index + 1) } else { format!("{} ", index + 1) };
        line.extend([Span::styled(format!("{number}{page:?}"), style), format!(" {gap}").into()]);
    }
    let control = match app.scene().service {
        None => Span::default(),
        Some(service) if !service.allow_control => theme::muted("read-only "),
        Some(_) if app.live.holds_control() => Span::styled("control: you ", theme::GOOD),
        Some(ServiceStatus { controller: Some(other), .. }) => {
            let holder = format!("control: {}", other.user);
            let room = usize::from(area.width).saturating_sub(line.width());
            Span::styled(format::shorten(&holder, room) + " ", theme::CAUTION)
        }
        Some(_) => theme::muted("control: free "),
    };
    draw::ends(buffer, area, line, control.into());
}
