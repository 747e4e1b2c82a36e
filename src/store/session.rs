//! Reading one session.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_bytes::ByteBuf;

use super::archive::Outline;
use super::index::{self, Entry, Overview, Table};
use super::{Archive, Chunk, Query, RECORDING, Result, Selection, StoreError, envelope};
use crate::record::{Batch, Event, EventKind, HeldValues, Hole, SessionInfo, Verdict};
use crate::signal::{Block, ChannelInfo, Extent, Frame, Span, Timestamp};

/// The hottest frame may come this long after the tool has left.
const AFTERGLOW_S: f64 = 0.5;

/// A session as it was when opened. Open it again to see what has been recorded since.
#[derive(Clone)]
pub struct Session {
    archive: Archive,
    outline: Arc<Outline>,
}

/// Where a chunk is: its segment and its number there.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place(u32, u32);

impl Session {
    pub(super) fn new(archive: Archive, outline: Outline) -> Self {
        Self { archive, outline: Arc::new(outline) }
    }

    pub fn info(&self) -> &SessionInfo {
        &self.outline.info
    }

    /// When each hole began that is not `ok`, if that is known without reading the holes.
    pub fn flagged(&self) -> Option<&[(Timestamp, Verdict)]> {
        self.outline.flagged.as_deref()
    }

    /// The store that holds it.
    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    /// Adds a note or a bookmark. What was recorded is never altered.
    pub fn annotate(&self, event: Event) -> Result<()> {
        self.archive.change(Query::Annotate { id: self.info().id.clone(), event })
    }

    /// The notes and bookmarks added afterwards, which are in no batch.
    pub fn notes(&self) -> Vec<Event> {
        self.outline.notes.clone()
    }

    /// In order of time, with the notes, even those added since it was opened.
    pub fn events(&self) -> Result<Vec<Event>> {
        let mut events = self.recorded_events(Span::ALL)?;
        events.extend(self.archive.outline(&self.info().id)?.notes);
        events.sort_by_key(|event| event.time);
        Ok(events)
    }

    /// Those of every segment that `span` touches, in the order recorded.
    pub fn recorded_events(&self, span: Span) -> Result<Vec<Event>> {
        let tables = self.segments(span).map(|segment| self.table(segment, Table::Events));
        let tables = tables.collect::<Result<Vec<Vec<Event>>>>()?;
        Ok(tables.into_iter().flatten().chain(self.unfinished_holes(span)).collect())
    }

    /// In order of time: those of these `kinds`, or of any, among the notes and in the segments
    /// that `span` touches.
    pub fn events_of_kinds(&self, kinds: &[&str], span: Span) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        for segment in self.segments(span) {
            let query = Query::Table { id: self.info().id.clone(), segment, table: Table::Events };
            events.extend(index::events_of_kinds(&self.archive.bytes(query)?, kinds)?);
        }
        let apart = self.unfinished_holes(span).into_iter().chain(self.notes());
        events.extend(apart.filter(|it| kinds.is_empty() || kinds.contains(&it.kind.name())));
        events.sort_by_key(|event| event.time);
        Ok(events)
    }

    /// The same as [`Self::recorded_events`], but only from as many of the last segments as it takes to have `holes` holes.
    pub fn latest_events(&self, span: Span, holes: usize) -> Result<Vec<Event>> {
        let (mut tables, mut found) = (Vec::new(), 0);
        for segment in self.segments(span).rev() {
            let events: Vec<Event> = self.table(segment, Table::Events)?;
            found += events
                .iter()
                .filter(|it| it.time < span.end && it.kind.as_hole().is_some())
                .count();
            tables.push(events);
            if found >= holes {
                break;
            }
        }
        Ok(tables.into_iter().rev().flatten().collect())
    }

    /// They close the last segment.
    fn unfinished_holes(&self, span: Span) -> Vec<Event> {
        let is_reached = self.outline.segments.last().is_some_and(|(_, last)| last.overlaps(span));
        if is_reached { self.outline.unfinished_holes.clone() } else { Vec::new() }
    }

    pub fn holes(&self) -> Result<Vec<Hole>> {
        let events = self.recorded_events(Span::ALL)?;
        Ok(events.iter().filter_map(|event| event.kind.as_hole().cloned()).collect())
    }

    /// The time that belongs to each of these holes: from the record of the hole before it to its own.
    pub fn spans_of(&self, holes: impl Iterator<Item = Span>) -> Result<Vec<Span>> {
        let events = self.recorded_events(Span::ALL)?;
        let ends: Vec<_> =
            events.iter().filter_map(|it| Some((it.kind.as_hole()?.span.start, it.time))).collect();
        let span = |hole: Span| {
            let place = ends.partition_point(|(start, _)| *start < hole.start);
            let after =
                place.checked_sub(1).map_or(Span::ALL.start, |it| Timestamp(ends[it].1.0 + 1));
            // The last hole also has what follows it, such as the acknowledgement of its alarm.
            let end =
                ends.get(place).filter(|_| place + 1 < ends.len()).map_or(Span::ALL.end, |it| it.1);
            Span::new(after.min(hole.start), end)
        };
        let mut spans: Vec<Span> = holes.map(span).collect();
        spans.dedup_by(|next, kept| {
            let is_joined = next.start.0 <= kept.end.0.saturating_add(1);
            kept.end = if is_joined { next.end } else { kept.end };
            is_joined
        });
        Ok(spans)
    }

    /// Each batch that touches `span`, uncut. A damaged chunk gives one batch: a gap, and its events.
    pub fn batches(&self, span: Span) -> impl Iterator<Item = Result<Batch>> + Send + use<> {
        self.batches_of(Selection::All, span)
    }

    /// The same, with only what is selected in them.
    pub fn batches_of(
        &self,
        selection: Selection,
        span: Span,
    ) -> impl Iterator<Item = Result<Batch>> + Send + use<> {
        self.chunks(selection, Place::default(), span)
            .flat_map(|chunk| match chunk {
                Ok(chunk) => chunk.batches.into_iter().map(Ok).collect(),
                Err(error) => vec![Err(error)],
            })
            .filter(move |batch| {
                batch
                    .as_ref()
                    .map_or(true, |batch| span == Span::ALL || batch.span().overlaps(span))
            })
    }

    /// All events, with a gap for each damaged chunk that touches `span`. It reads every one of those.
    pub fn events_and_damage(&self, span: Span) -> Result<Vec<Event>> {
        let mut events = self.events()?;
        for listed in self.entries(Place::default(), span) {
            let (place, entry) = listed?;
            events.extend(
                envelope::checked(&self.stored(place)?).err().map(|_| damage_to(entry.span)),
            );
        }
        events.sort_by_key(|event| event.time);
        Ok(events)
    }

    /// Every chunk from the last checkpoint before `time`, or failing that from the start.
    pub fn chunks_from_checkpoint(
        &self,
        time: Timestamp,
    ) -> Result<impl Iterator<Item = Result<Chunk>> + Send + use<>> {
        let mut start = Place::default();
        for segment in self.segments(Span::new(Span::ALL.start, time)).rev() {
            let contents: Vec<Entry> = self.table(segment, Table::Contents)?;
            if let Some(chunk) =
                contents.iter().rposition(|entry| entry.has_checkpoint && entry.span.end <= time)
            {
                start = Place(segment, chunk as u32);
                break;
            }
        }
        Ok(self.chunks(Selection::All, start, Span::ALL))
    }

    pub fn samples(&self, channel: &str, span: Span) -> Result<Block> {
        let known = self.info().channels.iter().find(|held| held.channel.name == channel);
        let mut samples = Block::new(
            known.map_or_else(|| ChannelInfo::named(channel).into(), |held| held.channel.clone()),
        );
        self.for_each_block(channel, span, |block| samples.append(&block.within(span)))?;
        Ok(samples)
    }

    /// The channel's range in each of `columns` equal parts of `span`; `None` where it has a gap.
    pub fn overview(
        &self,
        channel: &str,
        span: Span,
        columns: usize,
    ) -> Result<Vec<Option<Extent>>> {
        let mut extents = vec![None; columns];
        let column_s = span.seconds() / columns as f64;
        let column_of = |time: Timestamp| {
            (((time - span.start) / column_s) as usize).min(columns.saturating_sub(1))
        };
        let mut cover = |part: Span, extent: Extent| {
            let covered = extents.get_mut(column_of(part.start)..=column_of(part.end));
            if let Some(covered) = covered.filter(|_| part.overlaps(span)) {
                covered.iter_mut().for_each(|column| extent.merge_into(column));
            }
        };
        // Drawing a peak a hundredth of the span wide is a small price for reading no samples.
        let Some(table) = Table::overview_within(span.seconds() / 100.0) else {
            self.for_each_block(channel, span, |block| {
                block
                    .samples()
                    .for_each(|(time, value)| cover(Span::instant(time), Extent::of(value)));
            })?;
            return Ok(extents);
        };
        for segment in self.segments(span) {
            let overview: Overview = self.table(segment, table)?;
            overview
                .get(channel)
                .into_iter()
                .flatten()
                .for_each(|(part, extent)| cover(*part, *extent));
        }
        Ok(extents)
    }

    /// The values that were sent before `time`, and may still stand then. `events` are in order.
    pub fn held_before(&self, time: Timestamp, events: &[Event]) -> Result<HeldValues> {
        let mut last_blocks = Vec::new();
        for held in self.info().channels.iter().filter(|it| it.channel.is_held()) {
            let oldest = time.plus_secs(-held.channel.stale_after_s);
            last_blocks.extend(self.last_block(&held.channel.name, Span::new(oldest, time))?);
        }
        let blocks = last_blocks.into_iter().filter_map(|block| {
            Some(Batch { at: block.last()?.0, blocks: vec![block], ..Batch::default() })
        });
        let links = (events.iter().take_while(|event| event.time < time))
            .filter(|event| matches!(event.kind, EventKind::Link { .. }))
            .map(|event| Batch { events: vec![event.clone()], ..Batch::at(event.time) });
        let mut history: Vec<Batch> = blocks.chain(links).collect();
        history.sort_by_key(|batch| batch.at);
        let mut held = HeldValues::default();
        history.iter().for_each(|batch| held.note(batch));
        Ok(held)
    }

    /// The channel's last samples within `span`. The overview tells where to look, but not of a blank
    /// that came later, so the chunks from there on are read.
    fn last_block(&self, channel: &str, span: Span) -> Result<Option<Block>> {
        for segment in self.segments(span).rev() {
            let overview: Overview = self.table(segment, Table::Overview(0))?;
            let mut buckets = overview.get(channel).into_iter().flatten();
            let Some((bucket, _)) = buckets.rfind(|(bucket, _)| bucket.start < span.end) else {
                continue;
            };
            let (rest, mut last) = (Span::new(bucket.start, Timestamp(span.end.0 - 1)), None);
            for batch in self.batches_of(Selection::Channels(vec![channel.to_owned()]), rest) {
                let blocks = batch?.blocks.into_iter().map(|block| block.within(rest));
                last = blocks.rev().find(|block| !block.is_empty()).or(last);
            }
            return Ok(last);
        }
        Ok(None)
    }

    /// The full frame kept from the hole's hottest moment, or else the hottest reduced one.
    pub fn peak_frame(&self, hole: &Hole) -> Result<Option<Frame>> {
        let span = Span::new(hole.span.start, hole.span.end.plus_secs(AFTERGLOW_S));
        let mut frames = Vec::new();
        for batch in self.batches(span) {
            frames.extend(batch?.frames.into_iter().filter(|frame| span.contains(frame.time)));
        }
        let heat = |frame: &Frame| frame.hot_spot.map_or(f64::MIN, |spot| spot.celsius);
        Ok(frames
            .into_iter()
            .max_by(|a, b| a.counts.len().cmp(&b.counts.len()).then(heat(a).total_cmp(&heat(b)))))
    }

    fn for_each_block(
        &self,
        channel: &str,
        span: Span,
        mut visit: impl FnMut(&Block),
    ) -> Result<()> {
        for batch in self.batches_of(Selection::Channels(vec![channel.to_owned()]), span) {
            batch?.blocks.into_iter().for_each(|block| visit(&block.without_codes()));
        }
        Ok(())
    }

    fn segments(&self, span: Span) -> impl DoubleEndedIterator<Item = u32> + '_ {
        self.outline
            .segments
            .iter()
            .filter(move |(_, held)| held.overlaps(span))
            .map(|(number, _)| *number)
    }

    fn table<T: DeserializeOwned>(&self, segment: u32, table: Table) -> Result<T> {
        envelope::open(&self.archive.bytes(Query::Table {
            id: self.info().id.clone(),
            segment,
            table,
        })?)
    }

    fn chunks(
        &self,
        selection: Selection,
        from: Place,
        span: Span,
    ) -> impl Iterator<Item = Result<Chunk>> + Send + use<> {
        let reader = self.clone();
        let last = Batch { events: self.unfinished_holes(span), ..Batch::at(self.info().span.end) };
        let last = (!last.is_empty()).then(|| Ok(Chunk::of(last)));
        self.entries(from, span)
            .map(move |listed| {
                listed.and_then(|(place, entry)| reader.chunk(&selection, place, &entry))
            })
            .chain(last)
    }

    fn entries(
        &self,
        from: Place,
        span: Span,
    ) -> impl Iterator<Item = Result<(Place, Entry)>> + Send + use<> {
        let segments: Vec<u32> = self.segments(span).filter(|segment| *segment >= from.0).collect();
        let lister = self.clone();
        segments.into_iter().flat_map(move |segment| {
            match lister.table::<Vec<Entry>>(segment, Table::Contents) {
                Ok(contents) => (0..)
                    .zip(contents)
                    .map(|(chunk, entry)| (Place(segment, chunk), entry))
                    .filter(|(place, entry)| *place >= from && entry.span.overlaps(span))
                    .map(Ok)
                    .collect(),
                Err(error) => vec![Err(error)],
            }
        })
    }

    fn stored(&self, Place(segment, chunk): Place) -> Result<ByteBuf> {
        self.archive.bytes(Query::Chunk { id: self.info().id.clone(), segment, chunk })
    }

    fn chunk(&self, selection: &Selection, place: Place, entry: &Entry) -> Result<Chunk> {
        match self.stored(place).and_then(|bytes| Chunk::decode_only(&bytes, selection)) {
            Err(StoreError::Damaged(_)) => {
                let indexed: Vec<Event> = self.table(place.0, Table::Events)?;
                let kept = indexed.get(entry.events.clone()).unwrap_or_default();
                let events = [&[damage_to(entry.span)], kept].concat();
                Ok(Chunk::of(Batch { events, ..Batch::at(entry.span.end) }))
            }
            chunk => chunk.map(|chunk| Chunk { unfinished_holes: Vec::new(), ..chunk }),
        }
    }
}

fn damage_to(span: Span) -> Event {
    let cause = format!("{:.1} s are damaged on the disk", span.seconds());
    EventKind::Gap { source: RECORDING.to_owned(), cause, samples: None }.at(span.start)
}
