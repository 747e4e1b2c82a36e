//! What a search finds: as it is indexed and sent, and as its reader gets it.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Result, envelope};
use crate::record::{FoundHole, Search};
use crate::signal::Timestamp;

const ENTRIES_PER_PAGE: u64 = 256;
/// In one answer.
pub const PAGES_AT_ONCE: usize = 256;

/// The holes among a run of the journal's entries.
#[derive(Default, Serialize, Deserialize)]
pub struct Page(pub Vec<FoundHole>);

impl Page {
    /// The number of the one that has this entry.
    pub fn of(entry: u64) -> u64 {
        entry / ENTRIES_PER_PAGE
    }

    pub fn open(sealed: &[u8]) -> Result<Self> {
        if sealed.is_empty() { Ok(Self::default()) } else { envelope::open(sealed) }
    }
}

/// What is known of a page without opening it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct PageStart {
    pub number: u64,
    earliest: Option<Timestamp>,
    real: u16,
    simulated: u16,
}

impl PageStart {
    pub fn of(number: u64, Page(holes): &Page) -> Self {
        let simulated = holes.iter().filter(|hole| hole.session.simulated).count() as u16;
        let earliest = holes.iter().map(|hole| hole.order().0).min().flatten();
        Self { number, earliest, real: holes.len() as u16 - simulated, simulated }
    }

    /// No hole of it comes before this.
    pub fn order(&self) -> (Option<Timestamp>, u64) {
        (self.earliest, self.number * ENTRIES_PER_PAGE)
    }

    pub fn count(&self, simulated: Option<bool>) -> usize {
        usize::from(match simulated {
            Some(true) => self.simulated,
            Some(false) => self.real,
            None => self.real + self.simulated,
        })
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Hits {
    /// In order.
    pub pages: Vec<PageStart>,
    /// The first of them, sealed.
    pub first: Vec<ByteBuf>,
    /// The entry of the session that was asked for.
    pub session: Option<u64>,
    /// There may be simulated holes that would answer where real ones were asked for, or the reverse.
    pub has_other_kind: bool,
    /// Why a session could not be searched.
    pub unreadable: Vec<String>,
}

impl Hits {
    /// In [`FoundHole::order`], with only as many pages open as overlap in time.
    pub fn holes(
        self,
        search: Search,
        mut fetch: impl FnMut(Vec<u64>) -> Result<Vec<ByteBuf>>,
    ) -> impl Iterator<Item = Result<FoundHole>> {
        let (mut pages, mut sealed) = (VecDeque::from(self.pages), VecDeque::from(self.first));
        let mut waiting: BTreeMap<_, FoundHole> = BTreeMap::new();
        let admits = move |hole: &FoundHole| {
            search.simulated.is_none_or(|wanted| wanted == hole.session.simulated)
                && self.session.is_none_or(|serial| hole.held_by.contains(&serial))
                && search.admits(hole)
        };
        let mut next = move || {
            while let Some(page) = pages.front()
                && waiting.first_key_value().is_none_or(|(order, _)| *order >= page.order())
            {
                if sealed.is_empty() {
                    sealed = fetch(pages.iter().take(PAGES_AT_ONCE).map(|it| it.number).collect())?
                        .into();
                }
                pages.pop_front();
                let Page(holes) = Page::open(&sealed.pop_front().unwrap_or_default())?;
                waiting.extend(holes.into_iter().filter(&admits).map(|hole| (hole.order(), hole)));
            }
            Ok(waiting.pop_first().map(|(_, hole)| hole))
        };
        std::iter::from_fn(move || next().transpose())
    }
}
