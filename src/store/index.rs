//! What is in a segment, kept beside it so that listing, seeking and zooming out read no samples.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::segment::Segment;
use super::{Chunk, Result, damaged, envelope};
use crate::record::{Event, EventKind, SessionInfo, Verdict, from_msgpack, next_from_msgpack};
use crate::signal::{Extent, Span, Timestamp};

const BUCKETS_S: [f64; 3] = [0.5, 4.0, 32.0];

/// The tables of an index are files, each read only by those who need it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Table {
    Contents,
    Events,
    /// At the resolution of that place in [`BUCKETS_S`].
    Overview(u8),
    /// Written last: a segment without it was cut off.
    Summary,
}

impl Table {
    pub const ALL: [Self; 6] = [
        Self::Contents,
        Self::Events,
        Self::Overview(0),
        Self::Overview(1),
        Self::Overview(2),
        Self::Summary,
    ];

    pub const OF_SAMPLES: [Self; 4] =
        [Self::Overview(0), Self::Overview(1), Self::Overview(2), Self::Summary];

    /// The coarsest overview whose buckets are no longer than this.
    pub fn overview_within(seconds: f64) -> Option<Self> {
        BUCKETS_S
            .iter()
            .rposition(|bucket_s| *bucket_s <= seconds)
            .map(|level| Self::Overview(level as u8))
    }

    pub fn file_name(self) -> String {
        match self {
            Self::Contents => "contents".to_owned(),
            Self::Events => "events".to_owned(),
            Self::Overview(level) => format!("overview-{level}"),
            Self::Summary => "summary".to_owned(),
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub span: Span,
    pub has_checkpoint: bool,
    /// Where the chunk's own are in the table of events, which outlives damage to it.
    pub events: Range<usize>,
}

/// Each channel's range over successive short spans.
pub type Overview = BTreeMap<String, Vec<(Span, Extent)>>;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    /// Only the span and the counts are filled in.
    #[serde(flatten)]
    pub info: SessionInfo,
    /// Those of the last chunk.
    #[serde(default)]
    pub unfinished_holes: Vec<Event>,
    /// When each hole began that is not `ok`. The first release did not list them.
    #[serde(default)]
    pub flagged: Option<Vec<(Timestamp, Verdict)>>,
}

#[derive(Debug, Default)]
pub struct Index {
    /// `None` until there is a chunk.
    summary: Option<Summary>,
    pub contents: Vec<Entry>,
    events: Vec<Event>,
    overviews: [Overview; BUCKETS_S.len()],
}

impl Index {
    /// From the chunks themselves, for a segment whose index is missing or damaged.
    pub fn rebuild(segment: &Segment) -> Self {
        let mut index = Self::default();
        for number in 0..segment.chunk_count() {
            // A last chunk that a crash tore gets no entry; a lost one further up keeps its place.
            let Ok(chunk) = segment.read(number).and_then(|bytes| Chunk::decode(&bytes)) else {
                continue;
            };
            let next = chunk.span().unwrap_or_default().start;
            let previous = index.contents.last().map_or(next, |entry| entry.span.end.min(next));
            let lost =
                Entry { span: Span::new(previous, next), has_checkpoint: false, events: 0..0 };
            index.contents.resize(number as usize, lost);
            index.add(&chunk);
        }
        index
    }

    pub fn add(&mut self, chunk: &Chunk) {
        let span = chunk.span().unwrap_or_default();
        let first_event = self.events.len();
        let Summary { info: summary, unfinished_holes, flagged } =
            self.summary.get_or_insert_with(|| Summary {
                info: SessionInfo { span, ..Default::default() },
                ..Default::default()
            });
        let flagged = flagged.get_or_insert_default();
        unfinished_holes.clone_from(&chunk.unfinished_holes);
        summary.span = summary.span.union(span);
        for batch in &chunk.batches {
            for (block, span) in batch.spans() {
                let Some(statistics) = block.statistics() else { continue };
                summary.add(&block.channel, statistics);
                let bucket = (span, statistics.extent);
                for (overview, bucket_s) in self.overviews.iter_mut().zip(BUCKETS_S) {
                    add_bucket(overview, &block.channel.name, bucket, bucket_s);
                }
            }
            for event in &batch.events {
                summary.holes += u32::from(matches!(event.kind, EventKind::Hole(_)));
                flagged.extend(flag(event));
                summary.simulated |= event.kind == EventKind::Simulated;
                self.events.push(event.clone());
            }
        }
        let events = first_event..self.events.len();
        self.contents.push(Entry { span, has_checkpoint: chunk.checkpoint.is_some(), events });
    }

    /// Takes from `stored` all but what is worked out from samples: it outlives damage to a chunk.
    pub fn with_counts_of(self, stored: Summary) -> Self {
        let channels = self.summary.map(|own| own.info.channels).unwrap_or_default();
        let summary = Some(Summary { info: SessionInfo { channels, ..stored.info }, ..stored });
        Self { summary, ..self }
    }

    pub fn table(&self, table: Table) -> Result<Vec<u8>> {
        match table {
            Table::Contents => envelope::seal(&self.contents),
            Table::Events => envelope::seal(&self.events),
            Table::Overview(level) => envelope::seal(&self.overviews.get(usize::from(level))),
            Table::Summary => envelope::seal(&self.summary),
        }
    }
}

/// From a sealed table of events. Passing over one costs a fraction of decoding it.
pub fn events_of_kinds(table: &[u8], kinds: &[&str]) -> Result<Vec<Event>> {
    #[derive(Deserialize)]
    struct Glance {
        kind: String,
    }
    if kinds.is_empty() {
        return envelope::open(table);
    }
    let bytes = envelope::unpack(table)?;
    let is_mentioned = |kind: &&str| {
        let field = ["kind", kind].map(|text| rmp_serde::to_vec(text).unwrap_or_default());
        memchr::memmem::find(&bytes, &field.concat()).is_some()
    };
    if !kinds.iter().any(is_mentioned) {
        return Ok(Vec::new());
    }
    let (mut rest, mut events) = (bytes.as_slice(), Vec::new());
    for _ in 0..rmp::decode::read_array_len(&mut rest).map_err(damaged)? {
        let event = rest;
        let Glance { kind } = next_from_msgpack(&mut rest).map_err(damaged)?;
        if kinds.contains(&kind.as_str()) {
            events.push(from_msgpack(event).map_err(damaged)?);
        }
    }
    Ok(events)
}

pub fn flag(event: &Event) -> Option<(Timestamp, Verdict)> {
    let hole = event.kind.as_hole().filter(|hole| hole.verdict != Verdict::Ok)?;
    Some((hole.span.start, hole.verdict))
}

fn add_bucket(overview: &mut Overview, name: &str, (span, extent): (Span, Extent), longest_s: f64) {
    let Some(buckets) = overview.get_mut(name) else {
        overview.insert(name.to_owned(), vec![(span, extent)]);
        return;
    };
    match buckets.last_mut() {
        Some(last) if last.0.union(span).seconds() <= longest_s => {
            *last = (last.0.union(span), last.1.union(extent));
        }
        _ => buckets.push((span, extent)),
    }
}
