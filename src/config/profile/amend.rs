//! Writing computed values into a profile's text, around the comments that are there.

use serde::Serialize;
use toml_edit::{DocumentMut, Item, Table};

use super::Profile;
use crate::config::document::{ConfigError, Document};

impl Profile {
    /// This profile with a value, or a whole table, at a dotted key. `None` removes the key.
    pub fn with(&self, key: &str, value: Option<impl Serialize>) -> Result<Self, ConfigError> {
        let written = toml::to_string(&Wrapper { value });
        self.with_written(key, &written.map_err(|error| self.document.error_at(key, error))?)
    }

    /// `written` is a [`Wrapper`] as TOML.
    fn with_written(&self, key: &str, written: &str) -> Result<Self, ConfigError> {
        let failed = |error| self.document.error_at(key, error);
        let mut text: DocumentMut = self.document.text.parse().map_err(failed)?;
        let mut written: DocumentMut = written.parse().map_err(failed)?;
        let place = key.split('.').fold(text.as_item_mut(), |parent, name| {
            if parent.is_none() {
                let mut table = Table::new();
                table.set_implicit(true);
                *parent = Item::Table(table);
            }
            match name.parse::<usize>() {
                Ok(index) if parent.get(index).is_some() => &mut parent[index],
                _ => &mut parent[name],
            }
        });
        replace(place, written.remove("value").unwrap_or_default());
        Self::parse(Document::new(&self.document.origin, &text.to_string()))
    }
}

#[derive(Serialize)]
struct Wrapper<T> {
    value: Option<T>,
}

fn replace(old: &mut Item, new: Item) {
    match (old, new) {
        (old @ Item::None, Item::Table(new)) => {
            // A fresh table, since a parsed one would keep its place in the text it came from.
            *old = Item::Table(Table::new());
            replace(old, Item::Table(new));
        }
        (Item::Table(old), Item::Table(new)) => {
            old.retain(|key, _| new.contains_key(key));
            for (key, item) in new {
                replace(old.entry(&key).or_insert(Item::None), item);
            }
        }
        (old, Item::None) => *old = Item::None,
        (Item::Value(old), new) => {
            if let Ok(mut new) = new.into_value() {
                *new.decor_mut() = old.decor().clone();
                *old = new;
            }
        }
        (old, Item::ArrayOfTables(new)) => {
            let fresh = |table: Table| table.into_iter().collect::<Table>();
            *old = Item::ArrayOfTables(new.into_iter().map(fresh).collect());
        }
        (old, new) => *old = new,
    }
}
