//! Who may watch and who may control, by the credentials that the kernel gives for a connection.

use std::ffi::CString;
use std::str::FromStr;

use nix::unistd::{Gid, Group, Uid, User};

/// A user by name or number, or after `@` a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Principal {
    User(Uid),
    Group(Gid),
}

impl FromStr for Principal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = match text.strip_prefix('@') {
            Some(group) => {
                let by_name = || Some(Group::from_name(group).ok()??.gid);
                group.parse().ok().map(Gid::from_raw).or_else(by_name).map(Self::Group)
            }
            None => {
                let by_name = || Some(User::from_name(text).ok()??.uid);
                text.parse().ok().map(Uid::from_raw).or_else(by_name).map(Self::User)
            }
        };
        found
            .ok_or_else(|| "this machine has no such user or group; give USER or @GROUP".to_owned())
    }
}

impl Principal {
    /// With or without its `@`.
    pub fn group(text: &str) -> Result<Self, String> {
        let group = format!("@{}", text.strip_prefix('@').unwrap_or(text)).parse();
        group.map_err(|_| "this machine has no such group".to_owned())
    }
}

/// Root and the service's own user may always control.
#[derive(Debug, Clone, Default)]
pub struct Access {
    pub watchers: Vec<Principal>,
    pub operators: Vec<Principal>,
    /// If there are any, nobody else may add to the journal, not even root. They may watch too.
    pub inspectors: Vec<Principal>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Right {
    None,
    Watch,
    Control,
}

/// One connection.
#[derive(Debug, Clone)]
pub struct Peer {
    pub connection: u64,
    pub user: String,
    pub pid: u32,
    pub right: Right,
    pub is_inspector: bool,
}

fn user_name(uid: Uid) -> String {
    User::from_uid(uid).ok().flatten().map_or_else(|| format!("uid {uid}"), |user| user.name)
}

/// Whoever runs this program. A service puts the name that the kernel gives it in this one's place.
pub fn own_name() -> String {
    user_name(Uid::current())
}

impl Access {
    /// May wait on a directory server.
    pub fn peer(&self, connection: u64, pid: u32, (uid, gid): (Uid, Gid)) -> Peer {
        let user = user_name(uid);
        let groups = CString::new(user.as_str())
            .ok()
            .and_then(|name| nix::unistd::getgrouplist(&name, gid).ok());
        let groups = groups.unwrap_or_else(|| vec![gid]);
        let matches = |principal: &Principal| match principal {
            Principal::User(allowed) => *allowed == uid,
            Principal::Group(allowed) => groups.contains(allowed),
        };
        let right =
            if uid.is_root() || uid == Uid::effective() || self.operators.iter().any(matches) {
                Right::Control
            } else if self.watchers.iter().chain(&self.inspectors).any(matches) {
                Right::Watch
            } else {
                Right::None
            };
        let is_inspector = self.inspectors.iter().any(matches);
        Peer { connection, user, pid, right, is_inspector }
    }
}
