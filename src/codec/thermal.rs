//! Thermal frames: raw, in base64, or as a JSON array.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use serde_json::Value;

use super::{Reading, Unreadable, check_size, hot_spot, json, malformed};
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

/// The frame, with its hot spot and other statistics added to `reading`.
pub fn read_frame(
    layout: &FrameLayout,
    payload: &[u8],
    time: Timestamp,
    reading: &mut Reading,
) -> Result<Frame, Unreadable> {
    reading.clear();
    check_size(payload)?;
    surveyed(layout, pixels(layout, payload)?, time, reading)
}

/// The same, for a camera's own pixels, whose form need not be guessed.
pub fn read_raw_frame(
    layout: &FrameLayout,
    pixels: &[u8],
    time: Timestamp,
    reading: &mut Reading,
) -> Result<Frame, Unreadable> {
    reading.clear();
    surveyed(layout, from_raw(layout, pixels)?, time, reading)
}

fn surveyed(
    layout: &FrameLayout,
    ([width, height], counts, radiometry): Pixels,
    time: Timestamp,
    reading: &mut Reading,
) -> Result<Frame, Unreadable> {
    let Conversion { scale, offset } = radiometry.to_celsius;
    let counts = Arc::new(counts);
    let mut frame = Frame { time, width, height, counts, scale, offset, hot_spot: None };
    let region = layout.region([width, height]).map_err(malformed)?;
    let survey = hot_spot::survey(&frame, region, layout.ignore_dead_pixels);
    let celsius = frame.celsius(survey.hot_count);
    frame.hot_spot = Some(HotSpot { x: survey.x as u16, y: survey.y as u16, celsius });
    let is_saturated = celsius + scale / 2.0 >= radiometry.saturation_c;
    for (name, unit, value) in [
        (Role::Temperature.name(), "°C", celsius),
        (Role::ImagerSaturated.name(), "", u8::from(is_saturated).into()),
        ("ir_mean", "°C", survey.mean_count * scale + offset),
        ("ir_max_pixel", "°C", frame.celsius(survey.top_count)),
    ] {
        if let Some(slot) = reading.find(name).or_else(|| reading.add(name)) {
            reading.columns[slot].unit = Some(unit);
            reading.push(slot, value);
        }
    }
    Ok(frame)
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
    let counts = match (pixel.kind, pixel.byte_order) {
        (NumberType::U16, ByteOrder::Little) => pairs.map(u16::from_le_bytes).collect(),
        (NumberType::U16, ByteOrder::Big) => pairs.map(u16::from_be_bytes).collect(),
        _ => {
            let values: Vec<f64> = image.chunks(step).filter_map(|raw| pixel.read(raw)).collect();
            return quantised(layout.radiometry, size, &values);
        }
    };
    Ok((size, counts, layout.radiometry))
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
