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

/// Root and the service's own user may always control.
#[derive(Debug, Clone, Default)]
pub struct Access {
    pub watchers: Vec<Principal>,
    pub operators: Vec<Principal>,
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
}

pub fn user_name(uid: Uid) -> String {
    User::from_uid(uid).ok().flatten().map_or_else(|| format!("uid {uid}"), |user| user.name)
}

impl Access {
    /// Gives the user's name too. May wait on a directory server.
    pub fn right_of(&self, uid: Uid, gid: Gid) -> (String, Right) {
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
            } else if self.watchers.iter().any(matches) {
                Right::Watch
            } else {
                Right::None
            };
        (user, right)
    }
}
