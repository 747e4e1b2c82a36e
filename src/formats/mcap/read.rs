//! Messages to batches.

use std::collections::HashMap;
use std::io::{BufReader, Read};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use mcap::records::{self, Record};
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use serde::de::DeserializeOwned;

use super::{BATCHES, Description, EVENTS, FRAMES, Image, OURS, Sample, VERSION};
use crate::formats::{FileError, Input, Opened, Reader, Result, Timing, Warnings, limits};
use crate::record::{Batch, SessionInfo};
use crate::signal::{Channel, Frame, Timestamp};

pub fn open(input: &Input) -> Result<Opened> {
    let options = LinearReaderOptions::default().with_prevalidate_chunk_crcs(true);
    let reader =
        LinearReader::new_with_options(options.with_record_length_limit(limits::RECORD_BYTES));
    let mut records = Records { input: BufReader::new(input.clone()), reader };
    let Description { name, source, simulated, warnings, time_shift_ns } = describe(&mut records)?;
    let messages =
        Messages { records, topics: HashMap::new(), time_shift_ns, reached: Timestamp(i64::MIN) };
    let opened = Opened::new("mcap", messages, Vec::new());
    let info = SessionInfo { name, source, simulated, warnings, ..opened.info };
    Ok(Opened { info, timing: Timing::Batches, ..opened })
}

struct Records {
    input: BufReader<Input>,
    reader: LinearReader,
}

impl Records {
    fn next(&mut self) -> Result<Option<Record<'static>>> {
        loop {
            match self.reader.next_event().transpose().map_err(FileError::damaged)? {
                None => return Ok(None),
                Some(LinearReadEvent::ReadRequest(wanted)) => {
                    let count = self.input.read(self.reader.insert(wanted.min(1 << 16)))?;
                    self.reader.notify_read(count);
                }
                Some(LinearReadEvent::Record { opcode, data }) => {
                    let record = mcap::parse_record(opcode, data).map_err(FileError::damaged)?;
                    return Ok(Some(record.into_owned()));
                }
            }
        }
    }
}

fn describe(records: &mut Records) -> Result<Description> {
    let _header = records.next()?;
    let ours = match records.next()? {
        Some(Record::Metadata(found)) if found.name == OURS => found.metadata,
        _ => return Err(FileError::new("drillscope did not write this MCAP; convert it to CSV")),
    };
    let entry = |key| ours.get(key).map_or("", String::as_str);
    match parse(entry("version"))? {
        VERSION => parse(entry("session")),
        newer => Err(FileError::new(format!(
            "it is in version {newer} of our layout and this drillscope reads {VERSION}; upgrade \
             it"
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
    Foreign(String),
}

impl Topic {
    fn of(channel: records::Channel) -> Result<Self> {
        Ok(match (channel.metadata.get(OURS), channel.topic.as_str()) {
            (Some(json), _) => Self::Samples(parse(json)?),
            (None, EVENTS) => Self::Events,
            (None, FRAMES) => Self::Frames,
            (None, BATCHES) => Self::Batches,
            (None, _) => Self::Foreign(channel.topic),
        })
    }
}

struct Messages {
    records: Records,
    topics: HashMap<u16, Topic>,
    time_shift_ns: i64,
    reached: Timestamp,
}

impl Reader for Messages {
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        let (mut batch, mut bytes) = (Batch::default(), 0);
        while let Some(record) = self.records.next()? {
            match record {
                Record::Channel(channel) => _ = self.topics.insert(channel.id, Topic::of(channel)?),
                Record::Message { header, data } => {
                    let time =
                        Timestamp((header.log_time as i64).saturating_sub(self.time_shift_ns));
                    bytes += data.len();
                    match self.topics.get(&header.channel_id) {
                        Some(Topic::Samples(channel)) => {
                            batch.block_mut(channel).push(time, parse::<Sample>(data)?.value)
                        }
                        Some(Topic::Events) => batch.events.push(parse(data)?),
                        Some(Topic::Frames) => batch.frames.push(frame(parse(data)?, time)?),
                        Some(Topic::Batches) => {
                            self.reached = self.reached.max(time);
                            return Ok(Some(Batch { at: self.reached, ..batch }));
                        }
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

fn frame(image: Image, time: Timestamp) -> Result<Frame> {
    let Image { width, height, scale, offset, hot_spot, .. } = image;
    let bytes = BASE64_STANDARD.decode(image.data).map_err(FileError::damaged)?;
    let is_inside = hot_spot.is_none_or(|spot| spot.x < width && spot.y < height);
    if bytes.is_empty()
        || bytes.len() != 2 * usize::from(width) * usize::from(height)
        || scale <= 0.0
        || !is_inside
    {
        return Err(FileError::damaged("a frame does not match its own description"));
    }
    let counts = Arc::new(bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect());
    Ok(Frame { time, width, height, counts, scale, offset, hot_spot })
}
