//! Reads, changes and compares TOML text by dotted key, keeping its comments and layout.

use serde::Serialize;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, Value};

use super::document::ConfigError;

/// One key that differs between two files. `None` is a key that a file does not have.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Difference {
    pub key: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl std::fmt::Display for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [old, new] = [&self.old, &self.new].map(|value| value.as_deref().unwrap_or("unset"));
        write!(f, "{} {old} → {new}", self.key)
    }
}

/// Every value as it is written, under a key such as `layer.0.material`.
pub fn entries(text: &str) -> Vec<(String, String)> {
    let mut entries = Vec::new();
    if let Ok(document) = parse(text) {
        collect(String::new(), document.as_item(), &mut entries);
    }
    entries
}

fn collect(key: String, item: &Item, entries: &mut Vec<(String, String)>) {
    let below = |name: &dyn std::fmt::Display| {
        if key.is_empty() { name.to_string() } else { format!("{key}.{name}") }
    };
    if let Some(table) = item.as_table_like() {
        table.iter().for_each(|(name, child)| collect(below(&name), child, entries));
    } else if item.get(0).is_some_and(Item::is_table_like) {
        let children = (0..).map_while(|index| Some((index, item.get(index)?)));
        children.for_each(|(index, child)| collect(below(&index), child, entries));
    } else if let Some(value) = item.as_value() {
        let written = value.clone().decorated("", "").to_string();
        entries.push((key, written.split_whitespace().collect::<Vec<_>>().join(" ")));
    }
}

pub fn diff(old: &str, new: &str) -> Vec<Difference> {
    let (old, new) = (entries(old), entries(new));
    let find = |entries: &[(String, String)], key: &str| {
        entries.iter().find(|(held, _)| held == key).map(|(_, value)| value.clone())
    };
    let added = new.iter().filter(|(key, _)| find(&old, key).is_none());
    let number = |value: &Option<String>| value.as_ref()?.replace('_', "").parse::<f64>().ok();
    old.iter()
        .chain(added)
        .map(|(key, _)| Difference { key: key.clone(), old: find(&old, key), new: find(&new, key) })
        .filter(|Difference { old, new, .. }| {
            old != new && (number(old).is_none() || number(old) != number(new))
        })
        .collect()
}

/// `value` is TOML, or else taken as a string. Missing tables are made, and an index one past the
/// end of a list of tables adds one.
pub fn set(text: &str, key: &str, value: impl std::fmt::Display) -> Result<String, ConfigError> {
    let mut document = parse(text)?;
    let typed = value.to_string();
    let mut value = typed.trim().parse().unwrap_or_else(|_| Value::from(typed.trim()));
    let item = descend(document.as_item_mut(), &key.split('.').collect::<Vec<_>>())
        .ok_or_else(|| no_place(key))?;
    match item {
        Item::Value(old) => *value.decor_mut() = old.decor().clone(),
        Item::None => {}
        Item::Table(_) | Item::ArrayOfTables(_) => return Err(no_place(key)),
    }
    *item = Item::Value(value);
    Ok(document.to_string())
}

/// Removes a value, a table, or one of a list of tables.
pub fn remove(text: &str, key: &str) -> Result<String, ConfigError> {
    let mut document = parse(text)?;
    let names: Vec<&str> = key.split('.').collect();
    let Some((last, parents)) = names.split_last() else { return Err(no_place(key)) };
    let parent = descend(document.as_item_mut(), parents).ok_or_else(|| no_place(key))?;
    match (last.parse::<usize>(), parent) {
        (Ok(index), Item::ArrayOfTables(list)) if index < list.len() => drop(list.remove(index)),
        (Ok(index), Item::Value(Value::Array(list))) if index < list.len() => {
            drop(list.remove(index))
        }
        (_, parent) => drop(parent.as_table_like_mut().and_then(|table| table.remove(last))),
    }
    Ok(document.to_string())
}

fn descend<'a>(item: &'a mut Item, names: &[&str]) -> Option<&'a mut Item> {
    let Some((name, rest)) = names.split_first() else { return Some(item) };
    let Ok(index) = name.parse::<usize>() else {
        if item.is_none() {
            let mut table = Table::new();
            table.set_implicit(true);
            *item = Item::Table(table);
        }
        return descend(item.get_mut(name).filter(|_| !name.is_empty())?, rest);
    };
    match item.or_insert(Item::ArrayOfTables(ArrayOfTables::new())) {
        Item::ArrayOfTables(list) if index == list.len() => list.push(Table::new()),
        Item::Value(Value::Array(list)) if index == list.len() => {
            list.push(toml_edit::InlineTable::new())
        }
        _ => {}
    }
    descend(item.get_mut(index)?, rest)
}

fn parse(text: &str) -> Result<DocumentMut, ConfigError> {
    text.parse()
        .map_err(|error: toml_edit::TomlError| ConfigError::whole("the profile", error.message()))
}

fn no_place(key: &str) -> ConfigError {
    ConfigError::whole(
        "the profile",
        format!("`{key}` is not the place of a value; give a key such as settings.feed"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "# Wing panel\n[settings]\nfeed = 80 # from the \
                        coupons\n\n[[layer]]\nmaterial = \"cfrp\"\n";

    #[test]
    fn a_change_keeps_every_comment() {
        assert_eq!(set(TEXT, "settings.feed", 60.5).unwrap(), TEXT.replace("80", "60.5"));
        assert_eq!(
            set(TEXT, "layer.0.material", "titanium").unwrap(),
            TEXT.replace("cfrp", "titanium")
        );
    }

    #[test]
    fn a_step_can_be_added_and_removed_again() {
        let added = set(TEXT, "schedule.step.0.zone", "exit").unwrap();
        assert_eq!(added, format!("{TEXT}\n[[schedule.step]]\nzone = \"exit\"\n"));
        assert_eq!(remove(&added, "schedule.step.0").unwrap(), TEXT);
    }

    #[test]
    fn a_key_that_is_no_place_for_a_value_is_refused() {
        for key in ["settings", "settings.feed.more", "layer.5.material", ""] {
            assert!(set(TEXT, key, 1).is_err(), "{key}");
        }
    }

    #[test]
    fn only_differences_of_meaning_are_listed() {
        let other =
            "layer = [{ material = \"titanium\" }]\nsettings = { feed = 80.0, speed = 900 }";
        let keys: Vec<_> = diff(TEXT, other).into_iter().map(|difference| difference.key).collect();
        assert_eq!(keys, ["layer.0.material", "settings.speed"]);
    }
}
