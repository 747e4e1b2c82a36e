//! The draft profile: edited, and compared with the one in force.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::config::edit;
use crate::config::profile::Profile;
use crate::record::Timing;
use crate::signal::{Setpoint, counted};
use crate::tui::drawing::{self, list, theme, wording};
use crate::tui::state::fields::{self, Field};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Dialog, Effect, Handled, NO_PROFILE, Targets, nothing, rewritten,
};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::outlook::{self, Outlook};

const ADD_KEY: Action = Action::Own("add a key");
const KEYS: &[Binding] = &[
    keys::SELECT,
    keys::LEAF,
    key("← →", &[Action::Right(-1), Action::Right(1)], "", "select a column"),
    keys::OPEN,
    key("Enter", &[Action::Choose], "edit", "edit this value"),
    key("i", &[ADD_KEY], "", "set a value not listed"),
    keys::APPLY,
    key("I", &[Action::Apply(Timing::Now)], "", "apply immediately"),
    keys::SAVE,
    keys::DISCARD,
];
const REVERT: Binding = key("R", &[Action::Revert], "revert", "revert the last apply");
const TERMS: &[Term] = &[
    ("draft", "A copy of the profile to work on. Nothing changes in the cell until it is applied"),
    ("µm, ml/min, MPa", "The schedule of amplitude, oil flow and air pressure"),
    (
        "where",
        "Between holes; on the approach; in the entry, body or exit of the stack; or in one layer, counted from 1",
    ),
    ("·", "Not set, so the default holds. In the schedule, the value for everywhere holds"),
    ("*2.5", "Differs from the profile in force"),
    (
        "guard",
        "Raises the oil flow when the forecast nears the limit, and lowers it after a cool hole",
    ),
];

#[derive(Default)]
pub struct Editor {
    /// Counts on from the schedule's rows into the other keys.
    row: usize,
    column: usize,
}

/// What stands in for a cell's profile is no recipe, and so no draft to start from.
fn lacks_profile(dashboard: &Dashboard) -> bool {
    dashboard.is_live() && dashboard.drafted().stand_in
}

impl Page for Editor {
    fn keys(&self, dashboard: &Dashboard) -> Vec<Binding> {
        KEYS.iter().copied().chain(dashboard.is_live().then_some(REVERT)).collect()
    }

    fn terms(&self) -> Vec<Term> {
        [TERMS, outlook::TERMS].concat()
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let draft = dashboard.drafted();
        if lacks_profile(dashboard) {
            return nothing();
        }
        let (grid, keys) = (fields::schedule(draft), fields::others(draft));
        let rows = grid.len() + keys.len();
        self.row = action.selection(self.row, rows).unwrap_or(self.row.min(rows - 1));
        match (action, grid.get(self.row)) {
            (Action::Right(by), _) => {
                self.column = list::moved(self.column, by, Setpoint::ALL.len())
            }
            (Action::Choose, Some((_, cells))) => return edit_value(draft, &cells[self.column]),
            (Action::Choose, None) => return edit_value(draft, &keys[self.row - grid.len()]),
            (ADD_KEY, _) => return add_key(draft),
            _ => {}
        }
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        if lacks_profile(dashboard) {
            return drawing::placeholder(buffer, area, NO_PROFILE);
        }
        let (in_force, draft) = (&dashboard.feed().profile, dashboard.drafted());
        let in_force = if in_force.stand_in && dashboard.is_live() { draft } else { in_force };
        let (grid, keys) = (fields::schedule(draft), fields::others(draft));
        let changes = fields::changes(in_force, draft);
        let shown = |field: &Field| {
            let is_changed = changes.iter().any(|change| change.title == field.title);
            match field.value.as_deref().map(wording::value) {
                Some(value) if is_changed => {
                    Span::styled(format!("*{value}"), theme::ACCENT.bold())
                }
                Some(value) => value.to_owned().into(),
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
        let status =
            if dashboard.draft.unsaved { "not saved".fg(theme::AMBER) } else { Span::default() };
        let inner = drawing::frame(buffer, top, format!("Draft: {}", draft.name), status);
        let columns = [("where", 0), ("µm", -7), ("ml/min", -7), ("MPa", -7)];
        let in_keys = self.row.checked_sub(grid.len());
        let listed = list::draw(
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
        targets.rows(listed, 0);
        let inner = drawing::frame(buffer, bottom, "Settings and limits", "");
        let columns = [("", 0), ("", -((inner.width / 4) as i16))];
        let listed = list::draw(buffer, inner, &columns, (&keys, in_keys), |field| {
            vec![field.title.as_str().into(), shown(field)]
        });
        targets.rows(listed, grid.len());

        let [top, bottom] = right.layout(&Layout::vertical([11.into(), Constraint::Fill(1)]));
        let lines =
            outlook::lines(["in force", "draft"], &Outlook::of(in_force), &Outlook::of(draft));
        drawing::panel(buffer, top, "One hole", "", lines);
        let note = theme::muted(counted(changes.len(), "change"));
        let lines = changes.iter().map(outlook::change).collect();
        drawing::panel(buffer, bottom, format!("Against {}", in_force.name), note, lines);
    }
}

fn edit_value(draft: &Arc<Profile>, field: &Field) -> Handled {
    let (draft, edited) = (Arc::clone(draft), field.clone());
    let explanation = "This changes the draft only. Ctrl-U then Enter removes the value.";
    let value = field.value.clone().unwrap_or_default();
    let answer = move |typed: &str| Effect::Draft(edited.changed(&draft, typed)?).alone();
    Dialog::prompt(&field.title, explanation, value, answer).alone()
}

fn add_key(draft: &Arc<Profile>) -> Handled {
    let draft = Arc::clone(draft);
    let explanation = "Type it as in the profile's file, such as limits.drift_c = 20.";
    let answer = move |typed: &str| {
        let (key, value) = typed.split_once('=').ok_or("Write it as key = value")?;
        let text = edit::set(&draft.document.text, key.trim(), value.trim())?;
        Effect::Draft(rewritten(&draft, &text)?).alone()
    };
    Dialog::prompt("Set a value", explanation, "", answer).alone()
}
