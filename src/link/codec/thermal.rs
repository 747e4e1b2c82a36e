//! Thermal frames: raw, in base64, or as a JSON array.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use serde_json::Value;

use super::hot_spot::Ranking;
use super::{Decoder, Unreadable, check_size, json, malformed};
use crate::config::cell::{ByteOrder, FrameLayout, NumberType, Radiometry};
use crate::signal::{Conversion, Frame, HotSpot, Role, Timestamp};

/// No two have the same number of pixels.
const USUAL_SIZES: [[u16; 2]; 12] = [
    [32, 24],
    [64, 48],
    [80, 60],
    [160, 120],
    [256, 192],
    [320, 240],
    [320, 256],
    [336, 256],
    [382, 288],
    [384, 288],
    [640, 480],
    [640, 512],
];
const ABSOLUTE_ZERO_C: f64 = -273.15;
/// No scene is this many degrees hot, nor this few hundredths of a kelvin cold.
const LEAST_COUNT: f64 = 10_000.0;
/// The order of a frame's bytes is judged on about this many of its rows,
const JUDGED_ROWS: usize = 16;
/// and is wrong if this share of their pixels is far smoother the other way round.
const SWAPPED_SHARE: f64 = 0.02;

impl Decoder {
    /// The frame, with its hot spot and other statistics in the reading.
    pub fn read_frame(
        &mut self,
        layout: &FrameLayout,
        payload: &[u8],
        time: Timestamp,
    ) -> Result<Frame, Unreadable> {
        self.reading.clear();
        check_size(payload)?;
        self.survey(layout, pixels(layout, payload)?, time)
    }

    /// The same, for a camera's own pixels, whose form need not be guessed.
    pub fn read_raw_frame(
        &mut self,
        layout: &FrameLayout,
        pixels: &[u8],
        time: Timestamp,
    ) -> Result<Frame, Unreadable> {
        self.reading.clear();
        self.survey(layout, from_raw(layout, pixels)?, time)
    }

    fn survey(
        &mut self,
        layout: &FrameLayout,
        ([width, height], counts, radiometry): Pixels,
        time: Timestamp,
    ) -> Result<Frame, Unreadable> {
        let Conversion { scale, offset } = radiometry.to_celsius;
        let counts = Arc::new(counts);
        let frame = Frame { time, width, height, counts, scale, offset, hot_spot: None };
        let mut ranking = Ranking::new(&frame, layout.region([width, height]).map_err(malformed)?);
        let mean_c = ranking.mean_count * scale + offset;
        let hottest = ranking.next().ok_or_else(|| malformed("it has no pixels"))?;
        let spot = self.dead_pixels.hot_spot(&frame, layout, hottest, ranking);
        let ([x, y], celsius) = (spot.place.map(|it| it as u16), frame.celsius(spot.count));
        let is_saturated = celsius + scale / 2.0 >= radiometry.saturation_c;
        for (name, unit, value) in [
            (Role::Temperature.name(), "°C", celsius),
            (Role::ImagerSaturated.name(), "", u8::from(is_saturated).into()),
            ("ir_mean", "°C", mean_c),
            ("ir_max_pixel", "°C", frame.celsius(hottest.count)),
        ] {
            if let Some(slot) = self.reading.find(name).or_else(|| self.reading.add(name)) {
                self.reading.columns[slot].unit = Some(unit);
                self.reading.push(slot, value);
            }
        }
        Ok(Frame { hot_spot: Some(HotSpot { x, y, celsius }), ..frame })
    }
}

/// The size, the counts, and what makes them °C.
type Pixels = ([u16; 2], Vec<u16>, Radiometry);

fn pixels(layout: &FrameLayout, payload: &[u8]) -> Result<Pixels, Unreadable> {
    // Text can have a raw frame's length by chance, but a raw frame is never all text.
    let is_text = payload.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let is_json = is_text && matches!(payload.trim_ascii_start(), [b'{' | b'[' | b'"', ..]);
    if layout.path.is_none() && !is_json {
        let as_base64 = is_text.then(|| from_base64(layout, payload).ok()).flatten();
        return as_base64.map_or_else(|| from_raw(layout, payload), Ok);
    }
    let root = match json::parse(payload) {
        Ok(root) => root,
        Err(why) => return from_raw(layout, payload).map_err(|_| why),
    };
    let node = match &layout.path {
        Some(path) => path.query(&root).first(),
        None => Some(bulkiest(&root)),
    };
    match node {
        Some(Value::String(text)) => from_base64(layout, text.as_bytes()),
        Some(Value::Array(rows)) => {
            let cells = rows.iter().flat_map(|row| match row {
                Value::Array(cells) => cells.as_slice(),
                cell => std::slice::from_ref(cell),
            });
            let values: Vec<f64> = cells.map(|cell| cell.as_f64().unwrap_or(f64::NAN)).collect();
            let size = size_of(layout, values.len(), "numbers", |pixels| pixels)?;
            let degrees = layout.degrees.filter(|_| are_degrees(&values));
            quantised(degrees.unwrap_or(layout.radiometry), size, &values)
        }
        _ => Err(malformed("it holds no array or base64 text of pixels; check `frame.path`")),
    }
}

/// Most pixels decide, so that dead ones do not.
fn are_degrees(values: &[f64]) -> bool {
    let count = |is_so: fn(&&f64) -> bool| values.iter().filter(is_so).count();
    count(|value| **value < LEAST_COUNT) > count(|value| **value >= LEAST_COUNT)
}

/// The longest array or text of a document.
fn bulkiest(node: &Value) -> &Value {
    let bulk = |node: &&Value| match node {
        Value::Array(rows) => rows.iter().map(|row| row.as_array().map_or(1, Vec::len)).sum(),
        other => other.as_str().map_or(0, str::len),
    };
    let members = node.as_object().into_iter().flat_map(|members| members.values());
    members.map(bulkiest).max_by_key(bulk).unwrap_or(node)
}

/// The size whose pixels, with the rows of metadata, make `found` units of `what`.
fn size_of(
    layout: &FrameLayout,
    found: usize,
    what: &str,
    length: impl Fn(usize) -> usize,
) -> Result<[u16; 2], Unreadable> {
    let length = |[width, height]: [u16; 2]| {
        length(usize::from(width) * (usize::from(height) + layout.trailer_rows))
    };
    match layout.size {
        Some(size) if length(size) == found => Ok(size),
        Some(size @ [width, height]) => Err(malformed(format!(
            "it has {found} {what}, and a frame of {width}×{height} has {}; check `frame`",
            length(size)
        ))),
        None => USUAL_SIZES.into_iter().find(|size| length(*size) == found).ok_or_else(|| {
            malformed(format!("{found} {what} make no usual frame; give its width and height"))
        }),
    }
}

fn from_base64(layout: &FrameLayout, text: &[u8]) -> Result<Pixels, Unreadable> {
    let is_digit = |byte: &u8| !byte.is_ascii_whitespace() && *byte != b'=';
    let digits: Vec<u8> = text.iter().copied().filter(is_digit).collect();
    let bytes = BASE64_STANDARD_NO_PAD.decode(digits);
    from_raw(layout, &bytes.map_err(|error| malformed(format!("it is not base64: {error}")))?)
}

fn from_raw(layout: &FrameLayout, payload: &[u8]) -> Result<Pixels, Unreadable> {
    let (pixel, step) = (layout.pixel, layout.pixel.kind.size());
    let size = size_of(layout, payload.len(), "bytes", |count| layout.header_bytes + count * step)?;
    let image = &payload[layout.header_bytes..][..area(size) * step];
    let pairs = image.as_chunks().0.iter().copied();
    let mut counts: Vec<u16> = match (pixel.kind, pixel.byte_order) {
        (NumberType::U16, ByteOrder::Little) => pairs.map(u16::from_le_bytes).collect(),
        (NumberType::U16, ByteOrder::Big) => pairs.map(u16::from_be_bytes).collect(),
        _ => {
            let values: Vec<f64> = image.chunks(step).filter_map(|raw| pixel.read(raw)).collect();
            return quantised(layout.radiometry, size, &values);
        }
    };
    if is_byte_swapped(&counts, size) {
        return Err(malformed("its pixels' bytes are swapped; give the other `frame.byte_order`"));
    }
    if layout.count_mask != u16::MAX {
        counts.iter_mut().for_each(|count| *count &= layout.count_mask);
    }
    Ok((size, counts, layout.radiometry))
}

/// Neighbours in a picture differ in their low bytes. Swapped, they leap by multiples of 256, and
/// yet may land on plausible temperatures.
fn is_byte_swapped(counts: &[u16], [width, height]: [u16; 2]) -> bool {
    let bend = |three: [u16; 3]| {
        let [before, here, after] = three.map(i32::from);
        (before - 2 * here + after).abs()
    };
    let is_far_rougher = |one: i32, other: i32| usize::from(one >= 256 && one > 16 * other);
    let rows = counts.chunks(width.into()).step_by(usize::from(height).div_ceil(JUDGED_ROWS));
    let (mut pixels, mut for_swapping, mut against) = (0, 0, 0);
    for &three in rows.flat_map(<[u16]>::array_windows) {
        let (as_read, swapped) = (bend(three), bend(three.map(u16::swap_bytes)));
        pixels += 1;
        for_swapping += is_far_rougher(as_read, swapped);
        against += is_far_rougher(swapped, as_read);
    }
    for_swapping as f64 > SWAPPED_SHARE * f64::from(pixels) && for_swapping > 4 * against
}

/// In steps of 0.01 K, or coarser where the hottest pixel needs it. A pixel that is no
/// temperature, as a dead one's NaN is not, reads absolute zero.
fn quantised(given: Radiometry, size: [u16; 2], values: &[f64]) -> Result<Pixels, Unreadable> {
    let kelvin = |value: &f64| given.to_celsius.apply(*value) - ABSOLUTE_ZERO_C;
    let image = values[..area(size)].iter().map(kelvin).map(|k| if k < 1e4 { k } else { 0.0 });
    let hottest = image.clone().fold(0.0, f64::max);
    if hottest <= 0.0 {
        return Err(malformed("no pixel is a temperature; check the type and byte order"));
    }
    let scale = (hottest / f64::from(u16::MAX)).max(0.01);
    let counts = image.map(|kelvin| (kelvin / scale).round() as u16).collect();
    let to_celsius = Conversion { scale, offset: ABSOLUTE_ZERO_C };
    Ok((size, counts, Radiometry { to_celsius, ..given }))
}

fn area([width, height]: [u16; 2]) -> usize {
    usize::from(width) * usize::from(height)
}
