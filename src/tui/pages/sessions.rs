//! The session browser.

use std::path::Path;

use ratatui::prelude::*;

use crate::record::SessionInfo;
use crate::service::{self, protocol::ServiceStatus};
use crate::store;
use crate::tui::dialog::{Dialog, prose};
use crate::tui::draw::{self, format, list, theme};
use crate::tui::effect::{Effect, Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::review::Review;
use crate::tui::task::Derived;

#[derive(Default)]
pub struct Sessions {
    selected: usize,
    refreshes: u64,
    /// Newest first.
    listed: Derived<u64, store::Result<Vec<SessionInfo>>>,
}

impl Sessions {
    pub fn refresh(&mut self) {
        self.refreshes += 1;
    }

    pub fn tick(&mut self, data_dir: &Path) -> bool {
        self.listed.follow(self.refreshes, &data_dir.to_owned(), |data_dir, _| {
            Ok(service::archive(data_dir)?.sessions()?.into_iter().rev().collect())
        })
    }

    fn sessions(&self) -> &[SessionInfo] {
        self.listed.value().and_then(|listed| listed.as_deref().ok()).unwrap_or_default()
    }

    fn chosen(&self) -> Option<&SessionInfo> {
        self.sessions().get(list::moved(self.selected, 0, self.sessions().len()))
    }

    pub fn act(&mut self, action: Action, data_dir: &Path) -> Handled {
        if let Action::Down(by) = action {
            self.selected = list::moved(self.selected, by, self.sessions().len());
        }
        let Some(session) = self.chosen() else { return nothing() };
        let (data_dir, id) = (data_dir.to_owned(), session.id.clone());
        match action {
            Action::Choose => Ok(vec![
                Effect::Say(format!("Opening {id}…")),
                Review::opening(&data_dir, &id, None),
            ]),
            Action::Rename => {
                let explanation = "Commands take the name in place of the id.";
                Dialog::prompt(format!("Name {id}"), explanation, &session.name, move |name| {
                    let (data_dir, id, name) = (data_dir.clone(), id.clone(), name.to_owned());
                    Effect::job(move || {
                        service::archive(&data_dir)?.rename(&id, &name)?;
                        Effect::SessionsChanged.alone()
                    })
                    .alone()
                })
                .alone()
            }
            Action::Delete => {
                let (holes, length) = (
                    format::count(session.holes as usize, "hole"),
                    format::duration(session.span.seconds()),
                );
                let text = format!(
                    "{}: {holes} in {length}. Delete it for good?",
                    format!("{id} {}", session.name).trim()
                );
                let delete = Effect::job(move || {
                    service::archive(&data_dir)?.delete(&id)?;
                    Ok(vec![Effect::SessionsChanged, Effect::Say(format!("Deleted {id}"))])
                });
                Dialog::question("Delete", prose(&text, theme::CAUTION), vec![delete]).alone()
            }
            _ => nothing(),
        }
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, service: Option<&ServiceStatus>) {
        let [top, bottom] = area.layout(&Layout::vertical([Constraint::Fill(1), 6.into()]));
        let Some(chosen) = self.chosen() else {
            let message = match self.listed.value() {
                None => "Reading…".to_owned(),
                Some(Ok(_)) => "Nothing has been recorded or imported yet.".to_owned(),
                Some(Err(error)) => error.to_string(),
            };
            let inner = draw::frame(buffer, area, "Sessions", "");
            return draw::placeholder(buffer, inner, &message);
        };
        let inner = draw::frame(buffer, top, "Sessions", theme::muted("newest first"));
        let columns =
            [("started", 19), ("length", -8), ("holes", -5), ("name", 0), ("", 9), ("", 5)];
        list::draw(buffer, inner, &columns, (self.sessions(), Some(self.selected)), |session| {
            let is_recording = service.is_some_and(|service| service.session == session.id);
            let start = session.span.start;
            vec![
                if start.is_calendar() {
                    start.to_string().into()
                } else {
                    theme::muted("no date")
                },
                format::duration(session.span.seconds()).into(),
                session.holes.to_string().into(),
                match session.name.as_str() {
                    "" => theme::muted(session.source.as_str()),
                    name => name.into(),
                },
                if session.simulated { "SIMULATED" } else { "" }.magenta(),
                if is_recording { "● REC" } else { "" }.into(),
            ]
        });
        let names: Vec<_> = chosen.channels.iter().map(|held| held.channel.name.as_str()).collect();
        let mut lines: Vec<_> =
            chosen.warnings.iter().map(|warning| warning.as_str().yellow().into()).collect();
        let channels = format!("{}: {}", format::count(names.len(), "channel"), names.join(", "));
        lines.push(theme::muted(format::shorten(&channels, 3 * usize::from(area.width))).into());
        let origin = theme::muted(format!("{}, {}", chosen.source, chosen.format));
        draw::panel(buffer, bottom, chosen.id.as_str(), origin, lines);
    }
}
