//! What any local user can send to the socket.

use super::protocol::{Issued, Request, Uptime};
use super::wire;
use crate::config::document::Document;
use crate::config::profile::{BUILT_IN, Profile};
use crate::record::EventKind;
use crate::signal::Timestamp;
use crate::store::Query;

type Parser = fn(&[u8]);

pub const PARSERS: &[(&str, Parser)] =
    &[("request", |body| drop(wire::decode::<Issued>(body))), ("profile", profile)];

fn profile(bytes: &[u8]) {
    if let Ok(profile) = Profile::parse(Document::new("", &String::from_utf8_lossy(bytes))) {
        assert!(profile.predict(profile.settings).thrust_n.is_finite());
    }
}

pub fn seeds(parser: &str) -> Vec<Vec<u8>> {
    if parser == "profile" {
        return BUILT_IN.map(|(_, text)| text.into()).into();
    }
    let event = EventKind::Bookmark { user: "root".to_owned() }.at(Timestamp::ZERO);
    let requests =
        [Request::Status, Request::Store(Query::Annotate { id: "last".to_owned(), event })];
    requests
        .map(|request| Issued { request, at: Uptime::now() })
        .iter()
        .flat_map(wire::encode)
        .map(|message| message[4..].to_vec())
        .collect()
}
