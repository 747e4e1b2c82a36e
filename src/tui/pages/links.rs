//! Each link's health, and the raw traffic of the one selected.

use std::path::PathBuf;

use ratatui::prelude::*;

use crate::link::{LinkStatus, TrafficLine};
use crate::service::protocol::{Reply, Request};
use crate::service::{Client, ClientError};
use crate::tui::draw::{self, format, list, theme};
use crate::tui::effect::{Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::live::Live;
use crate::tui::panels;
use crate::tui::scene::Scene;
use crate::tui::task::Derived;

const MESSAGE_ROWS: usize = 4;

#[derive(Default)]
pub struct Links {
    selected: usize,
    /// The second for which traffic is fetched, which stands still while frozen.
    second: i64,
    frozen: bool,
    traffic: Derived<(String, i64), Result<Vec<TrafficLine>, ClientError>>,
}

fn links(live: &Live) -> &[LinkStatus] {
    live.service.as_ref().map_or(&[], |service| &service.links)
}

impl Links {
    pub fn is_frozen(&self) -> bool {
        self.frozen
    }

    pub fn act(&mut self, action: Action, live: &Live) -> Handled {
        match action {
            Action::Down(by) => self.selected = list::moved(self.selected, by, links(live).len()),
            _ => self.frozen = !self.frozen,
        }
        nothing()
    }

    pub fn tick(&mut self, live: &Live) -> bool {
        let Some(link) = links(live).get(self.selected) else { return false };
        if !self.frozen {
            self.second = live.feed.view.state.time.as_secs() as i64;
        }
        self.traffic.follow(
            (link.name.clone(), self.second),
            &live.data_dir,
            |data_dir: &PathBuf, (link, _)| match Client::connect(data_dir)?
                .request(&Request::Traffic { link: link.clone() })?
            {
                Reply::Traffic(lines) => Ok(lines),
                _ => Err(ClientError::Mismatch),
            },
        );
        self.traffic.key().is_none_or(|(name, _)| *name != link.name)
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
        let links = scene.service.map_or(&[][..], |service| &service.links);
        let Some(link) = links.get(self.selected).or(links.first()) else {
            return draw::placeholder(buffer, area, "No links, since no service is running.");
        };
        let top = (links.len() as u16 + 3).min(area.height / 2);
        let [top, bottom] = area.layout(&Layout::vertical([top.into(), Constraint::Fill(1)]));
        panels::links::draw(buffer, top, links, Some(self.selected));
        let clock = link
            .clock_offset_s
            .map_or_else(String::new, |offset| format!("clock offset {offset:+.3} s"));
        let inner = draw::padded(draw::frame(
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
