//! Batches to messages.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::{Value, json};

use super::container::{Container, Messages};
use crate::files::export::column_name;
use crate::files::layout::{
    BATCHES, CHUNKS, COMPACT_VERSION, Description, EVENTS, FRAMES, Image, ImageTime, OURS,
    PLOTTABLE_VERSION, SIMULATED, Sample,
};
use crate::pipe::pipe;
use crate::record::{Batch, SessionInfo};
use crate::signal::{Channel, Frame, Timestamp, is_code};
use crate::store::Chunk;

const CHUNK_BYTES: usize = 4 << 20;
/// Of samples, pixels and blocks in one message of the compact form.
const COMPACT_NUMBERS: usize = 1 << 18;

pub fn write(
    out: impl Write + Send,
    info: &SessionInfo,
    mut batches: impl Iterator<Item = io::Result<Batch>>,
) -> io::Result<()> {
    write_with(out, info, PLOTTABLE_VERSION, |writer| {
        Some(batches.next()?.and_then(|it| writer.batch(&it)))
    })
}

pub fn write_compact(
    out: impl Write + Send,
    info: &SessionInfo,
    mut batches: impl Iterator<Item = io::Result<Batch>>,
) -> io::Result<()> {
    write_with(out, info, COMPACT_VERSION, |writer| writer.packed(&mut batches).transpose())
}

/// `add` adds the next messages, until it gives `None`.
fn write_with(
    out: impl Write + Send,
    info: &SessionInfo,
    version: u32,
    mut add: impl FnMut(&mut Writer) -> Option<io::Result<()>>,
) -> io::Result<()> {
    let time_shift_ns = info.span.start.0.saturating_neg().max(0);
    let SessionInfo { name, source, simulated, warnings, .. } = info.clone();
    let session = Description { name, source, simulated, warnings, time_shift_ns };
    let metadata = [
        ("data", if simulated { SIMULATED } else { "measured" }.to_owned()),
        ("session", json!(session).to_string()),
        ("version", version.to_string()),
    ];
    let mut file = Container::begin(out, OURS, &metadata)?;
    let mut writer = Writer { time_shift_ns, ..Writer::default() };
    let chunks = std::iter::from_fn(|| {
        while writer.messages.bytes() < CHUNK_BYTES
            && let Some(added) = add(&mut writer)
        {
            if let Err(error) = added {
                return Some(Err(error));
            }
        }
        Some(std::mem::take(&mut writer.messages)).filter(|it| it.bytes() > 0).map(Ok)
    });
    pipe(chunks, 2, |messages| file.write(std::mem::take(messages)))?;
    file.finish()
}

#[derive(Clone, PartialEq)]
enum Topic {
    Samples(Channel),
    Frames,
    Events,
    Batches,
    Chunks,
}

#[derive(Default)]
struct Writer {
    messages: Messages,
    time_shift_ns: i64,
    /// Their ids count from 1.
    topics: Vec<Topic>,
    schemas: Vec<&'static str>,
    json: Vec<u8>,
}

impl Writer {
    fn batch(&mut self, batch: &Batch) -> io::Result<()> {
        for block in &batch.blocks {
            let id = self.id_of(Topic::Samples(block.channel.clone()));
            for (time, value) in block.samples() {
                let value = (!is_code(block.channel.role, value)).then_some(value);
                self.message(id, time, &Sample { value })?;
            }
        }
        for frame in &batch.frames {
            let id = self.id_of(Topic::Frames);
            self.message(id, frame.time, &image(frame, self.log_time(frame.time)))?;
        }
        for event in &batch.events {
            let id = self.id_of(Topic::Events);
            self.message(id, event.time, event)?;
        }
        let id = self.id_of(Topic::Batches);
        self.message(id, batch.at, &json!({"samples": batch.sample_count()}))
    }

    /// The next batches as one message. `None` if there are no more.
    fn packed(
        &mut self,
        batches: impl Iterator<Item = io::Result<Batch>>,
    ) -> io::Result<Option<()>> {
        let (mut chunk, mut numbers) = (Chunk::default(), 0);
        for batch in batches {
            let batch = batch?;
            let pixels: usize = batch.frames.iter().map(|frame| frame.counts.len()).sum();
            numbers +=
                1 + batch.blocks.len() + batch.sample_count() + pixels + 64 * batch.events.len();
            chunk.batches.push(batch);
            if numbers >= COMPACT_NUMBERS {
                break;
            }
        }
        let Some(last) = chunk.batches.last() else { return Ok(None) };
        let (id, time) = (self.id_of(Topic::Chunks), self.log_time(last.at));
        self.messages.add(id, time, &chunk.encode().map_err(io::Error::other)?);
        Ok(Some(()))
    }

    /// Defines the topic when it is first used.
    fn id_of(&mut self, topic: Topic) -> u16 {
        if let Some(place) = self.topics.iter().position(|known| *known == topic) {
            return place as u16 + 1;
        }
        self.topics.push(topic.clone());
        let (id, mut metadata) = (self.topics.len() as u16, Vec::new());
        let (name, schema, properties) = match topic {
            Topic::Samples(channel) => {
                metadata.push((OURS, json!(channel).to_string()));
                (
                    format!("/{}", column_name(&channel)),
                    "drillscope.Sample",
                    json!({"value": {"type": ["number", "null"]}}),
                )
            }
            Topic::Frames => (FRAMES.to_owned(), "foxglove.RawImage", image_properties()),
            Topic::Events => (
                EVENTS.to_owned(),
                "drillscope.Event",
                json!({"time": {"type": "integer"}, "kind": {"type": "string"}}),
            ),
            Topic::Batches => {
                (BATCHES.to_owned(), "drillscope.Batch", json!({"samples": {"type": "integer"}}))
            }
            Topic::Chunks => {
                self.messages.add_channel([id, 0], CHUNKS, "drillscope.chunk", &[]);
                return id;
            }
        };
        let schema = self.schema_id(schema, properties);
        self.messages.add_channel([id, schema], &name, "json", &metadata);
        id
    }

    fn schema_id(&mut self, name: &'static str, properties: Value) -> u16 {
        let place = self.schemas.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.schemas.push(name);
            let definition = json!({"title": name, "type": "object", "properties": properties});
            self.messages.add_json_schema(self.schemas.len() as u16, name, &definition.to_string());
            self.schemas.len() - 1
        });
        place as u16 + 1
    }

    fn message(&mut self, id: u16, time: Timestamp, content: &impl Serialize) -> io::Result<()> {
        self.json.clear();
        serde_json::to_writer(&mut self.json, content)?;
        self.messages.add(id, self.log_time(time), &self.json);
        Ok(())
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
