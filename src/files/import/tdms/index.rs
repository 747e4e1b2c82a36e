//! Walks a TDMS file's segments to learn where each channel's values lie.

use std::collections::HashMap;

use super::value::{Kind, STRING, string};
use crate::files::import::binary::Bytes;
use crate::files::import::{FileError, Input, Result, Warnings, limits};
use crate::signal::Timestamp;

const LEAD_IN_BYTES: u64 = 28;
const HAS_METADATA: u32 = 1 << 1;
const NEW_OBJECT_LIST: u32 = 1 << 2;
const HAS_DATA: u32 = 1 << 3;
const INTERLEAVED: u32 = 1 << 5;
const BIG_ENDIAN: u32 = 1 << 6;
const NO_DATA: u32 = u32::MAX;
const AS_BEFORE: u32 = 0;
const DAQMX_ANALOGUE: u32 = 0x1269;
const DAQMX_DIGITAL: u32 = 0x126a;
const MOST_PROPERTIES: usize = 1024;
const MOST_BUFFERS: u32 = 64;

/// The file, a group or a channel.
#[derive(Default)]
pub struct Object {
    pub path: String,
    pub numbers: HashMap<String, f64>,
    pub texts: HashMap<String, String>,
    pub runs: Vec<Run>,
    pub shape: Option<Shape>,
    /// Each time that its waveform's properties changed.
    pub segments: Vec<Segment>,
    has_data: bool,
    samples: u64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segment {
    /// The number of its first sample.
    pub first: u64,
    start_s: f64,
    pub offset: f64,
    pub increment: Option<f64>,
}

impl Segment {
    pub fn date(&self) -> Option<Timestamp> {
        Some(Timestamp::from_secs(self.start_s)).filter(|it| it.is_calendar())
    }
}

impl Object {
    /// True if the properties that time its samples have changed.
    fn note_segment(&mut self) -> bool {
        let number = |name| self.numbers.get(name).copied();
        let segment = Segment {
            first: self.samples,
            start_s: number("wf_start_time").unwrap_or(0.0),
            offset: number("wf_start_offset").unwrap_or(0.0),
            increment: number("wf_increment"),
        };
        let is_new = self
            .segments
            .last()
            .is_none_or(|last| Segment { first: last.first, ..segment } != *last);
        self.segments.extend(is_new.then_some(segment));
        is_new
    }
}

/// A channel's share of each chunk of a segment.
#[derive(Clone)]
pub struct Shape {
    pub kind: Kind,
    count: u64,
    bytes: u64,
    daqmx: Option<Scaler>,
}

/// How much of a full chunk one is.
#[derive(Clone, Copy)]
struct Share {
    bytes: u64,
    of: u64,
}

impl Share {
    const WHOLE: Self = Self { bytes: 1, of: 1 };
}

/// Where in DAQmx's buffers, whose rows have these `widths`, a channel's value stands.
#[derive(Clone)]
struct Scaler {
    buffer: usize,
    offset: u64,
    widths: Vec<u64>,
}

/// A channel's values in one segment.
#[derive(Clone, Copy)]
pub struct Run {
    pub kind: Kind,
    pub is_big_endian: bool,
    pub start: u64,
    pub stride: u64,
    pub per_chunk: u64,
    pub chunk_bytes: u64,
    pub count: u64,
}

#[derive(Default)]
struct Index {
    objects: Vec<Object>,
    /// The objects of the present segment, in the order of their data.
    listed: Vec<usize>,
    runs: usize,
}

pub fn read(input: &Input, warnings: &mut Warnings) -> Result<Vec<Object>> {
    let (mut index, mut position) = (Index::default(), 0);
    while position + LEAD_IN_BYTES <= input.len() {
        let lead_in = input.bytes_at(position, LEAD_IN_BYTES as usize)?;
        if !lead_in.starts_with(super::MAGIC) {
            return Err(FileError::damaged(format!("no segment starts at byte {position}")));
        }
        let contents = Bytes { rest: &lead_in[4..], is_big_endian: false }.u32()?;
        let mut fields = Bytes { rest: &lead_in[12..], is_big_endian: contents & BIG_ENDIAN != 0 };
        let (body, length, metadata_bytes) =
            (position + LEAD_IN_BYTES, fields.u64()?, fields.u64()?);
        position = body.saturating_add(length).min(input.len() + 1);
        let (data, end) = (body.saturating_add(metadata_bytes), position.min(input.len()));
        if data > end && position > end {
            break;
        }
        if data > end || metadata_bytes > limits::RECORD_BYTES as u64 {
            return Err(FileError::damaged("a segment's metadata is longer than it can be"));
        }
        if contents & HAS_METADATA != 0 {
            if contents & NEW_OBJECT_LIST != 0 {
                index.listed.clear();
            }
            let metadata = input.bytes_at(body, metadata_bytes as usize)?;
            index.read_metadata(Bytes { rest: &metadata, ..fields })?;
        }
        if contents & HAS_DATA != 0 {
            let (length, is_finished) = (end - data, position == end);
            let whole = if is_finished { index.whole_chunks(contents, length) } else { length };
            index.add_runs(contents, data, whole, Share::WHOLE)?;
            if whole < length {
                let share = Share { bytes: length - whole, of: index.chunk_bytes() };
                index.add_runs(contents, data + whole, share.bytes, share)?;
            }
        }
    }
    if position != input.len() {
        warnings.add("the last segment was not finished: read as far as it goes");
    }
    Ok(index.objects)
}

impl Index {
    fn read_metadata(&mut self, mut bytes: Bytes) -> Result<()> {
        for _ in 0..bytes.u32()? {
            let path = string(&mut bytes)?;
            let at = self.objects.iter().position(|it| it.path == path).unwrap_or_else(|| {
                self.objects.push(Object { path, ..Object::default() });
                self.objects.len() - 1
            });
            if at > limits::CHANNELS {
                let limit = limits::CHANNELS;
                return Err(FileError::new(format!(
                    "it has over {limit} groups and channels; save fewer"
                )));
            }
            if !self.listed.contains(&at) {
                self.listed.push(at);
            }
            let (object, header) = (&mut self.objects[at], bytes.u32()?);
            object.has_data = header != NO_DATA;
            if !matches!(header, NO_DATA | AS_BEFORE) {
                object.shape = Some(Shape::read(header, &mut bytes)?);
            }
            for _ in 0..bytes.u32()? {
                let name = string(&mut bytes)?;
                let is_kept = object.texts.len() + object.numbers.len() < MOST_PROPERTIES;
                match bytes.u32()? {
                    STRING => {
                        object.texts.extend(Some((name, string(&mut bytes)?)).filter(|_| is_kept))
                    }
                    code => {
                        let number = Kind::of(code)?.read(&mut bytes)?;
                        if is_kept || object.numbers.contains_key(&name) {
                            object.numbers.insert(name, number);
                        }
                    }
                }
            }
            let is_new = object.note_segment();
            self.count_runs(is_new.into())?;
        }
        Ok(())
    }

    fn shapes(&self) -> impl Iterator<Item = (usize, &Shape)> {
        let with_data = self.listed.iter().filter(|at| self.objects[**at].has_data);
        with_data.filter_map(|at| Some((*at, self.objects[*at].shape.as_ref()?)))
    }

    fn chunk_bytes(&self) -> u64 {
        self.shapes().map(|(_, shape)| shape.bytes).sum()
    }

    /// The bytes of a finished segment that lie before a last chunk in which each channel is
    /// shorter. Interleaved rows simply stop.
    fn whole_chunks(&self, contents: u32, length: u64) -> u64 {
        let is_in_rows =
            contents & INTERLEAVED != 0 || self.shapes().any(|(_, it)| it.daqmx.is_some());
        length - length.checked_rem(self.chunk_bytes()).filter(|_| !is_in_rows).unwrap_or(0)
    }

    fn add_runs(&mut self, contents: u32, data: u64, length: u64, share: Share) -> Result<()> {
        let (owners, shapes): (Vec<usize>, Vec<Shape>) =
            self.shapes().map(|(at, shape)| (at, shape.shortened(share))).unzip();
        let (places, chunk_bytes) = arrange(&shapes, contents & INTERLEAVED != 0);
        let run = |(shape, (offset, stride)): (&Shape, (u64, u64))| {
            let last_chunk =
                (length.checked_rem(chunk_bytes)?).checked_sub(offset + shape.kind.size());
            let in_last =
                last_chunk.and_then(|room| room.checked_div(stride)).map_or(0, |steps| steps + 1);
            let count = (length / chunk_bytes).checked_mul(shape.count)? + in_last.min(shape.count);
            // Chunks with nothing between them are read as one.
            let per_chunk = if shape.count * stride == chunk_bytes { count } else { shape.count };
            let (kind, is_big_endian) = (shape.kind, contents & BIG_ENDIAN != 0);
            let run = Run {
                kind,
                is_big_endian,
                start: data + offset,
                stride,
                per_chunk,
                chunk_bytes,
                count,
            };
            (count > 0 && !matches!(kind, Kind::Other(_))).then_some(run)
        };
        let runs: Vec<_> = shapes.iter().zip(places).map(run).collect();
        self.count_runs(runs.len())?;
        for (at, run) in owners.into_iter().zip(runs) {
            let object = &mut self.objects[at];
            object.samples = object.samples.saturating_add(run.map_or(0, |run| run.count));
            object.runs.extend(run);
        }
        Ok(())
    }

    fn count_runs(&mut self, more: usize) -> Result<()> {
        self.runs += more;
        if self.runs > limits::TDMS_RUNS {
            return Err(FileError::new("it has too many segments; defragment it in LabVIEW"));
        }
        Ok(())
    }
}

/// Each channel's offset in a chunk and the stride between its values; and the chunk's size.
fn arrange(shapes: &[Shape], is_interleaved: bool) -> (Vec<(u64, u64)>, u64) {
    let mut buffers = [0; MOST_BUFFERS as usize];
    for (shape, scaler) in shapes.iter().filter_map(|it| Some((it, it.daqmx.as_ref()?))) {
        buffers[scaler.buffer] =
            buffers[scaler.buffer].max(shape.count * scaler.widths[scaler.buffer]);
    }
    let row_bytes = shapes.iter().map(|shape| shape.kind.size()).sum();
    let (mut places, mut in_row, mut chunk_bytes) = (Vec::new(), 0, buffers.iter().sum());
    for shape in shapes {
        places.push(match &shape.daqmx {
            Some(Scaler { buffer, offset, widths }) => {
                (buffers[..*buffer].iter().sum::<u64>() + offset, widths[*buffer])
            }
            None if is_interleaved => (in_row, row_bytes),
            None => (chunk_bytes, shape.kind.size()),
        });
        in_row += shape.kind.size();
        chunk_bytes += shape.bytes;
    }
    (places, chunk_bytes)
}

impl Shape {
    fn shortened(&self, share: Share) -> Self {
        let part = |whole: u64| {
            (u128::from(whole) * u128::from(share.bytes) / u128::from(share.of)) as u64
        };
        let count = part(self.count);
        let bytes = match self.kind.size() {
            0 => part(self.bytes),
            size => self.bytes.min(count * size),
        };
        Self { count, bytes, ..self.clone() }
    }

    /// Refuses sizes so large that sums and products of them could overflow.
    fn read(header: u32, bytes: &mut Bytes) -> Result<Self> {
        let impossible = || FileError::damaged("a channel's layout is impossible");
        let size = |bytes: &mut Bytes| {
            Some(bytes.u64()?).filter(|it| *it < 1 << 36).ok_or_else(impossible)
        };
        let (code, _dimension, count) = (bytes.u32()?, bytes.u32()?, size(bytes)?);
        if !matches!(header, DAQMX_ANALOGUE | DAQMX_DIGITAL) {
            let kind = Kind::of(code)?;
            let bytes = if code == STRING { size(bytes)? } else { count * kind.size() };
            return Ok(Self { kind, count, bytes, daqmx: None });
        }
        let scalers = bytes.u32()?;
        let (mut kind, buffer, mut offset) =
            (Kind::of_daqmx(bytes.u32()?)?, bytes.u32()? as usize, u64::from(bytes.u32()?));
        let scaler_bytes = if header == DAQMX_DIGITAL { 17 } else { 20 };
        bytes.take((scalers as usize * scaler_bytes).checked_sub(12).ok_or_else(impossible)?)?;
        if scalers > 1 {
            kind = Kind::Other(0);
        } else if header == DAQMX_DIGITAL {
            (kind, offset) = (Kind::Bit((offset % 8) as u8), offset / 8);
        }
        let buffers = Some(bytes.u32()?).filter(|it| *it <= MOST_BUFFERS).ok_or_else(impossible)?;
        let widths: Vec<_> =
            (0..buffers).map(|_| bytes.u32().map(u64::from)).collect::<Result<_>>()?;
        if !widths.get(buffer).is_some_and(|width| (offset + kind.size()..1 << 16).contains(width))
        {
            return Err(impossible());
        }
        Ok(Self { kind, count, bytes: 0, daqmx: Some(Scaler { buffer, offset, widths }) })
    }
}
