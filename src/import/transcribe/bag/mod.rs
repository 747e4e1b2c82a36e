//! Another tool's MCAP, such as a ROS 2 bag: a row for each message, and a column for each field.

mod ros2;

use std::collections::HashMap;

use mcap::records::{Channel, MessageHeader, Record};
use serde_json::Value;

use super::records::{Records, check_memory, flatten};
use super::transcript::Table;
use crate::import::error::excerpt;
use crate::import::mcap_records::McapRecords;
use crate::import::names::Label;
use crate::import::options::Meaning;
use crate::import::{FileError, Input, Result, Warnings, limits};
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

pub fn transcribe(input: &Input, warnings: &mut Warnings) -> Result<Table> {
    let (mut file, mut records) = (McapRecords::new(input)?, Records::new()?);
    let (mut schemas, mut topics) = (HashMap::new(), HashMap::new());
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
                let mut fields = topic.decode(&data, warnings);
                let time = time_of(&header, &fields);
                fields.retain(|(name, value)| {
                    !value.is_string()
                        && *is_kept.entry(name.clone()).or_insert_with(|| !is_time(name))
                });
                if !fields.is_empty() {
                    fields.insert(0, ("time [ns]".to_owned(), time.into()));
                    records.add(fields)?;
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
    Ok(Table::of_records(records.finish()?))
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

    fn decode(&self, data: &[u8], warnings: &mut Warnings) -> Vec<(String, Value)> {
        let message = match &self.decoder {
            None => return Vec::new(),
            Some(Decoder::Json) => Some(data)
                .filter(|it| it.len() <= limits::MESSAGE_BYTES && check_memory(it).is_ok())
                .and_then(|it| serde_json::from_slice(it).ok()),
            Some(Decoder::Ros2(definitions)) => definitions.decode(data),
        };
        let mut fields = Vec::new();
        match message {
            Some(message) => flatten(&self.name, message, &mut fields, warnings),
            None => warnings
                .add(format!("messages on {} cannot be decoded: left out", excerpt(&self.name))),
        }
        fields
    }
}

fn is_time(name: &str) -> bool {
    Label::new(name, "").interpret().is_some_and(|(meaning, _)| meaning == Meaning::Time)
}

/// A stamp says when the value was measured, which may be well before it was recorded.
fn time_of(header: &MessageHeader, fields: &[(String, Value)]) -> u64 {
    let part = |ending| fields.iter().find(|(name, _)| name.ends_with(ending))?.1.as_u64();
    let stamp = || {
        part("header.stamp.sec")?
            .checked_mul(1_000_000_000)?
            .checked_add(part("header.stamp.nanosec")?)
    };
    stamp()
        .filter(|it| *it > 0 && it.abs_diff(header.log_time) < SAME_CLOCK_NS)
        .unwrap_or(header.log_time)
}
