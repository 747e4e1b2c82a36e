//! Another tool's MCAP, such as a ROS 2 bag: a row for each message, and a column for each field.

mod ros2;

use std::collections::HashMap;

use mcap::records::{Channel, MessageHeader, Record};

use super::records::McapRecords;
use crate::files::import::error::excerpt;
use crate::files::import::names::Label;
use crate::files::import::options::Meaning;
use crate::files::import::typed::Columns;
use crate::files::import::typed::fields::Fields;
use crate::files::import::typed::json::check_memory;
use crate::files::import::typed::records::Records;
use crate::files::import::typed::values::Value;
use crate::files::import::{FileError, Input, Result, Warnings, limits};
use ros2::Definitions;

/// A message's own stamp is on the recorder's clock if it is this close to the time of recording.
const SAME_CLOCK_NS: u64 = 5_000_000_000;
/// What ROS and its tools say about themselves.
const CHATTER: [&str; 3] = ["/rosout", "/parameter_events", "/events/write_split"];

enum Decoder {
    Json,
    Ros2(Definitions),
}

struct Topic {
    name: String,
    /// `None` if it is left out.
    decoder: Option<Decoder>,
}

pub fn read(input: &Input, warnings: &mut Warnings) -> Result<Columns> {
    let (mut file, mut records) = (McapRecords::new(input)?, Records::new()?);
    let (mut schemas, mut topics, mut fields) = (HashMap::new(), HashMap::new(), Fields::default());
    let (mut is_kept, mut schema_bytes, mut has_samples) = (HashMap::new(), 0, false);
    loop {
        let record = match file.next() {
            Ok(Some(record)) => record,
            Ok(None) => break,
            Err(_) if has_samples && file.is_at_end() => {
                warnings.add("the recording was not finished: read as far as it goes");
                break;
            }
            Err(error) => return Err(error),
        };
        match record {
            Record::Schema { header, data } if header.encoding == "ros2msg" => {
                schemas.insert(header.id, String::from_utf8_lossy(&data).into_owned());
                schema_bytes += data.len();
            }
            Record::Channel(channel) if !topics.contains_key(&channel.id) => {
                let schema = schemas.get(&channel.schema_id).map(String::as_str);
                schema_bytes += schema.map_or(0, str::len);
                topics.insert(channel.id, Topic::new(channel, schema, warnings));
            }
            Record::Message { header, data } => {
                let topic = topics
                    .get(&header.channel_id)
                    .ok_or_else(|| FileError::damaged("a message has no topic"))?;
                if !topic.decode(&data, &mut fields, warnings) {
                    continue;
                }
                let time = Value::whole(time_of(&header, &fields) as i64);
                let mut is_wanted = |name: &str| match is_kept.get(name) {
                    Some(is_kept) => *is_kept,
                    None => *is_kept.entry(name.to_owned()).or_insert(!is_time(name)),
                };
                let numbers = fields
                    .drain(warnings)
                    .filter(|(name, it)| it.number().is_some() && is_wanted(name));
                let mut numbers = numbers.peekable();
                if numbers.peek().is_some() {
                    records.add(std::iter::once(("time [ns]", time)).chain(numbers))?;
                    has_samples = true;
                }
            }
            _ => {}
        }
        if topics.len().max(is_kept.len() / 2) > limits::CHANNELS
            || schema_bytes > limits::MESSAGE_BYTES
        {
            return Err(FileError::new(
                "it has too many topics or fields; choose some with `mcap filter`",
            ));
        }
    }
    if !has_samples {
        return Err(FileError::new(
            "it holds no samples: no topic has numbers in JSON or in ROS 2 messages with a .msg definition",
        ));
    }
    records.finish()
}

impl Topic {
    fn new(channel: Channel, ros2_schema: Option<&str>, warnings: &mut Warnings) -> Self {
        let decoder = match (
            channel.message_encoding.as_str(),
            ros2_schema.and_then(Definitions::parse),
        ) {
            _ if CHATTER.contains(&channel.topic.as_str()) => None,
            ("json", _) => Some(Decoder::Json),
            ("cdr", Some(definitions)) => Some(Decoder::Ros2(definitions)),
            (encoding, _) => {
                let (topic, encoding) = (excerpt(&channel.topic), excerpt(encoding));
                warnings.add(format!("topic {topic} is in {encoding}, not JSON or ROS 2 with a .msg definition: left out"));
                None
            }
        };
        Self { name: channel.topic.chars().take(limits::NAME_BYTES).collect(), decoder }
    }

    /// False if the message is left out.
    fn decode(&self, data: &[u8], fields: &mut Fields, warnings: &mut Warnings) -> bool {
        let is_read = match &self.decoder {
            None => return false,
            Some(Decoder::Json) => {
                data.len() <= limits::MESSAGE_BYTES
                    && check_memory(data).is_ok()
                    && str::from_utf8(data).is_ok_and(|it| fields.read_json(&self.name, it).is_ok())
            }
            Some(Decoder::Ros2(definitions)) => {
                definitions.decode(data).is_some_and(|it| fields.read(&self.name, it).is_ok())
            }
        };
        if !is_read {
            warnings
                .add(format!("messages on {} cannot be decoded: left out", excerpt(&self.name)));
        }
        is_read
    }
}

fn is_time(name: &str) -> bool {
    Label::new(name, "").interpret().is_some_and(|(meaning, _)| meaning == Meaning::Time)
}

/// A stamp says when the value was measured, which may be well before it was recorded.
fn time_of(header: &MessageHeader, fields: &Fields) -> u64 {
    let part =
        |ending| Some(fields.iter().find(|(name, _)| name.ends_with(ending))?.1.number()? as u64);
    let stamp = || {
        part("header.stamp.sec")?
            .checked_mul(1_000_000_000)?
            .checked_add(part("header.stamp.nanosec")?)
    };
    stamp()
        .filter(|it| *it > 0 && it.abs_diff(header.log_time) < SAME_CLOCK_NS)
        .unwrap_or(header.log_time)
}
