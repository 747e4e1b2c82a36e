//! Each link's health, and the raw traffic of the one selected.

use ratatui::prelude::*;

use crate::link::{LinkStatus, TrafficLine};
use crate::service::protocol::{Reply, Request};
use crate::service::{Client, ClientError};
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::keys::{self, Binding};
use crate::tui::state::{Action, Dashboard, Derived, Handled, Jobs, Targets, nothing};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels;

const MESSAGE_ROWS: usize = 4;
const TERMS: &[Term] = &[
    ("age", "The time since the last message"),
    ("msg/s, bad", "Messages a second; messages that could not be read"),
    ("← → ✗", "Received, sent, and why a message could not be read"),
    ("clock offset", "How far the device's clock is from this computer's"),
];

#[derive(Default)]
pub struct Links {
    selected: usize,
    /// The second for which traffic is fetched, which stands still while frozen.
    second: i64,
    frozen: bool,
    traffic: Derived<(String, i64), Result<Vec<TrafficLine>, ClientError>>,
}

fn links(dashboard: &Dashboard) -> &[LinkStatus] {
    dashboard.service().map_or(&[], |service| &service.links)
}

impl Page for Links {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        vec![keys::SELECT.hinted("link"), keys::FREEZE]
    }

    fn terms(&self) -> Vec<Term> {
        TERMS.to_vec()
    }

    fn is_frozen(&self) -> bool {
        self.frozen
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        self.frozen ^= action == Action::Freeze;
        self.selected =
            action.selection(self.selected, links(dashboard).len()).unwrap_or(self.selected);
        nothing()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        let Some(link) = links(dashboard).get(self.selected) else { return false };
        if !self.frozen {
            self.second = dashboard.feed().view.state.time.as_secs() as i64;
        }
        let data_dir = dashboard.data_dir.clone();
        self.traffic.follow((link.name.clone(), self.second), jobs, move |(link, _)| {
            match Client::connect(&data_dir)?.request(&Request::Traffic { link: link.clone() })? {
                Reply::Traffic(lines) => Ok(lines),
                _ => Err(ClientError::Mismatch),
            }
        });
        self.traffic.key().is_none_or(|(name, _)| *name != link.name)
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let links = links(dashboard);
        let Some(link) = links.get(self.selected).or(links.first()) else {
            return drawing::placeholder(buffer, area, "No links, since no service is running.");
        };
        let top = (links.len() as u16 + 3).min(area.height / 2);
        let [top, bottom] = area.layout(&Layout::vertical([top.into(), Constraint::Fill(1)]));
        targets.rows(panels::links::draw(buffer, top, links, self.selected), 0);
        let clock = link
            .clock_offset_s
            .map_or_else(String::new, |offset| format!("clock offset {offset:+.3} s"));
        let inner = drawing::padded(drawing::frame(
            buffer,
            bottom,
            format!("Traffic of {}", link.name),
            theme::muted(clock),
        ));
        let error = link.last_error.as_ref().map(|error| format!("Last error: {error}"));
        let failure =
            self.traffic.value().and_then(|fetched| Some(fetched.as_ref().err()?.to_string()));
        let remarks =
            [Some(link.address.clone()), Some(link.detail.clone()), error, failure].into_iter();
        let mut lines: Vec<Line<'_>> = Vec::new();
        for (remark, style) in
            remarks.zip([theme::MUTED, theme::CAUTION, theme::CAUTION, theme::DANGER])
        {
            let wrapped = format::wrap(&remark.unwrap_or_default(), inner.width);
            lines.extend(wrapped.into_iter().map(|line| Line::styled(line, style)));
        }
        let is_current = self.traffic.key().is_some_and(|(name, _)| *name == link.name);
        let traffic = self.traffic.value().filter(|_| is_current).into_iter().flatten().flatten();
        let traffic: Vec<_> = traffic.flat_map(|message| rows(message, inner.width)).collect();
        let room = usize::from(inner.height).saturating_sub(lines.len());
        lines.extend_from_slice(&traffic[traffic.len().saturating_sub(room)..]);
        Text::from(lines).render(inner, buffer);
    }
}

fn rows(message: &TrafficLine, width: u16) -> Vec<Line<'static>> {
    let way =
        if message.sent { Span::styled(" → ", theme::ACCENT) } else { theme::muted(" ← ") };
    let room = usize::from(width).saturating_sub(11);
    let mut lead = [theme::muted(format::clock(message.time)), way];
    let text = format::wrap(&format::shorten(&message.text, MESSAGE_ROWS * room), room as u16);
    let lines = text.into_iter().map(|text| {
        let lead = std::mem::replace(&mut lead, [" ".repeat(11).into(), Span::default()]);
        lead.into_iter().chain([text.into()]).collect()
    });
    let error = message.error.iter().map(|error| {
        Line::styled(format!("{:>10} {}", "✗", format::shorten(error, room)), theme::CAUTION)
    });
    lines.chain(error).collect()
}
