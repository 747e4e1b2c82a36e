//! The records of an MCAP file, as its specification lays them out. The `mcap` crate's writer hands
//! zstd a few bytes at a time on one thread, with which an export takes 2.7 times as long.

use std::collections::BTreeMap;
use std::io::{self, Write};

use mcap::MAGIC;
use mcap::records::op;

const ZSTD_LEVEL: i32 = 1;

/// A record's content.
#[derive(Default)]
struct Fields(Vec<u8>);

impl Fields {
    fn raw(mut self, bytes: impl AsRef<[u8]>) -> Self {
        self.0.extend_from_slice(bytes.as_ref());
        self
    }

    fn u16(self, number: u16) -> Self {
        self.raw(number.to_le_bytes())
    }

    fn u32(self, number: u32) -> Self {
        self.raw(number.to_le_bytes())
    }

    fn u64s(self, numbers: impl IntoIterator<Item = u64>) -> Self {
        numbers.into_iter().fold(self, |fields, number| fields.raw(number.to_le_bytes()))
    }

    /// A string, an array or a map: its length in bytes, and then those.
    fn sized(self, bytes: impl AsRef<[u8]>) -> Self {
        self.u32(bytes.as_ref().len() as u32).raw(bytes)
    }

    fn texts(self, entries: &[(&str, String)]) -> Self {
        self.sized(
            entries.iter().fold(Self::default(), |map, (key, text)| map.sized(key).sized(text)).0,
        )
    }

    fn by_channel(self, entries: &BTreeMap<u16, u64>) -> Self {
        self.sized(entries.iter().fold(Self::default(), |map, (id, it)| map.u16(*id).u64s([*it])).0)
    }

    fn record(self, opcode: u8) -> Vec<u8> {
        Self(vec![opcode]).u64s([self.0.len() as u64]).raw(self.0).0
    }
}

/// The messages of one chunk, and the schemas and channels that are new with it.
#[derive(Default)]
pub struct Messages {
    schemas: Vec<Vec<u8>>,
    channels: Vec<Vec<u8>>,
    records: Vec<u8>,
    /// By channel, each message's time and its offset in `records`.
    indexes: Vec<Vec<[u64; 2]>>,
}

impl Messages {
    pub fn add_json_schema(&mut self, id: u16, name: &str, definition: &str) {
        let fields = Fields::default().u16(id).sized(name).sized("jsonschema").sized(definition);
        self.schemas.push(fields.record(op::SCHEMA));
    }

    /// Schema 0 is none.
    pub fn add_channel(
        &mut self,
        [id, schema]: [u16; 2],
        topic: &str,
        encoding: &str,
        metadata: &[(&str, String)],
    ) {
        let fields = Fields::default().u16(id).u16(schema).sized(topic).sized(encoding);
        self.channels.push(fields.texts(metadata).record(op::CHANNEL));
    }

    pub fn add(&mut self, channel: u16, time: u64, data: &[u8]) {
        let place = usize::from(channel);
        self.indexes.resize_with(self.indexes.len().max(place + 1), Vec::new);
        self.indexes[place].push([time, self.records.len() as u64]);
        let mut header = [0; 31];
        header[0] = op::MESSAGE;
        header[1..9].copy_from_slice(&(22 + data.len() as u64).to_le_bytes());
        header[9..11].copy_from_slice(&channel.to_le_bytes());
        // After a sequence number of 0, the times of logging and of publishing.
        header[15..].copy_from_slice([time.to_le_bytes(); 2].as_flattened());
        self.records.extend_from_slice(&header);
        self.records.extend_from_slice(data);
    }

    pub fn bytes(&self) -> usize {
        self.records.len()
    }
}

pub struct Container<W> {
    out: W,
    position: u64,
    /// The records of the summary, by opcode.
    summary: BTreeMap<u8, Vec<Vec<u8>>>,
    counts: BTreeMap<u16, u64>,
    times: Option<[u64; 2]>,
}

impl<W: Write> Container<W> {
    pub fn begin(out: W, name: &str, metadata: &[(&str, String)]) -> io::Result<Self> {
        let mut file = Self {
            out,
            position: 0,
            summary: BTreeMap::new(),
            counts: BTreeMap::new(),
            times: None,
        };
        file.put(MAGIC)?;
        let library = concat!("drillscope ", env!("CARGO_PKG_VERSION"));
        file.put(&Fields::default().sized("").sized(library).record(op::HEADER))?;
        let place =
            file.put(&Fields::default().sized(name).texts(metadata).record(op::METADATA))?;
        file.summarise(Fields::default().u64s(place).sized(name).record(op::METADATA_INDEX));
        Ok(file)
    }

    /// Gives the offset and length of what it wrote.
    fn put(&mut self, bytes: &[u8]) -> io::Result<[u64; 2]> {
        self.out.write_all(bytes)?;
        let place = [self.position, bytes.len() as u64];
        self.position += place[1];
        Ok(place)
    }

    fn summarise(&mut self, record: Vec<u8>) {
        self.summary.entry(record[0]).or_default().push(record);
    }

    pub fn write(
        &mut self,
        Messages { schemas, channels, records, indexes }: Messages,
    ) -> io::Result<()> {
        for definition in schemas.into_iter().chain(channels) {
            self.put(&definition)?;
            self.summarise(definition);
        }
        let widen =
            |[first, last]: [u64; 2], [start, end]: [u64; 2]| [first.min(start), last.max(end)];
        let Some(times) = indexes.iter().flatten().map(|[time, _]| [*time; 2]).reduce(widen) else {
            return Ok(());
        };
        self.times = Some(widen(self.times.unwrap_or(times), times));
        let packed = zstd::bulk::compress(&records, ZSTD_LEVEL)?;
        let [packed_bytes, plain_bytes] = [packed.len(), records.len()].map(|it| it as u64);
        let header =
            Fields::default().u64s(times).u64s([plain_bytes]).u32(crc32fast::hash(&records));
        let chunk =
            self.put(&header.sized("zstd").u64s([packed_bytes]).raw(packed).record(op::CHUNK))?;
        let (mut offsets, start) = (BTreeMap::new(), self.position);
        for (id, entries) in (0..).zip(indexes).filter(|(_, entries)| !entries.is_empty()) {
            *self.counts.entry(id).or_default() += entries.len() as u64;
            let bytes: Vec<_> = entries.as_flattened().iter().map(|it| it.to_le_bytes()).collect();
            let index = Fields::default().u16(id).sized(bytes.as_flattened());
            offsets.insert(id, self.put(&index.record(op::MESSAGE_INDEX))?[0]);
        }
        let index = Fields::default()
            .u64s(times)
            .u64s(chunk)
            .by_channel(&offsets)
            .u64s([self.position - start]);
        self.summarise(
            index.sized("zstd").u64s([packed_bytes, plain_bytes]).record(op::CHUNK_INDEX),
        );
        Ok(())
    }

    /// A checksum of 0 means that there is none. Each chunk has its own.
    pub fn finish(mut self) -> io::Result<()> {
        self.put(&Fields::default().u32(0).record(op::DATA_END))?;
        let count = |opcode| self.summary.get(&opcode).map_or(0, Vec::len) as u32;
        let statistics =
            Fields::default().u64s([self.counts.values().sum()]).u16(count(op::SCHEMA) as u16);
        let counted = [op::CHANNEL, op::ATTACHMENT_INDEX, op::METADATA_INDEX, op::CHUNK_INDEX];
        let statistics = counted.map(count).into_iter().fold(statistics, Fields::u32);
        self.summarise(
            statistics
                .u64s(self.times.unwrap_or_default())
                .by_channel(&self.counts)
                .record(op::STATISTICS),
        );
        let (summary_start, mut offsets) = (self.position, Vec::new());
        for (opcode, records) in std::mem::take(&mut self.summary) {
            let place = self.put(&records.concat())?;
            offsets.extend(Fields(vec![opcode]).u64s(place).record(op::SUMMARY_OFFSET));
        }
        let [offsets_start, _] = self.put(&offsets)?;
        self.put(
            &Fields::default().u64s([summary_start, offsets_start]).u32(0).record(op::FOOTER),
        )?;
        self.put(MAGIC).map(drop)
    }
}
