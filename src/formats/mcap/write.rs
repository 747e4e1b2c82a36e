//! Batches to messages.

use std::collections::BTreeMap;
use std::io::{self, Seek, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use mcap::records::{MessageHeader, Metadata};
use serde::Serialize;
use serde_json::{Value, json};

use super::{BATCHES, Description, EVENTS, FRAMES, Image, ImageTime, OURS, Sample, VERSION};
use crate::formats::export::column_name;
use crate::formats::text::SIMULATED;
use crate::record::{Batch, SessionInfo};
use crate::signal::{Channel, Frame, Timestamp};

const CHUNK_BYTES: u64 = 4 << 20;

pub fn write(
    out: impl Write + Seek,
    info: &SessionInfo,
    batches: impl Iterator<Item = io::Result<Batch>>,
) -> io::Result<()> {
    let mut writer = Writer::new(out, info).map_err(io::Error::other)?;
    for batch in batches {
        writer.batch(&batch?).map_err(io::Error::other)?;
    }
    writer.mcap.finish().map(drop).map_err(io::Error::other)
}

struct Writer<W: Write + Seek> {
    mcap: mcap::Writer<W>,
    time_shift_ns: i64,
    channels: Vec<(Channel, u16)>,
    json: Vec<u8>,
}

impl<W: Write + Seek> Writer<W> {
    fn new(out: W, info: &SessionInfo) -> mcap::McapResult<Self> {
        let library = concat!("drillscope ", env!("CARGO_PKG_VERSION"));
        let options = mcap::WriteOptions::new().library(library).chunk_size(Some(CHUNK_BYTES));
        let mut mcap = options.compression_threads(0).create(out)?;
        let time_shift_ns = info.span.start.0.saturating_neg().max(0);
        let SessionInfo { name, source, simulated, warnings, .. } = info.clone();
        let session = Description { name, source, simulated, warnings, time_shift_ns };
        let metadata = [
            ("version", VERSION.to_string()),
            ("session", json!(session).to_string()),
            ("data", if simulated { SIMULATED } else { "measured" }.to_owned()),
        ];
        let metadata = metadata.map(|(key, value)| (key.to_owned(), value)).into();
        mcap.write_metadata(&Metadata { name: OURS.to_owned(), metadata })?;
        Ok(Self { mcap, time_shift_ns, channels: Vec::new(), json: Vec::new() })
    }

    fn batch(&mut self, batch: &Batch) -> mcap::McapResult<()> {
        for block in &batch.blocks {
            let id = self.sample_topic(&block.channel)?;
            block
                .samples()
                .try_for_each(|(time, value)| self.message(id, time, &Sample { value }))?;
        }
        for frame in &batch.frames {
            let id = self.topic(FRAMES, "foxglove.RawImage", image_properties(), None)?;
            self.message(id, frame.time, &image(frame, self.log_time(frame.time)))?;
        }
        for event in &batch.events {
            let properties = json!({"time": {"type": "integer"}, "kind": {"type": "string"}});
            let id = self.topic(EVENTS, "drillscope.Event", properties, None)?;
            self.message(id, event.time, event)?;
        }
        let id =
            self.topic(BATCHES, "drillscope.Batch", json!({"samples": {"type": "integer"}}), None)?;
        self.message(id, batch.at, &json!({"samples": batch.sample_count()}))
    }

    fn sample_topic(&mut self, channel: &Channel) -> mcap::McapResult<u16> {
        if let Some((_, id)) = self.channels.iter().find(|(known, _)| known == channel) {
            return Ok(*id);
        }
        let (topic, properties) =
            (format!("/{}", column_name(channel)), json!({"value": {"type": "number"}}));
        let id = self.topic(&topic, "drillscope.Sample", properties, Some(channel))?;
        self.channels.push((channel.clone(), id));
        Ok(id)
    }

    /// Adds the topic, unless it is there.
    fn topic(
        &mut self,
        topic: &str,
        schema: &str,
        properties: Value,
        channel: Option<&Channel>,
    ) -> mcap::McapResult<u16> {
        let definition = json!({"title": schema, "type": "object", "properties": properties});
        let schema =
            self.mcap.add_schema(schema, "jsonschema", definition.to_string().as_bytes())?;
        let metadata: BTreeMap<_, _> =
            channel.map(|it| (OURS.to_owned(), json!(it).to_string())).into_iter().collect();
        self.mcap.add_channel(schema, topic, "json", &metadata)
    }

    fn message(
        &mut self,
        channel_id: u16,
        time: Timestamp,
        content: &impl Serialize,
    ) -> mcap::McapResult<()> {
        self.json.clear();
        serde_json::to_writer(&mut self.json, content).map_err(io::Error::from)?;
        let log_time = self.log_time(time);
        let header = MessageHeader { channel_id, sequence: 0, log_time, publish_time: log_time };
        self.mcap.write_to_known_channel(&header, &self.json)
    }

    fn log_time(&self, time: Timestamp) -> u64 {
        time.0.saturating_add(self.time_shift_ns).max(0) as u64
    }
}

fn image(frame: &Frame, log_time: u64) -> Image {
    let bytes: Vec<_> = frame.counts.iter().flat_map(|count| count.to_le_bytes()).collect();
    Image {
        timestamp: ImageTime { sec: log_time / 1_000_000_000, nsec: log_time % 1_000_000_000 },
        frame_id: "ir".to_owned(),
        width: frame.width,
        height: frame.height,
        encoding: "mono16".to_owned(),
        step: 2 * u32::from(frame.width),
        data: BASE64_STANDARD.encode(bytes),
        scale: frame.scale,
        offset: frame.offset,
        hot_spot: frame.hot_spot,
    }
}

fn image_properties() -> Value {
    let [integer, number, string] = ["integer", "number", "string"].map(|it| json!({"type": it}));
    json!({
        "timestamp": {"type": "object", "title": "time", "properties": {"sec": integer, "nsec": integer}},
        "frame_id": string,
        "width": integer,
        "height": integer,
        "encoding": string,
        "step": integer,
        "data": {"type": "string", "contentEncoding": "base64"},
        "scale": number,
        "offset": number,
    })
}
