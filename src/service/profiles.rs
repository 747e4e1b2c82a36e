//! Saved profiles, through the service if one is running: this user may not be able to read or
//! write its folder.

use std::path::Path;

use super::protocol::{Reply, Request};
use super::{Client, ClientError};
use crate::config::library::{self, ProfileEntry};

pub fn profiles(data_dir: &Path) -> Vec<ProfileEntry> {
    match Client::connect(data_dir).and_then(|mut client| client.request(&Request::Profiles)) {
        Ok(Reply::Profiles(entries)) => entries,
        _ => library::list(data_dir),
    }
}

pub fn save_profile(data_dir: &Path, name: String, text: String) -> Result<(), ClientError> {
    match Client::connect(data_dir) {
        Err(ClientError::NotRunning(_)) => library::save(data_dir, &name, &text)
            .map(drop)
            .map_err(|error| ClientError::Refused(error.to_string())),
        client => client?.request(&Request::SaveProfile { name, text }).map(drop),
    }
}
