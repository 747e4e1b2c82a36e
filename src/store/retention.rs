//! What becomes of old live sessions. Those that someone named or imported are kept whole.

use super::folder::{Label, SessionFolder};
use super::{Archive, Chunk, Import, Library, Result};
use crate::record::journal::Deleted;
use crate::record::{Batch, SERVICE, SessionInfo};
use crate::signal::{Span, Timestamp};

const EVENTS_PER_CHUNK: usize = 500;
const RECORDS_ONLY: &str = "its samples were dropped for their age; its holes and events remain";

impl Library {
    /// Gives the ids of the sessions that it deleted.
    pub fn delete_ended_before(&self, cutoff: Timestamp) -> Result<Vec<String>> {
        let delete =
            |folder: &_| self.keep_books(|it| it.delete(folder, Deleted::Session, SERVICE.into()));
        self.for_each_old(cutoff, |_| true, delete)
    }

    /// Gives the ids of the sessions that now hold only their holes, events and notes.
    pub fn drop_samples_before(&self, cutoff: Timestamp) -> Result<Vec<String>> {
        let is_whole = |info: &SessionInfo| !info.warnings.iter().any(|it| it == RECORDS_ONLY);
        self.for_each_old(cutoff, is_whole, |folder| self.keep_records_only(folder))
    }

    fn for_each_old(
        &self,
        cutoff: Timestamp,
        applies: impl Fn(&SessionInfo) -> bool,
        act: impl Fn(&SessionFolder) -> Result<()>,
    ) -> Result<Vec<String>> {
        let is_due = |info: &SessionInfo| {
            info.format == SessionInfo::LIVE
                && info.name.is_empty()
                && info.span.end < cutoff
                && applies(info)
        };
        let due = self.sessions()?.into_iter().filter(is_due).map(|info| info.id);
        Ok(due.filter(|id| self.find(id).and_then(|folder| act(&folder)).is_ok()).collect())
    }

    /// The events are copied to a new folder, which takes the old one's place in one step.
    fn keep_records_only(&self, folder: &SessionFolder) -> Result<()> {
        let session = Archive::new(self.clone()).open(&folder.id())?;
        let (events, info) = (session.recorded_events(Span::ALL)?, session.info());
        // While it is claimed, the journal takes it for one that is still being recorded.
        self.update_journal()?;
        let _claim = folder.claim()?;
        let mut copy = Import::begin(self)?;
        copy.write(&Chunk::of(Batch::at(info.span.start)))?;
        for events in events.chunks(EVENTS_PER_CHUNK) {
            let at = events.iter().map(|event| event.time).max().unwrap_or_default();
            copy.write(&Chunk::of(Batch { events: events.to_vec(), ..Batch::at(at) }))?;
        }
        copy.write(&Chunk::of(Batch::at(info.span.end)))?;
        let warnings = [info.warnings.clone(), vec![RECORDS_ONLY.to_owned()]].concat();
        self.keep_books(|books| books.enter_deletion(&info.id, Deleted::Samples, SERVICE.into()))?;
        self.while_unchanged(|| copy.replace(folder, &Label { warnings, ..folder.label()? }))
    }
}
