//! Profiles by name: those saved in the data folder, and those built in.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::document::{ConfigError, Document};
use super::edit;
use super::profile::{BUILT_IN, Profile};

const MAX_NAME_CHARS: usize = 64;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProfileEntry {
    pub name: String,
    pub built_in: bool,
    pub text: String,
}

fn folder(data_dir: &Path) -> PathBuf {
    data_dir.join("profiles")
}

fn is_name(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric)
        && name.chars().count() <= MAX_NAME_CHARS
        && name.chars().all(|c| crate::signal::is_name_character(c) || "-_.+ ".contains(c))
}

/// A saved profile stands in for the built-in one of its name.
pub fn list(data_dir: &Path) -> Vec<ProfileEntry> {
    let saved = |path: PathBuf| {
        let name = path.file_name()?.to_str()?.strip_suffix(".toml")?.to_owned();
        Some(ProfileEntry { name, built_in: false, text: Document::read(&path).ok()?.text })
    };
    let files = fs::read_dir(folder(data_dir)).into_iter().flatten().flatten();
    let mut entries: Vec<_> = files.filter_map(|file| saved(file.path())).collect();
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    for (name, text) in BUILT_IN {
        if entries.iter().all(|entry| entry.name != name) {
            entries.push(ProfileEntry {
                name: name.to_owned(),
                built_in: true,
                text: text.to_owned(),
            });
        }
    }
    entries
}

pub fn load(name_or_path: &str, data_dir: &Path) -> Result<Profile, ConfigError> {
    load_from(name_or_path, || list(data_dir))
}

/// `entries` is asked only if there is no such file.
pub fn load_from(
    name_or_path: &str,
    entries: impl FnOnce() -> Vec<ProfileEntry>,
) -> Result<Profile, ConfigError> {
    let known = || entries().into_iter().map(|entry| (entry.name, entry.text)).collect();
    Profile::parse(Document::find("profile", name_or_path, known)?)
}

/// Saves a valid profile under `name`, which also becomes its `name` key.
pub fn save(data_dir: &Path, name: &str, text: &str) -> Result<PathBuf, ConfigError> {
    if !is_name(name) {
        let problem = format!(
            "a profile's name is up to {MAX_NAME_CHARS} letters, digits, spaces and - _ . +"
        );
        return Err(ConfigError::whole(name, problem));
    }
    let profile = Profile::parse(Document::new(
        name,
        &edit::set(text, "name", toml_edit::Value::from(name))?,
    ))?;
    let path = folder(data_dir).join(format!("{name}.toml"));
    write(&path, &profile.document.text).map(|_| path)
}

/// Replaces a file in one step. What it held goes to `earlier/NAME.N.toml` beside it, which is given.
pub fn write(path: &Path, text: &str) -> Result<Option<PathBuf>, ConfigError> {
    let replace = || {
        let dir = path.parent().filter(|dir| *dir != Path::new("")).unwrap_or(Path::new("."));
        fs::create_dir_all(dir)?;
        let mut builder = tempfile::Builder::new();
        let mut file = builder.permissions(Permissions::from_mode(0o666)).tempfile_in(dir)?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        let old = fs::read(path).ok().filter(|old| old != text.as_bytes());
        let earlier = old.map(|old| keep_earlier(&dir.join("earlier"), path, &old)).transpose()?;
        file.persist(path)?;
        // Some file systems cannot sync a folder, and the profile is saved all the same.
        let _ = fs::File::open(dir).and_then(|folder| folder.sync_all());
        io::Result::Ok(earlier)
    };
    replace()
        .map_err(|error| ConfigError::whole(path.display(), format!("cannot write it: {error}")))
}

fn keep_earlier(dir: &Path, path: &Path, old: &[u8]) -> io::Result<PathBuf> {
    fs::create_dir_all(dir)?;
    let stem = path.file_stem().unwrap_or_default().display();
    let free = (1..u32::MAX)
        .map(|version| dir.join(format!("{stem}.{version}.toml")))
        .find(|path| !path.exists())
        .unwrap_or_default();
    let mut file = fs::File::create_new(&free)?;
    file.write_all(old).and_then(|()| file.sync_all()).map(|()| free)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saving_keeps_comments_and_every_earlier_version() {
        let dir = tempfile::tempdir().unwrap();
        for feed in [70, 60, 50] {
            let text =
                edit::set(&format!("# For the wing.\n{}", BUILT_IN[0].1), "settings.feed", feed);
            save(dir.path(), "wing", &text.unwrap()).unwrap();
        }
        let saved = load("wing", dir.path()).unwrap();
        assert_eq!((saved.name.as_str(), saved.settings.feed), ("wing", 50.0));
        assert!(saved.document.text.starts_with("# For the wing."));
        for (version, feed) in [(1, 70.0), (2, 60.0)] {
            let path = dir.path().join(format!("profiles/earlier/wing.{version}.toml"));
            assert_eq!(load(path.to_str().unwrap(), dir.path()).unwrap().settings.feed, feed);
        }
    }

    #[test]
    fn neither_a_path_nor_a_broken_profile_is_saved() {
        let dir = tempfile::tempdir().unwrap();
        for name in ["../escape", "/tmp/x", "", ".hidden"] {
            assert!(save(dir.path(), name, BUILT_IN[0].1).is_err(), "{name}");
        }
        assert!(
            save(dir.path(), "wing", &edit::set(BUILT_IN[0].1, "settings.speed", 0).unwrap())
                .is_err()
        );
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 0);
    }
}
