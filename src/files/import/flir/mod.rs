//! FLIR's radiometric frames: one in a `.fff`, many end to end in a `.seq`.

mod radiometry;

use std::ops::Range;
use std::sync::Arc;

use super::binary::Bytes;
use super::{FileError, ImportOptions, Input, Opened, Reader, Result, Warnings, limits};
use crate::record::Batch;
use crate::signal::{Block, Channel, ChannelInfo, Frame, HotSpot, Role, Statistics, Timestamp};
use radiometry::{Radiometry, ZERO_CELSIUS_K};

pub const MAGIC: &[u8] = b"FFF\0";
const ENTRY_BYTES: usize = 32;
const MOST_ENTRIES: u32 = 256;
const IMAGE: u16 = 1;
const CALIBRATION: u16 = 0x20;
const CALIBRATION_BYTES: usize = 0x38c;

pub fn open(input: &Input, options: &ImportOptions) -> Result<Opened> {
    let statistic = |name| ChannelInfo { unit: "°C".to_owned(), ..ChannelInfo::named(name) }.into();
    let channels = [Role::Temperature.into(), statistic("ir_min"), statistic("ir_mean")];
    let frames = Frames {
        input: input.clone(),
        position: 0,
        count: 0,
        rate_hz: options.rate,
        previous: None,
        has_saturated: false,
        channels,
    };
    let is_single = frames.locate()?.end + MAGIC.len() as u64 > input.len();
    Ok(Opened::new(if is_single { "flir-fff" } else { "flir-seq" }, frames, Vec::new()))
}

struct Frames {
    input: Input,
    position: u64,
    count: u32,
    rate_hz: Option<f64>,
    previous: Option<Timestamp>,
    has_saturated: bool,
    /// The highest, lowest and mean temperature of each frame.
    channels: [Channel; 3],
}

/// Where one frame's records are in the file.
struct Records {
    image: Range<u64>,
    calibration: u64,
    end: u64,
}

impl Frames {
    /// Frames differ in length and their marker also occurs among pixels, so only the index tells.
    fn locate(&self) -> Result<Records> {
        let header = self.input.bytes_at(self.position, ENTRY_BYTES)?;
        if !header.starts_with(MAGIC) {
            return Err(FileError::damaged(format!("no frame starts at byte {}", self.position)));
        }
        // The version is a little over 100, which shows the byte order.
        let mut fields = Bytes { rest: &header[24..], is_big_endian: header[20] == 0 };
        let (index_at, entries) =
            (self.position + u64::from(fields.u32()?), fields.u32()?.min(MOST_ENTRIES));
        let index = self.input.bytes_at(index_at, entries as usize * ENTRY_BYTES)?;
        let (mut image, mut calibration, mut end) = (None, None, index_at + index.len() as u64);
        for entry in index.chunks(ENTRY_BYTES) {
            let entry = Bytes { rest: entry, ..fields };
            let start = self.position + u64::from(entry.at(12).u32()?);
            let record_end = start + u64::from(entry.at(16).u32()?);
            match entry.at(0).u16()? {
                0 => continue,
                IMAGE => image = Some(start..record_end),
                CALIBRATION => calibration = Some(start),
                _ => {}
            }
            end = end.max(record_end);
        }
        let (image, calibration) = image.zip(calibration).ok_or_else(|| {
            FileError::new("a frame lacks its image or calibration; save it as radiometric")
        })?;
        Ok(Records { image, calibration, end })
    }

    fn read_image(&self, Range { start: at, end }: Range<u64>) -> Result<(u16, u16, Vec<u16>)> {
        let header = self.input.bytes_at(at, 36)?;
        let mut fields = record(&header).at(2);
        let (width, height) = (fields.u16()?, fields.u16()?);
        let pixels = usize::from(width) * usize::from(height);
        let is_jpeg =
            header[32..].starts_with(b"\xff\xd8\xff") && end - at != 32 + 2 * pixels as u64;
        if header.ends_with(b"\x89PNG") || is_jpeg {
            return Err(FileError::new(
                "its pixels are compressed, as in a FLIR .csq, which drillscope does not read; \
                 save it as an uncompressed .seq",
            ));
        }
        if !(1..=limits::FRAME_PIXELS).contains(&pixels) {
            let limit = limits::FRAME_PIXELS;
            return Err(FileError::damaged(format!(
                "a frame is {width}×{height}; the limit is {limit} pixels"
            )));
        }
        let bytes = self.input.bytes_at(at + 32, 2 * pixels)?;
        let read = if fields.is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        Ok((width, height, bytes.as_chunks().0.iter().copied().map(read).collect()))
    }

    fn time(&mut self, calibration: Bytes) -> Result<Timestamp> {
        if let Some(rate_hz) = self.rate_hz {
            return Ok(Timestamp::from_secs(f64::from(self.count) / rate_hz));
        }
        let (seconds, millis) =
            (calibration.at(0x384).u32()?, calibration.at(0x388).u32()? & 0xffff);
        let time = Timestamp((i64::from(seconds) * 1000 + i64::from(millis)) * 1_000_000);
        if self.previous.replace(time).is_some() && seconds == 0 {
            return Err(FileError::new("its frames carry no times; give --rate HZ"));
        }
        Ok(time)
    }
}

/// A record's first word is 2 in the record's own byte order.
fn record(bytes: &[u8]) -> Bytes<'_> {
    Bytes { rest: bytes, is_big_endian: bytes.starts_with(&[0, 2]) }
}

impl Reader for Frames {
    fn next_piece(&mut self, warnings: &mut Warnings) -> Result<Option<Batch>> {
        if self.position >= self.input.len() {
            return Ok(None);
        }
        let is_tail = self.input.len() - self.position < 1024;
        let records = match self.locate() {
            Ok(records) if records.end <= self.input.len() || self.count == 0 => records,
            Err(error) if !is_tail => return Err(error),
            _ => {
                warnings.add(format!("frame {} is cut off: left out", self.count + 1));
                return Ok(None);
            }
        };
        let calibration = self.input.bytes_at(records.calibration, CALIBRATION_BYTES)?;
        let (width, height, raw) = self.read_image(records.image)?;
        let time = self.time(record(&calibration))?;
        (self.position, self.count) = (records.end, self.count + 1);

        let (lowest, highest) =
            raw.iter().fold((u16::MAX, 0), |(low, high), it| (low.min(*it), high.max(*it)));
        let radiometry = Radiometry::read(record(&calibration))?;
        let table: Vec<_> = (lowest..=highest).map(|raw| radiometry.celsius(raw)).collect();
        let celsius: Vec<_> = raw.iter().map(|raw| table[usize::from(raw - lowest)]).collect();
        let is_possible = |celsius: &f64| (-ZERO_CELSIUS_K..6000.0).contains(celsius);
        let possible: Vec<_> = celsius.iter().copied().filter(is_possible).collect();
        let found = Statistics::of(&possible)
            .ok_or_else(|| FileError::damaged("its calibration gives no temperatures"))?;
        if possible.len() < celsius.len() {
            warnings.add(
                "some pixels lie outside the calibration: drawn as the coldest, and not counted",
            );
        }
        let (offset, peak) = (found.extent.min, found.extent.max);
        let scale = ((peak - offset) / f64::from(u16::MAX)).max(0.01);
        let count =
            |it: &f64| if is_possible(it) { ((it - offset) / scale + 0.5) as u16 } else { 0 };
        let is_saturated = highest >= radiometry.saturation;
        if is_saturated && !std::mem::replace(&mut self.has_saturated, true) {
            warnings.add(format!(
                "pixels are saturated, first in frame {}: they are at least {peak:.0} °C, and such \
                 frames give no temperature",
                self.count
            ));
        }
        let [hottest, mean] =
            [peak, found.mean()].map(|it| if is_saturated { f64::INFINITY } else { it });
        let hot_spot = celsius.iter().position(|it| *it == peak && !is_saturated).map(|at| {
            let (x, y) = (at % usize::from(width), at / usize::from(width));
            HotSpot { x: x as u16, y: y as u16, celsius: peak }
        });
        let counts = Arc::new(celsius.iter().map(count).collect());
        let block =
            |(channel, value): (&Channel, f64)| Block::regular(channel.clone(), time, 0.0, [value]);
        Ok(Some(Batch {
            blocks: self.channels.iter().zip([hottest, offset, mean]).map(block).collect(),
            frames: vec![Frame { time, width, height, counts, scale, offset, hot_spot }],
            ..Batch::at(time)
        }))
    }
}
