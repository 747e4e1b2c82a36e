//! The draft profile: edited, and compared with the one in force.

mod fields;
mod shelf;

use std::sync::Arc;

use ratatui::prelude::*;

pub use shelf::{browse, save};

use crate::config::edit;
use crate::config::profile::Profile;
use crate::signal::Setpoint;
use crate::tui::bench::{Bench, rewritten};
use crate::tui::dialog::Dialog;
use crate::tui::draw::{self, format, list, theme};
use crate::tui::effect::{Effect, Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::panels::outlook::{self, Outlook};
use fields::Field;

#[derive(Default)]
pub struct Editor {
    /// Counts on from the schedule's rows into the other keys.
    row: usize,
    column: usize,
}

impl Editor {
    pub fn act(&mut self, action: Action, draft: &Arc<Profile>) -> Handled {
        let (grid, keys) = (fields::schedule(draft), fields::others(draft));
        self.row = list::moved(self.row, 0, grid.len() + keys.len());
        let draft = Arc::clone(draft);
        match action {
            Action::Down(by) => self.row = list::moved(self.row, by, grid.len() + keys.len()),
            Action::Right(by) => self.column = list::moved(self.column, by, Setpoint::ALL.len()),
            Action::AddKey => {
                let explanation =
                    "Type key = value, as in limits.drift_c = 20 or layer.0.feed = 60.";
                return Dialog::prompt("Set a key", explanation, "", move |typed| {
                    let (key, value) = typed.split_once('=').ok_or("Write it as key = value")?;
                    Effect::Draft(rewritten(
                        &draft,
                        &edit::set(&draft.document.text, key.trim(), value.trim())?,
                    )?)
                    .alone()
                })
                .alone();
            }
            _ => {
                let in_grid = grid.get(self.row).map(|(_, cells)| &cells[self.column]);
                let field = in_grid
                    .or_else(|| keys.get(self.row - grid.len()))
                    .ok_or("Select a value")?
                    .clone();
                let (title, value) = (field.title.clone(), field.value.clone().unwrap_or_default());
                let explanation =
                    "This changes the draft only. Ctrl-U then Enter removes the value.";
                return Dialog::prompt(title, explanation, value, move |typed| {
                    Effect::Draft(field.changed(&draft, typed)?).alone()
                })
                .alone();
            }
        }
        nothing()
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, in_force: &Arc<Profile>, bench: &Bench) {
        let draft = bench.draft_or(in_force);
        let (grid, keys) = (fields::schedule(draft), fields::others(draft));
        let differences = edit::diff(&in_force.document.text, &draft.document.text);
        let shown = |field: &Field| {
            let is_changed = differences.iter().any(|difference| difference.key == field.key);
            match &field.value {
                Some(value) if is_changed => {
                    Span::styled(format!("*{value}"), theme::ACCENT.bold())
                }
                Some(value) => value.clone().into(),
                None => theme::muted("·"),
            }
        };
        let [left, right] =
            area.layout(&Layout::horizontal([Constraint::Fill(21), Constraint::Fill(19)]));
        let rows = Layout::vertical([
            (grid.len() as u16 + 3).min(area.height * 2 / 3).into(),
            Constraint::Fill(1),
        ]);
        let [top, bottom] = left.layout(&rows);
        let status = if bench.unsaved { "not saved".yellow() } else { Span::default() };
        let inner = draw::frame(buffer, top, format!("Draft: {}", draft.name), status);
        let columns = [("where", 0), ("µm", -7), ("ml/min", -7), ("MPa", -7)];
        let in_keys = self.row.checked_sub(grid.len());
        list::draw(
            buffer,
            inner,
            &columns,
            (&grid, in_keys.is_none().then_some(self.row)),
            |(label, cells)| {
                let mut spans: Vec<_> =
                    std::iter::once(label.as_str().into()).chain(cells.iter().map(shown)).collect();
                if grid.get(self.row).is_some_and(|(selected, _)| selected == label) {
                    spans[self.column + 1] = format!("[{}]", spans[self.column + 1].content).bold();
                }
                spans
            },
        );
        let inner = draw::frame(buffer, bottom, "Settings and limits", "");
        let columns = [("", 0), ("", -((inner.width / 4) as i16))];
        list::draw(buffer, inner, &columns, (&keys, in_keys), |field| {
            vec![field.key.as_str().into(), shown(field)]
        });

        let [top, bottom] = right.layout(&Layout::vertical([11.into(), Constraint::Fill(1)]));
        let lines =
            outlook::lines(["in force", "draft"], &Outlook::of(in_force), &Outlook::of(draft));
        draw::panel(buffer, top, "One hole", "", lines);
        let note = theme::muted(format::count(differences.len(), "change"));
        let lines = differences.iter().map(|difference| {
            let [old, new] = [&difference.old, &difference.new]
                .map(|value| format::shorten(value.as_deref().unwrap_or("·"), 20));
            Line::from_iter([
                theme::muted(format!("{} ", difference.key)),
                format!("{old} → ").into(),
                new.bold(),
            ])
        });
        draw::panel(buffer, bottom, format!("Against {}", in_force.name), note, lines.collect());
    }
}
