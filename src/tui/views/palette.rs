//! Every action by its name, whichever page it is on.

use super::pages::{self, Pages};
use crate::tui::state::{Action, Dashboard, Dialog, Effect, MenuItem};

pub fn open(dashboard: &Dashboard, pages: &Pages) -> Effect {
    let tabs = pages::tabs(dashboard);
    let go_to = tabs.iter().map(|(key, tab)| MenuItem {
        name: format!("go to the {} page", tab.name),
        detail: key.to_string(),
        effects: vec![Effect::Show(tab.name)],
    });
    let mut items: Vec<_> = go_to.collect();
    for page in std::iter::once(dashboard.page).chain(tabs.iter().map(|(_, tab)| tab.name)) {
        let bindings = pages.keys_on(page, dashboard).into_iter().flat_map(|group| group.bindings);
        for (key, action, name) in bindings.flat_map(|binding| binding.each()) {
            if is_worth_a_name(action) && items.iter().all(|item| item.name != name) {
                let detail = if page == dashboard.page {
                    key.to_owned()
                } else {
                    format!("{key} on {page}")
                };
                let effects = vec![Effect::Show(page), Effect::Act(action)];
                items.push(MenuItem { name, detail, effects });
            }
        }
    }
    Dialog::menu("Find an action", items)
}

fn is_worth_a_name(action: Action) -> bool {
    !matches!(action, Action::Down(_) | Action::Right(_) | Action::Tab(_) | Action::Palette)
}
