//! The messages of our own MCAP files, as the batches that they were. [`bag`] reads other tools'.

pub mod bag;
mod records;

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use mcap::records::Record;
use serde::de::DeserializeOwned;

use crate::files::import::{FileError, Input, Opened, Reader, Result, Timing, Warnings, limits};
use crate::files::layout::{
    BATCHES, CHUNKS, COMPACT_VERSION, Description, EVENTS, FRAMES, Image, OURS, PLOTTABLE_VERSION,
    Sample,
};
use crate::record::{Batch, SessionInfo};
use crate::signal::{Channel, Frame, OVER_RANGE, Timestamp};
use crate::store::Chunk;
use records::McapRecords;

const MOST_PACKED_NUMBERS: usize = 1 << 23;

pub fn open(input: &Input) -> Result<Opened> {
    let mut records = McapRecords::new(input)?;
    let Description { name, source, simulated, warnings, time_shift_ns } = describe(&mut records)?;
    let messages = Messages {
        records,
        topics: HashMap::new(),
        time_shift_ns,
        reached: Timestamp(i64::MIN),
        unpacked: VecDeque::new(),
    };
    let opened = Opened::new("mcap", messages, Vec::new());
    let info = SessionInfo { name, source, simulated, warnings, ..opened.info };
    Ok(Opened { info, timing: Timing::Batches, ..opened })
}

pub fn is_ours(input: &Input) -> Result<bool> {
    Ok(our_metadata(&mut McapRecords::new(input)?)?.is_some())
}

fn our_metadata(records: &mut McapRecords) -> Result<Option<BTreeMap<String, String>>> {
    let _header = records.next()?;
    Ok(match records.next()? {
        Some(Record::Metadata(found)) if found.name == OURS => Some(found.metadata),
        _ => None,
    })
}

fn describe(records: &mut McapRecords) -> Result<Description> {
    let ours = our_metadata(records)?.unwrap_or_default();
    let entry = |key| ours.get(key).map_or("", String::as_str);
    match parse(entry("version"))? {
        PLOTTABLE_VERSION | COMPACT_VERSION => parse(entry("session")),
        newer => Err(FileError::new(format!(
            "it is in version {newer} of our layout and this drillscope reads up to \
             {COMPACT_VERSION}; upgrade it"
        ))),
    }
}

fn parse<T: DeserializeOwned>(json: impl AsRef<[u8]>) -> Result<T> {
    serde_json::from_slice(json.as_ref()).map_err(FileError::damaged)
}

enum Topic {
    Samples(Channel),
    Events,
    Frames,
    Batches,
    Chunks,
    Foreign(String),
}

impl Topic {
    fn of(channel: mcap::records::Channel) -> Result<Self> {
        Ok(match (channel.metadata.get(OURS), channel.topic.as_str()) {
            (Some(json), _) => Self::Samples(parse(json)?),
            (None, EVENTS) => Self::Events,
            (None, FRAMES) => Self::Frames,
            (None, BATCHES) => Self::Batches,
            (None, CHUNKS) => Self::Chunks,
            (None, _) => Self::Foreign(channel.topic),
        })
    }
}

struct Messages {
    records: McapRecords,
    topics: HashMap<u16, Topic>,
    time_shift_ns: i64,
    reached: Timestamp,
    /// What is left of the last message of the compact form.
    unpacked: VecDeque<Batch>,
}

impl Reader for Messages {
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        let (mut batch, mut bytes) = (Batch::default(), 0);
        loop {
            if let Some(next) = self.unpacked.pop_front() {
                self.reached = self.reached.max(next.at);
                return Ok(Some(Batch { at: self.reached, ..next }));
            }
            let Some(record) = self.records.next()? else { break };
            match record {
                Record::Channel(channel) => _ = self.topics.insert(channel.id, Topic::of(channel)?),
                Record::Message { header, data } => {
                    let time =
                        Timestamp((header.log_time as i64).saturating_sub(self.time_shift_ns));
                    bytes += data.len();
                    match self.topics.get(&header.channel_id) {
                        Some(Topic::Samples(channel)) => batch
                            .block_mut(channel)
                            .push(time, parse::<Sample>(&data)?.value.unwrap_or(OVER_RANGE)),
                        Some(Topic::Events) => batch.events.push(parse(data)?),
                        Some(Topic::Frames) => batch.frames.push(frame(parse(&data)?, time)?),
                        Some(Topic::Batches) => {
                            self.reached = self.reached.max(time);
                            return Ok(Some(Batch { at: self.reached, ..batch }));
                        }
                        Some(Topic::Chunks) => self.unpacked = unpack(&data)?.into(),
                        Some(Topic::Foreign(name)) => {
                            warnings.add(format!("topic {name} is not ours: left out"))
                        }
                        None => return Err(FileError::damaged("a message has no topic")),
                    }
                }
                _ => {}
            }
            if bytes > limits::RECORD_BYTES || self.topics.len() > limits::CHANNELS {
                return Err(FileError::damaged(format!(
                    "too many topics, or too much between {BATCHES}"
                )));
            }
        }
        if !batch.is_empty() {
            return Err(FileError::damaged(format!(
                "its last messages are followed by none on {BATCHES}"
            )));
        }
        Ok(None)
    }
}

/// Anyone may have written the file, so what the store takes on trust is checked.
fn unpack(message: &[u8]) -> Result<Vec<Batch>> {
    let chunk = Chunk::decode_within(message, MOST_PACKED_NUMBERS)
        .map_err(|_| FileError::damaged("a chunk cannot be read"))?;
    for batch in &chunk.batches {
        batch.frames.iter().try_for_each(check_frame)?;
        if batch.blocks.iter().any(|it| it.is_empty() || it.values.iter().any(|it| !it.is_finite()))
        {
            return Err(FileError::damaged("a chunk holds a value that is no number"));
        }
    }
    Ok(chunk.batches)
}

fn frame(image: Image, time: Timestamp) -> Result<Frame> {
    let Image { width, height, scale, offset, hot_spot, .. } = image;
    let bytes = BASE64_STANDARD.decode(image.data).map_err(FileError::damaged)?;
    let counts = Arc::new(bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect());
    let frame = Frame { time, width, height, counts, scale, offset, hot_spot };
    check_frame(&frame).map(|()| frame)
}

fn check_frame(Frame { width, height, counts, scale, hot_spot, .. }: &Frame) -> Result<()> {
    let is_sound = !counts.is_empty()
        && counts.len() == usize::from(*width) * usize::from(*height)
        && *scale > 0.0
        && hot_spot.is_none_or(|spot| spot.x < *width && spot.y < *height);
    is_sound
        .then_some(())
        .ok_or_else(|| FileError::damaged("a frame does not match its own description"))
}
