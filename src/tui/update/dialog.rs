//! Typing into a box, and answering it.

use super::adjust;
use crate::tui::state::{Action, Body, Dashboard, Effect, Entry, Handled, MenuItem, nothing};

pub fn type_in(dashboard: &mut Dashboard, typed: &str) {
    let Some(dialog) = &mut dashboard.dialog else { return };
    dialog.problem = None;
    match &mut dialog.body {
        Body::Prompt { entry, .. } => entry.add(typed),
        Body::Menu { query, selected, .. } => {
            query.add(typed);
            *selected = 0;
        }
        Body::Dial(dial) => adjust::type_in(dial, typed),
        Body::Question { .. } | Body::ProfileChange { .. } => {}
    }
}

pub fn paste(dashboard: &mut Dashboard, text: &str) -> Handled {
    if dashboard.dialog.as_ref().is_none_or(|dialog| !dialog.is_prompt()) {
        return Effect::say("Pasted text was ignored").alone();
    }
    type_in(dashboard, text);
    nothing()
}

/// Closes the box once it has an answer that can be taken.
pub fn act(dashboard: &mut Dashboard, action: Action) -> Handled {
    let Some(dialog) = &mut dashboard.dialog else { return nothing() };
    dialog.problem = None;
    match answer(&mut dialog.body, action) {
        Some(Ok(effects)) => {
            dashboard.dialog = None;
            return Ok(effects);
        }
        Some(Err(problem)) => dialog.problem = Some(problem.to_string()),
        None => {}
    }
    nothing()
}

fn answer(body: &mut Body, action: Action) -> Option<Handled> {
    match (body, action) {
        (_, Action::Cancel) => Some(nothing()),
        (Body::Prompt { entry, answer, .. }, Action::Confirm) => Some(answer(entry.text.trim())),
        (Body::Prompt { entry, .. }, _) => {
            edit(entry, action);
            None
        }
        (Body::Question { on_yes, .. } | Body::ProfileChange { on_yes, .. }, _) => {
            (action == Action::Confirm).then(|| Ok(std::mem::take(on_yes)))
        }
        (Body::Menu { items, query, selected }, _) => {
            edit(query, action);
            let mut found: Vec<&mut MenuItem> =
                items.iter_mut().filter(|item| item.matches(&query.text)).collect();
            *selected = action.selection(*selected, found.len()).unwrap_or(*selected);
            let chosen = found.get_mut(*selected).filter(|_| action == Action::Confirm);
            chosen.map(|item| Ok(std::mem::take(&mut item.effects)))
        }
        (Body::Dial(dial), _) => adjust::act(dial, action),
    }
}

fn edit(entry: &mut Entry, action: Action) {
    match action {
        Action::Erase => entry.erase(),
        Action::Reset => entry.text.clear(),
        _ => {}
    }
}
