//! Where in a cell file a check is looking, so that its complaint names the line and the key.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use crate::config::document::{ConfigError, Document, typed};
use crate::config::wording::did_you_mean;

pub struct Place<'a> {
    document: &'a Document,
    path: String,
}

impl<'a> Place<'a> {
    pub fn root(document: &'a Document) -> Self {
        Self { document, path: String::new() }
    }

    pub fn within(&self, key: impl Display) -> Self {
        Self { document: self.document, path: format!("{}{key}.", self.path) }
    }

    /// An empty `key` stands for the table itself.
    pub fn error(&self, key: &str, problem: impl Display) -> ConfigError {
        self.document.error_at(format!("{}{key}", self.path).trim_end_matches('.'), problem)
    }

    /// The table that stands here, as its type.
    pub fn read<T: DeserializeOwned>(&self, table: &toml::Table) -> Result<T, ConfigError> {
        typed(table.clone()).map_err(|(key, problem)| {
            let key = format!("{}{key}", self.path);
            self.document.explain(key.trim_end_matches('.'), &problem)
        })
    }

    pub fn require(
        &self,
        holds: bool,
        key: &str,
        problem: impl Display,
    ) -> Result<(), ConfigError> {
        if holds { Ok(()) } else { Err(self.error(key, problem)) }
    }

    pub fn needed<T>(&self, value: Option<T>, key: &str) -> Result<T, ConfigError> {
        value.ok_or_else(|| self.error(key, format!("the key `{key}` is missing; add it")))
    }

    /// The position of `typed` among the `valid` names of a `kind` of thing.
    pub fn one_of(
        &self,
        typed: &str,
        valid: &[&str],
        key: &str,
        kind: &str,
    ) -> Result<usize, ConfigError> {
        valid.iter().position(|name| *name == typed).ok_or_else(|| {
            self.error(key, format!("there is no {kind} `{typed}`; {}", did_you_mean(typed, valid)))
        })
    }

    /// A path as the cell file means it: from the folder that it stands in.
    pub fn beside(&self, path: &Path) -> PathBuf {
        Path::new(&self.document.origin).with_file_name("").join(path)
    }
}
