//! Opening and saving profiles.

use std::path::Path;
use std::sync::Arc;

use crate::config::document::Document;
use crate::config::edit;
use crate::config::library::ProfileEntry;
use crate::config::profile::Profile;
use crate::service;
use crate::tui::state::{Dialog, Effect, Handled, MenuItem, rewritten};

pub fn browse(data_dir: &Path, has_unsaved_draft: bool) -> Handled {
    let data_dir = data_dir.to_owned();
    Effect::job(move || {
        let entries = service::profiles(&data_dir);
        let title = if has_unsaved_draft {
            "Open, and lose the unsaved draft"
        } else {
            "Open as the draft"
        };
        Dialog::menu(title, entries.into_iter().map(item).collect()).alone()
    })
    .alone()
}

fn item(ProfileEntry { name, text, .. }: ProfileEntry) -> MenuItem {
    let (detail, effect) = match Profile::parse(Document::new(&name, &text)) {
        Ok(profile) => (profile.description.clone(), Effect::Load(Arc::new(profile))),
        Err(error) => ("cannot be read".to_owned(), Effect::Say(error.to_string())),
    };
    MenuItem { name, detail, effects: vec![effect] }
}

pub fn save(data_dir: &Path, draft: &Arc<Profile>) -> Handled {
    let (data_dir, draft) = (data_dir.to_owned(), Arc::clone(draft));
    let explanation = "Under what name? Whatever has that name now is kept as an earlier version.";
    let is_built_in = Profile::built_in(&draft.name).is_ok();
    let suggestion = format!("{}{}", draft.name, if is_built_in { "-tuned" } else { "" });
    Dialog::prompt("Save the draft", explanation, suggestion, move |name| {
        let named =
            rewritten(&draft, &edit::set(&draft.document.text, "name", toml::Value::from(name))?)?;
        let (data_dir, name, text) =
            (data_dir.clone(), name.to_owned(), named.document.text.clone());
        Effect::job(move || {
            let saved = format!("Saved as {name}");
            service::save_profile(&data_dir, name, text)?;
            Ok(vec![Effect::Load(named), Effect::Say(saved)])
        })
        .alone()
    })
    .alone()
}
