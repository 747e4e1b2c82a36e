//! The session browser.

use ratatui::prelude::*;

use crate::record::SessionInfo;
use crate::service;
use crate::signal::counted;
use crate::store;
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Derived, Dialog, Effect, Handled, Jobs, Targets, nothing,
};
use crate::tui::update::replay;
use crate::tui::views::page::{Page, Term};

const RENAME: Action = Action::Own("rename");
const DELETE: Action = Action::Own("delete");
const KEYS: &[Binding] = &[
    keys::SELECT,
    keys::LEAF,
    keys::ENDS,
    key("Enter", &[Action::Choose], "replay", "replay this session"),
    key("F2", &[RENAME], "name", "name this session"),
    key("d", &[DELETE], "delete", "delete this session"),
];
const NEW: Binding = key("N", &[Action::NewSession], "new", "start a new session");
const TERMS: &[Term] = &[
    ("session", "One recording, from the service or from an imported file"),
    ("● REC", "The one being recorded now"),
    ("no date", "The file counted time from its own start"),
];

#[derive(Default)]
pub struct Sessions {
    selected: usize,
    /// Newest first.
    listed: Derived<u64, store::Result<Vec<SessionInfo>>>,
}

impl Sessions {
    fn sessions(&self) -> &[SessionInfo] {
        self.listed.value().and_then(|listed| listed.as_deref().ok()).unwrap_or_default()
    }

    fn chosen(&self) -> Option<&SessionInfo> {
        self.sessions().get(list::moved(self.selected, 0, self.sessions().len()))
    }
}

impl Page for Sessions {
    fn keys(&self, dashboard: &Dashboard) -> Vec<Binding> {
        KEYS.iter().copied().chain(dashboard.is_live().then_some(NEW)).collect()
    }

    fn terms(&self) -> Vec<Term> {
        TERMS.to_vec()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        let data_dir = dashboard.data_dir.clone();
        self.listed.follow(dashboard.sessions_revision, jobs, move |_| {
            Ok(service::archive(&data_dir)?.sessions()?.into_iter().rev().collect())
        })
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        self.selected =
            action.selection(self.selected, self.sessions().len()).unwrap_or(self.selected);
        let Some(session) = self.chosen() else { return nothing() };
        let (data_dir, id) = (dashboard.data_dir.clone(), session.id.clone());
        match action {
            Action::Choose => {
                Ok(vec![Effect::Say(format!("Opening {id}…")), replay::open(&data_dir, &id, None)])
            }
            RENAME => {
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
            DELETE => {
                let (holes, length) = (
                    counted(session.holes as usize, "hole"),
                    format::duration(session.span.seconds()),
                );
                let text = format!(
                    "{}: {holes} in {length}. Delete it for good? Its holes stay in the journal.",
                    format!("{id} {}", session.name).trim()
                );
                let delete = Effect::job(move || {
                    service::archive(&data_dir)?.delete(&id, service::own_name())?;
                    Ok(vec![Effect::SessionsChanged, Effect::Say(format!("Deleted {id}"))])
                });
                Dialog::question("Delete", text, theme::CAUTION, delete).alone()
            }
            _ => nothing(),
        }
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let service = dashboard.live.service.as_ref();
        let [top, bottom] = area.layout(&Layout::vertical([Constraint::Fill(1), 6.into()]));
        let Some(chosen) = self.chosen() else {
            let message = match self.listed.value() {
                None => "Reading…".to_owned(),
                Some(Ok(_)) => "Nothing has been recorded or imported yet.".to_owned(),
                Some(Err(error)) => error.to_string(),
            };
            let inner = drawing::frame(buffer, area, "Sessions", "");
            return drawing::placeholder(buffer, inner, &message);
        };
        let inner = drawing::frame(buffer, top, "Sessions", theme::muted("newest first"));
        let columns =
            [("started", 19), ("length", -8), ("holes", -5), ("name", 0), ("", 9), ("", 5)];
        let shown = list::draw(
            buffer,
            inner,
            &columns,
            (self.sessions(), Some(self.selected)),
            |session| {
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
                    if session.simulated { "SIMULATED" } else { "" }.fg(theme::MAGENTA),
                    if is_recording { "● REC" } else { "" }.into(),
                ]
            },
        );
        targets.rows(shown, 0);
        let names: Vec<_> = chosen.channels.iter().map(|held| held.channel.name.as_str()).collect();
        let mut lines: Vec<_> = chosen
            .warnings
            .iter()
            .map(|warning| warning.as_str().fg(theme::AMBER).into())
            .collect();
        let channels = format!("{}: {}", counted(names.len(), "channel"), names.join(", "));
        lines.push(theme::muted(format::shorten(&channels, 3 * usize::from(area.width))).into());
        let origin = theme::muted(format!("{}, {}", chosen.source, chosen.format));
        drawing::panel(buffer, bottom, chosen.id.as_str(), origin, lines);
    }
}
