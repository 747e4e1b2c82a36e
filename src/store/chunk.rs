//! A run of batches, turned into columns to compress and back into the very same batches.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::numbers::{Numbers, Values};
use super::{Result, StoreError, damaged, envelope};
use crate::record::{Batch, Event};
use crate::signal::{Block, Channel, Frame, Series, Span, Timestamp};

const MAX_NUMBERS: usize = 1 << 25;

/// Needs nothing outside itself to be read, so that damage to one costs no other.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Chunk {
    /// The monitor's state before the first batch, from which a replay can start.
    pub checkpoint: Option<Vec<u8>>,
    pub batches: Vec<Batch>,
    /// The hole being drilled after the last batch. It counts only if no chunk follows.
    pub unfinished_holes: Vec<Event>,
}

/// What is unpacked of a chunk, besides its events.
#[derive(Debug, Clone)]
pub enum Selection {
    All,
    /// These, by name, and no frames.
    Channels(Vec<String>),
}

#[derive(Serialize, Deserialize)]
struct Stored {
    checkpoint: Option<ByteBuf>,
    arrivals: Numbers,
    /// For each batch, its number of blocks and then the column of each.
    order: Numbers,
    columns: Vec<Column>,
    /// Here and in `events`, the first item is the index of the batch.
    frames: Vec<(usize, Frame, Numbers)>,
    events: Vec<(usize, Event)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unfinished_holes: Vec<Event>,
}

#[derive(Serialize, Deserialize)]
struct Column {
    channel: Channel,
    block_lengths: Numbers,
    times: Numbers,
    values: Values,
}

impl Chunk {
    pub(super) fn of(batch: Batch) -> Self {
        Self { batches: vec![batch], ..Self::default() }
    }

    pub fn span(&self) -> Option<Span> {
        self.batches.iter().map(Batch::span).reduce(Span::union)
    }

    pub fn sample_count(&self) -> usize {
        self.batches.iter().map(Batch::sample_count).sum()
    }

    pub fn pixel_count(&self) -> usize {
        self.batches.iter().flat_map(|batch| &batch.frames).map(|frame| frame.counts.len()).sum()
    }

    pub fn encode(&self) -> Result<Vec<u8>> {
        let blocks: usize = self.batches.iter().map(|batch| 1 + batch.blocks.len()).sum();
        if 2 * (blocks + self.sample_count()) + self.pixel_count() > MAX_NUMBERS {
            let problem = "more data came at one moment than could be read back; check its times";
            return Err(StoreError::Refused(problem.to_owned()));
        }
        let mut gathered: Vec<Vec<&Block>> = Vec::new();
        let (mut order, mut frames, mut events) = (Vec::new(), Vec::new(), Vec::new());
        for (index, batch) in self.batches.iter().enumerate() {
            order.push(batch.blocks.len() as u32);
            for block in &batch.blocks {
                let held = gathered.iter().position(|blocks| blocks[0].channel == block.channel);
                order.push(held.unwrap_or(gathered.len()) as u32);
                match held {
                    Some(place) => gathered[place].push(block),
                    None => gathered.push(vec![block]),
                }
            }
            for frame in &batch.frames {
                let bare = Frame { counts: Arc::default(), ..*frame };
                frames.push((index, bare, Numbers::pack(&frame.counts)?));
            }
            events.extend(batch.events.iter().map(|event| (index, event.clone())));
        }
        envelope::seal(&Stored {
            checkpoint: self.checkpoint.clone().map(ByteBuf::from),
            arrivals: Numbers::pack(&self.batches.iter().map(|b| b.at.0).collect::<Vec<_>>())?,
            order: Numbers::pack(&order)?,
            columns: pack_columns(&gathered)?,
            frames,
            events,
            unfinished_holes: self.unfinished_holes.clone(),
        })
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self> {
        Self::decode_only(bytes, &Selection::All)
    }

    pub(super) fn decode_only(bytes: &[u8], selection: &Selection) -> Result<Self> {
        Self::unpack(bytes, selection, MAX_NUMBERS)
    }

    /// Refuses one that claims to hold more numbers than that.
    pub fn decode_within(bytes: &[u8], most_numbers: usize) -> Result<Self> {
        Self::unpack(bytes, &Selection::All, most_numbers)
    }

    fn unpack(bytes: &[u8], selection: &Selection, mut most_numbers: usize) -> Result<Self> {
        let stored: Stored = envelope::open(bytes)?;
        let inconsistent = || damaged("a chunk's parts disagree");
        let budget = &mut most_numbers;
        let arrivals = stored.arrivals.unpack(budget)?;
        let mut batches: Vec<_> = arrivals.into_iter().map(Timestamp).map(Batch::at).collect();
        let mut columns = unpack_columns(&stored.columns, selection, budget)?;
        let mut order = stored.order.unpack::<u32>(budget)?.into_iter().map(|n| n as usize);
        for batch in &mut batches {
            let count = order.next().ok_or_else(inconsistent)?;
            batch.blocks.reserve(count.min(order.len()).min(columns.len()));
            for _ in 0..count {
                let column = order.next().and_then(|place| columns.get_mut(place));
                if let Some(blocks) = column.ok_or_else(inconsistent)? {
                    batch.blocks.push(blocks.next().ok_or_else(inconsistent)?);
                }
            }
        }
        let frames = if let Selection::All = selection { stored.frames } else { Vec::new() };
        for (index, frame, counts) in frames {
            let frame = Frame { counts: Arc::new(counts.unpack(budget)?), ..frame };
            batches.get_mut(index).ok_or_else(inconsistent)?.frames.push(frame);
        }
        for (index, event) in stored.events {
            batches.get_mut(index).ok_or_else(inconsistent)?.events.push(event);
        }
        let checkpoint = stored.checkpoint.map(ByteBuf::into_vec);
        Ok(Self { checkpoint, batches, unfinished_holes: stored.unfinished_holes })
    }
}

/// Of each channel's blocks.
fn pack_columns(gathered: &[Vec<&Block>]) -> Result<Vec<Column>> {
    let mut columns: Vec<Column> = Vec::new();
    let joined = Block::join_each(gathered);
    for (blocks, whole) in gathered.iter().zip(&joined) {
        let lengths: Vec<u32> = blocks.iter().map(|block| block.len() as u32).collect();
        // One device's channels have the same times, which are packed once.
        let twin = joined.iter().zip(&columns).find(|(other, _)| other.times == whole.times);
        let pack_times = || Numbers::pack(&Vec::from_iter(whole.times.iter().map(|time| time.0)));
        columns.push(Column {
            channel: whole.channel.clone(),
            block_lengths: Numbers::pack(&lengths)?,
            times: twin.map_or_else(pack_times, |(_, twin)| Ok(twin.times.clone()))?,
            values: Values::pack(&whole.values)?,
        });
    }
    Ok(columns)
}

/// The blocks of each that is selected.
fn unpack_columns<'a>(
    columns: &'a [Column],
    selection: &Selection,
    budget: &mut usize,
) -> Result<Vec<Option<impl Iterator<Item = Block> + use<>>>> {
    let mut previous: Option<(&Column, Series<Timestamp>, Series<u32>)> = None;
    let unpack = |column: &'a Column| {
        let Column { channel, block_lengths, times, values } = column;
        if matches!(selection, Selection::Channels(names) if !names.contains(&channel.name)) {
            return Ok(None);
        }
        // One device's channels follow each other, and have their times and lengths in common.
        let is_twin =
            |other: &Column| other.times == *times && other.block_lengths == *block_lengths;
        let (times, lengths) = match previous.take() {
            Some((other, times, lengths)) if is_twin(other) => (times, lengths),
            _ => (
                Series::shared(times.unpack(budget)?.into_iter().map(Timestamp)),
                Series::shared(block_lengths.unpack(budget)?),
            ),
        };
        previous = Some((column, times.clone(), lengths.clone()));
        let whole = Block { channel: channel.clone(), times, values: values.unpack(budget)? };
        Ok(Some(cut_up(whole, lengths)))
    };
    columns.iter().map(unpack).collect()
}

/// Ends early if the lengths ask for more samples than there are.
fn cut_up(whole: Block, lengths: Series<u32>) -> impl Iterator<Item = Block> {
    let (mut next, end) = (0, whole.times.len().min(whole.values.len()));
    (0..lengths.len()).map_while(move |index| {
        let part = next..next + lengths[index] as usize;
        next = part.end;
        (next <= end).then(|| whole.part(part))
    })
}
